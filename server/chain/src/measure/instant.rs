//! `R [ I=t ]`.

use std::sync::Arc;

use super::timed::{self, every_state, no_state};
use super::{
    Enclosures, Extreme, Failure, Gradient, Kind, Measure, Memo, Rewards, Side, Starts,
    Uncertainty, Wanted,
};
use crate::solve::transient::reachability::Reachability;
use crate::solve::transient::steering::Steering;
use crate::solve::transient::{Payoff, Problem};
use crate::{Chain, Interval, StateId, Work};

/// The mean state reward at one moment.
#[derive(Clone, Debug, PartialEq)]
pub struct Instant {
    pub rewards: Arc<Rewards>,
    pub time: f64,
}

impl Instant {
    /// The least and the greatest ρ of each state, where choices may give their own.
    fn chosen_rewards(&self, chain: &Chain, under: Option<&Uncertainty>) -> Option<[Vec<f64>; 2]> {
        let Some(Uncertainty::Choices(choices)) = under else { return None };
        let ranges = chain.states().zip(&self.rewards.per_state).map(|(state, &own)| {
            let range = choices.earnings_of(state).unwrap_or(Interval::point(own));
            (range.low.max(0.0), range.high)
        });
        let (low, high) = ranges.unzip();
        Some([low, high])
    }
}

fn with_problem<T>(chain: &Chain, [low, high]: [&[f64]; 2], ask: impl FnOnce(Problem) -> T) -> T {
    let walk = Reachability { chain, allowed: &every_state(chain), goal: &no_state(chain) };
    ask(Problem { walk, payoff: Payoff::Held { low, high, is_probability: false } })
}

impl Kind for Instant {
    fn evaluate(
        &self,
        chain: &Arc<Chain>,
        wanted: &Wanted,
        work: &Work,
    ) -> Result<Enclosures, Failure> {
        let chosen = self.chosen_rewards(chain, wanted.uncertainty.as_ref());
        let rewards = chosen.as_ref().map_or([&self.rewards.per_state; 2], <[_; 2]>::each_ref);
        let (starts, times) = (timed::starts(wanted), wanted.times_or(self.time));
        Ok(with_problem(chain, rewards.map(Vec::as_slice), |problem| {
            timed::solve(problem, chain, (starts.as_deref(), &times), wanted, work)
        })?)
    }

    fn gradient(
        &self,
        chain: &Arc<Chain>,
        start: StateId,
        _: &Memo,
        work: &Work,
    ) -> Result<Gradient, Failure> {
        let found = with_problem(chain, [&self.rewards.per_state; 2], |problem| {
            problem.derivatives(&start.into(), self.time, None, work)
        })?;
        Ok(Gradient { rates: found.rates, earnings: found.payoffs })
    }

    fn extreme(
        &self,
        chain: &Arc<Chain>,
        _: StateId,
        (uncertainty, side): (&Uncertainty, Side),
        work: &Work,
    ) -> Result<Extreme, Failure> {
        let halfway =
            Wanted::at(Starts::All).over(vec![self.time / 2.0]).under(Some(uncertainty.clone()));
        let steering = Steering {
            chain,
            movable: &every_state(chain),
            values: &self.evaluate(chain, &halfway, work)?[0],
            side,
            per_jump: None,
            accumulates: false,
            is_faster_better: None,
            sink: None,
        };
        let per_state = match self.chosen_rewards(chain, Some(uncertainty)) {
            Some([low, high]) => {
                if side == Side::Upper {
                    high
                } else {
                    low
                }
            }
            None => self.rewards.per_state.clone(),
        };
        let rewards = Arc::new(Rewards { per_state, per_jump: None });
        Ok(Extreme {
            chain: Arc::new(steering.steered(uncertainty, work)?),
            measure: Measure::Instant(Self { rewards, time: self.time }),
            added: None,
        })
    }
}
