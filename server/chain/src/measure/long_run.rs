//! `S [ set ]` and `R [ S ]`.

use std::sync::Arc;

use super::unbounded::Unbounded;
use super::{Measure, Rewards};
use crate::bounds::AddedState;
use crate::solve::linear::{Forever, Problem};
use crate::{Chain, StateSet};

/// The mean reward in a unit of time, in the long run.
#[derive(Clone, Debug, PartialEq)]
pub struct LongRun {
    pub rewards: Arc<Rewards>,
    /// The rewards are an indicator, so the value lies between 0 and 1.
    pub is_probability: bool,
}

impl Unbounded for LongRun {
    fn problem<'a>(&'a self, chain: &'a Chain) -> Problem<'a> {
        Problem {
            chain,
            stops: StateSet::with_capacity(chain.state_count()),
            payoffs: Vec::new(),
            earnings: Some(self.rewards.earnings()),
            forever: Forever::Mean,
            is_probability: self.is_probability,
        }
    }

    fn restated(&self, rewards: Arc<Rewards>, _: Option<AddedState>) -> Measure {
        Measure::LongRun(Self { rewards, ..self.clone() })
    }
}
