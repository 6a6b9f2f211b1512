//! All that a search sees of a model and a query.

use crate::{Interval, StateId, Stop, Work};

/// A chain that is given state by state. States are numbered in the order in which they are found.
pub trait Successors {
    /// What can be wrong with the model in a state.
    type Fault;

    /// The number of states found so far. At first those are the initial states.
    fn found(&self) -> usize;

    /// Adds the targets and rates of a state to `row`. It finds no more states than the limit allows.
    fn expand(
        &mut self,
        state: StateId,
        row: &mut Vec<(StateId, f64)>,
        work: &Work,
    ) -> Result<(), Interruption<Self::Fault>>;

    /// What a state means to the aim at this position.
    fn outlook(&mut self, aim: usize, state: StateId) -> Outlook;

    /// Whether a state that is not expanded is a dead end, for a query that tells those apart.
    fn is_seen_as_dead_end(&mut self, _state: StateId) -> bool {
        false
    }
}

/// Why a search ended without a set of states.
#[derive(Clone, Debug, PartialEq)]
pub enum Interruption<F> {
    Stop(Stop),
    Fault(F),
}

impl<F> From<Stop> for Interruption<F> {
    fn from(stop: Stop) -> Self {
        Self::Stop(stop)
    }
}

/// The paths that a query depends on: those of `allowed U[during] goal`.
///
/// Where nothing decides a path early, every state is allowed, none is a goal, and the aim is negated.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Aim {
    /// Its upper end may be infinite.
    pub during: Interval,
    /// The value is the probability of the other paths.
    pub is_negated: bool,
}

/// What one state means to an [`Aim`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Outlook {
    pub is_allowed: bool,
    pub is_goal: bool,
    /// A guess at how far the goal is, in any unit.
    pub distance: f32,
    /// How fast the bounded quantity grows here: 1 for time.
    pub pace: f64,
}
