//! `R [ F goal ]`.

use std::sync::Arc;

use super::*;
#[allow(unused_imports)]
use crate::{Interval, StateSet};

/// The mean reward earned before `goal`. It is infinite unless `goal` is reached almost surely.
#[derive(Clone, Debug, PartialEq)]
pub struct ToReach {
    pub rewards: Arc<Rewards>,
    pub goal: Arc<StateSet>,
}

impl Kind for ToReach {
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
