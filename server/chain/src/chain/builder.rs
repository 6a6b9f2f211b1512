//! The ways to make a chain: from rows, from other chains, and from new rates on a known graph.

use std::sync::Arc;

use super::column::ColumnBuilder;
use super::{Chain, Graph, StateId};
use crate::{Stop, Work};

/// Up to this length, a row is sorted without a branch.
const SHORT_ROW: usize = 16;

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
            let states = union.state_count() as u32;
            let shifted = |state: &StateId| StateId(state.0 + states);
            chain.states().for_each(|state| union.lengths.push(chain.row(state).len()));
            union.targets.extend(chain.graph.targets.iter().map(shifted));
            union.rates.append(&chain.rates);
            union.exit_rates.append(&chain.exit_rates);
            union.dead_ends.extend(chain.dead_ends().iter().map(shifted));
        }
        union.finish()
    }

    /// The same graph with other rates, given for all states in their order.
    pub fn with_rates(&self, parts: Vec<RowRates>, work: &Work) -> Result<Self, Stop> {
        let [mut rates, mut exit_rates] = <[ColumnBuilder; 2]>::default();
        for part in parts {
            for (whole, part) in [(&mut rates, part.rates), (&mut exit_rates, part.exit_rates)] {
                let part = part.finish();
                work.check_cancelled()?;
                whole.reserve(part.len(), work)?;
                whole.append(&part);
            }
        }
        let (rates, exit_rates) = (rates.finish(), exit_rates.finish());
        assert_eq!((exit_rates.len(), rates.len()), (self.state_count(), self.transition_count()));
        Ok(Self { graph: self.graph.clone(), rates, exit_rates })
    }
}

/// The rates of consecutive states of a known graph, for [`Chain::with_rates`].
#[derive(Debug, Default)]
pub struct RowRates {
    rates: ColumnBuilder,
    exit_rates: ColumnBuilder,
}

impl RowRates {
    /// Makes room for so many more states and transitions, if memory allows.
    pub fn reserve(&mut self, states: usize, transitions: usize, work: &Work) -> Result<(), Stop> {
        self.exit_rates.reserve(states, work)?;
        self.rates.reserve(transitions, work)
    }

    /// Takes a positive rate for each target of the next state, and returns its exit rate.
    #[inline]
    pub fn push_row(&mut self, rates: &[f64]) -> f64 {
        rates.iter().for_each(|&rate| self.rates.push(rate));
        let exit_rate = rates.iter().sum();
        self.exit_rates.push(exit_rate);
        exit_rate
    }
}

/// The length of each row. While a search is at its peak of memory, most take one byte.
#[derive(Debug, Default)]
struct Lengths {
    short: Vec<u8>,
    /// One for each `u8::MAX` among those.
    long: Vec<u32>,
}

impl Lengths {
    #[inline(always)]
    fn push(&mut self, length: usize) {
        self.short.push(length.min(u8::MAX.into()) as u8);
        if length >= u8::MAX.into() {
            self.long.push(length as u32);
        }
    }

    fn into_starts(self, mut starts: Vec<u32>) -> Vec<u32> {
        let (mut long, mut end) = (self.long.into_iter(), 0);
        starts.clear();
        starts.reserve_exact(self.short.len() + 1);
        starts.push(0);
        starts.extend(self.short.into_iter().map(|length| {
            end += if length < u8::MAX { length.into() } else { long.next().unwrap_or(0) };
            end
        }));
        starts.shrink_to_fit();
        starts
    }
}

/// Takes the rows of a chain in the order of their states.
#[derive(Debug, Default)]
pub struct ChainBuilder {
    lengths: Lengths,
    targets: Vec<StateId>,
    rates: ColumnBuilder,
    exit_rates: ColumnBuilder,
    dead_ends: Vec<StateId>,
    /// The rates and the exit rates of several rows, on their way to the columns.
    pending: [Vec<f64>; 2],
}

/// Sorts a row, and passes on each target with the sum of its rates, unless that is 0.
#[inline(always)]
fn merge(row: &mut [(StateId, f64)], mut take: impl FnMut(StateId, f64)) {
    row.sort_by_key(|&(target, _)| target);
    let mut rate = 0.0;
    for (position, &(target, part)) in row.iter().enumerate() {
        rate += part;
        if row.get(position + 1).is_none_or(|next| next.0 != target) {
            if rate > 0.0 {
                take(target, rate);
            }
            rate = 0.0;
        }
    }
}

/// Where each of the first `length` targets stands once they are sorted, if no two are the same.
#[inline(always)]
fn ranks<const LANES: usize>(targets: &[StateId], length: usize) -> Option<[i32; SHORT_ROW]> {
    // The lanes past the row hold the rows after it. Their ranks are not read.
    let (lanes, mut ranks) = (targets.first_chunk::<LANES>()?, [0; SHORT_ROW]);
    for target in &lanes[..length] {
        (0..LANES).for_each(|at| ranks[at] += i32::from((target.0 as i32) < lanes[at].0 as i32));
    }
    let taken = ranks[..length].iter().fold(0_u32, |taken, rank| taken | 1 << rank);
    (taken == (1 << length) - 1).then_some(ranks)
}

