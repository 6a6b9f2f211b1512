//! `X[t₁,t₂] goal`.

use std::sync::Arc;

use super::*;
#[allow(unused_imports)]
use crate::{Interval, StateSet};

/// The probability that the first jump comes at a moment in `during`, and enters `goal`.
#[derive(Clone, Debug, PartialEq)]
pub struct Next {
    pub goal: Arc<StateSet>,
    /// Its upper end may be infinite.
    pub during: Interval,
    /// Asks for the probability of the other paths, with all its digits.
    pub is_negated: bool,
}

impl Kind for Next {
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
