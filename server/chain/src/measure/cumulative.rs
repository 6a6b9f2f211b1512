//! `R [ C<=t ]` and `R [ C ]`.

use std::sync::Arc;

use super::timed::{self, every_state, no_state};
use super::total::Total;
use super::{
    Enclosures, Extreme, Failure, Gradient, Kind, Measure, Memo, Rewards, Side, Starts,
    Uncertainty, Wanted,
};
use crate::solve::choices::Choices;
use crate::solve::transient::reachability::Reachability;
use crate::solve::transient::rounding::{ROUNDOFF, widened};
use crate::solve::transient::steering::Steering;
use crate::solve::transient::{Payoff, Problem};
use crate::{Chain, StateId, Work};

/// The mean reward earned up to a time.
#[derive(Clone, Debug, PartialEq)]
pub struct Cumulative {
    pub rewards: Arc<Rewards>,
    /// It may be infinite.
    pub time: f64,
}

/// The choices, if they say what they earn.
fn earning_choices(under: Option<&Uncertainty>) -> Option<&Choices> {
    let Some(Uncertainty::Choices(choices)) = under else { return None };
    choices.earnings_of(StateId(0)).map(|_| &**choices)
}

impl Cumulative {
    fn total(&self) -> Option<Total<'_>> {
        self.time.is_infinite().then_some(Total { rewards: &self.rewards })
    }

    fn with_problem<T>(
        &self,
        chain: &Chain,
        under: Option<&Uncertainty>,
        ask: impl FnOnce(Problem) -> T,
    ) -> T {
        let walk = Reachability { chain, allowed: &every_state(chain), goal: &no_state(chain) };
        if let Some(choices) = earning_choices(under) {
            let most = |state| choices.earnings_of(state).map_or(0.0, |range| range.high);
            let by_state = &chain.states().map(most).collect::<Vec<_>>();
            let payoff = Payoff::Earned { by_state, by_jumps: None, per_jump: None };
            return ask(Problem { walk, payoff });
        }
        let per_jump = self.rewards.per_jump.as_deref();
        let by_jumps: Option<Vec<f64>> = per_jump.map(|all| {
            let terms = |state| all[chain.row(state)].iter().zip(chain.row_rates(state));
            chain
                .states()
                .map(|state| terms(state).map(|(earned, rate)| earned * rate).sum())
                .collect()
        });
        let (by_state, by_jumps) = (&self.rewards.per_state, by_jumps.as_deref());
        ask(Problem { walk, payoff: Payoff::Earned { by_state, by_jumps, per_jump } })
    }
}

impl Kind for Cumulative {
    fn evaluate(
        &self,
        chain: &Arc<Chain>,
        wanted: &Wanted,
        work: &Work,
    ) -> Result<Enclosures, Failure> {
        if let Some(total) = self.total().filter(|_| wanted.times.is_empty()) {
            return total.evaluate(chain, wanted, work);
        }
        let (starts, times) = (timed::starts(wanted), wanted.times_or(self.time));
        let mut curves = self.with_problem(chain, wanted.uncertainty.as_ref(), |problem| {
            timed::solve(problem, chain, (starts.as_deref(), &times), wanted, work)
        })?;
        if self.rewards.per_jump.is_some() {
            let widest = chain.states().map(|state| chain.row(state).len()).max().unwrap_or(0);
            for value in curves.iter_mut().flatten() {
                *value = widened(*value, (widest + 2) as f64 * ROUNDOFF, 0.0);
            }
        }
        Ok(curves)
    }

    fn gradient(
        &self,
        chain: &Arc<Chain>,
        start: StateId,
        memo: &Memo,
        work: &Work,
    ) -> Result<Gradient, Failure> {
        if let Some(total) = self.total() {
            return total.gradient(chain, start, memo, work);
        }
        let mut found = self.with_problem(chain, None, |problem| {
            problem.derivatives(&start.into(), self.time, None, work)
        })?;
        if let Some(per_jump) = &self.rewards.per_jump {
            for (state, time_there) in chain.states().zip(&found.payoffs) {
                chain.row(state).for_each(|jump| found.rates[jump] += time_there * per_jump[jump]);
            }
        }
        Ok(Gradient { rates: found.rates, earnings: found.payoffs })
    }

    fn extreme(
        &self,
        chain: &Arc<Chain>,
        start: StateId,
        (uncertainty, side): (&Uncertainty, Side),
        work: &Work,
    ) -> Result<Extreme, Failure> {
        if let Some(total) = self.total() {
            return total.extreme(chain, start, (uncertainty, side), work);
        }
        let halfway =
            Wanted::at(Starts::All).over(vec![self.time / 2.0]).under(Some(uncertainty.clone()));
        let choices = earning_choices(Some(uncertainty));
        let steering = Steering {
            chain,
            movable: &every_state(chain),
            values: &self.evaluate(chain, &halfway, work)?[0],
            side,
            per_jump: self.rewards.per_jump.as_deref().filter(|_| choices.is_none()),
            accumulates: true,
            is_faster_better: None,
            sink: None,
        };
        let steered = steering.steered(uncertainty, work)?;
        let per_state = choices.map(|choices| {
            let earned = |state| steering.best_choice(choices, state).and_then(|best| best.earning);
            chain
                .states()
                .map(|state| earned(state).map_or(0.0, |at| side.merit(at).abs()))
                .collect()
        });
        // A transition may have vanished, so the jumps are numbered anew.
        let per_jump = steering.per_jump.map(|all| {
            let jumps = steered
                .states()
                .flat_map(|from| steered.targets(from).iter().map(move |&to| (from, to)));
            let original = |(from, to)| {
                chain.transition_index(from, to).filter(|_| !steered.is_dead_end(from))
            };
            jumps.map(|jump| original(jump).map_or(0.0, |index| all[index])).collect()
        });
        let per_state = per_state.unwrap_or_else(|| self.rewards.per_state.clone());
        let rewards = Arc::new(Rewards { per_state, per_jump });
        let measure = Measure::Cumulative(Self { rewards, time: self.time });
        Ok(Extreme { chain: Arc::new(steered), measure, added: None })
    }
}
