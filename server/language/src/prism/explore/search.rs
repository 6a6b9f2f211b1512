//! Breadth-first search. One thread numbers the states, so the numbers do not depend on threads.

use std::sync::Arc;

use ctmc_lens_chain::{ChainBuilder, Counter, StateId, Stop, Work};

use super::batch::Batch;
use super::initial::initial_states;
use super::layout::{ANY, known};
use super::pumping::check_size;
use super::rules::Rules;
use super::store::Index;
use super::{ExploreError, StateSpace, Valuations};
use crate::prism::program::Program;

const BATCH_STATES: usize = 2048;
/// Fewer waiting states than this do not pay for handing work to another thread.
const SHARED_FRONTIER: usize = 256;
/// Small models never wait for the thread pool.
const SHARED_STATES: usize = 8192;
const REPORT_EVERY: usize = 1024;
/// At this many states, and then at each eightfold, the search tries to show that it is in vain.
const FIRST_DOUBT: usize = 1 << 15;

/// The states reachable from the initial ones, numbered in breadth-first order.
///
/// A program that provably passes the limit on states fails long before so many are listed.
pub fn explore(program: &Program, work: &Work) -> Result<StateSpace, ExploreError> {
    let rules = Rules::new(program);
    let width = rules.layout.width;
    let states = initial_states(&program.initial, &rules.layout, work)?;
    work.reserve(states.len() / width * size_of::<StateId>())?;
    let initial = (0..states.len() / width).map(StateId::new).collect();
    let index = Index::new(&states, &rules.layout, work)?;
    let chain = ChainBuilder::default();
    let mut search = Search {
        program,
        rules: &rules,
        work,
        states,
        index,
        chain,
        reported: 0,
        doubt: FIRST_DOUBT,
    };
    let result = if width == 1 { search.run::<1>() } else { search.run::<ANY>() };
    work.count(Counter::StatesExplored, search.chain.state_count() as u64);
    result?;
    let Search { states, chain, index, .. } = search;
    drop(index);
    let valuations = Arc::new(Valuations::new(rules.layout, states, None));
    Ok(StateSpace { chain: Arc::new(chain.finish()), initial, valuations })
}

struct Search<'a> {
    program: &'a Program,
    rules: &'a Rules,
    work: &'a Work,
    /// Every state found so far. Those without a row in the chain are the queue.
    states: Vec<u64>,
    index: Index,
    chain: ChainBuilder,
    reported: usize,
    doubt: usize,
}

impl Search<'_> {
    fn run<const WIDTH: usize>(&mut self) -> Result<(), ExploreError> {
        let (rules, work, width) = (self.rules, self.work, known::<WIDTH>(self.rules.layout.width));
        let mut batch = Batch::default();
        loop {
            let done = self.chain.state_count();
            let waiting = self.states.len() / width - done;
            if waiting == 0 {
                return Ok(());
            } else if waiting >= 2 * SHARED_FRONTIER && done + waiting >= SHARED_STATES {
                // Inside the pool a `join` costs far less than from outside.
                rayon::scope(|_| self.run_overlapped::<WIDTH>())?;
            } else {
                batch.load(&self.states[done * width..][..waiting.min(BATCH_STATES) * width]);
                batch.expand::<WIDTH>(rules, work);
                batch.number::<WIDTH>(&mut self.index, &mut self.states, width, work);
                batch.write(&mut self.chain, rules, work)?;
                self.report()?;
            }
        }
    }

    /// Runs the three stages on three batches at once, until the queue is short.
    fn run_overlapped<const WIDTH: usize>(&mut self) -> Result<(), ExploreError> {
        let (rules, work, width) = (self.rules, self.work, known::<WIDTH>(self.rules.layout.width));
        let mut batches: [Batch; 3] = Default::default();
        let mut next = self.chain.state_count();
        loop {
            let [fresh, expanded, numbered] = &mut batches;
            let waiting = self.states.len() / width - next;
            // Taking half of the frontier leaves work for the next round.
            let frontier = waiting + expanded.ends.len();
            let failed = expanded.error.is_some() || numbered.error.is_some();
            let share = if failed || frontier < SHARED_FRONTIER { 0 } else { frontier / 2 };
            let taken = share.min(waiting).min(BATCH_STATES);
            if taken == 0 && expanded.sources.is_empty() && numbered.sources.is_empty() {
                return Ok(());
            }
            fresh.load(&self.states[next * width..][..taken * width]);
            let Self { states, index, chain, .. } = self;
            let ((), ((), written)) = rayon::join(
                || expanded.number::<WIDTH>(index, states, width, work),
                || {
                    let write = || numbered.write(chain, rules, work);
                    rayon::join(|| fresh.expand::<WIDTH>(rules, work), write)
                },
            );
            written?;
            next += fresh.ends.len();
            batches.rotate_right(1);
            self.report()?;
        }
    }

    #[inline]
    fn report(&mut self) -> Result<(), Stop> {
        let done = self.chain.state_count();
        if done < self.reported + REPORT_EVERY {
            return Ok(());
        }
        self.reported = done;
        if done >= self.doubt {
            // What holds far from the start may not hold there, and the other way round.
            let base = if self.doubt == FIRST_DOUBT { 0 } else { done };
            let width = self.rules.layout.width;
            let base = &self.states[(base * width).min(self.states.len() - width)..][..width];
            check_size((self.program, self.rules), base, done, self.work)?;
            self.doubt *= 8;
        }
        self.work.report("exploring states", done as u64, None)
    }
}
