//! From a point to the summit next to it, along one constant.

use crate::Interval;

/// The first step, as a share of the constant's range.
const FIRST_STEP: f64 = 1e-4;
const GROWTH: f64 = 6.0;
const PARABOLAS: usize = 6;

/// Tries points around `start`, whose height is `level`, and tells whether one was surely higher.
///
/// It takes growing steps while they lead up, and then closes in with parabolas.
pub(super) fn climb<E>(
    range: Interval,
    (start, level): (f64, Interval),
    mut height: impl FnMut(f64) -> Result<Interval, E>,
) -> Result<bool, E> {
    for direction in [1.0, -1.0] {
        let mut step = direction * FIRST_STEP * range.width();
        let mut trail = vec![(start, level.midpoint())];
        let mut last = (start, level);
        loop {
            let next = (last.0 + step).clamp(range.low, range.high);
            if next == last.0 {
                break;
            }
            let there = height(next)?;
            trail.push((next, there.midpoint()));
            if there.low <= last.1.high {
                if let [.., a, b, c] = trail[..] {
                    close_in(if direction > 0.0 { [a, b, c] } else { [c, b, a] }, &mut height)?;
                }
                break;
            }
            (last, step) = ((next, there), step * GROWTH);
        }
        if last.0 != start {
            return Ok(true);
        }
    }
    Ok(false)
}

/// The middle one of the three points is the highest.
fn close_in<E>(
    [mut left, mut top, mut right]: [(f64, f64); 3],
    height: &mut impl FnMut(f64) -> Result<Interval, E>,
) -> Result<(), E> {
    for _ in 0..PARABOLAS {
        let (before, after) = (top.0 - left.0, top.0 - right.0);
        let (p, q) = (before * (top.1 - right.1), after * (top.1 - left.1));
        let vertex = top.0 - (before * p - after * q) / (2.0 * (p - q));
        if !(left.0 < vertex && vertex < right.0) || vertex == top.0 {
            break;
        }
        let tried = (vertex, height(vertex)?.midpoint());
        match (tried.1 > top.1, vertex < top.0) {
            (true, true) => (top, right) = (tried, top),
            (true, false) => (left, top) = (top, tried),
            (false, true) => left = tried,
            (false, false) => right = tried,
        }
    }
    Ok(())
}
