//! Which states an edit can have affected.

use std::cmp::Reverse;
use std::hash::{DefaultHasher, Hash, Hasher};

use rustc_hash::FxHashMap;

use super::predecessors::Predecessors;
use crate::{Chain, Partition, StateId, StateSet, Stop, Work};

/// Enough of a chain to tell which states a later version has edited.
#[derive(PartialEq)]
pub(super) struct Snapshot {
    /// A 64-bit SipHash of each state's transitions.
    rows: Vec<u64>,
    pub observed: Partition,
}

impl Snapshot {
    pub fn new(chain: &Chain, observed: &Partition, work: &Work) -> Result<Self, Stop> {
        work.reserve(20 * chain.state_count())?;
        let rows = chain.states().map(|state| {
            let mut hasher = DefaultHasher::new();
            for (target, rate) in chain.transitions(state) {
                (target, rate.to_bits()).hash(&mut hasher);
            }
            work.check_cancelled().map(|()| hasher.finish())
        });
        Ok(Self { rows: rows.collect::<Result<_, _>>()?, observed: observed.clone() })
    }

    /// The states of `chain`, of which this is the snapshot, that can reach a state that is new or
    /// differs from `before`. Between any two other states, bisimilarity is what it was.
    pub fn affected_since(
        &self,
        before: &Self,
        chain: &Chain,
        work: &Work,
    ) -> Result<StateSet, Stop> {
        let former_blocks = self.former_blocks(before);
        let unedited = |state: &StateId| {
            before.rows.get(state.index()) == Some(&self.rows[state.index()])
                && former_blocks[self.observed.block(*state)] == Some(before.observed.block(*state))
        };
        let mut pending: Vec<_> = chain.states().filter(|state| !unedited(state)).collect();
        let mut affected = StateSet::with_capacity(chain.state_count());
        if !pending.is_empty() {
            let predecessors = Predecessors::of(chain, work)?;
            affected.extend(pending.iter().map(|state| state.index()));
            while let Some(state) = pending.pop() {
                work.check_cancelled()?;
                let sources = predecessors.sources(state).iter();
                pending.extend(sources.filter(|source| !affected.put(source.index())));
            }
        }
        Ok(affected)
    }

    /// Pairs off the observed blocks with those of `before`, the largest overlaps first. Block
    /// numbers alone say nothing, since relabelling one state can shift them all.
    fn former_blocks(&self, before: &Self) -> Vec<Option<usize>> {
        let mut overlaps = FxHashMap::default();
        for state in (0..self.rows.len().min(before.rows.len())).map(StateId::new) {
            let blocks = (self.observed.block(state), before.observed.block(state));
            *overlaps.entry(blocks).or_insert(0_u32) += 1;
        }
        let mut overlaps: Vec<_> = overlaps.into_iter().collect();
        overlaps.sort_unstable_by_key(|&(blocks, size)| (Reverse(size), blocks));
        let mut former_blocks = vec![None; self.observed.block_count()];
        let mut taken = vec![false; before.observed.block_count()];
        for ((block, former), _) in overlaps {
            if former_blocks[block].is_none() && !taken[former] {
                (former_blocks[block], taken[former]) = (Some(former), true);
            }
        }
        former_blocks
    }
}
