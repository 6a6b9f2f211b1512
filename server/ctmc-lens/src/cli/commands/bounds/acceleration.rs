//! The key `acceleration` of `bounds`.

use ctmc_lens_ide::analysis::{Halt, Question};
use schemars::JsonSchema;
use serde::Serialize;

use crate::cli::json::Unavailable;

/// What happens if only exit rates change. F(t) is the probability by time t, and c = e^δ.
#[derive(Clone, Serialize, JsonSchema)]
pub struct Acceleration {
    /// F(ct) − F(t).
    faster: Option<f64>,
    /// F(t) − F(t/c).
    slower: Option<f64>,
    /// A bound on the numerical error of those two.
    precision: Option<f64>,
    /// This and the next three are the paper's bounds on `faster`.
    erlang: Option<f64>,
    markov: Option<f64>,
    spectral: Option<f64>,
    spectral_per_term: Option<f64>,
    /// The modulus on which `spectral` rests.
    second_eigenvalue: Option<f64>,
    /// The least bound that holds in both directions.
    bound: f64,
    bound_name: &'static str,
    /// `null` if `faster` is always 0.
    peak: Option<Peak>,
    #[serde(flatten)]
    unavailable: Unavailable,
}

/// The time at which a faster chain is furthest ahead.
#[derive(Clone, Serialize, JsonSchema)]
struct Peak {
    time: f64,
    faster: f64,
    /// A time, if a later peak may be higher.
    searched_until: Option<f64>,
}

/// An a priori bound that is no number says nothing.
pub fn finite(bound: f64) -> Result<f64, String> {
    if bound.is_finite() { Ok(bound) } else { Err("it is infinite, or overflows".to_owned()) }
}

impl Acceleration {
    pub fn of(question: &Question) -> Result<Self, String> {
        let cause = |halt: Halt| question.analysis.cause(&halt);
        let paper = question.paper().map_err(|absence| question.analysis.reason(&absence))?;
        let change = paper.rate_change().map_err(cause).flatten();
        let spectral = paper.spectral_bounds().map_err(cause).flatten();
        let best = paper.rate_change_bound().map_err(cause)?;
        let peak = paper.peak().map_err(cause).map(|facts| {
            (*facts).0.as_ref().map(|peak| Peak {
                time: peak.time,
                faster: peak.difference.value,
                searched_until: peak.searched_until,
            })
        });
        let mut unavailable = Unavailable::default();
        let mut keep =
            |key, value: Result<f64, String>| unavailable.keep(key, value.and_then(finite));
        Ok(Self {
            faster: keep("faster", change.clone().map(|own| own.faster.value)),
            slower: keep("slower", change.clone().map(|own| own.slower.value)),
            precision: keep(
                "precision",
                change.clone().map(|own| own.faster.error.max(own.slower.error)),
            ),
            erlang: keep("erlang", change.clone().map(|own| own.erlang)),
            markov: keep("markov", change.and_then(|own| own.markov)),
            spectral: keep("spectral", spectral.clone().map(|own| own.bound)),
            spectral_per_term: keep("spectral_per_term", spectral.clone().map(|own| own.per_term)),
            second_eigenvalue: keep("second_eigenvalue", spectral.map(|own| own.second_eigenvalue)),
            bound: best.value,
            bound_name: best.name,
            peak: unavailable.keep("peak", peak).flatten(),
            unavailable,
        })
    }
}
