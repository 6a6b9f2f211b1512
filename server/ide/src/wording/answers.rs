//! A query's value and its envelopes in a few words, for every kind.

use ctmc_lens_chain::Interval;
use ctmc_lens_language::checked::PropertyKind;
use ctmc_lens_language::checked::Status;

use super::numbers::{cell, enclosed, interval, short};
use crate::analysis::{Amount, Answer, Envelope, Part, Robustness};
use crate::relevance::{Base, Coarseness};

/// What stands for a number of this kind.
pub fn symbol(kind: Option<PropertyKind>) -> &'static str {
    match kind {
        Some(PropertyKind::Probability) => "P",
        Some(PropertyKind::LongRun) => "S",
        Some(PropertyKind::Reward) => "R",
        _ => "value",
    }
}

/// What stands for the number that changes are shares of.
pub(crate) fn base_symbol(kind: Option<PropertyKind>, base: Base) -> String {
    format!("{}{}", if base.is_complement { "1−" } else { "" }, symbol(kind))
}

fn is_one_number(amount: Amount, places: usize) -> bool {
    cell(amount.least, places) == cell(amount.greatest, places)
}

/// Starts with `=` or the like, as [`enclosed`] does.
pub fn amount(amount: Amount, places: usize) -> String {
    match is_one_number(amount, places) {
        true => enclosed(amount.hull(), places),
        false => {
            format!("from {} to {}", cell(amount.least, places), cell(amount.greatest, places))
        }
    }
}

pub fn verdict(answer: &Answer) -> Option<&'static str> {
    Some(match (answer.holds?, answer.amount) {
        (Some(true), _) => "✓ holds",
        (Some(false), _) => "✗ does not hold",
        (None, Some(_)) => "? undecided: the threshold lies within the error",
        (None, None) => "? undecided",
    })
}

/// The verdict, if there is one, and the number. `kind` is that of the number.
pub fn phrase(kind: Option<PropertyKind>, answer: &Answer, places: usize) -> String {
    let number = answer.amount.map(|own| format!("{} {}", symbol(kind), amount(own, places)));
    let parts = verdict(answer).map(str::to_owned).into_iter().chain(number);
    parts.collect::<Vec<_>>().join(" · ")
}

pub fn robustness(robustness: Robustness) -> String {
    match robustness {
        Robustness::Undecided => "too close to decide".to_owned(),
        _ => format!("holds for {}", robustness.as_str()),
    }
}

/// The envelope, with what it means for a threshold.
pub fn range(envelope: &Envelope) -> Part<String> {
    let verdict = envelope.holds_for.clone().map(|verdict| verdict.map(robustness));
    let shown = |range: Interval| match range.is_point() {
        true => format!("stays {}", cell(range, 6)),
        false => interval(range),
    };
    match (envelope.range.clone().map(shown), verdict) {
        (Ok(range), Some(Ok(verdict))) => Ok(format!("{range}, {verdict}")),
        (Ok(_), Some(Err(absence))) if absence.is_pending() => Err(absence),
        (Err(_), Some(verdict)) => verdict,
        (range, _) => range,
    }
}

/// The part of a property that is not analysed, and what it is.
pub(crate) fn not_analysed(status: &Status) -> String {
    let reason = status.reason().unwrap_or_default();
    format!(
        "not analysed: {}",
        reason.replace(" is not analysed", "").replace(" are not analysed", "")
    )
}

/// Why a query has no answer, as a sentence. `None` if it is ready.
pub fn unanswered(status: &Status) -> Option<String> {
    let reason = status.reason()?;
    Some(match status {
        Status::NotAnalysed { .. } => format!(
            "This property is valid, but {}. PRISM or Storm may check it, and the command export \
             writes any chain for them.",
            not_analysed(status)
        ),
        _ => format!("No result: {reason}"),
    })
}

/// Why bisimilar chains may have nearly any value.
pub(crate) fn too_coarse(Coarseness { tolerance, rarest_jump, remedy }: Coarseness) -> String {
    let epsilon = short(tolerance.epsilon);
    match remedy {
        None => format!("δ = {} is too wide for this property", short(tolerance.delta)),
        Some(_) if tolerance.epsilon > 3.0 * rarest_jump => {
            format!("ε = {epsilon} is far above the chance of a rare jump")
        }
        Some(_) => format!("ε = {epsilon} adds up over the jumps of a run"),
    }
}
