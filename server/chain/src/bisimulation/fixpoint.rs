//! The greatest fixpoint over the pairs that the sieve leaves.

use std::collections::VecDeque;
use std::ops::Range;

use super::band::Band;
use super::conditions::{Conditions, Pair};
use super::flow::Network;
use super::predecessors::Predecessors;
use super::sieve::Sieve;
use crate::{Chain, ChainBuilder, Limit, Partition, StateId, StateSet, Stop, Tolerance, Work};

/// Bisimilarity as a bit matrix over *places*: the states sorted by sieve block and exit rate, so
/// that the candidates of each one are a range.
pub(super) struct Fixpoint {
    states: Vec<StateId>,
    places: Vec<StateId>,
    related: Band,
    /// For each place, a bound on the gaps of its related pairs.
    gap_bounds: Vec<f64>,
}

impl Fixpoint {
    pub fn bytes(&self) -> usize {
        2 * size_of_val(&*self.states) + size_of_val(&*self.gap_bounds) + self.related.bytes()
    }

    /// `known` says of the pairs that need no check whether they are bisimilar. `earlier` is the
    /// fixpoint of the same chain at another tolerance, whose flows are kept where they still do.
    pub fn new(
        conditions: Conditions,
        sieve: &Sieve,
        known: impl Fn(Pair) -> Option<bool>,
        earlier: Option<&Self>,
        work: &Work,
    ) -> Result<Self, Stop> {
        let Conditions { chain, tolerance, .. } = conditions;
        let key = |state| (sieve.block(state), chain.exit_rate(state).to_bits(), state);
        work.reserve(40 * chain.state_count())?;
        let mut keys: Vec<_> = chain.states().map(key).collect();
        keys.sort_unstable();
        let states: Vec<_> = keys.into_iter().map(|(.., state)| state).collect();
        let mut places = vec![StateId(0); states.len()];
        for (place, state) in chain.states().zip(&states) {
            places[state.index()] = place;
        }
        work.check_cancelled()?;

        let windows = candidate_windows(conditions, sieve, &states);
        let candidates = windows.iter().map(|window| window.len() as u64 - 1).sum::<u64>() / 2;
        work.limits.check(Limit::CandidatePairs, candidates)?;
        // Three bands, each with two bits for a pair and up to two words more for a row.
        work.reserve(3 * (candidates as usize / 4 + 32 * states.len()))?;
        let mut related = Band::new(&windows);
        let mut open = related.clone();
        let mut gap_bounds = vec![0.0; states.len()];
        for (place, window) in chain.states().zip(&windows) {
            work.check_cancelled()?;
            related.set(place, place, true);
            for later in (place.0 + 1..window.end).map(StateId) {
                let pair = (states[place.index()], states[later.index()]);
                let answer = known(pair);
                related.set(place, later, answer != Some(false));
                related.set(later, place, answer != Some(false));
                open.set(place, later, answer.is_none());
                if answer == Some(true) {
                    let bound = earlier.and_then(|earlier| earlier.gap_bound(pair));
                    raise_bounds(&mut gap_bounds, (place, later), bound.unwrap_or(1.0));
                }
            }
        }
        let mut fixpoint = Self { states, places, related, gap_bounds };
        if chain.states().all(|place| open.columns(place).next().is_none()) {
            return Ok(fixpoint);
        }
        let mut pending = Pending::all(open, &windows);
        if let Some(earlier) = earlier {
            fixpoint.keep_flows(conditions, earlier, &mut pending, work)?;
        }
        let by_place = fixpoint.chain_by_place(chain, &windows, work)?;
        fixpoint.remove_violations(&by_place, tolerance, pending, work)?;
        Ok(fixpoint)
    }

    /// `None` if the pair is not related.
    fn gap_bound(&self, pair: Pair) -> Option<f64> {
        let of = |state: StateId| self.gap_bounds[self.places[state.index()].index()];
        self.contains(pair).then(|| of(pair.0).min(of(pair.1)))
    }

    /// Spares a pair its first check if its earlier flow is good enough and has lost no edge.
    fn keep_flows(
        &mut self,
        conditions: Conditions,
        earlier: &Self,
        pending: &mut Pending,
        work: &Work,
    ) -> Result<(), Stop> {
        let Conditions { chain, tolerance, .. } = conditions;
        let mut lost_neighbour = StateSet::with_capacity(chain.state_count());
        for state in chain.states() {
            work.check_cancelled()?;
            let lost = earlier.neighbours(state).any(|other| !self.contains((state, other)));
            lost_neighbour.set(state.index(), lost);
        }
        let is_intact =
            |state| chain.targets(state).iter().all(|next| !lost_neighbour[next.index()]);
        for row in chain.states() {
            work.check_cancelled()?;
            for column in pending.open.columns(row) {
                let pair = (self.states[row.index()], self.states[column.index()]);
                if let Some(bound) = earlier.gap_bound(pair)
                    && tolerance.admits_jump_gap(bound)
                    && (is_intact(pair.0) || is_intact(pair.1))
                {
                    pending.due.set(row, column, false);
                    raise_bounds(&mut self.gap_bounds, (row, column), bound);
                }
            }
        }
        Ok(())
    }

