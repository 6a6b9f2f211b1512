//! Envelopes in which a share ε of each state's jumps may go anywhere.

use super::pass::Pass;
use crate::graph::{Digraph, Edges, complement};
use crate::{Interval, StateId, Stop};

/// Encloses the probability of each start on the side of the pass.
///
/// Often the share is enough to cut every way to the other outcome. The value is then 0 or 1, which
/// an iteration would only approach, so those states are found on the graph.
pub(super) fn enclose(pass: &Pass, share: f64, starts: &[StateId]) -> Result<Vec<Interval>, Stop> {
    let (chain, furthest) = (pass.problem.chain, pass.sign.max(0.0));
    let mut problem = pass.problem.clone();
    let mut safe = complement(&problem.stops);
    let backward = Digraph::reversed(chain, &safe, pass.work)?;
    let mut spare: Vec<f64> = chain.states().map(|state| share * chain.exit_rate(state)).collect();
    let mut exposed: Vec<usize> =
        problem.stops.ones().filter(|&stop| problem.payoffs[stop] != furthest).collect();
    while let Some(state) = exposed.pop().map(StateId::new) {
        if state.index() % 16_384 == 0 {
            pass.work.check_cancelled()?;
        }
        for &source in backward.successors(state) {
            if safe[source.index()]
                && let Some(at) = chain.transition_index(source, state)
            {
                spare[source.index()] -= chain.rate(at);
                if spare[source.index()] < 0.0 {
                    safe.remove(source.index());
                    exposed.push(source.index());
                }
            }
        }
    }
    safe.ones().for_each(|state| problem.payoffs[state] = furthest);
    problem.stops |= safe;
    Pass { problem: &problem, ..*pass }.enclose(starts)
}
