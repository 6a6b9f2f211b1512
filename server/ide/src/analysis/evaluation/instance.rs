//! A property on one chain, with everything that it reads of the states worked out.

use std::sync::Arc;

use ctmc_lens_chain::measure::{Measure, Rewards};
use ctmc_lens_chain::windows::Edge;
use ctmc_lens_chain::{Chain, StateId, StateSet};
use ctmc_lens_language::prism::explore::most_earned;
use ctmc_lens_language::property::{FilterOperator, Property, RewardSource};
use ctmc_lens_language::term::Term;
use ctmc_lens_language::{Earnings, Model, States};

use crate::analysis::shape::count;
use crate::cache::{Equal, Scale, Shared, Weigh, weigh};

/// All that the value of a property depends on. It holds no source position.
#[derive(Clone, PartialEq)]
pub(crate) struct Instance {
    pub chain: Shared<Chain>,
    pub initial: Equal<Vec<StateId>>,
    pub property: Equal<Property>,
    /// The terms in the property that are not constant.
    pub atoms: Vec<(Equal<Term>, Atom)>,
    pub rewards: Vec<(RewardSource, Shared<Rewards>)>,
    /// Only where a filter goes by the order of valuations.
    pub states: Option<States>,
    /// If the chain is a part of a model, the states whose transitions are not known.
    pub edge: Option<Shared<StateSet>>,
    /// With an edge: the most that any state earns in a unit of time, by reward structure.
    pub most_earned: Vec<f64>,
}

/// For a part of a model, the states whose transitions are not known.
pub(crate) fn edge_of(model: &Model) -> Option<&Arc<StateSet>> {
    match &model.states {
        States::Explored(space) => space.edge(),
        States::Listed(_) => None,
    }
}

/// The value of a term in each state.
#[derive(Clone, PartialEq)]
pub(crate) enum Atom {
    Set(Shared<StateSet>),
    Numbers(Shared<Vec<f64>>),
}

weigh!(Instance: chain, initial, atoms, rewards, states, edge);
weigh!(Term);
weigh!(RewardSource);

impl Weigh for Atom {
    fn weigh(&self, scale: &mut Scale) {
        match self {
            Self::Set(set) => set.weigh(scale),
            Self::Numbers(numbers) => numbers.weigh(scale),
        }
    }
}

impl Atom {
    pub fn at(&self, state: StateId) -> f64 {
        match self {
            Self::Set(set) => f64::from(u8::from(set[state.index()])),
            Self::Numbers(numbers) => numbers[state.index()],
        }
    }
}

impl Instance {
    /// It still lacks its atoms and rewards.
    pub fn bare(property: &Arc<Property>, model: &Model) -> Self {
        let is_first = |part: &Property| {
            matches!(part, Property::Filter { operator: FilterOperator::First, .. })
        };
        let (definition, edge) = (&model.subject.definition, edge_of(model).cloned().map(Shared));
        let ceiling = |structure| match definition.prism().zip(definition.earnings(structure)) {
            Some((prism, Earnings::Items(items))) => {
                most_earned(&prism.program, items, model.subject.factor)
            }
            _ => f64::INFINITY,
        };
        let structures = if edge.is_some() { definition.rewards.len() } else { 0 };
        Self {
            chain: Shared(model.chain.clone()),
            initial: Equal(Arc::new(model.initial().to_vec())),
            property: Equal(property.clone()),
            atoms: Vec::new(),
            rewards: Vec::new(),
            states: (count(property, is_first) > 0).then(|| model.states.clone()),
            most_earned: (0..structures).map(ceiling).collect(),
            edge,
        }
    }

    /// Where the chain ends, as one of the property's measures sees it.
    pub fn edge_for(&self, measure: &Measure) -> Option<Edge> {
        let states = self.edge.as_ref()?.0.clone();
        let read = match measure {
            Measure::Instant(instant) => Some(&instant.rewards),
            Measure::Cumulative(cumulative) => Some(&cumulative.rewards),
            _ => None,
        };
        let own =
            self.rewards.iter().filter(|(_, all)| read.is_some_and(|one| Arc::ptr_eq(one, &all.0)));
        let ceilings = own.map(|(source, _)| match source {
            RewardSource::Structure(structure) => self.most_earned[*structure],
            RewardSource::Time => 1.0,
        });
        Some(Edge { states, most_earned: ceilings.reduce(f64::max).unwrap_or(f64::INFINITY) })
    }

    pub fn atom(&self, term: &Arc<Term>) -> Option<&Atom> {
        let term = Equal(term.clone());
        self.atoms.iter().find(|(known, _)| *known == term).map(|(_, atom)| atom)
    }

    pub fn rewards_of(&self, source: RewardSource) -> Option<&Shared<Rewards>> {
        self.rewards.iter().find(|(known, _)| *known == source).map(|(_, rewards)| rewards)
    }

    /// The same question on a chain with the same graph and other rates.
    pub fn on(&self, chain: Arc<Chain>) -> Self {
        Self { chain: Shared(chain), ..self.clone() }
    }

    pub fn starting_in(&self, initial: Vec<StateId>) -> Self {
        Self { initial: Equal(Arc::new(initial)), ..self.clone() }
    }
}
