//! How many steps a uniformized chain takes in a given time.

use std::ops::Range;

use super::rounding::{CompensatedSum, ROUNDOFF};
use crate::{Limit, Stop, Work};

/// Bounds the mass outside the window, and everything that a pass loses to underflow.
pub(crate) const OUTSIDE: f64 = 1e-30;

/// An absolute error that leaves eight digits of a probability of 1e-12.
pub(crate) const NEGLIGIBLE: f64 = 1e-20;

/// An absolute error that leaves eight digits of a probability of 1e-300.
pub(crate) const DEEPEST: f64 = 1e-308;

/// Beyond this mean the window alone takes gigabytes.
const MAX_MEAN: u64 = 10_000_000_000_000;

/// The Poisson distribution on the window that holds all but a trace of its mass.
pub(crate) struct Poisson {
    first: usize,
    weights: Vec<f64>,
    tails: Vec<f64>,
    mean: f64,
    /// Bounds the mass outside the window.
    pub outside: f64,
}

impl Poisson {
    /// The number of steps at `rate` within `time`, unless a pass of that length is not allowed.
    pub fn within_limit(rate: f64, time: f64, work: &Work) -> Result<Self, Stop> {
        let allowed = work.limits.get(Limit::Iterations).min(MAX_MEAN);
        let mean = mean_steps(rate, time);
        let poisson = (mean <= allowed as f64).then(|| Self::new(mean));
        poisson
            .filter(|poisson| poisson.last_step(NEGLIGIBLE) as u64 <= allowed)
            .ok_or(Stop::TooLarge { limit: Limit::Iterations, allowed })
    }

    /// Leaves out at most [`OUTSIDE`].
    pub fn new(mean: f64) -> Self {
        Self::leaving_out(mean, OUTSIDE)
    }

    /// Leaves out far less than `negligible`, which is at least [`DEEPEST`].
    pub fn down_to(mean: f64, negligible: f64) -> Self {
        Self::leaving_out(mean, (1e-10 * negligible).max(1e-4 * DEEPEST))
    }

    /// Works outward from the mode, so that nothing underflows. On both sides the ratio of
    /// neighbours falls, so a geometric series bounds what is left out.
    fn leaving_out(mean: f64, outside: f64) -> Self {
        const PEAK: f64 = 1e100;
        let (mode, least) = (mean as usize, PEAK * outside / 8.0);
        let side = |ratios: &mut dyn Iterator<Item = f64>| {
            let (mut weight, mut weights) = (PEAK, Vec::new());
            for ratio in ratios {
                weight *= ratio;
                weights.push(weight);
                if weight <= (1.0 - ratio) * least {
                    break;
                }
            }
            weights
        };
        let mut weights = side(&mut (1..=mode).rev().map(|step| step as f64 / mean));
        let first = mode - weights.len();
        weights.reverse();
        weights.push(PEAK);
        weights.extend(side(&mut (mode + 1..).map(|step| mean / step as f64)));

        let (mut tails, mut total) = (weights.clone(), CompensatedSum::default());
        for tail in tails.iter_mut().rev() {
            total.add(*tail);
            *tail = total.total();
        }
        weights.iter_mut().chain(&mut tails).for_each(|mass| *mass /= total.total());
        Self { first, weights, tails, mean, outside }
    }

    pub fn window(&self) -> Range<usize> {
        self.first..self.first + self.weights.len()
    }

    /// The probability of exactly `steps` steps.
    #[inline]
    pub fn weight(&self, steps: usize) -> f64 {
        self.weights.get(steps.wrapping_sub(self.first)).copied().unwrap_or(0.0)
    }

    /// The probability of `steps` steps or more.
    #[inline]
    pub fn tail(&self, steps: usize) -> f64 {
        self.tails.get(steps.saturating_sub(self.first)).copied().unwrap_or(0.0)
    }

    /// The least number of steps that is exceeded with a probability of at most `mass`.
    pub fn last_step(&self, mass: f64) -> usize {
        (self.first + self.tails.partition_point(|&tail| tail > mass)).saturating_sub(1)
    }

    /// The relative error of a sum over the weights or the tails. A weight takes three roundings
    /// for each step from the mode, one of them for the mean.
    pub fn rounding(&self) -> f64 {
        let (length, distance) = (self.weights.len(), self.window().end - self.mean as usize);
        ((3 * distance + length + 12) as f64 + 3.0 * self.mean.sqrt()) * ROUNDOFF
    }
}

/// `rate · time`, which is 0 for a chain that stands still even if the time is infinite.
pub(crate) fn mean_steps(rate: f64, time: f64) -> f64 {
    if rate == 0.0 || time <= 0.0 { 0.0 } else { rate * time }
}

pub(crate) fn latest(times: &[f64]) -> f64 {
    times.iter().copied().fold(0.0, f64::max)
}

pub(crate) fn earliest(times: &[f64]) -> f64 {
    times.iter().copied().fold(latest(times), f64::min)
}
