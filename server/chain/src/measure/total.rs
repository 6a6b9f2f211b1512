//! `R [ C ]`.

use std::sync::Arc;

use super::*;

/// The mean reward earned in all time.
pub(super) struct Total<'a> {
    pub rewards: &'a Arc<Rewards>,
}

impl Kind for Total<'_> {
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
