//! What `--json` prints. Each command has a type of its own, made of these.

mod common;

pub use common::{Diagnostic, Ends, Error, Number, Place, Remark, Tolerance, Unavailable, Written};

use ctmc_lens_chain::Interval;
use ctmc_lens_ide::analysis::Probability;
use serde_json::{Value, json};

/// Sets `key`. A result that is out of reach becomes `null`, with its reason under `unavailable`.
pub fn put(object: &mut Value, key: &str, result: Result<impl Into<Value>, String>) {
    object[key] = result.map_or_else(
        |reason| {
            object["unavailable"][key] = json!(reason);
            Value::Null
        },
        Into::into,
    );
}

/// JSON has no infinity.
pub fn finite(bound: f64) -> Result<f64, String> {
    if bound.is_finite() { Ok(bound) } else { Err("it is infinite, or overflows".to_owned()) }
}

pub fn interval(Interval { low, high }: Interval) -> Value {
    json!([low, high])
}

pub fn probability(Probability { low, high }: Probability, initial_states: usize) -> Value {
    if initial_states == 1 { json!(low.value) } else { json!([low.value, high.value]) }
}

pub fn tolerance(
    ctmc_lens_chain::Tolerance { epsilon, delta }: ctmc_lens_chain::Tolerance,
) -> Value {
    json!({ "epsilon": epsilon, "delta": delta })
}
