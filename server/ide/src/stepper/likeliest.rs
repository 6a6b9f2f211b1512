//! The likeliest path to a set of states: Dijkstra's search, on the logarithms of the jump
//! probabilities. A self-loop only delays, so it counts for nothing.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;
use std::sync::Arc;

use ctmc_lens_chain::{Limit, Stop};
use ctmc_lens_language::prism::explore::ExploreError;
use ctmc_lens_language::term::Term;
use rustc_hash::FxHashMap;

use super::space::{Jump, Position, Space};

/// What a state of the search takes beside its values.
const BYTES_FOR_A_STATE: usize = 160;
const STATES_PER_POLL: usize = 4096;

/// Where a path is to end.
pub(super) enum Destination {
    /// In `goal`, through states that are `allowed`.
    Goal {
        allowed: Arc<Term>,
        goal: Arc<Term>,
    },
    DeadEnd,
    /// In a state whose successors cannot be worked out.
    Fault,
}

/// The first state of a path, and the position of each of its jumps among those of its state.
pub(super) type Route = (Position, Vec<usize>);

struct Node {
    position: Rc<[i32]>,
    cost: f64,
    /// The node before, and the jump from it.
    arrival: Option<(usize, usize)>,
}

/// `None` if no reachable state will do.
pub(super) fn likeliest(space: &Space, destination: &Destination) -> Result<Option<Route>, Stop> {
    let start =
        |position: &Position| Node { position: position[..].into(), cost: 0.0, arrival: None };
    let mut nodes: Vec<Node> = space.initial.iter().map(start).collect();
    let mut known: FxHashMap<_, _> =
        nodes.iter().map(|node| node.position.clone()).zip(0..).collect();
    // Costs are not negative, so their bits are in their order.
    let mut queue: BinaryHeap<_> = (0..nodes.len()).map(|index| Reverse((0_u64, index))).collect();
    let mut done = 0;
    while let Some(Reverse((bits, index))) = queue.pop() {
        let (position, cost) = (nodes[index].position.clone(), nodes[index].cost);
        if bits != cost.to_bits() {
            continue;
        }
        done += 1;
        if done % STATES_PER_POLL == 0 {
            space.work.report("searching for a path", done as u64, None)?;
            space.work.reserve(nodes.len() * (BYTES_FOR_A_STATE + size_of_val(&*position)))?;
        }
        let jumps = match space.jumps(&position) {
            Err(ExploreError::Stop(stop)) => return Err(stop),
            jumps => jumps.ok(),
        };
        let is_dead_end = jumps.as_ref().is_some_and(Vec::is_empty);
        let (has_arrived, goes_on) = match destination {
            Destination::Goal { allowed, goal } => (
                space.holds(goal, &position, is_dead_end),
                space.holds(allowed, &position, is_dead_end),
            ),
            Destination::DeadEnd => (is_dead_end, true),
            Destination::Fault => (jumps.is_none(), true),
        };
        if has_arrived {
            return Ok(Some(route(&nodes, index)));
        }
        let jumps = jumps.filter(|_| goes_on).unwrap_or_default();
        for (choice, chance) in departures(&position, &jumps) {
            let (target, cost) = (&jumps[choice].target[..], cost + chance.ln().abs());
            let next = known.get(target).copied().unwrap_or_else(|| {
                nodes.push(Node { position: target.into(), cost: f64::NAN, arrival: None });
                known.insert(nodes[nodes.len() - 1].position.clone(), nodes.len() - 1);
                nodes.len() - 1
            });
            if nodes[next].cost.is_nan() || cost < nodes[next].cost {
                (nodes[next].cost, nodes[next].arrival) = (cost, Some((index, choice)));
                queue.push(Reverse((cost.to_bits(), next)));
            }
        }
        space.work.limits.check(Limit::States, nodes.len() as u64)?;
    }
    Ok(None)
}

/// For each other state that can come next: the fastest jump there, and the chance that it is next.
fn departures(position: &[i32], jumps: &[Jump]) -> Vec<(usize, f64)> {
    let mut leaving: Vec<usize> =
        (0..jumps.len()).filter(|&at| jumps[at].target != position).collect();
    let total: f64 = leaving.iter().map(|&at| jumps[at].rate).sum();
    leaving.sort_by(|&a, &b| {
        jumps[a].target.cmp(&jumps[b].target).then(jumps[b].rate.total_cmp(&jumps[a].rate))
    });
    let by_target = leaving.chunk_by(|&a, &b| jumps[a].target == jumps[b].target);
    by_target
        .map(|same| (same[0], same.iter().map(|&at| jumps[at].rate).sum::<f64>() / total))
        .collect()
}

fn route(nodes: &[Node], mut index: usize) -> Route {
    let mut choices = Vec::new();
    while let Some((before, choice)) = nodes[index].arrival {
        choices.push(choice);
        index = before;
    }
    choices.reverse();
    (nodes[index].position.to_vec(), choices)
}
