//! `R [ I=t ]`.

use std::sync::Arc;

use super::*;
#[allow(unused_imports)]
use crate::{Interval, StateSet};

/// The mean state reward at one moment.
#[derive(Clone, Debug, PartialEq)]
pub struct Instant {
    pub rewards: Arc<Rewards>,
    pub time: f64,
}

impl Kind for Instant {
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
