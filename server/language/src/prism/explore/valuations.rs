//! The value of each variable in each state.

use std::sync::{Arc, OnceLock};

use ctmc_lens_chain::{StateId, StateSet, Stop, Work};
use rayon::prelude::*;

use super::compile::Compiler;
use super::layout::{ANY, Layout, known, same};
use super::store::Index;
use crate::term::{EvalError, Term};

/// States in one task of a parallel pass: a multiple of the bits in a block of a set.
const TASK_STATES: usize = 1 << 14;
/// Among at most this many states, looking at each is faster than the index.
const MOST_SCANNED: usize = 32;

/// Why a term could not be evaluated in every state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum TermError {
    #[error(transparent)]
    Stop(#[from] Stop),
    /// The first state in which the term has no value.
    #[error("{error}")]
    Eval { state: StateId, error: EvalError },
}

/// Packed states. Truth values are 0 and 1.
#[derive(Debug)]
pub struct Valuations {
    layout: Layout,
    states: Vec<u64>,
    pub(super) edge: Option<Arc<StateSet>>,
    index: OnceLock<Option<Index>>,
    ranges: OnceLock<Vec<(i32, i32)>>,
}

impl PartialEq for Valuations {
    fn eq(&self, other: &Self) -> bool {
        self.layout == other.layout && self.states == other.states && self.edge == other.edge
    }
}

impl Valuations {
    pub(super) fn new(layout: Layout, mut states: Vec<u64>, edge: Option<Arc<StateSet>>) -> Self {
        states.shrink_to_fit();
        Self { layout, states, edge, index: OnceLock::new(), ranges: OnceLock::new() }
    }

    /// The number of states.
    pub fn len(&self) -> usize {
        self.states.len() / self.layout.width
    }

    /// The memory that they take.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.states[..])
            + self.index.get().and_then(Option::as_ref).map_or(0, Index::bytes)
    }

    pub fn is_empty(&self) -> bool {
        self.states.is_empty()
    }

    pub fn get(&self, state: StateId) -> Vec<i32> {
        self.iter(state).collect()
    }

    /// Like [`Self::get`], without allocating.
    pub fn iter(&self, state: StateId) -> impl ExactSizeIterator<Item = i32> + '_ {
        self.layout.unpack(self.packed(state))
    }

    /// The least and the greatest value that each variable takes.
    pub fn ranges(&self) -> &[(i32, i32)] {
        self.ranges.get_or_init(|| {
            let mut ranges = vec![(i32::MAX, i32::MIN); self.layout.fields.len()];
            for group in self.states.chunks(1024 * self.layout.width) {
                for (field, range) in self.layout.fields.iter().zip(&mut ranges) {
                    let values = group.chunks_exact(self.layout.width).map(|s| field.get(s));
                    *range = values.fold(*range, |(low, high), x| (low.min(x), high.max(x)));
                }
            }
            ranges
        })
    }

    /// The states in which a term of type `Bool` is true.
    pub fn satisfying(&self, term: &Term, work: &Work) -> Result<StateSet, TermError> {
        const BITS: usize = usize::BITS as usize;
        let mut set = StateSet::with_capacity(self.len());
        self.fill(set.as_mut_slice(), BITS, term, work, |blocks, offset, value| {
            blocks[offset / BITS] |= usize::from(value != 0.0) << (offset % BITS);
        })?;
        Ok(set)
    }

    /// The term's value in each state, be it infinite or not a number.
    pub fn values(&self, term: &Term, work: &Work) -> Result<Vec<f64>, TermError> {
        work.reserve(size_of::<f64>() * self.len())?;
        let mut values = vec![0.0; self.len()];
        self.fill(&mut values, 1, term, work, |values, offset, value| values[offset] = value)?;
        Ok(values)
    }

    /// Evaluates a term everywhere. `put` is given a task's part of `items`, and a state's offset.
    fn fill<T: Send>(
        &self,
        items: &mut [T],
        states_per_item: usize,
        term: &Term,
        work: &Work,
        put: impl Fn(&mut [T], usize, f64) + Sync,
    ) -> Result<(), TermError> {
        let compiled = Compiler::new(&self.layout).compile(term);
        let width = self.layout.width;
        let run = |(task, items): (usize, &mut [T])| {
            let first = task * TASK_STATES;
            let states = self.states[first * width..].chunks_exact(width).take(TASK_STATES);
            for (offset, packed) in states.enumerate() {
                work.check_cancelled()?;
                let state = StateId::new(first + offset);
                let value = compiled.evaluate(packed);
                put(items, offset, value.map_err(|error| TermError::Eval { state, error })?);
            }
            Ok(())
        };
        let tasks = items.par_chunks_mut(TASK_STATES / states_per_item).enumerate();
        tasks.map(run).find_first(Result::is_err).unwrap_or(Ok(()))
    }

    /// For each state, the state of `other` with the same values. The variables are taken to be
    /// the same and in the same order; their ranges may differ.
    pub fn matching(&self, other: &Self) -> Vec<Option<StateId>> {
        let states = (0..self.len()).map(StateId::new);
        if self == other {
            return states.map(Some).collect();
        } else if self.layout.fields.len() != other.layout.fields.len() {
            return vec![None; self.len()];
        }
        let mut packed = vec![0; other.layout.width];
        let counterpart = |state| {
            other.layout.pack(self.iter(state), &mut packed).then(|| other.find(&packed))?
        };
        states.map(counterpart).collect()
    }

    pub(super) fn layout(&self) -> &Layout {
        &self.layout
    }

    #[inline]
    pub(super) fn packed(&self, state: StateId) -> &[u64] {
        self.packed_as::<ANY>(state)
    }

    #[inline(always)]
    pub(super) fn packed_as<const WIDTH: usize>(&self, state: StateId) -> &[u64] {
        let width = known::<WIDTH>(self.layout.width);
        &self.states[state.index() * width..][..width]
    }

    pub(super) fn find(&self, packed: &[u64]) -> Option<StateId> {
        let build = || {
            // Where memory is short, looking at each state is slow but right.
            Index::new(&self.states, &self.layout, &Work::default()).ok()
        };
        match self.index.get_or_init(build) {
            Some(index) => index.find(&self.states, packed),
            None => self
                .states
                .chunks_exact(packed.len())
                .position(|state| same(state, packed))
                .map(StateId::new),
        }
    }

    /// Looks for a state among sorted candidates.
    #[inline]
    pub(super) fn position_among(&self, packed: &[u64], candidates: &[StateId]) -> Option<usize> {
        if candidates.len() > MOST_SCANNED {
            return candidates.binary_search(&self.find(packed)?).ok();
        }
        candidates.iter().position(|&state| same(packed, self.packed(state)))
    }
}
