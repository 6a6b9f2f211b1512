//! Removes states by sending their incoming transitions on to their successors.
//!
//! A loop is left by dividing by the sum of the other rates. Nothing is ever subtracted, so small
//! probabilities keep their digits however stiff the chain is.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::reachability::{members, poll};
use crate::{Chain, Limit, StateId, StateSet, Stop, Work};

/// A state as it was when it was removed. It names only states that were still there.
#[derive(Clone, Debug)]
pub(crate) struct Removed {
    pub state: StateId,
    /// The sum of the rates to other states.
    pub leaving_rate: f64,
    /// Where it goes when it leaves.
    pub jumps: Vec<(StateId, f64)>,
    /// The rates that led to it.
    pub incoming: Vec<(StateId, f64)>,
}

pub(crate) struct Elimination {
    pub removed: Vec<Removed>,
    /// The rates of the states that lead to one to be removed. Other rows are empty.
    pub rows: Vec<FxHashMap<StateId, f64>>,
    predecessors: Vec<FxHashSet<StateId>>,
    /// The states that are yet to be removed.
    pending: StateSet,
    /// Those that create the fewest transitions come first.
    queue: BinaryHeap<Reverse<(usize, StateId)>>,
    size: u64,
}

impl Elimination {
    /// Only the transitions of `sources`, which include the `doomed`, are followed.
    pub fn new(
        chain: &Chain,
        sources: &StateSet,
        doomed: &StateSet,
        work: &Work,
    ) -> Result<Self, Stop> {
        let mut this = Self {
            removed: Vec::new(),
            rows: vec![FxHashMap::default(); chain.state_count()],
            predecessors: vec![FxHashSet::default(); chain.state_count()],
            pending: doomed.clone(),
            queue: BinaryHeap::new(),
            size: 0,
        };
        let is_doomed = |state: &StateId| doomed[state.index()];
        for (done, state) in members(sources).enumerate() {
            poll(done, work)?;
            if is_doomed(&state) || chain.targets(state).iter().any(is_doomed) {
                chain.transitions(state).for_each(|(target, rate)| this.add(state, target, rate));
            }
        }
        members(doomed).for_each(|state| this.enqueue(state));
        Ok(this)
    }

    #[inline]
    fn add(&mut self, source: StateId, target: StateId, rate: f64) {
        *self.rows[source.index()].entry(target).or_insert_with(|| {
            self.size += 1;
            if source != target && self.pending[target.index()] {
                self.predecessors[target.index()].insert(source);
            }
            0.0
        }) += rate;
    }

    fn cost(&self, state: StateId) -> usize {
        self.predecessors[state.index()].len() * self.rows[state.index()].len()
    }

    fn enqueue(&mut self, state: StateId) {
        if self.pending[state.index()] {
            self.queue.push(Reverse((self.cost(state), state)));
        }
    }

    /// Removes the states. One of each closed set stays, since it has nowhere to send its mass.
    pub fn run(&mut self, work: &Work) -> Result<(), Stop> {
        let total = self.pending.count_ones(..) as u64;
        while let Some(Reverse((cost, state))) = self.queue.pop() {
            if !self.pending[state.index()] || cost != self.cost(state) {
                continue;
            }
            if self.removed.len().is_multiple_of(256) {
                work.report("eliminating states", self.removed.len() as u64, Some(total))?;
            }
            self.remove(state, work)?;
        }
        Ok(())
    }

    fn remove(&mut self, state: StateId, work: &Work) -> Result<(), Stop> {
        self.pending.remove(state.index());
        let row = std::mem::take(&mut self.rows[state.index()]);
        let mut jumps: Vec<_> = row.into_iter().filter(|&(target, _)| target != state).collect();
        let leaving_rate: f64 = jumps.iter().map(|(_, rate)| rate).sum();
        for (target, rate) in &mut jumps {
            *rate /= leaving_rate;
            self.predecessors[target.index()].remove(&state);
        }

        if leaving_rate > 0.0 {
            let mut incoming = Vec::new();
            for source in std::mem::take(&mut self.predecessors[state.index()]) {
                let rate = self.rows[source.index()].remove(&state).unwrap_or(0.0);
                jumps.iter().for_each(|&(target, jump)| self.add(source, target, rate * jump));
                incoming.push((source, rate));
                self.enqueue(source);
                work.limits.check(Limit::Transitions, self.size)?;
                work.check_cancelled()?;
            }
            self.removed.push(Removed { state, leaving_rate, jumps: jumps.clone(), incoming });
        }
        jumps.into_iter().for_each(|(target, _)| self.enqueue(target));
        Ok(())
    }
}
