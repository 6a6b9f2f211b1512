//! `allowed U goal` without a time bound.

use std::sync::Arc;

use super::*;
use crate::StateSet;

/// The probability of ever reaching `goal` through `allowed` states.
pub(super) struct Ever<'a> {
    pub allowed: &'a Arc<StateSet>,
    pub goal: &'a Arc<StateSet>,
    pub is_negated: bool,
}

impl Ever<'_> {
    /// The gradient of a weighted sum of the states' values.
    pub fn gradient_from(
        &self,
        _: &Arc<Chain>,
        _: &[(StateId, f64)],
        _: &Memo,
        _: &Work,
    ) -> Result<Gradient, Failure> {
        Err(Failure::Unavailable("this kind is not computed yet"))
    }
}

impl Kind for Ever<'_> {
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
