//! Solving by iteration, for as long as that promises to be cheaper than the next method.

use std::sync::Arc;

use super::cost::{TRIAL_PRODUCTS, elimination_cost, is_time_to_order, product_cost};
use super::downstream;
use super::excursions::{Excursions, column};
use super::krylov::{self, Aim, Attempt};
use super::layout::{Engine, Layout};
use super::levels::Levels;
use super::matrix::Matrix;
use super::potential::Step;
use super::sweeps::{Pattern, Sweeps};
use crate::{Stop, Work};

/// An iteration is given up if, at its present pace, it would take more products than this.
const MOST_PRODUCTS: f64 = 700.0;

/// A product with levels costs as much as so many without.
const LEVELS_WEIGHT: usize = 15;

/// With more jumps than this before the region is left, sweeps in doubles see only noise.
const TOO_MANY_JUMPS: f64 = 1e11;

/// The system that is iterated on.
#[derive(Clone, Copy)]
pub(super) struct Iterated<'a> {
    pub layout: &'a Layout,
    pub matrix: &'a Matrix,
    pub is_closed: bool,
    pub pin: Option<usize>,
    pub work: &'a Work,
}

/// An order of the states. It is kept for other rates until it proves slow.
#[derive(Clone)]
pub(super) struct SweepOrder {
    rows: Arc<[u32]>,
    /// The fingerprint of the matrix that it was found for, and would be found for again.
    origin: u64,
    /// The transitions in that order, once they have been needed.
    pattern: Option<Arc<Pattern>>,
}

impl SweepOrder {
    /// The same order in a fraction of the memory.
    pub fn bare(self) -> Self {
        Self { pattern: None, ..self }
    }
}

/// What iterations have worked out about a matrix.
#[derive(Default)]
pub(super) struct Iteration {
    pub order: Option<SweepOrder>,
    sweeps: Option<Sweeps>,
    levels: Option<Levels>,
    excursions: Option<Excursions>,
    /// In products of sweeps.
    spent: usize,
    /// Whether the method should give way to the next.
    pub is_exhausted: bool,
}

impl Iteration {
    /// For another matrix on the same region.
    pub fn afresh(order: Option<SweepOrder>) -> Self {
        Self { order, ..Self::default() }
    }

    pub fn ordered(&mut self, system: Iterated) -> Result<Arc<[u32]>, Stop> {
        let Iterated { layout, matrix, work, .. } = system;
        if let Some(order) = &self.order {
            return Ok(order.rows.clone());
        }
        let rows: Arc<[u32]> = downstream::order(&layout.region, matrix, work)?.into();
        self.order =
            Some(SweepOrder { rows: rows.clone(), origin: matrix.fingerprint(), pattern: None });
        Ok(rows)
    }

    pub fn new_sweeps(&mut self, system: Iterated, is_transposed: bool) -> Result<Sweeps, Stop> {
        let Iterated { layout: Layout { region, .. }, matrix, is_closed, work, .. } = system;
        let pattern = match self.order.as_ref().and_then(|order| order.pattern.clone()) {
            Some(pattern) => pattern,
            None => {
                work.reserve(Pattern::bytes(region))?;
                Arc::new(Pattern::new(region, self.ordered(system)?, work)?)
            }
        };
        self.order.iter_mut().for_each(|order| order.pattern = Some(pattern.clone()));
        work.reserve(Sweeps::bytes(region))?;
        Sweeps::new((region, matrix), pattern, (is_closed, is_transposed), work)
    }

    /// Ends once the products have cost half as much as elimination would, or seem to lead nowhere.
    fn run(
        &mut self,
        system: Iterated,
        (multiply, weight): (&mut krylov::Multiply, usize),
        gains: Vec<f64>,
        aim: Aim,
    ) -> Result<Option<Vec<f64>>, Stop> {
        let Iterated { layout, work, .. } = system;
        let (before, mut cost, mut goes_on) = (self.spent, None, true);
        let mut may_go_on = |products: usize, progress: f64| {
            self.spent = before + weight * products;
            work.report("solving a linear system", self.spent as u64, None)?;
            if cost.is_none() && is_time_to_order(&layout.region, self.spent) {
                cost = Some(elimination_cost(layout, false, work)?);
            }
            let spent = self.spent as f64 * product_cost(&layout.region);
            let is_hopeful =
                products < TRIAL_PRODUCTS || products as f64 <= MOST_PRODUCTS * progress;
            goes_on = is_hopeful && cost.is_none_or(|cost| 2.0 * spent < cost);
            Ok(goes_on)
        };
        let Attempt { solution, has_converged } =
            krylov::solve(multiply, gains, aim, &mut may_go_on)?;
        self.is_exhausted = !has_converged && !goes_on;
        if self.spent - before > weight * TRIAL_PRODUCTS / 2 {
            self.order.take_if(|order| order.origin != system.matrix.fingerprint());
        }
        Ok(solution)
    }

    pub fn run_sweeps(
        &mut self,
        system: Iterated,
        sweeps: &Sweeps,
        gains: &[f64],
        aim: Aim,
    ) -> Result<Option<Step>, Stop> {
        let mut room = vec![0.0; gains.len()];
        let mut multiply =
            |vector: &[f64], product: &mut [f64]| sweeps.multiply(vector, product, &mut room);
        let solution =
            self.run(system, (&mut multiply, 1), sweeps.prepared(|row| gains[row]), aim)?;
        Ok(solution.map(|solution| sweeps.restored(solution)).filter(Step::is_finite))
    }