    /// The chain with its states renumbered. One without candidates is never checked, and so is
    /// given no transitions.
    fn chain_by_place(
        &self,
        chain: &Chain,
        windows: &[Range<u32>],
        work: &Work,
    ) -> Result<Chain, Stop> {
        let mut builder = ChainBuilder::default();
        let mut row = Vec::new();
        for (&state, window) in self.states.iter().zip(windows) {
            work.check_cancelled()?;
            row.clear();
            if window.len() > 1 {
                row.extend(
                    chain.transitions(state).map(|(to, rate)| (self.places[to.index()], rate)),
                );
            }
            builder.reserve(1, row.len() + 1, work)?;
            builder.push_row(&mut row);
        }
        Ok(builder.finish())
    }

    /// Removes pairs that break the ε-condition until none does. A removal can only hurt the pairs
    /// that jump to the removed one.
    fn remove_violations(
        &mut self,
        by_place: &Chain,
        tolerance: Tolerance,
        mut pending: Pending,
        work: &Work,
    ) -> Result<(), Stop> {
        let predecessors = Predecessors::of(by_place, work)?;
        let mut network = Network::new(by_place, work);
        let mut columns = Vec::new();
        let mut checks = 0;
        while let Some(row) = pending.queue.pop_front() {
            pending.queued.remove(row.index());
            columns.clear();
            columns.extend(pending.due.columns(row));
            for &column in &columns {
                if checks % 4096 == 0 {
                    work.report("checking pairs of states", checks, None)?;
                }
                checks += 1;
                pending.due.set(row, column, false);
                if network.admits((row, column), tolerance, |(a, b)| self.related.contains(a, b))? {
                    raise_bounds(&mut self.gap_bounds, (row, column), network.unsent());
                } else {
                    self.related.set(row, column, false);
                    self.related.set(column, row, false);
                    pending.open.set(row, column, false);
                    pending.add_products(predecessors.sources(row), predecessors.sources(column));
                }
            }
        }
        Ok(())
    }

    #[inline]
    pub fn contains(&self, (first, second): Pair) -> bool {
        self.related.contains(self.places[first.index()], self.places[second.index()])
    }

    /// The classes of the transitive closure.
    pub fn components(&self, work: &Work) -> Result<Partition, Stop> {
        work.reserve(48 * self.states.len())?;
        let mut roots = vec![None; self.states.len()];
        let mut pending = Vec::new();
        for root in (0..self.states.len()).map(StateId::new) {
            pending.extend(roots[root.index()].is_none().then_some(root));
            roots[root.index()].get_or_insert(root);
            while let Some(state) = pending.pop() {
                work.check_cancelled()?;
                let neighbours = self.neighbours(state);
                pending
                    .extend(neighbours.filter(|next| roots[next.index()].replace(root).is_none()));
            }
        }
        Ok(Partition::from_keys(roots))
    }

    /// The states related to one, itself among them.
    pub fn neighbours(&self, state: StateId) -> impl Iterator<Item = StateId> {
        self.related.columns(self.places[state.index()]).map(|place| self.states[place.index()])
    }
}

fn raise_bounds(gap_bounds: &mut [f64], (first, second): Pair, gap: f64) {
    for place in [first, second] {
        gap_bounds[place.index()] = gap_bounds[place.index()].max(gap);
    }
}

/// For each place, the places in its sieve block that meet the δ-condition with it.
fn candidate_windows(conditions: Conditions, sieve: &Sieve, states: &[StateId]) -> Vec<Range<u32>> {
    let candidate =
        |(a, b): Pair| sieve.block(a) == sieve.block(b) && conditions.compatible((a, b));
    let (mut start, mut end) = (0, 0);
    let windows = states.iter().enumerate().map(|(place, &state)| {
        while start < place && !candidate((states[start], state)) {
            start += 1;
        }
        end = end.max(place + 1);
        while end < states.len() && candidate((state, states[end])) {
            end += 1;
        }
        start as u32..end as u32
    });
    windows.collect()
}

/// The pairs that await a check, lower place first, as bits and a queue of their rows.
struct Pending<'a> {
    windows: &'a [Range<u32>],
    /// The pairs that are in doubt and have not been removed.
    open: Band,
    due: Band,
    queue: VecDeque<StateId>,
    queued: StateSet,
}

impl<'a> Pending<'a> {
    fn all(open: Band, windows: &'a [Range<u32>]) -> Self {
        let mut queued = StateSet::with_capacity(windows.len());
        queued.insert_range(..);
        let queue = (0..windows.len()).map(StateId::new).collect();
        Self { windows, due: open.clone(), open, queue, queued }
    }

    /// Makes due each open pair of one place from either list. Both are in ascending order.
    fn add_products(&mut self, some: &[StateId], others: &[StateId]) {
        let (few, many) = if some.len() < others.len() { (some, others) } else { (others, some) };
        for &one in few {
            let window = &self.windows[one.index()];
            let candidates = &many[many.partition_point(|other| other.0 < window.start)..];
            for &other in candidates.iter().take_while(|other| other.0 < window.end) {
                let (row, column) = (one.min(other), one.max(other));
                if self.open.contains(row, column) {
                    self.due.set(row, column, true);
                    if !self.queued.put(row.index()) {
                        self.queue.push_back(row);
                    }
                }
            }
        }
    }
}
