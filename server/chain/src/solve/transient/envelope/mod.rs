//! Encloses the value of every chain near this one.
//!
//! The recurrence picks the best choice for each number of steps that remain. A real chain must
//! choose without knowing that number, so it can do no better, whatever Λ is.

pub(crate) mod by_reward;
mod rules;

use std::sync::Arc;

use self::rules::{ChoiceRule, JumpMemory, JumpRule, RateRule, SpeedRule, ends, lanes};
use super::backward::Backward;
use super::matrix::Matrix;
use super::poisson::{Poisson, latest};
use super::problem::{Ceiling, Curves, Payoff, Problem, Reduction};
use super::reachability::{Reachability, Start, members, poll};
use super::rounding::{ROUNDOFF, widened};
use crate::solve::choices::Choices;
use crate::solve::uncertainty::Uncertainty;
use crate::{Chain, Interval, Limit, StateId, Stop, Work};

/// More steps make an envelope tighter, so up to this many are taken even where only self-loops
/// ask for them.
const FINE_STEPS: f64 = 10_000.0;

/// What a step of an envelope costs.
const PLAIN_STEPS_PER_STEP: f64 = 4.0;

/// Where values may fall, a step keeps one part in this many of a state's value. Errors in
/// proportion to the old value are then in proportion to the new one too.
const PARTS: f64 = 32.0;

impl Problem<'_> {
    /// Like [`Self::values`], for every chain that `uncertainty` allows. Only a probability may
    /// have ε > 0. Choices that say what they earn take the place of an earned payoff, which must
    /// then be their greatest.
    pub fn envelopes(
        &self,
        uncertainty: &Uncertainty,
        starts: Option<&[Start]>,
        times: &[f64],
        work: &Work,
    ) -> Result<Curves, Stop> {
        match (uncertainty, self.payoff) {
            (Uncertainty::Bisimilar(tolerance), Payoff::Arrival | Payoff::Survival)
                if tolerance.epsilon == 0.0 =>
            {
                self.faster_and_slower(tolerance.rate_factor(), starts, times, work)
            }
            (&Uncertainty::Rates(spread), Payoff::Earned { per_jump: Some(_), .. }) => {
                work.reserve(self.walk.chain.transition_count() * size_of::<Interval>())?;
                let choices = Arc::new(Choices::within_spread(self.walk.chain, spread));
                self.envelopes(&Uncertainty::Choices(choices), starts, times, work)
            }
            _ => self.planned(uncertainty, starts, times, work, |plan| match plan.local()? {
                Some(curves) => Ok(curves),
                None => plan.pass(plan.problem),
            }),
        }
    }

    /// [`Self::envelopes`], if a small part of the chain settles them.
    pub fn local_envelopes(
        &self,
        uncertainty: &Uncertainty,
        starts: &[Start],
        times: &[f64],
        work: &Work,
    ) -> Result<Option<Curves>, Stop> {
        let mut is_local = false;
        let curves = self.planned(uncertainty, Some(starts), times, work, |plan| {
            let curves = plan.local()?;
            is_local = curves.is_some();
            Ok(curves.unwrap_or_default())
        })?;
        Ok(is_local.then_some(curves))
    }

    /// Where the value only rises or only falls with time, the extremes run all states at one speed.
    fn faster_and_slower(
        &self,
        factor: f64,
        starts: Option<&[Start]>,
        times: &[f64],
        work: &Work,
    ) -> Result<Curves, Stop> {
        let factor = if factor == 1.0 { 1.0 } else { factor * (1.0 + 8.0 * ROUNDOFF) };
        let both = |&time: &f64| if time > 0.0 { [time / factor, time * factor] } else { [0.0; 2] };
        let curves =
            self.values(starts, &times.iter().flat_map(both).collect::<Vec<_>>(), None, work)?;
        let hulls = |[slower, faster]: &[Vec<Interval>; 2]| {
            slower.iter().zip(faster).map(|(slower, &faster)| slower.hull(faster)).collect()
        };
        Ok(curves.as_chunks().0.iter().map(hulls).collect())
    }

    fn planned(
        &self,
        uncertainty: &Uncertainty,
        starts: Option<&[Start]>,
        times: &[f64],
        work: &Work,
        task: impl FnOnce(Plan) -> Result<Curves, Stop>,
    ) -> Result<Curves, Stop> {
        let may_lump = !matches!(uncertainty, Uncertainty::Choices(_));
        let reduction = Reduction {
            keeps_graph: uncertainty.epsilon() == 0.0,
            duration: if may_lump { PLAIN_STEPS_PER_STEP * latest(times) } else { 0.0 },
        };
        self.solve_reduced(reduction, starts, times, work, |problem, starts, times| {
            let rate =
                uniform_rate(problem, self.walk.max_rate(), uncertainty, latest(times), work)?;
            Poisson::within_limit(rate, latest(times), work)?;
            task(Plan { problem, uncertainty, rate, starts, times, work })
        })
    }
}

