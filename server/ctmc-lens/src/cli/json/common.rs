//! The values that recur in the output of several commands.

use std::collections::BTreeMap;

use ctmc_lens_chain::Interval;
use schemars::JsonSchema;
use serde::Serialize;

/// A number. JSON has no infinity, so that is a string.
#[derive(Clone, Copy, Serialize, JsonSchema)]
#[serde(untagged)]
pub enum Number {
    Finite(f64),
    Infinite(Infinity),
}

/// The two infinite numbers.
#[derive(Clone, Copy, Serialize, JsonSchema)]
pub enum Infinity {
    #[serde(rename = "Infinity")]
    Positive,
    #[serde(rename = "-Infinity")]
    Negative,
}

impl From<f64> for Number {
    fn from(number: f64) -> Self {
        match number {
            f64::INFINITY => Self::Infinite(Infinity::Positive),
            f64::NEG_INFINITY => Self::Infinite(Infinity::Negative),
            // Adding 0 turns -0 into 0.
            _ => Self::Finite(number + 0.0),
        }
    }
}

/// `[low, high]`.
#[derive(Clone, Copy, Serialize, JsonSchema)]
pub struct Ends(pub [Number; 2]);

impl From<Interval> for Ends {
    fn from(Interval { low, high }: Interval) -> Self {
        Self([low.into(), high.into()])
    }
}

/// How far bisimilar states may differ.
#[derive(Clone, Copy, Serialize, JsonSchema)]
pub struct Tolerance {
    /// In their jump probabilities.
    pub epsilon: f64,
    /// In the logarithms of their exit rates.
    pub delta: f64,
}

impl From<ctmc_lens_chain::Tolerance> for Tolerance {
    fn from(ctmc_lens_chain::Tolerance { epsilon, delta }: ctmc_lens_chain::Tolerance) -> Self {
        Self { epsilon, delta }
    }
}

/// Why results are `null`.
#[derive(Clone, Default, Serialize, JsonSchema)]
pub struct Unavailable {
    /// For each result that is out of reach or has no meaning, the reason, under its key.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    unavailable: BTreeMap<&'static str, String>,
}

impl Unavailable {
    /// The result for `key`. If there is none, the reason is noted.
    pub fn keep<T>(&mut self, key: &'static str, result: Result<T, String>) -> Option<T> {
        result.map_err(|reason| self.unavailable.insert(key, reason)).ok()
    }

    pub fn reason(&self, key: &str) -> Option<&str> {
        self.unavailable.get(key).map(String::as_str)
    }
}

/// A stretch of a file. Lines and columns count from 1, and columns in characters.
#[derive(Clone, Serialize, JsonSchema)]
pub struct Location {
    pub file: String,
    pub line: usize,
    pub column: usize,
    pub end_line: usize,
    /// Exclusive.
    pub end_column: usize,
}

/// A place with something to say of it.
#[derive(Clone, Serialize, JsonSchema)]
pub struct Remark {
    #[serde(flatten)]
    pub place: Location,
    pub message: String,
}

/// An error, a warning or a note.
#[derive(Clone, Serialize, JsonSchema)]
pub struct Diagnostic {
    #[serde(flatten)]
    pub remark: Remark,
    #[schemars(extend("enum" = ["error", "warning", "information", "hint"]))]
    pub severity: &'static str,
    pub code: &'static str,
    pub related: Vec<Remark>,
    /// The titles of its quick fixes.
    pub fixes: Vec<String>,
}

/// What kept a command from doing its job, or part of it. The exit status is then 2.
#[derive(Clone, Serialize, JsonSchema)]
pub struct Error {
    /// The first cause.
    pub error: String,
    pub diagnostics: Vec<Diagnostic>,
}

/// The output of a command that writes files.
#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
pub struct Written<T> {
    #[serde(flatten)]
    pub facts: T,
    /// The files that were written.
    pub files: Vec<String>,
    /// What they do not hold of the original.
    pub left_out: Vec<String>,
}
