//! The value of one start after each number of steps, from which every time is read off.

use super::poisson::Poisson;
use super::problem::Ceiling;
use super::rounding::widened;
use crate::{Interval, Stop, Work};

/// Enclosures of u₀, u₁, …, where the value at t is Σₖ Poisson(Λt){k} · uₖ.
#[derive(Clone)]
pub(super) struct Trace {
    /// No time needs an earlier step.
    first: usize,
    steps: usize,
    values: Vec<Interval>,
    /// What has been paid for good by the last step.
    pub settled: Interval,
    /// The mass that may still be paid after it.
    pub open: f64,
}

impl Trace {
    pub fn from_step(first: usize) -> Self {
        Self { first, steps: 0, values: Vec::new(), settled: Interval::ZERO, open: 1.0 }
    }

    /// Takes the value after one more step, if it is needed.
    #[inline]
    pub fn push(&mut self, value: impl FnOnce() -> Interval, work: &Work) -> Result<(), Stop> {
        if self.steps >= self.first {
            work.grow(&mut self.values, 1)?;
            self.values.push(value());
        }
        self.steps += 1;
        Ok(())
    }

    /// The value at the time that `poisson` counts the steps of, less what the mass that is still
    /// open adds to it.
    pub fn so_far(&self, poisson: &Poisson) -> Interval {
        let steps = poisson.window().start.max(self.first)..poisson.window().end.min(self.steps);
        let later = poisson.tail(self.steps);
        let mut sum = Interval { low: later * self.settled.low, high: later * self.settled.high };
        for step in steps {
            let (weight, value) = (poisson.weight(step), self.values[step - self.first]);
            sum.low += weight * value.low;
            sum.high += weight * value.high;
        }
        sum
    }

    pub fn at(&self, poisson: &Poisson, time: f64, ceiling: Ceiling) -> Interval {
        let outside = ceiling.beyond(usize::MAX, poisson, time);
        let mut value = widened(self.so_far(poisson), poisson.rounding(), outside);
        value.high += self.open * ceiling.beyond(self.steps, poisson, time);
        value
    }
}
