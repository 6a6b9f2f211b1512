//! `allowed U goal` without a time bound.

use std::sync::Arc;

use super::unbounded::{self, Unbounded};
use super::{Failure, Gradient, Measure, Memo, Rewards, Until};
use crate::bounds::AddedState;
use crate::graph::complement;
use crate::solve::linear::{Forever, Problem};
use crate::{Chain, Interval, StateId, StateSet, Work};

/// The probability of ever reaching `goal` through `allowed` states.
pub(super) struct Ever<'a> {
    pub allowed: &'a Arc<StateSet>,
    pub goal: &'a Arc<StateSet>,
    /// Asks for the probability of the other paths, with all its digits.
    pub is_negated: bool,
}

impl Ever<'_> {
    /// The gradient of a weighted sum of the states' values.
    pub fn gradient_from(
        &self,
        chain: &Arc<Chain>,
        weights: &[(StateId, f64)],
        memo: &Memo,
        work: &Work,
    ) -> Result<Gradient, Failure> {
        unbounded::gradient(&self.problem(chain), weights, memo, work)
    }

    fn worth(&self, is_reached: bool) -> f64 {
        f64::from(is_reached != self.is_negated)
    }
}

impl Unbounded for Ever<'_> {
    fn problem<'a>(&'a self, chain: &'a Chain) -> Problem<'a> {
        Problem {
            chain,
            stops: &complement(self.allowed) | &**self.goal,
            payoffs: chain.states().map(|state| self.worth(self.goal[state.index()])).collect(),
            earnings: None,
            forever: Forever::Worth(self.worth(false)),
            is_probability: true,
        }
    }

    fn restated(&self, _: Arc<Rewards>, added: Option<AddedState>) -> Measure {
        let grown = |set: &Arc<StateSet>, has_added| match added {
            None => set.clone(),
            Some(_) => {
                let mut grown = StateSet::clone(set);
                grown.grow(set.len() + 1);
                grown.set(set.len(), has_added);
                Arc::new(grown)
            }
        };
        Measure::Until(Until {
            allowed: grown(self.allowed, true),
            goal: grown(self.goal, added == Some(AddedState::Goal)),
            during: Interval { low: 0.0, high: f64::INFINITY },
            bounded_by: None,
            is_negated: self.is_negated,
        })
    }

    fn sink(&self, chain: &Chain, payoff: f64) -> Option<(StateId, Option<AddedState>)> {
        let (is_goal, new) = (payoff == self.worth(true), StateId::new(chain.state_count()));
        let is_undecided =
            |state: &StateId| self.allowed[state.index()] && !self.goal[state.index()];
        let serves = |state: &StateId| !is_undecided(state) && self.goal[state.index()] == is_goal;
        Some(match chain.states().find(serves) {
            Some(state) => (state, None),
            None if is_goal => (new, Some(AddedState::Goal)),
            None => (new, Some(AddedState::TrapLike(chain.states().find(is_undecided)?))),
        })
    }
}
