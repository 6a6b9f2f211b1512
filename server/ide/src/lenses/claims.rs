//! The verdict on each `relation`, `partition` and `compare`.

use ctmc_lens_chain::bisimulation::Verdict;
use ctmc_lens_language::checked::{Claim, ClaimKind, Side};

use super::collector::{Collector, LINE, listing};
use super::lens::{Action, Mark};
use crate::analysis::{Claimed, Halt};
use crate::diagnostics;
use crate::generated::DocumentRequest;
use crate::queries::short_title;
use crate::wording::differences::difference;
use crate::wording::numbers::{count, short, up};
use crate::wording::words;

impl Collector<'_, '_> {
    pub(super) fn claims(&mut self) {
        let claims = &self.analysis.study.claims;
        for (index, claim) in claims.iter().enumerate() {
            let key = format!("claim {index} of {}", claims.len());
            let details = Action::Documents(DocumentRequest::Claim { claim: index });
            let mark = match &claim.kind {
                None => Err(Halt::Blocked),
                Some(ClaimKind::Compare { left, right, .. }) => {
                    self.compare(index, claim, [left, right], &key, &details)
                }
                Some(kind) => self.relation(claim, kind, &key, &details),
            };
            let mark = mark.unwrap_or_else(|halt| {
                let mark = if halt == Halt::Pending { Mark::Pending } else { Mark::Undecided };
                self.lens(claim.span, key, vec![Err(halt)], details);
                mark
            });
            self.marks.push((claim.span, mark));
        }
    }

    fn relation(
        &mut self,
        claim: &Claim,
        kind: &ClaimKind,
        key: &str,
        details: &Action,
    ) -> Result<Mark, Halt> {
        let analysis = self.analysis;
        let checked = analysis.checked_claim(kind)?;
        let failures = &checked.check.failures;
        let mut parts = vec![Ok(match failures.len() {
            0 => format!("✓ a bisimulation at {}", words::tolerance(analysis.tolerance)),
            failing => format!("✗ not a bisimulation: {}", count(failing, "failing pair")),
        })];
        if matches!(checked.claimed, Claimed::Blocks(_)) {
            let guaranteed = up(checked.system.chain.max_exit_rate() * analysis.tolerance.tau(), 3);
            let beside = if failures.is_empty() {
                format!(" ≤ qτ = {guaranteed}")
            } else {
                String::new()
            };
            parts.push(
                analysis
                    .quasi_lumpability(&checked)
                    .map(|actual| format!("quasi-lumpable with τ = {}{beside}", short(actual))),
            );
        }
        self.lens(claim.span, key.to_owned(), parts, details.clone());
        if failures.is_empty() {
            return Ok(Mark::Holds);
        }
        self.diagnostics.extend(diagnostics::failing_pairs(analysis, claim, &checked));
        Ok(Mark::Fails)
    }

    fn compare(
        &mut self,
        index: usize,
        claim: &Claim,
        [left, right]: [&Side; 2],
        key: &str,
        details: &Action,
    ) -> Result<Mark, Halt> {
        let analysis = self.analysis;
        let contest = analysis.sides(left, right)?;
        let outcome = analysis.outcome(&contest)?;
        let parts = vec![
            Ok(words::outcome(&outcome).to_owned()),
            Ok(words::least_epsilon(outcome.least_epsilon)),
        ];
        self.lens(claim.span, key.to_owned(), parts, details.clone());
        let proven = analysis.proven_tolerance(&outcome);
        let differences = match analysis.differences(&contest.system, &outcome.partners, proven) {
            Ok(all) => {
                let shown = all.iter().map(|one| match all.len() {
                    1 => difference(one),
                    _ => format!("{}: {}", short_title(&one.query), difference(one)),
                });
                let awaited = all.iter().any(|one| one.may_improve).then_some(Err(Halt::Pending));
                [Ok(listing(shown.collect(), LINE))].into_iter().chain(awaited).collect()
            }
            Err(halt) => vec![Err(halt)],
        };
        self.lens(claim.span, format!("differences of {key}"), differences, details.clone());
        Ok(match &outcome.verdict {
            Verdict::Bisimilar => {
                if contest.pair().is_some() {
                    self.button(
                        claim.span,
                        "Split",
                        Action::Documents(DocumentRequest::Split { claim: index }),
                    );
                }
                Mark::Holds
            }
            Verdict::NotBisimilar(causes) => {
                let least_delta = analysis.least_delta(&contest);
                self.has_pending |= least_delta == Err(Halt::Pending);
                let failed = (&contest, &*outcome, &causes[..]);
                let least_delta = least_delta.ok().flatten();
                self.diagnostics.extend(diagnostics::not_bisimilar(
                    analysis,
                    claim,
                    failed,
                    least_delta,
                ));
                Mark::Fails
            }
            Verdict::Undecided => Mark::Undecided,
        })
    }
}
