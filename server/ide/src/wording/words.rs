//! Phrases that lenses, hovers and reports share.

use ctmc_lens_chain::bisimulation::{Least, Verdict};
use ctmc_lens_chain::measure::Variation;
use ctmc_lens_chain::{StateId, Tolerance};

use super::numbers::{self, percent, short, sufficient};
use crate::analysis::{Absence, Analysis, Halt, NamedBound, Outcome, Question, Union};

pub fn tolerance(tolerance: Tolerance) -> String {
    format!("ε = {}, δ = {}", short(tolerance.epsilon), short(tolerance.delta))
}

/// Rounded so that it still relates the states.
pub fn proven(tolerance: Tolerance) -> String {
    format!("ε = {}, δ = {}", sufficient(tolerance.epsilon), sufficient(tolerance.delta))
}

/// The first `most`, and how many were left out.
pub fn some_of(items: impl ExactSizeIterator<Item = String>, most: usize) -> String {
    let left_out = items.len().saturating_sub(most);
    let shown = items.take(most).collect::<Vec<_>>().join(", ");
    if left_out == 0 { shown } else { format!("{shown} and {left_out} more") }
}

pub fn set(system: &Union, states: &[StateId]) -> String {
    format!("{{{}}}", some_of(states.iter().map(|&state| system.name(state)), 8))
}

/// The name, and the valuation if there is one.
pub fn state(system: &Union, state: StateId) -> String {
    system.valuation(state).map_or_else(
        || system.name(state),
        |valuation| format!("{} {valuation}", system.name(state)),
    )
}

/// The name, and the variables in which the state differs from `from`.
pub fn state_beside(system: &Union, state: StateId, from: StateId) -> String {
    beside(system.name(state), system.valuation(state), system.valuation(from))
}

pub fn beside(name: String, valuation: Option<String>, other: Option<String>) -> String {
    let (Some(own), Some(other)) = (valuation, other) else { return name };
    let parts = |valuation: &str| {
        valuation.trim_matches(['(', ')']).split(", ").map(str::to_owned).collect::<Vec<_>>()
    };
    let (mut own, other) = (parts(&own), parts(&other));
    own.retain(|part| !other.contains(part));
    if own.is_empty() { name } else { format!("{name} ({})", some_of(own.into_iter(), 4)) }
}

pub fn verdict(verdict: &Verdict) -> &'static str {
    match verdict {
        Verdict::Bisimilar => "✓ bisimilar",
        Verdict::NotBisimilar(_) => "✗ not bisimilar",
        Verdict::Undecided => "? could not decide within the limit on pairs",
    }
}

/// The verdict on a comparison, with the limit that kept it from being decided.
pub fn outcome(outcome: &Outcome) -> &'static str {
    match outcome.verdict {
        Verdict::Undecided if outcome.has_too_many_starts => {
            "? could not decide: past 100 pairs of initial states, only copies are compared"
        }
        _ => verdict(&outcome.verdict),
    }
}

pub fn least_epsilon(least: Least) -> String {
    match (least.value, least.exact) {
        (Some(epsilon), true) => format!("least ε = {}", sufficient(epsilon)),
        (Some(epsilon), false) => format!("least ε ≤ {} (search cut short)", sufficient(epsilon)),
        (None, true) => "no ε will do at this δ".to_owned(),
        (None, false) => "least ε not found".to_owned(),
    }
}

pub fn a_priori(bound: NamedBound) -> String {
    match numbers::says_something(bound.value) {
        true => format!("a priori: ±{} ({})", numbers::bound(bound.value), bound.name),
        false => "a priori: no bound below 1".to_owned(),
    }
}

pub fn variation(variation: Variation) -> String {
    match variation {
        Variation::Bisimilar(_) => "bisimilar chains".to_owned(),
        Variation::Rates(spread) => format!("rates ±{}", percent(spread)),
    }
}

pub(crate) const AFTER_ELIMINATION: &str = "chains bisimilar after eliminating zero rewards";

/// Whether the query bounds a reward that some states do not earn.
pub(crate) fn has_free_states(question: &Question) -> bool {
    question.paper().is_ok_and(|paper| paper.has_free_states())
}

/// For where there is no room to explain what bisimilar means for this query.
pub(crate) fn variation_of(question: &Question, own: Variation) -> String {
    match own {
        Variation::Bisimilar(_) if has_free_states(question) => AFTER_ELIMINATION.to_owned(),
        Variation::Bisimilar(at) if at != question.analysis.tolerance => {
            "bisimilar at ε = 0".to_owned()
        }
        _ => variation(own),
    }
}

/// What stands in place of a part of a query's result.
pub fn missing(analysis: &Analysis, missing: &Absence) -> String {
    match missing {
        Absence::Halt(halt) => absence(analysis, halt),
        _ => analysis.reason(missing),
    }
}

/// What stands in place of a result.
pub fn absence(analysis: &Analysis, halt: &Halt) -> String {
    match halt {
        Halt::Pending => "not computed for this text yet; it comes on open and on save".to_owned(),
        _ => analysis.cause(halt),
    }
}

/// One line of at most `most` characters, without those that XML forbids.
pub(crate) fn clipped(text: &str, most: usize) -> String {
    let is_unfit = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    let chars = text.chars().map(|c| if is_unfit(c) { ' ' } else { c });
    match text.chars().count() > most {
        true => chars.take(most - 1).chain(['…']).collect(),
        false => chars.collect(),
    }
}
