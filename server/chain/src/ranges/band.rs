//! The range of a value at many times at once, for a plot.

use rayon::prelude::*;

use super::search::{Extent, Space};
use crate::Interval;

/// A band is close enough within this share of its greatest width.
const CLOSE: f64 = 0.02;

/// A number that depends on the constants, at each of some times.
pub trait Curves: Sync {
    type Error: Send;

    /// Encloses it at a point.
    fn curve(&self, point: &[f64]) -> Result<Vec<Interval>, Self::Error>;

    /// Contains it at every point of a box.
    fn enclose_curve(&self, bounds: &[Interval]) -> Result<Vec<Interval>, Self::Error>;
}

/// The range of a value over the constants, at each of some times.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Band {
    /// Contains the value for every choice of the constants.
    pub outer: Vec<Interval>,
    /// From the least to the greatest value of the choices that were tried.
    pub attained: Vec<Interval>,
}

/// A box, and what it contains at each time.
struct Part {
    bounds: Vec<Interval>,
    outer: Vec<Interval>,
}

/// Bounds at most about `boxes` boxes. `last` is the range at the last of the times.
pub fn find_band<C: Curves>(
    curves: &C,
    space: &Space,
    last: &Extent,
    boxes: usize,
) -> Result<Band, C::Error> {
    let middles = |point: &Vec<f64>| -> Result<Vec<Interval>, C::Error> {
        Ok(curves
            .curve(point)?
            .into_iter()
            .map(|value| Interval::point(value.midpoint()))
            .collect())
    };
    let part = |bounds: Vec<Interval>| Ok(Part { outer: curves.enclose_curve(&bounds)?, bounds });
    let mut attained = middles(&space.nominal)?;
    for witness in last.witnesses.par_iter().map(middles).collect::<Result<Vec<_>, _>>()? {
        widen(&mut attained, &witness);
    }
    let mut parts = vec![part(space.bounds.clone())?];
    for _ in 0..boxes / 2 {
        let excess = |part: &Part| {
            let beyond = |(outer, inner): (&Interval, &Interval)| {
                (outer.high - inner.high).max(inner.low - outer.low)
            };
            part.outer.iter().zip(&attained).map(beyond).fold(0.0, f64::max)
        };
        let widest = attained
            .iter()
            .map(|inner| inner.width().max(1e-4 * inner.magnitude()))
            .fold(0.0, f64::max);
        let worst =
            (0..parts.len()).max_by(|&a, &b| excess(&parts[a]).total_cmp(&excess(&parts[b])));
        let Some(worst) = worst.filter(|&worst| excess(&parts[worst]) > CLOSE * widest) else {
            break;
        };
        let bounds = &parts[worst].bounds;
        let weight = |&index: &usize| {
            let swing = last.swings.get(index).map_or(0.0, |swing| swing.attained.width());
            swing.max(CLOSE * widest).max(f64::MIN_POSITIVE)
                * (bounds[index].width() / space.bounds[index].width())
        };
        let Some(index) = space.wide().max_by(|a, b| weight(a).total_cmp(&weight(b))) else {
            break;
        };
        let (range, centre): (_, Vec<_>) =
            (bounds[index], bounds.iter().map(|range| range.midpoint()).collect());
        let half = |range: Interval| {
            let mut bounds = bounds.clone();
            bounds[index] = range;
            part(bounds)
        };
        let halves =
            [Interval::new(range.low, centre[index]), Interval::new(centre[index], range.high)];
        let halves: Vec<_> = halves.into_par_iter().map(half).collect::<Result<_, C::Error>>()?;
        widen(&mut attained, &middles(&centre)?);
        let whole = parts.swap_remove(worst);
        for mut half in halves {
            for (own, whole) in half.outer.iter_mut().zip(&whole.outer) {
                *own = own.intersection(*whole).unwrap_or(*own);
            }
            parts.push(half);
        }
    }
    let mut outer = attained.clone();
    parts.iter().for_each(|part| widen(&mut outer, &part.outer));
    if let (Some(end), Some(inner)) = (outer.last_mut(), attained.last()) {
        *end = end.intersection(last.outer).unwrap_or(*end).hull(*inner);
    }
    Ok(Band { outer, attained })
}

fn widen(band: &mut [Interval], other: &[Interval]) {
    band.iter_mut().zip(other).for_each(|(own, other)| *own = own.hull(*other));
}
