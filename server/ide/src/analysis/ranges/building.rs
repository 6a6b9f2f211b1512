//! From a query to its chain and property, with the varied constants as symbols.

use std::sync::Arc;

use ctmc_lens_chain::measure::{Memo, Rewards};
use ctmc_lens_chain::ranges::{MOST_CONSTANTS, ParametricRewards, Region, Space};
use ctmc_lens_chain::{Interval, Limit, StateSet, Stop, Work};
use ctmc_lens_language::parametric::{Description, Parametric, ParametricError, RangeFault};
use ctmc_lens_language::prism::PrismModel;
use ctmc_lens_language::prism::program::Program;
use ctmc_lens_language::property::{Property, RewardSource};
use ctmc_lens_language::term::Type;
use ctmc_lens_language::{Model, States};

use crate::analysis::evaluation::{Atom, Instance, reward_sources};
use crate::analysis::halt::{Absence, Halt, Part};
use crate::analysis::question::Question;
use crate::analysis::shape::count;
use crate::analysis::states::StatesOf;
use crate::cache::{Equal, Runner, Scale, Shared, Stage, Task, Weigh, weigh};

/// A property on all chains that the constants give. It holds no source position.
#[derive(Clone, PartialEq)]
pub(super) struct Family {
    pub parametric: Shared<Parametric>,
    /// Its property is symbolic. Its rewards are missing, and its rates mean nothing.
    pub instance: Instance,
    pub space: Space,
}
weigh!(Family: parametric, instance);

impl Weigh for Parametric {
    fn weigh(&self, scale: &mut Scale) {
        self.chain.graph.weigh(scale);
        scale.add(self.bytes());
    }
}

#[derive(Clone, PartialEq)]
struct Build {
    states: StatesOf,
    /// The one that the states were explored from.
    program: Option<Equal<Program>>,
    description: Equal<Description>,
}
weigh!(Build: states);

impl Task for Build {
    type Output = Result<Built, RangeFault>;

    const SPARES: usize = 8;

    fn stage(&self) -> Stage {
        Stage::Envelopes
    }

    fn run(&self, runner: &Runner) -> Result<Self::Output, Stop> {
        let (model, work) = (self.states.model(), runner.work);
        match self.description.build(model, self.program.as_deref(), work) {
            Ok(parametric) => {
                let loss = Loss::of(&parametric, &self.description.bounds, model, work);
                Ok(Ok(Built { parametric: Shared::new(parametric), loss }))
            }
            Err(ParametricError::Fault(fault)) => Ok(Err(fault)),
            Err(ParametricError::Stop(stop)) => Err(stop),
        }
    }
}

struct Built {
    parametric: Shared<Parametric>,
    loss: Option<Loss>,
}
weigh!(Built: parametric);

/// What a chain may lose where rates are 0.
struct Loss {
    /// The states that no choice makes unreachable.
    kept: StateSet,
    adds_dead_ends: bool,
}

impl Loss {
    fn of(
        parametric: &Parametric,
        bounds: &[Interval],
        model: &Model,
        work: &Work,
    ) -> Option<Self> {
        let memo = Memo::default();
        let region = Region::new(&parametric.chain, bounds, &memo, work);
        let slowest = (!region.keeps_graph()).then(|| region.slowest())?;
        let mut kept = slowest.reachable_from(model.initial());
        if matches!(model.states, States::Listed(_)) {
            kept.insert_range(..);
        }
        Some(Self {
            kept,
            adds_dead_ends: slowest.dead_ends() != parametric.chain.graph.dead_ends(),
        })
    }

    /// Why the property has no range, if it looks at what may be lost.
    fn matters_to(&self, instance: &Instance, model: &Model) -> Option<&'static str> {
        // The variables are followed by "init" and "deadlock".
        let (deadlock, mut reason) = (model.variables().len() + 1, None);
        instance.property.walk(&mut |part| match part {
            Property::Term(term) if self.adds_dead_ends => term.for_each_variable(&mut |index, ty| {
                if (index, ty) == (deadlock, Type::Bool) {
                    reason = Some("a rate reaches 0 in the ranges, which changes where \"deadlock\" holds");
                }
            }),
            Property::Filter { states, .. } => {
                let is_kept = match states.as_term().and_then(|term| instance.atom(term)) {
                    Some(Atom::Set(covered)) => covered.is_subset(&self.kept),
                    _ => self.kept.is_full(),
                };
                if !is_kept {
                    reason = Some("a rate reaches 0 in the ranges, which changes the states that the filter covers");
                }
            }
            _ => {}
        });
        reason
    }
}

