//! Documents that are made on request: chains as `.ctmc`, and reports as Markdown.

mod carried;
mod listing;
mod pairs;
mod refusal;
mod reports;
mod single;
mod tables;
mod worst;

use ctmc_lens_chain::bounds::Side;
use ctmc_lens_language::study::{ClaimKind, Study};

pub use pairs::{split, uniformized};
pub use refusal::Refusal;
pub(crate) use refusal::{OrRefuse, chain_at, problem_at};
pub use reports::comparison_with;
pub use single::{QuotientDocument, quotient, state_space};
pub use worst::{WorstCaseDocument, worst_case};

use crate::analysis::{Analysis, Contest};
use listing::Listing;

/// Chains, queries and claims go by their positions in the study.
#[derive(Clone, Debug, PartialEq)]
pub enum DocumentRequest {
    StateSpace { chain: usize },
    Quotient { chain: usize },
    WorstCase { query: usize, chain: usize, side: Side, envelope: EnvelopeKind },
    Split { claim: usize },
    Uniformized { claim: usize },
    Query { query: usize, chain: usize },
    Claim { claim: usize },
    Drift,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EnvelopeKind {
    Bisimulation,
    Rates,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Document {
    /// A file name, with its extension and without a folder.
    pub name: String,
    pub language: Language,
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    Ctmc,
    Markdown,
}

impl Language {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Ctmc => "ctmc",
            Self::Markdown => "markdown",
        }
    }
}

impl Document {
    /// A model's names may hold anything, so only their plain characters go into a file name.
    fn new(stem: &str, language: Language, text: String) -> Self {
        let is_plain = |c: char| c.is_alphanumeric() || matches!(c, '_' | '-');
        let stem: String =
            stem.chars().take(80).map(|c| if is_plain(c) { c } else { '_' }).collect();
        let extension = if language == Language::Ctmc { "ctmc" } else { "md" };
        Self { name: format!("{stem}.{extension}"), language, text }
    }
}

/// For an editor, so a chain that is too large to open is refused. `before` is the version that
/// was saved before the last save.
pub fn documents(
    analysis: &Analysis,
    request: &DocumentRequest,
    before: Option<&Study>,
) -> Result<Vec<Document>, Refusal> {
    let listings = match *request {
        DocumentRequest::StateSpace { chain } => {
            vec![single::state_space_for_editor(analysis, chain)?]
        }
        DocumentRequest::Quotient { chain } => vec![single::quotient_listing(analysis, chain)?],
        DocumentRequest::WorstCase { query, chain, side, envelope } => {
            vec![worst::listing(analysis, query, chain, side, envelope)?.0]
        }
        DocumentRequest::Split { claim } => {
            pairs::split_with_claims(analysis, &contest(analysis, claim)?)?.into()
        }
        DocumentRequest::Uniformized { claim } => {
            vec![pairs::uniformized_listing(analysis, &contest(analysis, claim)?, &[])?]
        }
        DocumentRequest::Query { query, chain } => return reports::query(analysis, query, chain),
        DocumentRequest::Claim { claim } => return reports::claim(analysis, claim),
        DocumentRequest::Drift => return reports::drift(analysis, before),
    };
    listings.iter().map(Listing::for_editor).collect()
}

fn contest(analysis: &Analysis, claim: usize) -> Result<Contest, Refusal> {
    match refusal::claim_at(analysis, claim)? {
        ClaimKind::Compare { left, right, .. } => {
            analysis.contest(left, right, &[]).or_refuse(analysis)
        }
        _ => Err(Refusal::because("this takes a `compare`, and not a relation or a partition")),
    }
}
