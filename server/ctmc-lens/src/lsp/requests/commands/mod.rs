//! The commands of `docs/protocol.md`: those that the server runs, and those that it hands the client.

mod documents;
mod offered;
mod pictures;
mod results;
mod setup;
mod stepper;
mod target;

use std::path::Path;

use ctmc_lens_ide::workspace::Workspace;
use serde_json::Value;
use tower_lsp_server::jsonrpc::Result;

pub use offered::{asking_for, offered};
pub use setup::Change;
pub use target::Target;

use super::Request;

/// How the server runs a command.
#[derive(Clone, Copy)]
pub enum Handler {
    /// Starts or stops the analysis in the background.
    Control(fn(&mut Workspace, &Path)),
    Answer(fn(&Request, &Target) -> Result<Value>),
    Change(fn(&Request, &Target) -> Result<Change>),
}

pub const ALL: &[(&str, Handler)] = &[
    ("ctmc-lens.analyse", Handler::Control(Workspace::analyse)),
    ("ctmc-lens.cancel", Handler::Control(|workspace, path| workspace.stop(path))),
    ("ctmc-lens.documents", Handler::Answer(documents::documents)),
    ("ctmc-lens.graph", Handler::Answer(pictures::graph)),
    ("ctmc-lens.plot", Handler::Answer(pictures::plot)),
    ("ctmc-lens.properties", Handler::Answer(pictures::properties)),
    ("ctmc-lens.step", Handler::Answer(stepper::step)),
    ("ctmc-lens.setup", Handler::Answer(|request, _| Ok(setup::describe(request)))),
    ("ctmc-lens.giveConstants", Handler::Change(setup::give_constants)),
    ("ctmc-lens.chooseModel", Handler::Change(setup::choose_model)),
    ("ctmc-lens.follow", Handler::Change(setup::follow)),
    ("ctmc-lens.writeTolerance", Handler::Change(setup::write_tolerance)),
    ("ctmc-lens.applyEdit", Handler::Change(setup::apply_edit)),
];
