//! The envelope of reaching a goal within a bound on the reward, where states choose their rates.
//!
//! States that earn take steps, with their rates divided by their rewards. After each step the
//! *free* states, which earn nothing and so take no time, get the best mean of their successors.

use smallvec::SmallVec;
use wide::f64x2;

use super::rules::{ends, lanes};
use crate::graph::Components;
use crate::solve::choices::{Choice, Choices};
use crate::solve::transient::gather::Gather;
use crate::solve::transient::pace::Pace;
use crate::solve::transient::poisson::{Poisson, latest};
use crate::solve::transient::problem::{Ceiling, Curves};
use crate::solve::transient::reachability::{Reachability, Start, members};
use crate::solve::transient::rounding::{ROUNDOFF, widened};
use crate::{Chain, Interval, StateId, StateSet, Stop, Work};

/// Sweeps that cycles of free states may take in all, counted in transitions: a few seconds.
const CYCLE_EFFORT: usize = 30_000_000;

/// Why there is no envelope.
pub(crate) enum Obstacle {
    /// A state earns nothing under some of its choices, and something under others.
    SometimesFree,
    /// The chain takes very many jumps among free states.
    LongCycles,
}

pub(crate) fn envelopes(
    walk: Reachability,
    (rewards, choices): (&[f64], &Choices),
    starts: Option<&[Start]>,
    bounds: &[f64],
    work: &Work,
) -> Result<Result<Curves, Obstacle>, Stop> {
    let chain = walk.chain;
    let mut live = walk.live(work)?;
    if let Some(starts) = starts {
        live = walk.reached(starts.iter().flat_map(Start::states), &live, work)?;
    }
    let own = |state: StateId| Interval::point(rewards[state.index()]);
    let (mut free, mut earning) = (StateSet::with_capacity(chain.state_count()), Vec::new());
    let mut rate = (1.0 / latest(bounds)).min(1e300);
    for state in members(&live) {
        let range = choices.earnings_of(state).unwrap_or_else(|| own(state));
        if range.high == 0.0 {
            free.insert(state.index());
            continue;
        }
        if range.low <= 0.0 {
            return Ok(Err(Obstacle::SometimesFree));
        }
        earning.push(state);
        for choice in choices.of(state) {
            let leaving: f64 = moves(chain, state, choice).map(|(_, rate)| rate.high).sum();
            rate = rate.max(leaving / range.low * (1.0 + 1e-8));
        }
    }
    Poisson::within_limit(rate, latest(bounds), work)?;
    let widest = walk.longest_row(&live);
    let per_step = (3 * widest + 26) as f64 * ROUNDOFF;
    let mut instants = Instants {
        chain,
        choices,
        components: Components::of(chain, members(&free), &free, work)?,
        rounding: per_step,
        spent: 0,
        work,
    };

    let slot = |state: StateId| live[state.index()].then_some(state.index());
    let slots = match starts {
        Some(starts) => Gather::slots(starts, slot),
        None => live.ones().collect(),
    };
    let ceiling = Ceiling { held: 1.0, earning: 0.0 };
    let mut gather = Gather::new((rate, bounds), ceiling, Some(slots), 0, work)?;
    let decided = |state: StateId| Interval::point(f64::from(walk.goal[state.index()]));
    let mut values: Vec<_> = chain.states().map(|state| lanes(decided(state))).collect();
    let mut pace = Pace::new(work, "computing an envelope", gather.expected_steps());
    loop {
        if !instants.settle(&mut values)? {
            return Ok(Err(Obstacle::LongCycles));
        }
        if !gather.add(|slot| ends(values[slot]))? {
            break;
        }
        let step = |&state: &StateId| {
            let value = values[state.index()];
            let drifts = choices.of(state).map(|choice| {
                let drift = moves(chain, state, choice).fold(f64x2::ZERO, |sum, (target, rate)| {
                    let gain = values[target.index()] - value;
                    sum + (gain * rate.high).fast_max(gain * rate.low)
                });
                let reward = choice.earning.unwrap_or_else(|| own(state));
                (drift / (reward.low * rate)).fast_max(drift / (reward.high * rate))
            });
            value + drifts.reduce(f64x2::fast_max).unwrap_or(f64x2::ZERO)
        };
        let next: Vec<_> = earning.iter().map(step).collect();
        earning.iter().zip(next).for_each(|(state, value)| values[state.index()] = value);
        pace.step(4 * chain.transition_count())?;
    }
    let place = |state| slot(state).ok_or_else(|| decided(state));
    let rounding = |sum, steps: usize| {
        let value = widened(sum, (steps as f64 * per_step).exp_m1(), 0.0);
        Interval { high: value.high.min(1.0), ..value }
    };
    gather.finish(starts, chain.states(), place, rounding).map(Ok)
}

