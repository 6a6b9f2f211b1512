//! Values of chains that would take uniformization too many steps.
//!
//! A vector is carried through time in long steps: `explicit` ones while they are stable, and
//! `implicit` ones if those cost less. Each step is checked by its defect. If ũ' = Q ũ + d, the
//! error of ũ is at most ∫‖d‖, because exp(Qτ) lets no error grow. So a poor step can widen an
//! enclosure, but cannot make it wrong.

mod explicit;
mod implicit;
pub(super) mod squaring;

use std::cell::Cell;

use self::explicit::Explicit;
use self::implicit::Implicit;
use super::pace::Pace;
use super::poisson::latest;
use super::problem::{Curves, Problem};
use super::reachability::{Start, members};
use super::rounding::{CompensatedSum, PRECISION, ROUNDOFF, narrow, widened};
use crate::{Interval, Limit, StateId, Stop, Work};

/// Uniformization is as quick up to this many steps.
const LEAST_STEPS: f64 = 2_500.0;

/// It takes a millisecond for this many entries, and its error is then smaller.
const LEAST_EFFORT: f64 = 1e6;

/// Finding an order of elimination costs about this many products.
const PRODUCTS_PER_ORDER: f64 = 400.0;

/// Implicit steps are short at first, so explicit ones cover this many steps of uniformization.
const HEAD_START: f64 = 1_000.0;

/// Beyond this many starts, one backward run is quicker than a forward run for each.
const MOST_STARTS: usize = 4;

/// Covers all that underflow can do, as a share of the ceiling.
const UNDERFLOW_SHARE: f64 = 1e-175;

const STAGE: &str = "taking long steps";

/// A distribution going forward, or the values of all states going backward.
#[derive(Clone)]
struct Vector {
    /// For each state of the chain.
    entries: Vec<f64>,
    /// Forward, what has arrived or been earned. Backward, what that is worth, which is 1.
    paid: f64,
    /// Bounds the error of any value that is read off it.
    error: f64,
}

/// Whether an enclosure is as good as uniformization would make it in so many steps.
pub(super) fn is_precise(value: Interval, steps: f64) -> bool {
    let absolute = (PRECISION * value.high.max(1.0)).max(1e-15 * steps * value.high);
    value.width() <= 2.0 * absolute.min(1e-7 * value.low) || value.is_point()
}

impl Problem<'_> {
    /// The rate at which a state adds to [`Vector::paid`].
    fn inflow(&self, state: StateId) -> f64 {
        self.walk.rate_into_goal(state) + self.payoff.earning(state)
    }
}

/// A reduced problem, with what its costs are estimated from.
pub(super) struct Stiff<'a> {
    problem: Problem<'a>,
    /// Whether its rates are each within one rounding of the true ones, and not equal to them.
    is_lumped: bool,
    /// Λ.
    pub rate: f64,
    /// What a product costs.
    entries: f64,
    /// The share of them that carried mass in the last explicit step. No others cost a product.
    active: Cell<f64>,
    times: &'a [f64],
    work: &'a Work,
}

impl<'a> Stiff<'a> {
    /// `None` if uniformization is short.
    pub fn new(
        problem: Problem<'a>,
        is_lumped: bool,
        times: &'a [f64],
        work: &'a Work,
    ) -> Result<Option<Self>, Stop> {
        let (walk, time) = (problem.walk, latest(times));
        if walk.max_rate() * time < LEAST_STEPS {
            return Ok(None);
        }
        let rate = problem.uniform_rate(time, work)?;
        let entries = members(walk.allowed)
            .map(|state| walk.chain.row(state).len() + 2)
            .sum::<usize>() as f64;
        let steps = rate * time;
        let is_long = steps >= LEAST_STEPS && steps * entries >= LEAST_EFFORT && steps < 1e25;
        Ok(is_long.then_some(Self {
            problem,
            is_lumped,
            rate,
            entries,
            active: Cell::new(1.0),
            times,
            work,
        }))
    }

