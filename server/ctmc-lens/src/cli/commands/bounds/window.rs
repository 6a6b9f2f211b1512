//! The keys of a query on a model that is too large to list.

use ctmc_lens_chain::Interval;
use ctmc_lens_ide::analysis::Window;
use schemars::JsonSchema;
use serde::Serialize;

use crate::cli::json::{Ends, Unavailable};

const NO_NUMBER: &str = "the property is true or false, and compares no single number";
const NO_UPPER_END: &str = "only a lower bound is proven";

/// What is proven from the states that matter to the query.
#[derive(Clone, Serialize, JsonSchema)]
pub struct WindowKeys {
    /// Contains the true value. `value` is its middle, and `precision` half its width.
    window: Option<Ends>,
    /// The number of states used.
    explored: usize,
    /// Whether the window is as narrow as asked. If not, `reason` says what stopped it.
    converged: bool,
    /// Where there is no window: what the value is at least.
    #[serde(skip_serializing_if = "Option::is_none")]
    lower_bound: Option<f64>,
    /// Beside `lower_bound`: the probability of leaving the states used.
    #[serde(skip_serializing_if = "Option::is_none")]
    unknown_mass: Option<f64>,
}

impl WindowKeys {
    pub fn new(found: &Window, unavailable: &mut Unavailable) -> Self {
        let is_open = |range: &Interval| range.high == f64::INFINITY && !range.is_point();
        let open = found.range.filter(is_open);
        let window = match (found.range, open) {
            (Some(range), None) => Ok(range.into()),
            (_, Some(_)) => Err(NO_UPPER_END.to_owned()),
            (None, _) => Err(NO_NUMBER.to_owned()),
        };
        Self {
            window: unavailable.keep("window", window),
            explored: found.explored,
            converged: found.converged,
            lower_bound: open.map(|range| range.low).filter(|low| low.is_finite()),
            unknown_mass: found.unknown_mass,
        }
    }
}
