use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use ctmc_lens_chain::{Limit, Limits};
use rustc_hash::FxHashSet;

use crate::ast::additions::Additions;
use crate::ast::{Ast, Expr, ExprKind, Name, Query};
use crate::checked::SharedChecks;
use crate::lower::lower;
use crate::names::{normalized, unquoted};
use crate::syntax::tokens::{TokenKind, code_tokens, is_declaration_keyword, is_our_keyword};
use crate::syntax::{Grammar, Parse, directives};
use crate::{Code, Diagnostic, JumpRewards, Span, Table};

/// The language of a file, which its extension tells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    Ctmc,
    Prism,
    Properties,
    /// PRISM's and Storm's explicit formats, which have no syntax tree.
    Explicit,
}

impl FileKind {
    pub const EXTENSIONS: [(Self, &[&str]); 4] = [
        (Self::Ctmc, &["ctmc"]),
        (Self::Prism, &["sm", "prism", "pm", "nm"]),
        (Self::Properties, &["csl", "props", "pctl"]),
        (Self::Explicit, &["tra", "pexp", "drn", "lab", "sta", "srew", "trew"]),
    ];

    pub fn of(path: &Path) -> Option<Self> {
        let extension = extension(path);
        let found = Self::EXTENSIONS
            .iter()
            .find(|(_, extensions)| extensions.contains(&extension.as_str()));
        found.map(|&(kind, _)| kind)
    }

    pub fn grammar(self) -> Option<Grammar> {
        match self {
            Self::Ctmc => Some(Grammar::Ctmc),
            Self::Prism => Some(Grammar::Prism),
            Self::Properties => Some(Grammar::Properties),
            Self::Explicit => None,
        }
    }

    /// What a statement of ours starts with in a file of this kind.
    pub fn statement_prefix(self) -> &'static str {
        if self == Self::Ctmc { "" } else { "//@ " }
    }
}

/// In lower case, and empty if there is none.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// As in Git, a zero byte near the start marks a binary file.
fn not_text(text: &str) -> Option<Diagnostic> {
    let zero = text.bytes().take(8_000).position(|byte| byte == 0)?;
    let message = "this is a NUL character, so the file is not read; \
                   it may be compressed, or in an encoding other than UTF-8 and UTF-16";
    Some(Diagnostic::error(Code::BadFile, Span::new(zero, zero + 1), message))
}

fn intersect(one: Span, other: Span) -> bool {
    one.start < other.end && other.start < one.end
}

/// The property that a damaged stretch was meant to be, so that it keeps its name and its number.
fn lost_query(grammar: Grammar, text: &str, damage: Span) -> Option<Query> {
    let tokens: Vec<_> =
        code_tokens(text.get(..damage.end as usize)?, damage.start as usize).collect();
    let written = match (grammar, tokens.first()?.text) {
        (Grammar::Ctmc | Grammar::Directive, "query") => &tokens[1..],
        (Grammar::Properties, first)
            if !is_declaration_keyword(first) && !is_our_keyword(first) =>
        {
            &tokens
        }
        _ => return None,
    };
    let (name, written) = match written {
        [name, colon, rest @ ..] if name.kind == TokenKind::String && colon.text == ":" => (
            Some(Name { text: normalized(&unquoted(name.text)).into_owned(), span: name.span }),
            rest,
        ),
        _ => (None, written),
    };
    let written =
        &written[..written.iter().rposition(|token| token.text != ";").map_or(0, |last| last + 1)];
    // What swallows further statements may have declared anything.
    if written
        .iter()
        .any(|token| token.text == ";" || token.text == "const" || token.text == "label")
    {
        return None;
    }
    let span = written.iter().map(|token| token.span).reduce(Span::cover).unwrap_or(damage);
    Some(Query {
        span: damage,
        name,
        property: Expr { span, kind: ExprKind::Invalid },
        within: None,
    })
}

/// The last reading of an explicit file, since large ones take a while.
#[derive(Debug)]
pub(crate) struct Remembered {
    pub companions: Vec<Arc<Source>>,
    pub table: Option<Arc<Table>>,
    pub jumps: Arc<JumpRewards>,
    /// Each with its file: 0 for the main one, and then the companions.
    pub diagnostics: Vec<(usize, Diagnostic)>,
}

