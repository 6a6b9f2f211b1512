//! Finds the statement and the block that a place belongs to, from the tokens before it.

use super::grammar::Grammar;
use super::tokens::{Token, TokenKind, code_tokens, is_declaration_keyword};
use crate::Span;

pub const MODEL_TYPES: [&str; 13] = [
    "ctmc",
    "stochastic",
    "dtmc",
    "probabilistic",
    "mdp",
    "nondeterministic",
    "pta",
    "pomdp",
    "popta",
    "smg",
    "csg",
    "lts",
    "ma",
];
const CLOSERS: [&str; 4] = ["endmodule", "endrewards", "endinit", "endsystem"];

/// The block that an offset lies in, and where its statement starts.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct StatementContext {
    /// The header of the enclosing block, such as `chain M {` or `module m`.
    pub header: Option<Span>,
    /// The end of the last complete statement or header.
    pub boundary: usize,
}

/// The context of `offset`, in a text that is well-formed up to there.
pub fn context_at(grammar: Grammar, text: &str, offset: usize) -> StatementContext {
    let mut context = StatementContext::default();
    let mut statement: Vec<Token> = Vec::new();
    let mut brackets = 0usize;
    let mut tokens = code_tokens(text, 0).peekable();
    while let Some(token) = tokens.next().filter(|token| token.span.end as usize <= offset) {
        if statement.len() < 2 {
            statement.push(token);
        }
        match token.text {
            "(" | "[" => brackets += 1,
            ")" | "]" => brackets = brackets.saturating_sub(1),
            _ => {}
        }
        let first = statement[0];
        let is_first = first == token;
        let next = tokens.peek();
        let in_model = grammar == Grammar::Prism;
        let opens = context.header.is_none()
            && match first.text {
                "module" if in_model => {
                    statement.get(1) == Some(&token) && next.is_none_or(|next| next.text != "=")
                }
                "rewards" if in_model => {
                    !is_first || next.is_none_or(|next| next.kind != TokenKind::String)
                }
                "chain" | "relation" | "partition" => {
                    token.text == "{" && grammar != Grammar::Properties
                }
                _ => false,
            };
        let closes =
            if in_model { CLOSERS.contains(&token.text) } else { is_first && token.text == "}" };
        let ends = match grammar {
            Grammar::Prism => {
                is_first && context.header.is_none() && MODEL_TYPES.contains(&token.text)
            }
            Grammar::Properties => {
                brackets == 0
                    && !is_declaration_keyword(first.text)
                    && next.is_some_and(|&next| starts_next_property(text, token, next))
            }
            _ => false,
        };
        if opens {
            context.header = Some(first.span.cover(token.span));
        } else if closes {
            context.header = None;
        }
        // A property may be followed by several semicolons.
        let more_follow =
            grammar == Grammar::Properties && next.is_some_and(|next| next.text == ";");
        if opens || closes || ends || (token.text == ";" && !more_follow) {
            context.boundary = token.span.end as usize;
            statement.clear();
            brackets = 0;
        }
    }
    context
}

/// Whether one property ends and another starts between two tokens, outside any brackets.
pub fn starts_next_property(text: &str, last: Token, next: Token) -> bool {
    let between = &text[last.span.end as usize..next.span.start as usize];
    if between.contains(['\r', '\n']) {
        let ends = last.kind != TokenKind::Symbol || matches!(last.text, ")" | "]");
        let starts = next.kind != TokenKind::Symbol || next.text == "!";
        ends && starts || (last.text, next.text) == ("]", "(")
    } else {
        last.text == "]" && matches!(next.kind, TokenKind::Word | TokenKind::String)
    }
}

/// Where the block that starts at `start` ends, if it is one.
pub fn block_end(text: &str, start: usize) -> Option<usize> {
    let mut tokens = code_tokens(text, start);
    let keyword = tokens.next()?.text;
    let end = match keyword {
        "module" | "rewards" | "init" | "system" => {
            tokens.find(|token| token.text.strip_prefix("end") == Some(keyword))
        }
        "chain" | "relation" | "partition" => {
            let mut previous = "";
            tokens.find(|token| {
                std::mem::replace(&mut previous, token.text) == ";" && token.text == "}"
            })
        }
        _ => None,
    };
    end.map(|token| token.span.end as usize)
}
