//! The valuations that satisfy `init … endinit`, found by halving ranges.

use ctmc_lens_chain::{Limit, Stop, Work};

use super::enclosure::{Enclosure, Range, as_bound, conjuncts, enclose, intersect};
use super::layout::Layout;
use super::{ExploreError, Fault};
use crate::prism::program::Initial;
use crate::term::{EvalError, Term};

/// Subterms that the search may look at in vain, for each state that the limit allows.
const VISITS_PER_STATE: u64 = 10;
const LEAST_VISITS: u64 = 10_000_000;

/// The packed initial states in the order of their valuations.
///
/// A valuation that one conjunct rules out is no fault, even if another has no value there.
pub(super) fn initial_states(
    initial: &Initial,
    layout: &Layout,
    work: &Work,
) -> Result<Vec<u64>, ExploreError> {
    let mut whole = layout.ranges();
    let mut conditions = Vec::new();
    let mut narrow = |variable: usize, range| whole[variable] = intersect(whole[variable], range);
    match initial {
        Initial::State(values) => {
            values.iter().enumerate().for_each(|(index, &value)| narrow(index, (value, value)));
        }
        Initial::Satisfying(term) => {
            for conjunct in conjuncts(term) {
                match as_bound(conjunct) {
                    Some((variable, range)) => narrow(variable, range),
                    None => conditions.push(conjunct),
                }
            }
        }
    }
    let mut found = Vec::new();
    if whole.iter().all(|(low, high)| low <= high) {
        search(&whole, &conditions, layout, &mut found, work)?;
    }
    if found.is_empty() { Err(ExploreError::NoInitialState) } else { Ok(found) }
}

fn search(
    whole: &[Range],
    conditions: &[&Term],
    layout: &Layout,
    found: &mut Vec<u64>,
    work: &Work,
) -> Result<(), ExploreError> {
    let allowed = work.limits.get(Limit::States);
    let mut budget = (allowed * VISITS_PER_STATE).max(LEAST_VISITS);
    let halvings: u64 = layout.fields.iter().map(|field| u64::from(field.bits())).sum();
    let mut ranges = whole.to_vec();
    let mut upper_halves = Vec::new();
    loop {
        work.check_cancelled()?;
        let mut visits = 1;
        let verdict = match ranges.iter().position(|(low, high)| low < high) {
            Some(open) => judge_all(conditions, &ranges, &mut visits).ok_or(open),
            None => Ok(judge_one(conditions, &ranges, &mut visits)?),
        };
        budget =
            budget.checked_sub(visits).ok_or(Stop::TooLarge { limit: Limit::States, allowed })?;
        match verdict {
            Ok(true) => {
                add_all(&ranges, layout, found, work)?;
                // The way down to a state was not in vain, and the limit bounds their number.
                budget += 2 * halvings * visits;
            }
            Ok(false) => {}
            Err(open) => {
                let (low, high) = ranges[open];
                let middle = low.wrapping_add_unsigned(high.abs_diff(low) / 2);
                upper_halves.push((open, (middle + 1, high)));
                ranges[open].1 = middle;
                continue;
            }
        }
        let Some((variable, half)) = upper_halves.pop() else { return Ok(()) };
        ranges[variable] = half;
        ranges[variable + 1..].copy_from_slice(&whole[variable + 1..]);
    }
}

/// Whether the conditions hold everywhere within the ranges, or nowhere.
fn judge_all(conditions: &[&Term], ranges: &[Range], visits: &mut u64) -> Option<bool> {
    let mut verdict = Some(true);
    for condition in conditions {
        match enclose(condition, ranges, visits) {
            Some(Enclosure::FALSE) => return Some(false),
            Some(Enclosure::TRUE) => {}
            _ => verdict = None,
        }
    }
    verdict
}

/// For ranges of one value each.
fn judge_one(
    conditions: &[&Term],
    ranges: &[Range],
    visits: &mut u64,
) -> Result<bool, ExploreError> {
    if let Some(verdict) = judge_all(conditions, ranges, visits) {
        return Ok(verdict);
    }
    let state: Vec<i32> = ranges.iter().map(|range| range.0).collect();
    let mut first_error: Option<EvalError> = None;
    for condition in conditions {
        match condition.evaluate(&state) {
            Ok(value) if !value.is_true() => return Ok(false),
            result => first_error = first_error.or(result.err()),
        }
    }
    first_error
        .map_or(Ok(true), |error| Err(ExploreError::Fault { state, fault: Fault::Initial(error) }))
}

fn add_all(
    ranges: &[Range],
    layout: &Layout,
    found: &mut Vec<u64>,
    work: &Work,
) -> Result<(), Stop> {
    let sizes = ranges.iter().map(|&(low, high)| u64::from(high.abs_diff(low)) + 1);
    let count = sizes.fold(1, u64::saturating_mul);
    work.limits.check(Limit::States, count.saturating_add((found.len() / layout.width) as u64))?;
    work.grow(found, count as usize * layout.width)?;
    let mut state = vec![0; layout.width];
    layout.pack(ranges.iter().map(|range| range.0), &mut state);
    for _ in 0..count {
        work.check_cancelled()?;
        found.extend(&state);
        for (field, &(low, high)) in layout.fields.iter().zip(ranges).rev() {
            let value = field.get(&state);
            field.set(&mut state, if value < high { value + 1 } else { low });
            if value < high {
                break;
            }
        }
    }
    Ok(())
}
