//! A chain, its rewards and its measures, with expressions in place of numbers.

use std::sync::Arc;

use super::expression::{Expression, Expressions};
use crate::measure::{Measure, Rewards};
use crate::{Chain, StateId, StateSet};

/// A chain whose rates are expressions of constants.
#[derive(Clone, Debug)]
pub struct ParametricChain {
    /// Has every transition that some choice of the constants gives. Its own rates mean nothing.
    pub graph: Arc<Chain>,
    /// At each [`Chain::transition_index`]. The loop of a dead end has [`Expression::ONE`].
    pub rates: Vec<Expression>,
    /// Also those of the rewards and the time bounds that go with the chain.
    pub expressions: Expressions,
    /// The factors of rates, the rewards and the lengths of time that vary. None is ever negative,
    /// and while none is 0, the graph decides the same values.
    pub quantities: Vec<Expression>,
}

/// One reward structure on a [`ParametricChain`].
#[derive(Clone, Debug)]
pub struct ParametricRewards {
    pub per_state: Vec<Expression>,
    /// For each transition, what its jumps earn in a unit of time: the rate times the reward.
    pub by_jumps: Option<Vec<Expression>>,
    /// For each state, the sum of both.
    pub earnings: Vec<Expression>,
}

/// A measure, and the expressions that take the place of its numbers.
#[derive(Clone, Copy, Debug)]
pub struct ParametricMeasure<'a> {
    pub measure: &'a Measure,
    /// Without them, the measure's own rewards hold, and no jump earns.
    pub rewards: Option<&'a ParametricRewards>,
    /// The earliest moment of a path, if it varies.
    pub from: Option<Expression>,
    /// The latest moment of a path, or the time of a reward, if it varies.
    pub to: Option<Expression>,
    /// If the chain is a part of a larger one, where it ends. The measure is then a probability.
    pub edge: Option<&'a Arc<StateSet>>,
}

impl ParametricChain {
    /// The chain whose expressions have these `values`. A rate of 0 is no transition.
    pub fn with_values(&self, values: &[f64]) -> Chain {
        self.rated(|position| values[self.rates[position].index()])
    }

    pub(super) fn rated(&self, rate: impl Fn(usize) -> f64) -> Chain {
        let rate = &rate;
        Chain::from_rows(self.graph.states().map(|state| {
            self.stated(state).map(move |(target, position)| (target.index(), rate(position)))
        }))
    }

    /// The targets of a state, each with the position of its transition. A dead end has none.
    pub fn stated(&self, state: StateId) -> impl Iterator<Item = (StateId, usize)> {
        let targets = self.graph.stated_transitions(state).map(|(target, _)| target);
        targets.zip(self.graph.row(state))
    }
}

impl ParametricRewards {
    /// The rewards of `chain`, which is `parametric` with the same `values`.
    pub fn with_values(
        &self,
        values: &[f64],
        parametric: &ParametricChain,
        chain: &Chain,
    ) -> Rewards {
        let value = |expression: &Expression| values[expression.index()].max(0.0);
        let per_jump = self.by_jumps.as_ref().map(|by_jumps| {
            let mut per_jump = vec![0.0; chain.transition_count()];
            for state in chain.states() {
                for ((target, rate), position) in
                    chain.stated_transitions(state).zip(chain.row(state))
                {
                    let original = parametric.graph.transition_index(state, target);
                    per_jump[position] = original.map_or(0.0, |at| value(&by_jumps[at]) / rate);
                }
            }
            per_jump
        });
        Rewards { per_state: self.per_state.iter().map(value).collect(), per_jump }
    }
}

impl<'a> ParametricMeasure<'a> {
    /// What each state earns: at an instant its state reward, and otherwise its jumps too.
    pub(super) fn earnings(&self) -> Option<&'a [Expression]> {
        self.rewards.map(|rewards| match self.measure {
            Measure::Instant(_) => &rewards.per_state[..],
            _ => &rewards.earnings[..],
        })
    }
}
