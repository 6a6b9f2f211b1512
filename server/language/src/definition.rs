//! A chain as a file describes it, before any state space is explored.

use std::sync::Arc;

use ctmc_lens_chain::StateId;

use crate::ast::{ChainBody, State};
use crate::earnings::{Earnings, WrittenState};
use crate::prism::PrismModel;
use crate::scope::{Typed, Vocabulary};
use crate::term::Type;
use crate::{JumpRewards, Source, Span, Table};

/// What a file says of one chain.
#[derive(Debug)]
pub struct Definition {
    /// The file whose text describes the chain.
    pub source: Arc<Source>,
    pub vocabulary: Vocabulary,
    /// The labels that it declares.
    pub labels: Vec<String>,
    pub rewards: Vec<RewardStructure>,
    /// For a chain that is written state by state, its position in the file's `Ast::chains`.
    pub written_at: Option<usize>,
    /// `None` while the description has an error or lacks a constant.
    pub body: Option<Body>,
}

/// The heading of a reward structure.
#[derive(Clone, Debug)]
pub struct RewardStructure {
    /// Empty if it has none.
    pub name: String,
    pub has_transition_rewards: bool,
}

/// What the states and transitions of a chain come from.
#[derive(Debug)]
pub enum Body {
    /// With each state's transitions as written: their targets and rates, not yet added up.
    Written(Arc<Table>, Vec<Vec<(StateId, f64)>>),
    Explicit(Arc<Table>),
    Prism(PrismModel),
}

impl Definition {
    /// Stands for a file that could not be read, so that uses of its names are no errors.
    pub(crate) fn unknown(source: Arc<Source>) -> Self {
        Self {
            source,
            vocabulary: Vocabulary::unknown(),
            labels: Vec::new(),
            rewards: Vec::new(),
            written_at: None,
            body: None,
        }
    }

    pub(crate) fn of_prism(
        source: Arc<Source>,
        vocabulary: Vocabulary,
        model: Option<PrismModel>,
    ) -> Self {
        let rewards = source.ast.rewards.iter().map(|rewards| RewardStructure {
            name: rewards.name.as_ref().map(|name| name.text.clone()).unwrap_or_default(),
            has_transition_rewards: rewards.items.iter().any(|item| item.on_transitions),
        });
        Self {
            vocabulary,
            labels: source.ast.labels.iter().map(|label| label.name.text.clone()).collect(),
            rewards: rewards.collect(),
            written_at: None,
            body: model.map(Body::Prism),
            source,
        }
    }

    pub(crate) fn explicit(source: Arc<Source>, table: Arc<Table>, jumps: &JumpRewards) -> Self {
        let mut vocabulary = Vocabulary::default();
        for (index, (name, ty)) in table.variables.iter().enumerate() {
            vocabulary.names.insert(name.clone(), Some(Typed::variable(index, *ty)));
        }
        let labels: Vec<String> = table.labels.iter().map(|(name, _)| name.clone()).collect();
        vocabulary.add_state_sets(table.variables.len(), labels.iter().map(String::as_str));
        if table.variables.is_empty() {
            vocabulary.state_number = Some(Typed::variable(2 + labels.len(), Type::Int));
        }
        let earnings = |structure| Ok(Earnings::Listed(jumps.of(structure).map(Arc::from)));
        vocabulary.rewards = (0..table.rewards.len()).map(earnings).collect();
        let rewards = table.rewards.iter().map(|reward| RewardStructure {
            name: reward.name.clone(),
            has_transition_rewards: reward.has_transition_rewards,
        });
        Self {
            source,
            vocabulary,
            labels,
            rewards: rewards.collect(),
            written_at: None,
            body: Some(Body::Explicit(table)),
        }
    }

    /// The reward structure at this position, unless it has an error or lacks a constant.
    pub fn earnings(&self, structure: usize) -> Option<&Earnings> {
        self.vocabulary.rewards.get(structure)?.as_ref().ok()
    }

    /// The states of a chain that is written out, in a study with symbolic constants. Else none.
    pub fn written_terms(&self) -> &[WrittenState] {
        &self.vocabulary.written_terms
    }

    /// As `Scope::rewards` takes them.
    pub(crate) fn reward_names(&self) -> Vec<(&str, Option<Typed>)> {
        let needs = |position: usize| match self.vocabulary.rewards.get(position) {
            Some(Err(needs)) => needs.clone(),
            _ => Some(Typed::lacking(&[])),
        };
        self.rewards.iter().enumerate().map(|(at, one)| (one.name.as_str(), needs(at))).collect()
    }

    pub fn table(&self) -> Option<&Arc<Table>> {
        match self.body.as_ref()? {
            Body::Written(table, _) | Body::Explicit(table) => Some(table),
            Body::Prism(_) => None,
        }
    }

    /// The `state` statements of a chain that is written out, in the order of their numbers.
    pub fn written_states(&self) -> &[State] {
        match self.written_at.map(|index| &self.source.ast.chains[index].body) {
            Some(ChainBody::Written { states, .. }) => states,
            _ => &[],
        }
    }

    pub fn prism(&self) -> Option<&PrismModel> {
        match self.body.as_ref()? {
            Body::Prism(model) => Some(model),
            _ => None,
        }
    }
}

/// A chain that a file talks about.
#[derive(Clone, Debug)]
pub struct ChainSource {
    pub name: String,
    /// Where the file names it.
    pub span: Span,
    pub definition: Arc<Definition>,
    /// What every rate of the definition is multiplied by.
    pub factor: f64,
}
