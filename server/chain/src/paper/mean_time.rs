//! An upper bound on the mean time of arrival, in which paths that never arrive count as 0.
//!
//! With h the probability of ever arriving, the mean m solves m(s) = h(s)/E(s) + Σ P(s,s')·m(s').

use crate::solve::linear::Shifted;
use crate::solve::transient::merged::Merged;
use crate::solve::transient::reachability::poll;
use crate::solve::transient::rounding::ROUNDOFF;
use crate::{StateSet, Stop, Work};

const MAX_ELIMINATED_TRANSITIONS: usize = 200_000;
const MOST_PRODUCTS: f64 = 2e9;
const ITERATION_EFFORT: usize = 100_000_000;

pub(super) fn mean_time_bound(merged: &Merged, work: &Work) -> Result<Option<f64>, Stop> {
    let exact = match by_elimination(merged, work) {
        Err(Stop::TooLarge { .. }) => None,
        other => other?,
    };
    let bound = if exact.is_some() { exact } else { by_iteration(merged, work)? };
    Ok(bound.filter(|bound| bound.is_finite()))
}

fn by_elimination(merged: &Merged, work: &Work) -> Result<Option<f64>, Stop> {
    let chain = &merged.chain;
    if chain.transition_count() > MAX_ELIMINATED_TRANSITIONS {
        return Ok(None);
    }
    let mut live = StateSet::with_capacity(chain.state_count());
    live.insert_range(..merged.live_count());
    let Some(mut system) =
        Shifted::new(chain, &live, |products, _| products < MOST_PRODUCTS, work)?
    else {
        return Ok(None);
    };
    system.shift_to(0.0, work)?;
    let into_goal = |&state| {
        let arriving = chain.transitions(state).find(|&(target, _)| target == merged.goal());
        arriving.map_or(0.0, |(_, rate)| rate)
    };
    let chances =
        system.solve(&system.states().iter().map(into_goal).collect::<Vec<_>>(), false, work)?;
    let means = system.states().iter().zip(system.solve(&chances, false, work)?);
    let mean: f64 = means.map(|(state, mean)| merged.start[state.index()] * mean).sum();
    let roundings = 2.0 * system.roundings() + 4.0 * chain.transition_count() as f64;
    Ok(Some(mean * (1.0 + 1.01 * roundings * ROUNDOFF)))
}

/// What has happened from a state by some stopping time.
#[derive(Clone, Copy, Default)]
struct SoFar {
    /// At least the time spent, each stay weighted by its h.
    time: f64,
    absorbed: f64,
    failed: f64,
}

/// Each sweep keeps m(s) ≤ time(s) + (1 − absorbed(s))·max m. In the state where m is largest
/// this gives max m ≤ time/absorbed, so every sweep gives a bound.
fn by_iteration(merged: &Merged, work: &Work) -> Result<Option<f64>, Stop> {
    let chain = &merged.chain;
    let sweeps = (ITERATION_EFFORT / chain.transition_count()).max(4);
    let rounding = 8.0 * (sweeps * chain.transition_count()) as f64 * ROUNDOFF;
    let mut states = vec![SoFar::default(); merged.live_count()];
    states.extend([0.0, 1.0].map(|failed| SoFar { time: 0.0, absorbed: 1.0, failed }));
    let mut bound = None;
    for sweep in 0..sweeps {
        work.report("bounding the mean number of steps", sweep as u64, Some(sweeps as u64))?;
        let mut largest = 0.0_f64;
        for state in merged.live_states().rev() {
            poll(state.index(), work)?;
            let (mut sum, mut leaving_rate) = (SoFar::default(), 0.0);
            for (target, rate) in chain.transitions(state).filter(|&(target, _)| target != state) {
                let next = states[target.index()];
                sum.time += rate * next.time;
                sum.absorbed += rate * next.absorbed;
                sum.failed += rate * next.failed;
                leaving_rate += rate;
            }
            let (absorbed, failed) = (sum.absorbed / leaving_rate, sum.failed / leaving_rate);
            let time = (sum.time + (1.0 - failed * (1.0 - rounding))) / leaving_rate;
            states[state.index()] = SoFar { time, absorbed, failed };
            largest = largest.max(time / absorbed);
        }
        if largest.is_finite() {
            let spent = merged.mean(states.iter().map(|state| state.time));
            let open = merged.mean(states.iter().map(|state| (1.0 - state.absorbed).max(0.0)));
            bound = Some((spent + (open + rounding) * largest) * (1.0 + 3.0 * rounding));
            if open * largest <= 1e-6 * spent {
                break;
            }
        }
    }
    Ok(bound)
}