    /// `None` if uniformization is cheaper. A payoff that is held must be a point, unless there are
    /// few starts.
    pub fn values(&self, starts: Option<&[Start]>) -> Result<Option<Curves>, Stop> {
        let mut implicit = None;
        let Some(starts) = starts.filter(|_| Self::goes_forward(starts)) else {
            return self.backward(starts, &mut implicit);
        };
        let mut curves = vec![Vec::new(); self.times.len()];
        for start in starts {
            let Some(mut values) = self.forward(start, true, &mut implicit)? else {
                return Ok(None);
            };
            // The error of explicit steps is not in proportion to a small value.
            if !values.iter().all(|&value| is_precise(value, self.steps()))
                && let Some(closer) = self.forward(start, false, &mut implicit)?
            {
                narrow(&mut values, closer);
            }
            curves.iter_mut().zip(values).for_each(|(curve, value)| curve.push(value));
        }
        Ok(Some(curves))
    }

    fn goes_forward(starts: Option<&[Start]>) -> bool {
        starts.is_some_and(|starts| starts.len() <= MOST_STARTS)
    }

    fn steps(&self) -> f64 {
        self.rate * latest(self.times)
    }

    /// Allows for the rounding of the inflows, and for underflow.
    fn enclosure(&self) -> impl Fn(Interval, f64) -> Interval {
        let walk = self.problem.walk;
        let least = UNDERFLOW_SHARE * self.problem.ceiling().at(latest(self.times));
        let share = (walk.longest_row(walk.allowed) + 4) as f64 * ROUNDOFF;
        move |value, error| widened(value, share, 1.01 * error + least)
    }

    fn forward(
        &self,
        start: &Start,
        may_be_explicit: bool,
        implicit: &mut Option<Implicit>,
    ) -> Result<Option<Vec<Interval>>, Stop> {
        let Problem { walk, payoff } = self.problem;
        let mut vector = Vector {
            entries: vec![0.0; walk.chain.state_count()],
            paid: start.mass_in(walk.goal),
            error: 0.0,
        };
        for &(state, mass) in start.masses().iter().filter(|(state, _)| walk.allowed[state.index()])
        {
            vector.entries[state.index()] += mass;
        }
        let explicit = may_be_explicit.then(|| Explicit::new(self)).transpose()?;
        let enclosure = self.enclosure();
        self.march(vector, explicit, (implicit, true), |vector| {
            let sum = |worth: fn(Interval) -> f64| {
                let terms = members(walk.allowed)
                    .take_while(|_| payoff.is_held())
                    .map(|state| vector.entries[state.index()] * worth(payoff.held(state)));
                terms.chain([vector.paid]).collect::<CompensatedSum>().total()
            };
            let value = Interval { low: sum(|held| held.low), high: sum(|held| held.high) };
            enclosure(value, vector.error + value.high.abs() * start.rounding())
        })
    }

    fn backward(
        &self,
        starts: Option<&[Start]>,
        implicit: &mut Option<Implicit>,
    ) -> Result<Option<Curves>, Stop> {
        let (Problem { walk, payoff }, enclosure) = (self.problem, self.enclosure());
        if !self.plan(implicit, self.steps(), 0.0)? {
            return Ok(None);
        }
        let scales = implicit.as_ref().map(|implicit| implicit.weights(self)).unwrap_or_default();
        let entries = walk.chain.states().map(|state| payoff.held(state).high).collect();
        self.march(Vector { entries, paid: 1.0, error: 0.0 }, None, (implicit, false), |vector| {
            let value = |state: StateId| match walk.allowed[state.index()] {
                true => enclosure(
                    Interval::point(vector.entries[state.index()]),
                    vector.error * scales[state.index()],
                ),
                false => self.problem.at_once(state),
            };
            match starts {
                Some(starts) => starts.iter().map(|start| start.mean(value)).collect(),
                None => walk.chain.states().map(value).collect(),
            }
        })
    }

