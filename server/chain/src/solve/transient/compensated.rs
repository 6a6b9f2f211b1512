//! A backward step whose rounding errors grow with the square root of the number of steps.
//!
//! It adds Σ w·(u(s') − u(s)) to a value that is kept in two parts, so it errs only in proportion
//! to the differences. Along a path the values form a martingale in [0, 1], so the squares of its
//! increments add up to at most 1, and the increments of K steps to at most √K. The growth of
//! the values from step to step adds as much again, and so does the rounding of Λ·t.

use wide::f64x2;

use super::matrix::{Entry, Matrix, Row, Rule};
use super::rounding::{ROUNDOFF, UNDERFLOW};

/// A value is the sum of its lanes. The second holds what rounding took from the first.
pub(crate) struct Compensated;

impl Rule for Compensated {
    type Value = f64x2;
    type Memory = ();
    const IS_UNROLLED: bool = false;

    #[inline(always)]
    fn update<E: Entry>(&self, own: f64x2, (): &mut (), row: Row<E, f64x2>) -> f64x2 {
        let drift =
            row.terms().fold(f64x2::ZERO, |sum, (weight, value)| sum + (value - own) * weight);
        let ([rounded, residue], [drift, residue_drift]) = (own.to_array(), drift.to_array());
        let change = drift + (residue + residue_drift);
        let sum = rounded + change;
        let absorbed = sum - rounded;
        let residue = (rounded - (sum - absorbed)) + (change - absorbed);
        if sum < UNDERFLOW { f64x2::ZERO } else { f64x2::from_array([sum, residue]) }
    }
}

/// Bounds what rounding in `steps` steps does to a probability of `value`.
pub(crate) fn rounding(matrix: &Matrix, steps: usize, value: f64) -> f64 {
    let (per_step, steps) = ((matrix.max_degree + 6) as f64 * ROUNDOFF, steps as f64);
    3.0 * per_step * steps.sqrt().min(steps * value) * (4.0 * per_step * steps).exp()
}
