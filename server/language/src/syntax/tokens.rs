//! Splits any text into tokens, for work that must not depend on a successful parse.

use unicode_ident::{is_xid_continue, is_xid_start};

use crate::Span;

/// What sort of token it is. Keywords are words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    Word,
    Number,
    String,
    Comment,
    /// A `//@` comment that holds statements of ours.
    Directive,
    Symbol,
}

/// A word, number, string, comment or sign of a text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token<'a> {
    pub kind: TokenKind,
    pub text: &'a str,
    pub span: Span,
}

impl Token<'_> {
    pub fn is_comment(&self) -> bool {
        matches!(self.kind, TokenKind::Comment | TokenKind::Directive)
    }
}

pub const DIRECTIVE_MARK: &str = "//@";

pub const DIRECTIVE_KEYWORDS: [&str; 10] = [
    "const",
    "tolerance",
    "rates",
    "observe",
    "query",
    "compare",
    "state",
    "model",
    "relation",
    "partition",
];

/// Whether a statement of ours starts with this word.
pub fn is_our_keyword(word: &str) -> bool {
    DIRECTIVE_KEYWORDS.contains(&word) || matches!(word, "vary" | "sweep")
}

/// Whether a statement of a property file that starts with this word is no property.
pub(crate) fn is_declaration_keyword(word: &str) -> bool {
    matches!(word, "const" | "formula" | "label" | "rate" | "prob")
}

const LONG_SYMBOLS: [&str; 9] = ["<=>", "|||", "||", "->", "=>", "<=", ">=", "!=", ".."];

pub fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}')
}

pub fn is_identifier(text: &str) -> bool {
    !text.is_empty() && word_length(text) == text.len()
}

/// Whether a decimal or a fraction is 0 itself, and not merely rounded to it.
pub(crate) fn is_written_zero(number: &str) -> bool {
    let mantissa = number.split(['e', 'E', '/']).next().unwrap_or_default();
    !mantissa.contains(|digit| matches!(digit, '1'..='9'))
}

/// The tokens of `text` from the byte `start` on, comments included.
pub fn tokens(text: &str, start: usize) -> impl Iterator<Item = Token<'_>> {
    let mut rest = text.get(start..).unwrap_or_default();
    // After a quote that is never closed, no other on its line is.
    let mut unclosed_until = 0;
    std::iter::from_fn(move || {
        rest = rest.trim_start_matches(is_blank);
        let start = text.len() - rest.len();
        let (kind, length) = first_token(rest, start >= unclosed_until)?;
        if start >= unclosed_until && kind == TokenKind::Symbol && rest.starts_with('"') {
            unclosed_until = line_end(text, start);
        }
        let (token, after) = rest.split_at(length);
        rest = after;
        Some(Token { kind, text: token, span: Span::new(start, start + length) })
    })
}

/// Like [`tokens`], without comments.
pub fn code_tokens(text: &str, start: usize) -> impl Iterator<Item = Token<'_>> {
    tokens(text, start).filter(|token| !token.is_comment())
}

fn first_token(text: &str, may_be_string: bool) -> Option<(TokenKind, usize)> {
    let first = text.chars().next()?;
    Some(match first {
        '/' if text.starts_with("//") => {
            let length = line_end(text, 0);
            let kind = if is_directive(&text[..length]) {
                TokenKind::Directive
            } else {
                TokenKind::Comment
            };
            (kind, length)
        }
        '"' if may_be_string => {
            string_length(text).map_or((TokenKind::Symbol, 1), |length| (TokenKind::String, length))
        }
        '0'..='9' | '.' if number_length(text) > 0 => (TokenKind::Number, number_length(text)),
        _ if first == '_' || is_xid_start(first) => (TokenKind::Word, word_length(text)),
        _ => {
            let long = LONG_SYMBOLS.iter().find(|symbol| text.starts_with(**symbol));
            (TokenKind::Symbol, long.map_or(first.len_utf8(), |symbol| symbol.len()))
        }
    })
}

/// Existing models have comments such as `//@author`, which are not ours.
fn is_directive(comment: &str) -> bool {
    comment.strip_prefix(DIRECTIVE_MARK).is_some_and(|content| {
        let word = &content[..word_length(content)];
        content.is_empty()
            || content.starts_with(is_blank)
            || DIRECTIVE_KEYWORDS.contains(&word)
            || (is_our_keyword(word) && content.contains(';'))
    })
}

fn word_length(text: &str) -> usize {
    if !text.starts_with(|c| c == '_' || is_xid_start(c)) {
        return 0;
    }
    text.find(|c| !is_xid_continue(c)).unwrap_or(text.len())
}

fn number_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let digits =
        |from: usize| bytes.iter().skip(from).take_while(|byte| byte.is_ascii_digit()).count();
    let mut length = digits(0);
    if bytes.get(length) == Some(&b'.') && digits(length + 1) > 0 {
        length += 1 + digits(length + 1);
    }
    if length > 0 && matches!(bytes.get(length), Some(b'e' | b'E')) {
        let exponent = length + 1 + usize::from(matches!(bytes.get(length + 1), Some(b'+' | b'-')));
        if digits(exponent) > 0 {
            length = exponent + digits(exponent);
        }
    }
    length
}

fn string_length(text: &str) -> Option<usize> {
    let mut escaped = false;
    for (index, byte) in text.bytes().enumerate().skip(1) {
        match byte {
            b'\r' | b'\n' => return None,
            b'"' if !escaped => return Some(index + 1),
            _ => escaped = byte == b'\\' && !escaped,
        }
    }
    None
}

/// A stretch of text without its comments and line breaks. It may run over several `//@` lines.
pub(crate) fn one_line(text: &str) -> String {
    let (mut line, mut from) = (String::new(), 0);
    while let Some(comment) = tokens(text, from).find(Token::is_comment) {
        line.push_str(&text[from..comment.span.start as usize]);
        from = match comment.kind {
            TokenKind::Directive => comment.span.start as usize + DIRECTIVE_MARK.len(),
            _ => comment.span.end as usize,
        };
    }
    line.push_str(&text[from..]);
    line.split(is_blank).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

pub fn line_start(text: &str, offset: usize) -> usize {
    let before = &text.as_bytes()[..offset.min(text.len())];
    before.iter().rposition(|byte| matches!(byte, b'\r' | b'\n')).map_or(0, |index| index + 1)
}

/// The end of the line that holds `offset`, before its line break.
pub fn line_end(text: &str, offset: usize) -> usize {
    let after = &text.as_bytes()[offset.min(text.len())..];
    after
        .iter()
        .position(|byte| matches!(byte, b'\r' | b'\n'))
        .map_or(text.len(), |index| offset + index)
}

/// The line break that the text uses.
pub fn line_break(text: &str) -> &'static str {
    match &text[line_end(text, 0)..] {
        rest if rest.starts_with("\r\n") => "\r\n",
        rest if rest.starts_with('\r') => "\r",
        _ => "\n",
    }
}

/// The line of a byte, counted from 1.
pub fn line_number(text: &str, offset: usize) -> usize {
    let before = &text.as_bytes()[..offset.min(text.len())];
    let ends_line = |index: &usize| match before[*index] {
        b'\r' => text.as_bytes().get(index + 1) != Some(&b'\n'),
        byte => byte == b'\n',
    };
    1 + (0..before.len()).filter(ends_line).count()
}
