//! What holds in each state of a listed chain, and what it earns there.

use std::sync::Arc;

use ctmc_lens_chain::measure::Rewards;
use ctmc_lens_chain::{StateId, StateSet, Stop};
use ctmc_lens_language::checked::StateRef;
use ctmc_lens_language::prism::explore::TermError;
use ctmc_lens_language::term::Term;
use ctmc_lens_language::{Code, Diagnostic, Model, RewardError, RewardFault, Span, States, Table};
use rustc_hash::FxHashMap;

use super::evaluation::edge_of;
use super::halt::Halt;
use super::session::Analysis;
use crate::cache::{Equal, Runner, Scale, Shared, Stage, Task, Weigh, weigh};

/// A model as part of a task. It is equal to another with the same states, names and variables,
/// and gives out nothing else.
#[derive(Clone)]
pub(super) struct StatesOf(Model);

impl PartialEq for StatesOf {
    fn eq(&self, other: &Self) -> bool {
        self.0.states == other.0.states && self.0.variables() == other.0.variables()
    }
}

impl Weigh for StatesOf {
    fn weigh(&self, scale: &mut Scale) {
        self.0.states.weigh(scale);
        self.0.chain.weigh(scale);
        self.0.subject.definition.source.weigh(scale);
    }
}

impl StatesOf {
    pub fn new(model: &Model) -> Self {
        Self(model.clone())
    }

    pub fn model(&self) -> &Model {
        &self.0
    }

    pub fn count(&self) -> usize {
        self.0.chain.state_count()
    }

    /// Each state's copy in the other model: by valuation, else by name, else by number.
    pub fn copies_in(&self, other: &Self) -> Vec<Option<StateId>> {
        use States::{Explored, Listed};
        fn by_key<K: std::hash::Hash + Eq>(
            model: &Model,
            other: &Model,
            key: impl Fn(&Model, StateId) -> K,
        ) -> Vec<Option<StateId>> {
            let known: FxHashMap<K, StateId> =
                other.chain.states().map(|state| (key(other, state), state)).collect();
            model.chain.states().map(|state| known.get(&key(model, state)).copied()).collect()
        }
        let (model, other) = (&self.0, &other.0);
        let share_variables =
            !model.variables().is_empty() && model.variables() == other.variables();
        match (&model.states, &other.states) {
            (Explored(space), Explored(others)) if share_variables => {
                space.valuations.matching(&others.valuations)
            }
            _ if share_variables => by_key(model, other, Model::values),
            (Listed(table), Listed(others))
                if !table.names.is_empty() && !others.names.is_empty() =>
            {
                by_key(model, other, Model::name)
            }
            _ if model.chain.state_count() == other.chain.state_count() => {
                model.chain.states().map(Some).collect()
            }
            _ => Vec::new(),
        }
    }
}

/// Like [`StatesOf`] for a task that reads no rate, so that its result outlives an edit of them.
#[derive(Clone)]
struct Unrated(StatesOf);
weigh!(Unrated: 0);

impl PartialEq for Unrated {
    fn eq(&self, other: &Self) -> bool {
        let (own, others) = (self.0.model(), other.0.model());
        let (States::Explored(space), States::Explored(twin)) = (&own.states, &others.states)
        else {
            return self.0 == other.0;
        };
        Arc::ptr_eq(&space.valuations, &twin.valuations)
            && (&space.initial, own.chain.dead_ends()) == (&twin.initial, others.chain.dead_ends())
            && own.variables() == others.variables()
    }
}

/// The states in which a term holds.
#[derive(Clone, PartialEq)]
struct Satisfy(Unrated, Equal<Term>);
weigh!(Satisfy: 0);

/// The number that a term gives to each state.
#[derive(Clone, PartialEq)]
struct Tabulate(Unrated, Equal<Term>);
weigh!(Tabulate: 0);

/// What one reward structure gives to each state and jump.
#[derive(Clone)]
struct Earn(StatesOf, usize);
weigh!(Earn: 0);

impl PartialEq for Earn {
    fn eq(&self, other: &Self) -> bool {
        let [own, others] = [self, other].map(|Self(StatesOf(model), structure)| {
            (structure, model.subject.definition.earnings(*structure))
        });
        self.0 == other.0 && own == others
    }
}

fn settled<T>(outcome: Result<T, TermError>) -> Result<Result<Arc<T>, TermError>, Stop> {
    match outcome {
        Err(TermError::Stop(stop)) => Err(stop),
        outcome => Ok(outcome.map(Arc::new)),
    }
}

impl Task for Satisfy {
    type Output = Result<Arc<StateSet>, TermError>;

    fn stage(&self) -> Stage {
        Stage::States
    }

