//! Directed graphs over states, and search in them.

use crate::{Chain, StateId, StateSet, Stop, Work};

/// Long loops over states check for cancellation once in this many.
pub(super) const POLL_INTERVAL: usize = 1 << 14;

/// Anything that lists the successors of each state.
pub(crate) trait Edges {
    fn node_count(&self) -> usize;
    fn successors(&self, state: StateId) -> &[StateId];
}

impl Edges for Chain {
    fn node_count(&self) -> usize {
        self.state_count()
    }

    #[inline]
    fn successors(&self, state: StateId) -> &[StateId] {
        self.targets(state)
    }
}

/// A graph without rates.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Digraph {
    starts: Vec<u32>,
    targets: Vec<StateId>,
}

impl Digraph {
    pub fn from_rows<R: IntoIterator<Item = StateId>>(rows: impl IntoIterator<Item = R>) -> Self {
        let (mut starts, mut targets) = (vec![0], Vec::new());
        for row in rows {
            targets.extend(row);
            starts.push(targets.len() as u32);
        }
        Self { starts, targets }
    }

    /// The edges that leave `sources`, turned round: a state's successors here are its
    /// predecessors there.
    pub fn reversed(graph: &impl Edges, sources: &StateSet, work: &Work) -> Result<Self, Stop> {
        let mut starts = vec![0_u32; graph.node_count() + 2];
        for source in sources.ones().map(StateId::new) {
            graph.successors(source).iter().for_each(|target| starts[target.index() + 2] += 1);
        }
        work.check_cancelled()?;
        for index in 1..starts.len() {
            starts[index] += starts[index - 1];
        }
        let mut targets = vec![StateId(0); starts[starts.len() - 1] as usize];
        for (done, source) in sources.ones().map(StateId::new).enumerate() {
            if done % POLL_INTERVAL == 0 {
                work.check_cancelled()?;
            }
            for target in graph.successors(source) {
                let next = &mut starts[target.index() + 1];
                targets[*next as usize] = source;
                *next += 1;
            }
        }
        starts.pop();
        Ok(Self { starts, targets })
    }
}

impl Edges for Digraph {
    fn node_count(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    fn successors(&self, state: StateId) -> &[StateId] {
        &self.targets[self.starts[state.index()] as usize..self.starts[state.index() + 1] as usize]
    }
}

/// `seeds`, and all that paths from them reach while entering only states that `may_enter`.
pub(crate) fn reach(
    graph: &impl Edges,
    seeds: &StateSet,
    may_enter: impl Fn(StateId) -> bool,
    work: &Work,
) -> Result<StateSet, Stop> {
    let mut seen = seeds.clone();
    let mut queue: Vec<StateId> = seeds.ones().map(StateId::new).collect();
    let mut done = 0;
    while let Some(&state) = queue.get(done) {
        if done % POLL_INTERVAL == 0 {
            work.check_cancelled()?;
        }
        done += 1;
        for &next in graph.successors(state) {
            if !seen[next.index()] && may_enter(next) {
                seen.insert(next.index());
                queue.push(next);
            }
        }
    }
    Ok(seen)
}
