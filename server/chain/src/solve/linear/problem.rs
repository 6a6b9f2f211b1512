//! The one question that every kind without a time bound comes down to.

use crate::solve::choices::Choices;
use crate::{Chain, StateSet};

/// What states earn in a unit of time, and what each transition earns. Nothing is negative.
#[derive(Clone, Copy)]
pub(crate) struct Earnings<'a> {
    pub per_state: &'a [f64],
    pub per_jump: Option<&'a [f64]>,
}

/// What a path is worth that never stops.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Forever {
    /// This, which may be infinite.
    Worth(f64),
    /// All that it earns.
    Total,
    /// What it earns in a unit of time in the long run. Nothing else counts.
    Mean,
}

/// The mean worth of a path: what it earns until it stops, and the payoff where it does.
#[derive(Clone)]
pub(crate) struct Problem<'a> {
    pub chain: &'a Chain,
    pub stops: StateSet,
    /// By state, as far as there are stops. A payoff is not negative, and may be infinite.
    pub payoffs: Vec<f64>,
    pub earnings: Option<Earnings<'a>>,
    pub forever: Forever,
    /// Whether the value is at most 1, so that its distance from 1 matters too.
    pub is_probability: bool,
}

/// How each state may change its rates.
#[derive(Clone, Copy)]
pub(crate) enum Freedom<'a> {
    Fixed,
    /// Each by up to this share of itself.
    Spread(f64),
    /// All by one factor, between this and its inverse.
    Speed(f64),
    /// This share of its exit rate may go anywhere. Only for a probability without earnings.
    Escape(f64),
    Choices(&'a Choices),
}
