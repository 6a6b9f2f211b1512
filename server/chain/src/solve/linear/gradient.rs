//! Derivatives by every rate at once: the time spent in a state, times what a jump from it gains.

use super::pass::Pass;
use super::problem::{Forever, Freedom, Problem};
use super::search::{Digits, Search};
use super::times::{self, Accuracy};
use crate::graph::closed_classes;
use crate::solve::memo::Memo;
use crate::{StateId, Stop, Work};

/// The derivatives of a value.
pub(crate) struct Derivatives {
    /// By each rate of the chain.
    pub rates: Vec<f64>,
    /// By what each state earns in a unit of time.
    pub earnings: Vec<f64>,
    /// Whether a system was solved too roughly for them to mean anything.
    pub is_doubtful: bool,
}

impl Derivatives {
    /// Enters those of one system, and gives the time spent in each of its states.
    fn enter(&mut self, search: &mut Search, mass: &[f64], work: &Work) -> Result<Vec<f64>, Stop> {
        let layout = search.solver.layout.clone();
        let (region, dynamics) = (&layout.region, search.dynamics);
        let offsets = &search.potential.offsets;
        let is_closed = search.solver.is_closed;
        let arrival = |state: &StateId| if is_closed { 0.0 } else { mass[state.index()] };
        let arrivals: Vec<f64> = region.states.iter().map(arrival).collect();
        // A small value may owe everything to states that are seldom seen.
        let value = match is_closed {
            true => search.estimate(0),
            false => arrivals.iter().enumerate().map(|(row, it)| it * search.estimate(row)).sum(),
        };
        let largest = offsets.iter().fold(value, |most, offset| most.max(offset.head.abs()));
        let negligible = (1e-8 * value / largest).max(1e-300);
        let times = times::estimate(
            &mut search.solver,
            &arrivals,
            Accuracy { balance: 1e-7, negligible },
            work,
        )?;
        let has_digits = search.doubt(&times) <= 1e-4 * value + 1e-280;
        self.is_doubtful |= !has_digits;
        let rewards = dynamics.earnings.and_then(|earnings| earnings.per_jump);
        for (row, (&state, &time)) in region.states.iter().zip(&times).enumerate() {
            for (index, &target) in dynamics.chain.row(state).zip(&region.targets[region.row(row)])
            {
                let gain = offsets[target as usize].above(offsets[row]).0;
                self.rates[index] = time * (gain + rewards.map_or(0.0, |rewards| rewards[index]));
            }
            self.earnings[state.index()] = if dynamics.earnings.is_some() { time } else { 0.0 };
        }
        Ok(times)
    }
}

/// The derivatives of a weighted sum of values. They are estimates. `None` if it is infinite.
pub(crate) fn derivatives(
    problem: &Problem,
    weights: &[(StateId, f64)],
    memo: &Memo,
    work: &Work,
) -> Result<Option<Derivatives>, Stop> {
    let chain = problem.chain;
    work.reserve(8 * chain.transition_count() + 32 * chain.state_count())?;
    let starts: Vec<StateId> = weights.iter().filter(|it| it.1 > 0.0).map(|it| it.0).collect();
    let mut mass = vec![0.0; chain.state_count()];
    weights.iter().for_each(|&(state, weight)| mass[state.index()] += weight);
    let classes = match problem.forever {
        Forever::Mean => closed_classes(chain, &chain.reachable_from(&starts), work)?,
        _ => Vec::new(),
    };
    let mut found = Derivatives {
        rates: vec![0.0; chain.transition_count()],
        earnings: vec![0.0; chain.state_count()],
        is_doubtful: false,
    };
    let pass =
        Pass { problem, freedom: Freedom::Fixed, sign: 1.0, digits: Digits::Six, memo, work };
    // A class that is not the only one counts with the chance of ending in it.
    let is_split = classes.len() > 1;
    let estimates = pass.settle(&starts, is_split, &mut |search| {
        let times = found.enter(search, &mass, work)?;
        if is_split && !search.solver.is_closed {
            for (&state, time) in search.solver.layout.region.states.iter().zip(times) {
                chain.transitions(state).for_each(|(to, rate)| mass[to.index()] += time * rate);
            }
        }
        Ok(())
    })?;
    for class in &classes {
        let chance: f64 = match is_split {
            true => class.iter().map(|state| mass[state.index()]).sum(),
            false => weights.iter().map(|&(_, weight)| weight).sum(),
        };
        for &state in class {
            found.earnings[state.index()] *= chance;
            found.rates[chain.row(state)].iter_mut().for_each(|rate| *rate *= chance);
        }
    }
    Ok(starts.iter().all(|start| estimates[start.index()].is_finite()).then_some(found))
}
