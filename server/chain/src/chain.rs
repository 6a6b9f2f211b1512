use std::ops::Range;

use fixedbitset::FixedBitSet;

use crate::column::{Column, ColumnBuilder};
use crate::{Stop, Work};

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
    row_starts: Vec<u32>,
    targets: Vec<StateId>,
    rates: Column,
    exit_rates: Column,
    dead_ends: Vec<StateId>,
}

impl Chain {
    /// Builds a chain from each state's `(target, rate)` pairs.
    pub fn from_rows<R: IntoIterator<Item = (usize, f64)>>(
        rows: impl IntoIterator<Item = R>,
    ) -> Self {
        let mut builder = ChainBuilder::default();
        let mut buffer = Vec::new();
        for row in rows {
            buffer.clear();
            buffer.extend(row.into_iter().map(|(target, rate)| (StateId::new(target), rate)));
            builder.push_row(&mut buffer);
        }
        builder.finish()
    }

    /// Puts chains side by side. Each one's states follow those of the one before.
    pub fn union<'a>(chains: impl IntoIterator<Item = &'a Chain>) -> Self {
        let mut union = ChainBuilder::default();
        for chain in chains {
            let (states, transitions) = (union.state_count() as u32, union.targets.len() as u32);
            let shifted = |state: &StateId| StateId(state.0 + states);
            union.row_starts.extend(chain.row_starts[1..].iter().map(|start| start + transitions));
            union.targets.extend(chain.targets.iter().map(shifted));
            chain.rates.range(0..chain.transition_count()).for_each(|rate| union.rates.push(rate));
            chain.states().for_each(|state| union.exit_rates.push(chain.exit_rate(state)));
            union.dead_ends.extend(chain.dead_ends.iter().map(shifted));
        }
        union.finish()
    }

    /// Multiplies every rate by `factor`. Dead ends keep their self-loop of rate 1.
    pub fn scaled(&self, factor: f64) -> Self {
        Self::from_rows(self.states().map(|state| {
            self.stated_transitions(state)
                .map(move |(target, rate)| (target.index(), rate * factor))
        }))
    }

    #[inline]
    pub fn state_count(&self) -> usize {
        self.row_starts.len() - 1
    }

    pub fn transition_count(&self) -> usize {
        self.targets.len()
    }

    pub fn states(
        &self,
    ) -> impl DoubleEndedIterator<Item = StateId> + ExactSizeIterator + Clone + use<> {
        (0..self.state_count() as u32).map(StateId)
    }

    /// Where a state's transitions stand among all transitions of the chain.
    #[inline]
    pub fn row(&self, state: StateId) -> Range<usize> {
        self.row_starts[state.index()] as usize..self.row_starts[state.index() + 1] as usize
    }

    #[inline]
    pub fn targets(&self, state: StateId) -> &[StateId] {
        &self.targets[self.row(state)]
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
        let ids = self.row_starts.len() + self.targets.len() + self.dead_ends.len();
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
        self.dead_ends.binary_search(&state).is_ok()
    }

    pub fn dead_ends(&self) -> &[StateId] {
        &self.dead_ends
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

/// Takes the rows of a chain in the order of their states.
#[derive(Debug)]
pub struct ChainBuilder {
    row_starts: Vec<u32>,
    targets: Vec<StateId>,
    rates: ColumnBuilder,
    exit_rates: ColumnBuilder,
    dead_ends: Vec<StateId>,
}

impl Default for ChainBuilder {
    fn default() -> Self {
        let (targets, rates, exit_rates, dead_ends) = Default::default();
        Self { row_starts: vec![0], targets, rates, exit_rates, dead_ends }
    }
}

impl ChainBuilder {
    /// Makes room for so many more states and transitions, if memory allows.
    #[inline]
    pub fn reserve(&mut self, states: usize, transitions: usize, work: &Work) -> Result<(), Stop> {
        work.grow(&mut self.row_starts, states)?;
        work.grow(&mut self.dead_ends, states.min(1 << 12))?;
        work.grow(&mut self.targets, transitions)?;
        self.exit_rates.reserve(states, work)?;
        self.rates.reserve(transitions, work)
    }

    /// Adds the next state and returns its exit rate. Rates to one target add up; zeros are dropped.
    #[inline]
    pub fn push_row(&mut self, row: &mut [(StateId, f64)]) -> f64 {
        row.sort_by_key(|&(target, _)| target);
        let (mut exit_rate, mut rate) = (0.0, 0.0);
        for (position, &(target, part)) in row.iter().enumerate() {
            rate += part;
            if row.get(position + 1).is_some_and(|next| next.0 == target) {
                continue;
            } else if rate > 0.0 {
                self.targets.push(target);
                self.rates.push(rate);
                exit_rate += rate;
            }
            rate = 0.0;
        }
        if exit_rate == 0.0 {
            let state = StateId::new(self.state_count());
            self.dead_ends.push(state);
            self.targets.push(state);
            self.rates.push(1.0);
            exit_rate = 1.0;
        }
        self.exit_rates.push(exit_rate);
        self.row_starts.push(self.targets.len() as u32);
        exit_rate
    }

    pub fn state_count(&self) -> usize {
        self.row_starts.len() - 1
    }

    pub fn transition_count(&self) -> usize {
        self.targets.len()
    }

    pub fn finish(self) -> Chain {
        debug_assert!(self.targets.iter().all(|target| target.index() < self.state_count()));
        let Self { mut row_starts, mut targets, rates, exit_rates, mut dead_ends } = self;
        row_starts.shrink_to_fit();
        targets.shrink_to_fit();
        dead_ends.shrink_to_fit();
        Chain {
            row_starts,
            targets,
            rates: rates.finish(),
            exit_rates: exit_rates.finish(),
            dead_ends,
        }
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
