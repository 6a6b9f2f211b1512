//! A CTMC as a sparse rate matrix.

mod builder;
mod column;

use std::ops::Range;
use std::sync::Arc;

use fixedbitset::FixedBitSet;

pub use self::builder::{ChainBuilder, RowRates};
use self::column::Column;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(transparent)]
pub struct StateId(pub u32);

impl StateId {
    #[inline]
    pub fn new(index: usize) -> Self {
        debug_assert!(u32::try_from(index).is_ok());
        Self(index as u32)
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// One bit for each state of a chain.
pub type StateSet = FixedBitSet;

/// A CTMC as a sparse rate matrix.
///
/// Each row is sorted by target, names a target once, and holds positive, finite rates.
/// Self-loops count in the exit rate. A dead end has a self-loop of rate 1, as in PRISM.
#[derive(Clone, Debug, PartialEq)]
pub struct Chain {
    graph: Arc<Graph>,
    rates: Column,
    exit_rates: Column,
}

/// What a chain shares with those that differ only in rates.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Graph {
    row_starts: Vec<u32>,
    targets: Vec<StateId>,
    dead_ends: Vec<StateId>,
}

impl Chain {
    /// Multiplies every rate by `factor`. Dead ends keep their self-loop of rate 1.
    pub fn scaled(&self, factor: f64) -> Self {
        Self::from_rows(self.states().map(|state| {
            self.stated_transitions(state)
                .map(move |(target, rate)| (target.index(), rate * factor))
        }))
    }

    /// Whether each state has the same targets in both, so that their rates line up.
    pub fn has_graph_of(&self, other: &Self) -> bool {
        let (own, other) = (&self.graph, &other.graph);
        Arc::ptr_eq(own, other)
            || (own.row_starts == other.row_starts && own.targets == other.targets)
    }

    pub(crate) fn graph(&self) -> &Arc<Graph> {
        &self.graph
    }

    /// The rates of all transitions.
    pub(crate) fn rate_column(&self) -> &Column {
        &self.rates
    }

    #[inline]
    pub fn state_count(&self) -> usize {
        self.graph.row_starts.len() - 1
    }

    pub fn transition_count(&self) -> usize {
        self.graph.targets.len()
    }

    pub fn states(
        &self,
    ) -> impl DoubleEndedIterator<Item = StateId> + ExactSizeIterator + Clone + use<> {
        (0..self.state_count() as u32).map(StateId)
    }

    /// Where a state's transitions stand among all transitions of the chain.
    #[inline]
    pub fn row(&self, state: StateId) -> Range<usize> {
        self.graph.row_starts[state.index()] as usize
            ..self.graph.row_starts[state.index() + 1] as usize
    }

    #[inline]
    pub fn targets(&self, state: StateId) -> &[StateId] {
        &self.graph.targets[self.row(state)]
    }

    /// The first call unpacks all rates of the chain. [`Self::row_rates`] takes no memory.
    #[inline]
    pub fn rates(&self, state: StateId) -> &[f64] {
        &self.rates.as_slice()[self.row(state)]
    }

    /// In the order of the targets.
    #[inline]
    pub fn row_rates(&self, state: StateId) -> impl ExactSizeIterator<Item = f64> + Clone {
        self.rates.range(self.row(state))
    }

    /// Of the transition at this position among all.
    #[inline]
    pub fn rate(&self, transition: usize) -> f64 {
        self.rates.get(transition)
    }

    /// The memory that it takes.
    pub fn bytes(&self) -> usize {
        let ids =
            self.graph.row_starts.len() + self.graph.targets.len() + self.graph.dead_ends.len();
        ids * size_of::<StateId>() + self.rates.bytes() + self.exit_rates.bytes()
    }

    /// Targets with their rates.
    #[inline]
    pub fn transitions(
        &self,
        state: StateId,
    ) -> impl ExactSizeIterator<Item = (StateId, f64)> + Clone {
        self.targets(state).iter().copied().zip(self.row_rates(state))
    }

    /// Like [`Self::transitions`], without the self-loop that a dead end was given.
    pub fn stated_transitions(
        &self,
        state: StateId,
    ) -> impl Iterator<Item = (StateId, f64)> + Clone {
        self.transitions(state).skip(usize::from(self.is_dead_end(state)))
    }

    /// Targets with their jump probabilities.
    #[inline]
    pub fn jumps(&self, state: StateId) -> impl ExactSizeIterator<Item = (StateId, f64)> + Clone {
        let exit_rate = self.exit_rate(state);
        self.transitions(state).map(move |(target, rate)| (target, rate / exit_rate))
    }

    /// The position of a transition among all transitions of the chain.
    pub fn transition_index(&self, source: StateId, target: StateId) -> Option<usize> {
        Some(self.row(source).start + self.targets(source).binary_search(&target).ok()?)
    }

    #[inline]
    pub fn exit_rate(&self, state: StateId) -> f64 {
        self.exit_rates.get(state.index())
    }

    pub fn max_exit_rate(&self) -> f64 {
        self.exit_rates.values().fold(0.0, f64::max)
    }

    /// Whether the state had no transition of its own.
    pub fn is_dead_end(&self, state: StateId) -> bool {
        self.graph.dead_ends.binary_search(&state).is_ok()
    }

    pub fn dead_ends(&self) -> &[StateId] {
        &self.graph.dead_ends
    }

    pub fn reachable_from(&self, sources: &[StateId]) -> StateSet {
        let mut seen = StateSet::with_capacity(self.state_count());
        let mut pending = sources.to_vec();
        while let Some(state) = pending.pop() {
            if !seen.put(state.index()) {
                pending.extend(self.targets(state).iter().filter(|next| !seen[next.index()]));
            }
        }
        seen
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rates_to_one_target_add_up_and_zeros_vanish() {
        let chain = Chain::from_rows([vec![(1, 3.0), (0, 0.0), (1, 4.0)], vec![]]);
        assert_eq!(chain.transitions(StateId(0)).collect::<Vec<_>>(), [(StateId(1), 7.0)]);
        assert_eq!(chain.transition_count(), 2);
    }

    #[test]
    fn a_dead_end_keeps_rate_one_under_scaling_and_union() {
        let chain = Chain::from_rows([vec![(1, 3.0)], vec![]]);
        let both = Chain::union([&chain, &chain.scaled(2.0)]);
        let exits: Vec<_> = both.states().map(|state| both.exit_rate(state)).collect();
        assert_eq!(exits, [3.0, 1.0, 6.0, 1.0]);
        assert_eq!(both.dead_ends(), [StateId(1), StateId(3)]);
        assert_eq!(both.targets(StateId(2)), [StateId(3)]);
    }
}
