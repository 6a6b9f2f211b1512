//! Values of all states at once: Σₖ Poisson(Λt){k} · uₖ, where uₖ looks k steps ahead.

use wide::f64x2;

use super::compensated::{self, Compensated};
use super::gather::Gather;
use super::matrix::{Matrix, Rule};
use super::pace::Pace;
use super::poisson::{NEGLIGIBLE, Poisson, latest};
use super::problem::{Ceiling, Curves, Payoff, Problem};
use super::reachability::Start;
use super::rounding::{PRECISION, ROUNDOFF, UNDERFLOW, widened};
use super::step::{self, Earning, Linear};
use crate::{Interval, StateId, Stop, Work};

/// A backward pass over the allowed states of a reduced problem.
pub(super) struct Backward<'a> {
    pub problem: Problem<'a>,
    pub matrix: Matrix,
    /// Λ.
    pub rate: f64,
    pub ceiling: Ceiling,
    pub starts: Option<&'a [Start]>,
    pub times: &'a [f64],
    pub stage: &'static str,
    pub work: &'a Work,
}

impl Backward<'_> {
    /// Applies `rule` step after step. `lift` and `read` turn an enclosure into the rule's value
    /// and back, and `rounding` widens a sum by the errors of a number of steps.
    pub fn run<R: Rule + Send>(
        &self,
        (mut rule, mut memory): (R, Vec<R::Memory>),
        (lift, read): (impl Fn(Interval) -> R::Value + Sync, impl Fn(R::Value) -> Interval + Sync),
        rounding: impl Fn(Interval, usize) -> Interval,
    ) -> Result<Curves, Stop> {
        let Self { problem, matrix, work, starts, .. } = self;
        let count = matrix.states.len();
        let slot = |state: StateId| Some(matrix.slot(state)).filter(|&slot| slot < count);
        let slots = starts.map(|starts| Gather::slots(starts, slot));
        let mut gather = Gather::new((self.rate, self.times), self.ceiling, slots, count, work)?;

        let mut current = matrix.per_member(work, |state| lift(problem.payoff.held(state)))?;
        current.extend([Interval::ONE, Interval::ZERO].map(&lift));
        let mut next = current.clone();
        Pace::new(work, self.stage, gather.expected_steps()).repeat(|| {
            if !gather.add(|slot| read(current[slot]))? {
                return Ok(None);
            }
            rule.begin_step();
            matrix.apply_all(&rule, &current, &mut next[..count], &mut memory, work)?;
            std::mem::swap(&mut current, &mut next);
            Ok(Some(matrix.effort::<R>()))
        })?;
        let place = |state| slot(state).ok_or_else(|| problem.at_once(state));
        gather.finish(*starts, problem.walk.chain.states(), place, rounding)
    }
}

/// The values of a reduced problem whose payoffs are points.
pub(super) fn values(
    problem: Problem,
    starts: Option<&[Start]>,
    times: &[f64],
    work: &Work,
) -> Result<Curves, Stop> {
    let Problem { walk, payoff } = problem;
    let rate = problem.uniform_rate(latest(times), work)?;
    let steps = Poisson::within_limit(rate, latest(times), work)?.last_step(NEGLIGIBLE);
    let matrix = Matrix::outgoing(walk, walk.allowed, 0.0, rate, work)?;
    let (ceiling, stage) = (problem.ceiling(), "computing values");
    let pass = Backward { problem, matrix, rate, ceiling, starts, times, stage, work };

    let matrix = &pass.matrix;
    let per_step = step::step_rounding(matrix);
    let by_step = |per_step: f64| {
        move |sum, steps: usize| widened(sum, (steps as f64 * per_step).exp_m1(), 0.0)
    };
    let is_long =
        steps as f64 * per_step > compensated::rounding(matrix, steps, 1.0).max(PRECISION / 2.0);
    let plain = (|value: Interval| value.high, Interval::point);
    match payoff {
        Payoff::Arrival if is_long => {
            let lift = |value: Interval| f64x2::from_array([value.high, 0.0]);
            let read = |parts: f64x2| Interval::point(parts.to_array().iter().sum());
            pass.run((Compensated, vec![(); matrix.states.len()]), (lift, read), |sum, steps| {
                widened(sum, ROUNDOFF, 1.01 * compensated::rounding(matrix, steps, sum.high))
            })
        }
        Payoff::Earned { .. } => {
            let gains = matrix.per_member(work, |state| payoff.earning(state) / rate)?;
            let memory = step::stays(walk, matrix, rate, work)?.into_iter().zip(gains).collect();
            pass.run((Earning, memory), plain, by_step(per_step + 2.0 * ROUNDOFF))
        }
        _ => {
            let stays = step::stays(walk, matrix, rate, work)?;
            pass.run((Linear { underflow: UNDERFLOW }, stays), plain, by_step(per_step))
        }
    }
}
