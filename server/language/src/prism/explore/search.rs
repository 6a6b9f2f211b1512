//! Breadth-first search. States are numbered in one order, whatever the number of threads.

use std::sync::Arc;

use ctmc_lens_chain::{ChainBuilder, Counter, StateId, Work};

use super::batch::Batch;
use super::initial::initial_states;
use super::layout::ANY;
use super::pumping::check_size;
use super::relay;
use super::rules::{Rules, Scratch};
use super::store::Index;
use super::{ExploreError, StateSpace, Valuations};
use crate::prism::program::Program;

/// A batch is to have about this many words of successors, and at most this many states.
const BATCH_WORDS: usize = 2048;
const BATCH_STATES: usize = 512;
/// Small models never wait for the thread pool.
const SHARED_STATES: usize = 2048;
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
    let (chain, start) = (ChainBuilder::default(), states[..width].to_vec());
    let mut listing = Listing { chain, start, reported: 0, doubt: FIRST_DOUBT };
    let mut queue =
        Queue { states, index, width, taken: 0, expanded: 0, batch_states: BATCH_STATES };
    let run = if width == 1 { run::<1> } else { run::<ANY> };
    let result = run(Setting { program, rules: &rules, work }, &mut queue, &mut listing);
    work.count(Counter::StatesExplored, listing.chain.state_count() as u64);
    result?;
    let chain = Arc::new(listing.chain.finish_reusing(queue.index.into_memory()));
    let valuations = Arc::new(Valuations::new(rules.layout, queue.states, None));
    Ok(StateSpace { chain, initial, valuations })
}

fn run<const WIDTH: usize>(
    setting: Setting,
    queue: &mut Queue,
    listing: &mut Listing,
) -> Result<(), ExploreError> {
    let (mut batch, mut scratch) = (Batch::default(), Scratch::default());
    while queue.waiting() > 0 {
        if queue.waiting() >= 2 * relay::LEAST_FRONTIER
            && queue.found() >= SHARED_STATES
            && rayon::current_num_threads() > 1
        {
            relay::run::<WIDTH>(setting, queue, listing)?;
            continue;
        }
        queue.take(BATCH_STATES, &mut batch);
        batch.expand::<WIDTH>(setting.rules, &mut scratch, setting.work);
        queue.number::<WIDTH>(&mut batch, setting);
        listing.write(&mut batch, setting)?;
    }
    Ok(())
}

/// What every stage of a search reads.
#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub program: &'a Program,
    pub rules: &'a Rules,
    pub work: &'a Work,
}

/// Every state found so far.
#[repr(align(128))]
pub(super) struct Queue {
    states: Vec<u64>,
    index: Index,
    width: usize,
    /// How many of them have gone into a batch.
    taken: usize,
    /// How many of them have had their targets numbered.
    expanded: usize,
    /// The successors of so many states are likely to fit a batch.
    batch_states: usize,
}

impl Queue {
    #[inline]
    fn found(&self) -> usize {
        if self.width == 1 { self.states.len() } else { self.states.len() / self.width }
    }

    #[inline]
    pub fn waiting(&self) -> usize {
        self.found() - self.taken
    }

    /// The states that are waiting, and those in batches that are yet to be numbered.
    pub fn frontier(&self) -> usize {
        self.found() - self.expanded
    }

    /// Loads up to `most` states. No batch reaches across a doubt, so each comes at one state.
    #[inline]
    pub fn take(&mut self, most: usize, batch: &mut Batch) {
        let to_doubt = FIRST_DOUBT - self.taken % FIRST_DOUBT;
        let count = most.min(self.waiting()).min(self.batch_states).min(to_doubt);
        batch.load(&self.states[self.taken * self.width..][..count * self.width]);
        self.taken += count;
    }

    /// Takes the batches in their order. If one was not expanded to its end, all states after that
    /// wait again, and it returns false.
    #[inline]
    pub fn number<const WIDTH: usize>(&mut self, batch: &mut Batch, setting: Setting) -> bool {
        batch.number::<WIDTH>(&mut self.index, &mut self.states, self.width, setting.work);
        self.expanded += batch.ends.len();
        let is_whole =
            batch.ends.len() * self.width == batch.sources.len() && batch.error.is_none();
        if !is_whole {
            self.taken = self.expanded;
        }
        let (states, words) = (batch.ends.len(), batch.targets.len());
        if words > BATCH_WORDS || states == self.batch_states {
            self.batch_states = (BATCH_WORDS * states / words.max(1)).clamp(1, BATCH_STATES);
        }
        is_whole
    }
}

/// The rows written so far.
#[repr(align(128))]
pub(super) struct Listing {
    chain: ChainBuilder,
    /// The first initial state.
    start: Vec<u64>,
    reported: usize,
    doubt: usize,
}

impl Listing {
    #[inline]
    pub fn write(&mut self, batch: &mut Batch, setting: Setting) -> Result<(), ExploreError> {
        let Setting { program, rules, work } = setting;
        batch.write(&mut self.chain, rules, work)?;
        let done = self.chain.state_count();
        if done == self.doubt {
            // What holds far from the start may not hold there, and the other way round.
            let last = &batch.sources[batch.sources.len() - rules.layout.width..];
            let base = if done == FIRST_DOUBT { &self.start } else { last };
            check_size((program, rules), base, done, work)?;
            self.doubt *= 8;
        }
        if done >= self.reported + REPORT_EVERY {
            self.reported = done;
            work.report("exploring states", done as u64, None)?;
        }
        Ok(())
    }
}
