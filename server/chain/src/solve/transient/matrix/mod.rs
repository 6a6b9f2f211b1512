//! The uniformized matrix, laid out for many products with a vector.
//!
//! Rows come in blocks, the unit of parallel work. Within a block they are sorted by length, so
//! that the inner loops unroll and their branches are predictable. Each row is summed in a fixed
//! order by one thread, so results do not depend on the number of threads.

mod build;
mod incoming;
mod outgoing;
#[cfg(test)]
mod tests;

use std::ops::Range;

use rayon::prelude::*;

pub(crate) use self::incoming::Incoming;
pub(crate) use self::outgoing::{Entry, Outgoing, Row, Rule};
use crate::{StateId, Stop, Work};

pub(crate) const BLOCK: usize = 256;

pub(crate) const BLOCKS_PER_TASK: usize = 64;

/// Below this many entries a step is over before a second thread has woken.
pub(crate) const PARALLEL_ENTRIES: usize = 60_000;

/// Longer rows are summed by halves, so that their error grows with the logarithm.
pub(crate) const LONG_ROW: usize = 16;

/// The weights `rate / Λ` among some of a chain's states, the *members*.
///
/// A vector has one *slot* for each member, then one for all goal states, then one for the rest.
pub(crate) struct Matrix<Entries = Outgoing> {
    /// The member in each slot.
    pub states: Vec<StateId>,
    pub max_degree: usize,
    entry_count: usize,
    /// No entry names a later slot.
    last_column: usize,
    slots: Vec<u32>,
    blocks: Vec<Block>,
    /// By part, as the entries are: consecutive blocks, which one thread has laid out.
    runs: Vec<Vec<Run>>,
    entries: Entries,
}

struct Block {
    part: usize,
    runs: Range<usize>,
    entries: Range<usize>,
}

/// Consecutive rows of one length.
struct Run {
    degree: usize,
    rows: usize,
}

impl<Entries> Matrix<Entries> {
    #[inline]
    pub fn slot(&self, state: StateId) -> usize {
        self.slots[state.index()] as usize
    }

    pub fn goal_slot(&self) -> usize {
        self.states.len()
    }

    pub fn block_count(&self) -> usize {
        self.blocks.len()
    }

    pub fn entry_count(&self) -> usize {
        self.entry_count
    }

    pub fn entries_in(&self, block: usize) -> usize {
        self.blocks[block].entries.len()
    }

    /// One item for each member, in the order of the slots.
    pub fn per_member<T: Send>(
        &self,
        work: &Work,
        item: impl Fn(StateId) -> T + Sync,
    ) -> Result<Vec<T>, Stop> {
        let mut items = Vec::with_capacity(self.states.len());
        for states in self.states.chunks(16 * BLOCKS_PER_TASK * BLOCK) {
            work.check_cancelled()?;
            let states = states.par_iter().with_min_len(BLOCKS_PER_TASK * BLOCK);
            items.par_extend(states.map(|&state| item(state)));
        }
        Ok(items)
    }

    /// One item for each block, from its number and its members.
    pub fn per_block<T: Send>(
        &self,
        work: &Work,
        item: impl Fn(usize, &[StateId]) -> T + Sync,
    ) -> Result<Vec<T>, Stop> {
        let mut items = Vec::with_capacity(self.block_count());
        for states in self.states.chunks(16 * BLOCKS_PER_TASK * BLOCK) {
            work.check_cancelled()?;
            let (first, blocks) = (items.len(), states.par_chunks(BLOCK).enumerate());
            let blocks = blocks.with_min_len(BLOCKS_PER_TASK / 2);
            items.par_extend(blocks.map(|(offset, states)| item(first + offset, states)));
        }
        Ok(items)
    }

    fn runs_in(&self, block: &Block) -> &[Run] {
        &self.runs[block.part][block.runs.clone()]
    }
}
