//! Windows on finite chains, whose values are known from the whole, and on endless ones.

mod endless;
mod finite;

use std::collections::HashMap;
use std::convert::Infallible;
use std::hash::Hash;

use ctmc_lens_chain::windows::{Interruption, Outlook, Successors};
use ctmc_lens_chain::{Limit, StateId, StateSet, Work};

/// A chain as a function from a state to its row.
struct Lazy<'a, K> {
    row: &'a dyn Fn(K) -> Vec<(K, f64)>,
    outlook: &'a dyn Fn(K) -> Outlook,
    states: Vec<K>,
    numbers: HashMap<K, usize>,
}

impl<'a, K: Copy + Eq + Hash> Lazy<'a, K> {
    fn new(
        first: K,
        row: &'a dyn Fn(K) -> Vec<(K, f64)>,
        outlook: &'a dyn Fn(K) -> Outlook,
    ) -> Self {
        Self { row, outlook, states: vec![first], numbers: HashMap::from([(first, 0)]) }
    }

    fn set(&self, holds: impl Fn(K) -> bool) -> StateSet {
        let mut set = StateSet::with_capacity(self.states.len());
        set.extend((0..self.states.len()).filter(|&state| holds(self.states[state])));
        set
    }
}

impl<K: Copy + Eq + Hash> Successors for Lazy<'_, K> {
    type Fault = Infallible;

    fn found(&self) -> usize {
        self.states.len()
    }

    fn expand(
        &mut self,
        state: StateId,
        row: &mut Vec<(StateId, f64)>,
        work: &Work,
    ) -> Result<(), Interruption<Infallible>> {
        let targets = (self.row)(self.states[state.index()]);
        let new = targets.iter().filter(|(target, _)| !self.numbers.contains_key(target)).count();
        work.limits.check(Limit::States, (self.found() + new) as u64)?;
        for (target, rate) in targets {
            let number = *self.numbers.entry(target).or_insert(self.states.len());
            if number == self.states.len() {
                self.states.push(target);
            }
            row.push((StateId::new(number), rate));
        }
        Ok(())
    }

    fn outlook(&mut self, _: usize, state: StateId) -> Outlook {
        (self.outlook)(self.states[state.index()])
    }
}
