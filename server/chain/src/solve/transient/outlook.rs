//! Where a chain is at one time and where it has been, which answers every payoff at once.

use std::sync::{Arc, Weak};

use super::problem::Problem;
use super::reachability::Start;
use super::rounding::{CompensatedSum, ROUNDOFF, UNDERFLOW, widened};
use crate::solve::memo::Memo;
use crate::{Chain, Interval, StateId, StateSet};

/// The course of a chain from one start up to one time.
pub(super) struct Outlook {
    pub time: f64,
    /// The states that move. The next two lists go by them.
    pub states: Vec<StateId>,
    /// The probability of being there at the end.
    pub at_end: Vec<f64>,
    /// The mean time spent there.
    pub occupied: Vec<f64>,
    /// The probability of being in the goal at the end.
    pub arrived: Interval,
    /// The relative error of each number in the lists.
    pub rounding: f64,
    /// Bounds the total mass that is missing or misplaced, at any time.
    pub lost: f64,
}

impl Outlook {
    /// `problem` has the same walk as the one that this came from.
    pub fn value(&self, problem: &Problem) -> Interval {
        let sum = |amounts: &[f64], worth: &dyn Fn(StateId) -> f64| {
            let terms = self.states.iter().zip(amounts).map(|(&state, at)| at * worth(state));
            terms.collect::<CompensatedSum>().total()
        };
        let payoff = problem.payoff;
        let earned = sum(&self.occupied, &|state| payoff.earning(state));
        let low = sum(&self.at_end, &|state| payoff.held(state).low) + earned + self.arrived.low;
        let high = sum(&self.at_end, &|state| payoff.held(state).high) + earned + self.arrived.high;
        let lost = self.lost * problem.ceiling().at(self.time) + UNDERFLOW;
        widened(Interval { low, high }, self.rounding + 8.0 * ROUNDOFF, 1.01 * lost)
    }
}

/// Lets the queries on one chain use one forward pass.
#[derive(Clone, Copy)]
pub(crate) struct Sharing<'a> {
    pub chain: &'a Arc<Chain>,
    pub memo: &'a Memo,
}

struct Kept {
    /// Keeps the address from being used again, and not the chain alive.
    chain: Weak<Chain>,
    sets: [StateSet; 2],
    start: Start,
    outlook: Outlook,
}

impl Sharing<'_> {
    /// Whether `problem` is on this very chain, and not on classes that depend on its payoff.
    pub(super) fn covers(&self, problem: &Problem) -> bool {
        std::ptr::eq(problem.walk.chain, &**self.chain)
    }

    pub(super) fn recall(&self, problem: &Problem, start: &Start, time: f64) -> Option<Interval> {
        let kept = self.memo.find(|kept: &Kept| {
            std::ptr::eq(kept.chain.as_ptr(), problem.walk.chain)
                && (kept.outlook.time, &kept.start) == (time, start)
                && kept.sets.each_ref() == [problem.walk.allowed, problem.walk.goal]
        });
        kept.map(|kept| kept.outlook.value(problem))
    }

    pub(super) fn keep(&self, problem: &Problem, start: &Start, outlook: Outlook) {
        let bytes = 20 * outlook.states.len() + self.chain.state_count() / 4;
        let sets = [problem.walk.allowed.clone(), problem.walk.goal.clone()];
        let kept = Kept { chain: Arc::downgrade(self.chain), sets, start: start.clone(), outlook };
        self.memo.keep(Arc::new(kept), bytes);
    }
}
