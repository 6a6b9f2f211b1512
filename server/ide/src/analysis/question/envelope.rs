//! How far a value can move when the chain does.

use ctmc_lens_chain::measure::Variation;
use ctmc_lens_chain::{Interval, Tolerance};

use super::asking::Question;
use super::value::Evaluate;
use crate::analysis::answer::Answer;
use crate::analysis::halt::{Absence, Part};
use crate::analysis::shape::{admits_epsilon, counts_states};

pub(super) const NO_NUMBER: &str =
    "the property is true or false, and has no number that could move";

/// For which of the varied chains a Boolean property holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Robustness {
    All,
    None,
    Some,
    Undecided,
}

impl Robustness {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::All => "all",
            Self::None => "none",
            Self::Some => "some",
            Self::Undecided => "undecided",
        }
    }
}

/// The most by which any value lies from a member of its envelope.
pub(crate) fn largest_move(values: &[Interval], envelopes: &[Interval]) -> f64 {
    let moved = |(value, envelope): (&Interval, &Interval)| match *envelope - *value {
        _ if value.is_point() && value == envelope => 0.0,
        gap if gap.is_undefined() => f64::INFINITY,
        gap => gap.magnitude(),
    };
    values.iter().zip(envelopes).map(moved).fold(0.0, f64::max)
}

impl Question<'_> {
    /// The tolerance of the bisimulation envelope: the one in force, or that with ε = 0 where
    /// ε > 0 bounds nothing.
    pub fn tolerance(&self) -> Tolerance {
        self.tolerance_within(self.analysis.tolerance)
    }

    pub(crate) fn tolerance_within(&self, tolerance: Tolerance) -> Tolerance {
        let epsilon = if admits_epsilon(&self.property) { tolerance.epsilon } else { 0.0 };
        Tolerance { epsilon, ..tolerance }
    }

    pub fn bisimilar(&self) -> Variation {
        Variation::Bisimilar(self.tolerance())
    }

    /// The variation, if an envelope of this property can cover it.
    pub(super) fn covered(&self, variation: Variation) -> Part<Variation> {
        match variation {
            Variation::Bisimilar(_) if counts_states(&self.property) => Err(Absence::Unavailable(
                "its filter depends on the number or order of states, which a bisimilar chain need not share",
            )),
            Variation::Bisimilar(tolerance) if tolerance != self.tolerance_within(tolerance) => {
                Err(Absence::Unavailable("ε > 0 bounds only the probability of a path"))
            }
            _ => Ok(variation),
        }
    }

    pub(super) fn over(&self, variation: Variation) -> Part<Answer> {
        let variation = Some(self.covered(variation)?);
        self.run(Evaluate { instance: self.instance()?, variation, solves_everywhere: false })
    }

    /// Contains the number of every varied chain, from each initial state. An end may be infinite.
    pub fn envelope(&self, variation: Variation) -> Part<Interval> {
        self.quantity().ok_or(Absence::Unavailable(NO_NUMBER))?;
        let envelope = self.over(variation)?.amount.ok_or(Absence::Unavailable(NO_NUMBER))?.hull();
        if envelope.is_undefined() || envelope.is_unknown() {
            return Err(Absence::Unavailable("the value may be undefined, as ∞ − ∞ and 0/0 are"));
        }
        Ok(envelope)
    }

    /// For a Boolean property.
    pub fn holds_for(&self, variation: Variation) -> Part<Robustness> {
        match self.over(variation)?.holds {
            None => Err(Absence::Unavailable("the property has no threshold")),
            Some(Some(true)) => Ok(Robustness::All),
            Some(Some(false)) => Ok(Robustness::None),
            // An envelope has some slack, so "some" takes a real chain on each side.
            Some(None) if self.has_both_verdicts(variation)? => Ok(Robustness::Some),
            Some(None) => Ok(Robustness::Undecided),
        }
    }

    /// The most by which the envelope lets the number from an initial state move.
    pub fn largest_move(&self, variation: Variation) -> Part<f64> {
        self.quantity().ok_or(Absence::Unavailable(NO_NUMBER))?;
        let initial = self.instance()?.initial;
        Ok(largest_move(&self.each_of(&initial, None)?, &self.each_of(&initial, Some(variation))?))
    }
}
