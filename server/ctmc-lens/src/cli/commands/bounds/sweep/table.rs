//! The rows of a sweep, for people.
//!
//! A row is printed as soon as it is ready, so the widths of the columns are fixed beforehand.

use ctmc_lens_ide::analysis::{Envelope, Grid, Part, Parts, QueryResult};
use ctmc_lens_ide::wording::answers;
use ctmc_lens_ide::wording::numbers::{interval, percent, up};
use ctmc_lens_language::checked::PropertyKind;
use ctmc_lens_language::term::Value;

use super::row::Row;
use crate::cli::asked::Asked;
use crate::cli::context::Context;
use crate::cli::page::printable;

const DIGITS: usize = 6;
const VALUE_WIDTH: usize = 12;
const RANGE_WIDTH: usize = 21;
const VERDICT_WIDTH: usize = 18;
const MISSING: &str = "–";

type Cell = fn(&QueryResult) -> Option<String>;

/// The table of one file's queries.
pub struct Table<'a> {
    context: &'a Context,
    /// What each query is called in its rows. Empty if there is only one.
    labels: Vec<String>,
    cells: Vec<Cell>,
    widths: Vec<usize>,
}

fn done<T>(part: &Option<Part<T>>) -> Option<&T> {
    part.as_ref()?.as_ref().ok()
}

fn value(result: &QueryResult) -> Option<String> {
    let answer = done(&result.value)?;
    let amount =
        answer.amount.map(|own| answers::amount(own, DIGITS).trim_start_matches("= ").to_owned());
    Some(
        answers::verdict(answer)
            .map(str::to_owned)
            .into_iter()
            .chain(amount)
            .collect::<Vec<_>>()
            .join(" · "),
    )
}

fn envelope(envelope: &Option<Envelope>) -> Option<String> {
    answers::range(envelope.as_ref()?).ok()
}

fn range(result: &QueryResult) -> Option<String> {
    let range = done(&result.range)?;
    let ends = range
        .extent
        .as_ref()
        .map(|own| interval(own.outer) + if own.is_tight { "" } else { " (loose)" });
    Some(
        ends.into_iter()
            .chain(range.holds_for.map(answers::robustness))
            .collect::<Vec<_>>()
            .join(", "),
    )
}

impl<'a> Table<'a> {
    /// Prints the queries and the heading.
    pub fn new(context: &'a Context, file: &[Asked], grid: &Grid, parts: Parts) -> Self {
        let (analysis, is_alone) = (&file[0].analysis, file.len() == 1);
        let labels: Vec<_> =
            (1..=file.len()).filter(|_| !is_alone).map(|number| format!("#{number}")).collect();
        let titles = file.iter().enumerate().map(|(position, asked)| match labels.get(position) {
            Some(label) => format!("{label}  {}", asked.title()),
            None => asked.title(),
        });
        context.output.paragraph(&titles.collect::<Vec<_>>().join("\n"));

        let widest =
            |axis| grid.axis(axis).iter().map(|&value| Value::Real(value).to_string().len()).max();
        let constants = grid
            .names
            .iter()
            .enumerate()
            .map(|(axis, name)| (name.clone(), widest(axis).unwrap_or(0)));
        let mut columns: Vec<_> =
            constants.chain((!is_alone).then(|| ("query".to_owned(), 0))).collect();
        let has_verdict = |asked: &Asked| {
            asked.question.as_ref().is_ok_and(|own| own.kind() == PropertyKind::Boolean)
        };
        let verdict = if file.iter().any(has_verdict) { VERDICT_WIDTH } else { 0 };
        let spread = analysis
            .spread
            .filter(|_| parts.rate_envelope)
            .map(|spread| format!("rates ±{}", percent(spread)));
        let named = |is_shown: bool, name: &str| is_shown.then(|| name.to_owned());
        let offered: [(_, _, Cell); 6] = [
            (named(parts.value, "value"), VALUE_WIDTH, value),
            (
                named(parts.range && analysis.study.symbolic().is_some(), "over the ranges"),
                RANGE_WIDTH,
                range,
            ),
            (spread, RANGE_WIDTH, |result| envelope(&result.rate_envelope)),
            (named(parts.envelope, "bisimilar chains"), RANGE_WIDTH, |result| {
                envelope(&result.envelope)
            }),
            (named(parts.a_priori, "uniformization bound"), 0, |result| {
                Some(up(*done(&result.uniformization_bound)?, 3))
            }),
            (named(parts.a_priori, "combined bound"), 0, |result| {
                Some(up(*done(&result.combined_bound)?, 3))
            }),
        ];
        let mut cells = Vec::new();
        for (name, width, cell) in offered {
            cells.extend(name.is_some().then_some(cell));
            columns.extend(name.map(|name| (name, width + verdict)));
        }
        let widths = columns.iter().map(|(name, width)| name.chars().count().max(*width)).collect();
        let table = Self { context, labels, cells, widths };
        context.output.paragraph(&table.line(columns.into_iter().map(|(name, _)| name)));
        table
    }

    /// `position` is that of the row's query.
    pub fn print(&mut self, position: usize, row: &Row) {
        let values = row.values.iter().map(|&value| Value::Real(value).to_string());
        let mut cells: Vec<_> = values.chain(self.labels.get(position).cloned()).collect();
        match &row.result {
            Ok(result) => {
                cells.extend(
                    self.cells.iter().map(|cell| cell(result).unwrap_or(MISSING.to_owned())),
                );
                cells.extend((!row.notes.is_empty()).then(|| row.notes.join("; ")));
            }
            Err(reason) => cells.push(format!("not analysed: {reason}")),
        }
        let line = printable(&self.line(cells));
        self.context.output.write(|out| writeln!(out, "{line}"));
    }

    fn line(&self, cells: impl IntoIterator<Item = String>) -> String {
        let widths = self.widths.iter().chain(std::iter::repeat(&0));
        let padded = cells.into_iter().zip(widths).map(|(cell, width)| format!("{cell:width$}"));
        padded.collect::<Vec<_>>().join("  ").trim_end().to_owned()
    }
}
