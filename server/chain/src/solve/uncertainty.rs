//! The chains that an envelope covers, and its two sides.

use std::sync::Arc;

use super::choices::Choices;
use crate::{Interval, StateId, Tolerance};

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

/// The uncertainties that one or two numbers describe.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Variation {
    /// Every chain that is (ε,δ)-bisimilar to this one. For ε = 0 the envelope of reaching a goal
    /// is [F(t/c), F(ct)].
    Bisimilar(Tolerance),
    /// Every chain in which each rate r is replaced by one in [(1−x)·r, (1+x)·r].
    Rates(f64),
}

/// One end of an envelope.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Lower,
    Upper,
}

/// A dead end that takes mass ε, where the original has no state to take it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AddedState {
    /// It has the labels of this undecided state, and never reaches the goal.
    TrapLike(StateId),
    /// It is a goal state, and the original has none to take labels from.
    Goal,
}

impl Uncertainty {
    /// The jump probability that may go anywhere.
    pub(crate) fn epsilon(&self) -> f64 {
        match self {
            Self::Bisimilar(tolerance) => tolerance.epsilon.min(1.0),
            Self::Rates(_) | Self::Choices(_) => 0.0,
        }
    }

    /// The same for a reward, which ε does not bound.
    pub(crate) fn without_epsilon(&self) -> Self {
        match self {
            Self::Bisimilar(tolerance) => Self::Bisimilar(Tolerance::new(0.0, tolerance.delta)),
            other => other.clone(),
        }
    }
}

impl Side {
    /// 1 for the upper side and −1 for the lower, so that both seek the greatest product.
    pub(crate) fn sign(self) -> f64 {
        if self == Self::Upper { 1.0 } else { -1.0 }
    }

    /// This side's end of `enclosure`, times [`Self::sign`].
    pub(crate) fn merit(self, enclosure: Interval) -> f64 {
        if self == Self::Upper { enclosure.high } else { -enclosure.low }
    }

    pub(crate) fn opposite_if(self, is_turned: bool) -> Self {
        if (self == Self::Upper) == is_turned { Self::Lower } else { Self::Upper }
    }
}
