//! Results in full, as Markdown.

use ctmc_lens_chain::bisimulation::Verdict;
use ctmc_lens_language::study::{ClaimKind, Query, QueryKind, Side, Study};

use super::refusal::claim_at;
use super::{Document, Language, OrRefuse, Refusal, chain_at, problem_at};
use crate::analysis::{Analysis, Contest, Halt};
use crate::diagnostics::culprits;
use crate::wording::{
    Depth, RichText, budget_sheet, claim_text, comparison_text, drift_text, influence_sheet,
    query_sheet, words,
};

/// A sheet shows a cancelled result as missing, so such a sheet is not handed on.
fn report(analysis: &Analysis, topic: &str, sheet: &RichText) -> Result<Vec<Document>, Refusal> {
    analysis.work.check_cancelled().or_refuse(analysis)?;
    let stem = format!("{}-{topic}", analysis.study.source.stem());
    Ok(vec![Document::new(&stem, Language::Markdown, sheet.markdown() + "\n")])
}

pub(super) fn query(
    analysis: &Analysis,
    position: usize,
    chain: usize,
) -> Result<Vec<Document>, Refusal> {
    let (mut sheet, topic) = (RichText::default(), format!("query-{}", position + 1));
    if let Some(query @ Query { kind: QueryKind::NotAnalysed, .. }) =
        analysis.study.queries.get(position)
    {
        sheet.code(&query.text);
        sheet.text(words::NOT_ANALYSED);
        return report(analysis, &topic, &sheet);
    }
    let (query, problem) = problem_at(analysis, position, chain)?;
    sheet.code(format!("{} on {}", query.text, problem.model.subject.name));
    sheet.append(query_sheet(analysis, &problem, Depth::ALL));
    if let Some((theta, _)) = problem.query.within {
        sheet.append(budget_sheet(analysis, &problem, theta));
    }
    sheet.append(influence_sheet(analysis, &problem, chain));
    report(analysis, &topic, &sheet)
}

pub(super) fn claim(analysis: &Analysis, position: usize) -> Result<Vec<Document>, Refusal> {
    let sheet = match claim_at(analysis, position)? {
        ClaimKind::Compare { left, right, .. } => {
            analysis.contest(left, right, &[]).and_then(|contest| verdict(analysis, &contest, &[]))
        }
        kind => claim_text(analysis, kind, true),
    };
    report(analysis, &format!("claim-{}", position + 1), &sheet.or_refuse(analysis)?)
}

pub(super) fn drift(analysis: &Analysis, before: Option<&Study>) -> Result<Vec<Document>, Refusal> {
    let before = before.ok_or(Refusal::because("there is no earlier save to compare with"))?;
    let mut sheet = RichText::default();
    for (position, chain) in analysis.study.chains.iter().enumerate() {
        let earlier = before.chains.iter().find(|earlier| earlier.name == chain.name);
        if let Some(earlier) = earlier.filter(|earlier| earlier.definition.body.is_some()) {
            sheet.append(drift_text(analysis, position, earlier).or_refuse(analysis)?);
        }
    }
    if sheet.is_empty() {
        return Err(Refusal::because("none of these chains could be analysed at the save before"));
    }
    report(analysis, "drift", &sheet)
}

/// The first chain of the analysed file against the first of `other`, on the queries of both.
pub fn comparison_with(analysis: &Analysis, other: &Study) -> Result<Vec<Document>, Refusal> {
    let own = chain_at(analysis, 0)?;
    let subject = other.chains.first().filter(|chain| chain.definition.body.is_some());
    let mut subject = subject.filter(|_| other.is_sound).cloned().ok_or_else(|| {
        let cause = other.obstacle().map_or("it has no chain", |obstacle| &obstacle.message);
        Refusal::because(format!("{}: {cause}", other.source.file_name()))
    })?;
    if subject.name == own.subject.name {
        subject.name = format!("other {}", subject.name);
    }
    let contest = analysis.contest(&Side::Chain(0), &Side::Other(subject), &other.queries);
    let sheet = contest.and_then(|contest| verdict(analysis, &contest, &other.queries));
    report(analysis, &format!("against-{}", other.source.stem()), &sheet.or_refuse(analysis)?)
}

fn verdict(analysis: &Analysis, contest: &Contest, more: &[Query]) -> Result<RichText, Halt> {
    let mut sheet = comparison_text(analysis, contest, more, true)?;
    let outcome = analysis.outcome(contest)?;
    if matches!(outcome.verdict, Verdict::NotBisimilar(_)) {
        let rows = culprits(contest, &outcome).into_iter().map(|(source, span, message)| {
            let line = source.text[..span.start as usize].matches('\n').count() + 1;
            [format!("{}:{line}", source.file_name()), message]
        });
        sheet.table(["the command at", "is a cause"], rows);
    }
    Ok(sheet)
}
