//! A chain with its states known: what they are called, and what holds in them.

mod rewards;

use std::sync::Arc;

use ctmc_lens_chain::{Chain, StateId, StateSet, Work};

pub use rewards::{RewardError, RewardFault};

use crate::Table;
use crate::definition::{Body, ChainSource};
use crate::prism::explore::{StateSpace, TermError};
use crate::prism::valuation;
use crate::term::{Term, Type, Value};

/// The states of a chain, as a file lists them or as they were found.
#[derive(Clone, Debug)]
pub enum States {
    Listed(Arc<Table>),
    Explored(Arc<StateSpace>),
}

/// Equal states give every term the same value.
impl PartialEq for States {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Listed(a), Self::Listed(b)) => Arc::ptr_eq(a, b) || a == b,
            (Self::Explored(a), Self::Explored(b)) => Arc::ptr_eq(a, b),
            _ => false,
        }
    }
}

impl States {
    pub fn chain(&self) -> &Arc<Chain> {
        match self {
            Self::Listed(table) => &table.chain,
            Self::Explored(space) => &space.chain,
        }
    }
}

/// A chain that a file talks about, with its states.
#[derive(Clone, Debug)]
pub struct Model {
    pub subject: ChainSource,
    pub states: States,
    /// With the subject's factor applied.
    pub chain: Arc<Chain>,
}

fn mentions_variable_from(term: &Term, first: usize) -> bool {
    let mut found = false;
    term.for_each_variable(&mut |index, _| found |= index >= first);
    found
}

impl Model {
    pub fn initial(&self) -> &[StateId] {
        match &self.states {
            States::Listed(table) => &table.initial,
            States::Explored(space) => &space.initial,
        }
    }

    pub fn variables(&self) -> Vec<(&str, Type)> {
        match &self.subject.definition.body {
            Some(Body::Prism(model)) => model
                .program
                .variables
                .iter()
                .map(|variable| (variable.name.as_str(), variable.ty))
                .collect(),
            Some(Body::Explicit(table)) => {
                table.variables.iter().map(|(name, ty)| (name.as_str(), *ty)).collect()
            }
            _ => Vec::new(),
        }
    }

    pub fn values(&self, state: StateId) -> Vec<i32> {
        match &self.states {
            States::Listed(table) => table.values[state.index() * table.variables.len()..]
                [..table.variables.len()]
                .to_vec(),
            States::Explored(space) => space.valuations.get(state),
        }
    }

    /// Its name in a `.ctmc` chain, its number in an explicit file, and `s12` in a PRISM model.
    pub fn name(&self, state: StateId) -> String {
        match &self.states {
            States::Listed(table) => {
                table.names.get(state.index()).cloned().unwrap_or_else(|| state.0.to_string())
            }
            States::Explored(_) => format!("s{}", state.0),
        }
    }

    /// As in `(x=1, busy=true)`, if the chain has variables.
    pub fn valuation(&self, state: StateId) -> Option<String> {
        let variables = self.variables();
        (!variables.is_empty()).then(|| valuation(variables, &self.values(state)))
    }

    /// The states that go by a name, a number or a valuation. A `//@ state` may name several.
    pub fn states_named(&self, name: &str, work: &Work) -> Result<Vec<StateId>, TermError> {
        let named =
            self.subject.definition.prism().into_iter().flat_map(|model| &model.named_states);
        if let Some((_, term)) = named.into_iter().find(|(other, _)| other.text == name) {
            return Ok(self.satisfying(term, work)?.ones().map(StateId::new).collect());
        }
        let found = match &self.states {
            States::Listed(table) if !table.names.is_empty() => {
                table.names.iter().position(|other| other == name)
            }
            _ if name.starts_with('(') => self.with_valuation(name),
            _ => name
                .strip_prefix('s')
                .unwrap_or(name)
                .parse()
                .ok()
                .filter(|&index| index < self.chain.state_count()),
        };
        Ok(found.map(StateId::new).into_iter().collect())
    }

    fn with_valuation(&self, text: &str) -> Option<usize> {
        let assignments: Vec<_> = text
            .trim_matches(['(', ')'])
            .split(',')
            .filter_map(|part| part.split_once('='))
            .collect();
        let value_of = |&(variable, _): &(&str, Type)| match assignments
            .iter()
            .find(|(name, _)| name.trim() == variable)?
            .1
            .trim()
        {
            "true" => Some(1),
            "false" => Some(0),
            number => number.parse().ok(),
        };
        let values: Vec<i32> = self.variables().iter().map(value_of).collect::<Option<_>>()?;
        self.chain.states().position(|state| self.values(state) == values)
    }

