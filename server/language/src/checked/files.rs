//! Reads the files that a file names.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use ctmc_lens_chain::Limit;

use super::sharing::shared;
use super::{CheckedFile, Reader, Role};
use crate::ast::{Binding, Name};
use crate::definition::{ChainSource, Definition};
use crate::names::{duplicate, undefined};
use crate::scope::{Scope, Supplied};
use crate::syntax::tokens::line_number;
use crate::term::Term;
use crate::{Code, Diagnostic, FileKind, Fix, Related, Severity, Source, Span};

/// Files that each load the next one twice would otherwise take exponential time.
const MOST_READS: usize = 200;

/// Where other files come from.
pub trait Files {
    /// The source's path is the same for every way of naming one file.
    fn read(&self, path: &Path) -> Result<Arc<Source>, FileError>;

    fn list(&self, folder: &Path) -> Vec<PathBuf>;
}

/// Why a file could not be read.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum FileError {
    #[error("there is no such file")]
    NotFound,
    #[error("it is a folder or a device, not a file")]
    NotAFile,
    #[error("its extension is none of {}", known_extensions())]
    UnknownKind,
    #[error("it is {}", Diagnostic::too_large(Span::default(), Limit::FileSize, *.0).message)]
    TooLarge(u64),
    #[error("{0}")]
    Unreadable(String),
}

fn known_extensions() -> String {
    let extensions = FileKind::EXTENSIONS.iter().flat_map(|(_, extensions)| *extensions);
    extensions.map(|extension| format!(".{extension}")).collect::<Vec<_>>().join(", ")
}

/// Reports at `span` what is wrong in another file.
pub fn fault_elsewhere(span: Span, other: &Source, fault: &Diagnostic) -> Diagnostic {
    let line = line_number(&other.text, fault.span.start as usize);
    let message = format!("{}:{line}: {}", other.file_name(), fault.message);
    let mut diagnostic = Diagnostic::new(fault.severity, fault.code, span, message);
    let cause = Related {
        file: Some(other.path.clone()),
        span: fault.span,
        message: "the cause is here".to_owned(),
    };
    diagnostic.related.push(cause);
    diagnostic
}

impl CheckedFile {
    /// The diagnostic that best says why there is nothing to analyse.
    pub fn obstacle(&self) -> Option<&Diagnostic> {
        let blocks = |diagnostic: &&Diagnostic| {
            diagnostic.is_error()
                || matches!(
                    diagnostic.code,
                    Code::NotCtmc | Code::MissingConstant | Code::MissingModel
                )
        };
        // A fault in a query or a range stops nothing else.
        let additions = &self.source.additions;
        let statements = (self.queries.iter().map(|query| query.span))
            .chain(additions.varied.iter().map(|vary| vary.span))
            .chain(additions.sweeps.iter().map(|sweep| sweep.span));
        let is_local = |fault: &Diagnostic| {
            fault.is_error()
                && fault.related.iter().all(|related| related.file.is_none())
                && statements.clone().any(|span| span.contains(fault.span))
        };
        self.diagnostics.iter().filter(blocks).min_by_key(|fault| (is_local(fault), fault.severity))
    }

    pub(super) fn declares_constant(&self, name: &str) -> bool {
        let ast = &self.source.ast;
        ast.constants.iter().chain(&ast.given_constants).any(|constant| constant.name.text == name)
    }
}

