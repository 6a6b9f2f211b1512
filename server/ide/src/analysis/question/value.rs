//! The value of a query.

use ctmc_lens_chain::measure::{Starts, Variation};
use ctmc_lens_chain::{Interval, StateId, Stop};
use ctmc_lens_language::property::{FilterOperator, Property};

use super::asking::Question;
use super::solving::{ChainSolver, Everywhere, Roughly};
use crate::analysis::answer::{Amount, Answer};
use crate::analysis::evaluation::{Instance, Obstacle};
use crate::analysis::halt::{Absence, Halt, Part};
use crate::analysis::shape::{horizon, outer_operators, quantity_of};
use crate::cache::{Runner, Stage, Task, weigh};

/// With fewer transitions, all digits of a value take a few milliseconds.
const SLOW_TRANSITIONS: usize = 30_000;

/// The widest enclosure, as a share of its value, that is worth showing ahead of a narrow one.
const ROUGH: f64 = 2e-3;

/// The whole property over the instance's initial states, on its chain or over a variation.
#[derive(Clone, PartialEq)]
pub(super) struct Evaluate {
    pub instance: Instance,
    pub variation: Option<Variation>,
    pub solves_everywhere: bool,
}
weigh!(Evaluate: instance);

impl Task for Evaluate {
    type Output = Result<Answer, Obstacle>;

    const SPARES: usize = 256;

    fn stage(&self) -> Stage {
        match self {
            Self { solves_everywhere: true, .. } => Stage::Details,
            Self { variation: Some(_), .. } => Stage::Envelopes,
            _ => Stage::Probability,
        }
    }

    fn run(&self, runner: &Runner) -> Result<Self::Output, Stop> {
        let solver = ChainSolver { instance: &self.instance, variation: self.variation, runner };
        Obstacle::settle(match self.solves_everywhere {
            true => solver.evaluator_with(&Everywhere(solver)).answer(),
            false => solver.evaluator().answer(),
        })
    }
}

/// Like [`Evaluate`] on the chain itself, but sooner and with a larger error.
#[derive(Clone, PartialEq)]
struct EvaluateRoughly(Instance);
weigh!(EvaluateRoughly: 0);

impl Task for EvaluateRoughly {
    type Output = Result<Answer, Obstacle>;

    fn stage(&self) -> Stage {
        Stage::Probability
    }

    fn run(&self, runner: &Runner) -> Result<Self::Output, Stop> {
        let solver = ChainSolver { instance: &self.0, variation: None, runner };
        Obstacle::settle(solver.evaluator_with(&Roughly(solver)).answer())
    }
}

/// The property's number in each of the instance's initial states, or its truth as 0 or 1.
#[derive(Clone, PartialEq)]
pub(super) struct EvaluateEach {
    pub instance: Instance,
    pub variation: Option<Variation>,
}
weigh!(EvaluateEach: instance);

impl Task for EvaluateEach {
    type Output = Result<Vec<Interval>, Obstacle>;

    fn stage(&self) -> Stage {
        if self.variation.is_some() { Stage::Envelopes } else { Stage::Probability }
    }

    fn run(&self, runner: &Runner) -> Result<Self::Output, Stop> {
        Obstacle::settle(each(ChainSolver {
            instance: &self.instance,
            variation: self.variation,
            runner,
        }))
    }
}

/// See [`EvaluateEach`]. A `range` filter gives its two ends.
pub(super) fn each(solver: ChainSolver) -> Result<Vec<Interval>, Obstacle> {
    let Instance { property, initial, .. } = solver.instance;
    if let Property::Filter { operator: FilterOperator::Range, .. } = **property {
        let amount = solver.evaluator().answer()?.amount.ok_or(Obstacle::MALFORMED)?;
        return Ok(vec![amount.least, amount.greatest]);
    }
    let quantity = quantity_of(&property.0).map_or(&property.0, |(quantity, _)| quantity);
    let values = solver.evaluator().values(quantity, &Starts::These(initial.to_vec()))?;
    Ok(values.into_iter().map(|value| value.range).collect())
}

/// Keeps what is no number from being shown as one.
pub(super) fn presentable(answer: Answer) -> Part<Answer> {
    match (answer.amount.and_then(|amount| amount.flaw()), answer.holds) {
        (None, _) => Ok(answer),
        (Some(_), Some(holds)) => Ok(Answer::truth(holds, None)),
        (Some(flaw), None) => Err(Absence::Unavailable(flaw)),
    }
}

impl Question<'_> {
    /// Over the initial states.
    pub fn value(&self) -> Part<Answer> {
        let instance = self.instance_on(&self.model_for_value()?)?;
        let answer = self.run(Evaluate { instance, variation: None, solves_everywhere: false })?;
        presentable(answer).map_err(|absence| self.lack_of_bound().unwrap_or(absence))
    }

    /// The first digits of the value, or its verdict, for the time until [`Self::value`] is there.
    /// They are proven too. `None` if they would come no sooner, or would say too little.
    pub(crate) fn first_digits(&self) -> Option<Answer> {
        let model = self.analysis.model(&self.subject).ok()?;
        let is_unbounded = |operator: &&Property| horizon(operator).is_none();
        if model.chain.transition_count() < SLOW_TRANSITIONS
            || !outer_operators(&self.property).iter().any(is_unbounded)
        {
            return None;
        }
        let answer = self.run(EvaluateRoughly(self.instance_on(&model).ok()?));
        let answer = answer.and_then(presentable).ok()?;
        let has_digits = |amount: Amount| {
            [amount.least, amount.greatest].iter().all(|it| it.width() <= ROUGH * it.low.abs())
        };
        (answer.holds != Some(None) && answer.amount.is_none_or(has_digits)).then_some(answer)
    }

    /// In one state, on the chain itself or over a variation of it. After the first state, each
    /// further one is quick.
    pub fn in_state(&self, state: StateId, variation: Option<Variation>) -> Part<Answer> {
        let variation = variation.map(|variation| self.covered(variation)).transpose()?;
        let instance = self.instance_from(&[state])?;
        let solves_everywhere = instance.edge.is_none();
        let answer = self.run(Evaluate { instance, variation, solves_everywhere })?;
        if variation.is_some() { Ok(answer) } else { presentable(answer) }
    }

    /// The property's number in each of `states`, or its truth as 0 or 1.
    pub(crate) fn each_of(
        &self,
        states: &[StateId],
        variation: Option<Variation>,
    ) -> Part<Vec<Interval>> {
        let variation = variation.map(|variation| self.covered(variation)).transpose()?;
        let together =
            if self.analysis.unlisted(&self.subject).is_some() { 1 } else { states.len().max(1) };
        let values =
            |some| self.run(EvaluateEach { instance: self.instance_from(some)?, variation });
        Ok(states.chunks(together).map(values).collect::<Part<Vec<Vec<_>>>>()?.concat())
    }

    /// In a model that is too large to list, it starts in one of the states nearby.
    fn instance_from(&self, states: &[StateId]) -> Result<Instance, Halt> {
        match (self.analysis.unlisted(&self.subject), states) {
            (Some(prism), &[state])
                if state.index() >= self.analysis.nearby(&self.subject)?.initial().len() =>
            {
                self.instance_on(&self.part_from(prism, state)?)
            }
            _ => Ok(self.instance()?.starting_in(states.to_vec())),
        }
    }
}
