//! The derivative of a value by every rate at once.
//!
//! ∂F/∂r(s,s') = Σᵢ πᵢ(s)·(zᵢ(s') − zᵢ(s))/Λ, where πᵢ is the distribution after i steps and
//! zᵢ = Σ_{k>i} Poisson{k}·u_{k−1−i} is the value of taking step i + 1 into a state. The zᵢ come
//! last to first, so the πᵢ are worked out again from checkpoints.

use std::ops::Range;

use rayon::prelude::*;

use super::forward::Forward;
use super::matrix::PARALLEL_ENTRIES;
use super::merged::Merged;
use super::pace::Pace;
use super::poisson::{DEEPEST, NEGLIGIBLE, Poisson, mean_steps};
use super::problem::{Payoff, Problem};
use super::reachability::{Reachability, Start, members, poll};
use super::rounding::UNDERFLOW;
use crate::{StateId, StateSet, Stop, Work};

/// What the checkpoints may take, unless even two for each level take more.
const CHECKPOINT_BYTES: usize = 256 << 20;
const MAX_FAN_OUT: usize = 1024;
const STATES_PER_TASK: usize = 4096;

/// How a value changes. These are estimates, and bound nothing.
pub(crate) struct Derivatives {
    /// By each rate, at its transition index. What states earn stays fixed.
    pub rates: Vec<f64>,
    /// By what each state pays: the probability of ending there, or the time spent there if the
    /// payoff is earned. It is 0 for an arrival.
    pub payoffs: Vec<f64>,
    /// The value of each state that the start is likely to reach.
    pub values: Vec<f64>,
}

/// Sees, for each step, the time that it spends in each state and the value of ending it there.
pub(crate) type Observer<'a> = dyn FnMut(&dyn Fn(StateId) -> (f64, f64)) + 'a;

impl Problem<'_> {
    pub fn derivatives(
        &self,
        start: &Start,
        time: f64,
        mut observer: Option<&mut Observer>,
        work: &Work,
    ) -> Result<Derivatives, Stop> {
        let Self { walk, payoff } = *self;
        let value = self.values(Some(std::slice::from_ref(start)), &[time], None, work)?[0][0];
        let negligible = (1e-10 * value.high / self.ceiling().at(time)).min(NEGLIGIBLE);
        let negligible = if value.is_point() { NEGLIGIBLE } else { negligible.max(DEEPEST) };

        let is_arrival = matches!(payoff, Payoff::Arrival);
        let moving = if is_arrival { walk.live(work)? } else { walk.undecided() };
        let mut region = walk.reached(start.states(), &moving, work)?;
        if is_arrival && negligible == NEGLIGIBLE {
            region = walk.region(&region, start, time, work)?.unwrap_or(region);
        }
        // In a copy of the region, a step spends no time on the other states.
        let merged = Merged::new(walk, &region, start, work)?;
        let numbers = Merged::numbers(walk, &region);
        let mut allowed = StateSet::with_capacity(merged.chain.state_count());
        let mut goal = allowed.clone();
        allowed.insert_range(..merged.live_count());
        goal.insert(merged.goal().index());
        let pays = |state| payoff.held(state).midpoint() + payoff.earning(state);
        let pays: Vec<_> = members(&region).map(pays).collect();
        let payoff = match payoff {
            Payoff::Held { is_probability, .. } => {
                Payoff::Held { low: &pays, high: &pays, is_probability }
            }
            Payoff::Earned { .. } => {
                Payoff::Earned { by_state: &pays, by_jumps: None, per_jump: None }
            }
            other => other,
        };
        let copy = Problem {
            walk: Reachability { chain: &merged.chain, allowed: &allowed, goal: &goal },
            payoff,
        };
        let start = Start::distribution(merged.live_states().zip(merged.start.iter().copied()));
        let mut renumbered = |step: &dyn Fn(StateId) -> (f64, f64)| {
            if let Some(observer) = &mut observer {
                observer(&|state| step(numbers[state.index()]));
            }
        };
        let copied = copy.reverse_pass(&start, time, negligible, &mut renumbered, work)?;

        work.reserve(walk.chain.transition_count() * size_of::<f64>())?;
        let mut rates = vec![0.0; walk.chain.transition_count()];
        for (done, state) in members(&region).enumerate() {
            poll(done, work)?;
            for (index, target) in walk.chain.row(state).zip(walk.chain.targets(state)) {
                let at =
                    merged.chain.transition_index(numbers[state.index()], numbers[target.index()]);
                rates[index] = at.map_or(0.0, |at| copied.rates[at]);
            }
        }
        let spread = |list: &[f64]| numbers.iter().map(|number| list[number.index()]).collect();
        Ok(Derivatives { rates, payoffs: spread(&copied.payoffs), values: spread(&copied.values) })
    }

    /// The allowed states come first, and all of them move.
    fn reverse_pass(
        &self,
        start: &Start,
        time: f64,
        negligible: f64,
        observer: &mut Observer,
        work: &Work,
    ) -> Result<Derivatives, Stop> {
        let (walk, rate) = (self.walk, self.uniform_rate(time, work)?);
        Poisson::within_limit(rate, time, work)?;
        let poisson = Poisson::down_to(mean_steps(rate, time), negligible);
        let steps = poisson.last_step(negligible) + 1;
        let forward = Forward::new(walk, walk.allowed, rate, start, work)?;
        let (levels, fan_out) = plan(steps, forward.current.len());
        work.reserve((levels * fan_out.min(steps) * forward.current.len()) * size_of::<f64>())?;
        let values = vec![0.0; walk.chain.state_count()];
        let initial = forward.current.clone();
        let mut reversal = Reversal {
            problem: *self,
            rate,
            poisson,
            negligible,
            forward,
            fan_out,
            next_values: values.clone(),
            found: Derivatives {
                rates: vec![0.0; walk.chain.transition_count()],
                payoffs: values.clone(),
                values,
            },
            observer,
            spare: Vec::new(),
            pace: Pace::new(work, "computing sensitivities", steps * (levels + 1)),
            work,
        };
        reversal.reverse(0..steps, initial)?;
        Ok(reversal.found)
    }
}

