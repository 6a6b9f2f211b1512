//! A `.ctmc` document before it is text.

use std::io;

use ctmc_lens_chain::{Chain, Tolerance};
use ctmc_lens_language::export::CtmcWriter;
use ctmc_lens_language::names::ctmc_name;
use ctmc_lens_language::term::Value;

use super::document::{Document, Language};
use super::refusal::Refusal;
use super::tables::Written;
use crate::wording::numbers::count;

/// An editor that is handed more than this stalls.
const MOST_STATES: usize = 100_000;
const MOST_TRANSITIONS: usize = 600_000;

#[derive(Clone)]
pub(super) struct Listing {
    pub stem: String,
    pub comments: Vec<String>,
    pub tolerance: Tolerance,
    pub spread: Option<f64>,
    /// If not every label is observed.
    pub observe: Option<Vec<String>>,
    pub chains: Vec<(String, Written)>,
    /// Claims and queries.
    pub statements: Vec<String>,
}

pub(super) fn check_fits_an_editor<'a>(
    chains: impl Iterator<Item = &'a Chain> + Clone,
) -> Result<(), Refusal> {
    let states: usize = chains.clone().map(Chain::state_count).sum();
    let transitions: usize = chains.map(Chain::transition_count).sum();
    if states <= MOST_STATES && transitions <= MOST_TRANSITIONS {
        return Ok(());
    }
    Err(Refusal::because(format!(
        "this document would have {} and {}, and an editor is given up to {} and {}; \
         the command line writes larger ones (`export`, `quotient`, `split`)",
        count(states, "state"),
        count(transitions, "transition"),
        count(MOST_STATES, "state"),
        count(MOST_TRANSITIONS, "transition"),
    )))
}

impl Listing {
    pub fn new(stem: String, tolerance: Tolerance, comments: Vec<String>) -> Self {
        let (chains, statements) = (Vec::new(), Vec::new());
        Self { stem, comments, tolerance, spread: None, observe: None, chains, statements }
    }

    pub fn for_editor(&self) -> Result<Document, Refusal> {
        check_fits_an_editor(self.chains.iter().map(|(_, written)| &*written.table.chain))?;
        self.document_by(CtmcWriter::for_reading(Vec::new()))
    }

    /// It reads back exactly.
    pub fn document(&self) -> Result<Document, Refusal> {
        self.document_by(CtmcWriter::new(Vec::new()))
    }

    fn document_by(&self, out: CtmcWriter<Vec<u8>>) -> Result<Document, Refusal> {
        let text =
            self.written(out).and_then(|text| String::from_utf8(text).map_err(io::Error::other));
        let text = text.map_err(|error| Refusal::because(error.to_string()))?;
        Ok(Document::new(&self.stem, Language::Ctmc, text))
    }

    /// The claims and queries come first, so that their results are on the first screen.
    fn written(&self, mut out: CtmcWriter<Vec<u8>>) -> io::Result<Vec<u8>> {
        self.comments.iter().try_for_each(|comment| out.comment(comment))?;
        let [epsilon, delta] = [self.tolerance.epsilon, self.tolerance.delta].map(Value::Real);
        out.line(&format!("\ntolerance epsilon = {epsilon}, delta = {delta};"))?;
        if let Some(spread) = self.spread {
            out.line(&format!("rates within {};", Value::Real(spread)))?;
        }
        if let Some(labels) = &self.observe {
            let labels = labels.iter().map(|label| format!(" {}", ctmc_name(label)));
            out.line(&format!("observe{};", labels.collect::<Vec<_>>().join(",")))?;
        }
        if !self.statements.is_empty() {
            out.line(&format!("\n{}", self.statements.join("\n")))?;
        }
        for (name, Written { table, per_jump }) in &self.chains {
            out.line("")?;
            out.chain_with_jumps(name, table, per_jump.as_deref())?;
        }
        Ok(out.into_inner())
    }
}
