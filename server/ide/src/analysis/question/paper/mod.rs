//! The paper's a priori bounds. They hold for time- and reward-bounded until, and for nothing else.

mod tasks;

use std::sync::Arc;

use ctmc_lens_chain::Work;
use ctmc_lens_chain::paper::{
    Acceleration, BoundKind, Budget, Estimate, combined_bound, erlang_bound, uniformization_bound,
};
use ctmc_lens_language::property::{Path, PathStep, Property};
use ctmc_lens_language::term::Term;

pub(crate) use tasks::BoundedUntil;
pub use tasks::SpectralBounds;
use tasks::{
    Accelerate, BoundSpectrally, Decompose, FindMaxRate, FindPeak, MOST_STARTS, PeakAndAcyclic,
    Spectra, TOO_MANY_STARTS, TurnRewardToTime, largest,
};

use super::asking::Question;
use super::curves::samples;
use crate::analysis::halt::{Absence, Halt, Part};
use crate::analysis::session::Analysis;
use crate::analysis::shape::quantity_of;
use crate::cache::{Equal, Shared};

const OTHER_KIND: &str = "the a priori bounds are for time- and reward-bounded until alone";

/// A bound, and the name of the result that gave it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NamedBound {
    pub value: f64,
    pub name: &'static str,
}

impl NamedBound {
    pub(crate) fn least(bounds: impl IntoIterator<Item = (f64, &'static str)>) -> Self {
        let least = bounds.into_iter().min_by(|a, b| a.0.total_cmp(&b.0));
        let (value, name) = least.unwrap_or((1.0, "trivial"));
        Self { value, name }
    }
}

/// What changing rates alone can do. With several initial states, each number is the largest.
#[derive(Clone, Debug)]
pub struct RateChange {
    pub faster: Estimate,
    pub slower: Estimate,
    pub erlang: f64,
    /// Or why there is none.
    pub markov: Result<f64, String>,
}

fn largest_estimate(all: impl Iterator<Item = Estimate> + Clone) -> Estimate {
    Estimate {
        value: largest(all.clone().map(|one| one.value)),
        error: largest(all.map(|one| one.error)),
    }
}

/// The paper's results for one query, at the tolerance in force.
#[derive(Clone)]
pub struct Paper<'a> {
    pub(crate) analysis: Analysis<'a>,
    pub(crate) question: BoundedUntil,
}

impl<'a> Question<'a> {
    /// Unavailable for a query of another kind, which is told without computing anything.
    pub fn paper(&self) -> Part<Paper<'a>> {
        let number = |term: &Term| term.as_constant().map(|value| value.as_real());
        let Some(Property::Probability(Path {
            step: PathStep::Until { allowed, goal },
            from,
            to: Some(to),
            reward,
            is_negated: false,
        })) = quantity_of(&self.property).map(|(quantity, _)| &**quantity)
        else {
            return Err(Absence::Unavailable(OTHER_KIND));
        };
        let (Some(allowed), Some(goal), Some(0.0), Some(bound)) = (
            allowed.as_term(),
            goal.as_term(),
            number(from),
            number(to).filter(|to| to.is_finite()),
        ) else {
            return Err(Absence::Unavailable(OTHER_KIND));
        };
        if self.analysis.unlisted(&self.subject).is_some() {
            return Err(Absence::Unavailable(
                "the a priori bounds need the fastest rate among all states",
            ));
        }
        let (analysis, model) = (self.analysis.clone(), self.model()?);
        let mut question = BoundedUntil {
            chain: Shared(model.chain.clone()),
            allowed: analysis.satisfying(&model, allowed, self.query.span)?,
            goal: analysis.satisfying(&model, goal, self.query.span)?,
            initial: Equal(Arc::new(model.initial().to_vec())),
            by_reward: None,
            bound: 0.0,
        };
        if let Some(structure) = *reward {
            let rewards = analysis.rewards_of(&model, structure)?;
            if rewards.per_jump.is_some() {
                return Err(Absence::Unavailable(
                    "the a priori bounds hold for state rewards only",
                ));
            }
            question.by_reward = Some(analysis.run(TurnRewardToTime(question.clone(), rewards))?);
        }
        Ok(Paper { analysis, question: BoundedUntil { bound, ..question } })
    }
}

