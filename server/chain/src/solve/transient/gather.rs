//! Turns the vectors of a backward pass into values at the wanted times and starts.

use rustc_hash::FxHashMap;

use super::poisson::{DEEPEST, Poisson, earliest, latest, mean_steps};
use super::problem::{Ceiling, Curves};
use super::reachability::Start;
use super::rounding::{UNDERFLOW, widened};
use super::trace::Trace;
use crate::{Interval, Limit, StateId, Stop, Work};

/// A pass ends when further steps can add no more than this share to any wanted value.
const LAST_SHARE: f64 = 1e-13;

/// Up to this many slots are followed step by step.
const MOST_TRACES: usize = 16;

/// Σₖ Poisson(Λt){k} · uₖ for the watched slots, and the decision when to stop.
pub(super) struct Gather<'a> {
    rate: f64,
    times: &'a [f64],
    ceiling: Ceiling,
    /// For the latest time.
    poisson: Poisson,
    /// `None` stands for the first `count` slots.
    watched: Option<Vec<usize>>,
    count: usize,
    record: Record,
    /// The vectors that were seen.
    steps: usize,
    next_check: usize,
    work: &'a Work,
}

enum Record {
    Traces(Vec<Trace>),
    /// For each time.
    Sums(Vec<(Poisson, Vec<Interval>)>),
}

impl<'a> Gather<'a> {
    /// Watches the `slots` of the starts, or else all `count`.
    pub fn new(
        (rate, times): (f64, &'a [f64]),
        ceiling: Ceiling,
        slots: Option<Vec<usize>>,
        count: usize,
        work: &'a Work,
    ) -> Result<Self, Stop> {
        let steps_by = |time| Poisson::down_to(mean_steps(rate, time), DEEPEST);
        let count = slots.as_ref().map_or(count, Vec::len);
        let record = if count <= MOST_TRACES {
            Record::Traces(vec![Trace::from_step(steps_by(earliest(times)).window().start); count])
        } else {
            let sums = |&time: &f64| {
                let poisson = steps_by(time);
                work.reserve((count + poisson.window().len()) * size_of::<Interval>())?;
                Ok((poisson, vec![Interval::ZERO; count]))
            };
            Record::Sums(times.iter().map(sums).collect::<Result<_, Stop>>()?)
        };
        let poisson = steps_by(latest(times));
        let next_check = poisson.last_step(LAST_SHARE) + 2;
        let watched = slots;
        Ok(Self {
            rate,
            times,
            ceiling,
            poisson,
            watched,
            count,
            record,
            steps: 0,
            next_check,
            work,
        })
    }

    /// The slots that `starts` need, each once. A state that does not move has none.
    pub fn slots(starts: &[Start], slot: impl Fn(StateId) -> Option<usize>) -> Vec<usize> {
        let mut slots: Vec<_> = starts.iter().flat_map(Start::states).filter_map(slot).collect();
        slots.sort_unstable();
        slots.dedup();
        slots
    }

    /// The steps that a value needs unless it is small.
    pub fn expected_steps(&self) -> usize {
        self.next_check
    }

    /// Takes the vector after one more step, and says whether another is needed.
    pub fn add(&mut self, value: impl Fn(usize) -> Interval) -> Result<bool, Stop> {
        let slot = |index: usize| self.watched.as_ref().map_or(index, |slots| slots[index]);
        match &mut self.record {
            Record::Traces(traces) => {
                for (index, trace) in traces.iter_mut().enumerate() {
                    trace.push(|| value(slot(index)), self.work)?;
                }
            }
            Record::Sums(all) => {
                for (poisson, sums) in all {
                    let weight = poisson.weight(self.steps);
                    for (index, sum) in sums.iter_mut().enumerate().take_while(|_| weight > 0.0) {
                        let value = value(slot(index));
                        sum.low += weight * value.low;
                        sum.high += weight * value.high;
                    }
                }
            }
        }
        self.steps += 1;
        if self.steps < self.next_check {
            return Ok(true);
        }
        self.next_check += 2 + self.poisson.window().len() / 128;
        let is_over = self.steps >= self.poisson.window().end
            || self.steps as u64 > self.work.limits.get(Limit::Iterations);
        Ok(!is_over && self.times.iter().enumerate().any(|(index, _)| self.is_unfinished(index)))
    }

    fn is_unfinished(&self, time: usize) -> bool {
        self.with_sums(time, |poisson, sums| {
            let least = sums.iter().map(|sum| sum.high).fold(f64::INFINITY, f64::min);
            self.steps < poisson.window().end
                && self.ceiling.beyond(self.steps, poisson, self.times[time]) > LAST_SHARE * least
        })
    }

    fn with_sums<T>(&self, time: usize, read: impl FnOnce(&Poisson, &[Interval]) -> T) -> T {
        match &self.record {
            Record::Sums(all) => read(&all[time].0, &all[time].1),
            Record::Traces(traces) => {
                let own;
                let poisson = if self.times.len() == 1 {
                    &self.poisson
                } else {
                    own = Poisson::down_to(mean_steps(self.rate, self.times[time]), DEEPEST);
                    &own
                };
                read(poisson, &traces.iter().map(|of| of.so_far(poisson)).collect::<Vec<_>>())
            }
        }
    }

    /// The values of `starts`, or else of all `states`.
    ///
    /// `place` gives a state's slot, or its value if it does not move. `rounding` widens a sum by
    /// the errors of a number of steps.
    pub fn finish(
        &self,
        starts: Option<&[Start]>,
        states: impl Iterator<Item = StateId> + Clone,
        place: impl Fn(StateId) -> Result<usize, Interval>,
        rounding: impl Fn(Interval, usize) -> Interval,
    ) -> Result<Curves, Stop> {
        let indices: FxHashMap<_, _> = self.watched.iter().flatten().copied().zip(0..).collect();
        self.work.reserve(self.times.len() * self.count * size_of::<Interval>())?;
        let at = |time: usize| {
            self.work.check_cancelled()?;
            Ok(self.with_sums(time, |poisson, sums| {
                let steps = self.steps.min(poisson.window().end);
                let beyond = self.ceiling.beyond(steps, poisson, self.times[time]);
                let underflow = 2.0 * UNDERFLOW * (steps + 1) as f64;
                let value = |state| match place(state) {
                    Ok(slot) => {
                        let sum = rounding(sums[*indices.get(&slot).unwrap_or(&slot)], steps);
                        let lost = underflow + poisson.outside * sum.low;
                        let value = widened(sum, poisson.rounding(), lost);
                        Interval { high: value.high + beyond, ..value }
                    }
                    Err(fixed) => fixed,
                };
                match starts {
                    Some(starts) => starts.iter().map(|start| start.mean(value)).collect(),
                    None => states.clone().map(value).collect(),
                }
            }))
        };
        (0..self.times.len()).map(at).collect()
    }
}
