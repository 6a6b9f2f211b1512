//! The values of a problem: which pass gives them, and the forward pass itself.

use super::backward;
use super::forward::Forward;
use super::outlook::{Outlook, Sharing};
use super::pace::Pace;
use super::poisson::{DEEPEST, NEGLIGIBLE, Poisson, earliest, latest, mean_steps};
use super::problem::{Curves, Payoff, Problem, Reduction};
use super::reachability::{Start, members};
use super::rounding::{CompensatedSum, PRECISION, ROUNDOFF, narrow, widened};
use super::step;
use super::stiff::{Stiff, is_precise, squaring};
use super::trace::Trace;
use crate::{Interval, Limit, Stop, Work};

/// The share of a value that a pass may give up to be quicker.
const SHARE_GIVEN_UP: f64 = 2e-10;

/// A backward pass over this many entries takes a second or two.
const AFFORDABLE_EFFORT: f64 = 2e9;

impl Problem<'_> {
    /// Encloses the value at each of `times`, from each of `starts` or else from every state.
    pub fn values(
        &self,
        starts: Option<&[Start]>,
        times: &[f64],
        sharing: Option<Sharing>,
        work: &Work,
    ) -> Result<Curves, Stop> {
        let reduction = Reduction { keeps_graph: true, duration: latest(times) };
        let (mut is_left_to_squaring, asked) = (false, times);
        let mut curves =
            self.solve_reduced(reduction, starts, times, work, |problem, starts, times| {
                // The rounding of lumped rates would cost squaring its digits, so it gets the original.
                is_left_to_squaring = squaring::pays(self, asked);
                let is_lumped = !std::ptr::eq(problem.walk.chain, self.walk.chain);
                let sharing = sharing.filter(|sharing| sharing.covers(&problem));
                let solve = |problem: Problem| {
                    problem.by_cheapest(
                        (is_lumped, !is_left_to_squaring),
                        starts,
                        times,
                        sharing,
                        work,
                    )
                };
                let (low, high, is_probability) = match problem.payoff {
                    Payoff::Held { low, high, is_probability }
                        if starts.is_none_or(|starts| starts.len() > 1) && low != high =>
                    {
                        (low, high, is_probability)
                    }
                    _ => return solve(problem),
                };
                // A backward pass carries one number for each state.
                let at = |end| {
                    solve(Problem {
                        payoff: Payoff::Held { low: end, high: end, is_probability },
                        ..problem
                    })
                };
                let (lower, mut curves) = (at(low)?, at(high)?);
                for (value, lower) in curves.iter_mut().flatten().zip(lower.iter().flatten()) {
                    value.low = lower.low;
                }
                Ok(curves)
            })?;
        let is_open = |values: &Vec<Interval>| !values.iter().all(|&value| is_precise(value, 0.0));
        if is_left_to_squaring && curves.iter().any(is_open) {
            let closer = squaring::values(self, starts, times, work)?;
            curves.iter_mut().zip(closer).for_each(|(values, closer)| narrow(values, closer));
        }
        Ok(curves)
    }

    /// Takes long steps where they pay, and `insists` on the times that they leave imprecise.
    fn by_cheapest(
        &self,
        (is_lumped, insists): (bool, bool),
        starts: Option<&[Start]>,
        times: &[f64],
        sharing: Option<Sharing>,
        work: &Work,
    ) -> Result<Curves, Stop> {
        let stiff = Stiff::new(*self, is_lumped, times, work)?;
        let found = stiff.as_ref().map(|stiff| stiff.values(starts)).transpose()?.flatten();
        let Some((stiff, mut curves)) = stiff.zip(found) else {
            return self.by_uniformization(starts, times, sharing, work);
        };
        let is_open = |&index: &usize| {
            !curves[index].iter().all(|&value| is_precise(value, stiff.rate * times[index]))
        };
        let open: Vec<_> = (0..times.len()).filter(is_open).collect();
        let open_times: Vec<_> = open.iter().map(|&index| times[index]).collect();
        let closer = match latest(&open_times) {
            time if time == 0.0 || !insists => return Ok(curves),
            time if time < latest(times) / 2.0 => {
                self.by_cheapest((is_lumped, insists), starts, &open_times, None, work)
            }
            _ => self.by_uniformization(starts, &open_times, sharing, work),
        };
        let closer = match closer {
            Err(Stop::TooLarge { .. }) => Vec::new(),
            other => other?,
        };
        open.into_iter().zip(closer).for_each(|(index, closer)| narrow(&mut curves[index], closer));
        Ok(curves)
    }

    fn by_uniformization(
        &self,
        starts: Option<&[Start]>,
        times: &[f64],
        sharing: Option<Sharing>,
        work: &Work,
    ) -> Result<Curves, Stop> {
        let Some([start]) = starts else { return backward::values(*self, starts, times, work) };
        Ok(self
            .values_from(start, times, sharing, work)?
            .into_iter()
            .map(|value| vec![value])
            .collect())
    }

    fn values_from(
        &self,
        start: &Start,
        times: &[f64],
        sharing: Option<Sharing>,
        work: &Work,
    ) -> Result<Vec<Interval>, Stop> {
        // A goal's pass is seldom of use to another query, and is quicker for its own.
        let sharing =
            sharing.filter(|_| times.len() == 1 && !matches!(self.payoff, Payoff::Arrival));
        let (mut values, mut effort) = (Vec::new(), 0);
        values.extend(sharing.and_then(|sharing| sharing.recall(self, start, times[0])));
        if values.is_empty() {
            let pass = self.forward_pass(start, times, NEGLIGIBLE, sharing.is_some(), work)?;
            (values, effort) = (pass.values, pass.effort);
            if let Some((sharing, outlook)) = sharing.zip(pass.outlook) {
                // The value is then the same whichever query came first.
                values = vec![outlook.value(self)];
                sharing.keep(self, start, outlook);
            }
        }

        // Small values get a pass that gives up less. Of a curve they are mostly the earliest.
        let ceiling = self.ceiling();
        let may_give_up =
            |index: usize| SHARE_GIVEN_UP * values[index].low / ceiling.at(times[index]);
        let small: Vec<_> =
            (0..times.len()).filter(|&index| may_give_up(index) < NEGLIGIBLE).collect();
        if let Some(negligible) = small.iter().map(|&index| may_give_up(index)).reduce(f64::min) {
            let small_times: Vec<_> = small.iter().map(|&index| times[index]).collect();
            let pass =
                self.forward_pass(start, &small_times, negligible.max(DEEPEST), false, work)?;
            small.into_iter().zip(pass.values).for_each(|(index, value)| values[index] = value);
        }

        if matches!(self.payoff, Payoff::Arrival)
            && values.iter().any(|value| value.width() > 2.0 * PRECISION)
        {
            let rows = members(self.walk.allowed).map(|state| self.walk.chain.row(state).len());
            let steps = self.uniform_rate(latest(times), work)? * latest(times);
            if rows.sum::<usize>() as f64 * steps <= AFFORDABLE_EFFORT.max(2.0 * effort as f64) {
                let closer =
                    backward::values(*self, Some(std::slice::from_ref(start)), times, work)?;
                narrow(&mut values, closer.concat());
            }
        }
        Ok(values)
    }

    /// May give up a mass of `negligible`, and more once every value is known to be large.
    fn forward_pass(
        &self,
        start: &Start,
        times: &[f64],
        negligible: f64,
        wants_outlook: bool,
        work: &Work,
    ) -> Result<ForwardPass, Stop> {
        let (Self { walk, payoff }, ceiling, time) = (*self, self.ceiling(), latest(times));
        let rate = self.uniform_rate(time, work)?;
        let expected = Poisson::within_limit(rate, time, work)?.last_step(NEGLIGIBLE);
        let steps_by = |time| Poisson::down_to(mean_steps(rate, time), negligible);
        let (soonest, poisson) = (steps_by(earliest(times)), steps_by(time));
        let earning = |state| payoff.earning(state);
        let mut forward = Forward::earning(walk, walk.allowed, rate, start, earning, work)?;
        let held = match payoff.is_held() {
            true => forward.matrix.per_member(work, |state| payoff.held(state))?,
            false => Vec::new(),
        };
        let lists = if wants_outlook { forward.current.len() } else { 0 };
        let (mut at_end, mut occupied) = (vec![0.0; lists], vec![0.0; lists]);

        let per_sum = forward.sum_rounding() + walk.longest_row(walk.allowed) as f64 * ROUNDOFF;
        let per_step = step::step_rounding(&forward.matrix);
        let rounding = |steps: usize| 1.01 * (start.rounding() + per_sum + steps as f64 * per_step);

        let mut trace = Trace::from_step(soonest.window().start);
        let mut paid: CompensatedSum = [start.mass_in(walk.goal)].into_iter().collect();
        let (mut paid_error, mut least) = (paid.total() * rounding(0), paid.total());
        let (mut steps, mut effort) = (0, 0);
        Pace::new(work, "computing the value", expected).repeat(|| {
            let settled = widened(Interval::point(paid.total()), 0.0, paid_error);
            let with_held = || {
                let mut sum = Interval::ZERO;
                for slots in forward.occupied().take_while(|_| payoff.is_held()) {
                    let terms = forward.current[slots.clone()].iter().zip(&held[slots]);
                    let (low, high) = terms.fold((0.0, 0.0), |(low, high), (mass, value)| {
                        (low + mass * value.low, high + mass * value.high)
                    });
                    sum = Interval { low: sum.low + low, high: sum.high + high };
                }
                let sum = widened(sum, rounding(steps), 0.0);
                Interval { low: settled.low + sum.low, high: settled.high + sum.high }
            };
            trace.push(with_held, work)?;
            (trace.settled, trace.open) = (settled, forward.remaining * (1.0 + rounding(steps)));
            if wants_outlook {
                let weights = [poisson.weight(steps), poisson.tail(steps + 1) / rate];
                for (sums, weight) in [&mut at_end, &mut occupied].into_iter().zip(weights) {
                    for slots in forward.occupied().take_while(|_| weight > 0.0) {
                        let terms = sums[slots.clone()].iter_mut().zip(&forward.current[slots]);
                        terms.for_each(|(sum, mass)| *sum += weight * mass);
                    }
                }
            }

            let share = if wants_outlook { 0.0 } else { least / ceiling.at(time) };
            let budget = (SHARE_GIVEN_UP * share).clamp(negligible, PRECISION / 20.0);
            let may_come = trace.open * (poisson.tail(steps) + poisson.outside);
            let is_done = may_come <= budget || steps as u64 >= work.limits.get(Limit::Iterations);
            if is_done {
                return Ok(None);
            }
            paid.add(forward.arriving);
            paid_error += forward.arriving * rounding(steps);
            steps += 1;
            least += forward.arriving * soonest.tail(steps);
            let entries = forward.step(budget, work)?;
            effort += entries;
            Ok(Some(entries))
        })?;

        let dropped = forward.dropped * (1.0 + rounding(steps));
        let value = |&time: &f64| {
            work.check_cancelled()?;
            let value = trace.at(&steps_by(time), time, ceiling);
            Ok(Interval { high: value.high + dropped * ceiling.at(time), ..value })
        };
        let values = times.iter().map(value).collect::<Result<_, Stop>>()?;
        let outlook = wants_outlook.then(|| {
            let states = std::mem::take(&mut forward.matrix.states);
            let flows =
                states.iter().zip(&occupied).map(|(&at, time)| time * walk.rate_into_goal(at));
            let arrived = flows.collect::<CompensatedSum>().total() + start.mass_in(walk.goal);
            Outlook {
                time,
                states,
                at_end,
                occupied,
                arrived: Interval::point(arrived),
                rounding: rounding(steps) + poisson.rounding() + steps as f64 * ROUNDOFF,
                lost: dropped + trace.open * poisson.tail(steps) + 4.0 * poisson.outside,
            }
        });
        Ok(ForwardPass { values, outlook, effort })
    }
}

struct ForwardPass {
    values: Vec<Interval>,
    outlook: Option<Outlook>,
    /// The entries that it went through.
    effort: usize,
}