    fn run_levels(
        &mut self,
        system: Iterated,
        levels: &Levels,
        gains: &[f64],
        reduction: f64,
    ) -> Result<Option<Vec<f64>>, Stop> {
        let mut multiply = |vector: &[f64], product: &mut [f64]| levels.multiply(vector, product);
        let solution = self.run(
            system,
            (&mut multiply, LEVELS_WEIGHT),
            levels.prepared(gains),
            reduction.into(),
        )?;
        Ok(solution.map(|solution| levels.restored(&solution)))
    }

    /// Solves for `gains` until the residual has shrunk by `reduction`. Sweeps then go on until
    /// it is within what is `allowed` in each row, unless that is empty.
    pub fn solve(
        &mut self,
        system: Iterated,
        engine: Engine,
        gains: &[f64],
        (reduction, allowed): (f64, &[f64]),
    ) -> Result<Option<Step>, Stop> {
        if engine == Engine::Levels {
            return self.solve_by_levels(system, gains, reduction);
        }
        let sweeps = self.sweeps.take().map_or_else(|| self.new_sweeps(system, false), Ok)?;
        let excess = |residual: &[f64]| sweeps.excess(residual, allowed);
        let aim = Aim { reduction, excess: if allowed.is_empty() { None } else { Some(&excess) } };
        let step = self.run_sweeps(system, &sweeps, gains, aim)?;
        let largest =
            |entries: &[f64]| entries.iter().fold(0.0, |most, entry| entry.abs().max(most));
        self.is_exhausted |= step
            .as_ref()
            .is_some_and(|step| largest(&step.x) > TOO_MANY_JUMPS * sweeps.largest_per_jump(gains));
        self.sweeps = Some(sweeps);
        Ok(step)
    }

    fn solve_by_levels(
        &mut self,
        system: Iterated,
        gains: &[f64],
        reduction: f64,
    ) -> Result<Option<Step>, Stop> {
        let Iterated { layout, matrix, pin, work, .. } = system;
        let levels = match self.levels.take() {
            Some(levels) => levels,
            None => Levels::new((&layout.region, matrix), &self.ordered(system)?, pin, work)?,
        };
        let step = match pin {
            Some(pin) => self.solve_with_pin(system, (&levels, pin), gains, reduction)?,
            None => {
                self.run_levels(system, &levels, gains, reduction)?.map(|x| Step { x, theta: 0.0 })
            }
        };
        self.levels = Some(levels);
        Ok(step.filter(Step::is_finite))
    }

    fn solve_with_pin(
        &mut self,
        system: Iterated,
        (levels, pin): (&Levels, usize),
        gains: &[f64],
        reduction: f64,
    ) -> Result<Option<Step>, Stop> {
        let (region, matrix) = (&system.layout.region, system.matrix);
        let before_pin = |this: &mut Self, gains: &[f64], reduction| match system.is_closed {
            true => this.run_levels(system, levels, gains, reduction),
            false => this.refine(system, (levels, pin), gains),
        };
        if self.excursions.is_none() {
            let column = column(region, matrix, system.is_closed);
            let Some(x) = before_pin(self, &column, 1e-6)? else { return Ok(None) };
            self.excursions = Some(Excursions::new((region, matrix), pin, &column, x));
        }
        let x = before_pin(self, gains, reduction)?;
        Ok(self.excursions.as_ref().zip(x).map(|(excursions, x)| excursions.step(gains, x)))
    }

    /// What is gained before the pin is entered, with digits even where it is tiny. θ is a ratio of
    /// two such numbers near the pin, which rare states may dwarf.
    fn refine(
        &mut self,
        system: Iterated,
        (levels, pin): (&Levels, usize),
        gains: &[f64],
    ) -> Result<Option<Vec<f64>>, Stop> {
        let (region, matrix) = (&system.layout.region, system.matrix);
        let leaving = matrix.leaving_rates(region);
        let (mut x, mut left, mut reduction) = (vec![0.0; gains.len()], gains.to_vec(), 1e-8);
        for _ in 0..60 {
            let Some(change) = self.run_levels(system, levels, &left, reduction)? else { break };
            x.iter_mut().zip(change).for_each(|(x, change)| *x += change);
            let value = |row: usize| x.get(row).copied().unwrap_or(0.0);
            let size = |row| {
                matrix
                    .moves(region, row)
                    .fold(gains[row].abs(), |sum, (to, rate)| sum + rate * value(to).abs())
            };
            let (usual, mut miss) = (size(pin) / leaving[pin], 0.0_f64);
            for row in (0..x.len()).filter(|&row| row != pin) {
                let moves = matrix.moves(region, row).map(|(to, rate)| rate * (value(to) - x[row]));
                let off = gains[row] - matrix.escape(row) * x[row] + moves.sum::<f64>();
                miss = miss.max(off.abs() / (1e-8 * (size(row) + leaving[row] * usual)));
                left[row] = if off.abs() <= 1e-14 * size(row) { 0.0 } else { off };
            }
            if miss <= 1.0 || self.is_exhausted {
                return Ok(Some(x));
            }
            reduction = (0.03 / miss).max(1e-8);
        }
        Ok(None)
    }
}
