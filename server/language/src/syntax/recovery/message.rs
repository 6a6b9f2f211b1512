//! Puts a syntax error into words.

use super::locate::Expected;
use super::patched::PatchedText;
use super::typos::{missing_mark, typo};
use super::updates::slip_in_updates;
use crate::spelling::closest;
use crate::syntax::grammar::Grammar;
use crate::syntax::statements::MODEL_TYPES;
use crate::syntax::tokens::{Token, TokenKind, code_tokens, line_start};
use crate::{Code, Diagnostic, Fix};

const OPERATORS: [&str; 16] =
    ["+", "-", "*", "/", "^", "&", "|", "=>", "<=>", "=", "!=", "<", "<=", ">", ">=", "?"];

/// What an expression starts with, besides the capitals of the property language.
const STARTS_OF_EXPRESSIONS: [&str; 9] =
    ["number", "identifier", "string", "true", "false", "(", "-", "!", "filter"];

/// Other spellings of tokens that the list names anyway.
const SYNONYMS: [&str; 5] = ["→", "ε", "δ", "rate", "prob"];

/// The error for the token at `cut`, which should have been one of `expected`. Its statement
/// begins at `start`. For a statement that was left unfinished, the error stands on its own last token.
pub fn syntax_error(
    grammar: Grammar,
    patched: &PatchedText,
    (start, previous): (usize, Option<Token>),
    cut: usize,
    expected: &mut Expected,
    is_unfinished: bool,
) -> Diagnostic {
    let text = patched.text.as_str();
    let found = code_tokens(text, cut).next();
    let likely = found.and_then(|found| {
        let is_in_command = grammar == Grammar::Prism && !is_unfinished;
        missing_mark(grammar, text, start)
            .or_else(|| typo(grammar, text, found))
            .or_else(|| is_in_command.then(|| slip_in_updates(text, start, found)).flatten())
    });
    if let Some(typo) = likely {
        let span = patched.original(typo.range);
        let title = match typo.replacement.as_str() {
            "" => "Remove it".to_owned(),
            replacement => format!("Write `{replacement}`"),
        };
        let fix = Fix::replace(title, span, typo.replacement);
        return Diagnostic::error(Code::Syntax, span, typo.message).with_fix(fix);
    }
    let wanted = describe(expected);
    let ends_line = previous.is_some_and(|last| last.span.end as usize <= line_start(text, cut));
    match (found.filter(|_| !(is_unfinished && ends_line)), previous) {
        (Some(found), _) => {
            let span = patched.original(found.span.range());
            let message = format!("expected {wanted}, found `{}`", shortened(found.text));
            let mut diagnostic = Diagnostic::error(Code::Syntax, span, message);
            let keywords = expected.among(|name| {
                found.kind == TokenKind::Word
                    && name.len() > 2
                    && closest(found.text, [name]).is_some()
            });
            if let Some(keyword) = closest(found.text, keywords.iter().map(String::as_str)) {
                diagnostic.fixes.push(Fix::replace(format!("Write `{keyword}`"), span, keyword));
            }
            diagnostic
        }
        (None, Some(previous)) => {
            let message = format!("expected {wanted} after `{}`", shortened(previous.text));
            Diagnostic::error(Code::Syntax, patched.original(previous.span.range()), message)
        }
        (None, None) => Diagnostic::error(
            Code::Syntax,
            patched.original(cut..cut),
            format!("expected {wanted}"),
        ),
    }
}

fn shortened(token: &str) -> String {
    let visible =
        |c: char| if c.is_control() { c.escape_default().to_string() } else { c.to_string() };
    let mut short: String = token.chars().take(30).map(visible).collect();
    if token.chars().nth(30).is_some() {
        short.push('…');
    }
    short
}

fn describe(expected: &mut Expected) -> String {
    let [expression, operator, identifier] =
        ["number", "*", "identifier"].map(|one| expected.has(one));
    let is_implied = |name: &str| {
        SYNONYMS.contains(&name)
            || MODEL_TYPES[1..].contains(&name)
            || (expression
                && (STARTS_OF_EXPRESSIONS.contains(&name) || name.starts_with(char::is_uppercase)))
            || (operator && (OPERATORS.contains(&name) || name == "("))
            || (name == "string" && identifier)
    };
    let mut choices: Vec<String> = expected
        .among(|name| !is_implied(name))
        .iter()
        .map(|name| match name.as_str() {
            "identifier" => "a name".to_owned(),
            "string" => "a name in double quotes".to_owned(),
            literal => format!("`{literal}`"),
        })
        .collect();
    choices.sort_by_key(|choice| (choice.starts_with('`'), choice.clone()));
    if expression {
        choices.insert(0, "an expression".to_owned());
    }
    if operator {
        choices.push("an operator".to_owned());
    }
    match choices.split_last() {
        None => "the end of the file".to_owned(),
        Some((last, [])) => last.clone(),
        Some((last, others)) => format!("{} or {last}", others.join(", ")),
    }
}
