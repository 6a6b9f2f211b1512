//! Slips in how the updates of a PRISM command are put together.

use super::typos::Typo;
use crate::Span;
use crate::syntax::tokens::{Token, TokenKind, code_tokens};

const JOINED_WITH_AND: &str = "assignments that happen together are joined with `&`";

/// The likely cause of an error at `found`, in the statement that starts at `start`.
pub fn slip_in_updates(text: &str, start: usize, found: Token) -> Option<Typo> {
    let earlier: Vec<_> = code_tokens(&text[..found.span.start as usize], start).collect();
    let earlier = &earlier[earlier.iter().position(|token| token.text == "->")?..];
    let later: Vec<_> = code_tokens(text, found.span.start as usize).take(4).collect();
    let back = |distance| earlier.len().checked_sub(distance).map(|index| earlier[index]);
    let [first, second, third, fourth] =
        [1, 2, 3, 4].map(|distance| back(distance).map_or("", |token| token.text));
    let starts_assignment = |from: usize| matches!(&later[from.min(later.len())..], [open, _, prime, ..] if (open.text, prime.text) == ("(", "'"));
    let has_assignment = earlier.iter().any(|token| token.text == "'");
    let (span, message, replacement): (Span, _, _) = match found.text {
        "'" if (fourth, third, second) == (")", "+", "(") => {
            let message =
                format!("{JOINED_WITH_AND}; `+` starts another branch, with its own rate");
            (back(3)?.span, message, "&".to_owned())
        }
        "'" if second == "&" && has_assignment => {
            let message = "each assignment has its own brackets, as in `(a'=1) & (b'=1)`";
            let between = Span { start: back(3)?.span.end, end: back(1)?.span.start };
            (between, message.to_owned(), ") & (".to_owned())
        }
        "+" | "," | "|" | "and" if first == ")" && has_assignment && starts_assignment(1) => {
            (found.span, JOINED_WITH_AND.to_owned(), "&".to_owned())
        }
        "(" if first == ")" && has_assignment && starts_assignment(0) => {
            (found.span, JOINED_WITH_AND.to_owned(), "& (".to_owned())
        }
        "=" if second == "(" && back(1)?.kind == TokenKind::Word => {
            let message =
                format!("the new value of `{first}` is written with a prime, as `{first}'`");
            (back(1)?.span, message, format!("{first}'"))
        }
        _ if (second, first) == (")", "&") && later.get(1).is_some_and(|next| next.text == ":") => {
            let message = "branches with their own rates are joined with `+`";
            (back(1)?.span, message.to_owned(), "+".to_owned())
        }
        _ => return None,
    };
    Some(Typo { range: span.range(), message, replacement })
}
