//! What a caller may ask of a measure, and what it gets back.

use std::sync::Arc;

use super::{Choices, Measure, Memo};
use crate::bounds::{AddedState, Variation};
use crate::{Chain, Interval, StateId, Stop, Tolerance};

/// The states whose values are wanted. A few allow a forward pass.
#[derive(Clone, Debug, PartialEq)]
pub enum Starts {
    All,
    These(Vec<StateId>),
}

/// The chains that an envelope covers.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Uncertainty {
    /// Every (ε,δ)-bisimilar chain. ε > 0 bounds only the probability of a path.
    Bisimilar(Tolerance),
    /// Every chain in which each rate r is replaced by one in [(1−x)·r, (1+x)·r].
    Rates(f64),
    /// Every chain in which each state takes, at each moment, one of its choices.
    Choices(Arc<Choices>),
}

impl From<Variation> for Uncertainty {
    fn from(variation: Variation) -> Self {
        match variation {
            Variation::Bisimilar(tolerance) => Self::Bisimilar(tolerance),
            Variation::Rates(spread) => Self::Rates(spread),
        }
    }
}

/// What the caller needs of a measure.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Wanted {
    pub starts: Starts,
    /// Each takes the place of the measure's last finite time, in one pass. Where that time is
    /// also the first, as in `F[t,t]`, it replaces both. Empty for the measure as it stands.
    pub times: Vec<f64>,
    pub uncertainty: Option<Uncertainty>,
    pub memo: Memo,
}

impl Wanted {
    pub fn at(starts: Starts) -> Self {
        Self { starts, times: Vec::new(), uncertainty: None, memo: Memo::default() }
    }

    pub fn over(self, times: Vec<f64>) -> Self {
        Self { times, ..self }
    }

    pub fn under(self, uncertainty: Option<Uncertainty>) -> Self {
        Self { uncertainty, ..self }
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
