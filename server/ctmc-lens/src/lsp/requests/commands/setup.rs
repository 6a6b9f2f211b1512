//! The commands that change a file, or what is remembered for the workspace.

use std::collections::HashMap;

use ctmc_lens_ide::actions::set_tolerance;
use ctmc_lens_ide::workspace::{Answer, Choices};
use serde_json::{Value, json};
use tower_lsp_server::jsonrpc::Result;
use tower_lsp_server::ls_types::WorkspaceEdit;

use super::target::{Target, required};
use crate::lsp::requests::Request;
use crate::lsp::worker::failure;

/// What a command asks the session to do.
pub enum Change {
    Edit(WorkspaceEdit),
    Remember(std::path::PathBuf, Choices),
}

/// What the client needs in order to ask the user.
pub fn describe(request: &Request) -> Value {
    let revision = &request.moment.revision;
    let constants = revision.open_constants().into_iter().map(|constant| {
        let files = constant.declarations.iter().map(|(source, _)| source.file_name());
        let (ty, files) = (constant.ty.to_string(), files.collect::<Vec<_>>());
        json!({ "name": constant.name, "type": ty, "value": constant.value, "files": files })
    });
    json!({
        "constants": constants.collect::<Vec<_>>(),
        "models": revision.model_choices(),
        "queries": revision.query_texts(),
        "followed": revision.followed(),
        "values": revision.constant_values().into_iter().map(|(name, value)| json!({ "name": name, "value": value })).collect::<Vec<_>>(),
    })
}

fn change(request: &Request, answer: std::result::Result<Answer, String>) -> Result<Change> {
    Ok(match answer.map_err(failure)? {
        Answer::Remember(path, choices) => Change::Remember(path, choices),
        Answer::Edits(files) => {
            let changes = files.iter().map(|(path, edits)| {
                let edits = request.places.edits(path, edits);
                edits.ok_or_else(|| failure(format!("cannot read {} any more", path.display())))
            });
            Change::Edit(WorkspaceEdit::new(changes.collect::<Result<_>>()?))
        }
    })
}

pub fn give_constants(request: &Request, target: &Target) -> Result<Change> {
    let constants = required("constants", &target.constants)?;
    change(request, request.moment.revision.give_constants(constants, target.write))
}

pub fn choose_model(request: &Request, target: &Target) -> Result<Change> {
    let model = required("model", &target.model)?;
    change(request, request.moment.revision.choose_model(model, target.write))
}

pub fn follow(request: &Request, target: &Target) -> Result<Change> {
    change(request, request.moment.revision.follow(*required("query", &target.query)?))
}

pub fn write_tolerance(request: &Request, target: &Target) -> Result<Change> {
    let path = request.moment.revision.draft.path.clone();
    let fix = request
        .moment
        .look_up(|analysis| set_tolerance(analysis, target.tolerance(analysis.tolerance)));
    let fix =
        fix.ok_or("the file states this tolerance already, or is of a kind that can state none");
    change(request, fix.map(|fix| Answer::Edits(vec![(path, fix.edits)])).map_err(str::to_owned))
}

pub fn apply_edit(request: &Request, target: &Target) -> Result<Change> {
    if *required("version", &target.version)? != request.moment.revision.draft.version {
        return Err(failure("the text has changed since this edit was offered"));
    }
    let edits = required("edits", &target.edits)?.clone();
    Ok(Change::Edit(WorkspaceEdit::new(HashMap::from([(request.uri.clone(), edits)]))))
}
