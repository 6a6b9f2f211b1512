//! Finds a solution, and proves bounds on either side of it.
//!
//! The drift of a candidate u is r + Q u for the best choice of each state, less the mean in a
//! closed class. If it is nowhere positive, u lies above every chain's value, and so does the mean.
//! If it is nowhere negative, they lie below. Newton's method, which here is policy iteration and
//! iterative refinement in one, first brings the drift near 0. It then aims at a drift a little to
//! one side of 0, until that sign is certain in spite of rounding.

use rayon::prelude::*;

use super::dynamics::Dynamics;
use super::layout::Engine;
use super::matrix::TASK_ROWS;
use super::potential::Potential;
use super::solver::Solver;
use crate::{Interval, Stop, Work};

/// The relative error that is aimed at.
const AIM: f64 = 4e-8;
/// Where digits are cheap, the aim is lower by this factor.
const CHEAP_TIGHTNESS: f64 = 1e-4;
/// No iteration is asked to reduce its residual further in one go.
const LEAST_REDUCTION: f64 = 1e-10;
/// A guess at how many jumps add their drift to the error. It is corrected if it proves wrong.
const USUAL_JUMPS: f64 = 500.0;
/// Errors are shares of the value down to this.
const LEAST_SCALE: f64 = 1e-300;
/// The share of an offset that a candidate in two parts can be trusted to resolve.
const RESOLUTION: f64 = 1e-25;
/// How many allowances to one side the drift is aimed.
const PUSH: f64 = 4.0;

/// If allowances are missed by more, the value that they are shares of is not known yet.
const LONG_WAY: f64 = 1e7;

const MOST_ROUNDS: usize = 2_000;
/// Rounds of changing choices without progress, after which a search ends.
const PATIENCE: usize = 32;

/// How many digits an iteration goes for. Any enclosure holds, whatever its width.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Digits {
    Three,
    Six,
}

impl Digits {
    /// A bound that is within this share of the value leaves so many.
    pub(super) fn looseness(self) -> f64 {
        match self {
            Self::Three => 5e-4,
            Self::Six => 2e-7,
        }
    }

    /// The distance of a probability from 1 counts so many times. After its nines, two digits do.
    fn weight_near_one(self) -> f64 {
        match self {
            Self::Three => 10.0,
            Self::Six => 1.0,
        }
    }

    fn coarseness(self) -> f64 {
        self.looseness() / Self::Six.looseness()
    }
}

/// What Newton's method is to reach.
#[derive(Clone, Copy, PartialEq)]
enum Goal {
    /// A drift within the allowance.
    Balance,
    /// A drift that proves a bound on the side of `sign`, with `margin` allowances to spare.
    Proof { sign: f64, margin: f64 },
}

/// One system on its way to a solution.
pub(super) struct Search<'a> {
    pub dynamics: Dynamics<'a>,
    pub solver: Solver<'a>,
    pub potential: Potential,
    /// The value of each exit, and then that of an escape.
    payoffs: Vec<f64>,
    /// The rows whose values are asked for. In a closed class any one stands for the mean.
    wanted: Vec<usize>,
    is_probability: bool,
    drifts: Vec<f64>,
    errors: Vec<f64>,
    leaving_rates: Vec<f64>,
    /// The least that each state earns, if all do and the region is open.
    least_earnings: Option<Vec<f64>>,
    tightness: f64,
    digits: Digits,
    /// Whether a turn to elimination ends the search, since there is a better proof then.
    can_count: bool,
    /// The smallest size that the wanted values have.
    scale: f64,
    work: &'a Work,
}

impl<'a> Search<'a> {
    pub fn new(
        dynamics: Dynamics<'a>,
        solver: Solver<'a>,
        guess: Option<Potential>,
        (mut payoffs, wanted): (Vec<f64>, Vec<usize>),
        is_probability: bool,
        work: &'a Work,
    ) -> Self {
        let region = &solver.layout.region;
        payoffs.push(dynamics.escape_payoff().unwrap_or(0.0));
        let least = |&state| Some(dynamics.pushing(-1.0).earning(state).low).filter(|&it| it > 0.0);
        Self {
            dynamics,
            potential: guess.unwrap_or_else(|| Potential::zero(region.len() + payoffs.len())),
            payoffs,
            wanted,
            is_probability,
            drifts: vec![0.0; region.len()],
            errors: vec![0.0; region.len()],
            leaving_rates: solver.matrix.leaving_rates(region),
            least_earnings: (!solver.is_closed)
                .then(|| region.states.iter().map(least).collect())
                .flatten(),
            tightness: 1.0,
            digits: Digits::Six,
            can_count: false,
            scale: LEAST_SCALE,
            solver,
            work,
        }
    }

