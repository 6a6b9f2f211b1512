//! Chooses between elimination and iteration by their costs, and changes its mind when one fails.

use std::sync::Arc;

use super::cost::{self, FEW_TRANSITIONS, NEGLIGIBLE_COST, elimination_cost, product_cost};
use super::direct::Direct;
use super::elimination::Pinned;
use super::excursions::{self, Excursions};
use super::iteration::{Iterated, Iteration};
use super::layout::{Engine, Layout, Method, Note};
use super::levels::Levels;
use super::matrix::Matrix;
use super::potential::Step;
use super::wide::Wide;
use crate::solve::memo::Memo;
use crate::{Stop, Work};

/// With more jumps than this before the region is left or the pin is entered, another pin is sought.
const MANY_JUMPS: f64 = 1e9;

/// Levels are tried only where elimination costs more than so many products.
const LEVELS_PRODUCTS: f64 = 1_500.0;

/// Factors that other questions about the same chain can use.
struct Kept {
    layout: Arc<Layout>,
    matrix: Matrix,
    method: Method,
    direct: Arc<Direct>,
}

/// Solves systems with one matrix at a time, on one region.
pub(super) struct Solver<'a> {
    pub layout: Arc<Layout>,
    /// Call [`Self::forget`] after changing it.
    pub matrix: Matrix,
    pub is_closed: bool,
    pub method: Method,
    pub iteration: Iteration,
    /// Where factors are shared, if the matrix is that of the chain itself.
    memo: Option<&'a Memo>,
    direct: Option<Arc<Direct>>,
    /// `None` until the pin is chosen, and `Some(None)` if there is no need of one.
    excursions: Option<Option<Excursions>>,
    tolerated_jumps: f64,
    work: &'a Work,
}

impl<'a> Solver<'a> {
    pub fn new(
        layout: Arc<Layout>,
        matrix: Matrix,
        is_closed: bool,
        note: Option<&Note>,
        memo: Option<&'a Memo>,
        work: &'a Work,
    ) -> Result<Self, Stop> {
        let is_same = |kept: &Kept| Arc::ptr_eq(&kept.layout, &layout) && kept.matrix == matrix;
        let kept = memo.and_then(|memo| memo.find(is_same));
        let method = match kept.as_ref().map(|kept| kept.method).or(note.map(|note| note.method)) {
            Some(method) => method,
            None if cost::is_cheap_to_eliminate(&layout, work)? => Method {
                engine: Engine::Elimination,
                pin: is_closed.then(|| excursions::busiest(&layout.region, &matrix).unwrap_or(0)),
            },
            None => Method { engine: Engine::Sweeps, pin: None },
        };
        let order = note.and_then(|note| note.sweep_order.clone());
        let order = order.or_else(|| layout.sweep_order.lock().clone());
        Ok(Self {
            layout,
            matrix,
            is_closed,
            method,
            memo,
            iteration: Iteration::afresh(order),
            direct: kept.map(|kept| kept.direct.clone()),
            excursions: None,
            tolerated_jumps: MANY_JUMPS,
            work,
        })
    }

    /// One for the same matrix, with nothing worked out yet but the method and the order.
    pub fn another(&self) -> Self {
        Self {
            layout: self.layout.clone(),
            matrix: self.matrix.clone(),
            iteration: Iteration::afresh(self.iteration.order.clone()),
            direct: None,
            excursions: None,
            ..*self
        }
    }

    /// Whether a few more digits cost next to nothing.
    #[inline]
    pub fn is_cheap(&self) -> bool {
        self.method.engine.eliminates() || self.matrix.rates.len() <= FEW_TRANSITIONS
    }

    /// Drops what was derived from the matrix.
    pub fn forget(&mut self) {
        (self.direct, self.excursions) = (None, None);
        self.iteration = Iteration::afresh(self.iteration.order.take());
    }

    fn switch(&mut self, method: Method) {
        if method != self.method {
            self.method = method;
            self.forget();
        }
    }

    /// Moves on to a method that is surer and dearer, if there is one that can be afforded.
    pub fn escalate(&mut self) -> Result<bool, Stop> {
        let (region, Method { engine, pin }) = (&self.layout.region, self.method);
        let has_underflowed = self.direct.as_ref().is_some_and(|direct| !direct.is_faithful());
        let (layout, work) = (&self.layout, self.work);
        let levels_pay = || {
            let is_known = cost::is_time_to_order(region, cost::TRIAL_PRODUCTS);
            let is_dear = !is_known
                || elimination_cost(layout, false, work)? > LEVELS_PRODUCTS * product_cost(region);
            Ok::<_, Stop>(is_dear && work.reserve(Levels::bytes(region)).is_ok())
        };
        let can_eliminate = |is_wide| elimination_cost(layout, is_wide, work).map(f64::is_finite);
        let engine = match engine {
            Engine::Sweeps if levels_pay()? => Engine::Levels,
            Engine::Sweeps | Engine::Levels if can_eliminate(false)? => Engine::Elimination,
            Engine::Elimination if has_underflowed && can_eliminate(true)? => {
                Engine::WideElimination
            }
            _ => return Ok(false),
        };
        let is_pinned = self.is_closed || engine == Engine::Levels;
        let busiest = || excursions::busiest(region, &self.matrix).or(self.is_closed.then_some(0));
        self.switch(Method { engine, pin: pin.or_else(|| is_pinned.then(busiest).flatten()) });
        Ok(true)
    }

