//! A candidate solution, kept so that the differences between states have all their digits.

use super::double::Double;
use crate::Interval;

/// A solution of A x + θ·c = b. In a closed class c is 1, so that θ is the long-run mean.
/// Otherwise c is the rate out of the region, so that θ adds to every entry of x.
pub(super) struct Step {
    pub x: Vec<f64>,
    pub theta: f64,
}

impl Step {
    pub fn is_finite(&self) -> bool {
        self.theta.is_finite() && self.x.iter().all(|entry| entry.is_finite())
    }
}

/// The value of each state is `level` plus its offset.
#[derive(Clone)]
pub(super) struct Potential {
    /// In a closed class this is the long-run mean, and the offsets are the bias.
    pub level: Double,
    /// For the states of a region, then its exits, and then the end of an escape.
    pub offsets: Vec<Double>,
}

impl Potential {
    pub fn zero(size: usize) -> Self {
        Self { level: Double::default(), offsets: vec![Double::default(); size] }
    }

    /// Gives the last states these values.
    pub fn set_payoffs(&mut self, payoffs: &[f64]) {
        for (offset, &payoff) in self.offsets.iter_mut().rev().zip(payoffs.iter().rev()) {
            *offset = Double::new(payoff).minus(self.level);
        }
    }

    pub fn add(&mut self, step: &Step) {
        self.level = self.level.plus(Double::new(step.theta));
        for (offset, &change) in self.offsets.iter_mut().zip(&step.x) {
            *offset = offset.plus(Double::new(change));
        }
    }

    /// Makes the offset of `row` 0, and gives what was taken from all.
    pub fn centre(&mut self, row: usize) -> Double {
        let shift = self.offsets[row];
        if shift.head != 0.0 {
            self.offsets.iter_mut().for_each(|offset| *offset = offset.minus(shift));
        }
        shift
    }

    /// As far from `middle`, on its other side.
    pub fn mirror(&mut self, middle: &Self) {
        let mirrored = |own: Double, middle: Double| middle.minus(own.minus(middle));
        self.level = mirrored(self.level, middle.level);
        for (offset, &middle) in self.offsets.iter_mut().zip(&middle.offsets) {
            *offset = mirrored(*offset, middle);
        }
    }

    pub fn estimate(&self, row: usize) -> f64 {
        self.level.plus(self.offsets[row]).head
    }

    /// Also covers the rounding in [`Self::set_payoffs`], which moves no value by more than it
    /// moves a payoff.
    pub fn value(&self, row: usize, largest_payoff: f64) -> Interval {
        let sizes = self.level.head.abs() + self.offsets[row].head.abs() + largest_payoff;
        let error = if self.level.head == 0.0 { 0.0 } else { 4.0 * Double::ROUNDOFF * sizes };
        let value = self.estimate(row);
        let (low, high) = (value.next_down() - error, value.next_up() + error);
        Interval { low: low.next_down(), high: high.next_up() }
    }
}
