//! Chooses between elimination and iteration by their costs, and changes its mind when one fails.

use std::sync::Arc;

use super::direct::{Direct, Excursions};
use super::downstream;
use super::elimination::Pinned;
use super::krylov::Krylov;
use super::layout::{Layout, Method, Note};
use super::matrix::{Matrix, Region};
use super::potential::Step;
use super::triangles::Triangles;
use super::wide::Wide;
use crate::solve::memo::Memo;
use crate::{Stop, Work};

// Costs are in nanoseconds of a typical processor. Only their ratios matter.

/// An iteration gets so many products before the cost of elimination is even looked at.
const TRIAL_PRODUCTS: usize = 300;
/// With fewer transitions, finding an order costs next to nothing.
const FEW_TRANSITIONS: usize = 30_000;
const NEGLIGIBLE_COST: f64 = 1e6;
const UNAFFORDABLE_COST: f64 = 2e11;

/// With more jumps than this before the region is left or the pin is entered, another pin is sought.
const MANY_JUMPS: f64 = 1e9;

fn product_cost(region: &Region) -> f64 {
    1.5 * region.targets.len() as f64 + 6.0 * region.len() as f64
}

/// Infinite if the factors would not fit.
fn elimination_cost(layout: &Layout, is_wide: bool, work: &Work) -> Result<f64, Stop> {
    let Some(order) = layout.order(work)? else { return Ok(f64::INFINITY) };
    let (per_product, bytes_per_entry) = if is_wide { (3.0, 16.0) } else { (0.08, 8.0) };
    let cost =
        per_product * order.products + 25.0 * order.fill + 10.0 * product_cost(&layout.region);
    // Two factors, with the zeros in their fronts, and the fronts that are being worked on.
    let bytes = 4.0 * bytes_per_entry * order.fill + 4.0 * layout.region.bytes() as f64;
    let is_affordable = cost < UNAFFORDABLE_COST && work.reserve(bytes as usize).is_ok();
    Ok(if is_affordable { cost } else { f64::INFINITY })
}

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
    /// The order of the states in an iteration. It is kept for other rates until it proves slow.
    pub sweep_order: Option<Arc<[u32]>>,
    /// Where factors are shared, if the matrix is that of the chain itself.
    memo: Option<&'a Memo>,
    krylov: Option<Krylov>,
    products: usize,
    direct: Option<Arc<Direct>>,
    excursions: Option<Excursions>,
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
            None => Method {
                eliminates: Self::is_cheap_to_eliminate(&layout, work)?,
                is_wide: false,
                pin: is_closed.then_some(0),
            },
        };
        Ok(Self {
            layout,
            matrix,
            is_closed,
            method,
            memo,
            sweep_order: note.and_then(|note| note.sweep_order.clone()),
            krylov: None,
            products: 0,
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
            sweep_order: self.sweep_order.clone(),
            krylov: None,
            direct: None,
            excursions: None,
            ..*self
        }
    }

    fn is_cheap_to_eliminate(layout: &Layout, work: &Work) -> Result<bool, Stop> {
        let region = &layout.region;
        let trial = NEGLIGIBLE_COST + TRIAL_PRODUCTS as f64 * product_cost(region);
        let if_dense: f64 = region.block_ranges().map(|block| (block.len() as f64).powi(3)).sum();
        let is_thin = region.targets.len() <= 3 * region.len();
        let is_worth_ordering =
            region.targets.len() <= FEW_TRANSITIONS || if_dense <= trial || is_thin;
        Ok(is_worth_ordering && elimination_cost(layout, false, work)? <= trial)
    }

    /// Whether a few more digits cost next to nothing.
    #[inline]
    pub fn is_cheap(&self) -> bool {
        self.method.eliminates || self.matrix.rates.len() <= FEW_TRANSITIONS
    }

    /// Drops what was derived from the matrix.
    pub fn forget(&mut self) {
        (self.krylov, self.direct, self.excursions, self.products) = (None, None, None, 0);
    }

    fn switch(&mut self, method: Method) {
        if method != self.method {
            self.method = method;
            self.forget();
        }
    }

    /// Moves on to a method that is surer and dearer, if there is one that can be afforded.
    pub fn escalate(&mut self) -> Result<bool, Stop> {
        let is_wide = self.method.eliminates;
        let can_gain = !is_wide
            || (!self.method.is_wide && self.direct.as_ref().is_some_and(|it| !it.is_faithful()));
        let goes_on = can_gain && elimination_cost(&self.layout, is_wide, self.work)?.is_finite();
        if goes_on {
            self.switch(Method { eliminates: true, is_wide, ..self.method });
        }
        Ok(goes_on)
    }

    /// Runs `task` on the factors, if the method is elimination.
    fn with_factors<T>(
        &mut self,
        task: impl FnOnce(&Direct, Pinned) -> Result<T, Stop>,
    ) -> Result<Option<T>, Stop> {
        let (layout, work) = (&self.layout, self.work);
        let fronts = if self.method.eliminates { layout.fronts(work)? } else { None };
        let Some(fronts) = fronts else { return Ok(None) };
        let system =
            Pinned { region: &layout.region, fronts, matrix: &self.matrix, pin: self.method.pin };
        if self.direct.is_none() {
            let mut direct = Direct::new(system, self.method.is_wide, work)?;
            if !direct.is_faithful()
                && elimination_cost(layout, true, work)? < 20.0 * NEGLIGIBLE_COST
            {
                self.method.is_wide = true;
                direct = Direct::new(system, true, work)?;
            }
            if std::env::var_os("LINEAR_TRACE").is_some() {
                eprintln!(
                    "  factor n={} {:?} faithful={} bytes={} cost={:.1e}",
                    layout.region.len(),
                    self.method,
                    direct.is_faithful(),
                    direct.bytes(),
                    elimination_cost(layout, self.method.is_wide, work)?
                );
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
        self.switch(Method { pin: self.method.pin.filter(|_| self.is_closed), ..self.method });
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

    /// Solves for `gains` of either sign. An iteration ends once its residual has shrunk by
    /// `reduction`. `None` if nothing came of it.
    pub fn solve(&mut self, gains: &[f64], reduction: f64) -> Result<Option<Step>, Stop> {
        if !self.method.eliminates {
            let krylov = match self.krylov.take() {
                Some(krylov) => krylov,
                None => self.preconditioned(false)?,
            };
            let step = self.iterate(&krylov, gains, reduction)?;
            if !self.method.eliminates {
                self.krylov = Some(krylov);
                return Ok(step.filter(Step::is_finite));
            }
        }
        let (work, is_closed) = (self.work, self.is_closed);
        if self.excursions.is_none() {
            self.choose_pin()?;
            self.excursions = self
                .with_factors(|direct, system| Excursions::new(direct, system, is_closed, work))?;
        }
        let Some(excursions) = self.excursions.take() else { return Ok(None) };
        let step =
            self.with_factors(|direct, system| excursions.step(direct, system, gains, work))?;
        self.excursions = Some(excursions);
        Ok(step.filter(Step::is_finite))
    }

    pub fn preconditioned(&mut self, is_transposed: bool) -> Result<Krylov, Stop> {
        let (region, matrix, work) = (&self.layout.region, &self.matrix, self.work);
        work.reserve(Krylov::bytes(region))?;
        let rows = match &self.sweep_order {
            Some(rows) => rows.clone(),
            None => {
                self.sweep_order.insert(downstream::order(region, matrix, work)?.into()).clone()
            }
        };
        Ok(Krylov::new(
            Triangles::new((region, matrix), rows, is_transposed, work)?,
            self.is_closed,
        ))
    }

    /// Changes the method to elimination once the products have cost half as much as it would.
    pub fn iterate(
        &mut self,
        krylov: &Krylov,
        gains: &[f64],
        reduction: f64,
    ) -> Result<Option<Step>, Stop> {
        let (layout, work, before) = (&self.layout, self.work, self.products);
        let (mut products, mut cost) = (0, None);
        let mut may_go_on = |taken| {
            products = before + taken;
            if products >= TRIAL_PRODUCTS && cost.is_none() {
                cost = Some(elimination_cost(layout, false, work)?);
            }
            Ok(cost.is_none_or(|cost| 2.0 * products as f64 * product_cost(&layout.region) < cost))
        };
        let attempt = krylov.solve(gains, reduction, &mut may_go_on, work)?;
        self.products = products;
        if products > TRIAL_PRODUCTS / 2 {
            self.sweep_order = None;
        }
        if !attempt.has_converged && cost.is_some() {
            self.escalate()?;
        }
        Ok(attempt.step)
    }
}
