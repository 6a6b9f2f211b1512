//! The numbers of a property's operators, at one choice of the constants or over a box of them.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use ctmc_lens_chain::measure::{Enclosures, Measure, Starts, Wanted};
use ctmc_lens_chain::ranges::{Expression, ParametricMeasure, Region};
use ctmc_lens_chain::{Interval, StateId};
use ctmc_lens_language::property::{Property, RewardForm};
use ctmc_lens_language::term::Term;

use super::building::Family;
use crate::analysis::evaluation::{Evaluator, Instance, Obstacle, Solver, rewards_of};
use crate::cache::Runner;

/// The times that take the place of some operators' bounds, one after another.
#[derive(Clone, Copy, Default)]
pub(super) struct Timeline<'a> {
    pub operators: &'a [&'a Property],
    pub times: &'a [f64],
}

/// What stands for the constants.
pub(super) enum Choice<'a> {
    /// The value of each expression.
    Point(Vec<f64>),
    Box(Region<'a>),
}

/// What operators gave, so that a property is solved once for all times.
pub(super) struct Solved<T>(RefCell<Vec<Solution<T>>>);

struct Solution<T> {
    operator: *const Property,
    measure: Measure,
    starts: Starts,
    rows: Vec<Vec<T>>,
}

impl<T: Clone> Solved<T> {
    pub fn new() -> Self {
        Self(RefCell::default())
    }

    /// The values at the time with the position `row`, or at the only time.
    pub fn row<E>(
        &self,
        (operator, measure, starts): (&Property, &Measure, &Starts),
        row: usize,
        solve: impl FnOnce() -> Result<Vec<Vec<T>>, E>,
    ) -> Result<Vec<T>, E> {
        let mut all = self.0.borrow_mut();
        let known = all.iter().position(|one| {
            std::ptr::eq(one.operator, operator) && (&one.measure, &one.starts) == (measure, starts)
        });
        let position = known.unwrap_or(all.len());
        if known.is_none() {
            all.push(Solution {
                operator,
                measure: measure.clone(),
                starts: starts.clone(),
                rows: solve()?,
            });
        }
        let rows = &all[position].rows;
        Ok(rows[row.min(rows.len() - 1)].clone())
    }
}

/// Solves the operators of a family's property.
pub(super) struct ChoiceSolver<'a> {
    pub family: &'a Family,
    pub choice: Choice<'a>,
    /// The position of the present time in the timeline.
    pub row: Cell<usize>,
    /// Whether the mathematics has refused an operator, which no smaller box would change.
    pub was_refused: Cell<bool>,
    instance: Instance,
    timeline: Timeline<'a>,
    runner: &'a Runner<'a>,
    solved: Solved<Interval>,
}

impl<'a> ChoiceSolver<'a> {
    pub fn at(
        family: &'a Family,
        point: &[f64],
        timeline: Timeline<'a>,
        runner: &'a Runner<'a>,
    ) -> Self {
        let values = family.parametric.chain.expressions.evaluate_all(point);
        Self::new(family, (family.with_values(&values), Choice::Point(values)), timeline, runner)
    }

    /// `None` if the box is too large for every rate to have a bound.
    pub fn over(
        family: &'a Family,
        bounds: &'a [Interval],
        timeline: Timeline<'a>,
        runner: &'a Runner<'a>,
    ) -> Option<Self> {
        let region = Region::new(&family.parametric.chain, bounds, runner.memo(), runner.work);
        region.is_bounded().then(|| {
            Self::new(family, (family.in_outline(), Choice::Box(region)), timeline, runner)
        })
    }

    fn new(
        family: &'a Family,
        (instance, choice): (Instance, Choice<'a>),
        timeline: Timeline<'a>,
        runner: &'a Runner<'a>,
    ) -> Self {
        let (row, was_refused) = Default::default();
        Self { family, choice, row, was_refused, instance, timeline, runner, solved: Solved::new() }
    }

    pub fn evaluator(&self) -> Evaluator<'_> {
        Evaluator { instance: &self.instance, solver: self, work: self.runner.work }
    }

