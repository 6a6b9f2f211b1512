//! What the kinds without a time bound share. Each only states its [`Problem`].

use std::sync::Arc;

use super::{
    Enclosures, Extreme, Failure, Gradient, Kind, Measure, Memo, Rewards, Side, Starts,
    Uncertainty, Wanted,
};
use crate::bounds::AddedState;
use crate::solve::linear::{self, Earnings, Freedom, Problem};
use crate::{Chain, ChainBuilder, StateId, Work};

/// A kind of measure that is one linear system.
pub(super) trait Unbounded {
    fn problem<'a>(&'a self, chain: &'a Chain) -> Problem<'a>;

    /// The same question, of a chain with these rewards and perhaps one more state.
    fn restated(&self, rewards: Arc<Rewards>, added: Option<AddedState>) -> Measure;

    /// Where the mass ε ends if it is to have the value `payoff`, and what must be added for that.
    /// `None` for a kind that ε does not bound.
    fn sink(&self, _chain: &Chain, _payoff: f64) -> Option<(StateId, Option<AddedState>)> {
        None
    }
}

impl Rewards {
    pub(super) fn earnings(&self) -> Earnings<'_> {
        Earnings { per_state: &self.per_state, per_jump: self.per_jump.as_deref() }
    }
}

fn freedom<'a>(problem: &Problem, uncertainty: Option<&'a Uncertainty>) -> Freedom<'a> {
    match uncertainty {
        // Whether a goal is ever reached does not depend on any state's speed.
        Some(Uncertainty::Bisimilar(tolerance)) if problem.earnings.is_none() => {
            let share = tolerance.epsilon.min(1.0);
            if share > 0.0 { Freedom::Escape(share) } else { Freedom::Fixed }
        }
        Some(Uncertainty::Bisimilar(tolerance)) if tolerance.delta > 0.0 => {
            Freedom::Speed(tolerance.rate_factor())
        }
        Some(&Uncertainty::Rates(spread)) if spread > 0.0 => Freedom::Spread(spread),
        Some(Uncertainty::Choices(choices)) => Freedom::Choices(choices),
        _ => Freedom::Fixed,
    }
}

/// The gradient of a weighted sum of the states' values.
pub(super) fn gradient(
    problem: &Problem,
    weights: &[(StateId, f64)],
    memo: &Memo,
    work: &Work,
) -> Result<Gradient, Failure> {
    let found = linear::derivatives(problem, weights, memo, work)?;
    let found = found.ok_or(Failure::Unavailable("the value is infinite"))?;
    if found.is_doubtful {
        return Err(Failure::Unavailable(
            "the chain mixes too slowly for derivatives to have digits",
        ));
    }
    let earnings = if problem.earnings.is_some() { found.earnings } else { Vec::new() };
    Ok(Gradient { rates: found.rates, earnings })
}

impl<K: Unbounded> Kind for K {
    fn evaluate(
        &self,
        chain: &Arc<Chain>,
        wanted: &Wanted,
        work: &Work,
    ) -> Result<Enclosures, Failure> {
        let problem = self.problem(chain);
        let starts = match &wanted.starts {
            Starts::All => &chain.states().collect(),
            Starts::These(starts) => starts,
        };
        let freedom = freedom(&problem, wanted.uncertainty.as_ref());
        let values =
            linear::enclose(&problem, freedom, (starts, wanted.digits), &wanted.memo, work)?;
        Ok(vec![values; wanted.times.len().max(1)])
    }

    fn gradient(
        &self,
        chain: &Arc<Chain>,
        start: StateId,
        memo: &Memo,
        work: &Work,
    ) -> Result<Gradient, Failure> {
        gradient(&self.problem(chain), &[(start, 1.0)], memo, work)
    }

    fn extreme(
        &self,
        chain: &Arc<Chain>,
        start: StateId,
        (uncertainty, side): (&Uncertainty, Side),
        work: &Work,
    ) -> Result<Extreme, Failure> {
        let problem = self.problem(chain);
        let (freedom, sign) =
            (freedom(&problem, Some(uncertainty)), if side == Side::Upper { 1.0 } else { -1.0 });
        let policy = linear::policy(&problem, (freedom, sign), start, work)?;
        let escapes = policy.escapes.iter().any(|&rate| rate > 0.0);
        let sink = if escapes { self.sink(chain, sign.max(0.0)) } else { None };

        let (mut builder, mut row) = (ChainBuilder::default(), Vec::new());
        for state in chain.states() {
            let escape = policy.escapes[state.index()];
            row.clear();
            if !chain.is_dead_end(state) || escape > 0.0 {
                let rates = policy.rates[chain.row(state)].iter().copied();
                row.extend(chain.targets(state).iter().copied().zip(rates));
                row.extend(sink.map(|(sink, _)| (sink, escape)));
            }
            builder.push_row(&mut row);
        }
        let added = sink.and_then(|(_, added)| added);
        if added.is_some() {
            builder.push_row(&mut []);
        }

        // Only an escape changes the graph, and then there are no rewards.
        let mut rewards = Rewards { per_state: Vec::new(), per_jump: None };
        if let Some(Earnings { per_state, per_jump }) = problem.earnings {
            let chosen = policy.earnings.iter().zip(per_state);
            rewards.per_state = chosen.map(|(chosen, &own)| chosen.unwrap_or(own)).collect();
            let is_replaced = policy.earnings.iter().any(Option::is_some);
            rewards.per_jump = per_jump.filter(|_| !is_replaced).map(<[f64]>::to_vec);
        }
        let measure = self.restated(Arc::new(rewards), added);
        Ok(Extreme { chain: Arc::new(builder.finish()), measure, added })
    }
}
