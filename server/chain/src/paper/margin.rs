//! How much variation keeps the envelope within θ of the probability.

use super::arrivals::Arrivals;
use crate::solve::transient::lumping::{Loops, Lumping};
use crate::solve::transient::reachability::{Reachability, Start};
use crate::{Interval, Stop, Work};

/// A search takes no further pass after this many matrix entries: a few seconds' worth.
pub(super) const SEARCH_EFFORT: u64 = 1_000_000_000;

/// The result of a search for the largest δ or spread. Its number is always on the safe side.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Margin {
    /// This much will do, and noticeably more will not.
    UpTo(f64),
    /// This much will do. Trying more would have taken too long.
    AtLeast(f64),
    /// Every δ will do, or every spread up to 100%.
    Any,
}

impl Reachability<'_> {
    /// The largest δ for which F(t/c) and F(ct) are within `theta` of F(t).
    pub fn max_delta(
        &self,
        start: &Start,
        time: f64,
        theta: f64,
        work: &Work,
    ) -> Result<Margin, Stop> {
        let lumping = Lumping::new(*self, Loops::Dropped, time, work)?;
        let start = lumping.start(start);
        let mut arrivals = Arrivals::new(lumping.until(), &start, work)?;
        arrivals.extend(time, work)?;
        if arrivals.rate == 0.0 || time <= 0.0 || theta >= 1.0 {
            return Ok(Margin::Any);
        }
        let Interval { low, high } = arrivals.probability(time).interval();
        let at = |arrivals: &Arrivals, delta: f64| {
            work.check_cancelled().map(|()| arrivals.probability(time * delta.exp()).interval())
        };

        let slower_fits = |delta: f64| Ok(high - at(&arrivals, -delta)?.low <= theta);
        let slower_limit = match slower_fits(f64::INFINITY)? {
            true => f64::INFINITY,
            false => bisect(0.0, 1024.0, slower_fits)?,
        };

        let mut safe = 0.0;
        while safe < slower_limit && arrivals.ceiling() - low > theta {
            let next = slower_limit.min(safe + (safe + 0.05).min(0.5));
            if safe >= 1.0 && arrivals.effort > SEARCH_EFFORT {
                return Ok(Margin::AtLeast(safe));
            }
            match arrivals.extend(time * next.exp(), work) {
                Err(Stop::TooLarge { .. }) => return Ok(Margin::AtLeast(safe)),
                other => other?,
            }
            let faster_fits = |delta| Ok(at(&arrivals, delta)?.high - low <= theta);
            if !faster_fits(next)? {
                return Ok(Margin::UpTo(bisect(safe, next, faster_fits)?));
            }
            safe = next;
        }
        Ok(if slower_limit.is_finite() { Margin::UpTo(slower_limit) } else { Margin::Any })
    }
}

/// The largest amount up to `most` whose `deviation` is within `theta`, to about three digits.
///
/// The deviation grows with the amount, and may be infinite. The search begins at `first`.
pub fn largest_within(
    theta: f64,
    most: f64,
    first: f64,
    mut deviation: impl FnMut(f64) -> Result<f64, Stop>,
) -> Result<Margin, Stop> {
    const MAX_PASSES: usize = 24;
    // The deviation is nearly a power of the amount, so secants on logarithms converge fast.
    // They aim just under θ, so that the last pass is a safe one.
    let aim = (0.9995 * theta).ln();
    let (mut safe, mut too_wide) = (0.0, f64::INFINITY);
    let (mut amount, mut before) = (first.min(most), None);
    for _ in 0..MAX_PASSES {
        let deviation = match deviation(amount) {
            Err(Stop::TooLarge { .. }) => break,
            other => other?,
        };
        *(if deviation <= theta { &mut safe } else { &mut too_wide }) = amount;
        if safe == most {
            return Ok(Margin::Any);
        }
        let point = (amount.ln(), deviation.ln());
        let slope: f64 = before.map_or(1.0, |(x, y)| (point.1 - y) / (point.0 - x));
        let is_close =
            deviation <= theta && slope.is_finite() && (theta / deviation).ln() <= 2e-3 * slope;
        if is_close || too_wide <= 1.002 * safe {
            return Ok(Margin::UpTo(safe));
        }
        before = Some(point);
        let secant = (point.0 + (aim - point.1) / slope).exp().min(most);
        amount = match safe < secant && secant < too_wide {
            true => secant,
            false if safe == 0.0 => too_wide / 16.0,
            false => (safe * too_wide).sqrt().min(most),
        };
    }
    Ok(Margin::AtLeast(safe))
}

/// The last point that was seen to fit, between one that does and one that does not.
fn bisect(
    mut fitting: f64,
    mut failing: f64,
    fits: impl Fn(f64) -> Result<bool, Stop>,
) -> Result<f64, Stop> {
    while failing - fitting > 1e-9 * failing + 1e-15 {
        let middle = fitting.midpoint(failing);
        *(if fits(middle)? { &mut fitting } else { &mut failing }) = middle;
    }
    Ok(fitting)
}