    /// Empty for an operator that keeps its own bound.
    pub fn times_of(&self, operator: &Property) -> &[f64] {
        let varies = self.timeline.operators.iter().any(|one| std::ptr::eq(*one, operator));
        if varies { self.timeline.times } else { &[] }
    }

    pub fn parametric<'m>(
        &'m self,
        operator: &Property,
        measure: &'m Measure,
    ) -> ParametricMeasure<'m> {
        let varied = |bound: &Arc<Term>| self.family.parametric.expression(bound, StateId(0));
        let (from, to) = match operator {
            Property::Probability(path) => (varied(&path.from), path.to.as_ref().and_then(varied)),
            Property::Reward(_, RewardForm::Instant(time) | RewardForm::Cumulative(Some(time))) => {
                (None, varied(time))
            }
            _ => (None, None),
        };
        let rewards = rewards_of(operator).and_then(|source| self.family.rewards(source));
        ParametricMeasure {
            measure,
            rewards,
            from,
            to,
            edge: self.instance.edge.as_ref().map(|edge| &edge.0),
        }
    }

    pub fn expression(&self, term: &Term, state: StateId) -> Result<Expression, Obstacle> {
        self.family.parametric.expression(term, state).ok_or(Obstacle::MALFORMED)
    }

    fn range_of(&self, expression: Expression) -> Interval {
        match &self.choice {
            Choice::Point(values) => Interval::point(values[expression.index()]),
            Choice::Box(region) => region.form(expression).hull(),
        }
    }

    fn enclosures(
        &self,
        operator: &Property,
        measure: &Measure,
        starts: &Starts,
    ) -> Result<Enclosures, Obstacle> {
        let (times, runner) = (self.times_of(operator), self.runner);
        let enclosures = match &self.choice {
            Choice::Point(_) => {
                let wanted =
                    Wanted::at(starts.clone()).over(times.to_vec()).remembering(runner.memo());
                match self.instance.edge_for(measure) {
                    Some(edge) => {
                        measure.evaluate_cut(&self.instance.chain.0, &edge, &wanted, runner.work)
                    }
                    None => measure.evaluate(&self.instance.chain.0, &wanted, runner.work),
                }
            }
            Choice::Box(region) => {
                region.enclose(&self.parametric(operator, measure), starts, times)
            }
        };
        self.was_refused.set(enclosures.is_err());
        Ok(enclosures?)
    }
}

impl Solver for ChoiceSolver<'_> {
    fn solve(
        &self,
        operator: &Property,
        measure: &Measure,
        starts: &Starts,
    ) -> Result<Vec<Interval>, Obstacle> {
        self.solved.row((operator, measure, starts), self.row.get(), || {
            self.enclosures(operator, measure, starts)
        })
    }

    fn keeps_graph(&self) -> bool {
        match &self.choice {
            _ if self.instance.edge.is_some() => false,
            Choice::Point(_) => true,
            Choice::Box(region) => region.keeps_graph(),
        }
    }

    /// Over a box, the region puts the whole expression in the place of this number.
    fn time(&self, bound: &Term) -> Result<f64, Obstacle> {
        match bound.as_constant() {
            Some(value) => Ok(value.as_real()),
            None => Ok(self.range_of(self.expression(bound, StateId(0))?).high.max(0.0)),
        }
    }

    fn symbolic(&self, term: &Arc<Term>, starts: &Starts) -> Result<Vec<Interval>, Obstacle> {
        let at = |state| Ok(self.range_of(self.expression(term, state)?));
        match starts {
            Starts::All => self.instance.chain.states().map(at).collect(),
            Starts::These(states) => states.iter().copied().map(at).collect(),
        }
    }
}
