//! Tables whose states stand for states of another table.

use std::sync::Arc;

use ctmc_lens_chain::{Chain, Partition, StateId, StateSet};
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

/// A chain to be written, with at most one reward.
#[derive(Clone)]
pub(super) struct Written {
    pub table: Table,
    /// What each jump earns, at its transition's index.
    pub per_jump: Option<Vec<f64>>,
}

impl Written {
    /// Each state of `chain` takes its name, labels, reward and valuation from its origin here,
    /// and each jump earns what the one between the origins does.
    pub fn derived(&self, chain: Chain, origins: &[StateId], initial: Vec<StateId>) -> Self {
        let table = &self.table;
        let width = table.variables.len();
        let set = |states: &StateSet| {
            let mut set = StateSet::with_capacity(origins.len());
            set.extend((0..origins.len()).filter(|&state| states.contains(origins[state].index())));
            set
        };
        let rewards = table.rewards.iter().map(|reward| RewardTable {
            name: reward.name.clone(),
            per_state: origins.iter().map(|origin| reward.per_state[origin.index()]).collect(),
            has_transition_rewards: reward.has_transition_rewards,
        });
        let per_jump = self.per_jump.as_ref().map(|earned| {
            for_each_jump(&chain, |from, to| {
                let own = table.chain.transition_index(origins[from.index()], origins[to.index()]);
                own.map_or(0.0, |index| earned[index])
            })
        });
        let values =
            origins.iter().flat_map(|origin| &table.values[origin.index() * width..][..width]);
        let table = Table {
            chain: Arc::new(chain),
            initial,
            names: distinct_names(origins.iter().map(|&origin| state_name(table, origin))),
            labels: table.labels.iter().map(|(name, states)| (name.clone(), set(states))).collect(),
            rewards: rewards.collect(),
            variables: table.variables.clone(),
            values: values.copied().collect(),
        };
        Self { table, per_jump }
    }

    /// `chain` has a state for each block, which moves as `firsts` has it. A jump into a block
    /// earns the mean of those that it stands for.
    pub fn merged(
        &self,
        chain: Chain,
        (blocks, firsts): (&Partition, &[StateId]),
        initial: Vec<StateId>,
    ) -> Self {
        let own = &self.table.chain;
        let per_jump = self.per_jump.as_ref().map(|earned| {
            for_each_jump(&chain, |from, to| {
                let from = firsts[from.index()];
                let jumps = own.transitions(from).zip(&earned[own.row(from)]);
                let jumps = jumps.filter(|((target, _), _)| blocks.block(*target) == to.index());
                let (rate, sum) = jumps.fold((0.0, 0.0), |(all, sum), ((_, rate), earned)| {
                    (all + rate, sum + rate * earned)
                });
                if rate > 0.0 { sum / rate } else { 0.0 }
            })
        });
        Self { per_jump, ..self.derived(chain, firsts, initial) }
    }

    /// The part that `initial` and `others` reach.
    pub fn reachable(&self, initial: &[StateId], others: &[StateId]) -> Self {
        let chain = &self.table.chain;
        let reached = chain.reachable_from(&[initial, others].concat());
        let kept: Vec<StateId> = reached.ones().map(StateId::new).collect();
        let number = |state: StateId| kept.partition_point(|&other| other < state);
        let rows = kept.iter().map(|&state| {
            chain.stated_transitions(state).map(|(target, rate)| (number(target), rate))
        });
        let initial = initial.iter().map(|&state| StateId::new(number(state))).collect();
        self.derived(Chain::from_rows(rows), &kept, initial)
    }
}

fn for_each_jump(chain: &Chain, value: impl Fn(StateId, StateId) -> f64) -> Vec<f64> {
    let jumps =
        chain.states().flat_map(|from| chain.targets(from).iter().map(move |&to| (from, to)));
    jumps.map(|(from, to)| value(from, to)).collect()
}
