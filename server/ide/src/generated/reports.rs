//! Results in full, as Markdown.

use ctmc_lens_chain::bisimulation::Verdict;
use ctmc_lens_language::Given;
use ctmc_lens_language::checked::{CheckedFile, ClaimKind, Side, Status};

use super::document::{Document, Language};
use super::refusal::{OrRefuse, Refusal, chain_at, claim_at, question_at};
use crate::analysis::{Analysis, Halt, Sides};
use crate::diagnostics::culprits;
use crate::queries::{listed, with_property_files};
use crate::wording::{RichText, claim_text, comparison_text, drift_text, full_text, unanswered};

/// A report shows a cancelled result as missing, so such a one is not handed on.
fn report(analysis: &Analysis, topic: &str, out: &RichText) -> Result<Vec<Document>, Refusal> {
    analysis.work.check_cancelled().or_refuse(analysis)?;
    let stem = format!("{}-{topic}", analysis.study.source.stem());
    Ok(vec![Document::new(&stem, Language::Markdown, out.markdown() + "\n")])
}

pub(super) fn query(
    analysis: &Analysis,
    position: usize,
    chain: usize,
) -> Result<Vec<Document>, Refusal> {
    let (mut out, topic) = (RichText::default(), format!("query-{}", position + 1));
    if let Some(one) = listed(analysis).get(position)
        && let status @ Status::NotAnalysed { .. } = one.checked.status()
    {
        out.code(&one.query.text);
        out.text(unanswered(status).unwrap_or_default());
        return report(analysis, &topic, &out);
    }
    let (_, question) = question_at(analysis, position, chain)?;
    out.code(format!("{} on {}", question.query.text, question.subject.name));
    out.append(full_text(&question, true));
    report(analysis, &topic, &out)
}

pub(super) fn claim(analysis: &Analysis, position: usize) -> Result<Vec<Document>, Refusal> {
    let out = match claim_at(analysis, position)? {
        ClaimKind::Compare { left, right, .. } => {
            analysis.sides(left, right).and_then(|contest| verdict(analysis, &contest))
        }
        kind => claim_text(analysis, kind, true),
    };
    report(analysis, &format!("claim-{}", position + 1), &out.or_refuse(analysis)?)
}

pub(super) fn drift(
    analysis: &Analysis,
    before: Option<&CheckedFile>,
) -> Result<Vec<Document>, Refusal> {
    let before = before.ok_or(Refusal::because("there is no earlier save to compare with"))?;
    let (analysis, mut out) = (&with_property_files(analysis), RichText::default());
    for (position, chain) in analysis.study.chains.iter().enumerate() {
        let earlier = before.chains.iter().find(|earlier| earlier.name == chain.name);
        if let Some(earlier) = earlier.filter(|earlier| earlier.definition.body.is_some()) {
            out.append(drift_text(analysis, position, earlier).or_refuse(analysis)?);
        }
    }
    if out.is_empty() {
        return Err(Refusal::because("none of these chains could be analysed at the save before"));
    }
    report(analysis, "drift", &out)
}

/// The first chain of the analysed file against the first of `other`, on the queries of both.
pub fn comparison_with(analysis: &Analysis, other: &CheckedFile) -> Result<Vec<Document>, Refusal> {
    let topic = format!("against-{}", other.source.stem());
    against(&with_property_files(analysis).also_asking([other]), other, None, &topic)
}

/// The first chain of the analysed file against itself with other values for some constants.
pub fn comparison_with_constants(
    analysis: &Analysis,
    values: &Given,
) -> Result<Vec<Document>, Refusal> {
    if let Some(name) = values.keys().find(|name| !analysis.study.known_constants.contains(name)) {
        return Err(Refusal::because(format!("the model has no constant `{name}`")));
    }
    let mut changes: Vec<_> =
        values.iter().map(|(name, value)| format!("{name} = {value}")).collect();
    changes.sort();
    let (other, name) =
        (analysis.snapshot.with_constants(values), format!("with {}", changes.join(", ")));
    against(&with_property_files(analysis), &other, Some(name), "changed")
}

fn against(
    analysis: &Analysis,
    other: &CheckedFile,
    name: Option<String>,
    topic: &str,
) -> Result<Vec<Document>, Refusal> {
    let own = chain_at(analysis, 0)?;
    let subject = other.chains.first().filter(|chain| chain.definition.body.is_some());
    let mut subject = subject.filter(|_| other.is_sound).cloned().ok_or_else(|| {
        let cause = other.obstacle().map_or("it has no chain", |obstacle| &obstacle.message);
        Refusal::because(format!("{}: {cause}", other.source.file_name()))
    })?;
    if let Some(name) = name {
        subject.name = format!("{} {name}", subject.name);
    } else if subject.name == own.subject.name {
        subject.name = format!("other {}", subject.name);
    }
    let contest = analysis.sides(&Side::Chain(0), &Side::Other(subject));
    let out = contest.and_then(|contest| verdict(analysis, &contest));
    report(analysis, topic, &out.or_refuse(analysis)?)
}

fn verdict(analysis: &Analysis, contest: &Sides) -> Result<RichText, Halt> {
    let mut out = comparison_text(analysis, contest, true)?;
    let outcome = analysis.outcome(contest)?;
    if matches!(outcome.verdict, Verdict::NotBisimilar(_)) {
        let rows = culprits(contest, &outcome).into_iter().map(|(source, span, message)| {
            let line = source.text[..span.start as usize].matches('\n').count() + 1;
            [format!("{}:{line}", source.file_name()), message]
        });
        out.table(["the command at", "is a cause"], rows);
    }
    Ok(out)
}
