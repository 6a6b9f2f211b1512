//! Why a `relation`, `partition` or `compare` fails, and the edits that would mend it.

use ctmc_lens_chain::bisimulation::{Cause, Failure, Pair, Violation};
use ctmc_lens_chain::{StateId, Tolerance};
use ctmc_lens_language::checked::Claim;
use ctmc_lens_language::syntax::tokens::{line_break, line_start};
use ctmc_lens_language::{Code, Diagnostic, FileKind, Fix, Related, Span};
use rustc_hash::FxHashMap;

use super::culprits::culprits;
use super::states::declared;
use crate::analysis::{Analysis, CheckedClaim, Claimed, Outcome, Sides};
use crate::edits::raise;
use crate::wording::numbers::{count, short};
use crate::wording::{chain_of_causes, violation, words};

/// More squiggles than this tell no more, and slow the editor.
const MOST_FAILURES_SHOWN: usize = 200;

/// One for each pair of a relation or a partition that breaks a condition.
pub(crate) fn failing_pairs(
    analysis: &Analysis,
    claim: &Claim,
    checked: &CheckedClaim,
) -> Vec<Diagnostic> {
    let failures = &checked.check.failures;
    let mut fixes: Vec<Fix> =
        checked.check.needed.and_then(|needed| raise(analysis, needed)).into_iter().collect();
    let only_lacks_pairs = failures
        .iter()
        .flat_map(|failure| &failure.violations)
        .all(|broken| matches!(broken, Violation::Epsilon(_)));
    fixes.extend(only_lacks_pairs.then(|| add_missing_pairs(analysis, claim, checked)).flatten());
    let places = places(checked);
    let shown = failures.iter().take(MOST_FAILURES_SHOWN);
    shown
        .filter_map(|one| {
            failure(analysis, checked, one, places(one.pair).unwrap_or(claim.span), &fixes)
        })
        .collect()
}

fn failure(
    analysis: &Analysis,
    checked: &CheckedClaim,
    failure: &Failure,
    span: Span,
    fixes: &[Fix],
) -> Option<Diagnostic> {
    let first = failure.violations.first()?;
    let code = match first {
        Violation::Label => Code::LabelCondition,
        Violation::Delta { .. } => Code::DeltaCondition,
        Violation::Epsilon(_) => Code::EpsilonCondition,
    };
    let (what, numbers) = violation(&checked.system, failure.pair, first, analysis.tolerance);
    let also = match (first, failure.violations.last()) {
        (Violation::Delta { .. }, Some(Violation::Epsilon(jump))) => {
            Some(format!("they break the ε-condition too, by a gap of {}", short(jump.gap)))
        }
        _ => None,
    };
    let lines: Vec<_> = [what].into_iter().chain(numbers).chain(also).collect();
    let mut diagnostic = Diagnostic::error(code, span, lines.join("\n"));
    diagnostic.related.extend(
        [failure.pair.0, failure.pair.1]
            .into_iter()
            .filter_map(|state| declared(analysis, &checked.system, state)),
    );
    diagnostic.fixes = fixes.to_vec();
    Some(diagnostic)
}

fn add_missing_pairs(analysis: &Analysis, claim: &Claim, checked: &CheckedClaim) -> Option<Fix> {
    let source = &analysis.study.source;
    let pairs = analysis
        .missing_pairs(checked)
        .filter(|pairs| !pairs.is_empty() && source.kind == FileKind::Ctmc)?;
    let (text, closing) = (&source.text, claim.span.end as usize - 1);
    let written = pairs.iter().map(|&(left, right)| {
        format!("{} ~ {};", checked.system.reference(left), checked.system.reference(right))
    });
    let (at, addition): (_, String) = match line_start(text, closing) {
        start if text[start..closing].trim().is_empty() => {
            (start, written.map(|pair| format!("  {pair}{}", line_break(text))).collect())
        }
        _ => (closing, written.map(|pair| format!("{pair} ")).collect()),
    };
    Some(Fix::replace(
        format!("Add the {} that the relation lacks", count(pairs.len(), "pair")),
        Span::at(at),
        addition,
    ))
}

/// The error on a comparison, and a warning on each command of this file that is a cause.
pub(crate) fn not_bisimilar(
    analysis: &Analysis,
    claim: &Claim,
    (contest, outcome, causes): (&Sides, &Outcome, &[Cause]),
    least_delta: Option<f64>,
) -> Vec<Diagnostic> {
    let (system, now) = (&contest.system, analysis.tolerance);
    let [left, right] = contest.names();
    let headline = format!("{left} and {right} are not bisimilar at {}", words::tolerance(now));
    let message = [headline.clone()]
        .into_iter()
        .chain(chain_of_causes(system, causes, now))
        .collect::<Vec<_>>()
        .join("\n");
    let mut diagnostic = Diagnostic::error(Code::NotBisimilar, claim.span, message);
    let ends = causes.last().into_iter().flat_map(|cause| [cause.pair.0, cause.pair.1]);
    diagnostic.related.extend(ends.filter_map(|state| declared(analysis, system, state)));
    diagnostic.fixes.extend(
        outcome
            .least_epsilon
            .value
            .and_then(|epsilon| raise(analysis, Tolerance { epsilon, ..now })),
    );
    diagnostic
        .fixes
        .extend(least_delta.and_then(|delta| raise(analysis, Tolerance { delta, ..now })));
    let mut found = Vec::new();
    for (source, span, message) in culprits(contest, outcome) {
        let file = (source.path != analysis.study.source.path).then(|| source.path.clone());
        if file.is_none() {
            let mark =
                Diagnostic::warning(Code::NotBisimilar, span, format!("{headline}: {message}"));
            found.push(mark.with_related(claim.span, "they are compared here"));
        }
        diagnostic.related.push(Related { file, span, message });
    }
    found.push(diagnostic);
    found
}

/// Where a claim makes the statement that a pair is related.
fn places<'c>(checked: &'c CheckedClaim) -> impl Fn(Pair) -> Option<Span> + 'c {
    let is_partition = matches!(checked.claimed, Claimed::Blocks(_));
    let mentions = &checked.mentions;
    let of_pairs = mentions
        .chunks_exact(2)
        .rev()
        .filter(|_| !is_partition)
        .map(|pair| ((pair[0].0, pair[1].0), pair[0].1.span.cover(pair[1].1.span)));
    let of_pairs: FxHashMap<Pair, Span> = of_pairs.collect();
    let of_states: FxHashMap<StateId, Span> = mentions
        .iter()
        .filter(|_| is_partition)
        .map(|(state, mention)| (*state, mention.span))
        .collect();
    move |pair| of_pairs.get(&pair).or(of_states.get(&pair.0).max(of_states.get(&pair.1))).copied()
}
