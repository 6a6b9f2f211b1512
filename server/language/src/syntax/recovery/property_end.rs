//! Where a faulty property ends, in a file that need not have semicolons.

use crate::syntax::statements::starts_next_property;
use crate::syntax::tokens::{Token, TokenKind, code_tokens, is_declaration_keyword, line_start};

/// The end of the property that starts at `start`.
pub fn property_end(text: &str, start: usize) -> usize {
    let column = |token: Token| {
        let start = token.span.start as usize;
        start - line_start(text, start)
    };
    let mut tokens = code_tokens(text, start).peekable();
    let Some(&first) = tokens.peek() else { return text.len() };
    let (margin, mut depth) = (column(first), 0usize);
    while let Some(token) = tokens.next() {
        match token.text {
            "(" | "[" => depth += 1,
            ")" | "]" => depth = depth.saturating_sub(1),
            _ => {}
        }
        let end = token.span.end as usize;
        let Some(&next) = tokens.peek() else { return end };
        let opens_line = text[end..next.span.start as usize].contains(['\r', '\n']);
        let is_over = match token.text {
            ";" => next.text != ";",
            _ if depth == 0 && starts_next_property(text, token, next) => true,
            // Brackets that are left open must not swallow what follows.
            _ => opens_line && column(next) <= margin && looks_like_a_start(text, next),
        };
        if is_over {
            return end;
        }
    }
    text.len()
}

fn looks_like_a_start(text: &str, first: Token) -> bool {
    let second = code_tokens(text, first.span.end as usize).next().map_or("", |token| token.text);
    let letter = first.text.trim_end_matches("min").trim_end_matches("max");
    match letter {
        _ if first.kind == TokenKind::String => second == ":",
        "P" | "S" | "R" | "T" | "LRA" => matches!(second, "=" | "<" | "<=" | ">" | ">=" | "{"),
        "E" | "A" => second == "[",
        word => word == "filter" || is_declaration_keyword(word),
    }
}
