//! The command line, through the real binary.

mod analyses;
mod answers;
mod bad_input;
mod benchmarks;
mod bounds;
mod cases;
mod check;
mod compare;
mod explicit;
mod formats;
mod habits;
mod kinds;
mod limits;
mod manual;
mod memory;
mod ordinary_files;
mod properties;
mod ranges;
mod schema;
mod sweeps;
mod trace;
mod windows;
mod writing;

use std::path::Path;

use serde_json::Value;

use crate::support::{Run, assert_has, run_in};

/// One jump at rate 2, so the probability of the goal by time t is 1 − exp(−2t).
const ONE_STEP: &str = "const r = 2;
chain M {
  state start -> end: r;
  state end {goal};
}
query P=? [ F<=1 \"goal\" ];
";

/// The same in PRISM, without its rate and without a query.
const ONE_STEP_PRISM: &str = "ctmc
const double r;
module job
  done : bool;
  [] !done -> r : (done'=true);
endmodule
label \"goal\" = done;
";

/// `line` is split as a shell splits it.
pub fn run(folder: impl AsRef<Path>, line: &str) -> Run {
    let words = shlex::split(line).unwrap();
    run_in(folder.as_ref(), &words.iter().map(String::as_str).collect::<Vec<_>>())
}

#[track_caller]
pub fn json_with(status: i32, folder: impl AsRef<Path>, line: &str) -> Value {
    let run = run(folder, &format!("{line} --json"));
    assert_eq!(run.status, status, "{line}: {run:#?}");
    run.json()
}

#[track_caller]
pub fn json(folder: impl AsRef<Path>, line: &str) -> Value {
    json_with(0, folder, line)
}

/// The results for the only query.
#[track_caller]
pub fn query(folder: impl AsRef<Path>, line: &str) -> Value {
    let queries = json(folder, line)["queries"].take();
    assert_eq!(items(&queries).len(), 1, "{line}: {queries:#}");
    queries[0].clone()
}

#[track_caller]
pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

#[track_caller]
pub fn items(value: &Value) -> &[Value] {
    value.as_array().unwrap_or_else(|| panic!("{value} is no list"))
}

#[track_caller]
pub fn assert_close(found: &Value, expected: f64, relative_error: f64) {
    let is_close = (number(found) - expected).abs() <= relative_error * expected.abs();
    assert!(is_close, "{found} is not {expected}");
}

pub fn reference(shared: &Path, name: &str) -> Vec<Value> {
    serde_json::from_slice(&std::fs::read(shared.join("reference").join(name)).unwrap()).unwrap()
}

/// The model of a row of reference values, with its constants.
fn instance(row: &Value) -> String {
    let model = format!("models/{}", row["model"].as_str().unwrap());
    match row["constants"].as_str().unwrap() {
        "" => model,
        constants => format!("{model} --const {constants}"),
    }
}

pub fn quoted(path: &Path) -> String {
    shlex::try_quote(path.to_str().unwrap()).unwrap().into_owned()
}
