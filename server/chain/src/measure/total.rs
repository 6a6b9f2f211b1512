//! `R [ C ]`.

use std::sync::Arc;

use super::unbounded::Unbounded;
use super::{Cumulative, Measure, Rewards};
use crate::bounds::AddedState;
use crate::solve::linear::{Forever, Problem};
use crate::{Chain, StateSet};

/// The mean reward earned in all time. It is infinite if a closed class that earns can be reached.
pub(super) struct Total<'a> {
    pub rewards: &'a Arc<Rewards>,
}

impl Unbounded for Total<'_> {
    fn problem<'a>(&'a self, chain: &'a Chain) -> Problem<'a> {
        Problem {
            chain,
            stops: StateSet::with_capacity(chain.state_count()),
            payoffs: Vec::new(),
            earnings: Some(self.rewards.earnings()),
            forever: Forever::Total,
            is_probability: false,
        }
    }

    fn restated(&self, rewards: Arc<Rewards>, _: Option<AddedState>) -> Measure {
        Measure::Cumulative(Cumulative { rewards, time: f64::INFINITY })
    }
}
