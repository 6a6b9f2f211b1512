//! The paths and methods of release 0.1.0, as thin adapters.

#![allow(deprecated)]

use std::sync::Arc;

use crate::measure::{self, AddedState, Failure, Side, Variation};
use crate::paper::{Estimate, Margin, Reachability, Start, largest_within};
use crate::solve::transient::{Curves, Payoff, Problem};
use crate::{Chain, Interval, StateId, StateSet, Stop, Work};

/// Time-bounded reachability. [`crate::measure`] has its values, and [`crate::paper`] the rest.
#[deprecated(note = "use `measure` and `paper`")]
#[doc(hidden)]
pub mod bounds {
    pub use super::{StateValues, WorstCase};
    pub use crate::measure::{AddedState, Side, Variation};
    pub use crate::paper::{
        Acceleration, Acyclic, BoundKind, Budget, Estimate, Margin as Allowance, Peak,
        Reachability as Until, RewardProblem, Spectrum, Start, Threshold, Unavailable,
        combined_bound, erlang_bound, erlang_difference, erlang_peak_time, step_bound,
        uniformization_bound,
    };
}

/// A probability or an envelope for each state.
#[derive(Clone, Debug, PartialEq)]
pub struct StateValues<T>(Vec<T>);

impl<T: Copy> StateValues<T> {
    pub fn at(&self, state: StateId) -> T {
        self.0[state.index()]
    }
}

impl StateValues<Estimate> {
    pub fn from_start(&self, start: &Start) -> Estimate {
        match start.masses() {
            &[(state, _)] => self.at(state),
            _ => Estimate::within(start.mean(|state| self.at(state).interval())),
        }
    }
}

impl StateValues<Interval> {
    pub fn from_start(&self, start: &Start) -> Interval {
        start.mean(|state| self.at(state))
    }
}

/// A varied chain. Its states are those of the original, and then at most one more.
#[derive(Clone, Debug)]
pub struct WorstCase {
    pub chain: Chain,
    pub allowed: StateSet,
    pub goal: StateSet,
    pub added: Option<AddedState>,
    pub probability: Estimate,
}

fn estimates(curves: Curves) -> Vec<Estimate> {
    curves.into_iter().flatten().map(Estimate::within).collect()
}

