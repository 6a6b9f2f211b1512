//! The lines of results above chains, queries and claims.

mod chains;
mod claims;
mod collector;
mod drift;
mod lens;
mod queries;
mod slips;

use ctmc_lens_language::checked::CheckedFile;

pub(crate) use collector::Collector;
pub(crate) use lens::LensProgress;
pub use lens::{Action, Command, Lens, Mark};

use crate::analysis::Analysis;

impl<'r, 'a> Collector<'r, 'a> {
    /// Every lens of a file, and the diagnostics that come up on the way.
    pub fn of_file(analysis: &'r Analysis<'a>, before: Option<&CheckedFile>) -> Self {
        let mut collector = Self::new(analysis);
        collector.claims();
        collector.chains();
        collector.queries();
        collector.slips();
        if let Some(before) = before {
            collector.drift(before);
        }
        collector
    }
}
