//! The part of a model on which a query is answered.

use std::sync::Arc;

use ctmc_lens_chain::{Limit, StateId, Stop};
use ctmc_lens_language::prism::PrismModel;
use ctmc_lens_language::prism::explore::{ExploreError, slice};
use ctmc_lens_language::prism::program::{Initial, Program};
use ctmc_lens_language::property::{FilterOperator, PathStep, Property, RewardForm, RewardSource};
use ctmc_lens_language::term::{Term, Type};
use ctmc_lens_language::{Earnings, Model, States};

use super::growing::{Grow, Grown};
use super::selecting::Select;
use crate::analysis::evaluation::reward_sources;
use crate::analysis::halt::Halt;
use crate::analysis::question::Question;
use crate::analysis::shape::count;
use crate::cache::{Equal, Shared};

/// Where the value comes from fewer variables, the part with all of them only has to be good enough
/// for envelopes, curves and sensitivities.
const WIDTH_BESIDE_A_SLICE: f64 = 1e-4;

impl Question<'_> {
    /// The states that matter to this query.
    pub(in crate::analysis) fn part(&self, prism: &PrismModel) -> Result<Model, Halt> {
        let mut task = self.growth(prism)?;
        if self.sliced(&task.program).is_some() {
            task.width = task.width.max(WIDTH_BESIDE_A_SLICE);
        }
        self.grown(prism, task).map(|grown| grown.model(&self.subject))
    }

    /// A model with the query's value, which may lack variables that have no bearing on it. It is
    /// good for nothing else, since ε counts every jump.
    pub fn model_for_value(&self) -> Result<Model, Halt> {
        let Some(prism) = self.analysis.unlisted(&self.subject) else { return self.model() };
        self.grown(prism, self.growth_for_value(prism)?).map(|grown| grown.model(&self.subject))
    }

    pub(super) fn growth_for_value(&self, prism: &PrismModel) -> Result<Grow, Halt> {
        let task = self.growth(prism)?;
        let sliced = self.sliced(&task.program).map(|program| Equal(Arc::new(program)));
        Ok(Grow { program: sliced.unwrap_or(task.program), ..task })
    }

    /// `None` if every variable matters, or every jump does.
    fn sliced(&self, program: &Program) -> Option<Program> {
        let (mut terms, mut counts_jumps) = (Vec::new(), false);
        self.property.walk(&mut |part| match part {
            Property::Term(term) => terms.push(&**term),
            Property::Probability(path) => {
                counts_jumps |= matches!(path.step, PathStep::Next { .. })
            }
            _ => {}
        });
        for source in reward_sources(&self.property) {
            if let RewardSource::Structure(structure) = source
                && let Some(Earnings::Items(items)) = self.subject.definition.earnings(structure)
            {
                counts_jumps |= items.iter().any(|item| item.moves.is_some());
                terms.extend(items.iter().flat_map(|item| [&*item.guard, &*item.value]));
            }
        }
        if counts_jumps { None } else { slice(program, &terms) }
    }

    /// The states that matter if the chain starts in one of those [nearby](crate::analysis::Analysis::nearby).
    pub(in crate::analysis) fn part_from(
        &self,
        prism: &PrismModel,
        state: StateId,
    ) -> Result<Model, Halt> {
        let is_filter = |part: &Property| matches!(part, Property::Filter { .. });
        if count(&self.property, is_filter) > 0 || self.mentions_init(prism) {
            return Err(self.analysis.too_large(&self.subject));
        }
        let start = Initial::State(self.analysis.nearby(&self.subject)?.values(state));
        let task = Grow { program: starting_in(prism, start), ..self.growth(prism)? };
        self.grown(prism, task).map(|grown| grown.model(&self.subject))
    }

    /// The states of `program` that matter to any of the samples: the same program with other
    /// rates, and the property as it reads there. The subject's factor is not applied.
    pub(in crate::analysis) fn part_covering(
        &self,
        (prism, program): (&PrismModel, &Program),
        samples: impl IntoIterator<Item = (Program, Arc<Property>)>,
    ) -> Result<Model, Halt> {
        let own = self.growth(prism)?;
        let starting =
            |program| Equal(Arc::new(Program { initial: own.program.initial.clone(), ..program }));
        let mut parts = vec![Shared(self.grown(prism, own.clone())?.space)];
        for (program, property) in samples {
            let task =
                Grow { program: starting(program), property: Equal(property), ..own.clone() };
            // The ranges report a rate that is at fault at one of their ends.
            if let Ok(grown) = &*self.analysis.run(task)? {
                parts.push(Shared(grown.space.clone()));
            }
        }
        let space = self
            .analysis
            .run(Select { program: starting(program.clone()), within: Some(parts) })?;
        let space = Result::clone(&space).map_err(|error| self.explain(prism, &error))?;
        Ok(Model {
            subject: self.subject.clone(),
            chain: space.chain.clone(),
            states: States::Explored(space),
        })
    }

    fn grown(&self, prism: &PrismModel, task: Grow) -> Result<Grown, Halt> {
        let outcome = match self.analysis.run(task) {
            Err(Halt::TooLarge(limit, allowed)) if limit != Limit::Iterations => {
                Err(Stop::TooLarge { limit, allowed }.into())
            }
            outcome => Result::clone(&*outcome?),
        };
        outcome.map_err(|error| self.explain(prism, &error))
    }

    fn explain(&self, prism: &PrismModel, error: &ExploreError) -> Halt {
        let fault = prism.explain(&self.subject.definition.source, error);
        fault.map_or(Halt::Pending, |fault| self.analysis.fault_in(&self.subject, fault))
    }

    /// Fails for a property that needs every state.
    fn growth(&self, prism: &PrismModel) -> Result<Grow, Halt> {
        let init = Term::Variable(prism.program.variables.len(), Type::Bool);
        let (mut needs_all, mut filters) = (false, Vec::new());
        self.property.walk(&mut |part| match part {
            Property::LongRun(_) | Property::Reward(_, RewardForm::LongRun) => needs_all = true,
            Property::Exists(_) | Property::ForAll(_) => needs_all = true,
            Property::Filter { operator, states, .. } => match states.as_term().map(|term| &**term)
            {
                Some(&Term::TRUE) if *operator == FilterOperator::Print => {}
                Some(term) if *term == init => {}
                states => filters.push(states),
            },
            _ => {}
        });
        let program = match (&*self.property, &filters[..]) {
            _ if needs_all => None,
            (_, []) => Some(Equal(prism.program.clone())),
            (Property::Filter { operator, states, .. }, [Some(term)])
                if states.as_term().is_some_and(|own| **own == **term)
                    && !matches!(
                        operator,
                        FilterOperator::Print | FilterOperator::ArgMin | FilterOperator::ArgMax
                    ) =>
            {
                self.starting_in_filter(prism, term)?
            }
            _ => None,
        };
        Ok(Grow {
            subject: self.subject.clone(),
            program: program.ok_or_else(|| self.analysis.too_large(&self.subject))?,
            property: Equal(self.property.clone()),
            width: self.analysis.snapshot.options().window,
        })
    }

    /// The program that starts in the states of a filter, if they are few and known to be reachable.
    fn starting_in_filter(
        &self,
        prism: &PrismModel,
        states: &Term,
    ) -> Result<Option<Equal<Program>>, Halt> {
        let (nearby, states) = (self.analysis.nearby(&self.subject)?, Arc::new(states.clone()));
        let is_known = !self.mentions_init(prism)
            && self.analysis.has_all(&nearby, &states, self.query.span)?;
        Ok(is_known.then(|| starting_in(prism, Initial::Satisfying(Term::clone(&states)))))
    }

    /// That label would move along with the initial states.
    fn mentions_init(&self, prism: &PrismModel) -> bool {
        let mut is_found = false;
        self.property.walk(&mut |part| {
            if let Property::Term(term) = part {
                term.for_each_variable(&mut |index, _| {
                    is_found |= index == prism.program.variables.len()
                });
            }
        });
        is_found
    }
}

fn starting_in(prism: &PrismModel, initial: Initial) -> Equal<Program> {
    Equal(Arc::new(Program { initial, ..Program::clone(&prism.program) }))
}