impl Reachability<'_> {
    fn arrival(&self) -> Problem<'_> {
        Problem { walk: *self, payoff: Payoff::Arrival }
    }

    /// The probability of reaching the goal from `start` within `time`.
    #[deprecated(note = "use `measure::Measure`")]
    #[doc(hidden)]
    pub fn probability(&self, start: &Start, time: f64, work: &Work) -> Result<Estimate, Stop> {
        Ok(self.probability_curve(start, &[time], work)?[0])
    }

    /// [`Self::probability`] at each of `times`, from one pass.
    #[deprecated(note = "use `measure::Measure`")]
    #[doc(hidden)]
    pub fn probability_curve(
        &self,
        start: &Start,
        times: &[f64],
        work: &Work,
    ) -> Result<Vec<Estimate>, Stop> {
        self.arrival().values(Some(std::slice::from_ref(start)), times, None, work).map(estimates)
    }

    /// The probability of reaching the goal within `time`, from every state.
    #[deprecated(note = "use `measure::Measure`")]
    #[doc(hidden)]
    pub fn probabilities(&self, time: f64, work: &Work) -> Result<StateValues<Estimate>, Stop> {
        self.arrival().values(None, &[time], None, work).map(estimates).map(StateValues)
    }

    /// For each state, encloses the probability that any varied chain reaches the goal in time.
    #[deprecated(note = "use `measure::Measure`")]
    #[doc(hidden)]
    pub fn envelopes(
        &self,
        variation: Variation,
        time: f64,
        work: &Work,
    ) -> Result<StateValues<Interval>, Stop> {
        Ok(StateValues(self.arrival().envelopes(&variation.into(), None, &[time], work)?.concat()))
    }

    /// The envelope from each of `starts`, if a small part of the chain settles it.
    #[deprecated(note = "use `measure::Measure`")]
    #[doc(hidden)]
    pub fn local_envelopes(
        &self,
        variation: Variation,
        starts: &[Start],
        time: f64,
        work: &Work,
    ) -> Result<Option<Vec<Interval>>, Stop> {
        let curves = self.arrival().local_envelopes(&variation.into(), starts, &[time], work)?;
        Ok(curves.map(|curves| curves.concat()))
    }

    /// The envelope from one start.
    #[deprecated(note = "use `measure::Measure`")]
    #[doc(hidden)]
    pub fn envelope(
        &self,
        variation: Variation,
        start: &Start,
        time: f64,
        work: &Work,
    ) -> Result<Interval, Stop> {
        Ok(self.envelope_curves(variation, std::slice::from_ref(start), &[time], work)?[0][0])
    }

    /// For each of `starts`, the envelope at each of `times`, from one pass.
    #[deprecated(note = "use `measure::Measure`")]
    #[doc(hidden)]
    pub fn envelope_curves(
        &self,
        variation: Variation,
        starts: &[Start],
        times: &[f64],
        work: &Work,
    ) -> Result<Vec<Vec<Interval>>, Stop> {
        let curves = self.arrival().envelopes(&variation.into(), Some(starts), times, work)?;
        Ok((0..starts.len()).map(|start| curves.iter().map(|at| at[start]).collect()).collect())
    }

    /// ∂F(time)/∂rate for each transition, at its [`Chain::transition_index`].
    #[deprecated(note = "use `measure::Measure`")]
    #[doc(hidden)]
    pub fn sensitivities(&self, start: &Start, time: f64, work: &Work) -> Result<Vec<f64>, Stop> {
        Ok(self.arrival().derivatives(start, time, None, work)?.rates)
    }

    /// The chain that makes, at all times, the choices that the envelope makes at `time / 2`.
    #[deprecated(note = "use `measure::Measure`")]
    #[doc(hidden)]
    pub fn worst_case(
        &self,
        variation: Variation,
        side: Side,
        start: &Start,
        time: f64,
        work: &Work,
    ) -> Result<WorstCase, Stop> {
        let until = measure::Until {
            allowed: Arc::new(self.allowed.clone()),
            goal: Arc::new(self.goal.clone()),
            during: Interval { low: 0.0, high: time.min(f64::MAX) },
            bounded_by: None,
            is_negated: false,
        };
        let toward = (&variation.into(), side);
        let (chain, until, added) = match until.steered(&Arc::new(self.chain.clone()), toward, work)
        {
            Ok(steered) => steered,
            Err(Failure::Stop(stop)) => return Err(stop),
            Err(Failure::Unavailable(_)) => unreachable!("only a reward bound can be unavailable"),
        };
        let [allowed, goal] = [until.allowed, until.goal].map(Arc::unwrap_or_clone);
        let varied = Reachability { chain: &chain, allowed: &allowed, goal: &goal };
        let probability = varied.probability(start, time, work)?;
        Ok(WorstCase { chain, allowed, goal, added, probability })
    }

    /// The largest spread whose rate envelope is within `theta` of the probability, to about
    /// three digits.
    #[deprecated(note = "use `measure::Measure`")]
    #[doc(hidden)]
    pub fn max_rate_spread(
        &self,
        start: &Start,
        time: f64,
        theta: f64,
        work: &Work,
    ) -> Result<Margin, Stop> {
        let value = self.probability(start, time, work)?.interval();
        if value.is_point() || value.high.max(1.0 - value.low) <= theta {
            return Ok(Margin::Any);
        }
        if value.width() >= theta {
            return Ok(Margin::UpTo(0.0));
        }
        largest_within(theta, 1.0, 0.05, |spread| {
            let envelope = self.envelope(Variation::Rates(spread), start, time, work)?;
            Ok((envelope.high - value.low).max(value.high - envelope.low))
        })
    }
}
