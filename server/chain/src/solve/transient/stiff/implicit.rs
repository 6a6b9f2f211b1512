//! A step by Laguerre polynomials in the resolvent, whose length does not depend on Λ.
//!
//! With W = (I − γQ)⁻¹, v₀ = v, wₖ = W vₖ and vₖ₊₁ = vₖ − wₖ, exp(Qγx) v = Σₖ Lₖ(x)·wₖ. The first m
//! terms start off by vₘ, and have the defect −L′ₘ(x)·vₘ/γ. An error η in wₖ adds η and −L′ₖ₊₁(x)·η/γ
//! to those. So each counts with the variation of one polynomial, and Λ is no factor of any.
//!
//! Errors are weighed by what a unit of mass in their state can come to be worth. They are then in
//! proportion to the value, even if it is that of a rare event.

use std::ops::Range;

use super::{Stiff, Vector};
use crate::solve::linear::Shifted;
use crate::solve::transient::pace::Pace;
use crate::solve::transient::poisson::latest;
use crate::solve::transient::rounding::{CompensatedSum, ROUNDOFF};
use crate::{Limit, Stop};

/// The length of a step over γ.
const LENGTH: f64 = 6.0;

/// e^(x/2) bounds every |Lₖ| on a step.
const LARGEST_TERM: f64 = 20.1;

/// What a step may leave out, as a share of its vector.
const TOLERANCE: f64 = 3e-13;

/// A step that needs more terms is taken again, shorter.
const MOST_TERMS: usize = 90;

/// Weights grow by at most e up to the latest time, and by this much in a solve.
const SOLVE_GROWTH: f64 = 1.21;

/// No weight is below this share of the ceiling.
const LEAST_WEIGHT: f64 = 1e-180;

/// Bounds 1 + |Lₖ(x)| + ∫|L′ₖ₊₁|. That derivative is a sum of k + 1 polynomials that are
/// orthonormal under e⁻ˣ.
fn influence(k: usize) -> f64 {
    if k == 0 { 2.0 + LENGTH } else { 1.0 + LARGEST_TERM * (1.0 + ((k + 1) as f64).sqrt()) }
}

/// Takes implicit steps. Its vectors have an entry for each row of `system`, and then `paid`.
pub(super) struct Implicit {
    system: Shifted,
    inflows: Vec<f64>,
    leaving_rates: Vec<f64>,
    /// Each bounds the value of its state at all times, and exp(Qτ) raises them by at most e^(τ/t).
    weights: Vec<f64>,
    /// The most transitions into and out of a state.
    degree: usize,
    /// γ, a power of two, or 0 before the first step.
    gamma: f64,
    /// The time that has passed is at least this many times γ.
    caution: f64,
    solves: usize,
    /// The largest norm so far. Errors do not decay with the vector, so neither need the tolerance.
    scale: f64,
}

impl Implicit {
    /// The solves to expect while the time grows by 4 to the power of `levels`.
    pub fn solves(levels: f64, stops: usize) -> f64 {
        110.0 * levels + 30.0 * stops as f64
    }

    pub fn new(
        stiff: &Stiff,
        is_affordable: impl Fn(f64, f64) -> bool,
    ) -> Result<Option<Self>, Stop> {
        let (walk, payoff, work) = (stiff.problem.walk, stiff.problem.payoff, stiff.work);
        let Some(mut system) = Shifted::new(walk.chain, walk.allowed, is_affordable, work)? else {
            return Ok(None);
        };
        let (time, size) = (latest(stiff.times), system.states().len());
        let inflows: Vec<_> =
            system.states().iter().map(|&state| stiff.problem.inflow(state)).collect();
        let held: Vec<_> = system.states().iter().map(|&state| payoff.held(state).high).collect();
        let mut degrees = vec![0; size];
        let (mut sources, mut leaving_rates) = (inflows.clone(), vec![0.0; size]);
        for row in 0..size {
            for (target, rate) in system.moves(row) {
                [row, target]
                    .into_iter()
                    .filter(|&end| end < size)
                    .for_each(|end| degrees[end] += 1);
                sources[row] += rate * held.get(target).unwrap_or(&0.0);
                leaving_rates[row] += rate;
            }
        }
        // φ = held + (1/t − Q)⁻¹·sources has Qφ + inflow ≤ φ/t, and so has a constant ceiling.
        system.shift_to(time.recip(), work)?;
        let (ceiling, margin) =
            (stiff.problem.ceiling().at(time), 1.0 + 4.0 * ROUNDOFF * system.roundings());
        let discounted = system.solve(&sources, false, work)?.into_iter().zip(held);
        let weight = |(later, held): (f64, f64)| {
            (std::f64::consts::E * (later + held) + LEAST_WEIGHT * ceiling).min(ceiling)
        };
        let weights = discounted.map(weight).chain([1.0]).collect();
        let degree = degrees.into_iter().max().unwrap_or(0);
        let this = Self {
            system,
            inflows,
            leaving_rates,
            weights,
            degree,
            gamma: 0.0,
            caution: LENGTH,
            solves: 0,
            scale: 0.0,
        };
        // The checks allow for weights that are off by a thousandth.
        Ok((margin < 1.001).then_some(this))
    }

