//! Changing rates only: the exact differences, and the paper's bounds on them.

use super::arrivals::Arrivals;
use super::erlang::{erlang_bound, markov_sum};
use super::estimate::Estimate;
use super::mean_time::mean_time_bound;
use super::spectral::Spectrum;
use crate::solve::transient::forward::Forward;
use crate::solve::transient::lumping::{Loops, Lumping};
use crate::solve::transient::merged::Merged;
use crate::solve::transient::pace::Pace;
use crate::solve::transient::poisson::{earliest, latest, mean_steps};
use crate::solve::transient::reachability::{Reachability, Start, members, poll};
use crate::solve::transient::{Payoff, Problem};
use crate::{Interval, Limit, SLACK, StateId, Stop, Work};

/// Differences are summed step by step up to this many steps, or up to this many entries in all.
const MOST_SUMMED_STEPS: f64 = 10_000.0;
const MOST_SUMMED_EFFORT: f64 = 2e8;

/// Why a bound cannot be given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Unavailable {
    #[error("the chain is too large and too slow to bound its mean number of steps")]
    MeanStepsUnknown,
    #[error("the chain has over {allowed} states after lumping, too many to find its eigenvalues")]
    TooManyStates { allowed: usize },
    #[error("the eigenvalues are too sensitive to rounding to give back the arrival probabilities")]
    IllConditioned,
}

/// What running faster or slower by c does at one time. The two differences are the largest of
/// any (0,δ)-bisimilar chain.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Acceleration {
    /// F(ct) − F(t).
    pub faster: Estimate,
    /// F(t) − F(t/c).
    pub slower: Estimate,
    /// The Erlang bound on `faster`.
    pub erlang: f64,
    /// The Markov bound on `faster`: E(X)·Σ Dₙ(qt)/n.
    pub markov: Result<f64, Unavailable>,
    /// An upper bound on E(X) = Σ n·pₙ, in the chain uniformized at q.
    pub mean_steps: Result<f64, Unavailable>,
    delta: f64,
    time: f64,
    max_rate: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BoundKind {
    Erlang,
    Markov,
    SpectralPerTerm,
}

impl Acceleration {
    /// The least of the paper's bounds that holds for both `faster` and `slower`, and which it is.
    ///
    /// `slower` at t is `faster` at t/c, and it can be the larger. So this takes the least bound
    /// at each of the two times, and then the larger of those.
    pub fn bound(&self, spectrum: Option<&Spectrum>) -> (f64, BoundKind) {
        let Self { delta, max_rate, .. } = *self;
        let least_at = |time: f64| {
            let markov = markov_bound(self.mean_steps, delta, max_rate, time).ok();
            let others = [
                markov.map(|bound| (bound, BoundKind::Markov)),
                spectrum.map(|of| (of.per_term_bound(delta, time), BoundKind::SpectralPerTerm)),
            ];
            let erlang = (erlang_bound(delta, max_rate, time), BoundKind::Erlang);
            others.into_iter().flatten().fold(erlang, |a, b| if b.0 < a.0 { b } else { a })
        };
        let (faster, slower) = (least_at(self.time), least_at(self.time / delta.exp()));
        if slower.0 > faster.0 { slower } else { faster }
    }
}

fn markov_bound(
    steps_to_goal: Result<f64, Unavailable>,
    delta: f64,
    max_rate: f64,
    time: f64,
) -> Result<f64, Unavailable> {
    Ok(steps_to_goal? * markov_sum(delta, mean_steps(max_rate, time)))
}

/// No path from the start to the goal visits a state twice, self-loops apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Acyclic {
    /// The most transitions on such a path.
    pub longest_path: usize,
    /// Whether Σ pₙ·Dₙ ends at `longest_path`. It does if each state on the way is left at rate q,
    /// since uniformization then adds no loop.
    pub is_finite_sum: bool,
}

