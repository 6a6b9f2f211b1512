//! The task that chooses the states for one query.

use std::sync::Arc;

use ctmc_lens_chain::measure::{Rewards, Starts};
use ctmc_lens_chain::windows::{Ending, Interruption, grow};
use ctmc_lens_chain::{Chain, Interval, Stop};
use ctmc_lens_language::prism::explore::{ExploreError, Region, StateSpace, TermError};
use ctmc_lens_language::prism::program::Program;
use ctmc_lens_language::property::{Property, RewardSource};
use ctmc_lens_language::term::Type;
use ctmc_lens_language::{ChainSource, Model, RewardError, States};

use super::aims::aims;
use crate::analysis::answer::{Amount, Answer};
use crate::analysis::evaluation::{Atom, Instance, Obstacle, Solver, reward_sources};
use crate::analysis::question::ChainSolver;
use crate::analysis::shape::outer_operators;
use crate::cache::{Equal, Runner, Scale, Shared, Stage, Task, Weigh, weigh};

/// For a reward without a bound, the unknown mass is brought down to this share of the width.
const MASS_PER_WIDTH: f64 = 1e-4;

/// Grows a part of a program's states until a property's window has a width.
#[derive(Clone)]
pub(super) struct Grow {
    /// Only its rewards and its factor are read.
    pub subject: ChainSource,
    /// The subject's own, or one with other initial states or rates.
    pub program: Equal<Program>,
    pub property: Equal<Property>,
    pub width: f64,
}

impl PartialEq for Grow {
    fn eq(&self, other: &Self) -> bool {
        let earns_alike = |source| match source {
            RewardSource::Structure(structure) => {
                self.subject.definition.earnings(structure)
                    == other.subject.definition.earnings(structure)
            }
            RewardSource::Time => true,
        };
        (&self.program, &self.property, self.width, self.subject.factor)
            == (&other.program, &other.property, other.width, other.subject.factor)
            && reward_sources(&self.property).into_iter().all(earns_alike)
    }
}

impl Weigh for Grow {
    fn weigh(&self, scale: &mut Scale) {
        self.subject.definition.source.weigh(scale);
    }
}

/// A part of a model, and what it proves.
#[derive(Clone)]
pub(super) struct Grown {
    pub space: Arc<StateSpace>,
    /// With the subject's factor applied.
    chain: Arc<Chain>,
    /// `None` if the property has no value, which evaluating it on the part then explains.
    pub answer: Option<Answer>,
    /// Where only the lower end of a reward is proven.
    pub unknown_mass: Option<f64>,
    /// `None` while it grows.
    pub ending: Option<Ending>,
}
weigh!(Grown: space, chain);

impl Grown {
    pub fn model(&self, subject: &ChainSource) -> Model {
        let states = States::Explored(self.space.clone());
        Model { subject: subject.clone(), states, chain: self.chain.clone() }
    }

    /// How many times wider than `width` the window is.
    fn excess(&self, width: f64) -> f64 {
        let Some(answer) = self.answer else { return 0.0 };
        match (answer.amount, self.unknown_mass) {
            (_, Some(mass)) => mass / (width * MASS_PER_WIDTH),
            (Some(amount), _) => {
                let ends = [amount.least, amount.greatest].into_iter();
                let open = ends.filter(|end| !end.is_point() && !end.is_undefined());
                let excess = |end: Interval| match end.contains(0.0) || !end.is_finite() {
                    true => f64::INFINITY,
                    false => end.width() / (width * end.low.abs().min(end.high.abs())),
                };
                open.map(excess).fold(0.0, f64::max)
            }
            _ if answer.holds == Some(None) => f64::INFINITY,
            _ => 0.0,
        }
    }
}

impl Task for Grow {
    type Output = Result<Grown, ExploreError>;

    const SPARES: usize = 16;

    fn stage(&self) -> Stage {
        Stage::Probability
    }

    fn run(&self, runner: &Runner) -> Result<Self::Output, Stop> {
        match self.grown(runner) {
            Ok(grown) => Ok(Ok(grown)),
            Err(Interruption::Fault(fault)) => Ok(Err(fault)),
            Err(Interruption::Stop(stop)) => Err(stop),
        }
    }
}

