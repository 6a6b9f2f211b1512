//! How names are spelt, and help with those that are not defined.

use std::borrow::Cow;

use unicode_normalization::{UnicodeNormalization, is_nfc};

use crate::syntax::tokens::is_identifier;
use crate::{Code, Diagnostic, Fix, Span};

/// The name by which queries refer to the one reward of a `.ctmc` chain.
pub const WRITTEN_REWARD: &str = "reward";

const KEYWORDS: [&str; 30] = [
    "bool",
    "chain",
    "compare",
    "const",
    "delta",
    "double",
    "earns",
    "epsilon",
    "exit",
    "false",
    "filter",
    "func",
    "init",
    "int",
    "labels",
    "load",
    "observe",
    "partition",
    "query",
    "rates",
    "relation",
    "reward",
    "state",
    "tolerance",
    "true",
    "sweep",
    "vary",
    "with",
    "within",
    "label",
];

/// Looking for a similar name is linear in the names, so only the first few faults get one.
pub(crate) const MOST_SUGGESTIONS: usize = 50;

/// The candidate that `name` is most likely a misspelling of.
pub fn closest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let length = name.chars().count();
    let most_edits =
        if length > 100 { 0 } else { length.div_ceil(3).min(length.saturating_sub(1)) };
    let lower = name.to_lowercase();
    candidates
        .into_iter()
        .filter(|candidate| {
            *candidate != name && candidate.len().abs_diff(name.len()) <= 4 * most_edits
        })
        .map(|candidate| (strsim::osa_distance(&lower, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= most_edits)
        .min()
        .map(|(_, candidate)| candidate)
}

pub fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('\\', "\\\\").replace('"', "\\\"").replace(['\n', '\r'], " "))
}

/// A name in Unicode's composed form, in which names are compared.
pub fn normalized(name: &str) -> Cow<'_, str> {
    if is_nfc(name) { name.into() } else { name.nfc().collect::<String>().into() }
}

/// The name that a word or a string stands for.
///
/// Only `\"` and `\\` are escapes, so that Windows paths can be written as they are.
pub fn unquoted(token: &str) -> Cow<'_, str> {
    let Some(inner) = token.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) else {
        return token.into();
    };
    if !inner.contains('\\') {
        return inner.into();
    }
    let (mut text, mut inner) = (String::new(), inner.chars().peekable());
    while let Some(c) = inner.next() {
        text.push(inner.next_if(|next| c == '\\' && matches!(next, '"' | '\\')).unwrap_or(c));
    }
    text.into()
}

/// `s12` or `"12"`, which name a state of a chain that is not written out.
pub fn is_numbered(name: &str) -> bool {
    name.strip_prefix('s').unwrap_or(name).parse::<u32>().is_ok()
}

/// The name of a state, chain or label as `.ctmc` spells it: in quotes unless it is an identifier
/// and no keyword.
pub fn ctmc_name(name: &str) -> Cow<'_, str> {
    let is_keyword = KEYWORDS.contains(&name) || matches!(name, "ε" | "δ");
    if is_identifier(name) && !is_keyword { name.into() } else { quoted(name).into() }
}

/// An `undefined` error, with a fix if a candidate is close. `write` spells the candidate out.
pub(crate) fn undefined<'a>(
    span: Span,
    what: &str,
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
    write: fn(&str) -> String,
) -> Diagnostic {
    let message = format!("there is no {what} `{name}`");
    match closest(name, candidates) {
        None => Diagnostic::error(Code::Undefined, span, message),
        Some(other) => {
            Diagnostic::error(Code::Undefined, span, format!("{message}; did you mean `{other}`?"))
                .with_fix(Fix::replace(format!("Change to `{other}`"), span, write(other)))
        }
    }
}

pub(crate) fn duplicate(span: Span, first: Span, what: &str) -> Diagnostic {
    Diagnostic::error(Code::Duplicate, span, format!("{what} is given twice"))
        .with_related(first, "first given here")
}