impl ChainBuilder {
    /// Makes room for so many more states and transitions, if memory allows.
    #[inline]
    pub fn reserve(&mut self, states: usize, transitions: usize, work: &Work) -> Result<(), Stop> {
        work.grow(&mut self.lengths.short, states)?;
        work.grow(&mut self.dead_ends, states.min(1 << 12))?;
        work.grow(&mut self.targets, transitions)?;
        self.exit_rates.reserve(states, work)?;
        self.rates.reserve(transitions, work)
    }

    /// Adds the next state and returns its exit rate. Rates to one target add up; zeros are dropped.
    #[inline]
    pub fn push_row(&mut self, row: &mut [(StateId, f64)]) -> f64 {
        let (first, mut exit_rate) = (self.targets.len(), 0.0);
        merge(row, |target, rate| {
            self.targets.push(target);
            self.rates.push(rate);
            exit_rate += rate;
        });
        if exit_rate == 0.0 {
            let state = StateId::new(self.state_count());
            self.dead_ends.push(state);
            self.targets.push(state);
            self.rates.push(1.0);
            exit_rate = 1.0;
        }
        self.exit_rates.push(exit_rate);
        self.lengths.push(self.targets.len() - first);
        exit_rate
    }

    /// Like [`Self::push_row`] for each of the rows that stop at `ends`, in half the time. Their
    /// rates are positive. Returns the exit rates.
    pub fn push_rows(&mut self, targets: &[StateId], rates: &[f64], ends: &[usize]) -> &[f64] {
        let Self { lengths, dead_ends, pending: [sorted, exit_rates], .. } = self;
        let (first, most) = (self.targets.len(), rates.len() + ends.len());
        self.targets.resize(first + most, StateId(0));
        sorted.resize(most.max(sorted.len()), 0.0);
        exit_rates.clear();
        let (into, sorted) = (&mut self.targets[first..], &mut sorted[..most]);
        let (mut start, mut filled, mut row) = (0, 0, Vec::new());
        for &end in ends {
            let (before, length) = (filled, end - start);
            let given = targets[start..end].iter().copied().zip(rates[start..end].iter().copied());
            let ranks = match length {
                0 => None,
                1..=8 => ranks::<8>(&targets[start..], length),
                9..=SHORT_ROW => ranks::<SHORT_ROW>(&targets[start..], length),
                _ => None,
            };
            if let Some(ranks) = &ranks {
                for (&rank, entry) in ranks.iter().zip(given) {
                    (into[before + rank as usize], sorted[before + rank as usize]) = entry;
                }
                filled += length;
            } else {
                row.clear();
                row.extend(given);
                if row.is_empty() {
                    row.push((StateId::new(lengths.short.len()), 1.0));
                    dead_ends.push(row[0].0);
                }
                merge(&mut row, |target, rate| {
                    (into[filled], sorted[filled]) = (target, rate);
                    filled += 1;
                });
            }
            exit_rates.push(sorted[before..filled].iter().sum());
            lengths.push(filled - before);
            start = end;
        }
        self.targets.truncate(first + filled);
        self.rates.extend(&sorted[..filled]);
        self.exit_rates.extend(exit_rates);
        exit_rates
    }

    pub fn state_count(&self) -> usize {
        self.lengths.short.len()
    }

    pub fn transition_count(&self) -> usize {
        self.targets.len()
    }

    pub fn finish(self) -> Chain {
        self.finish_reusing(Vec::new())
    }

    /// Like [`Self::finish`], with memory that the caller has no more use for.
    pub fn finish_reusing(self, spare: Vec<u32>) -> Chain {
        debug_assert!(self.targets.iter().all(|target| target.index() < self.state_count()));
        let Self { lengths, mut targets, rates, exit_rates, mut dead_ends, .. } = self;
        targets.shrink_to_fit();
        dead_ends.shrink_to_fit();
        let graph = Arc::new(Graph { row_starts: lengths.into_starts(spare), targets, dead_ends });
        Chain { graph, rates: rates.finish(), exit_rates: exit_rates.finish() }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn rows_give_the_same_chain_together_as_one_by_one() {
        const STATES: usize = 400;
        let mut random = ChaCha8Rng::seed_from_u64(3);
        for distinct in [3, 300, 1 << 20] {
            let mut row = |state: usize| -> Vec<_> {
                let length = if state.is_multiple_of(99) { 900 } else { state % 19 };
                let rate =
                    |random: &mut ChaCha8Rng| f64::from(random.random_range(1..=distinct)) / 7.0;
                (0..length).map(|_| (random.random_range(0..STATES), rate(&mut random))).collect()
            };
            let (rows, mut together): (Vec<_>, _) =
                ((0..STATES).map(&mut row).collect(), ChainBuilder::default());
            let expected = Chain::from_rows(rows.clone());
            for rows in rows.chunks(37) {
                let (targets, rates): (Vec<_>, Vec<_>) =
                    rows.iter().flatten().map(|&(to, rate)| (StateId::new(to), rate)).unzip();
                let ends = (1..=rows.len()).map(|count| rows[..count].iter().map(Vec::len).sum());
                together.push_rows(&targets, &rates, &ends.collect::<Vec<_>>());
            }
            assert!(together.finish_reusing(vec![7; 50]) == expected);
            assert!(expected.row(StateId(99)).len() > 255 && expected.is_dead_end(StateId(19)));
        }
    }
}
