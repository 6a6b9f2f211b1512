//! A compact copy of a chain, with one goal state and one state that fails.

use super::reachability::{Reachability, Start, members, poll};
use crate::{Chain, ChainBuilder, StateId, StateSet, Stop, Work};

/// Some live states, then the goal, then one state for all the rest.
pub(crate) struct Merged {
    pub chain: Chain,
    /// The mass on each live state at time 0.
    pub start: Vec<f64>,
}

impl Merged {
    /// What each of the original states becomes.
    pub fn numbers(until: Reachability, live: &StateSet) -> Vec<StateId> {
        let count = live.count_ones(..);
        let outside =
            |state: StateId| StateId::new(count + usize::from(!until.goal[state.index()]));
        let mut numbers: Vec<_> = until.chain.states().map(outside).collect();
        for (number, state) in members(live).enumerate() {
            numbers[state.index()] = StateId::new(number);
        }
        numbers
    }

    pub fn new(
        until: Reachability,
        live: &StateSet,
        start: &Start,
        work: &Work,
    ) -> Result<Self, Stop> {
        let numbers = Self::numbers(until, live);
        let (mut builder, mut row) = (ChainBuilder::default(), Vec::new());
        for (done, state) in members(live).enumerate() {
            poll(done, work)?;
            row.clear();
            row.extend(
                until.chain.transitions(state).map(|(to, rate)| (numbers[to.index()], rate)),
            );
            builder.push_row(&mut row);
        }
        builder.push_row(&mut []);
        builder.push_row(&mut []);

        let mut masses = vec![0.0; live.count_ones(..)];
        for &(state, mass) in start.masses().iter().filter(|(state, _)| live[state.index()]) {
            masses[numbers[state.index()].index()] += mass;
        }
        Ok(Self { chain: builder.finish(), start: masses })
    }

    pub fn live_count(&self) -> usize {
        self.start.len()
    }

    pub fn goal(&self) -> StateId {
        StateId::new(self.live_count())
    }

    pub fn live_states(&self) -> impl DoubleEndedIterator<Item = StateId> + use<> {
        (0..self.live_count()).map(StateId::new)
    }

    /// The mean over the start distribution.
    pub fn mean(&self, values: impl IntoIterator<Item = f64>) -> f64 {
        self.start.iter().zip(values).fold(0.0, |sum, (mass, value)| sum + mass * value)
    }
}
