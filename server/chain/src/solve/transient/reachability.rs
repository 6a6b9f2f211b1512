//! A chain in which some states absorb, and where it starts.

use std::ops::Range;

use super::rounding::{UNDERFLOW, widened};
use crate::graph::{reached, reaching};
use crate::{Chain, Interval, StateId, StateSet, Stop, Work};

/// States handled between two looks at the cancel flag.
pub(crate) const STATES_PER_POLL: usize = 1 << 14;

/// A chain on its way to `goal` through `allowed` states. Both sets have one bit for each state.
///
/// A state is *undecided* if it is allowed and not a goal. The others absorb.
#[derive(Clone, Copy, Debug)]
pub struct Reachability<'a> {
    pub chain: &'a Chain,
    pub allowed: &'a StateSet,
    pub goal: &'a StateSet,
}

/// Where the chain is at time 0: one state, or a distribution.
#[derive(Clone, Debug, PartialEq)]
pub struct Start(Vec<(StateId, f64)>);

impl From<StateId> for Start {
    fn from(state: StateId) -> Self {
        Self(vec![(state, 1.0)])
    }
}

impl Start {
    /// The masses add up to 1.
    pub fn distribution(masses: impl IntoIterator<Item = (StateId, f64)>) -> Self {
        Self(masses.into_iter().filter(|&(_, mass)| mass > 0.0).collect())
    }

    pub fn masses(&self) -> &[(StateId, f64)] {
        &self.0
    }

    pub(crate) fn states(&self) -> impl Iterator<Item = StateId> {
        self.0.iter().map(|&(state, _)| state)
    }

    pub(crate) fn mass_in(&self, set: &StateSet) -> f64 {
        let inside = self.0.iter().filter(|(state, _)| set[state.index()]);
        inside.fold(0.0, |sum, (_, mass)| sum + mass)
    }

    /// Encloses the mean of values that are not negative.
    pub(crate) fn mean(&self, value: impl Fn(StateId) -> Interval) -> Interval {
        let hull = self.states().map(&value).reduce(Interval::hull).unwrap_or(Interval::ZERO);
        if self.0.len() == 1 || hull.is_point() {
            return hull;
        }
        let sum = |end: fn(Interval) -> f64| {
            self.0.iter().map(|&(state, mass)| mass * end(value(state))).sum::<f64>()
        };
        let sums = Interval { low: sum(|of| of.low), high: sum(|of| of.high) };
        let mean = widened(sums, self.rounding(), UNDERFLOW);
        Interval { low: mean.low.max(hull.low), high: mean.high.min(hull.high) }
    }

    /// The relative error of a mean over this distribution.
    pub(crate) fn rounding(&self) -> f64 {
        self.0.len().saturating_sub(1) as f64 * 2.0 * f64::EPSILON
    }
}

impl Reachability<'_> {
    pub fn is_undecided(&self, state: StateId) -> bool {
        self.allowed[state.index()] && !self.goal[state.index()]
    }

    /// The paper's q: the largest exit rate of an undecided state, self-loops included.
    pub fn max_rate(&self) -> f64 {
        let undecided = self.chain.states().filter(|&state| self.is_undecided(state));
        let (mut fastest, of_all) = (0.0_f64, self.chain.max_exit_rate());
        for state in undecided {
            fastest = fastest.max(self.chain.exit_rate(state));
            if fastest == of_all {
                break;
            }
        }
        fastest
    }

    pub(crate) fn undecided(&self) -> StateSet {
        let mut undecided = self.allowed.clone();
        undecided.grow(self.chain.state_count());
        undecided.difference_with(self.goal);
        undecided
    }

    /// The undecided states that can reach the goal.
    pub(crate) fn live(&self, work: &Work) -> Result<StateSet, Stop> {
        let mut live = reaching(self.chain, self.goal, &self.undecided(), work)?;
        live.difference_with(self.goal);
        Ok(live)
    }

    /// The states of `within` that `sources` reach without leaving it.
    pub(crate) fn reached(
        &self,
        sources: impl IntoIterator<Item = StateId>,
        within: &StateSet,
        work: &Work,
    ) -> Result<StateSet, Stop> {
        let mut seeds = StateSet::with_capacity(self.chain.state_count());
        seeds.extend(sources.into_iter().map(StateId::index).filter(|&state| within[state]));
        reached(self.chain, &seeds, within, work)
    }

    /// The states on some path from `start` to the goal.
    pub(crate) fn relevant(&self, start: &Start, work: &Work) -> Result<StateSet, Stop> {
        self.reached(start.states(), &self.live(work)?, work)
    }

    /// The most transitions that a state of `set` has.
    pub(crate) fn longest_row(&self, set: &StateSet) -> usize {
        members(set).map(|state| self.chain.row(state).len()).max().unwrap_or(0)
    }

    /// The transitions that are not self-loops.
    #[inline]
    pub(crate) fn moves(&self, state: StateId) -> impl Iterator<Item = (StateId, f64)> + Clone {
        self.chain.transitions(state).filter(move |&(target, _)| target != state)
    }

    #[inline(always)]
    pub(crate) fn rate_into_goal(&self, state: StateId) -> f64 {
        let transitions = self.chain.row(state).zip(self.chain.targets(state));
        let arriving = transitions.filter(|(_, to)| self.goal[to.index()] && **to != state);
        arriving.fold(0.0, |sum, (transition, _)| sum + self.chain.rate(transition))
    }
}

pub(crate) fn members(set: &StateSet) -> impl Iterator<Item = StateId> {
    set.ones().map(StateId::new)
}

#[inline]
pub(crate) fn members_in(set: &StateSet, states: Range<usize>) -> impl Iterator<Item = StateId> {
    (states.start..states.end.min(set.len())).filter(|&state| set[state]).map(StateId::new)
}

#[inline]
pub(crate) fn poll(done: usize, work: &Work) -> Result<(), Stop> {
    if done.is_multiple_of(STATES_PER_POLL) { work.check_cancelled() } else { Ok(()) }
}