impl Question<'_> {
    /// `None` if no constant varies.
    pub(super) fn family(&self) -> Option<Part<Family>> {
        let (study, (query, chain)) = (self.analysis.study, self.index.zip(self.chain)?);
        study.symbolic()?;
        Some(match Description::new(study, query, chain) {
            _ if study.varied().len() > MOST_CONSTANTS => {
                Err(Absence::Unavailable("at most 64 constants can vary"))
            }
            Some(description) => self.described(Arc::new(description)),
            None => Err(Absence::Unavailable("a varied constant stands where it cannot vary")),
        })
    }

    fn described(&self, description: Arc<Description>) -> Part<Family> {
        let (model, program) = self.widest_model(&description)?;
        let build = Build {
            states: StatesOf::new(&model),
            program: program.map(Equal),
            description: Equal(description.clone()),
        };
        let built = self.analysis.run(build)?;
        let Built { parametric, loss } = Result::as_ref(&built).map_err(|fault| {
            let diagnostic = fault.explain(&model, self.analysis.study.varied(), self.query.span);
            if fault.is_in_chain() {
                self.analysis.fault_in(&self.subject, diagnostic)
            } else {
                diagnostic.into()
            }
        })?;
        let instance =
            self.atoms_of(&description.property, &model)?.on(parametric.chain.graph.clone());
        if let Some(reason) = loss.as_ref().and_then(|loss| loss.matters_to(&instance, &model)) {
            return Err(Absence::Unavailable(reason));
        }
        let mut space =
            Space { bounds: description.bounds.clone(), nominal: description.nominal.clone() };
        for (index, (range, nominal)) in space.bounds.iter_mut().zip(&mut space.nominal).enumerate()
        {
            *nominal = nominal.clamp(range.low, range.high);
            if !parametric.uses(index) {
                *range = Interval::point(*nominal);
            }
        }
        Ok(Family { parametric: parametric.clone(), instance, space })
    }

    /// The model with every state that some choice reaches, and the program that gives it. Of a
    /// model that is too large to list, it has the states that matter at the ends of the ranges.
    fn widest_model(&self, description: &Description) -> Part<(Model, Option<Arc<Program>>)> {
        let (analysis, subject) = (&self.analysis, &self.subject);
        let Some(prism) = subject.definition.prism() else { return Ok((self.model()?, None)) };
        let program =
            description.wider_program(&prism.program).map_or(prism.program.clone(), Arc::new);
        let (origins, state_rewards, named_states) =
            (prism.origins.clone(), Vec::new(), Vec::new());
        let widest = PrismModel { program, origins, state_rewards, named_states };
        // A fault of the chain as it is written comes first.
        self.model()?;
        let listed =
            analysis.unlisted(subject).is_none().then(|| analysis.explored(subject, &widest));
        let model = match listed {
            Some(Ok(space)) => Model {
                subject: subject.clone(),
                chain: space.chain.clone(),
                states: States::Explored(space),
            },
            None | Some(Err(Halt::TooLarge(Limit::States, _))) => {
                if count(&self.property, |part| matches!(part, Property::Reward(..))) > 0 {
                    return Err(Absence::Unavailable("the range of a reward needs every state"));
                }
                self.part_covering((prism, &widest.program), description.samples())?
            }
            Some(Err(halt)) => return Err(halt.into()),
        };
        Ok((model, Some(widest.program)))
    }
}

impl Family {
    /// The instance whose expressions have these values.
    pub fn with_values(&self, values: &[f64]) -> Instance {
        let (parametric, chain) =
            (&self.parametric.chain, Arc::new(self.parametric.chain.with_values(values)));
        let rewards = |source| match self.rewards(source) {
            Some(rewards) => rewards.with_values(values, parametric, &chain),
            None => Rewards { per_state: vec![1.0; chain.state_count()], per_jump: None },
        };
        Instance { rewards: self.each_source(rewards), ..self.instance.on(chain.clone()) }
    }

    /// An instance that stands for all, for solvers that put expressions in the place of its numbers.
    pub fn in_outline(&self) -> Instance {
        let chain = &self.instance.chain;
        let rewards = |source| {
            let has_jumps = self.rewards(source).is_some_and(|rewards| rewards.by_jumps.is_some());
            let per_jump = has_jumps.then(|| vec![1.0; chain.transition_count()]);
            Rewards { per_state: vec![1.0; chain.state_count()], per_jump }
        };
        Instance { rewards: self.each_source(rewards), ..self.instance.clone() }
    }

    pub fn rewards(&self, source: RewardSource) -> Option<&ParametricRewards> {
        let mut all = self.parametric.rewards.iter();
        all.find(|(structure, _)| source == RewardSource::Structure(*structure))
            .map(|(_, rewards)| rewards)
    }

    fn each_source(
        &self,
        rewards: impl Fn(RewardSource) -> Rewards,
    ) -> Vec<(RewardSource, Shared<Rewards>)> {
        let sources = reward_sources(&self.instance.property).into_iter();
        sources.map(|source| (source, Shared::new(rewards(source)))).collect()
    }
}