    /// Says whether implicit steps from the time `now` on cost less than so many `products`.
    fn plan(&self, implicit: &mut Option<Implicit>, products: f64, now: f64) -> Result<bool, Stop> {
        let products = products * self.active.get();
        let levels = (self.steps() / (self.rate * now).max(1.0)).log(4.0).max(1.0);
        let solves = Implicit::solves(levels, self.times.len());
        let budget = products.min(self.work.limits.get(Limit::Iterations).max(1 << 30) as f64)
            * self.entries;
        let is_affordable = |factoring: f64, solving: f64| {
            levels * (factoring + 100.0 * self.entries)
                + solves * (2.5 * solving + 8.0 * self.entries)
                < budget
        };
        if solves > self.work.limits.get(Limit::Iterations) as f64
            || products < 4.0 * PRODUCTS_PER_ORDER
            || !is_affordable(0.0, 0.0)
        {
            return Ok(false);
        }
        if implicit.is_none() {
            *implicit = Implicit::new(self, is_affordable)?;
        }
        Ok(implicit.as_ref().is_some_and(|implicit| implicit.is_affordable(is_affordable)))
    }

    /// Carries `vector` to each of the times, and reads it there.
    fn march<T>(
        &self,
        mut vector: Vector,
        mut explicit: Option<Explicit>,
        (implicit, is_forward): (&mut Option<Implicit>, bool),
        read: impl Fn(&Vector) -> T,
    ) -> Result<Option<Vec<T>>, Stop> {
        let mut order: Vec<_> = (0..self.times.len()).collect();
        order.sort_by(|&a, &b| self.times[a].total_cmp(&self.times[b]));
        let (end, mut now, mut results) = (latest(self.times), 0.0, Vec::new());
        // The cost of the other methods when implicit steps were last found to be dearer.
        let (mut is_implicit, mut compared_with) = (false, 0.0);
        let mut pace = Pace::new(self.work, STAGE, 0);
        // Where only what has been paid is read, an explicit step need not stop at each time.
        let passes_times = !self.problem.payoff.is_held();
        implicit.iter_mut().for_each(Implicit::restart);
        for (done, &index) in order.iter().enumerate() {
            let time = self.times[index];
            while now < time {
                let stops = order.len() - done;
                let stepping = explicit.as_ref().map_or(f64::INFINITY, |by| {
                    by.products(end - now, if passes_times { 1 } else { stops })
                });
                // Uniformization would begin again at time 0.
                let limit = self.work.limits.get(Limit::Iterations) as f64;
                if !is_implicit && stepping >= self.steps().min(limit) {
                    is_implicit = self.plan(implicit, self.steps(), now)?;
                    if !is_implicit {
                        return Ok(None);
                    }
                } else if !is_implicit
                    && stepping > f64::max(2.0 * compared_with, 10.0 * PRODUCTS_PER_ORDER)
                {
                    is_implicit = self.plan(implicit, stepping, now.max(HEAD_START / self.rate))?;
                    compared_with = stepping;
                }
                let until = match &explicit {
                    _ if is_implicit => time.min(HEAD_START / self.rate),
                    Some(by) if passes_times && by.resolves(time - now) => end,
                    _ => time,
                };
                now = match (
                    explicit.as_mut().filter(|by| now < until && by.is_stable()),
                    implicit.as_mut(),
                ) {
                    (Some(explicit), _) => {
                        pace.expect(if is_implicit { 0.0 } else { stepping });
                        explicit.step(&mut vector, now..until, &mut pace)?
                    }
                    (None, Some(implicit)) if is_implicit => {
                        let levels = (end / now.max(1.0 / self.rate)).log(4.0);
                        pace.expect(Implicit::solves(levels, stops));
                        match implicit.step(self, &mut vector, now..time, is_forward, &mut pace)? {
                            Some(later) => later,
                            None => return Ok(None),
                        }
                    }
                    (None, _) => return Ok(None),
                };
            }
            let passed = explicit.as_ref().filter(|_| now > time).map(|by| by.paid_at(time));
            let passed = passed.map(|(paid, error)| Vector { entries: Vec::new(), paid, error });
            results.push((index, read(passed.as_ref().unwrap_or(&vector))));
        }
        results.sort_by_key(|&(index, _)| index);
        Ok(Some(results.into_iter().map(|(_, result)| result).collect()))
    }
}
