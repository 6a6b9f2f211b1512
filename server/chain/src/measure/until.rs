//! `allowed U[t₁,t₂] goal`, and through it `F`, `G`, `W` and release.
//!
//! From t₁ on the chain *seeks* the goal, for t₂ − t₁. Before that it *waits*: it must stay
//! allowed, and is then paid what seeking from its state is worth.

use std::sync::Arc;

use super::ever::Ever;
use super::reward_bound::RewardBound;
use super::timed::{self, no_state};
use super::{
    AddedState, Enclosures, Extreme, Failure, Gradient, Kind, Measure, Memo, Rewards, Side, Starts,
    Uncertainty, Wanted,
};
use crate::graph::complement;
use crate::solve::transient::reachability::{Reachability, Start};
use crate::solve::transient::steering::Steering;
use crate::solve::transient::{Payoff, Problem};
use crate::{Chain, Interval, StateId, StateSet, Stop, Work};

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

impl Until {
    fn walk<'a>(&'a self, chain: &'a Chain) -> Reachability<'a> {
        Reachability { chain, allowed: &self.allowed, goal: &self.goal }
    }

    fn ever(&self) -> Ever<'_> {
        Ever { allowed: &self.allowed, goal: &self.goal, is_negated: self.is_negated }
    }

    pub(super) fn is_unbounded(&self) -> bool {
        self.during.low <= 0.0 && self.during.high.is_infinite()
    }

    fn reward_bound<'a>(&'a self, chain: &'a Arc<Chain>) -> Option<RewardBound<'a>> {
        let (walk, is_negated) = (self.walk(chain), self.is_negated);
        self.bounded_by.as_ref().map(|rewards| RewardBound { chain, walk, rewards, is_negated })
    }

    /// The values of seeking for each of `durations`, or for ever if there is one and it is infinite.
    fn seek(
        &self,
        chain: &Arc<Chain>,
        durations: &[f64],
        wanted: &Wanted,
        work: &Work,
    ) -> Result<Enclosures, Failure> {
        if durations == [f64::INFINITY] {
            return self.ever().evaluate(chain, &wanted.clone().over(Vec::new()), work);
        }
        let starts = timed::starts(wanted);
        Ok(timed::seeking(self.walk(chain), self.is_negated, |problem| {
            timed::solve(problem, chain, (starts.as_deref(), durations), wanted, work)
        })?)
    }

    fn seek_from_all(
        &self,
        chain: &Arc<Chain>,
        duration: f64,
        wanted: &Wanted,
        work: &Work,
    ) -> Result<Vec<Interval>, Failure> {
        let wanted = Wanted { starts: Starts::All, ..wanted.clone() };
        Ok(self.seek(chain, &[duration], &wanted, work)?.swap_remove(0))
    }

    /// t₂ − t₁ is rounded, which moves a value by less than its own rounding of Λ·t allows for.
    fn duration(&self) -> f64 {
        self.during.high - self.during.low
    }

    fn waiting<T>(&self, chain: &Chain, worth: &[Interval], ask: impl FnOnce(Problem) -> T) -> T {
        let (low, high): (Vec<_>, Vec<_>) = worth.iter().map(|at| (at.low, at.high)).unzip();
        let goal = match self.is_negated {
            true => complement(&self.allowed),
            false => no_state(chain),
        };
        let walk = Reachability { chain, allowed: &self.allowed, goal: &goal };
        ask(Problem { walk, payoff: Payoff::Held { low: &low, high: &high, is_probability: true } })
    }

    /// The values of waiting for each of `delays`, and then seeking for `duration`.
    fn wait_and_seek(
        &self,
        chain: &Arc<Chain>,
        (delays, duration): (&[f64], f64),
        wanted: &Wanted,
        work: &Work,
    ) -> Result<Enclosures, Failure> {
        let (worth, starts) =
            (self.seek_from_all(chain, duration, wanted, work)?, timed::starts(wanted));
        let mut curves = self.waiting(chain, &worth, |problem| {
            timed::solve(problem, chain, (starts.as_deref(), delays), wanted, work)
        })?;
        // Without a delay, a goal state need not be allowed.
        for (values, _) in curves.iter_mut().zip(delays).filter(|(_, delay)| **delay <= 0.0) {
            *values = match &wanted.starts {
                Starts::All => worth.clone(),
                Starts::These(states) => states.iter().map(|state| worth[state.index()]).collect(),
            };
        }
        Ok(curves)
    }

    /// The state that mass ε is sent to, in order to raise the probability of arriving or lower it.
    fn sink(
        &self,
        chain: &Chain,
        side: Side,
        work: &Work,
    ) -> Result<Option<(StateId, Option<AddedState>)>, Stop> {
        let walk = self.walk(chain);
        let Some(undecided) = chain.states().find(|&state| walk.is_undecided(state)) else {
            return Ok(None);
        };
        let (existing, added) = match side {
            Side::Upper => (self.goal.minimum().map(StateId::new), AddedState::Goal),
            Side::Lower => {
                let live = walk.live(work)?;
                let lost = |state: &StateId| !live[state.index()] && !self.goal[state.index()];
                (chain.states().find(lost), AddedState::TrapLike(undecided))
            }
        };
        let new = (StateId::new(chain.state_count()), Some(added));
        Ok(Some(existing.map_or(new, |state| (state, None))))
    }

    /// The chain that makes, at all times, the choices that the envelope makes half way.
    pub(crate) fn steered(
        &self,
        chain: &Arc<Chain>,
        (uncertainty, side): (&Uncertainty, Side),
        work: &Work,
    ) -> Result<(Chain, Self, Option<AddedState>), Failure> {
        let Interval { low, high } = self.during;
        let elapsed = if high.is_finite() { high / 2.0 } else { low / 2.0 };
        let rest = Self {
            during: Interval { low: (low - elapsed).max(0.0), high: high - elapsed },
            ..self.clone()
        };
        let wanted = Wanted::at(Starts::All).under(Some(uncertainty.clone()));
        let values = &rest.evaluate(chain, &wanted, work)?[0];

        let mut movable =
            if low > 0.0 { (*self.allowed).clone() } else { self.walk(chain).undecided() };
        let toward_goal = side.opposite_if(self.is_negated);
        let sink = match uncertainty.epsilon() > 0.0 {
            true => self.sink(chain, toward_goal, work)?,
            false => None,
        };
        let mut measure = self.clone();
        if let Some(rewards) = &self.bounded_by {
            let mut per_state = rewards.per_state.clone();
            match uncertainty {
                // The tolerance is of the chain from which the free states are eliminated.
                Uncertainty::Bisimilar(_) => {
                    movable = movable.ones().filter(|&state| per_state[state] > 0.0).collect();
                }
                Uncertainty::Choices(choices) => {
                    for (state, reward) in chain.states().zip(&mut per_state) {
                        let cheapest = toward_goal.opposite_if(true);
                        *reward = choices
                            .earnings_of(state)
                            .map_or(*reward, |range| cheapest.merit(range).abs());
                    }
                }
                Uncertainty::Rates(_) => {}
            }
            per_state.extend(sink.and_then(|(_, added)| added).map(|_| 1.0));
            measure.bounded_by = Some(Arc::new(Rewards { per_state, per_jump: None }));
        }
        let steering = Steering {
            chain,
            movable: &movable,
            values,
            side,
            per_jump: None,
            accumulates: false,
            is_faster_better: (low <= 0.0).then_some(toward_goal == Side::Upper),
            sink: sink.map(|(state, _)| state),
        };
        if let Some((state, Some(added))) = sink {
            Arc::make_mut(&mut measure.allowed).grow_and_insert(state.index());
            let goal = Arc::make_mut(&mut measure.goal);
            goal.grow(state.index() + 1);
            goal.set(state.index(), added == AddedState::Goal);
        }
        Ok((steering.steered(uncertainty, work)?, measure, sink.and_then(|(_, added)| added)))
    }
}

