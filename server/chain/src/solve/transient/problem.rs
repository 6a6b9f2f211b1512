//! What the transient solvers are asked, and how it is made smaller first.

use super::lumping::{Loops, Lumping, STEPS_WORTH_LUMPING};
use super::poisson::{Poisson, mean_steps};
use super::reachability::{Reachability, Start, members};
use super::step;
use crate::graph::{complement, reaching};
use crate::solve::join_if_large;
use crate::{Interval, StateId, StateSet, Stop, Work};

/// For each time, an enclosure for each start.
pub(crate) type Curves = Vec<Vec<Interval>>;

/// The mean payoff of a chain by some time. A goal state pays 1, any other decided state pays 0,
/// and `payoff` says what the undecided states pay.
#[derive(Clone, Copy)]
pub(crate) struct Problem<'a> {
    pub walk: Reachability<'a>,
    pub payoff: Payoff<'a>,
}

/// What undecided states pay. Each list has a number for each state, and none is negative.
#[derive(Clone, Copy)]
pub(crate) enum Payoff<'a> {
    /// Nothing, so the value rises with time.
    Arrival,
    /// 1 at the end, so the value falls with time.
    Survival,
    /// An amount between `low` and `high` at the end.
    Held { low: &'a [f64], high: &'a [f64], is_probability: bool },
    /// An amount in each unit of time.
    Earned {
        by_state: &'a [f64],
        /// Σ R·ι, which varies with the rates.
        by_jumps: Option<&'a [f64]>,
        /// ι, for each transition.
        per_jump: Option<&'a [f64]>,
    },
}

/// The most that any path is paid.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ceiling {
    pub held: f64,
    /// In a unit of time.
    pub earning: f64,
}

impl Ceiling {
    pub fn at(self, time: f64) -> f64 {
        self.held + self.earning * time
    }

    /// Bounds the part of a value at `time` that comes from `steps` steps or more, or from outside
    /// the window. The mean of k/Λ over k ≥ n steps is t·Poisson{≥ n − 1}.
    pub fn beyond(self, steps: usize, poisson: &Poisson, time: f64) -> f64 {
        let steps = steps.min(poisson.window().end);
        let earned = self.earning * time * poisson.tail(steps.saturating_sub(1));
        1.01 * (self.held * poisson.tail(steps) + earned) + 2.0 * poisson.outside * self.at(time)
    }
}

impl Payoff<'_> {
    pub fn is_probability(self) -> bool {
        matches!(self, Self::Arrival | Self::Survival | Self::Held { is_probability: true, .. })
    }

    /// Whether it pays at the end.
    pub fn is_held(self) -> bool {
        matches!(self, Self::Survival | Self::Held { .. })
    }

    pub fn held(self, state: StateId) -> Interval {
        match self {
            Self::Arrival | Self::Earned { .. } => Interval::ZERO,
            Self::Survival => Interval::ONE,
            Self::Held { low, high, .. } => {
                Interval { low: low[state.index()], high: high[state.index()] }
            }
        }
    }

    /// What a state earns in a unit of time: by being there, and by its jumps.
    pub fn earnings(self, state: StateId) -> [f64; 2] {
        match self {
            Self::Earned { by_state, by_jumps, .. } => {
                [by_state[state.index()], by_jumps.map_or(0.0, |all| all[state.index()])]
            }
            _ => [0.0; 2],
        }
    }

    pub fn earning(self, state: StateId) -> f64 {
        self.earnings(state).iter().sum()
    }
}

/// How far a problem may be reduced.
#[derive(Clone, Copy)]
pub(super) struct Reduction {
    /// Whether every chain of interest has at most this chain's edges.
    pub keeps_graph: bool,
    /// What a pass costs for each unit of Λ, in plain steps. 0 rules lumping out.
    pub duration: f64,
}