    pub fn aim_at(&mut self, digits: Digits) {
        (self.digits, self.tightness) = (digits, digits.coarseness());
    }

    pub fn estimate(&self, row: usize) -> f64 {
        if self.solver.is_closed { self.potential.level.head } else { self.potential.estimate(row) }
    }

    /// What an error is a share of. A probability near 1 is asked for its distance from 1.
    pub fn size_of(&self, value: f64) -> f64 {
        let from_one = if self.is_probability { (1.0 - value).max(1e-3) } else { f64::INFINITY };
        value.abs().min(from_one * self.digits.weight_near_one()).max(LEAST_SCALE)
    }

    /// Works out each state's best choice and drift. Says whether a choice changed.
    fn evaluate(&mut self) -> Result<bool, Stop> {
        self.potential.set_payoffs(&self.payoffs);
        let (region, matrix) = (&self.solver.layout.region, &mut self.solver.matrix);
        let offsets = self.potential.offsets.as_slice();
        let mean = if self.solver.is_closed { self.potential.level.head } else { 0.0 };
        let (dynamics, work) = (self.dynamics, self.work);
        let drift_of = |row: usize, chosen: &mut [f64]| {
            let (own, targets) = (offsets[row], &region.targets[region.row(row)]);
            let gains = targets.iter().map(|&target| offsets[target as usize].above(own));
            let escape = offsets[offsets.len() - 1].above(own);
            let drift = dynamics.drift(region.states[row], gains, escape, chosen);
            (drift.value - mean, drift.error(targets.len(), mean), drift.escape)
        };
        if dynamics.is_fixed() {
            let tasks =
                self.drifts.par_chunks_mut(TASK_ROWS).zip(self.errors.par_chunks_mut(TASK_ROWS));
            tasks.enumerate().try_for_each(|(task, (drifts, errors))| {
                for (row, (drift, error)) in (task * TASK_ROWS..).zip(drifts.iter_mut().zip(errors))
                {
                    (*drift, *error, _) = drift_of(row, &mut []);
                }
                work.check_cancelled()
            })?;
            return Ok(false);
        }
        let (mut has_changed, mut chosen) = (false, Vec::new());
        if dynamics.escape_payoff().is_some() && matrix.escapes.is_empty() {
            (matrix.escapes, has_changed) = (vec![0.0; region.len()], true);
        }
        for row in 0..region.len() {
            if row % TASK_ROWS == 0 {
                work.check_cancelled()?;
            }
            let (rates, escape) = (&mut matrix.rates[region.row(row)], matrix.escapes.get_mut(row));
            chosen.resize(rates.len(), 0.0);
            (self.drifts[row], self.errors[row], *escape.unwrap_or(&mut 0.0)) =
                drift_of(row, &mut chosen);
            has_changed |= *rates != *chosen;
            rates.copy_from_slice(&chosen);
        }
        if has_changed {
            self.solver.forget();
        }
        Ok(has_changed)
    }

    /// The drift that rounding alone may leave in a row, and that which does no harm there.
    #[inline]
    fn allowance(&self, row: usize) -> (f64, f64) {
        let (leaving, offset) = (self.leaving_rates[row], self.potential.offsets[row].head);
        let noise = 4.0 * self.errors[row] + RESOLUTION * leaving * offset.abs();
        let unit = match &self.least_earnings {
            _ if self.solver.is_closed => self.scale,
            Some(earnings) => earnings[row],
            None => {
                let value = self.size_of(self.potential.level.head + offset);
                leaving * value.max(self.scale) / (PUSH * USUAL_JUMPS)
            }
        };
        let by_cost = if self.solver.is_cheap() { CHEAP_TIGHTNESS } else { 1.0 };
        (noise, noise + AIM * self.tightness * by_cost * unit)
    }

    /// Keeps the offsets small where the chain spends its time, since only there do they resolve
    /// the differences that matter.
    fn centre(&mut self) {
        let offsets = &self.potential.offsets[..self.drifts.len()];
        let lowest =
            || (0..offsets.len()).min_by(|&a, &b| offsets[a].head.total_cmp(&offsets[b].head));
        let row = self.solver.method.pin.or_else(|| self.solver.is_closed.then(lowest).flatten());
        if let Some(row) = row {
            let shift = self.potential.centre(row);
            if !self.solver.is_closed {
                self.potential.level = self.potential.level.plus(shift);
            }
        }
    }