impl Paper<'_> {
    /// Whether states without reward were eliminated. Bisimilar then means bisimilar after that.
    pub fn has_free_states(&self) -> bool {
        self.question.has_free_states()
    }

    /// The paper's q.
    pub fn max_rate(&self) -> Result<f64, Halt> {
        Ok(*self.analysis.run(FindMaxRate(self.question.at_any_time()))?)
    }

    pub fn uniformization_bound(&self) -> Result<f64, Halt> {
        Ok(uniformization_bound(self.analysis.tolerance, self.max_rate()?, self.question.bound))
    }

    pub fn combined_bound(&self) -> Result<f64, Halt> {
        Ok(combined_bound(self.analysis.tolerance, self.max_rate()?, self.question.bound))
    }

    /// The tolerances at which the uniformization bound is at most `theta`.
    pub fn budget(&self, theta: f64) -> Result<Budget, Halt> {
        Ok(Budget::new(theta, self.max_rate()?, self.question.bound))
    }

    /// The best of the paper's bounds that holds at the tolerance.
    pub fn a_priori(&self) -> Result<NamedBound, Halt> {
        let uniformization = (self.uniformization_bound()?, "uniformization");
        let other = match self.analysis.tolerance {
            tolerance if tolerance.epsilon == 0.0 && tolerance.delta > 0.0 => {
                self.rate_change_bound()?
            }
            _ => NamedBound { value: self.combined_bound()?, name: "combined" },
        };
        Ok(NamedBound::least([uniformization, (other.value, other.name)]))
    }

    fn accelerations(&self, is_curve: bool) -> Result<Shared<Vec<Acceleration>>, Halt> {
        let (question, delta) = (self.question.clone(), self.analysis.tolerance.delta);
        self.analysis.run(Accelerate { question, delta, is_curve })
    }

    /// The inner error says why it is not computed.
    pub fn rate_change(&self) -> Result<Result<RateChange, String>, Halt> {
        if self.question.initial.len() > MOST_STARTS {
            return Ok(Err(TOO_MANY_STARTS.to_owned()));
        }
        let all = self.accelerations(false)?;
        let markov: Result<Vec<f64>, _> = all.iter().map(|one| one.markov).collect();
        Ok(Ok(RateChange {
            faster: largest_estimate(all.iter().map(|one| one.faster)),
            slower: largest_estimate(all.iter().map(|one| one.slower)),
            erlang: largest(all.iter().map(|one| one.erlang)),
            markov: markov.map(largest).map_err(|reason| reason.to_string()),
        }))
    }

    /// The least of the paper's bounds over all (0,δ)-bisimilar chains, faster or slower.
    /// It takes the spectral one into account once that is known.
    pub fn rate_change_bound(&self) -> Result<NamedBound, Halt> {
        if self.question.initial.len() > MOST_STARTS {
            let value =
                erlang_bound(self.analysis.tolerance.delta, self.max_rate()?, self.question.bound);
            return Ok(NamedBound { value, name: "Erlang" });
        }
        let (all, spectra) = (self.accelerations(false)?, self.spectra().ok());
        let spectra = spectra.as_ref().and_then(|spectra| (**spectra).as_ref().ok());
        let bounds = (0..).zip(&*all).map(|(at, one)| one.bound(spectra.map(|all| &all[at])));
        let (value, kind) = bounds.max_by(|a, b| a.0.total_cmp(&b.0)).ok_or(Halt::Blocked)?;
        let name = match kind {
            BoundKind::Erlang => "Erlang",
            BoundKind::Markov => "Markov",
            BoundKind::SpectralPerTerm => "spectral",
        };
        Ok(NamedBound { value, name })
    }

    pub(crate) fn spectra(&self) -> Result<Shared<Spectra>, Halt> {
        let mut analysis = self.analysis.clone();
        let work = analysis.spectral_patience.into_iter().fold(analysis.work.clone(), Work::within);
        analysis.work = &work;
        analysis.run(Decompose(self.question.at_any_time()))
    }

    pub(crate) fn awaits_spectra(&self) -> bool {
        self.spectra().err() == Some(Halt::Pending)
    }

    fn spectral(
        &self,
        starts: usize,
        times: Vec<f64>,
    ) -> Result<Result<Vec<SpectralBounds>, String>, Halt> {
        let (spectra, delta) = (self.spectra()?, self.analysis.tolerance.delta);
        Ok(Result::clone(&*self.analysis.run(BoundSpectrally { spectra, starts, delta, times })?))
    }

    /// The inner error says why there are none.
    pub fn spectral_bounds(&self) -> Result<Result<SpectralBounds, String>, Halt> {
        Ok(self.spectral(MOST_STARTS, vec![self.question.bound])?.map(|mut all| all.remove(0)))
    }

    /// Of the first initial state: when a faster chain is furthest ahead, and whether it is acyclic.
    pub fn peak(&self) -> Result<Shared<PeakAndAcyclic>, Halt> {
        self.analysis.run(FindPeak(self.question.at_any_time(), self.analysis.tolerance.delta))
    }

    /// From the first initial state, at each point of the query's axis.
    pub fn acceleration_curve(&self) -> Result<Shared<Vec<Acceleration>>, Halt> {
        self.accelerations(true)
    }

    /// Like [`Self::acceleration_curve`]. The inner error says why there is none.
    pub fn spectral_curve(&self) -> Result<Result<Vec<SpectralBounds>, String>, Halt> {
        self.spectral(1, samples(0.0, self.question.bound))
    }
}
