//! The few states of a large chain that it is at all likely to visit.

use super::forward::Forward;
use super::pace::Pace;
use super::poisson::{NEGLIGIBLE, OUTSIDE, Poisson};
use super::reachability::{Reachability, Start};
use super::step;
use crate::{StateSet, Stop, Work};

/// A pass over fewer matrix entries than this takes milliseconds.
const EFFORT_WORTH_A_REGION: f64 = 2e7;

/// A region is of use if it has at most one in this many states.
const LEAST_GAIN: usize = 5;

/// A state is left out if its mass is always below this share of the probability.
const FAINT: f64 = 1e-17;

impl Reachability<'_> {
    /// The states of `set` that carry mass by `time`, if they are few and a pass over all is long.
    pub(crate) fn region(
        &self,
        set: &StateSet,
        start: &Start,
        time: f64,
        work: &Work,
    ) -> Result<Option<StateSet>, Stop> {
        let rate = step::uniform_rate(*self, set, work)?;
        let poisson = Poisson::within_limit(rate, time, work)?;
        let steps = poisson.last_step(NEGLIGIBLE);
        if (steps as f64 * self.chain.transition_count() as f64) < EFFORT_WORTH_A_REGION {
            return Ok(None);
        }
        let mut forward = Forward::new(*self, set, rate, start, work)?;
        let mut visited = StateSet::with_capacity(forward.matrix.states.len());
        let mut pace = Pace::new(work, "finding the likely states", steps);
        let (mut count, mut probability) = (0, 0.0);
        for step in 0..=steps {
            let faint = f64::max(FAINT * probability, OUTSIDE);
            forward.for_each_above(faint / poisson.tail(step), |slot| {
                count += usize::from(!visited.put(slot));
            });
            if count * LEAST_GAIN > visited.len() {
                return Ok(None);
            }
            probability += forward.arriving * poisson.tail(step + 1);
            pace.step(forward.step(NEGLIGIBLE.max(1e-10 * probability), work)?)?;
        }
        let mut region = StateSet::with_capacity(self.chain.state_count());
        region.extend(visited.ones().map(|slot| forward.matrix.states[slot].index()));
        Ok(Some(region))
    }
}
