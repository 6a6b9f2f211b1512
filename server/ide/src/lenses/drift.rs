//! The lens that says what the last save changed.

use ctmc_lens_chain::Tolerance;
use ctmc_lens_language::checked::CheckedFile;

use super::collector::{Collector, LINE, listing};
use crate::analysis::{Change, Difference, Halt};
use crate::generated::DocumentRequest;
use crate::queries::{followed, short_title, with_property_files};
use crate::wording::{answers, differences, words};

const LEAD: &str = "since the last save";

impl Collector<'_, '_> {
    pub(super) fn drift(&mut self, before: &CheckedFile) {
        let (analysis, chains) = (with_property_files(self.analysis), &self.analysis.study.chains);
        let first = followed(self.analysis).map(|(_, question)| question.query.text);
        for (index, chain) in chains.iter().enumerate() {
            let Some(earlier) = before.chains.iter().find(|earlier| earlier.name == chain.name)
            else {
                continue;
            };
            let title = match analysis.change_since(index, earlier) {
                // What went wrong in either version has been reported, or is past.
                Err(Halt::Blocked | Halt::Fault(_) | Halt::TooLarge(..)) => continue,
                change => change.map(|change| title(&change, first.as_deref())),
            };
            if chains.len() == 1 || title != Ok(None) {
                let same = || format!("{LEAD}: the chain behaves the same");
                let parts = vec![title.map(|title| title.unwrap_or_else(same))];
                self.lens(
                    chain.span,
                    format!("drift {}", chain.name),
                    parts,
                    DocumentRequest::Drift,
                );
            }
        }
    }
}

/// The query with the text `first` leads, and then those that moved most. `None` if nothing changed.
fn title(change: &Change, first: Option<&str>) -> Option<String> {
    let name = |one: &Difference| match &change.queries[..] {
        [only] if only.query.name.is_none() => answers::symbol(Some(only.kind)).to_owned(),
        _ => short_title(&one.query),
    };
    let moved = change.queries.iter().filter_map(|one| {
        let (weight, moved) = differences::movement(one)?;
        Some((first == Some(&one.query.text), weight, format!("{} {moved}", name(one))))
    });
    let mut moved: Vec<_> = moved.collect();
    moved.sort_by(|a, b| b.0.cmp(&a.0).then(b.1.total_cmp(&a.1)));
    let tolerance = match change.tolerance {
        Some(Tolerance::EXACT) if moved.is_empty() => return None,
        Some(tolerance) => words::proven(tolerance),
        None => "the initial states do not match".to_owned(),
    };
    let room = LINE.saturating_sub(LEAD.len() + tolerance.len() + 5);
    let moved: Vec<_> = moved.into_iter().map(|(.., text)| text).collect();
    Some(match &change.queries[..] {
        [] => format!("{LEAD}: {tolerance}"),
        _ if moved.is_empty() => format!("{LEAD}: no value moved · {tolerance}"),
        _ => format!("{LEAD}: {} · {tolerance}", listing(moved, room)),
    })
}
