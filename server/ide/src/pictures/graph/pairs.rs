//! The pairs of states that a graph draws.

use std::sync::Arc;

use ctmc_lens_chain::bisimulation::{Pair, Relation, Verdict, Violation, rate_gap};
use ctmc_lens_chain::{Partition, StateId};
use ctmc_lens_language::checked::{ClaimKind, Side};
use serde::Serialize;

use crate::analysis::{Analysis, Halt, Union};
use crate::wording::numbers::{short, sufficient};
use crate::wording::{chain_of_causes, violation, words};

/// Two states of a graph that are alike, or were claimed to be.
#[derive(Clone, Debug, Serialize)]
pub struct StatePair {
    pub left: u32,
    pub right: u32,
    pub kind: PairKind,
    pub message: String,
}

/// How two states of a graph are related.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
pub enum PairKind {
    Strong,
    Bisimilar,
    /// A claim fails on it.
    Violating,
    NearMiss,
}

impl StatePair {
    fn new((first, second): Pair, kind: PairKind, message: String) -> Self {
        Self { left: first.min(second).0, right: first.max(second).0, kind, message }
    }
}

/// The pairs on which claims fail, and then the near misses, anywhere in the file's chains.
pub(super) fn faulty(analysis: &Analysis, whole: &Union) -> Vec<StatePair> {
    let claims = analysis.study.claims.iter().flat_map(|claim| &claim.kind);
    // A claim that cannot be checked says so in its own place.
    let mut pairs: Vec<_> =
        claims.flat_map(|kind| violating(analysis, whole, kind).unwrap_or_default()).collect();
    if let Ok(misses) = analysis.near_misses(whole) {
        pairs.extend(misses.iter().map(|miss| {
            let broken = Violation::Delta { gap: miss.rate_gap };
            let numbers = violation(whole, miss.pair, &broken, analysis.tolerance).1;
            let message = format!("bisimilar at 2δ, but {}", numbers.unwrap_or_default());
            StatePair::new(miss.pair, PairKind::NearMiss, message)
        }));
    }
    pairs
}

fn violating(analysis: &Analysis, whole: &Union, kind: &ClaimKind) -> Result<Vec<StatePair>, Halt> {
    let (tolerance, mut found) = (analysis.tolerance, Vec::new());
    let system = match kind {
        ClaimKind::Compare { left: Side::Other(_), .. }
        | ClaimKind::Compare { right: Side::Other(_), .. } => return Ok(Vec::new()),
        ClaimKind::Compare { left, right, .. } => {
            let contest = analysis.sides(left, right)?;
            if let Verdict::NotBisimilar(causes) = &analysis.outcome(&contest)?.verdict {
                // The pair that was compared, and the one that it all comes down to.
                for causes in [&causes[..], &causes[causes.len().saturating_sub(1)..]] {
                    let message = chain_of_causes(&contest.system, causes, tolerance).join("; ");
                    found.extend(causes.first().map(|cause| (cause.pair, message)));
                }
            }
            contest.system
        }
        _ => {
            let checked = analysis.checked_claim(kind)?;
            for failure in &checked.check.failures {
                found.extend(failure.violations.first().map(|broken| {
                    (failure.pair, violation(&checked.system, failure.pair, broken, tolerance).0)
                }));
            }
            checked.system
        }
    };
    let in_whole = |state: StateId| {
        let (model, state) = system.local(state);
        let own = &system.models[model].subject;
        let position = whole.models.iter().position(|other| {
            other.subject.name == own.name
                && Arc::ptr_eq(&other.subject.definition, &own.definition)
        });
        Some(whole.global(position?, state))
    };
    let pairs = found.into_iter().filter_map(|((left, right), message)| {
        Some(StatePair::new((in_whole(left)?, in_whole(right)?), PairKind::Violating, message))
    });
    Ok(pairs.collect())
}

/// Among `shown`, which is sorted. Without the relation, only the strong pairs are known.
pub(super) fn related(
    system: &Union,
    shown: &[StateId],
    classes: &Partition,
    relation: Option<&Relation>,
) -> Vec<StatePair> {
    let mut pairs = Vec::new();
    for (index, &left) in shown.iter().enumerate() {
        let (same, other): (Vec<_>, Vec<_>) = shown[index + 1..]
            .iter()
            .partition(|&&right| classes.block(right) == classes.block(left));
        pairs.extend(same.first().map(|&right: &StateId| {
            StatePair::new((left, right), PairKind::Strong, "strongly bisimilar".to_owned())
        }));
        let Some(relation) = relation else { continue };
        for right in other.into_iter().filter(|&right| relation.related(left, right)) {
            let [first, second] = [left, right].map(|state| short(system.chain.exit_rate(state)));
            let message = format!(
                "bisimilar at {}; exit rates {first} and {second} need δ = {}",
                words::tolerance(relation.tolerance()),
                sufficient(rate_gap(&system.chain, (left, right)))
            );
            pairs.push(StatePair::new((left, right), PairKind::Bisimilar, message));
        }
    }
    pairs
}
