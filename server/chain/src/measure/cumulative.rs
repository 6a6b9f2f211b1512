//! `R [ C<=t ]` and `R [ C ]`.

use std::sync::Arc;

use super::*;
#[allow(unused_imports)]
use crate::{Interval, StateSet};

/// The mean reward earned up to a time.
#[derive(Clone, Debug, PartialEq)]
pub struct Cumulative {
    pub rewards: Arc<Rewards>,
    /// It may be infinite.
    pub time: f64,
}

impl Kind for Cumulative {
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
