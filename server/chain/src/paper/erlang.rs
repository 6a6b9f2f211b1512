//! The Erlang differences Dₙ(t) = Poisson(t){<n} − Poisson(ct){<n}, with c = e^δ.
//!
//! Dₙ(t) is the integral of the Erlang density from t to ct. Integrating it cancels nothing and
//! takes the same work for arguments of any size.

use std::f64::consts::TAU;

use crate::solve::transient::poisson::mean_steps;

/// Covers the error of the quadrature in a bound.
const MARGIN: f64 = 1e-11;

/// Dₙ(time): how much more likely `stages` stages of rate 1 are over by `time` if they run
/// e^δ times as fast.
pub fn erlang_difference(stages: u64, delta: f64, time: f64) -> f64 {
    ln_erlang_difference(stages as f64, delta, time).exp().min(1.0)
}

/// The time at which Dₙ is largest: n·δ/(c − 1).
pub fn erlang_peak_time(stages: u64, delta: f64) -> f64 {
    stages as f64 * if delta > 0.0 { delta / delta.exp_m1() } else { 1.0 }
}

/// D_N(q·t) with N = ⌈(c − 1)·q·t/δ⌉, the largest of all Dₙ(q·t).
///
/// It bounds F(ct) − F(t) in every chain. It grows with t, so it bounds F(t) − F(t/c) too.
pub fn erlang_bound(delta: f64, max_rate: f64, time: f64) -> f64 {
    let steps = mean_steps(max_rate, time);
    if steps == 0.0 || delta <= 0.0 {
        return 0.0;
    }
    let stages = (delta.exp_m1() / delta * steps).ceil().max(1.0);
    // Beyond this the stages are no longer exact in floating point.
    if stages.is_nan() || stages > 1e15 {
        return 1.0;
    }
    (ln_erlang_difference(stages, delta, steps).exp() * (1.0 + MARGIN)).min(1.0)
}

/// Σₙ Dₙ(time)/n, rounded up. The whole sum is the integral of (1 − e^−s)/s from t to ct.
pub(super) fn markov_sum(delta: f64, time: f64) -> f64 {
    if time <= 0.0 {
        return 0.0;
    }
    // In ln s the integrand is 1 − e^−s, which is 1 to the last digit from s = 40 on.
    let rising = (40.0_f64.ln() - time.ln()).clamp(0.0, delta);
    let panels = (4.0 * rising).ceil();
    let edge = |panel: usize| rising * panel as f64 / panels;
    let integrand = |offset: f64| -(-time * offset.exp()).exp_m1();
    let parts =
        (0..panels as usize).map(|panel| integrate(edge(panel), edge(panel + 1), integrand));
    (parts.sum::<f64>() + (delta - rising)) * (1.0 + MARGIN)
}

pub(super) fn ln_erlang_difference(stages: f64, delta: f64, time: f64) -> f64 {
    if stages == 0.0 || delta <= 0.0 || time <= 0.0 || time.is_infinite() {
        return f64::NEG_INFINITY;
    }
    // In z = ln(s/n) the density is √(n/2π) · exp(−stirling_error(n) − n·(e^z − 1 − z)).
    let first = match time / stages {
        0.5..2.0 => ((time - stages) / stages).ln_1p(),
        _ => time.ln() - stages.ln(),
    };
    let to_top = (-first).clamp(0.0, delta);
    let top = first + to_top;
    let slope = top.exp_m1();
    // The exponent's fall from the top, in a form that does not cancel.
    let fall = |offset: f64| stages * (slope * offset.exp_m1() + exp_remainder(offset));
    let side = |direction: f64, length: f64| {
        let (mut done, mut sum) = (0.0, 0.0);
        while done < length && fall(direction * done) < 45.0 {
            let z = top + direction * done;
            let scale = stages * z.exp_m1().abs() + (stages * z.exp()).sqrt() + 1.0;
            let next = length.min(done + 1.5 / scale);
            if next <= done {
                break;
            }
            sum += integrate(done, next, |offset| (-fall(direction * offset)).exp());
            done = next;
        }
        sum
    };
    let area = side(-1.0, to_top) + side(1.0, delta - to_top);
    0.5 * (stages / TAU).ln() - stirling_error(stages) - stages * exp_remainder(top) + area.ln()
}

/// e^z − 1 − z.
fn exp_remainder(z: f64) -> f64 {
    if z.abs() > 0.5 {
        return z.exp_m1() - z;
    }
    (3..=18).rev().fold(1.0, |rest, order| 1.0 + z / f64::from(order) * rest) * z * z / 2.0
}

/// ln n! − ln(√(2πn)·(n/e)ⁿ).
fn stirling_error(n: f64) -> f64 {
    if n < 30.0 {
        return libm::lgamma(n + 1.0) - 0.5 * (TAU * n).ln() - n * (n.ln() - 1.0);
    }
    let square = n * n;
    (1.0 / 12.0 - (1.0 / 360.0 - (1.0 / 1260.0 - 1.0 / 1680.0 / square) / square) / square) / n
}

/// Gauss–Legendre quadrature with eight points.
fn integrate(from: f64, to: f64, function: impl Fn(f64) -> f64) -> f64 {
    const POINTS: [(f64, f64); 4] = [
        (0.183_434_642_495_649_8, 0.362_683_783_378_362),
        (0.525_532_409_916_329, 0.313_706_645_877_887_3),
        (0.796_666_477_413_626_7, 0.222_381_034_453_374_5),
        (0.960_289_856_497_536_3, 0.101_228_536_290_376_3),
    ];
    let (middle, radius) = (from.midpoint(to), (to - from) / 2.0);
    let pair = |node: f64| function(middle - radius * node) + function(middle + radius * node);
    radius * POINTS.iter().map(|&(node, weight)| weight * pair(node)).sum::<f64>()
}
