//! Why a document or a picture cannot be made.

use ctmc_lens_language::study::{ClaimKind, Query, QueryKind};
use ctmc_lens_language::{Model, Span};

use crate::analysis::{Analysis, Halt, Problem};
use crate::wording::numbers::count;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Refusal {
    #[error("cancelled")]
    Cancelled,
    /// For people.
    #[error("{0}")]
    Reason(String),
}

impl Refusal {
    pub(crate) fn because(reason: impl Into<String>) -> Self {
        Self::Reason(reason.into())
    }
}

pub(crate) trait OrRefuse<T> {
    fn or_refuse(self, analysis: &Analysis) -> Result<T, Refusal>;
}

impl<T, E: Into<Halt>> OrRefuse<T> for Result<T, E> {
    fn or_refuse(self, analysis: &Analysis) -> Result<T, Refusal> {
        self.map_err(|halt| match analysis.work.check_cancelled() {
            Ok(()) => Refusal::Reason(analysis.cause(&halt.into())),
            Err(_) => Refusal::Cancelled,
        })
    }
}

fn at<'a, T>(items: &'a [T], position: usize, noun: &str) -> Result<&'a T, Refusal> {
    items.get(position).ok_or_else(|| match items.len() {
        0 => Refusal::because(format!("the file has no {noun}")),
        known => Refusal::because(format!(
            "there is no {noun} at position {position}, counted from 0: the file has {known}"
        )),
    })
}

/// What keeps the statement at `span` from being analysed.
fn fault_in(analysis: &Analysis, span: Span) -> Refusal {
    let mut diagnostics = analysis.study.diagnostics.iter();
    Refusal::Reason(match diagnostics.find(|fault| fault.is_error() && span.overlaps(fault.span)) {
        Some(fault) => fault.message.clone(),
        None => analysis.cause(&Halt::Blocked),
    })
}

pub(crate) fn chain_at(analysis: &Analysis, chain: usize) -> Result<Model, Refusal> {
    if analysis.study.chains.is_empty() {
        return Err(Halt::Blocked).or_refuse(analysis);
    }
    analysis.model(at(&analysis.study.chains, chain, "chain")?).or_refuse(analysis)
}

pub(super) fn claim_at<'a>(
    analysis: &Analysis<'a>,
    claim: usize,
) -> Result<&'a ClaimKind, Refusal> {
    let claim = at(&analysis.study.claims, claim, "claim")?;
    claim.kind.as_ref().ok_or_else(|| fault_in(analysis, claim.span))
}

pub(crate) fn problem_at<'a>(
    analysis: &Analysis<'a>,
    query: usize,
    chain: usize,
) -> Result<(&'a Query, Problem), Refusal> {
    let query = at(&analysis.study.queries, query, "query")?;
    match query.kind {
        QueryKind::Until(_) => {}
        QueryKind::Incomplete => return Err(fault_in(analysis, query.span)),
        QueryKind::NotAnalysed => {
            return Err(Refusal::because(format!(
                "{} is not analysed: only reachability and until with a bound on time or reward are",
                query.text
            )));
        }
    }
    let model = chain_at(analysis, chain)?;
    let fitting = analysis.chains_of(query);
    if !fitting.contains(&chain) {
        return Err(Refusal::because(format!(
            "{} lacks something that {} names; it applies to {}",
            model.subject.name,
            query.text,
            count(fitting.len(), "other chain")
        )));
    }
    Ok((query, analysis.problem(query, &model).or_refuse(analysis)?))
}