    /// The variables of a state, followed by the labels that are sets of states, and its number.
    pub(crate) fn environment(&self, state: StateId, initial: &StateSet, into: &mut Vec<i32>) {
        *into = self.values(state);
        into.extend([initial[state.index()], self.chain.is_dead_end(state)].map(i32::from));
        if let States::Listed(table) = &self.states {
            into.extend(table.labels.iter().map(|(_, set)| i32::from(set[state.index()])));
            into.push(state.0 as i32);
        }
    }

    /// Whether a term of the chain's vocabulary holds in one state.
    pub fn holds(&self, term: &Term, state: StateId) -> bool {
        let mut initial = StateSet::with_capacity(state.index() + 1);
        initial.set(state.index(), self.initial().contains(&state));
        let mut environment = Vec::new();
        self.environment(state, &initial, &mut environment);
        term.evaluate(&environment).is_ok_and(|value| value.is_true())
    }

    pub fn satisfying(&self, term: &Term, work: &Work) -> Result<StateSet, TermError> {
        let variables = self.variables().len();
        match (&self.states, term) {
            (States::Explored(space), _) if !mentions_variable_from(term, variables) => {
                return space.valuations.satisfying(term, work);
            }
            (States::Listed(table), Term::Variable(index, Type::Bool))
                if *index >= variables + 2 =>
            {
                return Ok(table.labels[index - variables - 2].1.clone());
            }
            _ => {}
        }
        let mut satisfying = StateSet::with_capacity(self.chain.state_count());
        self.evaluate(term, work, |state, value| satisfying.set(state.index(), value.is_true()))?;
        Ok(satisfying)
    }

    /// A term's value in each state, be it infinite or not a number. Truth values are 0 and 1.
    pub fn numbers(&self, term: &Term, work: &Work) -> Result<Vec<f64>, TermError> {
        if let States::Explored(space) = &self.states
            && !mentions_variable_from(term, self.variables().len())
        {
            return space.valuations.values(term, work);
        }
        let mut values = Vec::with_capacity(self.chain.state_count());
        self.evaluate(term, work, |_, value| values.push(value.as_real()))?;
        Ok(values)
    }

    fn evaluate(
        &self,
        term: &Term,
        work: &Work,
        mut visit: impl FnMut(StateId, Value),
    ) -> Result<(), TermError> {
        let mut initial = StateSet::with_capacity(self.chain.state_count());
        initial.extend(self.initial().iter().map(|state| state.index()));
        let mut environment = Vec::new();
        for state in self.chain.states() {
            work.check_cancelled().map_err(TermError::Stop)?;
            self.environment(state, &initial, &mut environment);
            let value = term.evaluate(&environment);
            visit(state, value.map_err(|error| TermError::Eval { state, error })?);
        }
        Ok(())
    }

    /// The chain in full, for export.
    pub fn table(&self, work: &Work) -> Result<Table, TermError> {
        let space = match &self.states {
            States::Listed(table) => {
                return Ok(Table { chain: self.chain.clone(), ..Table::clone(table) });
            }
            States::Explored(space) => space,
        };
        let definition = &self.subject.definition;
        let per_state = 4 * self.variables().len() + 8 * definition.rewards.len();
        work.reserve(2 * per_state * self.chain.state_count())?;
        let mut table = Table {
            chain: self.chain.clone(),
            initial: space.initial.clone(),
            names: Vec::new(),
            labels: Vec::new(),
            rewards: Vec::new(),
            variables: self
                .variables()
                .into_iter()
                .map(|(name, ty)| (name.to_owned(), ty))
                .collect(),
            values: self.chain.states().flat_map(|state| space.valuations.iter(state)).collect(),
        };
        for label in &definition.labels {
            if let Some(Some(typed)) = definition.vocabulary.labels.get(label) {
                table.labels.push((label.clone(), self.satisfying(&typed.term, work)?));
            }
        }
        for (structure, reward) in definition.rewards.iter().enumerate() {
            let (name, has_transition_rewards) =
                (reward.name.clone(), reward.has_transition_rewards);
            table.rewards.push(crate::RewardTable {
                name,
                per_state: self.state_rewards(structure, work)?,
                has_transition_rewards,
            });
        }
        Ok(table)
    }
}
