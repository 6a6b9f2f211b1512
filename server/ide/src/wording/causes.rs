//! Why two states are not related.

use ctmc_lens_chain::Tolerance;
use ctmc_lens_chain::bisimulation::{Cause, Pair, Violation};

use super::numbers::{distinct, short};
use super::words::{set, state};
use crate::analysis::Union;

/// Chains of causes can have hundreds of links. Their start and their end say the most.
const FIRST_LINKS: usize = 2;
const LAST_LINKS: usize = 2;

/// What breaks the condition, and the numbers that show it.
pub fn violation(
    system: &Union,
    pair: Pair,
    violation: &Violation,
    tolerance: Tolerance,
) -> (String, Option<String>) {
    let (first, second) = (system.name(pair.0), system.name(pair.1));
    match violation {
        Violation::Label => {
            let difference = system
                .difference(pair)
                .unwrap_or_else(|| "they differ in what is observed".to_owned());
            (format!("{first} and {second} cannot be related: {difference}"), None)
        }
        Violation::Delta { gap } => {
            let (one, other) =
                distinct(system.chain.exit_rate(pair.0), system.chain.exit_rate(pair.1));
            let (factor, _) = distinct(gap.exp(), 1.0);
            let (gap, delta) = distinct(*gap, tolerance.delta);
            let what = format!(
                "{first} and {second} cannot be related: exit rates {one} and {other} differ by a factor of {factor}"
            );
            (what, Some(format!("|ln E({first}) − ln E({second})| = {gap} > δ = {delta}")))
        }
        Violation::Epsilon(jump) => {
            let (probability, matched) = distinct(jump.probability, jump.matched);
            let (mover, other, targets) =
                (system.name(jump.mover), system.name(jump.other), set(system, &jump.set));
            let (gap, epsilon) = distinct(jump.gap, tolerance.epsilon);
            let what = format!(
                "{mover} moves to {targets} with probability {probability}, but {other} moves to states related to them with {matched}"
            );
            (what, Some(format!("the gap is {gap} > ε = {epsilon}")))
        }
    }
}

/// One line for each link, down to the pair that breaks a condition outright.
pub fn chain_of_causes(system: &Union, causes: &[Cause], tolerance: Tolerance) -> Vec<String> {
    let line = |(index, cause): (usize, &Cause)| {
        let lead = if index == 0 { "" } else { "because " };
        match (&cause.violation, violation(system, cause.pair, &cause.violation, tolerance)) {
            // Pairs that were not ruled out yet count as related here, so the gap may be wider.
            (Violation::Epsilon(jump), _) => format!(
                "{lead}{} moves to {} with probability {}, and {} matches at most {} of that (ε = {})",
                system.name(jump.mover),
                set(system, &jump.set),
                distinct(jump.probability, jump.matched).0,
                system.name(jump.other),
                distinct(jump.probability, jump.matched).1,
                short(tolerance.epsilon),
            ),
            (_, (what, None)) => format!("{lead}{what}"),
            (_, (what, Some(numbers))) => format!("{lead}{what}, so {numbers}"),
        }
    };
    let mut lines: Vec<String> = Vec::new();
    let skipped = causes.len().saturating_sub(FIRST_LINKS + LAST_LINKS + 1);
    for link in causes.iter().enumerate() {
        match link.0.checked_sub(FIRST_LINKS) {
            Some(0) if skipped > 0 => lines.push(format!("… through {} more pairs …", skipped + 1)),
            Some(position) if position <= skipped && skipped > 0 => {}
            _ => lines.push(line(link)),
        }
    }
    if let Some(&Cause { pair: (first, second), .. }) = causes.last() {
        match [first, second].map(|end| system.valuation(end)) {
            [Some(one), Some(other)] if one == other => {
                lines.push(format!("both are the state {one}"))
            }
            _ => lines.extend(
                [first, second]
                    .into_iter()
                    .filter(|&end| system.valuation(end).is_some())
                    .map(|end| format!("in the state {}", state(system, end))),
            ),
        }
    }
    lines
}
