//! Counts, state numbers, rates and rewards.

use ctmc_lens_chain::StateId;

use super::piece::Piece;
use crate::syntax::recovery::TYPOGRAPHIC_MINUS;
use crate::syntax::tokens::is_written_zero;
use crate::{Code, Diagnostic, Fix};

/// Digits only. A number past `u64::MAX` counts as that, which is past every limit.
#[inline]
pub(super) fn natural(word: Piece<'_>) -> Option<u64> {
    let value = word.text.bytes().try_fold(0u64, |value, byte| {
        byte.is_ascii_digit().then(|| value.saturating_mul(10).saturating_add((byte - b'0').into()))
    });
    value.filter(|_| !word.is_empty())
}

#[inline]
pub(super) fn state(word: Piece<'_>, count: usize) -> Result<StateId, Diagnostic> {
    let number = natural(word).ok_or_else(|| word.expected("a state number"))?;
    if number < count as u64 {
        return Ok(StateId(number as u32));
    }
    let (shown, last) = (word.shown(), count.saturating_sub(1));
    Err(word.error(Code::OutOfRange, format!("there is no state {shown}: states are 0 to {last}")))
}

/// A rate of 0 is no transition.
#[inline]
pub(super) fn rate(word: Piece<'_>) -> Result<f64, Diagnostic> {
    let rate = real(word, "a rate", Code::BadRate)?;
    if rate < 0.0 {
        return Err(word.error(Code::BadRate, format!("the rate {} is negative", word.shown())));
    }
    Ok(rate)
}

pub(super) fn reward(word: Piece<'_>) -> Result<f64, Diagnostic> {
    real(word, "a reward", Code::BadReward)
}

pub(super) fn integer(word: Piece<'_>, what: &str) -> Result<i32, Diagnostic> {
    word.text.parse().map_err(|_| match natural(word.strip_prefix("-").unwrap_or(word)) {
        Some(_) => word.error(Code::OutOfRange, format!("{} needs over 32 bits", word.shown())),
        None => misspelt(word, what),
    })
}

#[inline]
fn real(word: Piece<'_>, what: &str, code: Code) -> Result<f64, Diagnostic> {
    let value = parse_real(word.text).ok_or_else(|| misspelt(word, what))?;
    let fault = match value {
        0.0 if !is_written_zero(word.text) => "is too close to 0 for 64-bit floating point",
        _ if value.is_nan() => "is not a number",
        _ if value.is_infinite() => "is infinite, or too large for 64-bit floating point",
        _ => return Ok(value),
    };
    Err(word.error(code, format!("{} {fault}", word.shown())))
}

/// A decimal number or a fraction.
#[inline]
fn parse_real(text: &str) -> Option<f64> {
    if let Ok(value) = text.parse() {
        return Some(value);
    }
    let (above, below) = text.split_once('/')?;
    let (a, b) = (above.parse::<f64>().ok()?, below.parse::<f64>().ok()?);
    if a.is_finite() && b.is_finite() {
        return Some(a / b);
    }
    // Exact arithmetic writes integers of any length. Their quotient may still be in range.
    let excess = above.len().max(below.len()).saturating_sub(300);
    let scaled = |digits: &str| format!("{digits}e-{excess}").parse::<f64>().ok();
    Some(scaled(above)? / scaled(below)?)
}

/// Names the cause where a number has come through a spreadsheet or a word processor.
#[cold]
pub(super) fn misspelt(word: Piece<'_>, what: &str) -> Diagnostic {
    let mended = word.text.replace(TYPOGRAPHIC_MINUS, "-").replace(',', ".");
    if mended == word.text || parse_real(&mended).is_none() {
        return word.expected(what);
    }
    let cause = if word.text.contains(',') {
        "a comma; decimals take a point, and thousands no mark"
    } else {
        "a typographic minus sign; numbers take the hyphen `-`"
    };
    let title = format!("Change to {}", Piece::new(&mended).shown());
    let fix = Fix::replace(title, word.span(), mended);
    word.error(Code::Syntax, format!("{} has {cause}", word.shown())).with_fix(fix)
}
