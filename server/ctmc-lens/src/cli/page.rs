//! Places in a file, as lines, columns and excerpts.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use annotate_snippets::{Annotation, AnnotationKind, Snippet};
use ctmc_lens_language::syntax::tokens::{line_end, line_start};
use ctmc_lens_language::{Source, Span};

use super::json::{Location, Remark};

/// Bytes of a line that are kept after the start of its last mark. The renderer trims the rest.
const LINE_TAIL: usize = 200;
const CHARACTERS_QUOTED: usize = 80;

/// A file as the user knows it.
#[derive(Clone)]
pub struct Page {
    pub name: String,
    pub source: Arc<Source>,
    /// The part that the user wrote, which for a `--query` is not all of the source.
    written: Range<usize>,
    /// Found once, since a large file may have a diagnostic on every line.
    line_starts: Arc<OnceLock<Vec<usize>>>,
}

impl Page {
    pub fn whole(name: String, source: &Arc<Source>) -> Self {
        Self::part(name, source, 0..source.text.len())
    }

    pub fn part(name: String, source: &Arc<Source>, written: Range<usize>) -> Self {
        Self { name, source: source.clone(), written, line_starts: Arc::default() }
    }

    /// Whether a span of the source ends in the part that the user wrote, or after it.
    pub fn shows(&self, span: Span) -> bool {
        span.end as usize > self.written.start
    }

    fn line_number(&self, offset: usize) -> usize {
        let text = self.text();
        let starts = self.line_starts.get_or_init(|| {
            let following =
                |&start: &usize| Some(next_line(text, start)).filter(|&next| next <= text.len());
            std::iter::successors(Some(0), following).collect()
        });
        starts.partition_point(|&start| start <= offset)
    }

    fn text(&self) -> &str {
        &self.source.text[self.written.clone()]
    }

    fn offset(&self, in_source: u32) -> usize {
        self.text().floor_char_boundary((in_source as usize).saturating_sub(self.written.start))
    }

    /// The line, and the column in characters, both from 1.
    pub fn position(&self, in_source: u32) -> (usize, usize) {
        let (text, offset) = (self.text(), self.offset(in_source));
        (self.line_number(offset), 1 + text[line_start(text, offset)..offset].chars().count())
    }

    pub fn place(&self, span: Span) -> Location {
        let ((line, column), (end_line, end_column)) =
            (self.position(span.start), self.position(span.end));
        Location { file: self.name.clone(), line, column, end_line, end_column }
    }

    pub fn remark(&self, span: Span, message: &str) -> Remark {
        Remark { place: self.place(span), message: message.to_owned() }
    }

    /// As in `queue.sm:3: ctmc`.
    pub fn quoted_line(&self, span: Span) -> String {
        let (text, start) = (self.text(), self.offset(span.start));
        let line = text[line_start(text, start)..line_end(text, start)].trim();
        let shown: String = line.chars().take(CHARACTERS_QUOTED).collect();
        let rest = if shown.len() < line.len() { "…" } else { "" };
        format!("{}:{}: {shown}{rest}", self.name, self.line_number(start))
    }

    /// A mark that runs over several lines is drawn on the first.
    pub fn snippet(&self, marks: &[Mark]) -> Snippet<'static, Annotation<'static>> {
        let text = self.text();
        let starts = || marks.iter().map(|mark| self.offset(mark.span.start));
        let (first, last) = (starts().min().unwrap_or(0), starts().max().unwrap_or(0));
        let (mut excerpt, mut annotations) = (String::new(), Vec::new());
        let mut start = line_start(text, first);
        loop {
            let (end, next) = (line_end(text, start), next_line(text, start));
            let here = || marks.iter().zip(starts()).filter(|(_, at)| (start..next).contains(at));
            let last_mark = here().map(|(_, at)| at).max().unwrap_or(start);
            let cut = end.min(text.floor_char_boundary(last_mark + LINE_TAIL));
            let in_excerpt = |offset: usize| excerpt.len() + offset.clamp(start, cut) - start;
            annotations.extend(here().map(|(mark, at)| {
                let range = in_excerpt(at)..in_excerpt(self.offset(mark.span.end));
                mark.kind.span(range).label(mark.label.clone())
            }));
            excerpt.push_str(&text[start..cut]);
            excerpt.push_str(if cut < end { "…\n" } else { "\n" });
            if next > last {
                break;
            }
            start = next;
        }
        Snippet::source(excerpt)
            .path(self.name.clone())
            .line_start(self.line_number(first))
            .annotations(annotations)
    }
}

/// Past the end of the text if there is none.
fn next_line(text: &str, offset: usize) -> usize {
    let end = line_end(text, offset);
    end + if text[end..].starts_with("\r\n") { 2 } else { 1 }
}

/// A stretch to underline in an excerpt.
pub struct Mark {
    pub kind: AnnotationKind,
    pub span: Span,
    pub label: Option<String>,
}

/// Text from a file must not steer the terminal.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', " ")
}
