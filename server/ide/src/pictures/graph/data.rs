//! The file's chains as a graph, or the part of them around one state.

use ctmc_lens_chain::bisimulation::Relation;
use ctmc_lens_chain::{Chain, Partition, StateId, Tolerance};
use rustc_hash::FxHashSet;
use serde::Serialize;

use super::locations::{self, Location};
use super::pairs::{self, StatePair};
use crate::analysis::{Analysis, Halt, Union};
use crate::generated::{OrRefuse, Refusal};
use crate::wording::numbers::count;

const MOST_STATES_WHOLE: usize = 60;
const NEIGHBOURHOOD: usize = 20;
/// Of the centre's partners, and of its predecessors.
const FEW: usize = 3;

/// The state around which a large chain is drawn.
///
/// One that names no state stands for the default, since the text may have changed since.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Centre {
    /// The first initial state.
    Default,
    /// A node's `id`.
    State(u32),
    /// A byte offset on a state in the text.
    Offset(usize),
}

/// Some states, with their transitions and the pairs among them.
#[derive(Clone, Debug, Serialize)]
pub struct Graph {
    pub states: usize,
    pub centre: u32,
    pub summary: String,
    /// In the order of their ids.
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    pub pairs: Vec<StatePair>,
    #[serde(skip)]
    pub tolerance: Tolerance,
}

/// A state in a graph.
#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Node {
    pub id: u32,
    pub name: String,
    pub chain: String,
    pub valuation: Option<String>,
    pub labels: Vec<String>,
    pub exit_rate: f64,
    pub initial: bool,
    pub class: usize,
    pub class_size: usize,
    /// The number of successors that are not shown.
    pub hidden: usize,
    #[serde(skip)]
    pub location: Option<Location>,
}

/// A transition in a graph.
#[derive(Clone, Debug, Serialize)]
pub struct Edge {
    pub from: u32,
    pub to: u32,
    pub rate: f64,
    pub probability: f64,
    #[serde(skip)]
    pub location: Option<Location>,
}

pub fn graph(analysis: &Analysis, centre: Centre) -> Result<Graph, Refusal> {
    let system = analysis.whole().or_refuse(analysis)?;
    let (chain, states) = (&*system.chain, system.chain.state_count());
    let centre = match centre {
        Centre::Default => None,
        Centre::State(id) => Some(StateId(id)).filter(|state| state.index() < states),
        Centre::Offset(offset) => locations::state_at_offset(analysis, &system, offset),
    };
    let centre = centre.unwrap_or_else(|| system.initial(0)[0]);
    let (relation, strong) = match analysis.relation(&system) {
        Err(Halt::TooLarge(..)) => {
            (None, Some(analysis.strong_classes(&system).or_refuse(analysis)?))
        }
        relation => (Some(relation.or_refuse(analysis)?), None),
    };
    let relation = relation.as_deref();
    let classes = relation.map(Relation::strong_classes).or(strong.as_deref());
    let classes = classes.ok_or(Halt::Blocked).or_refuse(analysis)?;

    let mut pairs = pairs::faulty(analysis, &system);
    let shown = match states <= MOST_STATES_WHOLE {
        true => chain.states().collect(),
        false => neighbourhood(chain, centre, &pairs, relation),
    };
    pairs.extend(pairs::related(&system, &shown, classes, relation));
    let (is_shown, mut seen) =
        (|id| shown.binary_search(&StateId(id)).is_ok(), FxHashSet::default());
    pairs.retain(|pair| {
        is_shown(pair.left) && is_shown(pair.right) && seen.insert((pair.left, pair.right))
    });

    let mut summary = vec![count(states, "state"), count(classes.block_count(), "strong class")];
    summary.push(relation.map_or_else(
        || "too many pairs to find the bisimilar ones, so only strong ones are drawn".to_owned(),
        |relation| count(relation.pair_count(), "bisimilar pair"),
    ));
    if shown.len() < states {
        summary[0] = format!("{} of {}, around {}", shown.len(), summary[0], system.name(centre));
    }
    let (nodes, edges) = (nodes(&system, &shown, classes), edges(&system, &shown));
    // Cancelling would have left pairs out.
    analysis.work.check_cancelled().or_refuse(analysis)?;
    let (summary, tolerance) = (summary.join(" · "), analysis.tolerance);
    Ok(Graph { states, centre: centre.0, summary, nodes, edges, pairs, tolerance })
}

/// The centre, a few of its partners and predecessors, and what it reaches first. Sorted.
fn neighbourhood(
    chain: &Chain,
    centre: StateId,
    faulty: &[StatePair],
    relation: Option<&Relation>,
) -> Vec<StateId> {
    let opponents = faulty.iter().filter(|pair| pair.left == centre.0 || pair.right == centre.0);
    let opponents = opponents.flat_map(|pair| [pair.left, pair.right]).map(StateId);
    let partners = relation.map(|relation| relation.related_to(centre)).unwrap_or_default();
    let predecessors =
        chain.states().filter(|&from| chain.transition_index(from, centre).is_some());

    let mut shown = vec![centre];
    let add = |shown: &mut Vec<StateId>, state| {
        if shown.len() < NEIGHBOURHOOD && !shown.contains(&state) {
            shown.push(state);
        }
    };
    let firsts = opponents.take(2 * FEW).chain(partners.into_iter().take(FEW));
    for state in firsts.chain(predecessors.take(FEW)) {
        add(&mut shown, state);
    }
    let mut done = 0;
    while let Some(&state) = shown.get(done) {
        chain.targets(state).iter().for_each(|&target| add(&mut shown, target));
        done += 1;
    }
    shown.sort();
    shown
}

fn nodes(system: &Union, shown: &[StateId], classes: &Partition) -> Vec<Node> {
    let mut sizes = vec![0; classes.block_count()];
    system.chain.states().for_each(|state| sizes[classes.block(state)] += 1);
    let nodes = shown.iter().map(|&state| {
        let ((model, own), targets) = (system.local(state), system.chain.targets(state));
        Node {
            id: state.0,
            name: system.name(state),
            chain: system.models[model].subject.name.clone(),
            valuation: system.valuation(state),
            labels: system.labels_of(state),
            exit_rate: system.chain.exit_rate(state),
            initial: system.models[model].initial().contains(&own),
            class: classes.block(state),
            class_size: sizes[classes.block(state)],
            hidden: targets.iter().filter(|target| shown.binary_search(target).is_err()).count(),
            location: locations::of_state(system, state),
        }
    });
    nodes.collect()
}

fn edges(system: &Union, shown: &[StateId]) -> Vec<Edge> {
    let edges = shown.iter().flat_map(|&from| {
        let transitions = system.chain.stated_transitions(from);
        transitions.filter(|(to, _)| shown.binary_search(to).is_ok()).map(move |(to, rate)| Edge {
            from: from.0,
            to: to.0,
            rate,
            probability: rate / system.chain.exit_rate(from),
            location: locations::of_transition(system, from, to),
        })
    });
    edges.collect()
}