    /// Drops the candidate, and with it the drifts, so that they prove nothing about the next.
    fn restart(&mut self) {
        self.potential = Potential::zero(self.potential.offsets.len());
        self.drifts.fill(f64::NAN);
    }

    /// Gives `None` on success, and otherwise by what factor the allowances were missed.
    fn converge(&mut self, goal: Goal) -> Result<Option<f64>, Stop> {
        let (sign, margin) = match goal {
            Goal::Balance => (0.0, 0.0),
            Goal::Proof { sign, margin } => (sign, margin),
        };
        let mut gains = vec![0.0; self.drifts.len()];
        let (mut least, mut last, mut idle) = (f64::INFINITY, 0.0, 0);
        for round in 0.. {
            let has_changed = self.evaluate()?;
            if goal == Goal::Balance {
                let sizes = self.wanted.iter().map(|&row| self.size_of(self.estimate(row)));
                self.scale = sizes.fold(f64::INFINITY, f64::min);
            }
            let (mut miss, mut norm, mut is_proven) = (0.0_f64, 0.0_f64, true);
            for (row, gain) in gains.iter_mut().enumerate() {
                let ((noise, allowance), drift) = (self.allowance(row), self.drifts[row]);
                is_proven &= sign * drift + self.errors[row] + margin * allowance <= 0.0;
                let off = drift + sign * PUSH * allowance;
                // Correcting for the noise of large values would drown the small ones.
                *gain = if off.abs() <= 0.5 * noise { 0.0 } else { off };
                miss =
                    if off.is_finite() { miss.max(off.abs() / allowance) } else { f64::INFINITY };
                norm = norm.max(gain.abs() / self.leaving_rates[row]);
            }
            if if goal == Goal::Balance { miss <= 1.0 } else { is_proven } {
                return Ok(None);
            }
            if norm < 0.5 * least {
                (least, idle) = (norm, 0);
            } else {
                idle += if has_changed { 1 } else { PATIENCE / 4 };
            }
            // While choices change, an exact solution for the present ones is wasted.
            let is_unsettled = has_changed && !self.dynamics.is_fixed();
            let enough = if is_unsettled { (0.1 * norm / last).min(0.01) } else { 0.0 };
            last = norm;
            let is_hopeful = idle < PATIENCE && round < MOST_ROUNDS;
            // A short solve is watched row by row. Any other overshoots, so that it needs no second.
            let is_watched = self.digits == Digits::Three
                && self.solver.method.engine == Engine::Sweeps
                && miss < LONG_WAY;
            let rows = (0..gains.len()).take_while(|_| is_watched);
            let allowed: Vec<_> = rows.map(|row| 0.8 * self.allowance(row).1).collect();
            let reduction = (if is_watched { 1.0 } else { 0.03 } / miss)
                .max(enough)
                .max(LEAST_REDUCTION * self.tightness.max(1.0))
                .min(if is_watched { 0.5 } else { 0.01 });
            let engine = self.solver.method.engine;
            match if is_hopeful { self.solver.solve(&gains, (reduction, &allowed))? } else { None }
            {
                Some(step) => {
                    self.potential.add(&step);
                    self.centre();
                }
                None if self.solver.method.engine != engine || self.solver.escalate()? => {
                    (least, idle) = (f64::INFINITY, 0);
                    if goal == Goal::Balance {
                        self.restart();
                    }
                    if self.can_count && self.solver.method.engine.eliminates() {
                        return Ok(Some(f64::INFINITY));
                    }
                }
                None => return Ok(Some(miss)),
            }
        }
        Ok(Some(f64::INFINITY))
    }

    /// Finds the values and the best choices, and proves nothing.
    pub fn settle(&mut self) -> Result<(), Stop> {
        self.converge(Goal::Balance).map(drop)
    }

    /// Estimates the error of a value, from the time that is spent in each state.
    pub fn doubt(&self, times: &[f64]) -> f64 {
        let doubt =
            |(row, time): (usize, &f64)| time * (self.drifts[row].abs() + self.allowance(row).0);
        times.iter().enumerate().map(doubt).sum()
    }

