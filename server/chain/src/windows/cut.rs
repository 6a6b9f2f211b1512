//! A measure on a finite part of a chain.

use std::sync::Arc;

use crate::measure::{
    Cumulative, Enclosures, Failure, Instant, Measure, Rewards, Starts, ToReach, Uncertainty,
    Until, Wanted,
};
use crate::{Chain, Interval, StateSet, Work};

/// Where a part of a chain ends, and what is known of the rest.
#[derive(Clone, Debug, PartialEq)]
pub struct Edge {
    /// Each has a self-loop in place of its transitions.
    pub states: Arc<StateSet>,
    /// The most that any state of the whole chain earns in a unit of time, jumps included, under
    /// the measure's rewards. It is infinite if no bound is known.
    pub most_earned: f64,
}

impl Measure {
    /// Like [`Self::evaluate`], for the whole chain of which `chain` is a part.
    ///
    /// An interval that is no point may here stand for exactly 0, 1 or ∞.
    pub fn evaluate_cut(
        &self,
        chain: &Arc<Chain>,
        edge: &Edge,
        wanted: &Wanted,
        work: &Work,
    ) -> Result<Enclosures, Failure> {
        let evaluate = |measure: Self| measure.evaluate(chain, wanted, work);
        if edge.states.is_clear() {
            return self.evaluate(chain, wanted, work);
        }
        let (least, most) = match self {
            Self::Until(until) => match until_both_ways(until, &edge.states) {
                [least, most] if least == most => return evaluate(least),
                [least, most] => (least, Some(most)),
            },
            Self::Next(_) => {
                let mut values = self.evaluate(chain, wanted, work)?;
                for (position, value) in
                    values.iter_mut().flat_map(|row| row.iter_mut().enumerate())
                {
                    let state = match &wanted.starts {
                        Starts::All => position,
                        Starts::These(states) => states[position].index(),
                    };
                    if edge.states[state] {
                        *value = Interval::new(0.0, 1.0);
                    }
                }
                return Ok(values);
            }
            Self::Instant(Instant { rewards, time }) => {
                let earning = |at_edge| {
                    let rewards = with_edge(rewards, chain, &edge.states, at_edge, work)?;
                    Ok::<_, Failure>(Self::Instant(Instant { rewards, time: *time }))
                };
                (earning(0.0)?, ceiling(edge, wanted)?.map(earning).transpose()?)
            }
            Self::Cumulative(Cumulative { rewards, time }) => {
                let earning = |at_edge| {
                    let rewards = with_edge(rewards, chain, &edge.states, at_edge, work)?;
                    Ok::<_, Failure>(Self::Cumulative(Cumulative { rewards, time: *time }))
                };
                (earning(0.0)?, ceiling(edge, wanted)?.map(earning).transpose()?)
            }
            // A state at the edge that is no goal never reaches one, which makes the mean infinite.
            Self::ToReach(ToReach { rewards, goal }) => {
                let sooner =
                    ToReach { rewards: rewards.clone(), goal: Arc::new(&**goal | &edge.states) };
                if sooner.goal == *goal {
                    return self.evaluate(chain, wanted, work);
                }
                (Self::ToReach(sooner), Some(self.clone()))
            }
            Self::LongRun(_) => {
                return Err(Failure::Unavailable("a long-run value depends on every state"));
            }
        };
        let mut window = evaluate(least)?;
        let highs = most.map(evaluate).transpose()?;
        let mut highs = highs.iter().flatten().flatten();
        for value in window.iter_mut().flatten() {
            value.high = highs.next().map_or(f64::INFINITY, |most| most.high);
        }
        Ok(window)
    }

    /// For an until: with the undecided states at the edge taken against it, and for it.
    pub fn bracketed(&self, edge: &StateSet) -> Option<[Self; 2]> {
        let Self::Until(until) = self else { return None };
        Some(until_both_ways(until, edge))
    }

    /// For a reward, the probability that a path leaves the part while it still earns.
    pub fn unknown_mass(&self, edge: &Arc<StateSet>) -> Option<Self> {
        let mut allowed = StateSet::with_capacity(edge.len());
        allowed.insert_range(..);
        let time = match self {
            Self::Instant(Instant { time, .. }) | Self::Cumulative(Cumulative { time, .. }) => {
                *time
            }
            Self::ToReach(ToReach { goal, .. }) => {
                allowed.difference_with(goal);
                f64::INFINITY
            }
            Self::Until(_) | Self::Next(_) | Self::LongRun(_) => return None,
        };
        Some(Self::Until(Until {
            goal: Arc::new(&allowed & edge),
            allowed: Arc::new(allowed),
            during: Interval::new(0.0, time),
            bounded_by: None,
            is_negated: false,
        }))
    }
}

/// With the states at the edge that do not decide the path taken against it, and for it.
fn until_both_ways(until: &Until, edge: &StateSet) -> [Measure; 2] {
    let mut unknown = edge & &until.allowed;
    if until.during.low == 0.0 {
        unknown.difference_with(&until.goal);
    }
    let without = |set: &StateSet| {
        let mut rest = set.clone();
        rest.difference_with(&unknown);
        Arc::new(rest)
    };
    let mut both = [
        Until { allowed: without(&until.allowed), goal: without(&until.goal), ..until.clone() },
        Until { goal: Arc::new(&*until.goal | &unknown), ..until.clone() },
    ];
    if until.is_negated {
        both.reverse();
    }
    both.map(Measure::Until)
}

/// The most that a state of any of the wanted chains earns in a unit of time, if that is known.
fn ceiling(edge: &Edge, wanted: &Wanted) -> Result<Option<f64>, Failure> {
    let speed = match &wanted.uncertainty {
        None => Interval::ONE,
        Some(Uncertainty::Rates(spread)) => Interval::ONE + Interval::point(*spread),
        Some(Uncertainty::Bisimilar(tolerance)) => Interval::point(tolerance.delta).exp(),
        Some(Uncertainty::Choices(_)) => {
            return Err(Failure::Unavailable(
                "a reward over ranges of constants needs every state",
            ));
        }
    };
    Ok(edge.most_earned.is_finite().then(|| (speed * Interval::point(edge.most_earned)).high))
}

fn with_edge(
    rewards: &Rewards,
    chain: &Chain,
    edge: &StateSet,
    earning: f64,
    work: &Work,
) -> Result<Arc<Rewards>, Failure> {
    work.reserve(size_of::<f64>() * (chain.state_count() + chain.transition_count()))?;
    let mut rewards = rewards.clone();
    edge.ones().for_each(|state| rewards.per_state[state] = earning);
    Ok(Arc::new(rewards))
}