/// The fewest levels of checkpoints that fit, and the checkpoints on each. Each level costs one
/// forward pass.
fn plan(steps: usize, slots: usize) -> (usize, usize) {
    let mut levels = 1;
    loop {
        let fan_out = ((steps as f64).powf(1.0 / levels as f64).ceil() as usize).max(2);
        let bytes = (levels * fan_out).saturating_mul(slots * size_of::<f64>());
        if fan_out == 2 || (fan_out <= MAX_FAN_OUT && bytes <= CHECKPOINT_BYTES) {
            return (levels, fan_out);
        }
        levels += 1;
    }
}

struct Reversal<'a, 'o> {
    problem: Problem<'a>,
    rate: f64,
    poisson: Poisson,
    negligible: f64,
    forward: Forward,
    fan_out: usize,
    /// Its values are zᵢ, for the step that is visited next.
    found: Derivatives,
    next_values: Vec<f64>,
    observer: &'a mut Observer<'o>,
    /// Used checkpoints. Fresh memory for each would cost as much as a step.
    spare: Vec<Vec<f64>>,
    pace: Pace<'a>,
    work: &'a Work,
}

impl Reversal<'_, '_> {
    /// Visits `steps` from last to first. `masses` is the distribution at the first.
    fn reverse(&mut self, steps: Range<usize>, masses: Vec<f64>) -> Result<(), Stop> {
        if steps.len() == 1 {
            self.visit(steps.start, &masses)?;
            self.spare.push(masses);
            return Ok(());
        }
        let stride = steps.len().div_ceil(self.fan_out);
        self.forward.resume(&masses, steps.start);
        let mut checkpoints = vec![(steps.start, masses)];
        for step in steps.clone().step_by(stride).skip(1) {
            for _ in 0..stride {
                self.pace.step(self.forward.step(self.negligible, self.work)?)?;
            }
            let mut masses = self.spare.pop().unwrap_or_default();
            masses.clone_from(&self.forward.current);
            checkpoints.push((step, masses));
        }
        for (step, masses) in checkpoints.into_iter().rev() {
            self.reverse(step..steps.end.min(step + stride), masses)?;
        }
        Ok(())
    }

    /// Adds the term of one step to every derivative, and works out the values of the step before.
    fn visit(&mut self, step: usize, masses: &[f64]) -> Result<(), Stop> {
        let Self { found: Derivatives { rates, payoffs, values }, forward, work, .. } = self;
        let Problem { walk: Reachability { chain, goal, .. }, payoff } = self.problem;
        let (step_time, goal_value) = (self.rate.recip(), self.poisson.tail(step));
        let pay_weight = match payoff {
            Payoff::Arrival => 0.0,
            Payoff::Earned { .. } => self.poisson.tail(step + 1) * step_time,
            Payoff::Survival | Payoff::Held { .. } => self.poisson.weight(step),
        };
        let mass = |state| masses.get(forward.matrix.slot(state)).copied().unwrap_or(0.0);
        (self.observer)(&|state| (mass(state) * step_time, values[state.index()]));
        let advance = |(first, next_values, derivatives): (usize, &mut [f64], &mut [f64])| {
            let offset = chain.row(StateId::new(first)).start;
            for (state, next) in (first..).map(StateId::new).zip(next_values) {
                let Some(mass) = masses.get(forward.matrix.slot(state)) else {
                    *next = if goal[state.index()] { goal_value } else { 0.0 };
                    continue;
                };
                let (own, weight, mut drift) = (values[state.index()], mass * step_time, 0.0);
                let row = &mut derivatives[chain.row(state).start - offset..];
                for ((target, rate), derivative) in chain.transitions(state).zip(row) {
                    let gain = values[target.index()] - own;
                    *derivative += weight * gain;
                    drift += rate * gain;
                }
                let value = own + drift * step_time;
                *next = if value < UNDERFLOW { 0.0 } else { value };
            }
            work.check_cancelled()
        };

        let mut rest = &mut **rates;
        let chunks =
            (0..).step_by(STATES_PER_TASK).zip(self.next_values.chunks_mut(STATES_PER_TASK));
        let mut tasks = chunks.map(|(first, next_values)| {
            let row = |state| chain.row(StateId::new(state));
            let length = row(first + next_values.len() - 1).end - row(first).start;
            (first, next_values, rest.split_off_mut(..length).unwrap_or_default())
        });
        if chain.transition_count() < PARALLEL_ENTRIES {
            tasks.try_for_each(advance)?;
        } else {
            tasks.collect::<Vec<_>>().into_par_iter().try_for_each(advance)?;
        }
        std::mem::swap(values, &mut self.next_values);
        for (&state, mass) in
            forward.matrix.states.iter().zip(masses).take_while(|_| pay_weight > 0.0)
        {
            values[state.index()] += pay_weight * (payoff.held(state).high + payoff.earning(state));
            payoffs[state.index()] += pay_weight * mass;
        }
        self.pace.step(chain.transition_count())
    }
}
