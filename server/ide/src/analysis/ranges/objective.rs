//! A property as a function of the constants: its number, its truth, and its curve over time.

use ctmc_lens_chain::Interval;
use ctmc_lens_chain::ranges::{Affine, Curves, Objective};

use super::building::Family;
use super::expanding::Expander;
use super::solving::{ChoiceSolver, Timeline};
use crate::analysis::answer::Answer;
use crate::analysis::evaluation::{Obstacle, Solver};
use crate::cache::Runner;

const EITHER: Interval = Interval { low: 0.0, high: 1.0 };

/// The number of a family's property, or the one that its threshold is on.
#[derive(Clone, Copy)]
pub(super) struct Quantity<'a> {
    pub family: &'a Family,
    pub timeline: Timeline<'a>,
    pub runner: &'a Runner<'a>,
}

/// Whether a Boolean property holds, as 0 or 1.
pub(super) struct Truth<'a>(pub Quantity<'a>);

impl<'a> Quantity<'a> {
    fn at(&self, point: &[f64]) -> ChoiceSolver<'a> {
        ChoiceSolver::at(self.family, point, self.timeline, self.runner)
    }

    fn over<'b>(&self, bounds: &'b [Interval]) -> Option<ChoiceSolver<'b>>
    where
        'a: 'b,
    {
        ChoiceSolver::over(self.family, bounds, self.timeline, self.runner)
    }
}

/// `None` for what a smaller box may decide.
fn answer_over(solver: &ChoiceSolver) -> Result<Option<Answer>, Obstacle> {
    match solver.evaluator().answer() {
        Err(Obstacle::Unavailable(_)) if solver.keeps_graph() && !solver.was_refused.get() => {
            Ok(None)
        }
        outcome => outcome.map(Some),
    }
}

fn hull_of(answer: Option<Answer>) -> Interval {
    let hull = answer.and_then(|answer| answer.amount).map(|amount| amount.hull());
    hull.filter(|hull| !hull.is_undefined()).unwrap_or(Interval::UNKNOWN)
}

fn as_number(truth: Option<bool>) -> Interval {
    truth.map_or(EITHER, |holds| Interval::point(f64::from(holds)))
}

impl Objective for Quantity<'_> {
    type Error = Obstacle;

    fn value(&self, point: &[f64]) -> Result<[Interval; 2], Obstacle> {
        let amount = self.at(point).evaluator().answer()?.amount.ok_or(Obstacle::MALFORMED)?;
        match amount.flaw() {
            Some(_) => Err(Obstacle::Unavailable(
                "for some choices of the constants it has no value, as with 0/0",
            )),
            None => Ok([amount.least, amount.greatest]),
        }
    }

    fn enclose(&self, bounds: &[Interval]) -> Result<Interval, Obstacle> {
        Ok(hull_of(self.over(bounds).map_or(Ok(None), |solver| answer_over(&solver))?))
    }

    fn expand(&self, bounds: &[Interval]) -> Result<Option<[Affine; 2]>, Obstacle> {
        self.over(bounds)
            .as_ref()
            .and_then(Expander::new)
            .map_or(Ok(None), |expander| expander.ends())
    }
}

impl Objective for Truth<'_> {
    type Error = Obstacle;

    fn value(&self, point: &[f64]) -> Result<[Interval; 2], Obstacle> {
        Ok([as_number(self.0.at(point).evaluator().answer()?.holds.flatten()); 2])
    }

    fn enclose(&self, bounds: &[Interval]) -> Result<Interval, Obstacle> {
        let Some(solver) = self.0.over(bounds) else { return Ok(EITHER) };
        Ok(as_number(match answer_over(&solver)?.and_then(|answer| answer.holds?) {
            None => Expander::new(&solver).map_or(Ok(None), |expander| expander.truth())?,
            decided => decided,
        }))
    }

    fn expand(&self, _: &[Interval]) -> Result<Option<[Affine; 2]>, Obstacle> {
        Ok(None)
    }
}

impl Curves for Quantity<'_> {
    type Error = Obstacle;

    fn curve(&self, point: &[f64]) -> Result<Vec<Interval>, Obstacle> {
        let solver = self.at(point);
        let at = |row| {
            solver.row.set(row);
            Ok(solver.evaluator().answer()?.amount.ok_or(Obstacle::MALFORMED)?.hull())
        };
        (0..self.timeline.times.len()).map(at).collect()
    }

    fn enclose_curve(&self, bounds: &[Interval]) -> Result<Vec<Interval>, Obstacle> {
        let count = self.timeline.times.len();
        let Some(solver) = self.over(bounds) else { return Ok(vec![Interval::UNKNOWN; count]) };
        // The whole space is often bounded well enough without it.
        let mut expander = Expander::new(&solver).filter(|_| bounds != self.family.space.bounds);
        let at = |row| {
            solver.row.set(row);
            let loose = hull_of(answer_over(&solver)?);
            let Some([least, greatest]) = expander.as_ref().map_or(Ok(None), Expander::ends)?
            else {
                expander = None;
                return Ok(loose);
            };
            Ok(loose.intersection(least.hull().hull(greatest.hull())).unwrap_or(loose))
        };
        (0..count).map(at).collect()
    }
}
