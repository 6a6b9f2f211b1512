//! The time spent in each state: the transposed system.

use super::solver::Solver;
use super::wide::Wide;
use crate::{Stop, Work};

/// How well the flows into and out of each state are to agree.
#[derive(Clone, Copy)]
pub(super) struct Accuracy {
    /// As a share of themselves.
    pub balance: f64,
    /// A difference of this share of the largest flow is always allowed.
    pub negligible: f64,
}

/// The long-run distribution of a closed class, or else the mean time in each state after
/// `arrivals`. It is an estimate.
pub(super) fn estimate(
    solver: &mut Solver,
    arrivals: &[f64],
    accuracy: Accuracy,
    work: &Work,
) -> Result<Vec<f64>, Stop> {
    let is_closed = solver.is_closed;
    let iterated =
        if solver.method.eliminates { None } else { Some(iterate(solver, arrivals, accuracy)?) };
    let eliminated = solver.with_whole_factors(|direct, system| {
        if is_closed {
            direct.distribution(system, work)
        } else {
            direct.times(system, arrivals, work)
        }
    })?;
    let eliminated = eliminated.map(|times| times.into_iter().map(Wide::narrow).collect());
    Ok(eliminated.or(iterated).unwrap_or_else(|| vec![0.0; arrivals.len()]))
}

/// Ends early if the solver turns to elimination.
fn iterate(solver: &mut Solver, arrivals: &[f64], accuracy: Accuracy) -> Result<Vec<f64>, Stop> {
    let layout = solver.layout.clone();
    let (region, krylov) = (&layout.region, solver.preconditioned(true)?);
    let leaving_rates = solver.matrix.leaving_rates(region);
    let mut times = vec![0.0; region.len()];
    // In a closed class this right-hand side is all taken up by θ, and leaves a null vector.
    let mut gains = if solver.is_closed { vec![1.0; region.len()] } else { arrivals.to_vec() };
    let (mut reduction, mut last_size) = (1e-11, f64::INFINITY);
    for _ in 0..40 {
        let step = solver.iterate(&krylov, &gains, reduction)?.filter(|step| step.is_finite());
        let Some(step) = step.filter(|_| !solver.method.eliminates) else { break };
        times.iter_mut().zip(step.x).for_each(|(time, change)| *time += change);
        gains.copy_from_slice(arrivals);
        for (row, time) in times.iter().enumerate() {
            let moves =
                solver.matrix.moves(region, row).filter(|&(target, _)| target < region.len());
            moves.for_each(|(target, rate)| gains[target] += time * rate);
        }
        let flows = times.iter().zip(&leaving_rates).map(|(time, rate)| time * rate);
        let floor = accuracy.negligible * flows.clone().fold(0.0, f64::max);
        let mut miss = 0.0_f64;
        for (gain, flow) in gains.iter_mut().zip(flows) {
            let off = *gain - flow;
            miss = miss.max(off.abs() / (accuracy.balance * flow.abs() + floor));
            *gain = if off.abs() <= 1e-14 * flow.abs() { 0.0 } else { off };
        }
        if miss <= 1.0 {
            break;
        }
        if solver.is_closed {
            // The flows balance as a whole. What was left out for noise goes where it does no harm.
            let busiest =
                (0..times.len()).max_by(|&a, &b| times[a].abs().total_cmp(&times[b].abs()));
            gains[busiest.unwrap_or(0)] -= gains.iter().sum::<f64>();
        }
        let size: f64 = gains.iter().map(|gain| gain.abs()).sum();
        if size == 0.0 || size > 0.5 * std::mem::replace(&mut last_size, size) {
            break;
        }
        reduction = (0.03 / miss).max(1e-11);
    }
    let total = if solver.is_closed { times.iter().sum() } else { 1.0 };
    Ok(times.into_iter().map(|time| (time / total).max(0.0)).collect())
}
