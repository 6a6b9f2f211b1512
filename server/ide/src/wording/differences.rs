//! How a query's values differ on two chains, or in two states.

use ctmc_lens_chain::Interval;
use ctmc_lens_language::checked::PropertyKind;

use super::answers::symbol;
use super::numbers::{self, cell, enclosed, signed, sufficient, up};
use super::rich_text::RichText;
use crate::analysis::{Absence, Difference, NamedBound};

fn is_probability(difference: &Difference) -> bool {
    matches!(difference.kind, PropertyKind::Probability | PropertyKind::LongRun)
}

fn value(difference: &Difference, value: Interval) -> String {
    match difference.kind {
        PropertyKind::Boolean if !value.is_point() => "undecided".to_owned(),
        PropertyKind::Boolean => (value.low != 0.0).to_string(),
        _ => cell(value, 4),
    }
}

fn distance(difference: &Difference) -> Option<Interval> {
    let gap = difference.gap().filter(|_| difference.kind != PropertyKind::Boolean)?;
    Some(Interval::new(gap.low.max(-gap.high).max(0.0), gap.magnitude()))
}

fn telling_bound(difference: &Difference) -> Option<NamedBound> {
    let tells =
        |bound: &NamedBound| !is_probability(difference) || numbers::says_something(bound.value);
    difference.bound.filter(tells)
}

/// As in `ΔP = 0.002 ≤ 0.03 (Erlang)`.
pub(crate) fn difference(difference: &Difference) -> String {
    match (distance(difference), &difference.values) {
        (Some(distance), _) => {
            let bound = telling_bound(difference);
            let bound = bound.map(|bound| format!(" ≤ {} ({})", up(bound.value, 3), bound.name));
            let symbol = symbol(Some(difference.kind));
            format!("Δ{symbol} {}{}", enclosed(distance, 3), bound.unwrap_or_default())
        }
        (_, Ok(values)) => values.map(|own| value(difference, own)).join(" against "),
        (_, Err(_)) => "no value".to_owned(),
    }
}

/// How the first value differs from the second, and a weight by which to rank such changes.
/// `None` if no change is proven.
pub(crate) fn movement(difference: &Difference) -> Option<(f64, String)> {
    let [now, before] = difference.values.clone().ok()?;
    let Some(gap) = difference.gap().filter(|_| difference.kind != PropertyKind::Boolean) else {
        return (now != before).then(|| (f64::INFINITY, format!("now {}", value(difference, now))));
    };
    if gap.contains(0.0) {
        return None;
    }
    if !gap.is_finite() {
        return Some((f64::INFINITY, format!("now {}", cell(now, 3))));
    }
    // No more digits than the errors of both values leave.
    let places = ((gap.midpoint().abs() / gap.radius()).log10() as usize).clamp(1, 3);
    Some(match gap.midpoint() / before.midpoint().abs() {
        share if before.midpoint().abs() > 1e3 * before.radius() && share.is_finite() => {
            (share.abs(), format!("{}%", signed(100.0 * share, places)))
        }
        _ => (1.0, signed(gap.midpoint(), places)),
    })
}

/// `are_bisimilar` says why a bound is missing.
pub(crate) fn differences_table(
    sides: [&str; 2],
    differences: &[Difference],
    reason: impl Fn(&Absence) -> String,
    are_bisimilar: bool,
) -> RichText {
    let rows = differences.iter().map(|one| {
        let bound = match (telling_bound(one), one.bound, &one.values) {
            (.., Err(absence)) => reason(absence),
            (Some(bound), ..) => {
                let basis = one.epsilon_after_elimination.map(|epsilon| {
                    let epsilon = sufficient(epsilon);
                    format!(", at ε = {epsilon} once states without reward are eliminated")
                });
                format!("{} ({}{})", up(bound.value, 3), bound.name, basis.unwrap_or_default())
            }
            (_, Some(_), _) => "none below 1".to_owned(),
            _ if are_bisimilar => "none for this kind".to_owned(),
            _ => "none: not known to be bisimilar".to_owned(),
        };
        let values = one.values.as_ref().map(|values| values.map(|own| value(one, own)));
        let [left, right] = values.unwrap_or_default();
        let name = one.query.name.as_ref().map_or(String::new(), |name| format!("{name}: "));
        let distance = distance(one).map_or(String::new(), |distance| cell(distance, 4));
        [format!("{name}{}", one.query.text), left, right, distance, bound]
    });
    let mut text = RichText::default();
    text.table(["query", sides[0], sides[1], "difference", "bound"], rows);
    text
}
