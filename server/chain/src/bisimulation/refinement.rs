//! Partition refinement by exit rates and by the probability of jumping into a block.

use std::collections::VecDeque;

use super::predecessors::Predecessors;
use crate::{Chain, Partition, StateId, Stop, Work};

const BYTES_PER_STATE: usize = 80;

/// Whether a new part starts at `next`, among ascending values of which the current part runs
/// from `first` to `last`.
pub(super) trait Cut: Fn(Run) -> bool + Copy {}
impl<F: Fn(Run) -> bool + Copy> Cut for F {}

#[derive(Clone, Copy)]
pub(super) struct Run {
    pub first: f64,
    pub last: f64,
    pub next: f64,
}

/// A range of `Refinement::order`.
#[derive(Clone, Copy)]
struct Block {
    start: u32,
    end: u32,
}

impl Block {
    fn len(self) -> u32 {
        self.end - self.start
    }
}

/// Which block a block was split from, and at which step. The observed blocks have step 0.
#[derive(Clone, Copy)]
pub(super) struct Origin {
    pub parent: u32,
    pub step: u32,
}

struct Valued {
    block: u32,
    state: StateId,
    value: f64,
}

pub(super) struct Refinement<'a> {
    /// Splitting by jumps ends at this many.
    pub enough_blocks: usize,
    chain: &'a Chain,
    work: &'a Work,
    predecessors: Predecessors,
    /// The states, block by block.
    order: Vec<StateId>,
    positions: Vec<u32>,
    block_of: Vec<u32>,
    blocks: Vec<Block>,
    origins: Vec<Origin>,
    step: u32,
    splitters: VecDeque<u32>,
    parts: Vec<Block>,
}

impl<'a> Refinement<'a> {
    pub fn new(chain: &'a Chain, observed: &Partition, work: &'a Work) -> Result<Self, Stop> {
        // Blocks, their origins and the values that they are split by come on top as it runs.
        work.reserve(BYTES_PER_STATE * chain.state_count() + 12 * chain.transition_count())?;
        let block_of: Vec<_> = chain.states().map(|state| observed.block(state) as u32).collect();
        let mut blocks = vec![Block { start: 0, end: 0 }; observed.block_count()];
        for &block in &block_of {
            blocks[block as usize].end += 1;
        }
        let mut start = 0;
        for block in &mut blocks {
            start += std::mem::replace(block, Block { start, end: start }).end;
        }
        let mut order = vec![StateId(0); chain.state_count()];
        let mut positions = Vec::with_capacity(chain.state_count());
        for (state, &block) in chain.states().zip(&block_of) {
            let end = &mut blocks[block as usize].end;
            order[*end as usize] = state;
            positions.push(*end);
            *end += 1;
        }
        Ok(Self {
            enough_blocks: chain.state_count(),
            chain,
            work,
            predecessors: Predecessors::of(chain, work)?,
            order,
            positions,
            block_of,
            origins: (0..blocks.len() as u32).map(|parent| Origin { parent, step: 0 }).collect(),
            blocks,
            step: 1,
            splitters: VecDeque::new(),
            parts: Vec::new(),
        })
    }

    pub fn block_count(&self) -> usize {
        self.blocks.len()
    }

    pub fn partition(&self) -> Partition {
        Partition::from_keys(&self.block_of)
    }

    /// The pairs of distinct states that share a block.
    pub fn pair_count(&self) -> u64 {
        let sizes = self.blocks.iter().map(|block| u64::from(block.len()));
        sizes.map(|size| size * (size - 1) / 2).sum()
    }

    /// Each state's block, and each block's origin.
    pub fn into_history(self) -> (Vec<u32>, Vec<Origin>) {
        (self.block_of, self.origins)
    }

    fn members(&self, block: Block) -> &[StateId] {
        &self.order[block.start as usize..block.end as usize]
    }

    /// Splits every block by the logarithms of its exit rates.
    pub fn split_by_rates(&mut self, cut: impl Cut) -> Result<(), Stop> {
        let mut valued = Vec::new();
        for block in 0..self.blocks.len() as u32 {
            self.work.check_cancelled()?;
            let members = self.members(self.blocks[block as usize]);
            if members.len() > 1 {
                let log_rate = |state| self.chain.exit_rate(state).ln();
                valued.clear();
                valued.extend(members.iter().map(|&state| Valued {
                    block,
                    state,
                    value: log_rate(state),
                }));
                valued.sort_unstable_by(|a, b| a.value.total_cmp(&b.value));
                self.split(&valued, cut);
            }
        }
        Ok(())
    }

    /// Splits by the probability of jumping into each block, and into each part that arises but
    /// the largest of its block. So a state is in a splitter O(log n) times.
    pub fn split_by_jumps(&mut self, stage: &'static str, cut: impl Cut) -> Result<(), Stop> {
        self.splitters = (0..self.blocks.len() as u32).collect();
        let mut masses = vec![0.0; self.order.len()];
        let mut valued = Vec::new();
        while let Some(splitter) = self.splitters.pop_front() {
            if self.blocks.len() >= self.enough_blocks {
                break;
            }
            if splitter % 1024 == 0 {
                self.work.report(stage, self.blocks.len() as u64, None)?;
            }
            valued.clear();
            for &target in self.members(self.blocks[splitter as usize]) {
                self.work.check_cancelled()?;
                for (state, probability) in self.predecessors.jumps_into(target) {
                    let block = self.block_of[state.index()];
                    if self.blocks[block as usize].len() > 1 && probability > 0.0 {
                        if masses[state.index()] == 0.0 {
                            valued.push(Valued { block, state, value: 0.0 });
                        }
                        masses[state.index()] += probability;
                    }
                }
            }
            for entry in &mut valued {
                entry.value = std::mem::take(&mut masses[entry.state.index()]);
            }
            // Positive numbers are in the order of their bits.
            valued.sort_unstable_by_key(|entry| (entry.block, entry.value.to_bits()));
            self.step += 1;
            for of_one_block in valued.chunk_by(|a, b| a.block == b.block) {
                self.split(of_one_block, cut);
            }
        }
        Ok(())
    }

    /// Splits one block by ascending values. Its states that are not listed have the value 0.
    fn split(&mut self, valued: &[Valued], cut: impl Cut) {
        let number = valued[0].block;
        let block = self.blocks[number as usize];
        let listed_from = block.end - valued.len() as u32;
        let mut start = block.start;
        let mut first = if listed_from > start { 0.0 } else { valued[0].value };
        let mut last = first;
        self.parts.clear();
        for (position, entry) in (listed_from..).zip(valued) {
            if position > start && cut(Run { first, last, next: entry.value }) {
                self.parts.push(Block { start, end: position });
                (start, first) = (position, entry.value);
            }
            last = entry.value;
        }
        if self.parts.is_empty() {
            return;
        }
        self.parts.push(Block { start, end: block.end });

        for (position, entry) in (listed_from..).zip(valued) {
            let from = std::mem::replace(&mut self.positions[entry.state.index()], position);
            if from != position {
                self.order.swap(from as usize, position as usize);
                self.positions[self.order[from as usize].index()] = from;
            }
        }
        let largest = (0..self.parts.len()).max_by_key(|&part| self.parts[part].len());
        self.blocks[number as usize] = self.parts.swap_remove(largest.unwrap_or(0));
        for &part in &self.parts {
            let new = self.blocks.len() as u32;
            for state in &self.order[part.start as usize..part.end as usize] {
                self.block_of[state.index()] = new;
            }
            self.blocks.push(part);
            self.origins.push(Origin { parent: number, step: self.step });
            self.splitters.push_back(new);
        }
    }
}
