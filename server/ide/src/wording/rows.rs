//! The rows of a table of results: a name, a value and what it means.

use super::{numbers, words};
use crate::analysis::{Absence, Analysis};

pub(super) struct Rows<'r, 'a> {
    analysis: &'r Analysis<'a>,
    pub rows: Vec<[String; 3]>,
}

impl<'r, 'a> Rows<'r, 'a> {
    pub fn new(analysis: &'r Analysis<'a>) -> Self {
        Self { analysis, rows: Vec::new() }
    }

    pub fn row(&mut self, name: &str, meaning: &str, value: String) {
        self.rows.push([name.to_owned(), value, meaning.to_owned()]);
    }

    pub fn add(&mut self, name: &str, meaning: &str, value: Result<String, impl Into<Absence>>) {
        match value {
            Ok(value) => self.row(name, meaning, value),
            Err(absence) => self.unavailable(name, &words::missing(self.analysis, &absence.into())),
        }
    }

    pub fn unavailable(&mut self, name: &str, reason: &str) {
        self.row(name, reason, "unavailable".to_owned());
    }

    /// A bound on the change of a probability.
    pub fn bound(&mut self, name: &str, meaning: &str, bound: Result<f64, impl Into<Absence>>) {
        let shown = |bound| match numbers::says_something(bound) {
            true => numbers::bound(bound),
            false => "1 or more: says nothing".to_owned(),
        };
        self.add(name, meaning, bound.map(shown));
    }
}
