//! Probabilities from one start: F(t) = Σ pₙ · Poisson(Λt){≥ n}, where pₙ is the probability
//! that the uniformized chain arrives at step n.

use std::ops::RangeInclusive;

use super::estimate::Estimate;
use crate::solve::transient::forward::Forward;
use crate::solve::transient::matrix::BLOCK;
use crate::solve::transient::pace::Pace;
use crate::solve::transient::poisson::{NEGLIGIBLE, OUTSIDE, Poisson, mean_steps};
use crate::solve::transient::reachability::{Reachability, Start};
use crate::solve::transient::rounding::{CompensatedSum, ROUNDOFF};
use crate::solve::transient::step;
use crate::{StateSet, Stop, Work};

/// Steps between two running totals.
const STRIDE: usize = 1024;

#[derive(Clone, Copy, Default)]
struct Totals {
    /// Σ pₙ.
    mass: CompensatedSum,
    /// Σ n·pₙ, which rounding errors are proportional to.
    moment: f64,
}

impl Totals {
    fn add(&mut self, step: usize, mass: f64) {
        self.mass.add(mass);
        self.moment += step as f64 * mass;
    }
}

/// The pₙ that are known so far, and the pass that gives the next ones.
pub(super) struct Arrivals<'a> {
    until: Reachability<'a>,
    start: &'a Start,
    relevant: StateSet,
    /// Λ.
    pub rate: f64,
    /// Entries of the matrix that the pass has gone through.
    pub effort: u64,
    /// Built on first use, so that a pass that is too long is refused before any cost.
    forward: Option<Forward>,
    /// The step of the first mass; a multiple of [`STRIDE`].
    first: usize,
    masses: Vec<f64>,
    /// The totals before each stride of `masses`.
    marks: Vec<Totals>,
    totals: Totals,
    /// The relative error of every pₙ, apart from that of its n steps.
    rounding: f64,
}

impl<'a> Arrivals<'a> {
    pub fn new(until: Reachability<'a>, start: &'a Start, work: &Work) -> Result<Self, Stop> {
        let relevant = until.relevant(start, work)?;
        let additions = until.longest_row(&relevant) + BLOCK + relevant.len() / BLOCK;
        let mut arrivals = Self {
            until,
            start,
            rate: step::uniform_rate(until, &relevant, work)?,
            relevant,
            effort: 0,
            forward: None,
            first: 0,
            masses: Vec::new(),
            marks: Vec::new(),
            totals: Totals::default(),
            rounding: start.rounding() + additions as f64 * ROUNDOFF,
        };
        arrivals.push(start.mass_in(until.goal));
        Ok(arrivals)
    }

    /// Takes the steps that every time up to `time` needs.
    pub fn extend(&mut self, time: f64, work: &Work) -> Result<(), Stop> {
        self.advance(0.0..=time, work)
    }

    /// Takes the steps that `times` need, and forgets those that only earlier times need.
    pub fn advance(&mut self, times: RangeInclusive<f64>, work: &Work) -> Result<(), Stop> {
        let poisson = Poisson::within_limit(self.rate, *times.end(), work)?;
        let first_needed = Poisson::new(mean_steps(self.rate, *times.start())).window().start;
        let mut forward = match self.forward.take() {
            Some(forward) => forward,
            None => Forward::new(self.until, &self.relevant, self.rate, self.start, work)?,
        };
        let mut pace = Pace::new(work, "computing the probability", poisson.last_step(NEGLIGIBLE));
        while forward.remaining.min(1.0) * poisson.tail(self.end()) > NEGLIGIBLE {
            if self.masses.len() == STRIDE && self.end() <= first_needed {
                self.first += STRIDE;
                self.masses.clear();
                self.marks.clear();
            }
            self.push(forward.arriving);
            let effort = forward.step(NEGLIGIBLE, work)?;
            self.effort += effort as u64 + 32;
            pace.step(effort)?;
        }
        self.forward = Some(forward);
        Ok(())
    }

