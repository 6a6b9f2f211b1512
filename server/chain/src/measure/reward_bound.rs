//! `allowed U{"name"}<=r goal`: an until whose clock is the reward earned.

use std::sync::Arc;

use super::timed::{self, seeking};
use super::{Enclosures, Failure, Gradient, Rewards, Starts, Uncertainty, Wanted};
use crate::solve::choices::Choices;
use crate::solve::transient::envelope::by_reward::{self, Obstacle};
use crate::solve::transient::reachability::{Reachability, members};
use crate::solve::transient::reward_clock::RewardProblem;
use crate::{Chain, Interval, StateId, Work};

const JUMPS_EARN: Failure = Failure::Unavailable("a reward bound cannot count transition rewards");

/// Reaching a goal before more than some reward is earned.
pub(super) struct RewardBound<'a> {
    pub chain: &'a Arc<Chain>,
    pub walk: Reachability<'a>,
    pub rewards: &'a Rewards,
    pub is_negated: bool,
}

impl RewardBound<'_> {
    /// The undecided states, unless a jump from one of them earns.
    fn undecided(&self) -> Result<Vec<StateId>, Failure> {
        let undecided: Vec<_> = members(&self.walk.undecided()).collect();
        let earns = |all: &Vec<f64>| {
            undecided
                .iter()
                .flat_map(|&state| &all[self.chain.row(state)])
                .any(|&earned| earned > 0.0)
        };
        if self.rewards.per_jump.as_ref().is_some_and(earns) {
            Err(JUMPS_EARN)
        } else {
            Ok(undecided)
        }
    }

    pub fn evaluate(
        &self,
        bounds: &[f64],
        wanted: &Wanted,
        work: &Work,
    ) -> Result<Enclosures, Failure> {
        let rewards = &self.rewards.per_state;
        let has_free_states = self.undecided()?.iter().any(|state| rewards[state.index()] == 0.0);
        match &wanted.uncertainty {
            Some(Uncertainty::Choices(choices)) => {
                return self.choosing(choices, bounds, wanted, work);
            }
            &Some(Uncertainty::Rates(spread)) if has_free_states => {
                work.reserve(self.chain.transition_count() * size_of::<Interval>())?;
                return self.choosing(
                    &Choices::within_spread(self.chain, spread),
                    bounds,
                    wanted,
                    work,
                );
            }
            _ => {}
        }
        let clock = RewardProblem::new(self.walk, rewards, work)?;
        let starts: Option<Vec<_>> = match &wanted.starts {
            Starts::All => None,
            Starts::These(states) => Some(states.iter().map(|&state| clock.start(state)).collect()),
        };
        let curves = seeking(clock.until(), self.is_negated, |problem| {
            timed::solve(problem, self.chain, (starts.as_deref(), bounds), wanted, work)
        })?;
        Ok(match starts {
            Some(_) => curves,
            None => curves.iter().map(|values| clock.extended(values)).collect(),
        })
    }

    fn choosing(
        &self,
        choices: &Choices,
        bounds: &[f64],
        wanted: &Wanted,
        work: &Work,
    ) -> Result<Enclosures, Failure> {
        let (starts, rewards) = (timed::starts(wanted), &self.rewards.per_state);
        let mut curves =
            by_reward::envelopes(self.walk, (rewards, choices), starts.as_deref(), bounds, work)?
                .map_err(|obstacle| {
                Failure::Unavailable(match obstacle {
                    Obstacle::SometimesFree => "a state's reward may or may not be 0",
                    Obstacle::LongCycles => {
                        "the chain takes too many jumps among states without reward"
                    }
                })
            })?;
        // While no rate can vanish, what the graph decides holds for every choice.
        let keeps_graph = self.chain.states().all(|state| {
            let is_free = |range: Interval| range.high == 0.0;
            choices.of(state).all(|choice| choice.rates.iter().all(|rate| rate.low > 0.0))
                && choices
                    .earnings_of(state)
                    .is_none_or(|range| is_free(range) == (rewards[state.index()] == 0.0))
        });
        for value in curves.iter_mut().flatten() {
            value.high = value.high.min(1.0);
            if self.is_negated && value.is_point() {
                *value = Interval::point(1.0 - value.low);
            } else if self.is_negated {
                let (low, high) = ((1.0 - value.high).next_down(), (1.0 - value.low).next_up());
                *value = Interval { low: low.max(0.0), high: high.min(1.0) };
            }
        }
        if keeps_graph {
            let own = self.evaluate(bounds, &wanted.clone().under(None), work)?;
            let pairs = curves.iter_mut().flatten().zip(own.into_iter().flatten());
            pairs.filter(|(_, own)| own.is_point()).for_each(|(value, own)| *value = own);
        }
        Ok(curves)
    }

    /// The derivative by a rate is the time spent in its source, times what the jump gains, summed
    /// over the steps. Both are carried over to the eliminated states.
    pub fn gradient(&self, start: StateId, bound: f64, work: &Work) -> Result<Gradient, Failure> {
        let (chain, rewards, undecided) = (self.chain, &self.rewards.per_state, self.undecided()?);
        let clock = RewardProblem::new(self.walk, rewards, work)?;
        let mut rates = vec![0.0; chain.transition_count()];
        let (mut times, mut values) = (vec![0.0; rewards.len()], vec![0.0; rewards.len()]);
        let mut add = |step: &dyn Fn(StateId) -> (f64, f64), entering: Option<StateId>| {
            times.fill(0.0);
            for (state, origin) in clock.origins().iter().enumerate() {
                let (spent, value) = step(StateId::new(state));
                let reward = rewards[origin.index()];
                times[origin.index()] = if reward > 0.0 { spent / reward } else { 0.0 };
                values[origin.index()] = value;
            }
            entering.into_iter().for_each(|state| times[state.index()] = 1.0);
            clock.extend_times(&mut times);
            clock.extend_values(&mut values);
            for &state in &undecided {
                for (index, target) in chain.row(state).zip(chain.targets(state)) {
                    rates[index] +=
                        times[state.index()] * (values[target.index()] - values[state.index()]);
                }
            }
        };
        let found = seeking(clock.until(), self.is_negated, |problem| {
            problem.derivatives(&clock.start(start), bound, Some(&mut |step| add(step, None)), work)
        })?;
        if clock.state_of(start).is_none() {
            add(&|state| (0.0, found.values[state.index()]), Some(start));
        }

        // Earning more is running slower.
        let by_reward = chain.states().zip(rewards).map(|(state, &reward)| {
            let terms = rates[chain.row(state)].iter().zip(chain.row_rates(state));
            let by_speed: f64 = terms.map(|(derivative, rate)| derivative * rate).sum();
            if reward > 0.0 { -by_speed / reward } else { 0.0 }
        });
        let earnings = by_reward.collect();
        Ok(Gradient { rates, earnings })
    }
}
