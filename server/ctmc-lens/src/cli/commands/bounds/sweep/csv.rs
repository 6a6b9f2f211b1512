//! The rows of a sweep, for a spreadsheet.

use ctmc_lens_chain::Interval;
use ctmc_lens_ide::analysis::{
    Amount, Envelope, Grid, Part, Parts, QueryResult, RangeResult, Robustness,
};
use ctmc_lens_ide::wording::csv_cells::{number_cell, text_cell};
use ctmc_lens_language::checked::PropertyKind;

use super::row::Row;
use crate::cli::asked::Asked;
use crate::cli::context::Context;

type Cell = Box<dyn Fn(&QueryResult) -> String>;

/// One table for the queries of all files.
pub struct Csv<'a> {
    context: &'a Context,
    constants: Vec<String>,
    cells: Vec<Cell>,
}

fn done<T>(part: &Option<Part<T>>) -> Option<&T> {
    part.as_ref()?.as_ref().ok()
}

fn amount(result: &QueryResult) -> Option<Amount> {
    done(&result.value)?.amount
}

fn truth(truth: Option<bool>) -> String {
    truth.map_or(String::new(), |truth| truth.to_string())
}

/// The names and the cells of the results that are asked for.
#[derive(Default)]
struct Columns(Vec<(String, Cell)>);

impl Columns {
    fn add(&mut self, name: impl Into<String>, cell: impl Fn(&QueryResult) -> String + 'static) {
        self.0.push((name.into(), Box::new(cell)));
    }

    fn number(
        &mut self,
        name: impl Into<String>,
        number: impl Fn(&QueryResult) -> Option<f64> + 'static,
    ) {
        self.add(name, move |result| number_cell(number(result)));
    }

    fn ends(
        &mut self,
        name: &str,
        ends: impl Fn(&QueryResult) -> Option<Interval> + Copy + 'static,
    ) {
        self.number(format!("{name}_low"), move |result| Some(ends(result)?.low));
        self.number(format!("{name}_high"), move |result| Some(ends(result)?.high));
    }

    fn verdict(
        &mut self,
        name: &str,
        verdict: impl Fn(&QueryResult) -> Option<Robustness> + 'static,
    ) {
        self.add(format!("{name}_holds_for"), move |result| {
            verdict(result).map_or("", Robustness::as_str).to_owned()
        });
    }

    fn of(all: &[Asked], parts: Parts) -> Self {
        let any = |test: &dyn Fn(&Asked) -> bool| all.iter().any(test);
        let has_verdicts = any(&|asked| {
            asked.question.as_ref().is_ok_and(|own| own.kind() == PropertyKind::Boolean)
        });
        let mut columns = Self::default();
        if parts.value {
            columns.number("value", |result| Some(amount(result)?.least.midpoint()));
            columns.number("greatest", |result| {
                Some(amount(result).filter(|own| own.is_range)?.greatest.midpoint())
            });
            columns.number("precision", |result| Some(amount(result)?.precision()));
            if has_verdicts {
                columns.add("holds", |result| {
                    truth(done(&result.value).and_then(|answer| answer.holds?))
                });
            }
        }
        if parts.range && any(&|asked| asked.analysis.study.symbolic().is_some()) {
            let range: fn(&QueryResult) -> Option<&RangeResult> = |result| done(&result.range);
            columns.ends("range", move |result| Some(range(result)?.extent.as_ref()?.outer));
            columns.ends("attained", move |result| Some(range(result)?.extent.as_ref()?.attained));
            columns.add("tight", move |result| {
                truth(range(result).and_then(|own| Some(own.extent.as_ref()?.is_tight)))
            });
            if has_verdicts {
                columns.verdict("range", move |result| range(result)?.holds_for);
            }
        }
        type Pick = fn(&QueryResult) -> Option<&Envelope>;
        let has_spread = any(&|asked| asked.analysis.spread.is_some());
        let envelopes: [(_, _, Pick); 2] = [
            (parts.rate_envelope && has_spread, "rate_envelope", |result| {
                result.rate_envelope.as_ref()
            }),
            (parts.envelope, "envelope", |result| result.envelope.as_ref()),
        ];
        for (_, name, envelope) in envelopes.into_iter().filter(|(is_asked, ..)| *is_asked) {
            columns.ends(name, move |result| envelope(result)?.range.clone().ok());
            if has_verdicts {
                columns.verdict(name, move |result| done(&envelope(result)?.holds_for).copied());
            }
        }
        if parts.a_priori {
            columns.number("uniformization_bound", |result| {
                done(&result.uniformization_bound).copied()
            });
            columns.number("combined_bound", |result| done(&result.combined_bound).copied());
        }
        columns
    }
}

impl<'a> Csv<'a> {
    /// Prints the heading.
    pub fn begin(context: &'a Context, all: &[Asked], grids: &[Grid], parts: Parts) -> Self {
        let mut constants: Vec<String> = Vec::new();
        for name in grids.iter().flat_map(|grid| &grid.names) {
            constants.extend((!constants.contains(name)).then(|| name.clone()));
        }
        let (names, cells): (Vec<_>, _) = Columns::of(all, parts).0.into_iter().unzip();
        let csv = Self { context, constants, cells };
        let heading = csv
            .constants
            .iter()
            .map(|name| text_cell(name))
            .chain(["query", "name", "chain"].map(String::from));
        csv.write(heading.chain(names).chain(["note".to_owned()]));
        csv
    }

    pub fn print(&self, asked: &Asked, grid: &Grid, row: &Row) {
        let value = |name| Some(row.values[grid.names.iter().position(|own| own == name)?]);
        let head = asked.head();
        let texts =
            [&*head.query, head.name.as_deref().unwrap_or_default(), &head.chain].map(text_cell);
        let results = self.cells.iter().map(|cell| row.result.as_ref().map_or(String::new(), cell));
        let note =
            text_cell(&row.result.as_ref().map_or_else(String::clone, |_| row.notes.join("; ")));
        self.write(
            self.constants
                .iter()
                .map(|name| number_cell(value(name)))
                .chain(texts)
                .chain(results)
                .chain([note]),
        );
    }

    fn write(&self, cells: impl Iterator<Item = String>) {
        self.context.output.write(|out| {
            let mut writer = csv::Writer::from_writer(out);
            writer.write_record(cells)?;
            writer.flush()
        });
    }
}
