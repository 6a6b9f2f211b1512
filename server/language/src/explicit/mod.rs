//! Readers for the explicit formats of PRISM and Storm: pure functions from text to a [`Table`].

mod draft;
mod drn;
mod family;
mod format;
mod labels;
mod locate;
mod numbers;
mod piece;
mod reader;
mod rewards;
mod sections;
mod states;
mod transitions;

use ctmc_lens_chain::{Stop, Work};

use crate::{Diagnostic, Table};
pub use format::Format;
pub(crate) use format::{Part, PartKind};
pub use locate::{first_mention, header_span, state_at};
pub(crate) use reader::Contents;
use reader::Reader;

/// What a reader makes of its files.
#[derive(Clone, Debug, PartialEq)]
pub struct Reading {
    /// `None` if there is an error, or if the model says that it is no CTMC.
    pub table: Option<Table>,
    /// Each with the file that its span is in.
    pub diagnostics: Vec<(Format, Diagnostic)>,
}

/// Reads a model from its files. The first holds the transitions, and a structure's transition
/// rewards follow its state rewards.
pub(crate) fn read(parts: &[Part], work: &Work) -> Result<Contents, Stop> {
    Reader::run(parts, work, |reader| match parts[0].kind {
        PartKind::Of(Format::Drn) => drn::read(reader, parts[0].text),
        _ => family::read(reader, parts),
    })
}

fn read_table(files: &[(Format, &str)], work: &Work) -> Result<Reading, Stop> {
    let part = |(structure, &(format, text))| Part { kind: PartKind::Of(format), structure, text };
    let parts: Vec<_> = files.iter().enumerate().map(part).collect();
    let Contents { model, diagnostics } = read(&parts, work)?;
    let diagnostics = diagnostics.into_iter().map(|(part, found)| (files[part].0, found));
    Ok(Reading { table: model.map(|(table, _)| table), diagnostics: diagnostics.collect() })
}

/// Reads a `.tra` with the texts of any [`Format::COMPANIONS`].
///
/// Here and in the other readers the only `Err` is cancellation: a limit gives a diagnostic.
pub fn read_tra(tra: &str, companions: &[(Format, &str)], work: &Work) -> Result<Reading, Stop> {
    read_table(&[&[(Format::Tra, tra)], companions].concat(), work)
}

/// Reads PRISM's single file that holds transitions, states, labels and rewards.
pub fn read_pexp(text: &str, work: &Work) -> Result<Reading, Stop> {
    read_table(&[(Format::Pexp, text)], work)
}

/// Reads Storm's direct encoding.
pub fn read_drn(text: &str, work: &Work) -> Result<Reading, Stop> {
    read_table(&[(Format::Drn, text)], work)
}
