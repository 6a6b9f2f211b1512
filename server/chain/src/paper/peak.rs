//! The time at which running faster makes the largest difference.

use super::arrivals::Arrivals;
use super::estimate::Estimate;
use super::margin::SEARCH_EFFORT;
use crate::solve::transient::lumping::{Loops, Lumping};
use crate::solve::transient::reachability::{Reachability, Start};
use crate::{Stop, Work};

/// The search goes no further than this many steps.
const MAX_STEPS: f64 = 1e6;

/// The highest point of F(ct) − F(t). That of F(t) − F(t/c) is as high, and c times as late.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Peak {
    pub time: f64,
    pub difference: Estimate,
    /// Where the search ended, if enough mass arrives later to make a higher peak.
    pub searched_until: Option<f64>,
}

impl Reachability<'_> {
    /// `None` if the difference is 0 at all times.
    pub fn peak_difference(
        &self,
        start: &Start,
        delta: f64,
        work: &Work,
    ) -> Result<Option<Peak>, Stop> {
        let affordable_steps = SEARCH_EFFORT as f64 / self.chain.transition_count() as f64;
        let lumping = Lumping::for_steps(*self, Loops::Dropped, affordable_steps, work)?;
        let start = lumping.start(start);
        let mut arrivals = Arrivals::new(lumping.until(), &start, work)?;
        if arrivals.rate == 0.0 || delta <= 0.0 {
            return Ok(None);
        }
        let factor = delta.exp();
        let gain = |arrivals: &Arrivals, time: f64| arrivals.between(time, factor * time);
        // In ln t, a peak is no narrower than δ or than the spread of the number of steps.
        let rate = arrivals.rate;
        let ratio = |time: f64| (0.5 / (rate * time).sqrt()).max(delta / 8.0).min(0.2).exp();

        // Every Dₙ still rises here.
        let mut time = 0.5 * delta / delta.exp_m1() / rate;
        let (mut horizon, mut best, mut searched_until) = (time, (time, 0.0), None);
        arrivals.extend(factor * horizon * ratio(horizon), work)?;
        loop {
            while time <= horizon {
                work.check_cancelled()?;
                let height = gain(&arrivals, time).value;
                if height >= best.1 {
                    best = (time, height);
                }
                time *= ratio(time);
            }
            if arrivals.later_than(horizon) <= best.1 {
                break;
            }
            let next = 2.0 * horizon;
            if arrivals.effort > SEARCH_EFFORT / 4
                || rate * next * factor > MAX_STEPS
                || trickles_beyond_reach(&arrivals, horizon)
            {
                searched_until = Some(horizon);
                break;
            }
            match arrivals.extend(factor * next * ratio(next), work) {
                Err(Stop::TooLarge { .. }) => {
                    searched_until = Some(horizon);
                    break;
                }
                other => other?,
            }
            horizon = next;
        }

        let (mut early, mut late) = (best.0 / ratio(best.0 / 2.0), best.0 * ratio(best.0));
        while late - early > 1e-8 * late {
            work.check_cancelled()?;
            let inset = 0.45 * (late - early);
            match gain(&arrivals, early + inset).value < gain(&arrivals, late - inset).value {
                true => early += inset,
                false => late -= inset,
            }
        }
        let time = early.midpoint(late);
        Ok(Some(Peak { time, difference: gain(&arrivals, time), searched_until }))
    }
}

/// Whether mass arrives at a steady rate, so low that the peak comes long after [`MAX_STEPS`].
fn trickles_beyond_reach(arrivals: &Arrivals, time: f64) -> bool {
    let steps = arrivals.rate * time;
    if steps < MAX_STEPS / 32.0 {
        return false;
    }
    let [earlier, later] = [time / 2.0, time].map(|end| arrivals.between(end / 2.0, end).value);
    let is_steady = (later - 2.0 * earlier).abs() < 0.05 * later;
    is_steady && arrivals.later_than(time) / later * steps / 2.0 > 4.0 * MAX_STEPS
}