impl Kind for Until {
    fn evaluate(
        &self,
        chain: &Arc<Chain>,
        wanted: &Wanted,
        work: &Work,
    ) -> Result<Enclosures, Failure> {
        let Interval { low, high } = self.during;
        if self.is_unbounded() && wanted.times.is_empty() {
            return self.ever().evaluate(chain, wanted, work);
        }
        if let Some(bound) = self.reward_bound(chain) {
            return bound.evaluate(&wanted.times_or(high), wanted, work);
        }
        if high.is_infinite() || (low > 0.0 && low == high) {
            return self.wait_and_seek(
                chain,
                (&wanted.times_or(low), self.duration()),
                wanted,
                work,
            );
        }
        if low <= 0.0 {
            return self.seek(chain, &wanted.times_or(high), wanted, work);
        }
        let until = |end: f64| {
            let duration = (end - low).max(0.0);
            let mut values =
                self.wait_and_seek(chain, (&[low], duration), wanted, work)?.swap_remove(0);
            if end < low {
                values.fill(Interval::point(f64::from(self.is_negated)));
            }
            Ok(values)
        };
        wanted.times_or(high).into_iter().map(until).collect()
    }

    fn gradient(
        &self,
        chain: &Arc<Chain>,
        start: StateId,
        memo: &Memo,
        work: &Work,
    ) -> Result<Gradient, Failure> {
        if self.is_unbounded() {
            return self.ever().gradient(chain, start, memo, work);
        }
        if let Some(bound) = self.reward_bound(chain) {
            return bound.gradient(start, self.during.high, work);
        }
        let (mut rates, mut seeks_from) = (Vec::new(), Start::from(start));
        if self.during.low > 0.0 {
            let wanted = Wanted::at(Starts::All).remembering(memo);
            let worth = self.seek_from_all(chain, self.duration(), &wanted, work)?;
            let waited = self.waiting(chain, &worth, |problem| {
                problem.derivatives(&seeks_from, self.during.low, None, work)
            })?;
            (rates, seeks_from) =
                (waited.rates, Start::distribution(chain.states().zip(waited.payoffs)));
        }
        let mut sought = match self.duration() {
            0.0 => vec![0.0; chain.transition_count()],
            f64::INFINITY => {
                self.ever().gradient_from(chain, seeks_from.masses(), memo, work)?.rates
            }
            duration => {
                timed::seeking(self.walk(chain), self.is_negated, |problem| {
                    problem.derivatives(&seeks_from, duration, None, work)
                })?
                .rates
            }
        };
        sought.iter_mut().zip(rates).for_each(|(sum, waited)| *sum += waited);
        Ok(Gradient { rates: sought, earnings: Vec::new() })
    }

    fn extreme(
        &self,
        chain: &Arc<Chain>,
        start: StateId,
        toward: (&Uncertainty, Side),
        work: &Work,
    ) -> Result<Extreme, Failure> {
        if self.is_unbounded() {
            return self.ever().extreme(chain, start, toward, work);
        }
        let (chain, measure, added) = self.steered(chain, toward, work)?;
        Ok(Extreme { chain: Arc::new(chain), measure: Measure::Until(measure), added })
    }
}
