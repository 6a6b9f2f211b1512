//! Every property of a model and its property files, with its value, envelopes and verdict.

use ctmc_lens_chain::Interval;
use ctmc_lens_chain::measure::Variation;
use ctmc_lens_language::checked::Status;
use serde::Serialize;

use super::graph::Location;
use crate::analysis::{Absence, Analysis, Answer, Envelope, Question, Robustness};
use crate::queries::{Listed, followed, listed};
use crate::relevance::{informs, shown_spread, states_tolerance};
use crate::wording::csv_cells::{number_cell, text_cell};
use crate::wording::numbers::count;
use crate::wording::{RichText, answers, ranges, windows, words};

/// The table of all properties.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Properties {
    pub summary: String,
    pub rows: Vec<PropertyRow>,
    /// Some result has not been computed yet.
    #[serde(rename = "isPending")]
    pub is_pending: bool,
}

/// One property on one chain. What is a `String` is in words for people.
#[derive(Clone, Debug, Default, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct PropertyRow {
    pub query: usize,
    pub chain: usize,
    pub file: String,
    pub name: Option<String>,
    pub text: String,
    #[serde(skip)]
    pub location: Option<Location>,
    pub value: String,
    /// `holds`, `fails` or `undecided`, for a Boolean property.
    pub verdict: Option<&'static str>,
    moves: Vec<Move>,
    /// Why something is missing.
    pub note: String,
    is_answered: bool,
    is_followed: bool,
    has_path: bool,
    #[serde(skip)]
    answer: Option<Answer>,
    #[serde(skip)]
    is_pending: bool,
}

/// How far a value can move over some chains.
#[derive(Clone, Debug, Serialize)]
struct Move {
    name: String,
    range: String,
    #[serde(skip)]
    numbers: Option<Interval>,
    #[serde(skip)]
    holds_for: Option<Robustness>,
}

/// It computes what the analysis's effort allows, all values first, and marks the rest as pending.
pub fn properties(analysis: &Analysis) -> Properties {
    let all = listed(analysis);
    let questions: Vec<_> = all.iter().map(Listed::questions).collect();
    questions.iter().flatten().for_each(|(_, question)| drop(question.value()));
    let chosen = followed(analysis).map(|(position, _)| position);
    let mut rows = Vec::new();
    for (one, questions) in all.iter().zip(questions) {
        let (source, status) = (&one.analysis.study.source, one.checked.status());
        let row = PropertyRow {
            query: one.position,
            file: source.file_name(),
            name: one.query.name.clone(),
            text: one.query.text.clone(),
            location: Some((source.clone(), one.query.span)),
            is_followed: chosen == Some(one.position),
            ..PropertyRow::default()
        };
        if questions.is_empty() {
            let is_valid = matches!(status, Status::NotAnalysed { .. });
            let value = if is_valid { "not analysed" } else { "no result" }.to_owned();
            let note = status.reason().unwrap_or("no chain has all that it names".to_owned());
            rows.push(PropertyRow { value, note, ..row.clone() });
        }
        rows.extend(questions.iter().map(|(chain, question)| {
            PropertyRow { chain: *chain, ..row.clone() }.answered(question)
        }));
    }
    let tally = [("holds", "passed"), ("fails", "failed"), ("undecided", "undecided")];
    let tally = tally.into_iter().filter_map(|(verdict, word)| {
        let found = rows.iter().filter(|row| row.verdict == Some(verdict)).count();
        (found > 0).then(|| format!(" · {found} {word}"))
    });
    let amount =
        if all.len() == 1 { "1 property".to_owned() } else { format!("{} properties", all.len()) };
    let files = analysis.snapshot.property_files().len();
    let files =
        if files > 0 { format!(", with {}", count(files, "property file")) } else { String::new() };
    let summary = format!("{amount} of {}{files}", analysis.study.source.file_name());
    let is_pending = rows.iter().any(|row| row.is_pending);
    Properties { summary: summary + &tally.collect::<String>(), rows, is_pending }
}