impl Problem<'_> {
    /// The value at time 0.
    pub fn at_once(&self, state: StateId) -> Interval {
        match self.walk.is_undecided(state) {
            true => self.payoff.held(state),
            false => Interval::point(f64::from(self.walk.goal[state.index()])),
        }
    }

    pub(super) fn ceiling(&self) -> Ceiling {
        let least = Ceiling { held: f64::from(self.payoff.is_probability()), earning: 0.0 };
        if self.payoff.is_probability() {
            return least;
        }
        members(self.walk.allowed).fold(least, |most, state| Ceiling {
            held: most.held.max(self.payoff.held(state).high),
            earning: most.earning.max(self.payoff.earning(state)),
        })
    }

    /// Λ for a reduced problem. Earning takes steps even where nothing moves.
    pub(super) fn uniform_rate(&self, time: f64, work: &Work) -> Result<f64, Stop> {
        Ok(self.at_least_a_trickle(step::uniform_rate(self.walk, self.walk.allowed, work)?, time))
    }

    pub(super) fn at_least_a_trickle(&self, rate: f64, time: f64) -> f64 {
        match rate == 0.0 || matches!(self.payoff, Payoff::Earned { .. }) {
            true => rate.max((1e-3 / time).min(1e300)),
            false => rate,
        }
    }

    /// The undecided states whose value the graph leaves open, and the states that are worth 1.
    pub(super) fn open_and_sure(&self, work: &Work) -> Result<(StateSet, StateSet), Stop> {
        let (Self { walk, payoff }, undecided) = (*self, self.walk.undecided());
        let reaching_any = |mut seeds: StateSet, also: &dyn Fn(StateId) -> bool| {
            seeds.grow(walk.chain.state_count());
            seeds.extend(members(&undecided).filter(|&state| also(state)).map(StateId::index));
            reaching(walk.chain, &seeds, &undecided, work)
        };
        let mut sure = walk.goal.clone();
        let pays = |state| payoff.held(state).high > 0.0 || payoff.earning(state) > 0.0;
        let mut open = match payoff {
            Payoff::Arrival => reaching(walk.chain, &sure, &undecided, work)?,
            _ => reaching_any(sure.clone(), &pays)?,
        };
        if payoff.is_probability() && payoff.is_held() {
            let lost = complement(&(&undecided | walk.goal));
            let may_lose = reaching_any(lost, &|state| payoff.held(state).low < 1.0)?;
            sure = complement(&may_lose);
        }
        open.difference_with(&sure);
        Ok((open, sure))
    }

    /// Solves a smaller problem with the same values at `starts`, or at all states if there are
    /// none. Its allowed states are those that move and matter.
    ///
    /// `solve` gets that problem, its starts and the times above 0. It is not called if the graph
    /// gives every value.
    pub(super) fn solve_reduced(
        &self,
        reduction: Reduction,
        starts: Option<&[Start]>,
        times: &[f64],
        work: &Work,
        solve: impl FnOnce(Problem, Option<&[Start]>, &[f64]) -> Result<Curves, Stop>,
    ) -> Result<Curves, Stop> {
        let open_and_sure = || match reduction.keeps_graph {
            true => self.open_and_sure(work),
            false => Ok((self.walk.undecided(), self.walk.goal.clone())),
        };
        // A path to an open state passes only open ones, so neither search needs the other.
        let reached = || {
            let sources = starts.map(|starts| starts.iter().flat_map(Start::states));
            sources.map(|sources| self.walk.reached(sources, &self.walk.undecided(), work))
        };
        let (open_and_sure, reached) = join_if_large(self.walk.chain, open_and_sure, reached);
        let (mut moving, goal) = open_and_sure?;
        reached.transpose()?.inspect(|reached| moving.intersect_with(reached));
        let walk = Reachability { chain: self.walk.chain, allowed: &moving, goal: &goal };
        let pruned = Problem { walk, ..*self };
        let at_once = || match starts {
            Some(starts) => {
                starts.iter().map(|at| at.mean(|state| pruned.at_once(state))).collect()
            }
            None => walk.chain.states().map(|state| pruned.at_once(state)).collect(),
        };
        let later: Vec<_> = times.iter().copied().filter(|&time| time > 0.0).collect();
        let curves = match later.is_empty() || moving.is_clear() {
            true => Vec::new(),
            false => pruned.solve_lumped(reduction, starts, work, |problem, starts| {
                solve(problem, starts, &later)
            })?,
        };

        let most = if self.payoff.is_probability() { 1.0 } else { f64::INFINITY };
        let mut curves = curves.into_iter();
        let at = |&time: &f64| {
            let mut values: Vec<Interval> =
                (time > 0.0).then(|| curves.next()).flatten().unwrap_or_else(at_once);
            values.iter_mut().for_each(|value| value.high = value.high.min(most));
            values
        };
        Ok(times.iter().map(at).collect())
    }

    fn solve_lumped(
        &self,
        reduction: Reduction,
        starts: Option<&[Start]>,
        work: &Work,
        solve: impl FnOnce(Problem, Option<&[Start]>) -> Result<Curves, Stop>,
    ) -> Result<Curves, Stop> {
        let Self { walk, payoff } = *self;
        if mean_steps(walk.max_rate(), reduction.duration) < STEPS_WORTH_LUMPING {
            return solve(*self, starts);
        }
        let loops = if reduction.keeps_graph { Loops::Dropped } else { Loops::Kept };
        let key = |state| {
            let (held, [by_state, by_jumps]) = (payoff.held(state), payoff.earnings(state));
            [held.low, held.high, by_state, by_jumps].map(f64::to_bits)
        };
        let lumping = Lumping::observing(walk, walk.allowed.clone(), loops, key, work)?;
        if !lumping.is_lumped() {
            return solve(*self, starts);
        }

        let lists: [Vec<f64>; 2];
        let payoff = match payoff {
            Payoff::Arrival | Payoff::Survival => payoff,
            Payoff::Held { low, high, is_probability } => {
                lists = [low, high].map(|list| lumping.gather(list));
                Payoff::Held { low: &lists[0], high: &lists[1], is_probability }
            }
            Payoff::Earned { by_state, by_jumps, .. } => {
                lists = [by_state, by_jumps.unwrap_or(&[])].map(|list| lumping.gather(list));
                Payoff::Earned { by_state: &lists[0], by_jumps: Some(&lists[1]), per_jump: None }
            }
        };
        let lumped = Problem { walk: lumping.until(), payoff };
        if let Some(starts) = starts {
            let starts: Vec<_> = starts.iter().map(|start| lumping.start(start)).collect();
            return solve(lumped, Some(&starts));
        }
        let spread = |values: Vec<Interval>| {
            walk.chain.states().map(|state| values[lumping.class(state).index()]).collect()
        };
        Ok(solve(lumped, None)?.into_iter().map(spread).collect())
    }
}
