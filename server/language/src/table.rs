//! A chain written out in full: what explicit files hold, and what exports are made from.

use std::sync::Arc;

use ctmc_lens_chain::{Chain, StateId, StateSet};

use crate::term::Type;

/// A chain with the names, labels, state rewards and valuations of its states.
#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    pub chain: Arc<Chain>,
    /// Never empty.
    pub initial: Vec<StateId>,
    /// One for each state, or none where states have only their numbers or valuations.
    pub names: Vec<String>,
    /// Without `init` and `deadlock`.
    pub labels: Vec<(String, StateSet)>,
    pub rewards: Vec<RewardTable>,
    pub variables: Vec<(String, Type)>,
    /// State after state, one value for each variable. Truth values are 0 and 1.
    pub values: Vec<i32>,
}

/// What each state earns in a unit of time, under one reward structure.
#[derive(Clone, Debug, PartialEq)]
pub struct RewardTable {
    /// Empty where the file gives none.
    pub name: String,
    pub per_state: Vec<f64>,
    /// What the jumps earn is in the [`JumpRewards`] beside the table.
    pub has_transition_rewards: bool,
}

/// What the jumps of a [`Table`]'s chain earn, for each of its reward structures. The numbers are
/// finite, and may be negative.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct JumpRewards(Vec<Option<Vec<f64>>>);

impl JumpRewards {
    /// Takes one entry for each of [`Table::rewards`], as [`Self::of`] gives it.
    pub fn new(structures: Vec<Option<Vec<f64>>>) -> Self {
        Self(structures)
    }

    /// What each jump earns, at its [`Chain::transition_index`]. `None` if none earns anything.
    pub fn of(&self, structure: usize) -> Option<&[f64]> {
        self.0.get(structure)?.as_deref()
    }
}

/// What each jump of `chain` earns, from its transitions as written: source, target, rate and
/// reward. Where several join the same two states, the jump earns their mean, weighted by rate.
pub fn jump_rewards_of(
    chain: &Chain,
    written: impl Iterator<Item = (StateId, StateId, f64, f64)>,
) -> Option<Vec<f64>> {
    let mut per_jump = None;
    for (source, target, rate, reward) in written {
        if let Some(index) = chain.transition_index(source, target)
            && rate > 0.0
            && reward != 0.0
        {
            let total = chain.rate(index);
            per_jump.get_or_insert_with(|| vec![0.0; chain.transition_count()])[index] +=
                reward * (rate / total);
        }
    }
    per_jump
}
