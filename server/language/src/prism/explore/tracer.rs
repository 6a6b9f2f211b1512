//! The way back from a transition to the commands that made it.

use ctmc_lens_chain::{Limit, StateId, Work};

use super::StateSpace;
use super::layout::ANY;
use super::rules::{Rules, Scratch};
use crate::prism::program::Program;

/// Finds the firings behind the transitions of explored states.
pub struct Tracer {
    rules: Rules,
    scratch: Scratch,
    unlimited: Work,
}

impl Tracer {
    pub fn new(program: &Program) -> Self {
        let unlimited = Work::default().with_limit(Limit::Transitions, u64::MAX);
        Self { rules: Rules::new(program), scratch: Scratch::default(), unlimited }
    }

    /// Calls `visit` for each way in which the state can move: with the target, the rate, and the
    /// command and branch of each participant. The rates to one target add up to the chain's rate.
    /// A dead end has none, nor has a state at the [edge](StateSpace::edge).
    ///
    /// `space` was explored from the tracer's program.
    pub fn firings(
        &mut self,
        space: &StateSpace,
        state: StateId,
        mut visit: impl FnMut(StateId, f64, &[(usize, usize)]),
    ) {
        self.moves(space, state, |target, rate, _, parts| visit(target, rate, parts));
    }

    /// Like [`Self::firings`], with the firing's index in `Program::moves` after its rate.
    pub fn moves(
        &mut self,
        space: &StateSpace,
        state: StateId,
        mut visit: impl FnMut(StateId, f64, usize, &[(usize, usize)]),
    ) {
        if space.is_at_edge(state) {
            return;
        }
        let (valuations, row) = (&*space.valuations, space.chain.targets(state));
        let locate = |packed: &[u64], rate, index, parts: &[(usize, usize)]| {
            if let Some(position) = valuations.position_among(packed, row) {
                visit(row[position], rate, index, parts);
            }
        };
        let (Self { rules, scratch, unlimited }, packed) = (self, valuations.packed(state));
        let result = match packed.len() {
            1 => rules.successors::<1>(packed, scratch, unlimited, locate),
            _ => rules.successors::<ANY>(packed, scratch, unlimited, locate),
        };
        debug_assert_eq!(result, Ok(()), "an explored state has no fault");
    }
}
