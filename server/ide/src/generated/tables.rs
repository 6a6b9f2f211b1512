//! Tables whose states stand for states of another table.

use std::sync::Arc;

use ctmc_lens_chain::{Chain, StateId, StateSet};
use ctmc_lens_language::{RewardTable, Table};
use rustc_hash::FxHashSet;

pub(super) fn state_name(table: &Table, state: StateId) -> String {
    table.names.get(state.index()).cloned().unwrap_or_else(|| format!("s{}", state.0))
}

/// Numbers each name that was taken before.
pub(super) fn distinct_names(names: impl IntoIterator<Item = String>) -> Vec<String> {
    let mut taken = FxHashSet::default();
    let distinct = names.into_iter().map(|name| {
        let numbered = (2..).map(|number| format!("{name}_{number}"));
        let mut candidates = [name.clone()].into_iter().chain(numbered);
        candidates.find(|candidate| taken.insert(candidate.clone())).unwrap_or_default()
    });
    distinct.collect()
}

/// Each state of `chain` takes its name, labels, reward and valuation from its origin in `table`.
pub(super) fn derived(
    table: &Table,
    chain: Chain,
    origins: &[StateId],
    initial: Vec<StateId>,
) -> Table {
    let width = table.variables.len();
    let set = |states: &StateSet| {
        let mut set = StateSet::with_capacity(origins.len());
        set.extend((0..origins.len()).filter(|&state| states.contains(origins[state].index())));
        set
    };
    let rewards = table.rewards.iter().map(|reward| RewardTable {
        name: reward.name.clone(),
        per_state: origins.iter().map(|origin| reward.per_state[origin.index()]).collect(),
        has_transition_rewards: false,
    });
    let values = origins.iter().flat_map(|origin| &table.values[origin.index() * width..][..width]);
    Table {
        chain: Arc::new(chain),
        initial,
        names: distinct_names(origins.iter().map(|&origin| state_name(table, origin))),
        labels: table.labels.iter().map(|(name, states)| (name.clone(), set(states))).collect(),
        rewards: rewards.collect(),
        variables: table.variables.clone(),
        values: values.copied().collect(),
    }
}

/// The part that `initial` and `others` reach.
pub(super) fn reachable(table: &Table, initial: &[StateId], others: &[StateId]) -> Table {
    let reached = table.chain.reachable_from(&[initial, others].concat());
    let kept: Vec<StateId> = reached.ones().map(StateId::new).collect();
    let number = |state: StateId| kept.partition_point(|&other| other < state);
    let rows = kept.iter().map(|&state| {
        table.chain.stated_transitions(state).map(|(target, rate)| (number(target), rate))
    });
    let initial = initial.iter().map(|&state| StateId::new(number(state))).collect();
    derived(table, Chain::from_rows(rows), &kept, initial)
}
