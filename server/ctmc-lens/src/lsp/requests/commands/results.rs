//! What the commands that compute have in common.

use ctmc_lens_ide::analysis::Analysis;
use ctmc_lens_ide::generated::Refusal;
use ctmc_lens_ide::workspace::Moment;
use serde_json::{Value, json};
use tower_lsp_server::jsonrpc::{Error, Result};

use super::target::Target;
use crate::lsp::requests::Request;
use crate::lsp::worker::failure;

/// Computes an object, and adds to it what it was computed from.
pub fn computed(
    request: &Request,
    moment: &Moment,
    target: &Target,
    answer: impl FnOnce(&Analysis) -> Result<Value>,
) -> Result<Value> {
    let tolerance = |own| target.tolerance(own);
    moment.compute(request.work, tolerance, |analysis| {
        Ok(with_origin(request, analysis, answer(analysis)?))
    })
}

pub fn with_origin(request: &Request, analysis: &Analysis, mut result: Value) -> Value {
    result["version"] = json!(request.moment.revision.draft.version);
    result["epsilon"] = json!(analysis.tolerance.epsilon);
    result["delta"] = json!(analysis.tolerance.delta);
    result
}

pub fn refused(refusal: Refusal) -> Error {
    if refusal == Refusal::Cancelled { Error::request_cancelled() } else { failure(refusal) }
}
