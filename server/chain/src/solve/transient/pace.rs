//! Counts the steps of a pass, reports them, and runs them where a second thread is at hand.

use super::matrix::PARALLEL_ENTRIES;
use crate::{Counter, Stop, Work};

/// A fraction of a millisecond.
const EFFORT_PER_REPORT: usize = 200_000;

/// A few hundredths of a second.
const EFFORT_PER_BATCH: usize = 60_000_000;

/// What a step costs beside its entries.
const OVERHEAD: usize = 32;

/// The progress of one pass.
pub(crate) struct Pace<'a> {
    work: &'a Work,
    stage: &'static str,
    total: u64,
    done: u64,
    counted: u64,
    effort: usize,
}

impl<'a> Pace<'a> {
    pub fn new(work: &'a Work, stage: &'static str, total: usize) -> Self {
        Self { work, stage, total: total as u64, done: 0, counted: 0, effort: 0 }
    }

    /// Revises the total, given the steps that are still to come.
    pub fn expect(&mut self, steps: f64) {
        self.total = self.done + steps as u64;
    }

    /// Notes one step over `transitions` transitions.
    #[inline]
    pub fn step(&mut self, transitions: usize) -> Result<(), Stop> {
        self.note(1, transitions + OVERHEAD)
    }

    /// Calls `step`, which returns its number of transitions, until it returns `None`.
    ///
    /// Handing a step to the thread pool and sleeping until it is done costs as much as a small
    /// step, so large steps go there in batches. Within one, each core also keeps its rows.
    pub fn repeat(
        &mut self,
        mut step: impl FnMut() -> Result<Option<usize>, Stop> + Send,
    ) -> Result<(), Stop> {
        while let Some(transitions) = step()? {
            self.step(transitions)?;
            if (PARALLEL_ENTRIES..EFFORT_PER_BATCH).contains(&transitions) {
                let (mut steps, mut effort) = (0, 0);
                let is_over = rayon::scope(|_| {
                    while effort < EFFORT_PER_BATCH {
                        let Some(transitions) = step()? else { return Ok(true) };
                        (steps, effort) = (steps + 1, effort + transitions + OVERHEAD);
                    }
                    Ok(false)
                })?;
                self.note(steps, effort)?;
                if is_over {
                    break;
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn note(&mut self, steps: u64, effort: usize) -> Result<(), Stop> {
        self.done += steps;
        self.effort += effort;
        if self.effort < EFFORT_PER_REPORT {
            return Ok(());
        }
        self.settle();
        self.work.report(self.stage, self.done.min(self.total), Some(self.total))
    }

    fn settle(&mut self) {
        self.work.count(Counter::Steps, self.done - self.counted);
        (self.counted, self.effort) = (self.done, 0);
    }
}

impl Drop for Pace<'_> {
    fn drop(&mut self) {
        self.settle();
    }
}
