//! Chains and reports that the server writes.

use ctmc_lens_chain::measure::Side;
use ctmc_lens_ide::analysis::Analysis;
use ctmc_lens_ide::generated::{self, DocumentRequest, EnvelopeKind};
use ctmc_lens_ide::queries::first_fitting;
use ctmc_lens_language::checked::parse_constants;
use serde_json::{Value, json};
use tower_lsp_server::jsonrpc::Result;

use super::results::{computed, refused};
use super::target::{Target, required, unknown};
use crate::lsp::requests::Request;
use crate::lsp::worker::failure;

pub fn documents(request: &Request, target: &Target) -> Result<Value> {
    computed(request, request.moment, target, |analysis| {
        let documents = match (target.kind.as_deref(), &target.constants) {
            (Some("compare"), Some(constants)) => generated::comparison_with_constants(
                analysis,
                &parse_constants(constants).map_err(failure)?,
            ),
            (Some("compare"), None) => {
                let path = request.places.uris.path(required("other", &target.other)?);
                let other = request.moment.revision.study_of(&path).map_err(failure)?;
                generated::comparison_with(analysis, &other)
            }
            _ => {
                let before = request.moment.before();
                generated::documents(analysis, &wanted(target, analysis)?, before.as_deref())
            }
        };
        let documents = documents.map_err(refused)?.into_iter().map(|document| {
            let language = document.language.as_str();
            json!({ "name": document.name, "language": language, "text": document.text })
        });
        Ok(json!({ "documents": documents.collect::<Vec<_>>() }))
    })
}

fn wanted(target: &Target, analysis: &Analysis) -> Result<DocumentRequest> {
    let (query, queried) = first_fitting(analysis, target.query, target.chain);
    let (chain, claim) = (target.chain.unwrap_or(0), target.claim.unwrap_or(0));
    Ok(match target.kind.as_deref().unwrap_or_default() {
        "stateSpace" => DocumentRequest::StateSpace { chain },
        "quotient" => DocumentRequest::Quotient { chain },
        "worstCase" => DocumentRequest::WorstCase {
            query,
            chain: queried,
            side: match target.side.as_deref() {
                None | Some("upper") => Side::Upper,
                Some("lower") => Side::Lower,
                Some(other) => return Err(unknown("side", other)),
            },
            envelope: match target.envelope.as_deref() {
                None | Some("bisimulation") => EnvelopeKind::Bisimulation,
                Some("rates") => EnvelopeKind::Rates,
                Some(other) => return Err(unknown("envelope", other)),
            },
        },
        "split" => DocumentRequest::Split { claim },
        "uniformized" => DocumentRequest::Uniformized { claim },
        "query" => DocumentRequest::Query { query, chain: queried },
        "claim" => DocumentRequest::Claim { claim },
        "drift" => DocumentRequest::Drift,
        other => return Err(unknown("kind", other)),
    })
}

/// The keys that [`wanted`] reads as this request.
pub fn argument_for(request: &DocumentRequest) -> Value {
    match *request {
        DocumentRequest::StateSpace { chain } => json!({ "kind": "stateSpace", "chain": chain }),
        DocumentRequest::Quotient { chain } => json!({ "kind": "quotient", "chain": chain }),
        DocumentRequest::WorstCase { query, chain, side, envelope } => json!({
            "kind": "worstCase",
            "query": query,
            "chain": chain,
            "side": if side == Side::Upper { "upper" } else { "lower" },
            "envelope": if envelope == EnvelopeKind::Rates { "rates" } else { "bisimulation" },
        }),
        DocumentRequest::Split { claim } => json!({ "kind": "split", "claim": claim }),
        DocumentRequest::Uniformized { claim } => json!({ "kind": "uniformized", "claim": claim }),
        DocumentRequest::Query { query, chain } => {
            json!({ "kind": "query", "query": query, "chain": chain })
        }
        DocumentRequest::Claim { claim } => json!({ "kind": "claim", "claim": claim }),
        DocumentRequest::Drift => json!({ "kind": "drift" }),
    }
}
