//! The paper's a priori bounds. They hold for time- and reward-bounded until, and for nothing else.

use std::sync::Arc;

use ctmc_lens_chain::bounds::{
    Acceleration, Acyclic, BoundKind, Budget, Estimate, Peak, RewardProblem, Spectrum, Start,
    Until, combined_bound, erlang_bound, uniformization_bound,
};
use ctmc_lens_chain::measure::Rewards;
use ctmc_lens_chain::{Chain, StateId, StateSet, Stop, Work};
use ctmc_lens_language::property::{Path, PathStep, Property};
use ctmc_lens_language::term::Term;

use super::asking::Question;
use super::curves::samples;
use crate::analysis::halt::{Absence, Halt, Part};
use crate::analysis::session::Analysis;
use crate::analysis::shape::quantity_of;
use crate::cache::{Equal, Runner, Scale, Shared, Stage, Task, Weigh, weigh};

/// These bounds take a pass for each initial state.
const MOST_STARTS: usize = 16;
const TOO_MANY_STARTS: &str = "the chain has more than 16 initial states";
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

/// The bounds on a change of rates that come from the eigenvalues.
#[derive(Clone, Debug)]
pub struct SpectralBounds {
    pub bound: f64,
    pub per_term: f64,
    pub second_eigenvalue: f64,
    pub is_defective: bool,
}

/// `allowed U<=bound goal` on one chain.
#[derive(Clone, PartialEq)]
pub(crate) struct Reachability {
    pub chain: Shared<Chain>,
    pub allowed: Shared<StateSet>,
    pub goal: Shared<StateSet>,
    pub initial: Equal<Vec<StateId>>,
    /// The chain in which reward takes the place of time.
    pub by_reward: Option<Shared<RewardProblem>>,
    pub bound: f64,
}
weigh!(Reachability: chain, allowed, goal, initial, by_reward);
weigh!(Acceleration);
weigh!(SpectralBounds);
weigh!(Spectrum);
weigh!(Peak);
weigh!(Acyclic);

impl Weigh for RewardProblem {
    fn weigh(&self, scale: &mut Scale) {
        self.until().chain.weigh(scale);
    }
}

impl Reachability {
    pub fn until(&self) -> Until<'_> {
        let Self { chain, allowed, goal, by_reward, .. } = self;
        by_reward.as_ref().map_or(Until { chain, allowed, goal }, |problem| problem.until())
    }

    /// Whether states without reward were eliminated, so that the chain analysed is another one.
    pub fn has_free_states(&self) -> bool {
        self.by_reward.as_ref().is_some_and(|problem| problem.has_free_states())
    }

    pub fn start(&self, state: StateId) -> Start {
        self.by_reward.as_ref().map_or_else(|| state.into(), |problem| problem.start(state))
    }

    pub fn for_each_start<T>(
        &self,
        compute: impl Fn(&Start) -> Result<T, Stop>,
    ) -> Result<Vec<T>, Stop> {
        self.initial.iter().map(|&state| compute(&self.start(state))).collect()
    }

    /// For what does not depend on the bound.
    fn at_any_time(&self) -> Self {
        Self { bound: 0.0, ..self.clone() }
    }
}

#[derive(Clone, PartialEq)]
struct TurnRewardToTime(Reachability, Shared<Rewards>);
weigh!(TurnRewardToTime: 0, 1);

impl Task for TurnRewardToTime {
    type Output = RewardProblem;

    fn stage(&self) -> Stage {
        Stage::Probability
    }

    fn run(&self, runner: &Runner) -> Result<RewardProblem, Stop> {
        RewardProblem::new(self.0.until(), &self.1.per_state, runner.work)
    }
}

#[derive(Clone, PartialEq)]
struct FindMaxRate(Reachability);
weigh!(FindMaxRate: 0);

impl Task for FindMaxRate {
    type Output = f64;

    fn stage(&self) -> Stage {
        Stage::Probability
    }

