//! The time spent in each state: the transposed system.

use super::layout::Engine;
use super::levels::Levels;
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
    let mut iterated = None;
    if solver.method.engine == Engine::Sweeps {
        iterated = Some(by_sweeps(solver, arrivals, accuracy)?);
        if solver.iteration.is_exhausted {
            solver.escalate()?;
        }
    }
    if solver.method.engine == Engine::Levels {
        return by_levels(solver, arrivals);
    }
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

fn by_levels(solver: &mut Solver, arrivals: &[f64]) -> Result<Vec<f64>, Stop> {
    let (iteration, system) = solver.iterating();
    let (region, matrix) = (&system.layout.region, system.matrix);
    let (rows, pin) = (iteration.ordered(system)?, system.pin.filter(|_| system.is_closed));
    let mut arrivals = arrivals.to_vec();
    pin.into_iter()
        .flat_map(|pin| matrix.moves(region, pin))
        .for_each(|(to, rate)| arrivals[to] = rate);
    let mut times = Levels::times((region, matrix), (&rows, pin), &arrivals, system.work)?;
    if let Some(pin) = pin {
        times[pin] = 1.0;
        let total: f64 = times.iter().sum();
        times.iter_mut().for_each(|time| *time /= total);
    }
    Ok(times)
}

fn by_sweeps(solver: &mut Solver, arrivals: &[f64], accuracy: Accuracy) -> Result<Vec<f64>, Stop> {
    let (iteration, system) = solver.iterating();
    let (region, sweeps) = (&system.layout.region, iteration.new_sweeps(system, true)?);
    let leaving_rates = system.matrix.leaving_rates(region);
    let mut times = vec![0.0; region.len()];
    // In a closed class this right-hand side is all taken up by θ, and leaves a null vector.
    let mut gains = if system.is_closed { vec![1.0; region.len()] } else { arrivals.to_vec() };
    let (mut reduction, mut last_size) = (1e-11, f64::INFINITY);
    for _ in 0..40 {
        let Some(step) = iteration.run_sweeps(system, &sweeps, &gains, reduction.into())? else {
            break;
        };
        times.iter_mut().zip(step.x).for_each(|(time, change)| *time += change);
        gains.copy_from_slice(arrivals);
        for (row, time) in times.iter().enumerate() {
            let moves =
                system.matrix.moves(region, row).filter(|&(target, _)| target < region.len());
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
        if miss <= 1.0 || iteration.is_exhausted {
            break;
        }
        if system.is_closed {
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
    let total = if system.is_closed { times.iter().sum() } else { 1.0 };
    Ok(times.into_iter().map(|time| (time / total).max(0.0)).collect())
}
