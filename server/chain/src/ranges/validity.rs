//! Whether an expression stays a rate over a whole box of constants.

use super::expression::{Expression, Expressions};
use super::region::constants_over;
use crate::{Interval, Stop, Work};

/// Enough to close in on a point in each of a few constants.
const MOST_BOXES: usize = 600;

/// A box that is this small a share of the ranges counts as a point.
const POINT: f64 = 1e-12;

/// Where an expression is no rate, reward or time.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Violation {
    /// A value for each constant.
    pub point: Vec<f64>,
    /// Negative, infinite or NaN. `None` if it has no bound right next to the point.
    pub value: Option<f64>,
    /// Where the trouble starts on the way from the nominal choice, if that is a fit one.
    pub onset: Option<Vec<f64>>,
}

fn is_fit(value: f64) -> bool {
    (0.0..f64::INFINITY).contains(&value)
}

/// Bisects the line from a fit point to an unfit one.
fn onset(fit: &[f64], unfit: &[f64], value: impl Fn(&[f64]) -> f64) -> Option<Vec<f64>> {
    let (mut fit, mut unfit) = (is_fit(value(fit)).then(|| fit.to_vec())?, unfit.to_vec());
    let scale = fit.clone();
    for _ in 0..f64::MANTISSA_DIGITS {
        let middle: Vec<f64> = fit.iter().zip(&unfit).map(|(a, b)| a.midpoint(*b)).collect();
        let end = if is_fit(value(&middle)) { &mut fit } else { &mut unfit };
        *end = middle;
    }
    let rounded =
        |(value, scale): (f64, f64)| if value.abs() < POINT * scale.abs() { 0.0 } else { value };
    Some(fit.into_iter().zip(scale).map(rounded).collect())
}

/// Looks for constants that make an expression negative, infinite or undefined.
///
/// An expression that only touches 0 may be neither proved nor refuted, and then passes. Bounds
/// take it as 0 at the least, and so cover every choice for which there is a chain.
pub fn find_violation(
    expressions: &Expressions,
    expression: Expression,
    (bounds, nominal): (&[Interval], &[f64]),
    work: &Work,
) -> Result<Option<Violation>, Stop> {
    let used: Vec<_> = (0..bounds.len())
        .filter(|&index| expressions.uses(expression, index) && !bounds[index].is_point())
        .collect();
    // The box that may reach lowest comes first, and the newest among equals.
    let mut pending = vec![(0.0, bounds.to_vec())];
    for _ in 0..MOST_BOXES {
        let lowest =
            (0..pending.len()).rev().min_by(|&a, &b| f64::total_cmp(&pending[a].0, &pending[b].0));
        let Some((_, part)) = lowest.map(|position| pending.remove(position)) else { break };
        let form = expressions.evaluate(expression, &constants_over(&part));
        let hull = form.hull();
        if hull.is_finite() && hull.low >= 0.0 {
            continue;
        }
        work.check_cancelled()?;
        let each = |end: &dyn Fn(usize, Interval) -> f64| -> Vec<f64> {
            part.iter().enumerate().map(|(index, range)| end(index, *range)).collect()
        };
        let centre = each(&|_, range| range.midpoint());
        let downhill =
            each(&|index, range| if form.slope(index) < 0.0 { range.high } else { range.low });
        for point in [downhill, each(&|_, range| range.high), centre.clone()] {
            let value = expressions.evaluate(expression, &point);
            if !is_fit(value) {
                let onset = onset(nominal, &point, |point| expressions.evaluate(expression, point));
                return Ok(Some(Violation { point, value: Some(value), onset }));
            }
        }
        let share = |&index: &usize| {
            part[index].width() / bounds[index].width().max(bounds[index].magnitude())
        };
        match used
            .iter()
            .max_by(|a, b| share(a).total_cmp(&share(b)))
            .filter(|index| share(index) > POINT)
        {
            Some(&index) => {
                let (Interval { low, high }, middle) = (part[index], centre[index]);
                for half in [Interval::new(middle, high), Interval::new(low, middle)] {
                    let mut smaller = part.clone();
                    smaller[index] = half;
                    pending.push((
                        if hull.is_finite() { hull.low } else { f64::NEG_INFINITY },
                        smaller,
                    ));
                }
            }
            None if !hull.is_finite() => {
                return Ok(Some(Violation { point: centre, value: None, onset: None }));
            }
            None => {}
        }
    }
    Ok(None)
}
