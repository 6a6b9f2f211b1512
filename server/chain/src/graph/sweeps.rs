//! Searches that go through the states in their order, which is quicker than a queue.

use super::digraph::{Digraph, POLL_INTERVAL, reach};
use crate::{Chain, StateId, StateSet, Stop, Work};

/// The states of `within` that its `seeds` reach without leaving it.
///
/// One sweep finds most states of a chain in breadth-first order, and a queue the rest.
pub(crate) fn reached(
    chain: &Chain,
    seeds: &StateSet,
    within: &StateSet,
    work: &Work,
) -> Result<StateSet, Stop> {
    let mut is_entered = vec![false; chain.state_count()];
    seeds.ones().for_each(|seed| is_entered[seed] = true);
    let mut passed = StateSet::with_capacity(chain.state_count());
    for (done, state) in within.ones().enumerate() {
        if done % POLL_INTERVAL == 0 {
            work.check_cancelled()?;
        }
        if is_entered[state] {
            chain.targets(StateId::new(state)).iter().for_each(|to| is_entered[to.index()] = true);
        } else {
            passed.insert(state);
        }
    }
    let mut late = StateSet::with_capacity(chain.state_count());
    late.extend(passed.ones().filter(|&state| is_entered[state]));
    let mut reached = reach(chain, &late, |state| passed[state.index()], work)?;
    passed.symmetric_difference_with(within);
    reached.union_with(&passed);
    Ok(reached)
}

/// `seeds`, and the states of `through` that have a path to one within `through`.
///
/// Sweeps in alternating directions settle most states of a chain in breadth-first order. Only
/// what is left when they slow down needs its edges reversed.
pub(crate) fn reaching(
    chain: &Chain,
    seeds: &StateSet,
    through: &StateSet,
    work: &Work,
) -> Result<StateSet, Stop> {
    let mut reaching = seeds.clone();
    reaching.grow(chain.state_count());
    let mut open: Vec<_> = through.difference(seeds).map(StateId::new).collect();
    let mut slow_sweeps = 0;
    while slow_sweeps < 6 {
        let before = open.len();
        for (done, state) in std::mem::take(&mut open).into_iter().rev().enumerate() {
            if done % POLL_INTERVAL == 0 {
                work.check_cancelled()?;
            }
            if chain.targets(state).iter().any(|target| reaching[target.index()]) {
                reaching.insert(state.index());
            } else {
                open.push(state);
            }
        }
        if open.is_empty() || open.len() == before {
            return Ok(reaching);
        }
        slow_sweeps += usize::from(4 * open.len() > 3 * before);
    }
    let mut sources = StateSet::with_capacity(chain.state_count());
    sources.extend(open.into_iter().map(StateId::index));
    reach(&Digraph::reversed(chain, &sources, work)?, &reaching, |_| true, work)
}
