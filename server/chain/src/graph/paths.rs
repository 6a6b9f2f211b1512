//! Where a path formula holds on some path, on every path, never or almost surely.

use super::digraph::{Digraph, Edges, POLL_INTERVAL, reach};
use crate::{Chain, StateId, StateSet, Stop, Work};

/// `E` or `A`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantifier {
    Exists,
    ForAll,
}

impl Quantifier {
    /// The one to ask of the plain path, since `E [ !p ]` is `!A [ p ]`.
    fn under_negation(self, is_negated: bool) -> Self {
        match (self, is_negated) {
            (Self::Exists, false) | (Self::ForAll, true) => Self::Exists,
            (Self::ForAll, false) | (Self::Exists, true) => Self::ForAll,
        }
    }
}

pub(crate) fn complement(set: &StateSet) -> StateSet {
    let mut others = set.clone();
    others.toggle_range(..);
    others
}

/// Where some or every path satisfies `X goal`, or its negation. A dead end follows itself.
pub fn quantify_next(
    chain: &Chain,
    quantifier: Quantifier,
    goal: &StateSet,
    is_negated: bool,
) -> StateSet {
    let is_goal = |target: &StateId| goal[target.index()];
    let mut holds = StateSet::with_capacity(chain.state_count());
    for state in chain.states() {
        let plain = match quantifier.under_negation(is_negated) {
            Quantifier::Exists => chain.targets(state).iter().any(is_goal),
            Quantifier::ForAll => chain.targets(state).iter().all(is_goal),
        };
        holds.set(state.index(), plain != is_negated);
    }
    holds
}

/// Where some or every path satisfies `allowed U goal`, or its negation. A path may take a
/// self-loop for ever.
pub fn quantify_until(
    chain: &Chain,
    quantifier: Quantifier,
    (allowed, goal): (&StateSet, &StateSet),
    is_negated: bool,
    work: &Work,
) -> Result<StateSet, Stop> {
    let backward = Digraph::reversed(chain, &(allowed & &complement(goal)), work)?;
    let plain = match quantifier.under_negation(is_negated) {
        Quantifier::Exists => reach(&backward, goal, |_| true, work)?,
        Quantifier::ForAll => inevitable(chain, &backward, goal, work)?,
    };
    Ok(if is_negated { complement(&plain) } else { plain })
}

/// The least set that contains `goal`, and each source of `backward` whose successors it contains.
fn inevitable(
    chain: &Chain,
    backward: &Digraph,
    goal: &StateSet,
    work: &Work,
) -> Result<StateSet, Stop> {
    let mut outside: Vec<u32> = chain.states().map(|state| chain.row(state).len() as u32).collect();
    let mut holds = goal.clone();
    let mut pending: Vec<StateId> = goal.ones().map(StateId::new).collect();
    let mut done = 0_usize;
    while let Some(state) = pending.pop() {
        if done.is_multiple_of(POLL_INTERVAL) {
            work.check_cancelled()?;
        }
        done += 1;
        for &source in backward.successors(state) {
            outside[source.index()] -= 1;
            if outside[source.index()] == 0 {
                holds.insert(source.index());
                pending.push(source);
            }
        }
    }
    Ok(holds)
}

/// The states in which the graph settles the probability of an until without a time bound.
pub(crate) struct Decided {
    /// It is 0.
    pub never: StateSet,
    /// It is 1.
    pub surely: StateSet,
}

pub(crate) fn decide_until(
    graph: &impl Edges,
    allowed: &StateSet,
    goal: &StateSet,
    work: &Work,
) -> Result<Decided, Stop> {
    let backward = Digraph::reversed(graph, &(allowed & &complement(goal)), work)?;
    let never = complement(&reach(&backward, goal, |_| true, work)?);
    let surely = complement(&reach(&backward, &never, |_| true, work)?);
    Ok(Decided { never, surely })
}