impl Reachability<'_> {
    pub fn acceleration(
        &self,
        start: &Start,
        delta: f64,
        time: f64,
        work: &Work,
    ) -> Result<Acceleration, Stop> {
        Ok(self.acceleration_curve(start, delta, &[time], work)?[0])
    }

    /// [`Self::acceleration`] at each of `times`, from one pass.
    pub fn acceleration_curve(
        &self,
        start: &Start,
        delta: f64,
        times: &[f64],
        work: &Work,
    ) -> Result<Vec<Acceleration>, Stop> {
        let (factor, max_rate) = (delta.exp(), self.max_rate());
        let faster = |time: f64| mean_steps(factor, time);
        let lumping = Lumping::new(*self, Loops::Dropped, latest(times), work)?;
        let (until, start) = (lumping.until(), &lumping.start(start));
        let relevant = until.relevant(start, work)?;
        let spans = times.iter().flat_map(|&time| [[time, faster(time)], [time / factor, time]]);
        let differences = until.differences(start, &spans.collect::<Vec<_>>(), work)?;
        let mean_time = mean_time_bound(&Merged::new(until, &relevant, start, work)?, work)?;
        let mean_steps = mean_time.map(|time| max_rate * time).ok_or(Unavailable::MeanStepsUnknown);
        let at = |(&time, &[faster, slower]): (&f64, &[Estimate; 2])| {
            work.check_cancelled()?;
            Ok(Acceleration {
                faster,
                slower,
                erlang: erlang_bound(delta, max_rate, time),
                markov: markov_bound(mean_steps, delta, max_rate, time),
                mean_steps,
                delta,
                time,
                max_rate,
            })
        };
        times.iter().zip(differences.as_chunks().0).map(at).collect()
    }

    /// F(late) − F(early) for each span. Σ pₙ·Dₙ keeps the digits of a small difference, but takes
    /// every step of uniformization. Where that is long, two values are subtracted.
    fn differences(
        &self,
        start: &Start,
        spans: &[[f64; 2]],
        work: &Work,
    ) -> Result<Vec<Estimate>, Stop> {
        let (times, mut arrivals) = (spans.as_flattened(), Arrivals::new(*self, start, work)?);
        let steps = mean_steps(arrivals.rate, latest(times));
        if steps < MOST_SUMMED_STEPS
            || steps * (self.chain.transition_count() as f64) < MOST_SUMMED_EFFORT
        {
            arrivals.advance(earliest(times)..=latest(times), work)?;
            let between = |&[early, late]: &[f64; 2]| {
                work.check_cancelled().map(|()| arrivals.between(early, late))
            };
            return spans.iter().map(between).collect();
        }
        let problem = Problem { walk: *self, payoff: Payoff::Arrival };
        let values = problem.values(Some(std::slice::from_ref(start)), times, None, work)?.concat();
        let between = |&[early, late]: &[Interval; 2]| {
            let difference = late - early;
            Estimate::within(Interval { low: difference.low.max(0.0), ..difference })
        };
        Ok(values.as_chunks().0.iter().map(between).collect())
    }

    /// p₀ to p_last: the probability that the chain uniformized at q arrives at each step.
    pub fn arrival_probabilities(
        &self,
        start: &Start,
        last: usize,
        work: &Work,
    ) -> Result<Vec<f64>, Stop> {
        work.limits.check(Limit::Iterations, last as u64)?;
        let relevant = self.relevant(start, work)?;
        let mut forward = Forward::new(*self, &relevant, self.max_rate(), start, work)?;
        let mut pace = Pace::new(work, "computing arrival probabilities", last);
        let mut masses = vec![start.mass_in(self.goal)];
        for _ in 0..last {
            masses.push(forward.arriving);
            pace.step(forward.step(f64::MIN_POSITIVE, work)?)?;
        }
        Ok(masses)
    }

    /// `None` if a path from `start` to the goal can take a cycle.
    pub fn acyclic(&self, start: &Start, work: &Work) -> Result<Option<Acyclic>, Stop> {
        let relevant = self.relevant(start, work)?;
        let successors = |state| {
            self.moves(state).map(|(target, _)| target).filter(|target| relevant[target.index()])
        };
        let mut waiting = vec![0_u32; self.chain.state_count()];
        members(&relevant).flat_map(successors).for_each(|state| waiting[state.index()] += 1);
        let mut layer: Vec<_> = members(&relevant).filter(|s| waiting[s.index()] == 0).collect();
        let (mut longest_path, mut done) = (0, 0);
        while !layer.is_empty() {
            longest_path += 1;
            for state in std::mem::take(&mut layer) {
                done += 1;
                poll(done, work)?;
                for target in successors(state) {
                    waiting[target.index()] -= 1;
                    layer.extend((waiting[target.index()] == 0).then_some(target));
                }
            }
        }
        let full_rate = self.max_rate() * (1.0 - SLACK);
        let is_uniform =
            |state: StateId| self.moves(state).map(|(_, rate)| rate).sum::<f64>() >= full_rate;
        Ok((done == relevant.count_ones(..))
            .then(|| Acyclic { longest_path, is_finite_sum: members(&relevant).all(is_uniform) }))
    }
}
