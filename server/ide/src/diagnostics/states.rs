//! Hints about pairs of states, and links to where states are declared.

use ctmc_lens_chain::bisimulation::Violation;
use ctmc_lens_chain::{StateId, Tolerance};
use ctmc_lens_language::{Code, Diagnostic, Related, Severity, Span};

use crate::analysis::{Analysis, Halt, Union};
use crate::edits::raise;
use crate::wording::{numbers, violation, words};

/// Where a state is declared, as a place that a diagnostic can link to.
pub(super) fn declared(analysis: &Analysis, system: &Union, state: StateId) -> Option<Related> {
    let (source, declaration) = system.declaration(state)?;
    let file = (source.path != analysis.study.source.path).then(|| source.path.clone());
    let rate = numbers::short(system.chain.exit_rate(state));
    let message = format!("{} has exit rate {rate}", system.name(state));
    Some(Related { file, span: declaration.name.span, message })
}

/// Pairs that only just fail to be bisimilar. One that the file does not declare stands at `span`.
pub(crate) fn near_misses(analysis: &Analysis, span: Span) -> Result<Vec<Diagnostic>, Halt> {
    let (system, tolerance) = (&analysis.whole()?, analysis.tolerance);
    let misses = analysis.near_misses(system)?;
    let hints = misses.iter().map(|miss| {
        let (first, second) = miss.pair;
        let (_, numbers) =
            violation(system, miss.pair, &Violation::Delta { gap: miss.rate_gap }, tolerance);
        let message = format!(
            "{} and {} would be bisimilar at 2δ, but break the δ-condition\n{}",
            words::state(system, first),
            words::state_beside(system, second, first),
            numbers.unwrap_or_default(),
        );
        let own = declared(analysis, system, first).filter(|place| place.file.is_none());
        let span = own.map_or(span, |place| place.span);
        let mut hint = Diagnostic::new(Severity::Hint, Code::NearMiss, span, message);
        hint.related.extend(declared(analysis, system, second));
        hint.fixes.extend(raise(analysis, Tolerance { delta: 2.0 * tolerance.delta, ..tolerance }));
        hint
    });
    Ok(hints.collect())
}
