//! Moves a distribution forward, in only the blocks of states that carry mass.

use std::ops::Range;

use rayon::prelude::*;
use wide::{f64x4, f64x8};

use super::matrix::{BLOCK, BLOCKS_PER_TASK, Incoming, Matrix, PARALLEL_ENTRIES};
use super::reachability::{Reachability, Start};
use super::rounding::{ROUNDOFF, UNDERFLOW};
use super::step;
use crate::{StateId, StateSet, Stop, Work};

/// Exceeds the sum of 1/k over the steps of any pass.
const HARMONIC_BOUND: f64 = 32.0;

/// A distribution of the uniformized chain, step after step.
pub(crate) struct Forward {
    pub matrix: Matrix<Incoming>,
    /// The mass in each slot.
    pub current: Vec<f64>,
    /// The mass that was given up because its block held so little.
    pub dropped: f64,
    /// The mass that can still reach the goal.
    pub remaining: f64,
    /// The mass that reaches the goal with the next step, and what that step earns.
    pub arriving: f64,
    steps: usize,
    next: Vec<f64>,
    stays: Vec<f64>,
    /// For each block, the rows that add to `arriving`, with their weights.
    into_goal: Vec<Vec<(usize, f64)>>,
    feeds: Vec<Vec<u32>>,
    blocks: Vec<Activity>,
    /// Covers every block that holds mass in either vector.
    window: Range<usize>,
}

#[derive(Clone, Copy, Default)]
struct Activity {
    mass: f64,
    arriving: f64,
    dropped: f64,
    /// Whether the block can receive mass in this step.
    awake: bool,
    /// Whether the block holds mass in the vector that is written next.
    stale: bool,
}

impl Activity {
    fn measure(&mut self, masses: &[f64], into_goal: &[(usize, f64)]) {
        let (chunks, last) = masses.as_chunks();
        let sums = chunks.iter().fold(f64x8::ZERO, |sums, &chunk| sums + f64x8::from_array(chunk));
        self.mass = sums.to_array().iter().chain(last).sum();
        // Four sums do not wait for each other.
        let term = |&(row, weight): &(usize, f64)| masses[row] * weight;
        let (chunks, last) = into_goal.as_chunks::<4>();
        let terms = chunks
            .iter()
            .map(|[a, b, c, d]| f64x4::from_array([term(a), term(b), term(c), term(d)]));
        let sums = terms.fold(f64x4::ZERO, |sums, terms| sums + terms);
        self.arriving = sums.to_array().into_iter().chain(last.iter().map(term)).sum();
    }
}

impl Forward {
    /// Mass that leaves `set` is gone. `rate` is from [`step::uniform_rate`].
    pub fn new(
        until: Reachability,
        set: &StateSet,
        rate: f64,
        start: &Start,
        work: &Work,
    ) -> Result<Self, Stop> {
        Self::earning(until, set, rate, start, |_| 0.0, work)
    }

    /// Like [`Self::new`], where each state earns so much in a unit of time.
    pub fn earning(
        until: Reachability,
        set: &StateSet,
        rate: f64,
        start: &Start,
        earning: impl Fn(StateId) -> f64 + Sync,
        work: &Work,
    ) -> Result<Self, Stop> {
        let matrix = Matrix::incoming(until, set, rate, work)?;
        let feeds = matrix.feeds(work)?;
        let into_goal = matrix.per_block(work, |_, states| {
            let weight = |&state| (until.rate_into_goal(state) + earning(state)) / rate;
            states.iter().map(weight).enumerate().filter(|&(_, weight)| weight > 0.0).collect()
        })?;
        let mut forward = Self {
            current: vec![0.0; matrix.states.len()],
            dropped: 0.0,
            remaining: 0.0,
            arriving: 0.0,
            steps: 0,
            next: vec![0.0; matrix.states.len()],
            stays: step::stays(until, &matrix, rate, work)?,
            into_goal,
            feeds,
            blocks: vec![Activity::default(); matrix.block_count()],
            window: 0..0,
            matrix,
        };
        // The memory of a block is not touched before mass reaches it.
        let mut occupied = StateSet::with_capacity(forward.blocks.len());
        for &(state, mass) in start.masses().iter().filter(|(state, _)| set[state.index()]) {
            let slot = forward.matrix.slot(state);
            forward.current[slot] += mass;
            occupied.insert(slot / BLOCK);
        }
        forward.measure(occupied.ones());
        Ok(forward)
    }

    /// Goes on from `masses`, which was the distribution after `steps` steps.
    pub fn resume(&mut self, masses: &[f64], steps: usize) {
        masses.clone_into(&mut self.current);
        self.steps = steps;
        self.measure(0..self.blocks.len());
    }

