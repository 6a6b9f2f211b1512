//! What is shown of a file without being asked for: diagnostics, lenses and verdicts.

use ctmc_lens_chain::Tolerance;
use ctmc_lens_language::checked::CheckedFile;
use ctmc_lens_language::{Diagnostic, Span};

use crate::analysis::Analysis;
pub use crate::lenses::Mark;
use crate::lenses::{Collector, Lens};

/// The diagnostics, lenses and verdicts of one file.
#[derive(Clone, Debug, PartialEq)]
pub struct Annotations {
    pub tolerance: Tolerance,
    pub diagnostics: Vec<Diagnostic>,
    pub lenses: Vec<Lens>,
    /// The verdict on each claim.
    pub marks: Vec<(Span, Mark)>,
    /// Some result has not been computed for this text.
    pub has_pending: bool,
    /// Some result cannot be computed for this text.
    pub has_blocked: bool,
}

impl Annotations {
    pub(crate) fn empty(tolerance: Tolerance) -> Self {
        Self {
            tolerance,
            diagnostics: Vec::new(),
            lenses: Vec::new(),
            marks: Vec::new(),
            has_pending: false,
            has_blocked: false,
        }
    }

    /// `before` is the version saved before, if the text is still the one saved last.
    pub fn new(analysis: &Analysis, before: Option<&CheckedFile>) -> Self {
        let Collector { mut diagnostics, mut lenses, marks, has_pending, has_blocked, .. } =
            Collector::of_file(analysis, before);
        diagnostics.sort_by_key(|diagnostic| (diagnostic.span, diagnostic.code));
        diagnostics.dedup_by(|a, b| (a.span, &a.message) == (b.span, &b.message));
        lenses.sort_by_key(|lens| lens.span.start);
        Self { tolerance: analysis.tolerance, diagnostics, lenses, marks, has_pending, has_blocked }
    }
}