    /// Solves a closed class to a digit or two. Gives a number that r + Q u is nowhere below.
    pub fn rough_lower_bound(&mut self) -> Result<Option<f64>, Stop> {
        self.tightness = 0.1 / AIM;
        self.settle()?;
        Ok(self.proven(-1.0).map(|bounds| bounds[0]))
    }

    /// The bounds on the side of `sign` that the last drifts prove, one for each wanted row.
    fn proven(&self, sign: f64) -> Option<Vec<f64>> {
        let excesses =
            self.drifts.iter().zip(&self.errors).map(|(drift, error)| sign * drift + error);
        if !excesses.clone().all(f64::is_finite) {
            return None;
        }
        let outward = |value: f64| sign * (sign * value).next_up();
        if self.solver.is_closed {
            let excess = excesses.fold(f64::NEG_INFINITY, f64::max).next_up();
            return Some(vec![outward(self.potential.level.head + sign * excess)]);
        }
        // If the drift is at most η times what is earned, u/(1 − η) has none.
        let share = match &self.least_earnings {
            _ if excesses.clone().all(|excess| excess <= 0.0) => 0.0,
            Some(earnings) => {
                excesses.zip(earnings).map(|(it, earning)| it / earning).fold(0.0, f64::max)
            }
            None => return None,
        };
        let factor = 1.0 / (1.0 - sign * (share + 4.0 * f64::EPSILON));
        let largest_payoff = self.payoffs.iter().copied().fold(0.0, f64::max);
        let bound = |&row: &usize| {
            let value = self.potential.value(row, largest_payoff);
            outward(factor * if sign > 0.0 { value.high } else { value.low })
        };
        (share < 0.5).then(|| self.wanted.iter().map(bound).collect())
    }

    fn narrow(&self, bounds: &mut [Interval], sign: f64) {
        for (bound, end) in bounds.iter_mut().zip(self.proven(sign).into_iter().flatten()) {
            if sign > 0.0 {
                bound.high = bound.high.min(end);
            } else {
                bound.low = bound.low.max(end);
            }
        }
    }

    /// The largest distance from a bound to the estimate, as a share of that.
    fn looseness(&self, bounds: &[Interval], signs: &[f64]) -> f64 {
        let gaps = bounds.iter().zip(&self.wanted).flat_map(|(bound, &row)| {
            let estimate = self.estimate(row);
            let end = move |sign: f64| if sign > 0.0 { bound.high } else { bound.low };
            signs.iter().map(move |&sign| (end(sign) - estimate).abs() / self.size_of(estimate))
        });
        gaps.fold(0.0, |most, gap| if gap.is_nan() { f64::INFINITY } else { gap.max(most) })
    }

    /// Narrows the bounds of the wanted rows: at both ends if there is no choice, and otherwise at
    /// the end that the choices push. Says whether they have the digits aimed at.
    pub fn bound(&mut self, bounds: &mut [Interval]) -> Result<bool, Stop> {
        let signs =
            if self.dynamics.is_fixed() { vec![1.0, -1.0] } else { vec![self.dynamics.sign] };
        let mut last = f64::INFINITY;
        self.can_count = self.dynamics.is_fixed();
        for attempt in 0..6 {
            let miss = self.converge(Goal::Balance)?;
            signs.iter().for_each(|&sign| self.narrow(bounds, sign));
            if self.looseness(bounds, &signs) <= self.digits.looseness() && miss.is_none() {
                return Ok(true);
            }
            match miss {
                Some(miss) if miss.is_finite() => self.tightness *= miss,
                Some(_) => {
                    self.restart();
                    return Ok(false);
                }
                None => {}
            }
            let middle = self.potential.clone();
            for (index, &sign) in signs.iter().enumerate() {
                // With a margin, the mirror image of one proof is the other.
                let margin = if index + 1 < signs.len() { 2.5 } else { 0.0 };
                let has_failed = self.converge(Goal::Proof { sign, margin })?.is_some();
                self.narrow(bounds, sign);
                if has_failed {
                    self.potential.clone_from(&middle);
                }
                self.potential.mirror(&middle);
            }
            self.potential = middle;
            let looseness = self.looseness(bounds, &signs);
            if looseness <= self.digits.looseness() || miss.is_some() {
                return Ok(looseness <= self.digits.looseness() && miss.is_none());
            }
            if attempt == 0 || looseness < 0.5 * last {
                self.tightness *= (AIM * self.digits.coarseness() / looseness).max(1e-8);
            } else if !self.solver.escalate()? {
                break;
            }
            last = looseness;
        }
        Ok(false)
    }
}
