//! Renames a symbol, or says why that would change what the files mean.

use std::path::PathBuf;
use std::sync::Arc;

use ctmc_lens_language::checked::CheckedFile;
use ctmc_lens_language::names::{ctmc_name, is_reserved_by_prism, normalized, quoted, unquoted};
use ctmc_lens_language::syntax::Grammar;
use ctmc_lens_language::syntax::tokens::is_identifier;
use ctmc_lens_language::{Edit, FileKind};

use super::help::is_function;
use super::index::{Index, OWN, Target};
use super::navigation::BUILT_IN_LABELS;
use super::reading::{Form, Reading, Role};
use super::references::Search;
use super::{Occurrence, SymbolKind};

/// Words that no expression can have as a name.
const RESERVED_IN_EXPRESSIONS: &str = "true false int double bool";
const RESERVED_IN_QUERIES: &str = "A C E F G I P Pmax Pmin R Rmax Rmin S U W X filter";

/// What a renaming changes in one file.
#[derive(Clone, Debug, PartialEq)]
pub struct FileEdits {
    pub path: PathBuf,
    /// In order, and apart from each other.
    pub edits: Vec<Edit>,
}

/// Why a symbol cannot be renamed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum RenameError {
    #[error("there is no declared name here")]
    NoSymbol,
    #[error("`{0}` is built in")]
    BuiltIn(String),
    #[error("`{name}` comes from the explicit file `{file}`; change it there")]
    Explicit { name: String, file: String },
    #[error("a name cannot be empty or hold a line break")]
    Unwritable,
    #[error("`{0}` cannot be this name: use letters, digits and `_`, and start with no digit")]
    Invalid(String),
    #[error("`{0}` is a reserved word")]
    Reserved(String),
    #[error("`{name}` would clash with the {} of that name in `{file}`", kind.noun())]
    Clash { name: String, kind: SymbolKind, file: String },
}

/// The name under the cursor, if it can be renamed.
pub fn prepare_rename(study: &CheckedFile, offset: usize) -> Result<Occurrence, RenameError> {
    let index = Index::new(study);
    let position = index.reading().name_at(offset).ok_or(RenameError::NoSymbol)?;
    check_is_editable(&index, position)?;
    super::symbol_at(study, offset).ok_or(RenameError::NoSymbol)
}

/// The edits for this file, those that it reads and `others`. `new_name` may be in quotes.
pub fn rename(
    study: &CheckedFile,
    offset: usize,
    new_name: &str,
    others: &[Arc<CheckedFile>],
) -> Result<Vec<FileEdits>, RenameError> {
    let kind = prepare_rename(study, offset)?.kind;
    let search = Search::across(study, offset, others).ok_or(RenameError::NoSymbol)?;
    let name = unquoted(new_name.trim());
    let name = normalized(&name);
    if name == search.name {
        return Ok(Vec::new());
    }
    if name.is_empty() || name.contains(['\r', '\n']) {
        return Err(RenameError::Unwritable);
    }
    if kind == SymbolKind::Label && BUILT_IN_LABELS.contains(&&*name) {
        return Err(RenameError::Reserved(name.into_owned()));
    }
    let mut files: Vec<FileEdits> = Vec::new();
    for &(file, position) in &search.mentions {
        let index = &search.indexes[file];
        let reading = index.reading();
        check_is_editable(index, position)?;
        check_is_allowed(reading, position, &name)?;
        if let Some(target) = index.targets_as(position, &name).first() {
            return Err(clash(index, target, &name));
        }
        let text = spelling(reading, position, &name);
        let (edit, path) =
            (Edit { span: reading.words[position].span, text }, &reading.source.path);
        match files.last_mut().filter(|last| last.path == *path) {
            Some(last) => last.edits.push(edit),
            None => files.push(FileEdits { path: path.clone(), edits: vec![edit] }),
        }
    }
    check_captures_nothing(&search, &name, kind)?;
    Ok(files)
}

