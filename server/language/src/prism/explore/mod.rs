//! From a program to its reachable states.
//!
//! A program is compiled into [`rules`] over packed states. The search then passes batches of
//! states through three stages: find the successors, number them, and write the chain's rows.

mod batch;
mod ceiling;
mod compile;
mod coverage;
mod effect;
mod enclosure;
mod generator;
mod guards;
mod initial;
mod layout;
mod pumping;
mod recent;
mod region;
mod relay;
mod rerate;
mod rules;
mod search;
mod slicing;
mod store;
#[cfg(test)]
mod tests;
mod tracer;
mod valuations;

use std::sync::Arc;

use ctmc_lens_chain::{Chain, StateId, StateSet, Stop};

use crate::term::EvalError;
pub use ceiling::most_earned;
pub use coverage::{Coverage, coverage};
pub use generator::{Firing, Generator};
pub use pumping::endless_variable;
pub use region::{Region, Target};
pub use rerate::rerate;
pub use search::explore;
pub use slicing::slice;
pub use tracer::Tracer;
pub use valuations::{TermError, Valuations};

/// The chain of a program, with the valuation of each state.
#[derive(Clone, Debug, PartialEq)]
pub struct StateSpace {
    pub chain: Arc<Chain>,
    /// The first states, in the order of their valuations.
    pub initial: Vec<StateId>,
    pub valuations: Arc<Valuations>,
}

impl StateSpace {
    /// For a part of a state space, the states whose transitions are not known. Each has a self-loop.
    pub fn edge(&self) -> Option<&Arc<StateSet>> {
        self.valuations.edge.as_ref()
    }

    fn is_at_edge(&self, state: StateId) -> bool {
        self.edge().is_some_and(|edge| edge[state.index()])
    }
}

/// Why the states of a program could not be found.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum ExploreError {
    #[error(transparent)]
    Stop(#[from] Stop),
    #[error("no state satisfies the initial condition")]
    NoInitialState,
    /// The first fault in breadth-first order, with the valuation in which it arises.
    #[error("{fault:?} in state {state:?}")]
    Fault { state: Vec<i32>, fault: Fault },
}

/// What is wrong with a program in one state.
///
/// Indices are into `Program::commands`, `Command::branches` and `Branch::updates`.
///
/// A rate or an update is at fault only where its whole move is enabled and no rate in it is 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    Guard {
        command: usize,
        error: EvalError,
    },
    Rate {
        command: usize,
        branch: usize,
        error: EvalError,
    },
    /// Negative, infinite or not a number. Where a product or an exit rate overflows, `rate` is
    /// infinite and the branch is one that takes part in it.
    BadRate {
        command: usize,
        branch: usize,
        rate: f64,
    },
    Update {
        command: usize,
        branch: usize,
        update: usize,
        error: EvalError,
    },
    OutOfRange {
        command: usize,
        branch: usize,
        update: usize,
        value: i32,
    },
    Initial(EvalError),
}
