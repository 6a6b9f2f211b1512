//! From `P`, `S`, `R`, `E` and `A` to the mathematics: one arm for each kind.

use std::sync::Arc;

use ctmc_lens_chain::Interval;
use ctmc_lens_chain::graph::{Quantifier, quantify_next, quantify_until};
use ctmc_lens_chain::measure::{
    Cumulative, Instant, LongRun, Measure, Next, Rewards, Starts, ToReach, Until,
};
use ctmc_lens_language::property::{Path, PathStep, Property, RewardForm, RewardSource};

use super::{Evaluator, Number, Obstacle, Truths};

/// An operator, with the undecided states of its operands taken against it and for it.
pub(crate) struct Bracket {
    pub least: Measure,
    pub greatest: Measure,
}

impl Evaluator<'_> {
    /// `is_negated` asks for 1 less the value of a `P` or an `S`. `None` for what is no operator.
    pub(crate) fn measures(
        &self,
        operator: &Property,
        is_negated: bool,
    ) -> Result<Option<Bracket>, Obstacle> {
        let both = |measure: &dyn Fn(bool) -> Measure| {
            Some(Bracket { least: measure(false), greatest: measure(true) })
        };
        Ok(match operator {
            Property::Probability(path) => {
                let (during, is_negated) = (self.during(path)?, path.is_negated != is_negated);
                let side = |truths: &Truths, is_greatest| truths.side(is_greatest != is_negated);
                match &path.step {
                    PathStep::Next { goal } => {
                        let goal = self.truths(goal)?;
                        both(&|most| {
                            Measure::Next(Next { goal: side(&goal, most), during, is_negated })
                        })
                    }
                    PathStep::Until { allowed, goal } => {
                        let (allowed, goal) = (self.truths(allowed)?, self.truths(goal)?);
                        let source = path.reward.map(RewardSource::Structure);
                        let bounded_by = source.map(|source| self.rewards(source)).transpose()?;
                        both(&|most| {
                            Measure::Until(Until {
                                allowed: side(&allowed, most),
                                goal: side(&goal, most),
                                during,
                                bounded_by: bounded_by.clone(),
                                is_negated,
                            })
                        })
                    }
                }
            }
            Property::LongRun(set) => {
                let set = self.truths(set)?;
                let set = if is_negated { set.negated() } else { set };
                let share = |most| {
                    let rewards = Rewards::indicator(&set.side(most), &self.instance.chain);
                    Measure::LongRun(LongRun { rewards: Arc::new(rewards), is_probability: true })
                };
                let least = share(false);
                let greatest = if set.is_decided() { least.clone() } else { share(true) };
                Some(Bracket { least, greatest })
            }
            Property::Reward(source, form) => {
                let rewards = self.rewards(*source)?;
                let rewards = || rewards.clone();
                match form {
                    RewardForm::Instant(time) => {
                        let time = self.solver.time(time)?;
                        both(&|_| Measure::Instant(Instant { rewards: rewards(), time }))
                    }
                    RewardForm::Cumulative(time) => {
                        let time = time
                            .as_ref()
                            .map_or(Ok(f64::INFINITY), |time| self.solver.time(time))?;
                        both(&|_| Measure::Cumulative(Cumulative { rewards: rewards(), time }))
                    }
                    // A larger goal is reached sooner.
                    RewardForm::ToReach(goal) => {
                        let goal = self.truths(goal)?;
                        both(&|most| {
                            Measure::ToReach(ToReach { rewards: rewards(), goal: goal.side(!most) })
                        })
                    }
                    RewardForm::LongRun => both(&|_| {
                        Measure::LongRun(LongRun { rewards: rewards(), is_probability: false })
                    }),
                }
            }
            Property::Term(_)
            | Property::Unary(..)
            | Property::Binary(..)
            | Property::If(..)
            | Property::Exists(_)
            | Property::ForAll(_)
            | Property::Filter { .. } => None,
        })
    }

    pub(super) fn operator(
        &self,
        operator: &Property,
        is_negated: bool,
        starts: &Starts,
    ) -> Result<Vec<Number>, Obstacle> {
        let Bracket { least, greatest } =
            self.measures(operator, is_negated)?.ok_or(Obstacle::MALFORMED)?;
        let is_probability = !matches!(operator, Property::Reward(..));
        let solve = |measure| -> Result<Vec<Number>, Obstacle> {
            let ranges = self.solver.solve(operator, measure, starts)?;
            let is_graph_fixed = self.solver.keeps_graph();
            let number = |range: Interval| {
                let (number, is_inside) =
                    (Number::from(range), is_graph_fixed && !range.is_point());
                Number {
                    is_positive: number.is_positive || is_inside,
                    is_below_one: number.is_below_one || (is_inside && is_probability),
                    range,
                }
            };
            Ok(ranges.into_iter().map(number).collect())
        };
        let low = solve(&least)?;
        if least == greatest {
            return Ok(low);
        }
        Ok(low.into_iter().zip(solve(&greatest)?).map(|(low, high)| low.hull(high)).collect())
    }

    pub(super) fn quantified(
        &self,
        quantifier: Quantifier,
        path: &Path,
    ) -> Result<Truths, Obstacle> {
        if !self.solver.keeps_graph() {
            return Err(Obstacle::Unavailable(
                "`E` and `A` look at the whole graph, which is not fixed here",
            ));
        }
        let (chain, is_negated) = (&self.instance.chain, path.is_negated);
        let (allowed, goal) = match &path.step {
            PathStep::Next { goal } => (None, self.truths(goal)?),
            PathStep::Until { allowed, goal } => (Some(self.truths(allowed)?), self.truths(goal)?),
        };
        let side = |may: bool| {
            let goal = goal.side(may != is_negated);
            let allowed = allowed.as_ref().map(|allowed| allowed.side(may != is_negated));
            let set = match allowed {
                None => quantify_next(chain, quantifier, &goal, is_negated),
                Some(allowed) => {
                    quantify_until(chain, quantifier, (&allowed, &goal), is_negated, self.work)?
                }
            };
            Ok::<_, Obstacle>(Arc::new(set))
        };
        Ok(Truths { must: side(false)?, may: side(true)? })
    }

    fn during(&self, path: &Path) -> Result<Interval, Obstacle> {
        let to = path.to.as_ref().map_or(Ok(f64::INFINITY), |to| self.solver.time(to))?;
        Ok(Interval::new(self.solver.time(&path.from)?, to))
    }

    fn rewards(&self, source: RewardSource) -> Result<Arc<Rewards>, Obstacle> {
        Ok(self.instance.rewards_of(source).ok_or(Obstacle::MALFORMED)?.0.clone())
    }
}
