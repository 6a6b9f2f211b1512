//! One pass over a problem, from its closed classes back to its starts.

use std::hash::Hasher;
use std::sync::Arc;

use rayon::prelude::*;

use super::counting;
use super::dynamics::Dynamics;
use super::iteration::SweepOrder;
use super::layout::{Layout, Note, Topic};
use super::matrix::{Matrix, Numbering, TASK_ROWS};
use super::outline::{Mean, Outline, components};
use super::problem::{Forever, Freedom, Problem};
use super::search::{Digits, Search};
use super::shares;
use super::solver::Solver;
use crate::solve::memo::Memo;
use crate::{Interval, StateId, Stop, Work};

/// A count of roundings that gives this relative width needs no second opinion.
const NARROW: f64 = 1e-7;

/// A problem, seen from one side.
#[derive(Clone, Copy)]
pub(super) struct Pass<'a> {
    pub problem: &'a Problem<'a>,
    pub freedom: Freedom<'a>,
    /// 1 for the greatest value and −1 for the least. It means nothing if there is no freedom.
    pub sign: f64,
    pub digits: Digits,
    pub memo: &'a Memo,
    pub work: &'a Work,
}

/// The states that are to be solved for together.
pub(super) struct Subproblem {
    pub layout: Arc<Layout>,
    pub is_closed: bool,
    /// The value of each exit.
    pub payoffs: Vec<f64>,
    /// The rows whose values are asked for.
    pub wanted: Vec<usize>,
}

fn meet(one: Interval, other: Interval) -> Interval {
    Interval { low: one.low.max(other.low), high: one.high.min(other.high) }
}

