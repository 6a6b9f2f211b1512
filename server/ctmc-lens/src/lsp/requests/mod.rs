//! Answers to requests. Each reads one moment of a document, on a worker thread.

pub mod actions;
pub mod commands;
pub mod completion;
pub mod navigation;
pub mod results;
pub mod structure;

use std::sync::Arc;
use std::time::Duration;

use ctmc_lens_chain::Work;
use ctmc_lens_ide::workspace::{Moment, State, View};
use ctmc_lens_language::checked::CheckedFile;
use tower_lsp_server::jsonrpc::{Error, Result};
use tower_lsp_server::ls_types::Uri;

use super::capabilities::Abilities;
use super::places::Places;

pub struct Request<'a> {
    pub uri: &'a Uri,
    pub moment: &'a Moment,
    pub places: Places<'a>,
    /// Cancelled with the request.
    pub work: &'a Work,
    pub abilities: Abilities,
}

impl Request<'_> {
    fn study(&self) -> &CheckedFile {
        self.moment.revision.study()
    }

    fn view(&self, patience: Duration, is_final: fn(&View) -> bool) -> Result<Arc<View>> {
        self.moment.view_within(patience, is_final).ok_or_else(Error::content_modified)
    }
}

fn is_analysed(view: &View) -> bool {
    view.state != State::Analysing
}