/// A reduced problem, and the steps that it takes.
struct Plan<'a> {
    problem: Problem<'a>,
    uncertainty: &'a Uncertainty,
    rate: f64,
    starts: Option<&'a [Start]>,
    times: &'a [f64],
    work: &'a Work,
}

impl Plan<'_> {
    fn pass(&self, problem: Problem) -> Result<Curves, Stop> {
        let Self { uncertainty, rate, starts, times, work, .. } = *self;
        let (Problem { walk, payoff }, epsilon) = (problem, uncertainty.epsilon());
        let loop_share = if matches!(uncertainty, Uncertainty::Choices(_)) { 1.0 } else { epsilon };
        let matrix = Matrix::outgoing(walk, walk.allowed, loop_share, rate, work)?;
        let (ceiling, stage) = (self.ceiling(), "computing an envelope");
        let pass = Backward { problem, matrix, rate, ceiling, starts, times, stage, work };

        let matrix = &pass.matrix;
        let per_sum = (3 * matrix.max_degree + 26) as f64 * ROUNDOFF;
        let per_step = if payoff.is_held() { PARTS * per_sum } else { per_sum };
        let rounding = |sum, steps: usize| widened(sum, (steps as f64 * per_step).exp_m1(), 0.0);
        match uncertainty {
            &Uncertainty::Rates(spread) => {
                let earned = matrix.per_member(work, |state| payoff.earning(state) / rate)?;
                pass.run((RateRule { spread }, earned), (lanes, ends), rounding)
            }
            Uncertainty::Bisimilar(tolerance) if epsilon == 0.0 => {
                let earned = |state| payoff.earnings(state).map(|earning| earning / rate);
                let rule = SpeedRule { factor: tolerance.rate_factor() };
                pass.run((rule, matrix.per_member(work, earned)?), (lanes, ends), rounding)
            }
            Uncertainty::Bisimilar(tolerance) => {
                // Moving a little more covers the cancellation in the lower lane.
                let share = epsilon * (1.0 + per_sum) / rate;
                let goal = matrix.goal_slot() as u32;
                let memory = matrix.per_member(work, |state| JumpMemory {
                    total: varying_rate(walk.chain, state, uncertainty) / rate,
                    moved: share * walk.chain.exit_rate(state),
                    pivots: [goal + 1, goal],
                })?;
                let rule = JumpRule::new(tolerance.rate_factor());
                pass.run((rule, memory), (lanes, ends), rounding)
            }
            Uncertainty::Choices(choices) => {
                let (by_state, per_jump) = match payoff {
                    Payoff::Earned { by_state, per_jump, .. } => (Some(by_state), per_jump),
                    _ => (None, None),
                };
                let (chain, step_time) = (walk.chain, rate.recip());
                let rule = ChoiceRule { chain, choices, by_state, per_jump, step_time };
                pass.run((rule, matrix.states.clone()), (lanes, ends), rounding)
            }
        }
    }

    fn ceiling(&self) -> Ceiling {
        let (Problem { walk, payoff }, ceiling) = (self.problem, self.problem.ceiling());
        let earning = match (self.uncertainty, payoff) {
            (Uncertainty::Choices(choices), Payoff::Earned { per_jump: Some(per_jump), .. }) => {
                let by_jumps = members(walk.allowed).flat_map(|state| {
                    choices.of(state).map(move |choice| {
                        let jumps = choice.rates.iter().zip(&per_jump[walk.chain.row(state)]);
                        jumps.map(|(rate, earned)| rate.high * earned).sum::<f64>()
                    })
                });
                ceiling.earning + by_jumps.fold(0.0, f64::max)
            }
            _ => ceiling.earning * speed(self.uncertainty),
        };
        Ceiling { earning, ..ceiling }
    }

    /// Runs the recurrence on a region twice: leaving it fails, or reaches the goal. The whole
    /// chain's values lie between the two, so where they agree, the rest of it does not matter.
    fn local(&self) -> Result<Option<Curves>, Stop> {
        let (Problem { walk, payoff: Payoff::Arrival }, Some(starts)) = (self.problem, self.starts)
        else {
            return Ok(None);
        };
        let masses = starts.iter().flat_map(Start::masses);
        let anywhere =
            Start::distribution(masses.map(|&(state, mass)| (state, mass / starts.len() as f64)));
        let time = speed(self.uncertainty) * latest(self.times);
        let Some(region) = walk.region(walk.allowed, &anywhere, time, self.work)? else {
            return Ok(None);
        };
        let mut generous = walk.allowed.clone();
        generous.difference_with(&region);
        generous.union_with(walk.goal);
        let curves = |goal| {
            let walk = Reachability { allowed: &region, goal, ..walk };
            self.pass(Problem { walk, ..self.problem })
        };
        let (mut lower, upper) = (curves(walk.goal)?, curves(&generous)?);
        for (lower, upper) in lower.iter_mut().flatten().zip(upper.iter().flatten()) {
            // Of many times, the earliest have values too small for the region to be chosen by.
            let slack = if self.times.len() > 1 { 1e-20 } else { 1e-12 * lower.high };
            let agree = |less: f64, more: f64| more - less <= 1e-6 * less + slack;
            if !(agree(lower.low, upper.low) && agree(lower.high, upper.high)) {
                return Ok(None);
            }
            lower.high = upper.high;
        }
        Ok(Some(lower))
    }
}

