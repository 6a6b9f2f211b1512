//! `allowed U[t₁,t₂] goal`, and through it `F`, `G`, `W` and release.

use std::sync::Arc;

use super::*;
use crate::bounds::{self, RewardProblem, Start, Variation};
use crate::{Interval, StateSet};

/// The probability of reaching `goal` through `allowed` states, at a moment in `during`.
#[derive(Clone, Debug, PartialEq)]
pub struct Until {
    pub allowed: Arc<StateSet>,
    pub goal: Arc<StateSet>,
    /// Its upper end may be infinite.
    pub during: Interval,
    /// If there are any, `during` bounds the reward earned and not the time. It then starts at 0.
    pub bounded_by: Option<Arc<Rewards>>,
    /// Asks for the probability of the other paths, with all its digits.
    pub is_negated: bool,
}

const NOT_YET: Failure = Failure::Unavailable("this kind is not computed yet");

fn variation(uncertainty: &Uncertainty) -> Result<Variation, Failure> {
    match *uncertainty {
        Uncertainty::Bisimilar(tolerance) => Ok(Variation::Bisimilar(tolerance)),
        Uncertainty::Rates(spread) => Ok(Variation::Rates(spread)),
        Uncertainty::Choices(_) => Err(NOT_YET),
    }
}

impl Until {
    fn on<'a>(
        &'a self,
        chain: &'a Chain,
        work: &Work,
    ) -> Result<(bounds::Until<'a>, Option<RewardProblem>), Failure> {
        let has_jumps = self.bounded_by.as_ref().is_some_and(|rewards| rewards.per_jump.is_some());
        if self.during.low > 0.0 || self.during.high.is_infinite() || self.is_negated || has_jumps {
            return Err(NOT_YET);
        }
        let until = bounds::Until { chain, allowed: &self.allowed, goal: &self.goal };
        let problem =
            self.bounded_by.as_ref().map(|by| RewardProblem::new(until, &by.per_state, work));
        Ok((until, problem.transpose()?))
    }
}

impl Kind for Until {
    fn evaluate(
        &self,
        chain: &Arc<Chain>,
        wanted: &Wanted,
        work: &Work,
    ) -> Result<Enclosures, Failure> {
        let (until, problem) = self.on(chain, work)?;
        let until = problem.as_ref().map_or(until, RewardProblem::until);
        let start =
            |state| problem.as_ref().map_or_else(|| Start::from(state), |by| by.start(state));
        let starts: Vec<_> = match &wanted.starts {
            Starts::All => chain.states().map(start).collect(),
            Starts::These(states) => states.iter().copied().map(start).collect(),
        };
        let variation = wanted.uncertainty.as_ref().map(variation).transpose()?;
        if matches!(variation, Some(Variation::Rates(_)))
            && problem.as_ref().is_some_and(RewardProblem::has_free_states)
        {
            return Err(Failure::Unavailable("some states earn no reward"));
        }
        let times = if wanted.times.is_empty() { &vec![self.during.high] } else { &wanted.times };
        let curves: Vec<Vec<Interval>> = match variation {
            Some(variation) if wanted.starts != Starts::All => {
                until.envelope_curves(variation, &starts, times, work)?
            }
            None if starts.len() == 1 && times.len() > 1 => vec![
                until
                    .probability_curve(&starts[0], times, work)?
                    .into_iter()
                    .map(|at| at.interval())
                    .collect(),
            ],
            None if starts.len() == 1 => {
                vec![vec![until.probability(&starts[0], times[0], work)?.interval()]]
            }
            _ => {
                let at = |&time: &f64| {
                    Ok(match variation {
                        Some(variation) => {
                            let all = until.envelopes(variation, time, work)?;
                            starts.iter().map(|start| all.from_start(start)).collect()
                        }
                        None => {
                            let all = until.probabilities(time, work)?;
                            starts.iter().map(|start| all.from_start(start).interval()).collect()
                        }
                    })
                };
                return times.iter().map(at).collect();
            }
        };
        Ok((0..times.len()).map(|time| curves.iter().map(|curve| curve[time]).collect()).collect())
    }

    fn gradient(
        &self,
        chain: &Arc<Chain>,
        start: StateId,
        _: &Memo,
        work: &Work,
    ) -> Result<Gradient, Failure> {
        let (until, problem) = self.on(chain, work)?;
        let rates = match problem.zip(self.bounded_by.as_ref()) {
            None => until.sensitivities(&start.into(), self.during.high, work)?,
            Some((problem, rewards)) => {
                let own =
                    problem.until().sensitivities(&problem.start(start), self.during.high, work)?;
                problem
                    .original_sensitivities(chain, &rewards.per_state, &own)
                    .ok_or(Failure::Unavailable("some states earn no reward"))?
            }
        };
        Ok(Gradient { rates, earnings: Vec::new() })
    }

    fn extreme(
        &self,
        chain: &Arc<Chain>,
        start: StateId,
        (uncertainty, side): (&Uncertainty, Side),
        work: &Work,
    ) -> Result<Extreme, Failure> {
        let (until, None) = self.on(chain, work)? else { return Err(NOT_YET) };
        let worst = until.worst_case(
            variation(uncertainty)?,
            side,
            &start.into(),
            self.during.high,
            work,
        )?;
        let measure =
            Self { allowed: Arc::new(worst.allowed), goal: Arc::new(worst.goal), ..self.clone() };
        Ok(Extreme {
            chain: Arc::new(worst.chain),
            measure: Measure::Until(measure),
            added: worst.added,
        })
    }
}
