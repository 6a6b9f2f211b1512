//! Why a document or a picture cannot be made.

use ctmc_lens_chain::Stop;
use ctmc_lens_language::checked::{ClaimKind, Status};
use ctmc_lens_language::{Model, Span};

use crate::analysis::{Absence, Analysis, Halt, Question};
use crate::queries::{Listed, listed};
use crate::wording::answers::not_analysed;
use crate::wording::numbers::count;

/// Why a request gets no file or picture.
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

impl<T> OrRefuse<T> for Result<T, Absence> {
    fn or_refuse(self, analysis: &Analysis) -> Result<T, Refusal> {
        self.map_err(|absence| match analysis.work.check_cancelled() {
            Ok(()) => Refusal::Reason(analysis.reason(&absence)),
            Err(_) => Refusal::Cancelled,
        })
    }
}

impl<T> OrRefuse<T> for Result<T, Halt> {
    fn or_refuse(self, analysis: &Analysis) -> Result<T, Refusal> {
        self.map_err(Absence::Halt).or_refuse(analysis)
    }
}

impl<T> OrRefuse<T> for Result<T, Stop> {
    fn or_refuse(self, analysis: &Analysis) -> Result<T, Refusal> {
        self.map_err(Halt::from).or_refuse(analysis)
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

pub(super) fn chain_at(analysis: &Analysis, chain: usize) -> Result<Model, Refusal> {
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

/// The query at a position among those of the file and its property files, on one chain.
pub(crate) fn question_at<'a>(
    analysis: &Analysis<'a>,
    query: usize,
    chain: usize,
) -> Result<(Listed<'a>, Question<'a>), Refusal> {
    let listed = at(&listed(analysis), query, "query")?.clone();
    let (analysis, text, status) = (&listed.analysis, &listed.query.text, listed.checked.status());
    match (status, status.reason()) {
        (Status::NotAnalysed { .. }, _) => {
            return Err(Refusal::because(format!("{text} is {}", not_analysed(status))));
        }
        (_, Some(reason)) => return Err(Refusal::Reason(reason)),
        _ if analysis.study.chains.is_empty() => return Err(Halt::Blocked).or_refuse(analysis),
        _ => {}
    }
    let (name, fitting) = (&at(&analysis.study.chains, chain, "chain")?.name, listed.questions());
    let Some((_, question)) = fitting.iter().find(|(own, _)| *own == chain).cloned() else {
        return Err(Refusal::because(format!(
            "{name} lacks something that {text} names; it applies to {}",
            count(fitting.len(), "other chain")
        )));
    };
    if let Err(Absence::Halt(halt)) = question.value() {
        return Err(halt).or_refuse(analysis);
    }
    Ok((listed, question))
}
