//! The states of one linear system, and its matrix.

use std::hash::Hasher;
use std::ops::Range;

use rayon::prelude::*;

use crate::{Chain, StateId};

const ABSENT: u32 = u32::MAX;

/// Fewer rows do not pay for another thread.
pub(super) const TASK_ROWS: usize = 8192;

/// Some states of a chain, numbered from 0, with their transitions.
#[derive(Debug, PartialEq)]
pub(super) struct Region {
    pub states: Vec<StateId>,
    /// Where each strongly connected block starts. A block leads only to those before it.
    pub blocks: Vec<u32>,
    /// The states outside that a transition enters. Their numbers follow those of `states`.
    pub exits: Vec<StateId>,
    starts: Vec<u32>,
    /// The target of each transition of each state, self-loops and exits included.
    pub targets: Vec<u32>,
}

/// Room for numbering states, so that a small region of a large chain costs little.
pub(super) struct Numbering(Vec<u32>);

impl Numbering {
    pub fn new(chain: &Chain) -> Self {
        Self(vec![ABSENT; chain.state_count()])
    }

    pub fn region(&mut self, chain: &Chain, states: Vec<StateId>, blocks: Vec<u32>) -> Region {
        for (number, state) in states.iter().enumerate() {
            self.0[state.index()] = number as u32;
        }
        let transitions = states.iter().map(|&state| chain.row(state).len()).sum();
        let (mut exits, mut targets) = (Vec::new(), Vec::with_capacity(transitions));
        let mut starts = Vec::with_capacity(states.len() + 1);
        starts.push(0);
        for &state in &states {
            targets.extend(chain.targets(state).iter().map(|&target| {
                let number = &mut self.0[target.index()];
                if *number == ABSENT {
                    *number = (states.len() + exits.len()) as u32;
                    exits.push(target);
                }
                *number
            }));
            starts.push(targets.len() as u32);
        }
        states.iter().chain(&exits).for_each(|state| self.0[state.index()] = ABSENT);
        Region { states, blocks, exits, starts, targets }
    }
}

impl Region {
    pub fn len(&self) -> usize {
        self.states.len()
    }

    #[inline]
    pub fn row(&self, row: usize) -> Range<usize> {
        self.starts[row] as usize..self.starts[row + 1] as usize
    }

    pub fn block_ranges(&self) -> impl DoubleEndedIterator<Item = Range<usize>> {
        self.blocks.windows(2).map(|ends| ends[0] as usize..ends[1] as usize)
    }

    #[inline]
    fn for_each_inner_entry(&self, mut visit: impl FnMut(usize, usize, usize)) {
        for block in self.block_ranges().filter(|block| block.len() > 1) {
            for row in block.clone() {
                for (entry, &target) in self.row(row).zip(&self.targets[self.row(row)]) {
                    if target as usize != row && block.contains(&(target as usize)) {
                        visit(entry, row, target as usize);
                    }
                }
            }
        }
    }

    /// Turns each transition between two states of a block into a key below [`Self::len`] and an
    /// item, from its entry, row and target. Gives where each key's items start, and the items.
    pub fn group_inner_entries<T: Copy + Default>(
        &self,
        keyed: impl Fn(usize, usize, usize) -> (usize, T),
    ) -> (Vec<u32>, Vec<T>) {
        let mut starts = vec![0_u32; self.len() + 2];
        self.for_each_inner_entry(|entry, row, target| {
            starts[keyed(entry, row, target).0 + 2] += 1
        });
        (1..starts.len()).for_each(|key| starts[key] += starts[key - 1]);
        let mut items = vec![T::default(); starts[self.len() + 1] as usize];
        self.for_each_inner_entry(|entry, row, target| {
            let (key, item) = keyed(entry, row, target);
            items[starts[key + 1] as usize] = item;
            starts[key + 1] += 1;
        });
        starts.pop();
        (starts, items)
    }

    pub fn bytes(&self) -> usize {
        4 * (self.targets.len() + 2 * self.len() + self.exits.len() + self.blocks.len())
    }
}

/// A = −Q on a region, held as rates so that nothing is ever subtracted to make its diagonal.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Matrix {
    /// One for each of [`Region::targets`].
    pub rates: Vec<f64>,
    /// A further rate out of the region for each state, or none at all.
    pub escapes: Vec<f64>,
}

impl Matrix {
    pub fn of(chain: &Chain, region: &Region) -> Self {
        let mut rates = Vec::with_capacity(region.targets.len());
        for run in region.states.chunk_by(|state, next| state.0 + 1 == next.0) {
            let transitions = chain.row(run[0]).start..chain.row(run[run.len() - 1]).end;
            chain.rate_column().copy_to(transitions, &mut rates);
        }
        Self { rates, escapes: Vec::new() }
    }

    /// A hash of the rates, for what only saves time.
    pub fn fingerprint(&self) -> u64 {
        let mut hasher = rustc_hash::FxHasher::default();
        self.rates.iter().for_each(|rate| hasher.write_u64(rate.to_bits()));
        hasher.finish()
    }

    /// The targets and rates of a row, without its self-loop.
    #[inline]
    pub fn moves(&self, region: &Region, row: usize) -> impl Iterator<Item = (usize, f64)> {
        let entries = region.targets[region.row(row)].iter().zip(&self.rates[region.row(row)]);
        entries.map(|(&target, &rate)| (target as usize, rate)).filter(move |entry| entry.0 != row)
    }

    #[inline]
    pub fn escape(&self, row: usize) -> f64 {
        self.escapes.get(row).copied().unwrap_or(0.0)
    }

    /// The rate from a row to the targets that `counts`, and by its escape.
    #[inline]
    pub fn rate_to(&self, region: &Region, row: usize, counts: impl Fn(usize) -> bool) -> f64 {
        let moves = self.moves(region, row).filter(|&(target, _)| counts(target));
        moves.fold(self.escape(row), |sum, (_, rate)| sum + rate)
    }

    /// The diagonal: the rate at which each state is left.
    pub fn leaving_rates(&self, region: &Region) -> Vec<f64> {
        let rows = (0..region.len()).into_par_iter().with_min_len(TASK_ROWS);
        rows.map(|row| self.rate_to(region, row, |_| true)).collect()
    }
}

/// The place of each row in an order.
pub(super) fn inverse(order: &[u32]) -> Vec<u32> {
    let mut places = vec![0; order.len()];
    order.iter().enumerate().for_each(|(place, &row)| places[row as usize] = place as u32);
    places
}