impl PropertyRow {
    fn answered(mut self, question: &Question) -> Self {
        let analysis = &question.analysis;
        if analysis.study.chains.len() > 1 {
            self.text += &format!(" on {}", question.subject.name);
        }
        let (value, window) = (question.value(), question.window());
        if let Some(window) = &window {
            let shortfall = windows::shortfall(window).into_iter().take(1);
            let notes = [windows::phrase(question, window)].into_iter().chain(shortfall);
            self.note = notes.map(|note| note + ". ").collect();
        }
        let answer = match value {
            Ok(answer) => answer,
            Err(absence) => {
                self.is_pending = absence.is_pending();
                self.value = if self.is_pending { "…" } else { "no result" }.to_owned();
                self.note = if window.is_some() { self.note } else { analysis.reason(&absence) };
                return self;
            }
        };
        let number = answer.amount.map(|amount| answers::amount(amount, 6)).unwrap_or_default();
        self.value = number.trim_start_matches("= ").to_owned();
        self.verdict = answer.holds.map(|holds| match holds {
            Some(true) => "holds",
            Some(false) => "fails",
            None => "undecided",
        });
        (self.answer, self.is_answered, self.has_path) = (Some(answer), true, question.has_goal());
        let name = ranges::OVER_RANGES.to_owned();
        match question.range() {
            Some(Ok(found)) => {
                let (range, holds_for) = (ranges::range(&found), found.holds_for);
                let numbers = found.extent.map(|extent| extent.outer);
                self.is_pending |= !found.is_final;
                self.moves.push(Move { name, range, numbers, holds_for });
            }
            Some(Err(absence)) => self.lacks(question, &name, &absence),
            None => {}
        }
        if let Some(spread) = shown_spread(analysis) {
            self.add(question, &question.movement(Variation::Rates(spread)));
        }
        if states_tolerance(analysis) {
            let envelope = question.movement(question.bisimilar());
            self.add(question, &envelope);
            if informs(question, &envelope) == Ok(false) {
                self.note += "The report says why bisimilar chains tell little here. ";
            }
        }
        self.note.truncate(self.note.trim_end().len());
        self
    }

    fn add(&mut self, question: &Question, envelope: &Envelope) {
        let name = words::variation_of(question, envelope.variation);
        match answers::range(envelope) {
            Ok(range) => {
                let holds_for = envelope.holds_for.clone().and_then(Result::ok);
                self.moves.push(Move {
                    name,
                    range,
                    numbers: envelope.range.clone().ok(),
                    holds_for,
                });
            }
            Err(absence) => self.lacks(question, &name, &absence),
        }
    }

    fn lacks(&mut self, question: &Question, name: &str, absence: &Absence) {
        self.is_pending |= absence.is_pending();
        self.note += &format!("{name}: {}. ", question.analysis.reason(absence));
    }
}

impl Properties {
    /// A row for each property, with three columns for each kind of envelope. `value` is within
    /// `precision` of the truth; where it is a range, `greatest` is its other end.
    pub fn csv(&self) -> String {
        let mut names: Vec<&str> = Vec::new();
        for one in self.rows.iter().flat_map(|row| &row.moves) {
            names.extend((!names.contains(&&*one.name)).then_some(&*one.name));
        }
        let fixed = ["file", "name", "property", "value", "greatest", "precision", "verdict"];
        let moves = names
            .iter()
            .flat_map(|name| ["low", "high", "holds for"].map(|end| format!("{name} {end}")));
        let header = fixed.map(str::to_owned).into_iter().chain(moves).chain(["note".to_owned()]);
        let rows = self.rows.iter().map(|row| {
            let amount = row.answer.and_then(|answer| answer.amount);
            let texts = [&*row.file, row.name.as_deref().unwrap_or_default(), &row.text];
            let numbers = [
                amount.map(|amount| amount.least.midpoint()),
                amount.filter(|amount| amount.is_range).map(|amount| amount.greatest.midpoint()),
                amount.map(|amount| amount.precision()),
            ];
            let mut cells = [texts.map(text_cell), numbers.map(number_cell)].concat();
            cells.push(row.verdict.unwrap_or_default().to_owned());
            for name in &names {
                let found = row.moves.iter().find(|one| one.name == *name);
                let ends = found.and_then(|one| one.numbers);
                cells.extend([ends.map(|own| own.low), ends.map(|own| own.high)].map(number_cell));
                cells.push(
                    found.and_then(|one| one.holds_for).map_or("", Robustness::as_str).to_owned(),
                );
            }
            cells.push(text_cell(&row.note));
            cells
        });
        let mut writer = csv::Writer::from_writer(Vec::new());
        for record in [header.collect()].into_iter().chain(rows) {
            // Records of one length are written to memory without fail.
            let _ = writer.write_record(record);
        }
        String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
    }

    /// The summary, and then a table with a line for each row.
    pub fn text(&self) -> RichText {
        let rows = self.rows.iter().map(|row| {
            let verdict = match row.verdict {
                Some("holds") => "✓ passed",
                Some("fails") => "✗ failed",
                Some(_) => "? undecided",
                None => "",
            };
            let moves = row.moves.iter().map(|one| format!("{}: {}", one.name, one.range));
            let moves = moves.chain(Some(row.note.clone()).filter(|note| !note.is_empty()));
            let (name, value) =
                (row.name.clone().unwrap_or_default(), format!("{verdict} {}", row.value));
            [name, value.trim().to_owned(), moves.collect::<Vec<_>>().join(" · "), row.text.clone()]
        });
        let mut text = RichText::default();
        text.heading(&self.summary);
        text.table(["name", "value", "how far it can move", "property"], rows);
        text
    }
}
