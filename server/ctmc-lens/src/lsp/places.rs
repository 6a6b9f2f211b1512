//! Between paths and bytes on our side, and URIs and positions on the client's.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ctmc_lens_ide::disk::canonical;
use ctmc_lens_ide::text::{LineColumn, Text};
use ctmc_lens_ide::workspace::Revision;
use ctmc_lens_language::{Diagnostic, Edit, Severity, Span};
use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use tower_lsp_server::ls_types::{self as lsp, Location, Position, Range, TextEdit, Uri};

use super::capabilities::Abilities;
use super::verbatim;

/// The open documents, each under the URI that the client gave it.
#[derive(Clone, Default)]
pub struct Uris(Arc<Mutex<FxHashMap<PathBuf, Uri>>>);

impl Uris {
    pub fn open(&self, uri: &Uri) -> PathBuf {
        let mut path = self.path(uri);
        let mut open = self.0.lock();
        // One file may be open under two names, each with a text of its own.
        if open.get(&path).is_some_and(|other| other != uri) {
            path = PathBuf::from(uri.as_str());
        }
        open.insert(path.clone(), uri.clone());
        path
    }

    pub fn close(&self, path: &Path) {
        self.0.lock().remove(path);
    }

    /// What is no file, such as an unsaved document, gets a relative path that no file has.
    pub fn path(&self, uri: &Uri) -> PathBuf {
        let open =
            self.0.lock().iter().find(|(_, known)| *known == uri).map(|(path, _)| path.clone());
        open.or_else(|| Some(canonical(&verbatim::file_path(uri)?))).unwrap_or_else(|| {
            let spelling = verbatim::spelling(uri);
            PathBuf::from(spelling.split(['?', '#']).next().unwrap_or_default().replace("://", ":"))
        })
    }

    pub fn uri(&self, path: &Path) -> Option<Uri> {
        self.0.lock().get(path).cloned().or_else(|| Uri::from_file_path(path))
    }
}

pub fn place(position: Position) -> LineColumn {
    LineColumn { line: position.line, column: position.character }
}

fn range(text: &Text, span: Span) -> Range {
    let [start, end] = [span.start, span.end].map(|offset| text.place(offset as usize));
    Range::new(Position::new(start.line, start.column), Position::new(end.line, end.column))
}

/// Converts for one revision of one document.
pub struct Places<'a> {
    revision: &'a Revision,
    pub uris: &'a Uris,
    other_texts: RefCell<FxHashMap<PathBuf, Text>>,
}

impl<'a> Places<'a> {
    pub fn new(revision: &'a Revision, uris: &'a Uris) -> Self {
        Self { revision, uris, other_texts: RefCell::default() }
    }

    pub fn offset(&self, position: Position) -> usize {
        self.revision.draft.text.offset(place(position))
    }

    pub fn span(&self, range: Range) -> Span {
        Span::at(self.offset(range.start)).cover(Span::at(self.offset(range.end)))
    }

    pub fn range(&self, span: Span) -> Range {
        range(&self.revision.draft.text, span)
    }

    /// In this file or in any other.
    pub fn location(&self, path: &Path, span: Span) -> Option<Location> {
        let draft = &self.revision.draft;
        let mut texts = self.other_texts.borrow_mut();
        if path != draft.path && !texts.contains_key(path) {
            let read =
                self.revision.snapshot().sources().find(|source| source.path == path).cloned();
            let source = read.or_else(|| self.revision.files().read(path).ok())?;
            texts.insert(path.to_owned(), Text::new(&source.text, draft.text.encoding()));
        }
        Some(Location::new(
            self.uris.uri(path)?,
            range(texts.get(path).unwrap_or(&draft.text), span),
        ))
    }

    pub fn edits(&self, path: &Path, edits: &[Edit]) -> Option<(Uri, Vec<TextEdit>)> {
        let edits = edits.iter().map(|edit| {
            Some(TextEdit::new(self.location(path, edit.span)?.range, edit.text.clone()))
        });
        Some((self.uris.uri(path)?, edits.collect::<Option<_>>()?))
    }

    pub fn diagnostic(&self, diagnostic: &Diagnostic, abilities: Abilities) -> lsp::Diagnostic {
        let related = diagnostic.related.iter().filter_map(|related| {
            let location = self.location(
                related.file.as_ref().unwrap_or(&self.revision.draft.path),
                related.span,
            )?;
            Some(lsp::DiagnosticRelatedInformation { location, message: related.message.clone() })
        });
        lsp::Diagnostic {
            range: self.range(diagnostic.span),
            severity: Some(match diagnostic.severity {
                Severity::Error => lsp::DiagnosticSeverity::ERROR,
                Severity::Warning => lsp::DiagnosticSeverity::WARNING,
                Severity::Information => lsp::DiagnosticSeverity::INFORMATION,
                Severity::Hint => lsp::DiagnosticSeverity::HINT,
            }),
            code: Some(lsp::NumberOrString::String(diagnostic.code.as_str().to_owned())),
            source: Some("ctmc-lens".to_owned()),
            message: diagnostic.message.clone(),
            related_information: Some(related.collect::<Vec<_>>())
                .filter(|related| abilities.related_places && !related.is_empty()),
            ..Default::default()
        }
    }
}
