//! `allowed U[t₁,t₂] goal`, and through it `F`, `G`, `W` and release.

use std::sync::Arc;

use super::*;
#[allow(unused_imports)]
use crate::{Interval, StateSet};

/// The probability of reaching `goal` through `allowed` states, at a moment in `during`.
#[derive(Clone, Debug, PartialEq)]
pub struct Until {
    pub allowed: Arc<StateSet>,
    pub goal: Arc<StateSet>,
    /// Its upper end may be infinite.
    pub during: Interval,
    /// If there are any, `during` bounds the reward earned and not the time. It then starts at 0.
    pub bounded_by: Option<Arc<Rewards>>,
    /// Asks for the probability of the other paths, with all its digits.
    pub is_negated: bool,
}

impl Kind for Until {
    fn evaluate(&self, _: &Arc<Chain>, _: &Wanted, _: &Work) -> Result<Enclosures, Failure> {
        Err(Failure::Unavailable("this kind is not computed yet"))
    }

    fn gradient(
        &self,
        _: &Arc<Chain>,
        _: StateId,
        _: &Memo,
        _: &Work,
    ) -> Result<Gradient, Failure> {
        Err(Failure::Unavailable("this kind is not computed yet"))
    }

    fn extreme(
        &self,
        _: &Arc<Chain>,
        _: StateId,
        _: (&Uncertainty, Side),
        _: &Work,
    ) -> Result<Extreme, Failure> {
        Err(Failure::Unavailable("this kind is not computed yet"))
    }
}