/// The transitions of a choice that are not self-loops.
fn moves<'a>(
    chain: &'a Chain,
    state: StateId,
    choice: Choice<'a>,
) -> impl Iterator<Item = (StateId, Interval)> {
    let all = chain.targets(state).iter().copied().zip(choice.rates.iter().copied());
    all.filter(move |&(target, _)| target != state)
}

/// The free states.
struct Instants<'a> {
    chain: &'a Chain,
    choices: &'a Choices,
    components: Components,
    /// The relative error of a mean.
    rounding: f64,
    spent: usize,
    work: &'a Work,
}

impl Instants<'_> {
    /// Raises the free states' values until none rises, and says whether that was affordable.
    ///
    /// The true values are the least fixpoint. Lower ends are rounded down and so stay below it.
    /// Upper ends are rounded up, so once they stand still they are above it.
    fn settle(&mut self, values: &mut [f64x2]) -> Result<bool, Stop> {
        for component in self.components.iter() {
            loop {
                let mut has_risen = false;
                for &state in component {
                    let (old, mean) = (ends(values[state.index()]), self.means(state, values));
                    let new = Interval {
                        low: old.low.max(mean.low * (1.0 - self.rounding)),
                        high: old.high.max(mean.high * (1.0 + self.rounding)).min(1.0),
                    };
                    has_risen |= new != old;
                    values[state.index()] = lanes(new);
                }
                if !has_risen || component.len() == 1 {
                    break;
                }
                self.work.check_cancelled()?;
                self.spent += component.iter().map(|&at| self.chain.row(at).len()).sum::<usize>();
                if self.spent > CYCLE_EFFORT {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// The least mean of the successors' lower ends, and the greatest of their upper ends.
    fn means(&self, state: StateId, values: &[f64x2]) -> Interval {
        let of_choice = |choice| {
            let [high, negated_low] = [0, 1].map(|lane| {
                let terms = moves(self.chain, state, choice);
                best_mean(
                    terms.map(|(to, rate)| (values[to.index()].as_array()[lane], rate)).collect(),
                )
            });
            let may_stall = moves(self.chain, state, choice).all(|(_, rate)| rate.low <= 0.0);
            Interval { low: if may_stall { 0.0 } else { -negated_low }, high: high.max(0.0) }
        };
        self.choices.of(state).map(of_choice).reduce(Interval::hull).unwrap_or(Interval::ZERO)
    }
}

/// The greatest mean of values whose weights lie in intervals. It gives the highest weights to the
/// values above some level, and the lowest to the rest.
fn best_mean(mut terms: SmallVec<[(f64, Interval); 8]>) -> f64 {
    terms.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    let (mut sum, mut total) = (0.0, 0.0);
    for (value, weight) in &terms {
        (sum, total) = (sum + value * weight.low, total + weight.low);
    }
    let mut best = f64::NEG_INFINITY.max(sum / total);
    for (value, weight) in &terms {
        (sum, total) = (sum + value * weight.width(), total + weight.width());
        best = best.max(sum / total);
    }
    best
}
