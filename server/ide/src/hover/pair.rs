//! The `~` between two states: their weight function, and the bounds for that pair.

use ctmc_lens_chain::bisimulation::{Pair, Verdict, Weight, rate_gap, weight_function};
use ctmc_lens_language::Span;
use ctmc_lens_language::checked::{ClaimKind, Side};

use crate::analysis::{Analysis, Halt, Union};
use crate::wording::differences::differences_table;
use crate::wording::numbers::{digits, short};
use crate::wording::words::{self, absence};
use crate::wording::{RichText, comparison_text, relation_facts, violation};

const WEIGHTS_LISTED: usize = 20;

pub(super) fn at(analysis: &Analysis, offset: usize) -> Option<(Span, Result<RichText, Halt>)> {
    let is_here = |tilde: &Span| tilde.range().contains(&offset);
    analysis.study.claims.iter().filter_map(|claim| claim.kind.as_ref()).find_map(|kind| match kind
    {
        ClaimKind::Relation(pairs) => {
            let position = pairs.iter().position(|pair| is_here(&pair.tilde))?;
            Some((pairs[position].tilde, claimed(analysis, kind, position)))
        }
        ClaimKind::Compare { left, tilde, right } => {
            Some((tilde.filter(is_here)?, compared(analysis, left, right)))
        }
        ClaimKind::Partition(_) => None,
    })
}

fn claimed(analysis: &Analysis, kind: &ClaimKind, position: usize) -> Result<RichText, Halt> {
    let claim = analysis.checked_claim(kind)?;
    let (system, tolerance) = (&claim.system, analysis.tolerance);
    let pair = (claim.mentions[2 * position].0, claim.mentions[2 * position + 1].0);
    let names = [system.name(pair.0), system.name(pair.1)];
    let failures = claim
        .check
        .failures
        .iter()
        .filter(|failure| failure.pair == pair || failure.pair == (pair.1, pair.0));
    let reasons: Vec<String> = failures
        .flat_map(|failure| {
            failure
                .violations
                .iter()
                .map(|broken| violation(system, failure.pair, broken, tolerance).0)
        })
        .collect();
    let verdict = match (reasons.is_empty(), claim.check.failures.is_empty()) {
        (_, true) => "✓ bisimilar",
        (true, _) => "meets the conditions, though other pairs of the relation fail",
        _ => "✗ breaks a condition",
    };
    let mut out = RichText::default();
    out.heading(format!(
        "{} ~ {}: {verdict} at {}",
        names[0],
        names[1],
        words::tolerance(tolerance)
    ));
    out.list(reasons);
    weights(
        &mut out,
        system,
        pair,
        &weight_function(&system.chain, pair, claim.claimed.relation(), analysis.work)?,
    );
    let proven = claim.check.failures.is_empty().then_some(tolerance);
    match analysis.differences(system, &[pair], proven) {
        Ok(all) => out.append(differences_table(
            [&names[0], &names[1]],
            &all,
            |own| words::missing(analysis, own),
            proven.is_some(),
        )),
        Err(halt) => out.text(format!("Queries: {}", absence(analysis, &halt))),
    }
    out.list(relation_facts(analysis, &claim));
    Ok(out)
}

fn compared(analysis: &Analysis, left: &Side, right: &Side) -> Result<RichText, Halt> {
    let contest = analysis.sides(left, right)?;
    let mut out = comparison_text(analysis, &contest, false)?;
    if let Some(pair) = contest.pair().filter(|_| {
        analysis
            .outcome(&contest)
            .is_ok_and(|outcome| !matches!(outcome.verdict, Verdict::Undecided))
    }) {
        let comparison = analysis.comparison(&contest.system, pair, &contest.matching());
        match comparison
            .and_then(|comparison| comparison.weight_function(analysis.tolerance, analysis.work))
        {
            Ok(found) => weights(&mut out, &contest.system, pair, &found),
            Err(stop) => out.text(format!("Weight function: {}", analysis.cause(&stop.into()))),
        }
    }
    Ok(out)
}

fn weights(out: &mut RichText, system: &Union, pair: Pair, weights: &[Weight]) {
    let unmatched: f64 =
        weights.iter().filter(|weight| !weight.related).map(|weight| weight.mass).sum();
    out.text(format!(
        "The rate gap is {}. This weight function Δ pairs their jumps, and leaves a probability of {} on unrelated states:",
        digits(rate_gap(&system.chain, pair), 3),
        short(unmatched),
    ));
    let rows = weights.iter().take(WEIGHTS_LISTED).map(|weight| {
        let own = system
            .chain
            .jumps(pair.0)
            .find(|(target, _)| *target == weight.from)
            .map_or(1.0, |(_, probability)| probability);
        let related = if weight.related { "yes" } else { "no" };
        [
            system.name(weight.from),
            system.name(weight.to),
            short(weight.mass),
            short(weight.mass / own),
            related.to_owned(),
        ]
    });
    let sides = [pair.0, pair.1].map(|state| format!("{} jumps to", system.name(state)));
    out.table([&sides[0], &sides[1], "probability", "Δ", "related"], rows);
    if weights.len() > WEIGHTS_LISTED {
        out.text(format!("{} more rows are left out.", weights.len() - WEIGHTS_LISTED));
    }
}