/// One version of one file, parsed.
#[derive(Debug)]
pub struct Source {
    pub path: PathBuf,
    pub kind: FileKind,
    pub text: String,
    pub ast: Ast,
    pub diagnostics: Vec<Diagnostic>,
    /// Stretches of the text that did not parse, outside `//@` comments.
    pub damage: Vec<Span>,
    pub directive_damage: Vec<Span>,
    pub(crate) additions: Additions,
    /// Names in damaged text. They may be declared there, so their uses are not errors.
    pub(crate) doubtful_names: FxHashSet<String>,
    pub(crate) reading: Mutex<Option<Arc<Remembered>>>,
    pub(crate) checks: SharedChecks,
    parse: Option<Parse>,
}

impl Source {
    /// Parses incrementally if `previous` is an earlier version of the file.
    pub fn new(
        path: PathBuf,
        kind: FileKind,
        text: String,
        previous: Option<&Source>,
        limits: &Limits,
    ) -> Self {
        let mut source = Self {
            path,
            kind,
            text,
            ast: Ast::default(),
            diagnostics: Vec::new(),
            damage: Vec::new(),
            directive_damage: Vec::new(),
            additions: Additions::default(),
            doubtful_names: FxHashSet::default(),
            reading: Mutex::default(),
            checks: SharedChecks::default(),
            parse: None,
        };
        let most_bytes = limits.get(Limit::FileSize);
        let refusal = if source.text.len() as u64 > most_bytes {
            Some(Diagnostic::too_large(Span::default(), Limit::FileSize, most_bytes))
        } else {
            not_text(&source.text)
        };
        if let Some(refusal) = refusal {
            source.diagnostics.push(refusal);
            source.damage.push(Span::new(0, source.text.len()));
        } else if let Some(grammar) = kind.grammar() {
            let previous = previous.filter(|previous| previous.kind == kind);
            source.read(grammar, previous.and_then(|previous| previous.parse.as_ref()), limits);
        }
        source
    }

    fn read(&mut self, grammar: Grammar, previous: Option<&Parse>, limits: &Limits) {
        let parse = Parse::new(grammar, self.text.clone(), previous, limits);
        self.damage = self.take_in(grammar, &parse, limits);
        self.parse = Some(parse);
        if let Some(text) = (grammar != Grammar::Ctmc).then(|| directives(&self.text)).flatten() {
            let parse = Parse::new(Grammar::Directive, text, None, limits);
            self.directive_damage = self.take_in(Grammar::Directive, &parse, limits);
        }
        self.ast.queries.sort_by_key(|query| query.span);
    }

    /// Returns the damage.
    fn take_in(&mut self, grammar: Grammar, parse: &Parse, limits: &Limits) -> Vec<Span> {
        self.diagnostics.extend(parse.diagnostics.iter().cloned());
        let lowered_from = self.diagnostics.len();
        lower(grammar, parse, limits, (&mut self.ast, &mut self.additions), &mut self.diagnostics);
        let mut declaring = Vec::new();
        for &span in &parse.damage {
            match lost_query(grammar, &self.text, span) {
                Some(_) if self.ast.queries.iter().any(|query| intersect(query.span, span)) => {}
                Some(query) => self.ast.queries.push(query),
                None => declaring.push(span),
            }
        }
        for token in declaring.iter().flat_map(|span| code_tokens(span.of(&self.text), 0)) {
            let name = &*normalized(token.text.trim_matches('"'));
            if matches!(token.kind, TokenKind::Word | TokenKind::String)
                && !self.doubtful_names.contains(name)
            {
                self.doubtful_names.insert(name.to_owned());
            }
        }
        let too_deep = self.diagnostics[lowered_from..].iter().filter(|fault| fault.is_error());
        parse.damage.iter().copied().chain(too_deep.map(|fault| fault.span)).collect()
    }

    pub fn file_name(&self) -> String {
        self.path.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    pub fn stem(&self) -> String {
        self.path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// Whether a syntax error lies in the query, and not merely next to it.
    pub(crate) fn spoils(&self, query: &Query) -> bool {
        let mut damage = self.damage.iter().chain(&self.directive_damage);
        damage.any(|&span| intersect(span, query.span) || query.span.contains(span))
    }

    pub fn is_damaged(&self, span: Span) -> bool {
        self.damage.iter().chain(&self.directive_damage).any(|damage| damage.overlaps(span))
    }
}
