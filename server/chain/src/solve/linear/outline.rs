//! Settles what the graph and the closed classes decide, and leaves the rest open.

use std::sync::{Arc, Weak};

use super::cost::FEW_TRANSITIONS;
use super::dynamics::Dynamics;
use super::problem::{Forever, Problem};
use crate::chain::Graph;
use crate::graph::{Components, complement};
use crate::solve::memo::Memo;
use crate::{Interval, StateId, StateSet, Stop, Work};

const NOTHING: Interval = Interval { low: f64::INFINITY, high: f64::NEG_INFINITY };

/// The states that the starts reach, sorted into those with a value and those without.
pub(super) struct Outline {
    /// The value of a settled state. For an open one, the hull of the payoffs that it can reach,
    /// without an upper end if it can earn.
    pub values: Vec<Interval>,
    /// The open states, block by block.
    pub open: Vec<StateId>,
    pub blocks: Vec<u32>,
}

/// Gives the long-run mean of a closed class.
pub(super) type Mean<'a> = dyn FnMut(&[StateId]) -> Result<Interval, Stop> + 'a;

/// A search of a graph, which serves for any rates.
struct Searched {
    graph: Weak<Graph>,
    starts: Vec<StateId>,
    stops: StateSet,
    components: Arc<Components>,
}

/// The components that the starts reach before a stop.
pub(super) fn components(
    Problem { chain, stops, .. }: &Problem,
    starts: &[StateId],
    memo: &Memo,
    work: &Work,
) -> Result<Arc<Components>, Stop> {
    let graph = Arc::downgrade(chain.graph());
    let fits = |it: &Searched| it.graph.ptr_eq(&graph) && it.starts == starts && it.stops == *stops;
    if let Some(known) = memo.find(fits) {
        return Ok(known.components.clone());
    }
    work.reserve(32 * chain.state_count())?;
    let found = Arc::new(Components::of(*chain, starts.iter().copied(), &complement(stops), work)?);
    if chain.transition_count() > FEW_TRANSITIONS {
        let (starts, stops, components) = (starts.to_vec(), stops.clone(), found.clone());
        let bytes = 13 * chain.state_count() + size_of_val(&starts[..]);
        memo.keep(Arc::new(Searched { graph, starts, stops, components }), bytes);
    }
    Ok(found)
}

impl Outline {
    /// `dynamics` earns what counts on the way. If `opens_all`, only stops and closed classes are
    /// settled.
    pub fn new(
        problem: &Problem,
        dynamics: &Dynamics,
        components: &Components,
        opens_all: bool,
        mean: &mut Mean,
        work: &Work,
    ) -> Result<Self, Stop> {
        let chain = problem.chain;
        work.reserve(24 * chain.state_count())?;
        let mut values = vec![NOTHING; chain.state_count()];
        problem.stops.ones().for_each(|stop| values[stop] = Interval::point(problem.payoffs[stop]));
        let mut is_open = StateSet::with_capacity(chain.state_count());
        let (mut open, mut blocks) = (Vec::new(), vec![0]);
        let escape = dynamics.escape_payoff().map(Interval::point);
        for (done, members) in components.iter().enumerate() {
            if done % 4096 == 0 {
                work.check_cancelled()?;
            }
            let (mut hull, mut differ, mut is_infinite) = (escape, false, false);
            // Nothing leads out of all states.
            let sources = if members.len() == chain.state_count() { &[] } else { members };
            let targets = sources.iter().flat_map(|&state| chain.targets(state));
            for &target in targets.filter(|&&target| !components.are_together(members[0], target)) {
                let value = values[target.index()];
                differ |=
                    opens_all || is_open[target.index()] || hull.is_some_and(|it| it != value);
                is_infinite |= value.low == f64::INFINITY;
                hull = Some(hull.map_or(value, |hull| hull.hull(value)));
            }
            let earns = || {
                dynamics.earnings.is_some()
                    && members.iter().any(|&state| dynamics.earning(state).high > 0.0)
            };
            let (value, stays_open) = match (hull, problem.forever) {
                _ if is_infinite => (Interval::point(f64::INFINITY), false),
                (None, Forever::Worth(worth)) => (Interval::point(worth), false),
                (None, Forever::Total) if earns() => (Interval::point(f64::INFINITY), false),
                (None, Forever::Total) => (Interval::point(0.0), false),
                (None, Forever::Mean) => (mean(members)?, false),
                (Some(hull), _) if earns() => (Interval { high: f64::INFINITY, ..hull }, true),
                (Some(hull), _) => (hull, differ),
            };
            members.iter().for_each(|state| values[state.index()] = value);
            if stays_open {
                members.iter().for_each(|state| is_open.insert(state.index()));
                open.extend_from_slice(members);
                blocks.push(open.len() as u32);
            }
        }
        Ok(Self { values, open, blocks })
    }
}
