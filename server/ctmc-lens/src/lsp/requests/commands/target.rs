//! The one argument of every command.

use ctmc_lens_chain::Tolerance;
use ctmc_lens_ide::stepper::Trail;
use ctmc_lens_language::checked::Stated;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use tower_lsp_server::jsonrpc::{Error, Result};
use tower_lsp_server::ls_types::{Position, TextEdit, Uri};

/// Each command reads the keys that `docs/protocol.md` lists for it.
#[derive(Deserialize)]
pub struct Target {
    pub uri: Uri,
    pub epsilon: Option<f64>,
    pub delta: Option<f64>,
    pub chain: Option<usize>,
    pub query: Option<usize>,
    pub claim: Option<usize>,
    pub state: Option<u32>,
    pub position: Option<Position>,
    pub kind: Option<String>,
    pub side: Option<String>,
    pub envelope: Option<String>,
    pub other: Option<Uri>,
    pub constants: Option<String>,
    pub model: Option<String>,
    pub version: Option<i32>,
    pub edits: Option<Vec<TextEdit>>,
    pub path: Option<Path>,
    pub at: Option<usize>,
    pub order: Option<String>,
    pub start: Option<usize>,
    pub r#move: Option<usize>,
    pub seed: Option<u64>,
    pub count: Option<usize>,
    #[serde(default)]
    pub svg: bool,
    #[serde(default)]
    pub log: bool,
    #[serde(default)]
    pub write: bool,
    #[serde(default)]
    pub check: bool,
    #[serde(default)]
    pub known: bool,
}

/// What the stepper gives a client to pass back.
#[derive(Clone, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct Path {
    pub trail: Trail,
    /// The query that it was sought for, whose file may give the model its constants.
    pub query: Option<usize>,
    /// What the path is.
    pub note: Option<String>,
}

pub fn required<'a, T>(key: &str, value: &'a Option<T>) -> Result<&'a T> {
    value.as_ref().ok_or_else(|| Error::invalid_params(format!("`{key}` is missing")))
}

pub fn unknown(key: &str, value: &str) -> Error {
    Error::invalid_params(format!("`{key}` cannot be \"{value}\""))
}

impl Target {
    pub fn of(arguments: &[Value]) -> Result<Self> {
        let argument = arguments.first().unwrap_or(&Value::Null);
        let target = Self::deserialize(argument).map_err(|error| {
            Error::invalid_params(format!("in the command's argument: {error}"))
        })?;
        for (value, (demand, is_fit)) in
            [(target.epsilon, Stated::EPSILON), (target.delta, Stated::DELTA)]
        {
            if value.is_some_and(|value| !is_fit(value)) {
                return Err(Error::invalid_params(demand));
            }
        }
        Ok(target)
    }

    /// The file's tolerance, with what the argument overrides.
    pub fn tolerance(&self, own: Tolerance) -> Tolerance {
        Tolerance::new(self.epsilon.unwrap_or(own.epsilon), self.delta.unwrap_or(own.delta))
    }
}
