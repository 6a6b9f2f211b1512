//! The rates that take a value to one end of its envelope.

use super::pass::Pass;
use super::problem::{Freedom, Problem};
use super::search::Digits;
use crate::solve::memo::Memo;
use crate::{StateId, Stop, Work};

/// One choice for each state.
pub(crate) struct Policy {
    /// For each transition of the chain. A rate is 0 only if it all went into an escape.
    pub rates: Vec<f64>,
    /// The rate of the mass ε, for each state.
    pub escapes: Vec<f64>,
    /// What a state's choice earns in a unit of time, where it says.
    pub earnings: Vec<Option<f64>>,
}

/// The best choices for the value of `start`, pushing the way of `sign`. They keep the graph.
pub(crate) fn policy(
    problem: &Problem,
    (freedom, sign): (Freedom, f64),
    start: StateId,
    work: &Work,
) -> Result<Policy, Stop> {
    let chain = problem.chain;
    work.reserve(24 * chain.transition_count() + 48 * chain.state_count())?;
    let pass = Pass { problem, freedom, sign, digits: Digits::Six, memo: &Memo::default(), work };
    let mut policy = Policy {
        rates: chain.states().flat_map(|state| chain.row_rates(state)).collect(),
        escapes: vec![0.0; chain.state_count()],
        earnings: vec![None; chain.state_count()],
    };
    let mut choose = |state: StateId, is_closed, gains: &[(f64, f64)]| {
        let rates = &mut policy.rates[chain.row(state)];
        let drift = pass.dynamics(is_closed).drift(state, gains.iter().copied(), (0.0, 0.0), rates);
        (policy.escapes[state.index()], policy.earnings[state.index()]) =
            (drift.escape, drift.earning);
    };
    // Where the value does not depend on the choice, any will do that is one.
    let mut gains = Vec::new();
    let needs_any = matches!(freedom, Freedom::Choices(_) | Freedom::Escape(_));
    for state in chain.states().filter(|state| needs_any && !problem.stops[state.index()]) {
        gains.resize(chain.row(state).len(), (0.0, 0.0));
        choose(state, true, &gains);
    }
    pass.settle(&[start], false, &mut |search| {
        let (region, offsets) = (&search.solver.layout.region, &search.potential.offsets);
        for (row, &state) in region.states.iter().enumerate() {
            let targets = region.targets[region.row(row)].iter();
            gains.clear();
            gains.extend(targets.map(|&target| offsets[target as usize].above(offsets[row])));
            choose(state, search.solver.is_closed, &gains);
        }
        Ok(())
    })?;
    Ok(policy)
}
