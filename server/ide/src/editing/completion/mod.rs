//! What can be written at the cursor.

mod keywords;
mod names;
mod paths;

use ctmc_lens_language::checked::{CheckedFile, Files};
use ctmc_lens_language::syntax::tokens::{DIRECTIVE_MARK, TokenKind, line_end, line_start, tokens};
use ctmc_lens_language::{FileKind, Source, Span};

use super::SymbolKind;
use super::index::Index;
use super::reading::{Reading, Role};

/// Past this, only names that contain what is typed are offered, and no more than this many.
const MOST_ITEMS: usize = 1000;

/// What can be written at the cursor.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Completions {
    /// What an item replaces. It holds the cursor, lies on one line, and includes any quotes.
    pub span: Span,
    /// The most fitting first.
    pub items: Vec<Completion>,
    /// Items were left out, so the editor should ask again as the user types.
    pub is_incomplete: bool,
}

/// One item of the list.
#[derive(Clone, Debug, PartialEq)]
pub struct Completion {
    pub label: String,
    pub kind: CompletionKind,
    /// One line, such as a constant's value. It may be empty.
    pub detail: String,
    /// The plain text to insert, which is also what the editor should filter by.
    pub text: String,
    /// To insert in its place where the editor takes snippets, in the syntax `${1:name}`.
    pub snippet: Option<String>,
}

/// What an item is, for its icon.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CompletionKind {
    Keyword,
    Symbol(SymbolKind),
    File,
    Folder,
}

impl Completion {
    fn new(kind: CompletionKind, text: impl Into<String>, detail: impl Into<String>) -> Self {
        let text = text.into();
        Self { label: text.clone(), kind, detail: detail.into(), text, snippet: None }
    }
}

pub fn completion(study: &CheckedFile, offset: usize, files: &dyn Files) -> Completions {
    let source = &*study.source;
    let Some((kind, span)) = gap(source, offset) else { return Completions::default() };
    let reading = Reading::with_gap(source, Some((kind, span)));
    let Some(position) = reading.words.iter().position(|word| word.text.is_empty()) else {
        return Completions::default();
    };
    let (word, typed) = (reading.words[position], &source.text[span.start as usize..offset]);
    let typed = typed.strip_prefix('"').unwrap_or(typed);
    if word.role == Role::Path {
        let items = paths::paths(source, typed, files);
        return Completions { span, items, is_incomplete: true };
    }
    // A statement that is being typed is not in the study, and neither is the file that it names.
    let mut words = reading.words_of(reading.statement_of(&word)).iter();
    let path = words.find(|it| it.role == Role::Path && word.role == Role::Foreign);
    let path = path.map(|path| path.name());
    let other = path.as_ref().and_then(|path| files.read(&paths::beside(source, path)).ok());
    let mut index = Index::with_reading(study, reading);
    if let Some((path, other)) = path.as_ref().zip(other.as_ref()) {
        index.name_file(path, other);
    }

    let mut items = names::names(study, &index, position);
    let is_incomplete = items.len() > MOST_ITEMS;
    if is_incomplete {
        items.retain(|item| item.text.contains(typed));
        items.sort_by_key(|item| !item.text.trim_start_matches('"').starts_with(typed));
        items.truncate(MOST_ITEMS);
    }
    if kind == TokenKind::Word {
        // Where a statement or a property starts, a keyword is likelier than a name.
        let before = index.reading().before(position, 1);
        let at =
            if before.is_none_or(|it| matches!(it.text, "query" | "[")) { 0 } else { items.len() };
        items.splice(at..at, keywords::keywords(index.reading(), position));
    }
    Completions { span, items, is_incomplete }
}

/// The name that is being typed, which may be empty. `None` in a comment or a number.
fn gap(source: &Source, offset: usize) -> Option<(TokenKind, Span)> {
    let text = &source.text;
    if !text.is_char_boundary(offset) {
        return None;
    }
    let line = &text[..line_end(text, offset)];
    let mut start = line_start(text, offset);
    let is_before = |span: Span| (span.start as usize) < offset;
    if let Some(last) = tokens(line, start).find(|it| it.is_comment() && is_before(it.span)) {
        start = last.span.start as usize + DIRECTIVE_MARK.len();
        let is_ours = last.kind == TokenKind::Directive && source.kind != FileKind::Ctmc;
        if !is_ours || offset < start {
            return None;
        }
    }
    let lone_quote = tokens(line, start).find(|token| token.text == "\"").map(|quote| quote.span);
    if let Some(quote) = lone_quote.filter(|&quote| is_before(quote)) {
        return Some((TokenKind::String, Span::new(quote.start as usize, offset)));
    }
    let last = tokens(line, start).take_while(|token| is_before(token.span)).last();
    let Some(last) = last.filter(|last| last.span.touches(offset)) else {
        return Some((TokenKind::Word, Span::at(offset)));
    };
    let is_at_end = last.span.end as usize == offset;
    match last.kind {
        TokenKind::Word => Some((last.kind, last.span)),
        TokenKind::String if is_at_end => None,
        // The quote that seems to close it opens a later string.
        TokenKind::String if lone_quote.is_some() => {
            Some((last.kind, Span::new(last.span.start as usize, offset)))
        }
        TokenKind::String => Some((last.kind, last.span)),
        TokenKind::Symbol if is_at_end => Some((TokenKind::Word, Span::at(offset))),
        _ => None,
    }
}
