//! A copy of the text that has been patched until it parses.

use std::ops::Range;

use crate::Span;

#[derive(Clone, Debug, Default)]
pub struct PatchedText {
    pub text: String,
    /// What was inserted, as ascending ranges of `text`.
    insertions: Vec<Range<usize>>,
}

impl PatchedText {
    pub fn new(text: String) -> Self {
        Self { text, insertions: Vec::new() }
    }

    /// Insertions must come in ascending order.
    pub fn insert(&mut self, offset: usize, text: &str) {
        self.text.insert_str(offset, text);
        self.insertions.push(offset..offset + text.len());
    }

    pub fn blank(&mut self, range: Range<usize>) {
        let blanks = blanked(&self.text[range.clone()]);
        self.text.replace_range(range, &blanks);
    }

    pub fn last_insertion_end(&self) -> usize {
        self.insertions.last().map_or(0, |range| range.end)
    }

    /// The place in the real text. What was inserted has an empty span there.
    pub fn original(&self, range: Range<usize>) -> Span {
        let offset = |offset: usize| {
            let inserted = self
                .insertions
                .iter()
                .map(|added| added.end.min(offset).saturating_sub(added.start));
            offset - inserted.sum::<usize>()
        };
        Span::new(offset(range.start), offset(range.end))
    }
}

/// A space for every byte but those of line breaks.
pub fn blanked(text: &str) -> String {
    let blank = |byte| if matches!(byte, b'\r' | b'\n') { byte } else { b' ' };
    String::from_utf8(text.bytes().map(blank).collect()).expect("blanks and line breaks are ASCII")
}
