//! Verdicts in full.

use ctmc_lens_chain::SLACK;
use ctmc_lens_chain::bisimulation::Verdict;
use ctmc_lens_chain::paper::step_bound;
use ctmc_lens_language::ChainSource;
use ctmc_lens_language::checked::ClaimKind;

use super::causes::{chain_of_causes, violation};
use super::differences::differences_table;
use super::numbers::{count, short, sufficient, up};
use super::rich_text::RichText;
use super::words::{self, absence};
use crate::analysis::{Analysis, CheckedClaim, Halt, Sides};

const FAILURES_LISTED: usize = 20;

pub fn claim_text(
    analysis: &Analysis,
    kind: &ClaimKind,
    with_trade_off: bool,
) -> Result<RichText, Halt> {
    if let ClaimKind::Compare { left, right, .. } = kind {
        return comparison_text(analysis, &analysis.sides(left, right)?, with_trade_off);
    }
    let claim = analysis.checked_claim(kind)?;
    let (mut out, at) = (RichText::default(), words::tolerance(analysis.tolerance));
    let failures = &claim.check.failures;
    out.heading(if failures.is_empty() {
        format!("✓ a bisimulation at {at}")
    } else {
        format!("✗ not a bisimulation at {at}")
    });
    let reasons = failures.iter().take(FAILURES_LISTED).filter_map(|failure| {
        Some(
            violation(&claim.system, failure.pair, failure.violations.first()?, analysis.tolerance)
                .0,
        )
    });
    out.list(reasons.collect());
    if let Some(needed) = claim.check.needed.filter(|_| !failures.is_empty()) {
        out.text(format!("It holds at {}.", words::proven(needed)));
    }
    out.list(relation_facts(analysis, &claim));
    Ok(out)
}

/// What follows from a relation or partition that holds, and a partition's actual τ in any case.
pub fn relation_facts(analysis: &Analysis, claim: &CheckedClaim) -> Vec<String> {
    let (tolerance, holds) = (analysis.tolerance, claim.check.failures.is_empty());
    let mut facts = Vec::new();
    if let Ok(actual) = analysis.quasi_lumpability(claim) {
        let guaranteed = up(claim.system.chain.max_exit_rate() * tolerance.tau(), 4);
        let promise =
            if holds { "a bisimulation guarantees" } else { "a bisimulation would guarantee" };
        facts.push(format!(
            "Quasi-lumpability: rates into a block differ by τ = {}; {promise} qτ = {guaranteed}.",
            short(actual)
        ));
    }
    if holds {
        facts.push(format!(
            "In the uniformized chain, related states are τ-bisimilar with τ = {}.",
            up(tolerance.tau(), 4)
        ));
        let steps = [1, 10, 100].map(|steps| {
            // Without the slack, rounding noise would make 0.101 of an ε of 0.1.
            let bound = step_bound(tolerance.epsilon, steps) * (1.0 - SLACK);
            format!("{} for k = {steps}", up(bound, 3))
        });
        facts.push(format!(
            "Step bound: reaching a label within k jumps differs by at most {}.",
            steps.join(", ")
        ));
    }
    facts
}

impl Sides {
    /// What its sides are called: by their states, if both lie in one chain or are not initial.
    pub fn names(&self) -> [String; 2] {
        [&self.left, &self.right].map(|starts| {
            let model = self.system.local(starts[0]).0;
            let is_whole = self.system.models.len() > 1 && self.system.initial(model) == *starts;
            match starts[..] {
                _ if is_whole => self.system.models[model].subject.name.clone(),
                [only] => self.system.name(only),
                _ => words::set(&self.system, starts),
            }
        })
    }
}

pub fn comparison_text(
    analysis: &Analysis,
    contest: &Sides,
    with_trade_off: bool,
) -> Result<RichText, Halt> {
    let (outcome, [left, right]) = (analysis.outcome(contest)?, contest.names());
    let mut out = RichText::default();
    out.heading(format!(
        "{left} and {right}: {} at {}",
        words::outcome(&outcome),
        words::tolerance(analysis.tolerance)
    ));
    if let Verdict::NotBisimilar(causes) = &outcome.verdict {
        out.list(chain_of_causes(&contest.system, causes, analysis.tolerance));
    }
    let least = words::least_epsilon(outcome.least_epsilon);
    out.text(format!(
        "At δ = {}: {}",
        short(analysis.tolerance.delta),
        least.trim_end_matches(" at this δ")
    ));
    let proven = analysis.proven_tolerance(&outcome);
    match analysis.differences(&contest.system, &outcome.partners, proven) {
        Ok(all) => out.append(differences_table(
            [&left, &right],
            &all,
            |own| words::missing(analysis, own),
            proven.is_some(),
        )),
        Err(halt) => out.text(format!("Queries: {}", absence(analysis, &halt))),
    }
    if with_trade_off {
        let points = analysis.trade_off(contest)?;
        let rows = points.iter().map(|point| {
            let epsilon = sufficient(point.tolerance.epsilon);
            [
                sufficient(point.tolerance.delta),
                if point.exact { epsilon } else { format!("{epsilon} (an upper bound)") },
            ]
        });
        out.table(["at this δ", "this ε will do"], rows);
    }
    Ok(out)
}

pub fn drift_text(
    analysis: &Analysis,
    chain: usize,
    before: &ChainSource,
) -> Result<RichText, Halt> {
    let (drift, mut out) = (analysis.change_since(chain, before)?, RichText::default());
    let sizes = [&analysis.study.chains[chain], before].map(|subject| {
        analysis.model(subject).map(|model| count(model.chain.state_count(), "state"))
    });
    let [now, then] = sizes;
    out.heading(format!("{}: {} now, {} at the save before", before.name, now?, then?));
    let are_bisimilar = drift.tolerance.is_some();
    out.append(differences_table(
        ["now", "before"],
        &drift.queries,
        |own| words::missing(analysis, own),
        are_bisimilar,
    ));
    out.text(match drift.tolerance {
        Some(tolerance) => {
            format!("The two versions are bisimilar at {}.", words::proven(tolerance))
        }
        None => "Their initial states do not match, so no tolerance is given.".to_owned(),
    });
    Ok(out)
}