    pub fn is_affordable(&self, is_affordable: impl Fn(f64, f64) -> bool) -> bool {
        is_affordable(self.system.products, self.system.size() as f64)
    }

    pub fn restart(&mut self) {
        (self.gamma, self.caution, self.solves, self.scale) = (0.0, LENGTH, 0, 0.0);
    }

    /// For each state of the chain, what the error of a backward vector is multiplied by.
    pub fn weights(&self, stiff: &Stiff) -> Vec<f64> {
        let mut all = vec![0.0; stiff.problem.walk.chain.state_count()];
        for (state, weight) in self.system.states().iter().zip(&self.weights) {
            all[state.index()] = std::f64::consts::E * weight;
        }
        all
    }

    /// Takes a step within `span` and returns its end, which is its start if it failed. `None` once
    /// steps have failed so often that they are no quicker than uniformization.
    pub fn step(
        &mut self,
        stiff: &Stiff,
        vector: &mut Vector,
        span: Range<f64>,
        is_forward: bool,
        pace: &mut Pace,
    ) -> Result<Option<f64>, Stop> {
        let most =
            (2.0 * stiff.steps() * stiff.entries / self.system.size() as f64).clamp(2e3, 1e6);
        if self.solves as f64 > most.min(stiff.work.limits.get(Limit::Iterations) as f64) {
            return Ok(None);
        }
        // What is still there after a time t varies no faster than 1/t, unless it oscillates.
        let longest = (span.start / self.caution).max(0.5 / stiff.rate);
        if longest < self.gamma || longest >= 4.0 * self.gamma {
            self.gamma = longest.log2().floor().exp2();
            self.system.shift_to(self.gamma.recip(), stiff.work)?;
        }
        // A step is no longer than the time before it, so its length is exact.
        let length = if span.start > 0.0 { span.start } else { f64::INFINITY };
        let end = span.end.min((span.start + length.min(LENGTH * self.gamma)).next_down());
        let x = (end - span.start) / self.gamma;

        let states = self.system.states();
        let mut rest: Vec<_> = states.iter().map(|state| vector.entries[state.index()]).collect();
        rest.push(if is_forward { 0.0 } else { vector.paid });
        let (mut sum, mut error, mut size) =
            (vec![0.0; rest.len()], 0.0, self.norm(&rest, is_forward));
        self.scale = self.scale.max(size + if is_forward { vector.paid.abs() } else { 0.0 });
        let scale = self.scale;
        let (mut polynomial, mut before, mut sum_size) = (1.0_f64, 0.0, 0.0);
        for k in 0..MOST_TERMS {
            let allowed = 0.02 * TOLERANCE * scale / influence(k);
            let (solved, off) = self.resolve(stiff, &rest, (size, allowed), is_forward, pace)?;
            for ((sum, rest), solved) in sum.iter_mut().zip(&mut rest).zip(&solved) {
                *sum += polynomial * solved;
                *rest -= solved;
            }
            let solved_size = self.norm(&solved, is_forward);
            size = self.norm(&rest, is_forward);
            sum_size += polynomial.abs() * solved_size;
            let order = k as f64;
            let by_polynomial = (2.0 + 8.0 * order * order * LARGEST_TERM) * solved_size;
            error += influence(k) * (off + ROUNDOFF * size) + ROUNDOFF * (by_polynomial + sum_size);
            self.solves += 1;
            if influence(k) * size <= TOLERANCE * scale {
                let states = self.system.states();
                states
                    .iter()
                    .zip(&sum)
                    .for_each(|(state, &sum)| vector.entries[state.index()] = sum);
                if is_forward {
                    vector.paid += sum[states.len()];
                    error += ROUNDOFF * vector.paid.abs();
                }
                vector.error += 1.01 * (error + influence(k) * size);
                if k < MOST_TERMS / 4 {
                    self.caution = LENGTH.max(self.caution / 2.0);
                }
                return Ok(Some(end));
            }
            let next = ((2.0 * order + 1.0 - x) * polynomial - order * before) / (order + 1.0);
            (before, polynomial) = (polynomial, next);
        }
        self.caution = 2.0 * span.start / self.gamma;
        Ok((self.gamma * stiff.rate > 0.5).then_some(span.start))
    }