    fn measure(&mut self, blocks: impl Iterator<Item = usize>) {
        for index in blocks {
            let masses = &self.current[index * BLOCK..self.current.len().min((index + 1) * BLOCK)];
            self.blocks[index].dropped = 0.0;
            self.blocks[index].measure(masses, &self.into_goal[index]);
        }
        self.window = 0..self.blocks.len();
        self.take_stock();
    }

    /// Takes a step and returns the number of entries that it took. All steps together drop at
    /// most `budget`.
    pub fn step(&mut self, budget: f64, work: &Work) -> Result<usize, Stop> {
        self.steps += 1;
        let least_mass = budget / (HARMONIC_BOUND * self.steps as f64 * self.blocks.len() as f64);
        let effort = self.wake();
        let underflow = (1e-100 * budget).max(UNDERFLOW);
        self.dropped += 2.0 * underflow * self.current.len() as f64;

        let Self { matrix, current, stays, into_goal, window, .. } = self;
        let slots = window.start * BLOCK..current.len().min(window.end * BLOCK);
        let advance = |(offset, (block, next)): (usize, (&mut Activity, &mut [f64]))| {
            let index = window.start + offset;
            let (stale, awake) = (block.stale, block.awake);
            *block = Activity { stale: block.mass > 0.0, ..Activity::default() };
            if awake {
                matrix.carry(index, (current, &stays[index * BLOCK..]), next, underflow);
                block.measure(next, &into_goal[index]);
            }
            if (awake || stale) && block.mass < least_mass {
                next.fill(0.0);
                (block.dropped, block.mass, block.arriving) = (block.mass, 0.0, 0.0);
            }
            if index % BLOCKS_PER_TASK == 0 { work.check_cancelled() } else { Ok(()) }
        };
        let blocks = &mut self.blocks[window.clone()];
        let next = &mut self.next[slots];
        if effort < PARALLEL_ENTRIES {
            let tasks = blocks.iter_mut().zip(next.chunks_mut(BLOCK));
            tasks.enumerate().try_for_each(advance)?;
        } else {
            let tasks = blocks.par_iter_mut().zip(next.par_chunks_mut(BLOCK)).enumerate();
            tasks.with_max_len(BLOCKS_PER_TASK).try_for_each(advance)?;
        }
        std::mem::swap(&mut self.current, &mut self.next);
        self.take_stock();
        Ok(effort)
    }

    /// The slots of each block that holds mass.
    pub fn occupied(&self) -> impl Iterator<Item = Range<usize>> {
        let blocks = self.window.clone().filter(|&block| self.blocks[block].mass > 0.0);
        blocks.map(|block| block * BLOCK..self.current.len().min((block + 1) * BLOCK))
    }

    /// The relative error of a sum over all slots.
    pub fn sum_rounding(&self) -> f64 {
        (BLOCK + self.blocks.len() + 4) as f64 * ROUNDOFF
    }

    /// Visits the slots that hold more than `mass`.
    pub fn for_each_above(&self, mass: f64, mut visit: impl FnMut(usize)) {
        for block in self.window.clone().filter(|&block| self.blocks[block].mass > mass) {
            let slots = (block * BLOCK..).zip(self.current[block * BLOCK..].iter().take(BLOCK));
            slots.filter(|(_, held)| **held > mass).for_each(|(slot, _)| visit(slot));
        }
    }

    /// Marks the blocks that can receive mass, and counts their entries.
    fn wake(&mut self) -> usize {
        // The few blocks that would sleep cost less than finding them.
        if 16 * self.occupied().count() >= 15 * self.blocks.len() {
            self.blocks.iter_mut().for_each(|block| block.awake = true);
            self.window = 0..self.blocks.len();
            return self.matrix.entry_count();
        }
        let mut effort = 0;
        for source in self.window.clone() {
            if self.blocks[source].mass == 0.0 {
                continue;
            }
            for target in self.feeds[source].iter().map(|&target| target as usize) {
                if !std::mem::replace(&mut self.blocks[target].awake, true) {
                    effort += self.matrix.entries_in(target);
                    self.window = self.window.start.min(target)..self.window.end.max(target + 1);
                }
            }
        }
        effort
    }

    fn take_stock(&mut self) {
        let (mut first, mut end) = (usize::MAX, 0);
        (self.remaining, self.arriving) = (0.0, 0.0);
        for index in self.window.clone() {
            let block = &self.blocks[index];
            self.remaining += block.mass;
            self.arriving += block.arriving;
            self.dropped += block.dropped;
            if block.mass > 0.0 || block.stale {
                (first, end) = (first.min(index), index + 1);
            }
        }
        self.window = first.min(end)..end;
    }
}
