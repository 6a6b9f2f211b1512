//! How names are spelt, and help with those that are not defined.

use std::borrow::Cow;

use unicode_normalization::{UnicodeNormalization, is_nfc};

pub use crate::spelling::closest;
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

/// Whether PRISM has the word as a keyword.
pub fn is_reserved_by_prism(name: &str) -> bool {
    let words = "A C E F G I P Pmax Pmin R Rmax Rmin S U W X bool clock const ctmc double dtmc \
        endinit endinvariant endmodule endobservables endrewards endsystem false filter formula \
        func global init int invariant label max mdp min module nondeterministic observable \
        observables pomdp popta prob probabilistic pta rate rewards stochastic system true";
    words.split(' ').any(|word| word == name)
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