    /// The sum norm forward and the maximum norm backward, where `paid` is exact.
    fn norm(&self, vector: &[f64], is_forward: bool) -> f64 {
        let pairs = vector.iter().zip(&self.weights);
        match is_forward {
            true => pairs.map(|(entry, weight)| entry.abs() * weight).sum(),
            false => pairs.map(|(entry, weight)| entry.abs() / weight).fold(0.0, f64::max),
        }
    }

    /// W `vector`, and a bound on its error. It is refined if counting the roundings of a vector of
    /// this `size` gives more than is `allowed`.
    fn resolve(
        &self,
        stiff: &Stiff,
        vector: &[f64],
        (size, allowed): (f64, f64),
        is_forward: bool,
        pace: &mut Pace,
    ) -> Result<(Vec<f64>, f64), Stop> {
        let (gamma, rows) = (self.gamma, self.inflows.len());
        let (entries, paid) = (&vector[..rows], vector[rows]);
        let incoming = if is_forward { 0.0 } else { paid };
        let mut solve = |right: &[f64]| {
            pace.step(self.system.size())?;
            self.system.solve(right, is_forward, stiff.work)
        };
        let right = entries
            .iter()
            .zip(&self.inflows)
            .map(|(entry, inflow)| entry / gamma + inflow * incoming);
        let mut solved = solve(&right.collect::<Vec<_>>())?;
        let counted = SOLVE_GROWTH * (self.system.roundings() + 4.0) * ROUNDOFF;
        let mut error = counted * size;
        if error > allowed {
            let residual = self.residual(entries, incoming, &solved, is_forward);
            solved.iter_mut().zip(solve(&residual)?).for_each(|(solved, more)| *solved += more);
            let in_two_parts =
                64.0 * ROUNDOFF * (self.degree + 4).pow(2) as f64 * (1.0 + gamma * stiff.rate);
            error = counted * gamma * self.norm(&residual, is_forward)
                + SOLVE_GROWTH * size * ROUNDOFF * (1.0 + in_two_parts);
        }
        if stiff.is_lumped {
            // A rounding in each rate of a row moves a solution by two roundings, and acts only on
            // the jumps that are taken.
            let jumps = match is_forward {
                true => solved
                    .iter()
                    .zip(&self.leaving_rates)
                    .zip(&self.weights)
                    .map(|((mass, rate), weight)| mass.abs() * rate * weight)
                    .sum(),
                false => stiff.rate * size,
            };
            error += 2.5 * SOLVE_GROWTH * ROUNDOFF * (rows as f64 * size).min(gamma * jumps + size);
        }
        let mut paid: CompensatedSum = [paid].into_iter().collect();
        if is_forward {
            for (mass, inflow) in
                solved.iter().zip(&self.inflows).filter(|(_, inflow)| **inflow > 0.0)
            {
                paid.add(gamma * mass * inflow);
                error += 3.0 * ROUNDOFF * gamma * mass.abs() * inflow;
            }
            error += ROUNDOFF * paid.total().abs();
        }
        solved.push(paid.total());
        Ok((solved, error))
    }

    /// What `solved` leaves of the right-hand side, summed in two parts.
    fn residual(
        &self,
        entries: &[f64],
        incoming: f64,
        solved: &[f64],
        is_forward: bool,
    ) -> Vec<f64> {
        let terms = entries.iter().zip(solved).zip(&self.inflows);
        let mut sums: Vec<CompensatedSum> = terms
            .map(|((entry, solved), inflow)| {
                [entry / self.gamma, -solved / self.gamma, inflow * incoming].into_iter().collect()
            })
            .collect();
        for (row, &own) in solved.iter().enumerate() {
            for (target, rate) in self.system.moves(row) {
                sums[row].add_sum(CompensatedSum::product(-own, rate));
                match solved.get(target) {
                    Some(_) if is_forward => {
                        sums[target].add_sum(CompensatedSum::product(own, rate))
                    }
                    Some(&other) => sums[row].add_sum(CompensatedSum::product(other, rate)),
                    None => {}
                }
            }
        }
        sums.into_iter().map(CompensatedSum::total).collect()
    }
}
