//! Consecutive states on their way through the stages of a search.

use ctmc_lens_chain::{ChainBuilder, Limit, StateId, Work};

use super::layout::{ANY, known};
use super::rules::{Rules, Scratch};
use super::store::{FETCH_AHEAD, Index};
use super::{ExploreError, Fault};

/// A batch takes no further state once its successors fill this many words.
const MOST_WORDS: usize = 1 << 17;

#[derive(Default)]
pub(super) struct Batch {
    /// The packed states to expand.
    pub sources: Vec<u64>,
    /// For each expanded state, where its firings end.
    pub ends: Vec<usize>,
    /// For each firing, the packed target.
    pub targets: Vec<u64>,
    /// Each stage has a list of its own, so that only what it reads comes from another core.
    rates: Vec<f64>,
    numbers: Vec<StateId>,
    /// What went wrong at the state after the expanded ones. Only the last stage raises it, so
    /// errors come in the order of their states, however far ahead the other stages are.
    pub error: Option<ExploreError>,
}

impl Batch {
    #[inline]
    pub fn load(&mut self, sources: &[u64]) {
        self.sources.clear();
        self.sources.extend_from_slice(sources);
    }

    /// Finds the firings of the first state, and of as many more as fit.
    #[inline(never)]
    pub fn expand<const WIDTH: usize>(
        &mut self,
        rules: &Rules,
        scratch: &mut Scratch,
        work: &Work,
    ) {
        let Self { sources, ends, targets, rates, error, .. } = self;
        let width = known::<WIDTH>(rules.layout.width);
        targets.clear();
        rates.clear();
        ends.clear();
        for state in sources.chunks_exact(width) {
            let result = rules.successors::<WIDTH>(
                state,
                scratch,
                work,
                #[inline(always)]
                |target, rate, _, _| {
                    targets.extend_from_slice(&target[..known::<WIDTH>(width)]);
                    rates.push(rate);
                },
            );
            if let Err(cause) = result.and_then(|()| Ok(work.check_cancelled()?)) {
                rates.truncate(ends.last().copied().unwrap_or(0));
                targets.truncate(rates.len() * width);
                *error = Some(cause);
                return;
            }
            ends.push(rates.len());
            if targets.len() > MOST_WORDS {
                return;
            }
        }
    }

    /// Numbers the targets, and appends the new ones to `states`.
    #[inline(never)]
    pub fn number<const WIDTH: usize>(
        &mut self,
        index: &mut Index,
        states: &mut Vec<u64>,
        width: usize,
        work: &Work,
    ) {
        let width = known::<WIDTH>(width);
        self.numbers.resize(self.rates.len(), StateId(0));
        let groups = self.targets.chunks(FETCH_AHEAD * width);
        for (group, (targets, numbers)) in
            groups.zip(self.numbers.chunks_mut(FETCH_AHEAD)).enumerate()
        {
            let mut done = group * FETCH_AHEAD;
            let reserve = |()| index.reserve::<WIDTH>(states, numbers.len(), work);
            let mut result = work.check_cancelled().and_then(reserve);
            result = result.and_then(|()| work.grow(states, targets.len()));
            if result.is_ok() {
                index.intern_all::<WIDTH>(states, targets, numbers);
                result = work.limits.check(Limit::States, (states.len() / width) as u64);
            }
            if let Err(stop) = result {
                let allowed = work.limits.get(Limit::States);
                done += numbers.iter().take_while(|id| u64::from(id.0) < allowed).count();
                self.ends.truncate(self.ends.partition_point(|&end| end <= done));
                self.error = Some(stop.into());
                return;
            }
        }
    }

    /// Adds a row to the chain for each expanded state.
    pub fn write(
        &mut self,
        chain: &mut ChainBuilder,
        rules: &Rules,
        work: &Work,
    ) -> Result<(), ExploreError> {
        chain.reserve(self.ends.len(), self.rates.len() + self.ends.len(), work)?;
        let width = rules.layout.width;
        let exit_rates = chain.push_rows(&self.numbers, &self.rates, &self.ends);
        if let Some(row) = exit_rates.iter().position(|rate| !rate.is_finite()) {
            return Err(blame_exit_rate(rules, &self.sources[row * width..][..width], work));
        }
        work.limits.check(Limit::Transitions, chain.transition_count() as u64)?;
        self.error.take().map_or(Ok(()), Err)
    }
}

/// Names the fastest firing of a state whose rates add up to infinity.
#[cold]
pub(super) fn blame_exit_rate(rules: &Rules, state: &[u64], work: &Work) -> ExploreError {
    let (mut most, mut fastest) = (0.0, (0, 0));
    let result =
        rules.successors::<ANY>(state, &mut Scratch::default(), work, |_, rate, _, parts| {
            if rate > most {
                (most, fastest) = (rate, parts[0]);
            }
        });
    let fault = Fault::BadRate { command: fastest.0, branch: fastest.1, rate: f64::INFINITY };
    result.err().unwrap_or_else(|| rules.error(state, fault))
}
