//! `bounds` at each point of a sweep, with one row for each point and query.

mod csv;
mod row;
mod table;

use clap::ValueEnum;
use ctmc_lens_ide::analysis::{Grid, Parts, SweepRow, SweepTable};
use ctmc_lens_ide::wording::numbers::count;
use ctmc_lens_language::checked::CheckedFile;

use super::keys::{Key, Keys};
use crate::cli::asked::Asked;
use crate::cli::context::Context;
use csv::Csv;
use row::Row;
use table::Table;

/// Further failures are only counted on standard error. Each is still in its row.
const MOST_FAILURES_TOLD: usize = 5;

/// How the rows are printed.
#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Table,
    Csv,
    Json,
    /// A picture has standard output to itself.
    Nothing,
}

/// What `bounds` is to do at each point.
pub struct Sweeping<'a> {
    pub context: &'a Context,
    pub keys: Keys<'a>,
    pub format: Format,
    /// Whether the results are kept for a picture.
    pub is_plotted: bool,
}

impl Sweeping<'_> {
    /// A file's own sweeps are for pictures and spreadsheets, and give way to `--const`.
    pub fn grid(&self, study: &CheckedFile) -> Grid {
        let (flags, given) =
            (&self.context.options.ranges.sweeps, &self.context.settings.constants);
        let takes_own = self.is_plotted || self.format == Format::Csv;
        Grid::new(study.sweeps().iter().filter(|sweep| {
            flags.iter().any(|flag| flag.name == sweep.name)
                || (takes_own && !given.contains_key(&sweep.name))
        }))
    }

    /// Prints the rows. If they are plotted, it returns them too, as a table for each query.
    pub fn run(&self, all: &[Asked]) -> Vec<SweepTable> {
        let files: Vec<_> =
            all.chunk_by(|a, b| std::ptr::eq(a.analysis.snapshot, b.analysis.snapshot)).collect();
        let grids: Vec<_> = files.iter().map(|file| self.grid(file[0].analysis.study)).collect();
        let csv = (self.format == Format::Csv)
            .then(|| Csv::begin(self.context, all, &grids, self.parts(&all[0])));
        let (mut tables, mut failures, mut missing) = (Vec::new(), 0, 0);
        for (file, grid) in files.into_iter().zip(&grids) {
            let (parts, mut rows) = (self.parts(&file[0]), vec![Vec::new(); file.len()]);
            let mut table =
                (self.format == Format::Table).then(|| Table::new(self.context, file, grid, parts));
            missing += grid.point_count() * file.len();
            self.each_row(file, grid, parts, |position, row| {
                missing -= 1;
                if let Some(cause) = row.failure() {
                    failures += 1;
                    if failures <= MOST_FAILURES_TOLD {
                        self.context
                            .output
                            .fail(format!("{}: {cause}", row.place(&file[position], grid)).into());
                    }
                }
                match (&csv, &mut table, &row.entry) {
                    (Some(csv), ..) => csv.print(&file[position], grid, &row),
                    (_, Some(table), _) => table.print(position, &row),
                    (.., Some(entry)) => self.context.output.json_item("queries", entry),
                    _ => {}
                }
                if self.is_plotted {
                    rows[position].push(SweepRow { values: row.values, result: row.result });
                }
            });
            let table = |rows| SweepTable { names: grid.names.clone(), rows, is_final: true };
            tables.extend(rows.into_iter().map(table));
        }
        if failures > MOST_FAILURES_TOLD {
            self.context.output.fail(format!("{} failed in all", count(failures, "row")).into());
        }
        if missing > 0 {
            self.context
                .output
                .fail(format!("interrupted, with {} left out", count(missing, "row")).into());
        }
        tables
    }

    /// A table shows the bisimulation envelope only to those who have asked for one.
    fn parts(&self, asked: &Asked) -> Parts {
        let (mut parts, analysis) = (self.keys.parts(), &asked.analysis);
        let stated = analysis.settings.flags.clone().or(Some(&analysis.study.stated));
        if self.format == Format::Table && !self.is_plotted && !self.keys.is_chosen() {
            parts.envelope = stated.epsilon.or(stated.delta).is_some();
        }
        parts.a_priori &= self.format == Format::Json || self.keys.is_chosen();
        parts
    }

    /// Calls `take` with the position of a query in `file`, and its row at some point.
    fn each_row(
        &self,
        file: &[Asked],
        grid: &Grid,
        parts: Parts,
        mut take: impl FnMut(usize, Row),
    ) {
        let places = file
            .iter()
            .filter(|asked| asked.question.is_ok())
            .map(|asked| (asked.index, asked.chain));
        // The acceleration takes passes of its own at each point, so it must be named.
        let mut all = Key::value_variants().to_vec();
        all.retain(|key| {
            *key != Key::Acceleration
                && (*key != Key::Range || !file[0].analysis.study.varied().is_empty())
        });
        let keys = (self.format == Format::Json).then_some(if self.keys.is_chosen() {
            self.keys
        } else {
            Keys(&all)
        });
        file[0].analysis.sweep(
            grid,
            (&places.collect::<Vec<_>>(), parts),
            |point, analysis| -> Vec<_> {
                file.iter()
                    .map(|asked| Row::at(asked, (grid, point), analysis, (parts, keys)))
                    .collect()
            },
            |rows| {
                let done = rows
                    .into_iter()
                    .enumerate()
                    .filter_map(|(position, row)| Some((position, row?)));
                done.for_each(|(position, row)| take(position, row));
            },
        );
    }
}