    fn size_while_typing(&self) -> Option<usize> {
        Some(self.0.0.count())
    }

    fn run(&self, runner: &Runner) -> Result<Self::Output, Stop> {
        settled(self.0.0.model().satisfying(&self.1, runner.work))
    }
}

impl Task for Tabulate {
    type Output = Result<Arc<Vec<f64>>, TermError>;

    fn stage(&self) -> Stage {
        Stage::States
    }

    fn size_while_typing(&self) -> Option<usize> {
        Some(self.0.0.count())
    }

    fn run(&self, runner: &Runner) -> Result<Self::Output, Stop> {
        settled(self.0.0.model().numbers(&self.1, runner.work))
    }
}

impl Task for Earn {
    type Output = Result<Arc<Rewards>, RewardFault>;

    // After the sets, so that a slow structure holds up no query that comes before its own.
    fn stage(&self) -> Stage {
        Stage::Claims
    }

    fn size_while_typing(&self) -> Option<usize> {
        Some(self.0.count())
    }

    fn run(&self, runner: &Runner) -> Result<Self::Output, Stop> {
        match self.0.0.rewards(self.1, runner.work) {
            // Interned here, they are later found by their address.
            Ok(rewards) => Ok(Ok(runner.intern(Arc::new(rewards)).0)),
            Err(RewardError::Fault(fault)) => Ok(Err(fault)),
            Err(RewardError::Stop(stop)) => Err(stop),
        }
    }
}

impl Analysis<'_> {
    /// A fault is reported at `span`.
    pub fn satisfying(
        &self,
        model: &Model,
        term: &Arc<Term>,
        span: Span,
    ) -> Result<Shared<StateSet>, Halt> {
        let set = self.run(Satisfy(Unrated(StatesOf::new(model)), Equal(term.clone())))?;
        let set = Result::clone(&set).map_err(|error| term_fault(model, span, error))?;
        Ok(self.runner().intern(set))
    }

    pub(super) fn numbers(
        &self,
        model: &Model,
        term: &Arc<Term>,
        span: Span,
    ) -> Result<Shared<Vec<f64>>, Halt> {
        let numbers = self.run(Tabulate(Unrated(StatesOf::new(model)), Equal(term.clone())))?;
        let numbers = Result::clone(&numbers).map_err(|error| term_fault(model, span, error))?;
        Ok(Shared(numbers))
    }

    /// What the structure at this position gives to states and jumps.
    pub fn rewards_of(&self, model: &Model, structure: usize) -> Result<Shared<Rewards>, Halt> {
        match &*self.run(Earn(StatesOf::new(model), structure))? {
            Ok(rewards) => Ok(self.runner().intern(rewards.clone())),
            Err(fault) => {
                Err(self.fault_in(&model.subject, model.explain_reward(structure, fault)))
            }
        }
    }

    /// The states that a name stands for. There is at least one.
    pub fn states_of(&self, model: &Model, state: &StateRef) -> Result<Vec<StateId>, Halt> {
        let named =
            model.subject.definition.prism().into_iter().flat_map(|prism| &prism.named_states);
        let too_large = || self.too_large(&model.subject);
        let states: Vec<_> =
            match (state.id, named.into_iter().find(|(name, _)| name.text == state.name)) {
                (Some(id), _) => vec![id],
                (_, Some((_, term))) if !self.has_all(model, term, state.span)? => {
                    return Err(too_large());
                }
                (_, Some((_, term))) => {
                    self.satisfying(model, term, state.span)?.ones().map(StateId::new).collect()
                }
                _ => model
                    .states_named(&state.name, self.work)
                    .map_err(|error| term_fault(model, state.span, error))?,
            };
        if edge_of(model).is_some_and(|edge| states.iter().all(|state| edge[state.index()])) {
            return Err(too_large());
        } else if states.is_empty() {
            let message =
                format!("`{}` names no reachable state of `{}`", state.name, model.subject.name);
            return Err(Diagnostic::error(Code::Unreachable, state.span, message).into());
        }
        Ok(states)
    }

    /// The chain in full, for export.
    pub fn table(&self, model: &Model) -> Result<Table, Halt> {
        model.table(self.work).map_err(|error| term_fault(model, model.subject.span, error))
    }
}

pub(super) fn term_fault(model: &Model, span: Span, error: TermError) -> Halt {
    match error {
        TermError::Stop(stop) => stop.into(),
        TermError::Eval { state, error } => {
            let state = model.valuation(state).unwrap_or_else(|| model.name(state));
            Diagnostic::error(Code::OutOfRange, span, format!("{error}, in the state {state}"))
                .into()
        }
    }
}