    /// Runs `task` on the factors, if the method is elimination.
    fn with_factors<T>(
        &mut self,
        task: impl FnOnce(&Direct, Pinned) -> Result<T, Stop>,
    ) -> Result<Option<T>, Stop> {
        let (layout, work) = (&self.layout, self.work);
        let fronts = if self.method.engine.eliminates() { layout.fronts(work)? } else { None };
        let Some(fronts) = fronts else { return Ok(None) };
        let system =
            Pinned { region: &layout.region, fronts, matrix: &self.matrix, pin: self.method.pin };
        if self.direct.is_none() {
            let mut direct =
                Direct::new(system, self.method.engine == Engine::WideElimination, work)?;
            if !direct.is_faithful()
                && elimination_cost(layout, true, work)? < 20.0 * NEGLIGIBLE_COST
            {
                self.method.engine = Engine::WideElimination;
                direct = Direct::new(system, true, work)?;
            }
            let direct = self.direct.insert(Arc::new(direct)).clone();
            if let Some(memo) = self.memo.filter(|_| direct.bytes() > 1 << 20) {
                let bytes = direct.bytes() + 2 * layout.region.bytes();
                let (layout, matrix) = (layout.clone(), self.matrix.clone());
                memo.keep(Arc::new(Kept { layout, matrix, method: self.method, direct }), bytes);
            }
        }
        self.direct.as_ref().map(|direct| task(direct, system)).transpose()
    }

    /// Runs `task` on factors that absorb only where the region does, or at the pin of a closed
    /// class, if the method is elimination.
    pub fn with_whole_factors<T>(
        &mut self,
        task: impl FnOnce(&Direct, Pinned) -> Result<T, Stop>,
    ) -> Result<Option<T>, Stop> {
        if self.method.engine.eliminates() && !self.is_closed {
            self.switch(Method { pin: None, ..self.method });
        }
        self.with_factors(task)
    }

    /// A correction loses about as many digits as the number of jumps has before the chain is
    /// absorbed. Pinning the state that it keeps returning to makes them few.
    fn choose_pin(&mut self) -> Result<(), Stop> {
        let (work, tolerated) = (self.work, self.tolerated_jumps);
        let leaving = self.matrix.leaving_rates(&self.layout.region);
        let mut tried: Vec<(f64, Option<usize>, f64)> = Vec::new();
        while tried.len() < 3 && tried.iter().all(|&(_, pin, _)| pin != self.method.pin) {
            let found = self.with_factors(|direct, system| {
                let jumps = direct.before_pin(system, &leaving, work)?;
                if jumps.iter().all(|&jumps| jumps <= tolerated) {
                    return Ok(None);
                }
                let times = direct.times(system, &vec![1.0; leaving.len()], work)?;
                let visits = |row: usize| (times[row] * Wide::from(leaving[row])).logarithm();
                let busiest = (0..leaving.len()).max_by(|&a, &b| visits(a).total_cmp(&visits(b)));
                Ok(busiest.map(|row| (visits(row), row, jumps.into_iter().fold(0.0, f64::max))))
            })?;
            let Some((visits, busiest, jumps)) = found.flatten() else { return Ok(()) };
            tried.push((visits, self.method.pin, jumps));
            self.switch(Method { pin: Some(busiest), ..self.method });
        }
        // The chain lingers in several places, and no one pin serves them all.
        if let Some((_, pin, jumps)) = tried.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)) {
            self.tolerated_jumps = 1e3 * jumps;
            self.switch(Method { pin, ..self.method });
        }
        Ok(())
    }

    /// The iteration, and what it works on.
    pub fn iterating(&mut self) -> (&mut Iteration, Iterated<'_>) {
        let (layout, matrix, is_closed) = (&*self.layout, &self.matrix, self.is_closed);
        (
            &mut self.iteration,
            Iterated { layout, matrix, is_closed, pin: self.method.pin, work: self.work },
        )
    }

    /// Solves for `gains` of either sign. An iteration ends at its `aim`, as in
    /// [`Iteration::solve`]. `None` if nothing came of it, or if the engine gave way to another.
    pub fn solve(&mut self, gains: &[f64], aim: (f64, &[f64])) -> Result<Option<Step>, Stop> {
        let engine = self.method.engine;
        if engine.eliminates() {
            return Ok(self.eliminate(gains)?.filter(Step::is_finite));
        }
        let (iteration, system) = self.iterating();
        let step = iteration.solve(system, engine, gains, aim)?;
        Ok(if self.iteration.is_exhausted && self.escalate()? { None } else { step })
    }

    fn eliminate(&mut self, gains: &[f64]) -> Result<Option<Step>, Stop> {
        let (work, is_closed) = (self.work, self.is_closed);
        if self.excursions.is_none() {
            self.choose_pin()?;
            self.excursions = self.with_factors(|direct, system| {
                let Some(pin) = system.pin else { return Ok(None) };
                let column = excursions::column(system.region, system.matrix, is_closed);
                let before_pin = direct.before_pin(system, &column, work)?;
                Ok(Some(Excursions::new((system.region, system.matrix), pin, &column, before_pin)))
            })?;
        }
        let x = self.with_factors(|direct, system| direct.before_pin(system, gains, work))?;
        Ok(x.map(|x| match &self.excursions {
            Some(Some(excursions)) => excursions.step(gains, x),
            _ => Step { x, theta: 0.0 },
        }))
    }
}
