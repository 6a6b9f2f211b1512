//! Chains in which each state may choose its rates.

use std::ops::Range;

use crate::{Chain, Interval, StateId};

/// For each state of a chain, the rows that it may take in place of its own.
///
/// A row has an interval for each of the state's transitions, and each rate may lie anywhere in
/// its interval. A state may also mix its rows. An interval may start at 0, and the transition may
/// then vanish.
#[derive(Clone, Debug, PartialEq)]
pub struct Choices {
    first_rows: Vec<u32>,
    first_rates: Vec<usize>,
    rates: Vec<Interval>,
    earnings: Vec<Interval>,
}

/// One choice of one state.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Choice<'a> {
    /// In the order of [`Chain::targets`].
    pub rates: &'a [Interval],
    /// Takes the place of the measure's rewards: ρ(s) for a reward at an instant, and otherwise all
    /// that is earned in a unit of time, jumps included. `None` leaves the measure's own rewards.
    pub earning: Option<Interval>,
}

impl Choices {
    /// One row for each state, in which each rate may be off by the share `spread`.
    pub(crate) fn within_spread(chain: &Chain, spread: f64) -> Self {
        let mut builder = ChoicesBuilder::default();
        for state in chain.states() {
            let spread = if chain.is_dead_end(state) { 0.0 } else { spread };
            let factors = Interval { low: (1.0 - spread).max(0.0), high: 1.0 + spread };
            builder.push(chain.row_rates(state).map(|rate| factors * Interval::point(rate)), None);
            builder.next_state();
        }
        builder.finish(chain)
    }

    /// The range of what `state` earns, if its choices say.
    pub(crate) fn earnings_of(&self, state: StateId) -> Option<Interval> {
        self.of(state).filter_map(|choice| choice.earning).reduce(Interval::hull)
    }

    /// There is at least one.
    pub(crate) fn of(&self, state: StateId) -> impl ExactSizeIterator<Item = Choice<'_>> + Clone {
        let rows: Range<usize> =
            self.first_rows[state.index()] as usize..self.first_rows[state.index() + 1] as usize;
        rows.map(|row| Choice {
            rates: &self.rates[self.first_rates[row]..self.first_rates[row + 1]],
            earning: self.earnings.get(row).copied(),
        })
    }
}

/// Takes the choices of a chain in the order of their states.
#[derive(Debug)]
pub struct ChoicesBuilder(Choices);

impl Default for ChoicesBuilder {
    fn default() -> Self {
        let (rates, earnings) = (Vec::new(), Vec::new());
        Self(Choices { first_rows: vec![0], first_rates: vec![0], rates, earnings })
    }
}

impl ChoicesBuilder {
    /// Adds a row to the present state. Either every row has an `earning`, or none.
    pub fn push(&mut self, rates: impl IntoIterator<Item = Interval>, earning: Option<Interval>) {
        self.0.rates.extend(rates);
        self.0.first_rates.push(self.0.rates.len());
        self.0.earnings.extend(earning);
    }

    pub fn next_state(&mut self) {
        self.0.first_rows.push(self.0.first_rates.len() as u32 - 1);
    }

    pub fn finish(self, chain: &Chain) -> Choices {
        debug_assert_eq!(self.0.first_rows.len(), chain.state_count() + 1);
        self.0
    }
}