/// The largest factor on a [`varying_rate`].
fn speed(uncertainty: &Uncertainty) -> f64 {
    match uncertainty {
        Uncertainty::Bisimilar(tolerance) => tolerance.rate_factor(),
        Uncertainty::Rates(spread) => 1.0 + spread,
        Uncertainty::Choices(_) => 1.0,
    }
}

/// The greatest exit rate, without the part of a self-loop that stays one whatever mass ε does.
fn varying_rate(chain: &Chain, state: StateId, uncertainty: &Uncertainty) -> f64 {
    if let Uncertainty::Choices(choices) = uncertainty {
        let leaving = choices.of(state).map(|choice| {
            let rates = chain.targets(state).iter().zip(choice.rates);
            rates.filter(|(target, _)| **target != state).map(|(_, rate)| rate.high).sum()
        });
        return leaving.fold(0.0, f64::max);
    }
    let movable = uncertainty.epsilon() * chain.exit_rate(state);
    let rates = chain.transitions(state);
    rates.map(|(target, rate)| if target == state { rate.min(movable) } else { rate }).sum()
}

/// Λ: the paper's q at full speed where that is affordable, and never less than is needed.
/// `max_rate` is that q, which reducing the problem may have lowered.
fn uniform_rate(
    problem: Problem,
    max_rate: f64,
    uncertainty: &Uncertainty,
    time: f64,
    work: &Work,
) -> Result<f64, Stop> {
    let mut needed = 0.0_f64;
    for (done, state) in members(problem.walk.allowed).enumerate() {
        poll(done, work)?;
        needed = needed.max(varying_rate(problem.walk.chain, state, uncertainty));
    }
    let speed = speed(uncertainty) * (1.0 + 1e-8);
    let kept = if problem.payoff.is_held() { PARTS / (PARTS - 1.0) } else { 1.0 };
    let affordable = FINE_STEPS.min(work.limits.get(Limit::Iterations) as f64 / 4.0) / time;
    let rate = (speed * kept * needed).max(affordable.min(speed * max_rate));
    Ok(problem.at_least_a_trickle(rate, time))
}