impl Reader<'_> {
    pub(super) fn read(&self, path: &Path) -> Result<Arc<Source>, FileError> {
        let source = self.request.files.read(path);
        self.depend_on(source.as_ref().map_or(path, |source| &source.path));
        source
    }

    pub(super) fn list(&self, folder: &Path) -> Vec<PathBuf> {
        self.depend_on(folder);
        let mut paths = self.request.files.list(folder);
        paths.sort();
        paths
    }

    fn depend_on(&self, path: &Path) {
        let dependencies = &mut self.trail.borrow_mut().dependencies;
        if !dependencies.iter().any(|known| known == path) {
            dependencies.push(path.to_owned());
        }
    }

    /// The model that `path` names, relative to `from`.
    pub(super) fn named_model(
        &self,
        from: &Source,
        path: &Name,
    ) -> Result<Arc<Source>, Diagnostic> {
        let unusable = |code, cause: String| {
            Diagnostic::error(code, path.span, format!("cannot read `{}`: {cause}", path.text))
        };
        match self.read(&from.path.parent().unwrap_or(Path::new("")).join(&path.text)) {
            Ok(source) if source.kind == FileKind::Properties => {
                Err(unusable(Code::BadFile, "it holds properties, not a model".to_owned()))
            }
            Ok(source) => {
                let mut trail = self.trail.borrow_mut();
                if trail.open.is_empty() && trail.named_files.iter().all(|one| one.0 != path.text) {
                    trail.named_files.push((path.text.clone(), source.clone()));
                }
                Ok(source)
            }
            Err(error @ FileError::TooLarge(_)) => Err(unusable(Code::TooLarge, error.to_string())),
            Err(error) => Err(unusable(Code::BadFile, error.to_string())),
        }
    }

    pub(super) fn dependency(
        &self,
        source: &Arc<Source>,
        given: &Supplied,
        at: Span,
    ) -> Result<Arc<CheckedFile>, Diagnostic> {
        let mut trail = self.trail.borrow_mut();
        if trail.open.contains(&source.path) {
            let message =
                format!("`{}` loads itself, directly or through other files", source.file_name());
            return Err(Diagnostic::error(Code::Cycle, at, message));
        }
        trail.reads += 1;
        if trail.reads > MOST_READS {
            return Err(Diagnostic::error(
                Code::TooLarge,
                at,
                format!("more than {MOST_READS} files are loaded"),
            ));
        }
        trail.open.push(source.path.clone());
        let is_symbolic = trail.is_symbolic;
        drop(trail);
        let check = || self.study(source, given, Role::Dependency);
        let study = match is_symbolic {
            // What it refuses to symbols goes on the trail, and would be missed there.
            true => Arc::new(check()),
            false => shared(source, (given, self.request.limits), check),
        };
        if !study.chains.is_empty() {
            self.note_constants(source);
        }
        self.trail.borrow_mut().open.pop();
        Ok(study)
    }

    /// The first chain of another file, and its factor as a term.
    /// `at` is where a fault is reported, and `with` is added to `given`.
    pub(super) fn load<'a>(
        &self,
        scope: &mut Scope<'a>,
        loading: Loading<'a, '_>,
    ) -> (ChainSource, Arc<Term>) {
        let Loading { source, with, mut given, flags_win, at, statement } = loading;
        let mut is_complete = true;
        for (index, Binding { name, value, .. }) in with.iter().enumerate() {
            if let Some(first) = with[..index].iter().find(|other| other.name.text == name.text) {
                let what = format!("`{}`", name.text);
                scope.diagnostics.push(duplicate(name.span, first.name.span, &what));
                is_complete = false;
            }
            let constants = source.ast.constants.iter().chain(&source.ast.given_constants);
            let constants = constants.map(|constant| constant.name.text.as_str());
            let is_declared = constants.clone().any(|other| other == name.text);
            if !is_declared && source.damage.is_empty() {
                let what = format!("constant in `{}` named", source.file_name());
                scope.diagnostics.push(undefined(
                    name.span,
                    &what,
                    &name.text,
                    constants,
                    str::to_owned,
                ));
            }
            match scope.fixed_as(value, None).filter(|value| is_declared && !value.is_missing) {
                Some(_) if flags_win(&name.text) => {}
                Some(value) => drop(given.insert(name.text.clone(), value)),
                None => is_complete = false,
            }
        }
        let unknown = ChainSource {
            name: source.stem(),
            span: at,
            definition: Arc::new(Definition::unknown(source.clone())),
            factor: 1.0,
        };
        let unknown = (unknown, Term::real(1.0));
        if !is_complete {
            return unknown;
        }
        let study = match self.dependency(source, &given, at) {
            Ok(study) => study,
            Err(diagnostic) => {
                scope.diagnostics.push(diagnostic);
                return unknown;
            }
        };
        match study.chains.first().filter(|chain| chain.definition.body.is_some() && study.is_sound)
        {
            Some(chain) => (
                ChainSource { name: source.stem(), span: at, ..chain.clone() },
                study.factor_term(0),
            ),
            None => {
                scope.diagnostics.push(why_unusable(&study, at, statement, with.is_empty()));
                unknown
            }
        }
    }
}

pub(super) struct Loading<'a, 'l> {
    pub source: &'l Arc<Source>,
    pub with: &'a [Binding],
    pub given: Supplied,
    /// The names whose value in `given` stands, whatever `with` says.
    pub flags_win: &'l dyn Fn(&str) -> bool,
    pub at: Span,
    pub statement: Span,
}

fn why_unusable(study: &CheckedFile, at: Span, statement: Span, lacks_with: bool) -> Diagnostic {
    let Some(obstacle) = study.obstacle() else {
        return Diagnostic::error(
            Code::BadFile,
            at,
            format!("`{}` has no chain", study.source.file_name()),
        );
    };
    let mut diagnostic = fault_elsewhere(at, &study.source, obstacle);
    let missing = study.missing_constants();
    if obstacle.code != Code::MissingConstant || missing.is_empty() {
        diagnostic.severity = Severity::Error;
        return diagnostic;
    }
    let assignments: Vec<_> =
        missing.iter().map(|(name, value)| format!("{name} = {value}")).collect();
    let addition = format!("{} {}", if lacks_with { " with" } else { "," }, assignments.join(", "));
    diagnostic.message = format!(
        "`{}` needs a value for {}; add `{}`",
        study.source.file_name(),
        super::constants::listed(&missing),
        addition.trim()
    );
    let end = Span::at(statement.end.saturating_sub(1) as usize);
    diagnostic.with_fix(Fix::replace("Give the missing constants", end, addition))
}
