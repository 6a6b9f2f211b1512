//! Encloses the values of a chain by counting the roundings of elimination. This needs no residual,
//! so it holds however small a value is and however long the chain lingers.

use super::dynamics::Dynamics;
use super::solver::Solver;
use super::wide::Wide;
use crate::{Interval, StateId, Stop, Work};

/// What `state` earns in a unit of time, with one rounding for each transition and one more.
fn earning(dynamics: &Dynamics, state: StateId) -> Wide {
    let Some(earnings) = dynamics.earnings else { return Wide::ZERO };
    let rewards = earnings.per_jump.map_or(&[][..], |all| &all[dynamics.chain.row(state)]);
    let jumps = rewards.iter().zip(dynamics.chain.row_rates(state));
    jumps.fold(Wide::from(earnings.per_state[state.index()]), |sum, (&reward, rate)| {
        sum + Wide::from(reward) * Wide::from(rate)
    })
}

/// The values of the `wanted` rows, or the mean of a closed class. `None` unless the solver
/// eliminates, and nothing underflowed.
pub(super) fn enclose(
    dynamics: &Dynamics,
    solver: &mut Solver,
    (payoffs, wanted): (&[f64], &[usize]),
    work: &Work,
) -> Result<Option<Vec<Interval>>, Stop> {
    let is_closed = solver.is_closed;
    let found = solver.with_whole_factors(|direct, system| {
        if !direct.is_faithful() {
            return Ok(None);
        }
        let (region, roundings) = (system.region, system.fronts.roundings);
        let earnings = region.states.iter().map(|&state| earning(dynamics, state));
        if is_closed {
            let shares = direct.distribution(system, work)?;
            let terms: Vec<Wide> = earnings.zip(shares).map(|(it, share)| it * share).collect();
            return Ok(Some(vec![Wide::sum(&terms).enclose(3.0 * roundings)]));
        }
        let with_payoffs = |(row, earning)| {
            let exits =
                system.matrix.moves(region, row).filter(|&(target, _)| target >= region.len());
            exits.fold(earning, |sum: Wide, (exit, rate)| {
                sum + Wide::from(rate) * Wide::from(payoffs[exit - region.len()])
            })
        };
        let gains: Vec<Wide> = earnings.enumerate().map(with_payoffs).collect();
        let values = direct.solve_wide(system, &gains, work)?;
        Ok(Some(wanted.iter().map(|&row| values[row].enclose(roundings)).collect()))
    })?;
    Ok(found.flatten())
}
