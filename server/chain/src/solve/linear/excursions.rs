//! Solving a system through its excursions from one state, the pin.
//!
//! With the pin absorbing, the system is regular even in a closed class, and is well conditioned
//! even if the chain returns to the pin 10³⁰ times before it leaves. The pin's own equation then
//! gives θ.

use super::krylov::noise;
use super::matrix::{Matrix, Region};
use super::potential::Step;

/// A walk of so many jumps shows where a chain lingers.
const LONG_WALK: usize = 100_000;

/// The state that a walk through the region visits most. `None` if it soon leaves.
pub(super) fn busiest(region: &Region, matrix: &Matrix) -> Option<usize> {
    let mut row = region.block_ranges().next_back()?.start;
    let mut visits = vec![0_u32; region.len()];
    let (mut jump, mut effort) = (0, 0);
    while jump < LONG_WALK.min(8 * region.len()) && effort < 100 * LONG_WALK {
        let mut left = noise(jump) * matrix.rate_to(region, row, |_| true);
        effort += region.row(row).len();
        let is_taken = |&(_, rate): &(usize, f64)| {
            left -= rate;
            left <= 0.0
        };
        row = matrix.moves(region, row).find(is_taken)?.0;
        *visits.get_mut(row)? += 1;
        jump += 1;
    }
    (0..region.len()).max_by_key(|&row| visits[row])
}

/// The column c of [`Step`].
pub(super) fn column(region: &Region, matrix: &Matrix, is_closed: bool) -> Vec<f64> {
    let leak = |row| matrix.rate_to(region, row, |target| target >= region.len());
    (0..region.len()).map(|row| if is_closed { 1.0 } else { leak(row) }).collect()
}

/// The column c, solved for.
pub(super) struct Excursions {
    /// The transitions from the pin to the rest of the region.
    departures: Vec<(usize, f64)>,
    pin: usize,
    before_pin: Vec<f64>,
    /// What the column gains from one visit of the pin to the next, times its leaving rate.
    per_round_trip: f64,
}

impl Excursions {
    /// `before_pin` is what each state gains by `column` until the pin is entered.
    pub fn new(
        (region, matrix): (&Region, &Matrix),
        pin: usize,
        column: &[f64],
        before_pin: Vec<f64>,
    ) -> Self {
        let departures = matrix.moves(region, pin).filter(|&(target, _)| target < region.len());
        let mut this =
            Self { departures: departures.collect(), pin, before_pin, per_round_trip: 0.0 };
        this.per_round_trip = this.round_trip(column, &this.before_pin);
        this
    }

    fn round_trip(&self, gains: &[f64], before_pin: &[f64]) -> f64 {
        let later = self.departures.iter().map(|&(target, rate)| rate * before_pin[target]);
        gains[self.pin] + later.sum::<f64>()
    }

    /// The solution for `gains`, from what each state gains until the pin is entered.
    pub fn step(&self, gains: &[f64], mut x: Vec<f64>) -> Step {
        let theta = self.round_trip(gains, &x) / self.per_round_trip;
        x.iter_mut().zip(&self.before_pin).for_each(|(x, column)| *x -= theta * column);
        Step { x, theta }
    }
}
