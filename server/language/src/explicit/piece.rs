//! Slices of a text that know where they stand in it.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

use crate::{Code, Diagnostic, Span};

const MOST_SHOWN_CHARS: usize = 40;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Piece<'a> {
    pub text: &'a str,
    pub start: usize,
}

#[inline]
fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}')
}

/// A name in Unicode's composed form, so that its spellings are one name.
#[inline]
pub(super) fn composed(name: &str) -> Cow<'_, str> {
    if name.is_ascii() { name.into() } else { name.nfc().collect() }
}

impl<'a> Piece<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, start: 0 }
    }

    pub fn end(self) -> usize {
        self.start + self.text.len()
    }

    pub fn span(self) -> Span {
        Span::new(self.start, self.end())
    }

    pub fn is_empty(self) -> bool {
        self.text.is_empty()
    }

    #[inline]
    pub fn split_at(self, offset: usize) -> (Self, Self) {
        let (before, after) = self.text.split_at(offset);
        (Self { text: before, ..self }, Self { text: after, start: self.start + offset })
    }

    #[inline]
    fn trim_start(self) -> Self {
        let text = self.text.trim_start_matches(is_blank);
        Self { text, start: self.end() - text.len() }
    }

    #[inline]
    pub fn trim(self) -> Self {
        let Self { text, start } = self.trim_start();
        Self { text: text.trim_end_matches(is_blank), start }
    }

    /// What follows the prefix, trimmed.
    pub fn strip_prefix(self, prefix: &str) -> Option<Self> {
        self.text.starts_with(prefix).then(|| self.split_at(prefix.len()).1.trim())
    }

    /// Both sides of the first ASCII `separator`, trimmed.
    #[inline]
    pub fn split_once(self, separator: u8) -> Option<(Self, Self)> {
        let (before, rest) = self.split_at(self.text.bytes().position(|byte| byte == separator)?);
        Some((before.trim(), rest.split_at(1).1.trim()))
    }

    /// The trimmed items between commas. An empty piece has none.
    pub fn items(self) -> impl Iterator<Item = Self> {
        let mut rest = Some(self).filter(|rest| !rest.is_empty());
        std::iter::from_fn(move || {
            let whole = rest.take()?;
            let Some((item, after)) = whole.split_once(b',') else { return Some(whole) };
            rest = Some(after);
            Some(item)
        })
    }

    /// Takes the text between two ASCII marks, if the piece starts with the first.
    pub fn take_enclosed(&mut self, open: u8, close: u8) -> Result<Option<Self>, Diagnostic> {
        let whole = self.trim();
        if whole.text.as_bytes().first() != Some(&open) {
            return Ok(None);
        }
        let rest = whole.split_at(1).1;
        let length = rest.text.bytes().position(|byte| byte == close).ok_or_else(|| {
            whole.error(Code::Syntax, format!("a closing `{}` is missing", char::from(close)))
        })?;
        let (inner, rest) = rest.split_at(length);
        *self = rest.split_at(1).1.trim();
        Ok(Some(inner))
    }

    /// Takes the next word, which is empty only at the end.
    #[inline]
    pub fn take_word(&mut self) -> Self {
        let rest = self.trim_start();
        let plain = rest.text.bytes().take_while(u8::is_ascii_graphic).count();
        let tail = &rest.text[plain..];
        let word;
        (word, *self) = rest.split_at(plain + tail.find(is_blank).unwrap_or(tail.len()));
        word
    }

    pub fn words(mut self) -> impl Iterator<Item = Self> {
        std::iter::from_fn(move || Some(self.take_word()).filter(|word| !word.is_empty()))
    }

    /// Takes the next line as it stands, without its end. `\r\n` is followed by an empty line.
    #[inline]
    pub fn take_raw_line(&mut self) -> Self {
        let length = self.text.bytes().position(|byte| matches!(byte, b'\n' | b'\r'));
        let (line, rest) = self.split_at(length.unwrap_or(self.text.len()));
        *self = rest.split_at(usize::from(length.is_some())).1;
        line
    }

    /// Takes the next line that is neither blank nor a comment, trimmed.
    #[inline]
    pub fn take_line(&mut self) -> Option<Self> {
        while !self.is_empty() {
            let line = self.take_raw_line().trim();
            if !matches!(line.text.as_bytes(), [] | [b'#', ..] | [b'/', b'/', ..]) {
                return Some(line);
            }
        }
        None
    }

    pub fn lines(mut self) -> impl Iterator<Item = Self> {
        std::iter::from_fn(move || self.take_line())
    }

    /// Everything from the start of the line that holds a byte.
    pub fn rest_from_line_of(self, offset: usize) -> Self {
        let before = &self.text.as_bytes()[..offset];
        let end = before.iter().rposition(|byte| matches!(byte, b'\n' | b'\r'));
        self.split_at(end.map_or(0, |end| end + 1)).1
    }

    /// In backquotes, and cut short if it is long.
    pub fn shown(self) -> String {
        match self.text.char_indices().nth(MOST_SHOWN_CHARS) {
            Some((length, _)) => format!("`{}…`", &self.text[..length]),
            None => format!("`{}`", self.text),
        }
    }

    pub fn error(self, code: Code, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(code, self.span(), message)
    }

    #[cold]
    pub fn expected(self, what: &str) -> Diagnostic {
        let found = if self.is_empty() { String::new() } else { format!(", not {}", self.shown()) };
        self.error(Code::Syntax, format!("expected {what}{found}"))
    }

    #[inline]
    pub fn expect_end(self) -> Result<(), Diagnostic> {
        let rest = self.trim();
        if rest.is_empty() { Ok(()) } else { Err(rest.expected("the end of the line")) }
    }
}