impl Grow {
    fn grown(&self, runner: &Runner) -> Result<Grown, Interruption<ExploreError>> {
        let (aims, targets): (Vec<_>, _) = aims(&self.property, &self.subject).into_iter().unzip();
        let (work, mut terms, mut best) = (runner.work, Vec::new(), None);
        self.property.walk(&mut |part| terms.extend(part.as_term().map(|term| &**term)));
        let mut region = Region::new(&self.program, targets, terms, work)?;
        let ending = grow(&mut region, &aims, self.width, work, |region, cut, work| {
            let runner = &runner.with_work(work);
            let space = Arc::new(region.space(cut, work)?);
            let chain = match self.subject.factor {
                1.0 => space.chain.clone(),
                factor => Arc::new(space.chain.scaled(factor)),
            };
            let mut grown = Grown { space, chain, answer: None, unknown_mass: None, ending: None };
            if let Ok((answer, mass)) =
                Obstacle::settle(self.judge(&grown.model(&self.subject), runner))?
            {
                (grown.answer, grown.unknown_mass) = (Some(answer), mass);
            }
            runner.publish(self, Ok(grown.clone()))?;
            Ok(best.insert(grown).excess(self.width))
        })?;
        Ok(Grown { ending: Some(ending), ..best.ok_or(Stop::Cancelled)? })
    }

    /// The answer on a part, and the unknown mass if that answer has no upper end.
    fn judge(&self, model: &Model, runner: &Runner) -> Result<(Answer, Option<f64>), Obstacle> {
        let instance = &self.instance(model, runner)?;
        let solver = ChainSolver { instance, variation: None, runner };
        let answer = solver.evaluator().answer()?;
        let is_open = |amount: Amount| !amount.hull().is_finite() && !amount.hull().is_point();
        let Some(edge) = instance.edge.as_ref().filter(|_| answer.amount.is_some_and(is_open))
        else {
            return Ok((answer, None));
        };
        let (starts, mut most) = (Starts::These(instance.initial.to_vec()), None::<f64>);
        for operator in outer_operators(&self.property) {
            let bracket = solver.evaluator().measures(operator, false)?;
            if let Some(leaving) = bracket.and_then(|both| both.greatest.unknown_mass(&edge.0)) {
                let masses = solver.solve(operator, &leaving, &starts)?;
                most = masses.iter().map(|mass| mass.high).chain(most).reduce(f64::max);
            }
        }
        Ok((answer, most))
    }

    /// A term or a reward at fault is reported when the query is asked of the part.
    fn instance(&self, model: &Model, runner: &Runner) -> Result<Instance, Obstacle> {
        let (work, mut instance, mut terms) =
            (runner.work, Instance::bare(&self.property.0, model), Vec::new());
        self.property.walk(&mut |part| terms.extend(part.as_term()));
        for term in terms.into_iter().filter(|term| term.as_constant().is_none()) {
            let atom = match term.ty() {
                Type::Bool => model.satisfying(term, work).map(|set| Atom::Set(Shared::new(set))),
                _ => model.numbers(term, work).map(|numbers| Atom::Numbers(Shared::new(numbers))),
            };
            let atom = atom.map_err(|error| match error {
                TermError::Stop(stop) => stop.into(),
                TermError::Eval { .. } => Obstacle::MALFORMED,
            })?;
            instance.atoms.push((Equal(term.clone()), atom));
        }
        for source in reward_sources(&self.property) {
            let rewards = match source {
                RewardSource::Structure(structure) => model.rewards(structure, work),
                RewardSource::Time => {
                    Ok(Rewards { per_state: vec![1.0; model.chain.state_count()], per_jump: None })
                }
            };
            let rewards = rewards.map_err(|error| match error {
                RewardError::Stop(stop) => stop.into(),
                RewardError::Fault(_) => Obstacle::MALFORMED,
            })?;
            instance.rewards.push((source, Shared::new(rewards)));
        }
        Ok(instance)
    }
}
