//! exp(Qt) of a small chain by repeated squaring, for small values that long steps leave open.
//!
//! Nothing is subtracted, so each entry has a relative error. That error doubles with each
//! squaring, which numbers in two parts can afford.

use crate::solve::transient::problem::{Curves, Problem};
use crate::solve::transient::reachability::{Start, members};
use crate::solve::transient::rounding::{CompensatedSum as Double, ROUNDOFF, widened};
use crate::{Interval, StateId, Stop, Work};

/// Λ times the first, short step.
const FIRST_STEP: f64 = 1.0 / 1024.0;

/// The terms of its series. The rest is below 1e-330.
const TERMS: usize = 76;

/// A few seconds' worth of products in two parts.
const MOST_PRODUCTS: f64 = 5e8;

/// What such a product costs, in entries of a plain one.
const COST: f64 = 12.0;

type Dense = Vec<Vec<Double>>;

fn squarings(steps: f64) -> i32 {
    (1.01 * steps / FIRST_STEP).log2().ceil().max(0.0) as i32
}

/// Whether squaring is affordable, and quicker than uniformization.
pub(crate) fn pays(problem: &Problem, times: &[f64]) -> bool {
    let (walk, size) = (problem.walk, problem.walk.undecided().count_ones(..) as f64 + 1.0);
    if size.powi(3) >= MOST_PRODUCTS {
        return false;
    }
    let rate = walk.max_rate();
    let steps = times.iter().map(|time| rate * time);
    let products: f64 =
        steps.clone().map(|steps| size.powi(3) * (f64::from(squarings(steps)) + 16.0)).sum();
    let longest = steps.fold(0.0, f64::max);
    products < MOST_PRODUCTS && longest < 1e20 && COST * products < longest * (4.0 * size + 32.0)
}

pub(crate) fn values(
    problem: &Problem,
    starts: Option<&[Start]>,
    times: &[f64],
    work: &Work,
) -> Result<Curves, Stop> {
    let Problem { walk, payoff } = *problem;
    let states: Vec<_> = members(&walk.undecided()).collect();
    let widest = states.iter().map(|&state| walk.chain.row(state).len()).max().unwrap_or(0);
    let at = |&time: &f64| {
        let count = squarings(walk.max_rate() * time);
        let mut power = first_step(problem, &states, time * 2.0_f64.powi(-count));
        for done in 0..count {
            work.report("squaring the matrix", done as u64, Some(count as u64))?;
            power = product(&power, &power);
        }
        // A sum in two parts errs by the square of its length, in squared roundings.
        let size = (states.len() + widest + 8) as f64;
        let doubled = 2.0_f64.powi(count) * (TERMS + 2) as f64;
        let share = (doubled * 4.0 * size * size * ROUNDOFF * ROUNDOFF).exp_m1() + size * ROUNDOFF;
        let underflow =
            (doubled * size * size * 1e-160) * 1e-160 * (1.0 + problem.ceiling().at(time));
        let value = |state: StateId| {
            let Ok(row) = states.binary_search(&state) else { return problem.at_once(state) };
            let worth = states.iter().map(|&state| payoff.held(state)).chain([Interval::ONE]);
            let sum = power[row].iter().zip(worth).fold(Interval::ZERO, |sum, (chance, worth)| {
                Interval {
                    low: sum.low + chance.total() * worth.low,
                    high: sum.high + chance.total() * worth.high,
                }
            });
            widened(sum, share, underflow)
        };
        Ok(match starts {
            Some(starts) => starts.iter().map(|start| start.mean(value)).collect(),
            None => walk.chain.states().map(value).collect(),
        })
    };
    times.iter().map(at).collect()
}

/// exp(Q·time) = e⁻ˣ·Σ (Q·time + x)ʲ/j!, on `states` and then one that sums what is paid.
fn first_step(problem: &Problem, states: &[StateId], time: f64) -> Dense {
    let (walk, size) = (problem.walk, states.len() + 1);
    let diagonal = |value: f64| -> Dense {
        let entry = |row, column| Double::product(value, f64::from(row == column));
        (0..size).map(|row| (0..size).map(|column| entry(row, column)).collect()).collect()
    };
    let mut shifted = diagonal(FIRST_STEP);
    for (row, &state) in states.iter().enumerate() {
        for (target, rate) in walk.moves(state) {
            shifted[row][row].add_sum(Double::product(-rate, time));
            if let Ok(column) = states.binary_search(&target) {
                shifted[row][column] = Double::product(rate, time);
            }
        }
        shifted[row][row] = shifted[row][row].normalized();
        let inflow = problem.inflow(state);
        shifted[row][size - 1] = Double::product(inflow, time);
    }
    let (mut sum, mut decay) = (diagonal(1.0), Double::product(1.0, 1.0));
    for order in (1..=TERMS).rev().map(|order| order as f64) {
        sum = product(&shifted, &sum);
        for (index, row) in sum.iter_mut().enumerate() {
            row.iter_mut().for_each(|entry| *entry = entry.over(order));
            row[index].add(1.0);
        }
        decay = decay.times(-FIRST_STEP).over(order);
        decay.add(1.0);
    }
    sum.iter_mut().flatten().for_each(|entry| *entry = entry.times_sum(decay));
    sum
}

fn product(left: &Dense, right: &Dense) -> Dense {
    let row = |factors: &Vec<Double>| {
        let mut sums = vec![Double::default(); right.len()];
        for (factor, terms) in factors.iter().zip(right).filter(|(factor, _)| factor.total() > 0.0)
        {
            sums.iter_mut().zip(terms).for_each(|(sum, term)| sum.add_sum(term.times_sum(*factor)));
        }
        sums.into_iter().map(Double::normalized).collect()
    };
    left.iter().map(row).collect()
}