fn check_is_editable(index: &Index, position: usize) -> Result<(), RenameError> {
    let Occurrence { kind, name, definition, .. } =
        index.occurrence(position).ok_or(RenameError::NoSymbol)?;
    if definition.is_none() || kind == SymbolKind::Label && BUILT_IN_LABELS.contains(&&*name) {
        return Err(RenameError::BuiltIn(name));
    }
    let mut homes = index.targets(position).into_iter().map(|it| index.files[it.file].source);
    match homes.find(|source| source.kind == FileKind::Explicit) {
        Some(source) => Err(RenameError::Explicit { name, file: source.file_name() }),
        None => Ok(()),
    }
}

fn clash(index: &Index, target: &Target, name: &str) -> RenameError {
    let file = index.files[target.file].source.file_name();
    RenameError::Clash { name: name.to_owned(), kind: target.declared.kind, file }
}

/// No word that already spells the new name may come to mean the renamed symbol.
fn check_captures_nothing(
    search: &Search,
    name: &str,
    kind: SymbolKind,
) -> Result<(), RenameError> {
    for (file, position) in search.spelt(name) {
        let index = &search.indexes[file];
        let targets = index.targets_as(position, &search.name);
        // A use of a name that nothing declares is mended by the renaming.
        if targets.iter().any(|target| search.is_sought(file, target))
            && let Some(other) = index.occurrence(position)
        {
            let kind = if other.definition.is_some() { other.kind } else { kind };
            let file = index.files[OWN].source.file_name();
            return Err(RenameError::Clash { name: name.to_owned(), kind, file });
        }
    }
    Ok(())
}

#[derive(Clone, Copy, PartialEq)]
pub enum Quotes {
    Always,
    IfNeeded,
    Never,
}

pub fn quotes(reading: &Reading, position: usize) -> Quotes {
    use SymbolKind as Kind;
    let word = &reading.words[position];
    match (word.role, reading.statement_of(word).form) {
        (Role::Label, Form::Observe) => Quotes::IfNeeded,
        (Role::Declares(Kind::Label), Form::Label) => Quotes::Always,
        (Role::Label | Role::Reward | Role::System, _) => Quotes::Always,
        (Role::Declares(Kind::Reward | Kind::System | Kind::Query), _) => Quotes::Always,
        (Role::Declares(Kind::Label | Kind::State | Kind::Chain), _) => Quotes::IfNeeded,
        (Role::State | Role::Chain | Role::Member, _) => Quotes::IfNeeded,
        _ => Quotes::Never,
    }
}

/// How `name` is written in place of the word at `position`.
pub fn spelling(reading: &Reading, position: usize, name: &str) -> String {
    let was_quoted_by_choice = || {
        let word = &reading.words[position];
        word.text.starts_with('"') && ctmc_name(&word.name()) != word.text
    };
    match quotes(reading, position) {
        Quotes::Always => quoted(name),
        Quotes::IfNeeded if was_quoted_by_choice() => quoted(name),
        Quotes::IfNeeded => ctmc_name(name).to_string(),
        Quotes::Never => name.to_owned(),
    }
}

fn check_is_allowed(reading: &Reading, position: usize, name: &str) -> Result<(), RenameError> {
    let word = &reading.words[position];
    let is_prism =
        matches!(reading.statement_of(word).grammar, Grammar::Prism | Grammar::Properties);
    let is_bare = quotes(reading, position) == Quotes::Never;
    // PRISM wants an identifier even between quotes.
    if (is_bare || is_prism) && !is_identifier(name) || is_prism && !name.is_ascii() {
        return Err(RenameError::Invalid(name.to_owned()));
    }
    let among = |list: &str| list.split(' ').any(|reserved| reserved == name);
    let is_value = matches!(
        word.role,
        Role::Declares(SymbolKind::Constant | SymbolKind::Formula | SymbolKind::Variable)
            | Role::Given
            | Role::NewName
    );
    let is_reserved = (is_prism || is_bare) && among(RESERVED_IN_EXPRESSIONS)
        || (is_prism || is_value) && among(RESERVED_IN_QUERIES)
        // A renamed model must stay valid for PRISM itself, whose manual also reserves `of`.
        || is_prism && (is_reserved_by_prism(name) || name == "of")
        || is_value && is_function(name)
        || word.role == Role::Factor && name == "load";
    if is_reserved { Err(RenameError::Reserved(name.to_owned())) } else { Ok(()) }
}
