//! One step of the uniformized chain itself, in either direction.
//!
//! Every term is non-negative, so a step adds a small *relative* error to each value.

use super::matrix::{Entry, LONG_ROW, Matrix, Row, Rule};
use super::reachability::{Reachability, members, poll};
use super::rounding::{CompensatedSum, ROUNDOFF};
use crate::{StateId, StateSet, Stop, Work};

/// Each row remembers the probability of staying in its state.
pub(crate) struct Linear {
    /// Smaller values become 0, since subnormal numbers are slow on many processors.
    pub underflow: f64,
}

impl Rule for Linear {
    type Value = f64;
    type Memory = f64;

    #[inline(always)]
    fn update<E: Entry>(&self, own: f64, stay: &mut f64, row: Row<E, f64>) -> f64 {
        let moved = if row.len() <= LONG_ROW { short_sum(row) } else { long_sum(row) };
        let value = *stay * own + moved;
        if value < self.underflow { 0.0 } else { value }
    }
}

/// Each row remembers the probability of staying in its state, and what a step earns there.
pub(crate) struct Earning;

impl Rule for Earning {
    type Value = f64;
    type Memory = (f64, f64);
    const IS_UNROLLED: bool = false;

    #[inline(always)]
    fn update<E: Entry>(&self, own: f64, (stay, gain): &mut (f64, f64), row: Row<E, f64>) -> f64 {
        Linear { underflow: 0.0 }.update(own, stay, row) + *gain
    }
}

#[inline(always)]
fn short_sum<E: Entry>(row: Row<E, f64>) -> f64 {
    // Adding to −0 changes nothing, so the compiler drops the first additions.
    let mut sums = [-0.0; 4];
    for (index, (weight, value)) in row.terms().enumerate() {
        sums[index % 4] += weight * value;
    }
    (sums[0] + sums[1]) + (sums[2] + sums[3])
}

fn long_sum<E: Entry>(row: Row<E, f64>) -> f64 {
    if row.len() <= LONG_ROW {
        return short_sum(row);
    }
    let [front, back] = row.halves();
    long_sum(front) + long_sum(back)
}

/// The relative error that one step can add.
pub(crate) fn step_rounding<E>(matrix: &Matrix<E>) -> f64 {
    let degree = matrix.max_degree.max(1);
    let short = degree.min(LONG_ROW);
    let additions = (short - 1).min(2)
        + (short - 1) / 4
        + degree.div_ceil(LONG_ROW).next_power_of_two().ilog2() as usize;
    // A weight takes one rounding and the chance of staying three. The product, the last
    // addition and Λ·t take one each. A lumped rate adds one to the move and one to the wait.
    ((additions + 1).max(3) + 5) as f64 * ROUNDOFF * 1.01
}

#[inline(always)]
pub(crate) fn leaving_rate(until: Reachability, state: StateId) -> CompensatedSum {
    let (chain, mut sum) = (until.chain, CompensatedSum::default());
    for (transition, &target) in chain.row(state).zip(chain.targets(state)) {
        if target != state {
            sum.add(chain.rate(transition));
        }
    }
    sum
}

/// A rate Λ just above that at which any state of `set` is left. Self-loops do not count.
pub(crate) fn uniform_rate(until: Reachability, set: &StateSet, work: &Work) -> Result<f64, Stop> {
    let (mut fastest, of_all) = (0.0_f64, until.chain.max_exit_rate());
    for (done, state) in members(set).enumerate() {
        poll(done, work)?;
        if fastest >= of_all {
            break;
        } else if until.chain.exit_rate(state) > fastest {
            fastest = fastest.max(leaving_rate(until, state).total());
        }
    }
    Ok(fastest * (1.0 + 1e-8))
}

/// For each slot, the probability that a step at `rate` does not leave it.
pub(crate) fn stays<E>(
    until: Reachability,
    matrix: &Matrix<E>,
    rate: f64,
    work: &Work,
) -> Result<Vec<f64>, Stop> {
    matrix.per_member(work, |state| leaving_rate(until, state).taken_from(rate) / rate)
}
