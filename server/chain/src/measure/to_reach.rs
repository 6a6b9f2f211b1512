//! `R [ F goal ]`.

use std::sync::Arc;

use super::unbounded::Unbounded;
use super::{Measure, Rewards};
use crate::bounds::AddedState;
use crate::solve::linear::{Forever, Problem};
use crate::{Chain, StateSet};

/// The mean reward earned before `goal`. It is infinite unless `goal` is reached almost surely.
#[derive(Clone, Debug, PartialEq)]
pub struct ToReach {
    pub rewards: Arc<Rewards>,
    pub goal: Arc<StateSet>,
}

impl Unbounded for ToReach {
    fn problem<'a>(&'a self, chain: &'a Chain) -> Problem<'a> {
        Problem {
            chain,
            stops: StateSet::clone(&self.goal),
            payoffs: vec![0.0; chain.state_count()],
            earnings: Some(self.rewards.earnings()),
            forever: Forever::Worth(f64::INFINITY),
            is_probability: false,
        }
    }

    fn restated(&self, rewards: Arc<Rewards>, _: Option<AddedState>) -> Measure {
        Measure::ToReach(Self { rewards, ..self.clone() })
    }
}