impl<'a> Pass<'a> {
    pub fn dynamics(&self, is_closed: bool) -> Dynamics<'a> {
        let Problem { chain, earnings, forever, .. } = *self.problem;
        let earnings = earnings.filter(|_| is_closed || forever != Forever::Mean);
        Dynamics { chain, earnings, freedom: self.freedom, sign: self.sign }
    }

    pub fn outline(
        &self,
        starts: &[StateId],
        opens_all: bool,
        mean: &mut Mean,
    ) -> Result<Outline, Stop> {
        let components = components(self.problem, starts, self.memo, self.work)?;
        Outline::new(self.problem, &self.dynamics(false), &components, opens_all, mean, self.work)
    }

    /// The least and the most that a state of a class earns, between which its mean lies.
    pub fn earning_range(&self, members: &[StateId]) -> Interval {
        let dynamics = self.dynamics(true);
        let earnings = members.par_iter().with_min_len(TASK_ROWS).map(|&at| dynamics.earning(at));
        earnings.reduce_with(Interval::hull).unwrap_or(Interval::point(0.0))
    }

    pub fn class(&self, members: &[StateId], numbering: &mut Numbering) -> Subproblem {
        let blocks = vec![0, members.len() as u32];
        let layout =
            Layout::of(self.problem.chain, (members.to_vec(), blocks), numbering, self.memo);
        Subproblem { layout, is_closed: true, payoffs: Vec::new(), wanted: vec![0] }
    }

    /// The open states of an outline, which it gives up. Its payoffs are yet to be set.
    pub fn open(
        &self,
        outline: &mut Outline,
        starts: &[StateId],
        numbering: &mut Numbering,
    ) -> Subproblem {
        let (open, blocks) =
            (std::mem::take(&mut outline.open), std::mem::take(&mut outline.blocks));
        let mut is_start = crate::StateSet::with_capacity(self.problem.chain.state_count());
        starts.iter().for_each(|start| is_start.insert(start.index()));
        let wanted = (0..open.len()).filter(|&row| is_start[open[row].index()]).collect();
        let layout = Layout::of(self.problem.chain, (open, blocks), numbering, self.memo);
        Subproblem { layout, is_closed: false, payoffs: Vec::new(), wanted }
    }

    /// Tells apart the questions on one region, well enough to find a first guess.
    fn topic(&self, system: &Subproblem) -> Topic {
        let mut hasher = rustc_hash::FxHasher::default();
        let mut add = |value: f64| hasher.write_u8(u8::from(value > 0.0));
        system.payoffs.iter().copied().for_each(&mut add);
        if let Some(earnings) = self.dynamics(system.is_closed).earnings {
            let states = &system.layout.region.states;
            states.iter().for_each(|state| add(earnings.per_state[state.index()]));
            earnings.per_jump.into_iter().flatten().copied().for_each(add);
        }
        let kind = match self.freedom {
            Freedom::Fixed => 0,
            Freedom::Spread(_) => 1,
            Freedom::Speed(_) => 2,
            Freedom::Escape(_) => 3,
            Freedom::Choices(_) => 4,
        };
        (hasher.finish(), kind * self.sign as i8)
    }

    /// Runs `task` on a search that starts where the last one like it ended.
    pub fn search<T>(
        &self,
        system: &Subproblem,
        task: impl FnOnce(&mut Search<'a>) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let (layout, dynamics, work) = (&system.layout, self.dynamics(system.is_closed), self.work);
        work.reserve(2 * layout.region.bytes() + 96 * layout.region.len())?;
        let topic = self.topic(system);
        let note = layout.note(topic).or_else(|| layout.note((topic.0, 0)));
        let solver = Solver::new(
            layout.clone(),
            Matrix::of(dynamics.chain, &layout.region),
            system.is_closed,
            note.as_deref(),
            dynamics.is_fixed().then_some(self.memo),
            work,
        )?;
        let guess = note.map(|note| note.potential.clone());
        let asked = (system.payoffs.clone(), system.wanted.clone());
        let mut search =
            Search::new(dynamics, solver, guess, asked, self.problem.is_probability, work);
        search.aim_at(self.digits);
        let result = task(&mut search)?;
        let (method, mut sweep_order) = (search.solver.method, search.solver.iteration.order);
        if dynamics.is_fixed() {
            *layout.sweep_order.lock() = sweep_order.take();
        }
        let sweep_order = sweep_order.map(SweepOrder::bare);
        layout.keep(Note { topic, method, sweep_order, potential: search.potential });
        Ok(result)
    }

    /// Narrows `bounds`, one for each wanted row.
    fn narrow(&self, system: &Subproblem, bounds: &mut [Interval]) -> Result<(), Stop> {
        let count = |search: &mut Search, bounds: &mut [Interval]| {
            let asked = (system.payoffs.as_slice(), system.wanted.as_slice());
            let found = counting::enclose(&search.dynamics, &mut search.solver, asked, self.work)?;
            let is_narrow =
                |it: &Interval| it.width() <= NARROW * it.low || it.high < 1e-300 || it.low > 1e308;
            for (bound, &found) in bounds.iter_mut().zip(found.iter().flatten()) {
                *bound = meet(*bound, found);
            }
            Ok::<_, Stop>(found.map(|found| found.iter().all(is_narrow)))
        };
        self.search(system, |search| {
            if !search.dynamics.is_fixed() {
                return search.bound(bounds).map(drop);
            }
            if system.is_closed
                && !search.solver.is_cheap()
                && let Some(mean) = shares::enclose(search, self.digits, self.memo, self.work)?
            {
                bounds[0] = meet(bounds[0], mean);
                if mean.width() <= self.digits.looseness() * search.size_of(mean.low) {
                    return Ok(());
                }
            }
            let mut checked = None;
            loop {
                let (counted, engine) = (count(search, bounds)?, search.solver.method.engine);
                if counted == Some(true) || checked == Some(engine) {
                    break;
                }
                // The check gives up once it turns to elimination, whose roundings can be counted.
                checked = Some(engine);
                if search.bound(bounds)? {
                    break;
                }
                if search.solver.method.engine == engine && counted.is_none() {
                    search.solver.escalate()?;
                }
            }
            Ok(())
        })
    }

    pub fn end(&self, interval: Interval) -> f64 {
        if self.sign > 0.0 { interval.high } else { interval.low }
    }

    fn mean(&self, members: &[StateId], numbering: &mut Numbering) -> Result<Interval, Stop> {
        let mut bounds = [self.earning_range(members)];
        if members.len() > 1 && !bounds[0].is_point() {
            self.narrow(&self.class(members, numbering), &mut bounds)?;
        }
        let is_fixed = matches!(self.freedom, Freedom::Fixed);
        Ok(if is_fixed { bounds[0] } else { Interval::point(self.end(bounds[0])) })
    }

    /// Encloses the value of each start. With any freedom, only the end on this side holds.
    pub fn enclose(&self, starts: &[StateId]) -> Result<Vec<Interval>, Stop> {
        let mut numbering = Numbering::new(self.problem.chain);
        let mut outline =
            self.outline(starts, false, &mut |class| self.mean(class, &mut numbering))?;
        if !outline.open.is_empty() {
            let mut system = self.open(&mut outline, starts, &mut numbering);
            let layout = system.layout.clone();
            let state = |row: &usize| layout.region.states[*row].index();
            let hulls: Vec<_> =
                system.wanted.iter().map(|row| outline.values[state(row)]).collect();
            let exits = layout.region.exits.iter().map(|exit| outline.values[exit.index()]);
            let (lows, highs): (Vec<_>, Vec<_>) = exits.map(|it| (it.low, it.high)).unzip();
            // Values rise with the payoffs, so each end takes the payoffs' own.
            let is_exact = lows == highs;
            let mut with = |payoffs: Vec<f64>| {
                let mut bounds = hulls.clone();
                system.payoffs = payoffs;
                if system.payoffs.iter().all(|payoff| payoff.is_finite()) {
                    self.narrow(&system, &mut bounds)?;
                }
                Ok::<_, Stop>(bounds)
            };
            let below = with(lows)?;
            let above = if is_exact { below.clone() } else { with(highs)? };
            for ((row, below), above) in system.wanted.iter().zip(below).zip(above) {
                outline.values[state(row)] = Interval { low: below.low, high: above.high };
            }
        }
        Ok(starts.iter().map(|start| outline.values[start.index()]).collect())
    }

    /// Solves each system that the starts depend on, without a proof, and shows it to `visit`:
    /// the closed classes, and then the open states. Gives an estimate for each state reached.
    pub fn settle(
        &self,
        starts: &[StateId],
        opens_all: bool,
        visit: &mut dyn FnMut(&mut Search) -> Result<(), Stop>,
    ) -> Result<Vec<f64>, Stop> {
        let mut numbering = Numbering::new(self.problem.chain);
        let mut settle = |system: &Subproblem| {
            self.search(system, |search| {
                search.settle()?;
                visit(search)?;
                Ok(system.wanted.iter().map(|&row| search.estimate(row)).collect::<Vec<_>>())
            })
        };
        let mut outline = self.outline(starts, opens_all, &mut |class| {
            Ok(Interval::point(settle(&self.class(class, &mut numbering))?[0].max(0.0)))
        })?;
        let mut estimates: Vec<f64> = outline.values.iter().map(|value| value.low).collect();
        if !outline.open.is_empty() {
            let mut system = self.open(&mut outline, starts, &mut numbering);
            let region = &system.layout.region;
            system.payoffs = region.exits.iter().map(|exit| estimates[exit.index()]).collect();
            for (&row, estimate) in system.wanted.iter().zip(settle(&system)?) {
                estimates[region.states[row].index()] = estimate;
            }
        }
        Ok(estimates)
    }
}
