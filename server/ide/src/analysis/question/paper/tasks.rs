//! The computations behind the paper's bounds.

use ctmc_lens_chain::measure::Rewards;
use ctmc_lens_chain::paper::{
    Acceleration, Acyclic, Peak, Reachability, RewardProblem, Spectrum, Start,
};
use ctmc_lens_chain::{Chain, StateId, StateSet, Stop};

use crate::analysis::question::curves::samples;
use crate::cache::{Equal, Runner, Scale, Shared, Stage, Task, Weigh, weigh};

/// These bounds take a pass for each initial state.
pub(super) const MOST_STARTS: usize = 16;
pub(super) const TOO_MANY_STARTS: &str = "the chain has more than 16 initial states";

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
pub(crate) struct BoundedUntil {
    pub chain: Shared<Chain>,
    pub allowed: Shared<StateSet>,
    pub goal: Shared<StateSet>,
    pub initial: Equal<Vec<StateId>>,
    /// The chain in which reward takes the place of time.
    pub by_reward: Option<Shared<RewardProblem>>,
    pub bound: f64,
}
weigh!(BoundedUntil: chain, allowed, goal, initial, by_reward);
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

impl BoundedUntil {
    pub fn until(&self) -> Reachability<'_> {
        let Self { chain, allowed, goal, by_reward, .. } = self;
        by_reward.as_ref().map_or(Reachability { chain, allowed, goal }, |problem| problem.until())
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
    pub(super) fn at_any_time(&self) -> Self {
        Self { bound: 0.0, ..self.clone() }
    }
}

#[derive(Clone, PartialEq)]
pub(super) struct TurnRewardToTime(pub BoundedUntil, pub Shared<Rewards>);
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
pub(super) struct FindMaxRate(pub BoundedUntil);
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
pub(super) struct Accelerate {
    pub question: BoundedUntil,
    pub delta: f64,
    pub is_curve: bool,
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
pub(super) struct Decompose(pub BoundedUntil);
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
pub(super) struct BoundSpectrally {
    pub spectra: Shared<Spectra>,
    pub starts: usize,
    pub delta: f64,
    pub times: Vec<f64>,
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
pub(super) struct FindPeak(pub BoundedUntil, pub f64);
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

pub(super) fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, f64::max)
}
