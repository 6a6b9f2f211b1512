//! One query at one point of a sweep.

use ctmc_lens_ide::analysis::{Absence, Analysis, Grid, Halt, Part, Parts, QueryResult};
use ctmc_lens_language::term::Value;

use crate::cli::asked::{Asked, Unanswered};
use crate::cli::commands::bounds::entry::Entry;
use crate::cli::commands::bounds::keys::Keys;
use crate::cli::json::Constants;

/// All that is printed of one query at one point.
pub struct Row {
    /// Of the swept constants.
    pub values: Vec<f64>,
    pub result: Result<QueryResult, String>,
    /// Why parts of the result are missing.
    pub notes: Vec<String>,
    /// Only for JSON.
    pub entry: Option<Entry>,
    /// The point has a fault that the query as such does not have.
    is_faulty: bool,
}

fn absence<T>(part: Option<&Part<T>>) -> Option<&Absence> {
    part?.as_ref().err()
}

impl Row {
    /// `None` if the work was cancelled before the row was done.
    pub fn at(
        asked: &Asked,
        (grid, point): (&Grid, usize),
        analysis: &Analysis,
        (parts, keys): (Parts, Option<Keys>),
    ) -> Option<Self> {
        let question = match &asked.question {
            Ok(_) => analysis.ask_at_point(asked.index, asked.chain),
            Err(why) => Err(why.reason.clone()),
        };
        let mut result = question.clone().map(|question| question.result(parts));
        let (mut notes, mut is_faulty) = (Vec::new(), asked.question.is_ok() && result.is_err());
        if let Ok(found) = &result {
            if found.is_pending() {
                return None;
            }
            let envelopes = found
                .envelope
                .iter()
                .chain(&found.rate_envelope)
                .map(|one| absence(Some(&one.range)));
            let (value, range) = (absence(found.value.as_ref()), absence(found.range.as_ref()));
            let absences: Vec<_> = [value, range].into_iter().chain(envelopes).flatten().collect();
            notes.extend(absences.iter().map(|absence| analysis.reason(absence)));
            notes.dedup();
            let is_fault = |absence: &&Absence| {
                matches!(absence, Absence::Halt(Halt::Fault(_) | Halt::Blocked))
            };
            is_faulty = absences.iter().any(is_fault) || matches!(value, Some(Absence::Halt(_)));
            if matches!(value, Some(Absence::Halt(_))) {
                result = Err(notes.swap_remove(0));
            }
        }
        let values = grid.values(point);
        let entry = keys.map(|keys| {
            let mut entry = match (question, &result) {
                (Ok(question), Ok(result)) => {
                    let here =
                        Asked { analysis: analysis.clone(), question: Ok(question), ..*asked };
                    Entry::completing(&here, result, keys)
                }
                _ => {
                    let why = Unanswered {
                        reason: result.clone().err().unwrap_or_default(),
                        is_fault: is_faulty,
                    };
                    Entry::of(&Asked { question: Err(why), ..asked.clone() }, keys)
                }
            };
            entry.constants =
                Some(Constants::new(&grid.names, values.iter().map(|&value| value.into())));
            entry
        });
        Some(Self { values, result, notes, entry, is_faulty })
    }

    /// What makes the exit status 2, if anything does.
    pub fn failure(&self) -> Option<&String> {
        self.result.as_ref().err().or(self.notes.first()).filter(|_| self.is_faulty)
    }

    /// As in `P=? [ F<=T "down" ] at T = 10`.
    pub fn place(&self, asked: &Asked, grid: &Grid) -> String {
        let each = grid
            .names
            .iter()
            .zip(&self.values)
            .map(|(name, &value)| format!("{name} = {}", Value::Real(value)));
        match each.collect::<Vec<_>>().join(", ") {
            point if point.is_empty() => asked.title(),
            point => format!("{} at {point}", asked.title()),
        }
    }
}
