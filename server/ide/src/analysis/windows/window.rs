//! The part of a model on which a query is answered, and what a user is told of it.

use std::sync::Arc;

use ctmc_lens_chain::windows::Ending;
use ctmc_lens_chain::{Interval, StateId};
use ctmc_lens_language::prism::PrismModel;
use ctmc_lens_language::prism::explore::ExploreError;
use ctmc_lens_language::prism::program::{Initial, Program};
use ctmc_lens_language::property::{FilterOperator, Property, RewardForm};
use ctmc_lens_language::term::{Term, Type};
use ctmc_lens_language::{Model, States};

use super::growing::{Grow, Grown};
use super::selecting::Select;
use crate::analysis::halt::{Absence, Halt};
use crate::analysis::question::Question;
use crate::analysis::shape::count;
use crate::cache::{Equal, Shared};

const NO_BOUND: &str =
    "no bound on the reward is known beyond the states used, so only its lower end is proven";

/// What is proven of a query on a model that is too large to list.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Window {
    /// Contains the property's number, if it has one. For a reward with no known bound its upper
    /// end is infinite, and it is then no window.
    pub range: Option<Interval>,
    /// The number of states used.
    pub explored: usize,
    /// Whether it is as narrow as asked.
    pub converged: bool,
    /// What stopped it, if it is final and not converged.
    pub reason: Option<String>,
    /// Where only the lower end is proven: the probability of leaving the states used.
    pub unknown_mass: Option<f64>,
    /// The model provably has infinitely many states.
    pub is_infinite: bool,
    /// If not, it is sound and still narrows.
    pub is_final: bool,
}

impl Question<'_> {
    /// `None` for a model that is listed, and for a query that has no window, or none yet.
    pub fn window(&self) -> Option<Window> {
        let task = self.growth(self.analysis.unlisted(&self.subject)?).ok()?;
        let (grown, is_final) = self.analysis.run_so_far(task).ok()?;
        let grown = Result::as_ref(&grown).ok()?;
        let reason = match grown.ending {
            Some(Ending::Narrow) if grown.unknown_mass.is_some() => Some(NO_BOUND.to_owned()),
            ending => ending.and_then(|ending| self.why(ending)),
        };
        Some(Window {
            range: grown
                .answer?
                .amount
                .map(|amount| amount.hull())
                .filter(|all| !all.is_undefined()),
            explored: grown.space.chain.state_count(),
            converged: is_final && reason.is_none(),
            reason,
            unknown_mass: grown.unknown_mass,
            is_infinite: grown.is_infinite,
            is_final,
        })
    }

    /// Why there is no value, if that is because a reward has only a lower end.
    pub(in crate::analysis) fn lack_of_bound(&self) -> Option<Absence> {
        self.window()?.unknown_mass.map(|_| Absence::Unavailable(NO_BOUND))
    }

    fn why(&self, ending: Ending) -> Option<String> {
        let reason = match ending {
            Ending::Narrow => return None,
            Ending::Limit(stop) => {
                return Some(format!("more states would be {}", self.analysis.cause(&stop.into())));
            }
            Ending::Effort => {
                "more states would take too long; a higher --max-iterations or \
                 ctmcLens.limits.iterations allows more"
            }
            Ending::Explosion => {
                "the rates grow so fast that the chain seems to explode, making infinitely many \
                 jumps in finite time"
            }
            Ending::NothingFound => "no path that counts was found, so the value may be 0",
            _ => {
                "more states did not narrow it: mass leaves for good, or the error of the solver remains"
            }
        };
        Some(reason.to_owned())
    }

    /// The states that matter to this query.
    pub(in crate::analysis) fn part(&self, prism: &PrismModel) -> Result<Model, Halt> {
        self.grown(prism, self.growth(prism)?).map(|grown| grown.model(&self.subject))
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
        Result::clone(&*self.analysis.run(task)?).map_err(|error| self.explain(prism, &error))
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
