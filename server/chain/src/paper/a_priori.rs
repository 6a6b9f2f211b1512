//! The paper's bounds that need only q, the time and the tolerance.
//!
//! `max_rate` is q, from [`Reachability::max_rate`](super::Reachability::max_rate). For two chains it is the
//! larger of theirs.

use super::erlang::erlang_bound;
use crate::Tolerance;
use crate::solve::transient::poisson::mean_steps;

/// Covers the rounding of a few operations.
const MARGIN: f64 = 8.0 * f64::EPSILON;

/// 1 − exp(−x), rounded up.
fn chance_of_event(expected: f64) -> f64 {
    (-(-expected).exp_m1() * (1.0 + MARGIN)).min(1.0)
}

/// Bounds the gap in time-bounded reachability between bisimilar states: 1 − exp(−q·t·τ).
/// Tight when δ = 0.
pub fn uniformization_bound(tolerance: Tolerance, max_rate: f64, time: f64) -> f64 {
    let steps = mean_steps(max_rate, time);
    match tolerance.rate_factor().is_finite() {
        true => chance_of_event(mean_steps(tolerance.tau(), steps)),
        false => f64::from(steps > 0.0),
    }
}

/// Bounds the gap in reaching a set within `steps` jumps: 1 − (1 − ε)^steps.
pub fn step_bound(epsilon: f64, steps: u64) -> f64 {
    chance_of_event(mean_steps(-(-epsilon.min(1.0)).ln_1p(), steps as f64))
}

/// 1 − exp(−q·t·ε) plus the Erlang bound, through the split M ~(ε,0) M' ~(0,δ) N.
///
/// M' does not have the jump probabilities of M, so the second part must hold for every chain.
/// The Erlang bound does; the Markov and spectral bounds of M do not.
pub fn combined_bound(tolerance: Tolerance, max_rate: f64, time: f64) -> f64 {
    uniformization_bound(Tolerance::new(tolerance.epsilon, 0.0), max_rate, time)
        + erlang_bound(tolerance.delta, max_rate, time)
}

/// The tolerances whose uniformization bound is at most θ: e^δ·(1 + ε) ≤ 1 − ln(1 − θ)/(q·t).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Budget {
    max_tau: f64,
}

impl Budget {
    pub fn new(theta: f64, max_rate: f64, time: f64) -> Self {
        let steps = mean_steps(max_rate, time);
        if steps == 0.0 || theta >= 1.0 {
            return Self { max_tau: f64::INFINITY };
        }
        Self { max_tau: -(-theta.max(0.0)).ln_1p() / steps * (1.0 - 4.0 * MARGIN) }
    }

    /// The largest ε at δ = 0, as the formula gives it. From 1 on, every ε will do.
    pub fn max_epsilon(self) -> f64 {
        self.max_tau
    }

    /// The largest δ at ε = 0. It is infinite if every δ will do.
    pub fn max_delta(self) -> f64 {
        self.max_tau.ln_1p()
    }

    pub fn admits(self, tolerance: Tolerance) -> bool {
        self.max_tau.is_infinite() || tolerance.tau() <= self.max_tau * (1.0 + MARGIN)
    }

    /// Points on the boundary, from δ = 0 to ε = 0. There are none if every tolerance will do.
    pub fn frontier(self, points: usize) -> Vec<Tolerance> {
        let point = |index: usize| {
            let delta = self.max_delta() * (index as f64 / (points - 1).max(1) as f64);
            Tolerance::new((self.max_delta() - delta).exp_m1(), delta)
        };
        (0..points).filter(|_| self.max_tau.is_finite()).map(point).collect()
    }
}
