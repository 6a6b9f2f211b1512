//! What the kinds with a time bound share: asking a transient problem what is wanted.

use std::sync::Arc;

use super::{Enclosures, Starts, Wanted};
use crate::graph::complement;
use crate::solve::transient::reachability::{Reachability, Start};
use crate::solve::transient::{Payoff, Problem, Sharing};
use crate::{Chain, StateSet, Stop, Work};

pub(super) fn every_state(chain: &Chain) -> StateSet {
    let mut all = no_state(chain);
    all.insert_range(..);
    all
}

pub(super) fn no_state(chain: &Chain) -> StateSet {
    StateSet::with_capacity(chain.state_count())
}

/// `None` stands for all states.
pub(super) fn starts(wanted: &Wanted) -> Option<Vec<Start>> {
    match &wanted.starts {
        Starts::All => None,
        Starts::These(states) => Some(states.iter().copied().map(Start::from).collect()),
    }
}

/// The values of `problem`, or its envelopes, at `times` in place of the wanted ones.
pub(super) fn solve(
    problem: Problem,
    chain: &Arc<Chain>,
    (starts, times): (Option<&[Start]>, &[f64]),
    wanted: &Wanted,
    work: &Work,
) -> Result<Enclosures, Stop> {
    match &wanted.uncertainty {
        None => problem.values(starts, times, Some(Sharing { chain, memo: &wanted.memo }), work),
        Some(uncertainty) if problem.payoff.is_probability() => {
            problem.envelopes(uncertainty, starts, times, work)
        }
        Some(uncertainty) => problem.envelopes(&uncertainty.without_epsilon(), starts, times, work),
    }
}

/// Asks for the probability of reaching the goal, or else of not having reached it.
pub(super) fn seeking<T>(
    walk: Reachability,
    is_negated: bool,
    ask: impl FnOnce(Problem) -> T,
) -> T {
    if !is_negated {
        return ask(Problem { walk, payoff: Payoff::Arrival });
    }
    let failed = complement(&(walk.allowed | walk.goal));
    let walk = Reachability { allowed: &walk.undecided(), goal: &failed, ..walk };
    ask(Problem { walk, payoff: Payoff::Survival })
}
