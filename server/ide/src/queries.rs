//! The queries that a file shows: its own, and for a model those of its property files.
//!
//! One position runs through them all, and is what clients call `query`.

use ctmc_lens_language::checked::{CheckedProperty, Query};

use crate::analysis::{Analysis, Question};
use crate::wording::words::clipped;

/// A query, with the analysis of the file that states it.
#[derive(Clone)]
pub(crate) struct Listed<'a> {
    pub position: usize,
    pub analysis: Analysis<'a>,
    pub query: &'a Query,
    pub checked: &'a CheckedProperty,
    /// In its own file.
    index: usize,
}

impl<'a> Listed<'a> {
    /// On each chain that it applies to, with the chain's position.
    pub fn questions(&self) -> Vec<(usize, Question<'a>)> {
        self.analysis.ask_all(self.index)
    }
}

pub(crate) fn listed<'a>(analysis: &Analysis<'a>) -> Vec<Listed<'a>> {
    let mut all = Vec::new();
    for analysis in [analysis.clone()].into_iter().chain(analysis.property_files()) {
        let study = analysis.study;
        for (index, (query, checked)) in study.queries.iter().zip(study.properties()).enumerate() {
            let (position, analysis) = (all.len(), analysis.clone());
            all.push(Listed { position, analysis, query, checked, index });
        }
    }
    all
}

/// The analysis, with comparisons answering the queries of its property files too.
pub(crate) fn with_property_files<'a>(analysis: &Analysis<'a>) -> Analysis<'a> {
    analysis.also_asking(analysis.snapshot.property_files().iter().map(|file| &*file.study))
}

/// The query that hints follow, and its position: the user's choice, or else the first that has a
/// number. It is put to the first chain that it applies to.
pub(crate) fn followed<'a>(analysis: &Analysis<'a>) -> Option<(usize, Question<'a>)> {
    let all = listed(analysis);
    let chosen = analysis.snapshot.followed().and_then(|position| all.get(position));
    chosen.into_iter().chain(&all).find_map(|one| {
        let (_, question) = one.questions().into_iter().next()?;
        question.quantity().map(|_| (one.position, question))
    })
}

/// The positions of a query and a chain that fit each other, where either may be left open.
/// If none do, what was left open is 0.
pub fn first_fitting(
    analysis: &Analysis,
    query: Option<usize>,
    chain: Option<usize>,
) -> (usize, usize) {
    let all = listed(analysis);
    let chosen = analysis.snapshot.followed().and_then(|position| all.get(position));
    let wanted = |one: &&Listed| query.is_none_or(|query| query == one.position);
    let found = chosen.into_iter().chain(&all).filter(wanted).find_map(|one| {
        let mut chains = one.questions().into_iter().map(|(chain, _)| chain);
        Some((one.position, chains.find(|&own| chain.is_none_or(|chain| chain == own))?))
    });
    found.unwrap_or((query.unwrap_or(0), chain.unwrap_or(0)))
}

/// The analysis of the file that states the query at this position, and its position there.
pub fn in_file_of<'a>(analysis: &Analysis<'a>, query: usize) -> Option<(Analysis<'a>, usize)> {
    listed(analysis).into_iter().nth(query).map(|one| (one.analysis, one.index))
}

/// Its name, or else the start of its text.
pub(crate) fn short_title(query: &Query) -> String {
    clipped(query.name.as_ref().unwrap_or(&query.text), 32)
}
