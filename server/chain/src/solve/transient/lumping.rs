//! Merges states ahead of a long pass.
//!
//! A pass is long where fast parts run beside slow ones. Moves within a class do not change its
//! value, so a fast part that has no bearing on the goal vanishes, and its steps with it.

use std::hash::Hash;

use smallvec::SmallVec;

use super::poisson::mean_steps;
use super::reachability::{Reachability, Start, poll};
use super::rounding::CompensatedSum;
use crate::bisimulation::strong_classes;
use crate::{Chain, ChainBuilder, Partition, StateId, StateSet, Stop, Work};

/// Finding the classes costs as much as a few hundred steps.
pub(crate) const STEPS_WORTH_LUMPING: f64 = 10_000.0;

/// Classes that rounding still splits after this many rounds are given up.
const MOST_ROUNDS: usize = 8;

/// Whether the moves within a class count.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Loops {
    Dropped,
    /// Mass ε is a share of the exit rate, loops included.
    Kept,
}

/// A question with the same answers, on classes where that pays. Each state's rate into a class
/// is within one rounding of its class's rate, which the error of a step allows for.
pub(crate) struct Lumping<'a> {
    original: Reachability<'a>,
    quotient: Option<Quotient>,
}

struct Quotient {
    classes: Partition,
    chain: Chain,
    allowed: StateSet,
    goal: StateSet,
}

impl<'a> Lumping<'a> {
    pub fn new(
        until: Reachability<'a>,
        loops: Loops,
        time: f64,
        work: &Work,
    ) -> Result<Self, Stop> {
        Self::for_steps(until, loops, mean_steps(until.max_rate(), time), work)
    }

    pub fn for_steps(
        original: Reachability<'a>,
        loops: Loops,
        steps: f64,
        work: &Work,
    ) -> Result<Self, Stop> {
        if steps < STEPS_WORTH_LUMPING {
            return Ok(Self { original, quotient: None });
        }
        let moving =
            if loops == Loops::Kept { original.undecided() } else { original.live(work)? };
        Self::observing(original, moving, loops, |_| (), work)
    }

    /// Only the states of `moving` move, and the members of a class have the same `key`.
    pub fn observing<K: Hash + Eq>(
        original: Reachability<'a>,
        moving: StateSet,
        loops: Loops,
        key: impl Fn(StateId) -> K,
        work: &Work,
    ) -> Result<Self, Stop> {
        let kind = |state: StateId| {
            (moving[state.index()].then(|| key(state)), original.goal[state.index()])
        };
        let kinds = Partition::from_keys(original.chain.states().map(kind));
        let quotient = Refiner { until: original, moving, kinds, loops, work }.quotient()?;
        Ok(Self { original, quotient })
    }

    pub fn is_lumped(&self) -> bool {
        self.quotient.is_some()
    }

    pub fn until(&self) -> Reachability<'_> {
        match &self.quotient {
            Some(Quotient { chain, allowed, goal, .. }) => Reachability { chain, allowed, goal },
            None => self.original,
        }
    }

    pub fn class(&self, state: StateId) -> StateId {
        self.quotient.as_ref().map_or(state, |lumped| StateId::new(lumped.classes.block(state)))
    }

    pub fn start(&self, start: &Start) -> Start {
        Start::distribution(start.masses().iter().map(|&(state, mass)| (self.class(state), mass)))
    }

    /// For each class, the value of one of its states.
    pub fn gather(&self, values: &[f64]) -> Vec<f64> {
        let mut gathered = vec![0.0; self.until().chain.state_count()];
        for (state, &value) in self.original.chain.states().zip(values) {
            gathered[self.class(state).index()] = value;
        }
        gathered
    }
}

struct Refiner<'a> {
    until: Reachability<'a>,
    /// The other states absorb.
    moving: StateSet,
    kinds: Partition,
    loops: Loops,
    work: &'a Work,
}

type ClassRates = SmallVec<[(StateId, f64); 16]>;

impl Refiner<'_> {
    /// `None` if that would be no smaller.
    fn quotient(&self) -> Result<Option<Quotient>, Stop> {
        let (chain, mut classes) = (self.until.chain, self.nearly_equal_states()?);
        let unmerged = self.moving.count_ones(..) + 1;
        for _ in 0..MOST_ROUNDS {
            if classes.block_count() > unmerged {
                break;
            }
            let key = |state: StateId| {
                poll(state.index(), self.work).ok()?;
                let rates = self.class_rates(state, &classes).into_iter();
                Some(rates.map(|(class, rate)| (class, rate.to_bits())).collect::<Vec<_>>())
            };
            let finer = classes.refined_by(chain.states().map_while(key));
            self.work.check_cancelled()?;
            if finer.block_count() == classes.block_count() {
                return self.merged(classes).map(Some);
            }
            classes = finer;
        }
        Ok(None)
    }

    /// Classes up to the slack of strong bisimilarity, which a long pass would magnify.
    fn nearly_equal_states(&self) -> Result<Partition, Stop> {
        let chain = self.until.chain;
        // With equal exit rates, states that agree on all other classes agree on their own.
        let uniform_rate = self.until.max_rate();
        let (mut builder, mut row) = (ChainBuilder::default(), Vec::new());
        for state in chain.states() {
            poll(state.index(), self.work)?;
            row.clear();
            if self.moving[state.index()] {
                row.extend(chain.transitions(state));
                let idle = uniform_rate - chain.exit_rate(state);
                row.extend((self.loops == Loops::Dropped).then_some((state, idle)));
            }
            builder.push_row(&mut row);
        }
        strong_classes(&builder.finish(), &self.kinds, self.work)
    }

    fn class_rates(&self, state: StateId, classes: &Partition) -> ClassRates {
        if !self.moving[state.index()] {
            return ClassRates::new();
        }
        let class = |state| StateId::new(classes.block(state));
        let mut rates: ClassRates = (self.until.chain.transitions(state))
            .map(|(target, rate)| (class(target), rate))
            .filter(|&(target, _)| self.loops == Loops::Kept || target != class(state))
            .collect();
        rates.sort_by_key(|&(target, _)| target);
        let total = |same: &[(StateId, f64)]| {
            (same[0].0, same.iter().map(|&(_, rate)| rate).collect::<CompensatedSum>().total())
        };
        rates.chunk_by(|a, b| a.0 == b.0).map(total).collect()
    }

    fn merged(&self, classes: Partition) -> Result<Quotient, Stop> {
        let mut allowed = StateSet::with_capacity(classes.block_count());
        let (mut goal, mut builder) = (allowed.clone(), ChainBuilder::default());
        for state in self.until.chain.states() {
            poll(state.index(), self.work)?;
            let class = classes.block(state);
            if class == builder.state_count() {
                builder.push_row(&mut self.class_rates(state, &classes));
                allowed.set(class, self.moving[state.index()]);
                goal.set(class, self.until.goal[state.index()]);
            }
        }
        Ok(Quotient { classes, chain: builder.finish(), allowed, goal })
    }
}