    /// The first step whose pₙ is not known.
    fn end(&self) -> usize {
        self.first + self.masses.len()
    }

    fn push(&mut self, mass: f64) {
        if self.masses.len().is_multiple_of(STRIDE) {
            self.marks.push(self.totals);
        }
        self.totals.add(self.end(), mass);
        self.masses.push(mass);
    }

    /// F(time). The error grows beyond the time that the pass was taken to.
    pub fn probability(&self, time: f64) -> Estimate {
        if self.rate == 0.0 || time <= 0.0 {
            return self.at_once();
        }
        let poisson = Poisson::new(mean_steps(self.rate, time));
        let stride =
            (poisson.window().start.saturating_sub(self.first) / STRIDE).min(self.marks.len() - 1);
        let mut totals = self.marks[stride];
        for step in self.first + stride * STRIDE..poisson.window().end.min(self.end()) {
            totals.add(step, self.masses[step - self.first] * poisson.tail(step));
        }
        self.estimate(totals, &poisson)
    }

    /// F(late) − F(early), as Σ pₙ·Dₙ, so that a small difference keeps its digits.
    pub fn between(&self, early: f64, late: f64) -> Estimate {
        if self.rate == 0.0 || late <= 0.0 {
            return Estimate::exact(0.0);
        }
        let late_mean = mean_steps(self.rate, late);
        let (early, late) = (Poisson::new(mean_steps(self.rate, early)), Poisson::new(late_mean));
        let (mut difference, mut minuends) = (CompensatedSum::default(), Totals::default());
        let (mut early_head, mut late_head) = (0.0, 0.0);
        for step in early.window().start..late.window().end.min(self.end()) {
            // Of the two forms of Dₙ, the one with the smaller terms cancels less.
            let (minuend, subtrahend) = match early_head < late.tail(step) {
                true => (early_head, late_head),
                false => (late.tail(step), early.tail(step)),
            };
            let mass = self.masses[step - self.first];
            difference.add(mass * (minuend - subtrahend));
            minuends.add(step.max(late_mean as usize), 2.0 * mass * minuend);
            early_head += early.weight(step);
            late_head += late.weight(step);
        }
        Estimate::new(difference.total(), self.estimate(minuends, &late).error + 2.0 * OUTSIDE)
    }

    /// Roughly bounds F(∞) − F(time) from above.
    pub fn later_than(&self, time: f64) -> f64 {
        self.totals.mass.total() + self.remaining() - self.probability(time).value
    }

    /// The value where no step is taken.
    fn at_once(&self) -> Estimate {
        let goal = self.until.goal;
        match self.start.mass_in(goal) {
            0.0 => Estimate::exact(0.0),
            _ if self.start.states().all(|state| goal[state.index()]) => Estimate::exact(1.0),
            mass => Estimate::new(mass, mass * self.rounding),
        }
    }

    fn estimate(&self, totals: Totals, poisson: &Poisson) -> Estimate {
        let value = totals.mass.total();
        let (per_step, dropped) = self
            .forward
            .as_ref()
            .map_or((0.0, 0.0), |forward| (step::step_rounding(&forward.matrix), forward.dropped));
        let lost = dropped + self.remaining() * poisson.tail(self.end()) + 2.0 * OUTSIDE;
        let rounding = totals.moment * per_step + value * (self.rounding + poisson.rounding());
        Estimate::new(value, 1.01 * (lost + rounding))
    }

    fn remaining(&self) -> f64 {
        self.forward.as_ref().map_or(1.0, |forward| forward.remaining)
    }

    /// Bounds F(∞) from above.
    pub fn ceiling(&self) -> f64 {
        let mut all = self.totals;
        all.add(self.end(), self.remaining());
        self.estimate(all, &Poisson::new(0.0)).interval().high
    }
}
