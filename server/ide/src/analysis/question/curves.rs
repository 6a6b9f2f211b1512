//! A query's results as its bound on time or reward grows.

use ctmc_lens_chain::measure::{Measure, Starts, Variation};
use ctmc_lens_chain::{Interval, Stop};
use ctmc_lens_language::property::Property;

use super::asking::Question;
use super::envelope::NO_NUMBER;
use super::solving::ChainSolver;
use crate::analysis::answer::Answer;
use crate::analysis::evaluation::{Instance, Obstacle, Solver};
use crate::analysis::halt::{Absence, Part};
use crate::analysis::shape::{horizon, outer_operators};
use crate::cache::{Runner, Stage, Task, weigh};

const INTERVALS: u32 = 60;
const NO_BOUND: &str = "the property has no bound on time or reward";

/// Where a query's curves are sampled: up to its largest bound, both ends included.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Axis {
    pub points: Vec<f64>,
    /// The bound is on a reward, and not on time.
    pub is_reward: bool,
}

pub(crate) fn samples(first: f64, last: f64) -> Vec<f64> {
    let inner =
        (0..INTERVALS).map(|step| first + f64::from(step) / f64::from(INTERVALS) * (last - first));
    inner.chain([last]).collect()
}

/// The outer operators with the largest bound, which is the one that varies.
pub(crate) fn leading(property: &Property) -> Vec<(&Property, (f64, f64))> {
    let operators = outer_operators(property).into_iter();
    let mut bounded: Vec<_> = operators.filter_map(|one| Some((one, horizon(one)?))).collect();
    let last = bounded.iter().map(|(_, (last, _))| *last).fold(0.0, f64::max);
    bounded.retain(|(_, (own, _))| *own == last);
    bounded
}

/// The property with each of `times` in place of its largest bound.
#[derive(Clone, PartialEq)]
struct EvaluateOverTime {
    instance: Instance,
    variation: Option<Variation>,
    times: Vec<f64>,
}
weigh!(EvaluateOverTime: instance, times);

struct AtTime<'a> {
    solver: ChainSolver<'a>,
    leading: &'a [(&'a Property, (f64, f64))],
    time: (&'a [f64], usize),
}

impl Solver for AtTime<'_> {
    fn solve(
        &self,
        operator: &Property,
        measure: &Measure,
        starts: &Starts,
    ) -> Result<Vec<Interval>, Obstacle> {
        let varies = self.leading.iter().any(|(one, _)| std::ptr::eq(*one, operator));
        self.solver.solve_at(
            measure,
            starts,
            if varies { self.time } else { (&[], 0) },
            <[_]>::to_vec,
        )
    }

    fn keeps_graph(&self) -> bool {
        self.solver.keeps_graph()
    }
}

impl Task for EvaluateOverTime {
    type Output = Result<Vec<Answer>, Obstacle>;

    fn stage(&self) -> Stage {
        Stage::Details
    }

    fn run(&self, runner: &Runner) -> Result<Self::Output, Stop> {
        let solver = ChainSolver { instance: &self.instance, variation: self.variation, runner };
        let leading = &leading(&self.instance.property);
        let at = |row| {
            solver.evaluator_with(&AtTime { solver, leading, time: (&self.times, row) }).answer()
        };
        Obstacle::settle((0..self.times.len()).map(at).collect())
    }
}

impl Question<'_> {
    /// `None` for a property with no bound on time or reward.
    pub fn axis(&self) -> Option<Axis> {
        let leading = leading(&self.property);
        let &(operator, (last, _)) = leading.first()?;
        let first = leading.iter().map(|(_, (_, first))| *first).fold(0.0, f64::max);
        let is_reward = matches!(operator, Property::Probability(path) if path.reward.is_some());
        Some(Axis { points: samples(first, last), is_reward })
    }

    /// The number from the first initial state at each point of the [axis](Self::axis): its value,
    /// or its envelope. An interval may be undefined.
    pub fn curve(&self, variation: Option<Variation>) -> Part<Vec<Interval>> {
        self.quantity().ok_or(Absence::Unavailable(NO_NUMBER))?;
        let times = self.axis().ok_or(Absence::Unavailable(NO_BOUND))?.points;
        let variation = variation.map(|variation| self.covered(variation)).transpose()?;
        let instance = self.instance()?;
        let instance = instance.starting_in(instance.initial[..1].to_vec());
        let answers: Vec<Answer> = self.run(EvaluateOverTime { instance, variation, times })?;
        Ok(answers
            .iter()
            .map(|one| one.amount.map_or(Interval::UNKNOWN, |one| one.hull()))
            .collect())
    }
}
