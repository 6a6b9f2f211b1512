//! Files that are made on request: chains as `.ctmc`, and reports as Markdown.

mod carried;
mod document;
mod listing;
mod pairs;
mod property_text;
mod refusal;
mod reports;
mod single;
mod tables;
mod worst;

use ctmc_lens_language::checked::{CheckedFile, ClaimKind};

pub use document::{Document, DocumentRequest, EnvelopeKind, Language};
pub use pairs::{split, uniformized};
pub use refusal::Refusal;
pub(crate) use refusal::{OrRefuse, question_at};
pub use reports::{comparison_with, comparison_with_constants};
pub use single::{QuotientDocument, quotient, state_space};
pub use worst::{WorstCaseDocument, worst_case};

use crate::analysis::{Analysis, Sides};
use listing::Listing;

/// For an editor, so a chain that is too large to open is refused. `before` is the version that
/// was saved before the last save.
pub fn documents(
    analysis: &Analysis,
    request: &DocumentRequest,
    before: Option<&CheckedFile>,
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
            vec![pairs::uniformized_listing(analysis, &contest(analysis, claim)?)?]
        }
        DocumentRequest::Query { query, chain } => return reports::query(analysis, query, chain),
        DocumentRequest::Claim { claim } => return reports::claim(analysis, claim),
        DocumentRequest::Drift => return reports::drift(analysis, before),
    };
    listings.iter().map(Listing::for_editor).collect()
}

fn contest(analysis: &Analysis, claim: usize) -> Result<Sides, Refusal> {
    match refusal::claim_at(analysis, claim)? {
        ClaimKind::Compare { left, right, .. } => analysis.sides(left, right).or_refuse(analysis),
        _ => Err(Refusal::because("this takes a `compare`, and not a relation or a partition")),
    }
}
