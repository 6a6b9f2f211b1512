//! What a caller may ask of a measure, and what it gets back.

use std::sync::Arc;

use super::{AddedState, Measure, Memo, Uncertainty};
use crate::solve::linear::Digits;
use crate::{Chain, Interval, StateId, Stop};

/// The states whose values are wanted. A few allow a forward pass.
#[derive(Clone, Debug, PartialEq)]
pub enum Starts {
    All,
    These(Vec<StateId>),
}

/// What the caller needs of a measure.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Wanted {
    pub starts: Starts,
    /// Each takes the place of the measure's last finite time, in one pass. Where that time is
    /// also the first and is not 0, as in `F[t,t]`, it replaces both. Empty for the measure as it
    /// stands.
    pub times: Vec<f64>,
    pub uncertainty: Option<Uncertainty>,
    pub memo: Memo,
    pub(super) digits: Digits,
}

impl Wanted {
    pub fn at(starts: Starts) -> Self {
        Self {
            starts,
            times: Vec::new(),
            uncertainty: None,
            memo: Memo::default(),
            digits: Digits::Six,
        }
    }

    pub fn over(self, times: Vec<f64>) -> Self {
        Self { times, ..self }
    }

    pub fn under(self, uncertainty: Option<Uncertainty>) -> Self {
        Self { uncertainty, ..self }
    }

    /// Content with three digits, which comes sooner if the measure [is linear](Measure::is_linear).
    /// The memo lets a precise answer go on from there.
    pub fn roughly(self) -> Self {
        Self { digits: Digits::Three, ..self }
    }

    /// The wanted times, or else the measure's `own`.
    pub(super) fn times_or(&self, own: f64) -> Vec<f64> {
        if self.times.is_empty() { vec![own] } else { self.times.clone() }
    }

    pub fn remembering(self, memo: &Memo) -> Self {
        Self { memo: memo.clone(), ..self }
    }
}

/// For each wanted time (one, if none was named), an interval for each wanted start.
pub type Enclosures = Vec<Vec<Interval>>;

/// Why a measure gave no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Failure {
    #[error(transparent)]
    Stop(#[from] Stop),
    /// The question has no meaning here. The reason is a clause that a user can read.
    #[error("{0}")]
    Unavailable(&'static str),
}

/// How a value changes with the numbers of its chain and its measure.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Gradient {
    /// By each rate, at its [`Chain::transition_index`]. What a jump earns stays fixed.
    pub rates: Vec<f64>,
    /// By what each state earns in a unit of time. Empty for a measure without rewards.
    pub earnings: Vec<f64>,
}

/// A varied chain. Its states are those of the original, and then at most one more.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Extreme {
    pub chain: Arc<Chain>,
    /// The same question, asked of that chain.
    pub measure: Measure,
    pub added: Option<AddedState>,
}