    fn run(&self, _: &Runner) -> Result<f64, Stop> {
        Ok(self.0.until().max_rate())
    }
}

/// What speeding up by e^δ does: at the bound from each initial state, or over time from the first.
#[derive(Clone, PartialEq)]
struct Accelerate {
    question: Reachability,
    delta: f64,
    is_curve: bool,
}
weigh!(Accelerate: question);

impl Task for Accelerate {
    type Output = Vec<Acceleration>;

    fn stage(&self) -> Stage {
        Stage::Details
    }

    fn run(&self, runner: &Runner) -> Result<Self::Output, Stop> {
        let Self { question, delta, is_curve } = self;
        let (until, bound, work) = (question.until(), question.bound, runner.work);
        if *is_curve {
            let start = question.start(question.initial[0]);
            until.acceleration_curve(&start, *delta, &samples(0.0, bound), work)
        } else {
            question.for_each_start(|start| until.acceleration(start, *delta, bound, work))
        }
    }
}

/// One for each initial state, or why there is none.
pub(crate) type Spectra = Result<Vec<Spectrum>, String>;

#[derive(Clone, PartialEq)]
struct Decompose(Reachability);
weigh!(Decompose: 0);

impl Task for Decompose {
    type Output = Spectra;

    fn stage(&self) -> Stage {
        Stage::Spectral
    }

    fn run(&self, runner: &Runner) -> Result<Spectra, Stop> {
        if self.0.initial.len() > MOST_STARTS {
            return Ok(Err(TOO_MANY_STARTS.to_owned()));
        }
        let spectra = self.0.for_each_start(|start| self.0.until().spectrum(start, runner.work))?;
        Ok(spectra.into_iter().collect::<Result<_, _>>().map_err(|reason| reason.to_string()))
    }
}

/// The spectral bounds at each time, over the first `starts` initial states.
#[derive(Clone, PartialEq)]
struct BoundSpectrally {
    spectra: Shared<Spectra>,
    starts: usize,
    delta: f64,
    times: Vec<f64>,
}
weigh!(BoundSpectrally: spectra, times);

impl Task for BoundSpectrally {
    type Output = Result<Vec<SpectralBounds>, String>;

    fn stage(&self) -> Stage {
        Stage::Spectral
    }

    fn run(&self, runner: &Runner) -> Result<Self::Output, Stop> {
        let spectra = match &*self.spectra {
            Ok(spectra) => || spectra.iter().take(self.starts),
            Err(reason) => return Ok(Err(reason.clone())),
        };
        let at = |&time: &f64| {
            runner.work.check_cancelled()?;
            Ok(SpectralBounds {
                bound: largest(spectra().map(|one| one.bound(self.delta, time))),
                per_term: largest(spectra().map(|one| one.per_term_bound(self.delta, time))),
                second_eigenvalue: largest(spectra().map(Spectrum::second_eigenvalue)),
                is_defective: spectra().any(Spectrum::is_defective),
            })
        };
        self.times.iter().map(at).collect::<Result<_, _>>().map(Ok)
    }
}

/// When a faster chain is furthest ahead, and whether the chain is acyclic.
pub(crate) type PeakAndAcyclic = (Option<Peak>, Option<Acyclic>);

#[derive(Clone, PartialEq)]
struct FindPeak(Reachability, f64);
weigh!(FindPeak: 0);

impl Task for FindPeak {
    type Output = PeakAndAcyclic;

    fn stage(&self) -> Stage {
        Stage::Spectral
    }

    fn run(&self, runner: &Runner) -> Result<PeakAndAcyclic, Stop> {
        let (until, start) = (self.0.until(), self.0.start(self.0.initial[0]));
        Ok((
            until.peak_difference(&start, self.1, runner.work)?,
            until.acyclic(&start, runner.work)?,
        ))
    }
}

fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, f64::max)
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
    pub(crate) question: Reachability,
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
        let mut question = Reachability {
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
        Ok(Paper { analysis, question: Reachability { bound, ..question } })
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
