//! Strongly connected components, and the closed ones among them.

use super::digraph::{Edges, POLL_INTERVAL};
use crate::{StateId, StateSet, Stop, Work};

const UNSEEN: u32 = 0;

/// Strongly connected components. Each comes after all that it can reach.
pub(crate) struct Components {
    members: Vec<StateId>,
    starts: Vec<u32>,
    /// Counts down from `u32::MAX` by component. [`UNSEEN`] for a state that is in none.
    marks: Vec<u32>,
}

/// A state on the path of the search.
struct Visit {
    state: StateId,
    next_edge: u32,
    arrival: u32,
}

impl Components {
    /// The components that `roots` reach in the part of `graph` that lies `within` a set.
    ///
    /// This is Pearce's form of Tarjan's search, with a stack of its own: the one in `petgraph`
    /// recurses, which a queue of a million places would not survive.
    pub fn of(
        graph: &impl Edges,
        roots: impl IntoIterator<Item = StateId>,
        within: &StateSet,
        work: &Work,
    ) -> Result<Self, Stop> {
        let mut marks = vec![UNSEEN; graph.node_count()];
        let (mut members, mut starts) = (Vec::new(), vec![0]);
        let (mut path, mut open) = (Vec::<Visit>::new(), Vec::new());
        let mut clock = 0;
        for root in roots.into_iter().filter(|root| within[root.index()]) {
            let mut entering = (marks[root.index()] == UNSEEN).then_some(root);
            loop {
                if let Some(state) = entering.take() {
                    clock += 1;
                    if (clock as usize).is_multiple_of(POLL_INTERVAL) {
                        work.check_cancelled()?;
                    }
                    marks[state.index()] = clock;
                    path.push(Visit { state, next_edge: 0, arrival: clock });
                    open.push(state);
                }
                let Some(visit) = path.last_mut() else { break };
                let mut lowest = marks[visit.state.index()];
                for &next in &graph.successors(visit.state)[visit.next_edge as usize..] {
                    match marks[next.index()] {
                        UNSEEN if within[next.index()] => {
                            entering = Some(next);
                            break;
                        }
                        UNSEEN => {}
                        mark => lowest = lowest.min(mark),
                    }
                    visit.next_edge += 1;
                }
                marks[visit.state.index()] = lowest;
                if entering.is_some() {
                    continue;
                }
                if lowest == visit.arrival {
                    let first = open.iter().rposition(|&state| state == visit.state).unwrap_or(0);
                    let mark = u32::MAX - (starts.len() as u32 - 1);
                    open[first..].iter().for_each(|state| marks[state.index()] = mark);
                    open[first..].sort_unstable();
                    members.extend(open.drain(first..));
                    starts.push(members.len() as u32);
                }
                path.pop();
            }
        }
        Ok(Self { members, starts, marks })
    }

    /// The members of each component, in the order of their numbers.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &[StateId]> + ExactSizeIterator {
        self.starts.windows(2).map(|ends| &self.members[ends[0] as usize..ends[1] as usize])
    }

    /// Whether two states, the first of them in a component, are in the same one.
    #[inline]
    pub fn are_together(&self, one: StateId, other: StateId) -> bool {
        self.marks[one.index()] == self.marks[other.index()]
    }
}

/// The components `within` a set that no edge leaves.
pub(crate) fn closed_classes(
    graph: &impl Edges,
    within: &StateSet,
    work: &Work,
) -> Result<Vec<Vec<StateId>>, Stop> {
    let components = Components::of(graph, within.ones().map(StateId::new), within, work)?;
    let stays = |&state: &StateId| {
        graph.successors(state).iter().all(|&next| components.are_together(state, next))
    };
    Ok(components.iter().filter(|class| class.iter().all(stays)).map(<[_]>::to_vec).collect())
}
