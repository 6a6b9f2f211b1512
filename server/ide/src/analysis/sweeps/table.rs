//! One query's results at every point of a sweep, for a plot.

use super::grid::Grid;
use crate::analysis::halt::{Absence, Halt, Part};
use crate::analysis::question::{Parts, QueryResult, Question};
use crate::analysis::session::Analysis;

/// One query on one chain, at each point.
#[derive(Clone, Debug, PartialEq)]
pub struct SweepTable {
    /// The swept constants. The last one changes fastest.
    pub names: Vec<String>,
    pub rows: Vec<SweepRow>,
    /// If not, some rows are missing or have parts that are pending.
    pub is_final: bool,
}

/// One point of a sweep.
#[derive(Clone, Debug, PartialEq)]
pub struct SweepRow {
    /// In the order of the table's names.
    pub values: Vec<f64>,
    /// The error says why the query cannot be asked at this point.
    pub result: Result<QueryResult, String>,
}

impl Analysis<'_> {
    /// The query at the point that this analysis is of, or why it cannot be asked there.
    pub fn ask_at_point(&self, query: usize, chain: usize) -> Result<Question<'_>, String> {
        let reason =
            || self.study.properties().get(query).and_then(|checked| checked.status().reason());
        self.ask(query, chain).ok_or_else(|| reason().unwrap_or_else(|| self.cause(&Halt::Blocked)))
    }
}

impl Question<'_> {
    /// The value and its bands at each point. `None` if the file sweeps nothing.
    pub fn sweep(&self) -> Option<Part<SweepTable>> {
        let grid =
            Some(Grid::new(self.analysis.study.sweeps())).filter(|grid| !grid.names.is_empty())?;
        let (query, chain) = self.index.zip(self.chain)?;
        let (parts, mut rows) = (Parts { a_priori: false, ..Parts::ALL }, Vec::new());
        self.analysis.sweep(
            &grid,
            (&[(query, chain)], parts),
            |point, analysis| SweepRow {
                values: grid.values(point),
                result: analysis.ask_at_point(query, chain).map(|question| question.result(parts)),
            },
            |row| rows.push(row),
        );
        let is_pending = |row: &&SweepRow| row.result.as_ref().is_ok_and(QueryResult::is_pending);
        let done = rows.len() - rows.iter().filter(is_pending).count();
        let has_value = |row: &SweepRow| {
            row.result.as_ref().is_ok_and(|result| matches!(result.value, Some(Ok(_))))
        };
        let is_final = done == grid.point_count();
        Some(match is_final || rows.iter().any(has_value) {
            true => Ok(SweepTable { names: grid.names, rows, is_final }),
            false => Err(Absence::Halt(Halt::Pending)),
        })
    }
}
