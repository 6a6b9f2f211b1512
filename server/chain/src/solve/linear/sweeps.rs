//! A matrix with an incomplete factorization that shares its entries.
//!
//! With A = D − L − U, the factors are (P − L)·P⁻¹·(P − U), where P makes the diagonals agree. A
//! preconditioned product then takes one pass over the entries (Eisenstat's trick).

use std::sync::Arc;

use super::krylov::{add_multiple, dot};
use super::matrix::{Matrix, Region, inverse};
use super::potential::Step;
use crate::{Stop, Work};

/// No more of a row is searched for a way back. Missing one only slows the iteration.
const LONG_ROW: usize = 64;

/// A rate divided by the pivot of its row.
#[derive(Clone, Copy)]
struct Entry {
    row: u32,
    column: u32,
    weight: f64,
}

/// Rows are short and of all lengths, so one flat loop is faster than a loop for each.
#[inline]
fn sweep<'a>(entries: impl Iterator<Item = &'a Entry>, x: &mut [f64]) {
    entries.for_each(|entry| x[entry.row as usize] += entry.weight * x[entry.column as usize]);
}

#[inline]
fn sweep_transposed<'a>(entries: impl Iterator<Item = &'a Entry>, x: &mut [f64]) {
    entries.for_each(|entry| x[entry.column as usize] += entry.weight * x[entry.row as usize]);
}

/// P⁻¹·A, or its transpose, with its states in an order of its own.
pub(super) struct Sweeps {
    /// The row of the region at each place.
    rows: Arc<[u32]>,
    lower: Vec<Entry>,
    upper: Vec<Entry>,
    inverse_pivots: Vec<f64>,
    /// D/P − 2.
    excess: Vec<f64>,
    is_transposed: bool,
    /// The matrix of a closed class is singular. Adding this column, times the vector's component
    /// along it, makes room for θ. It comes with its squared length.
    border: Option<(Vec<f64>, f64)>,
}

impl Sweeps {
    /// What they and a search with them allocate.
    pub fn bytes(region: &Region) -> usize {
        16 * region.targets.len() + 120 * region.len()
    }

    pub fn new(
        (region, matrix): (&Region, &Matrix),
        rows: Arc<[u32]>,
        (is_closed, is_transposed): (bool, bool),
        work: &Work,
    ) -> Result<Self, Stop> {
        let (size, places) = (region.len(), inverse(&rows));
        let [mut lower, mut upper] = [(); 2].map(|()| Vec::with_capacity(region.targets.len()));
        let [mut inverse_pivots, mut excess] = [(); 2].map(|()| Vec::<f64>::with_capacity(size));
        let mut upper_starts = Vec::with_capacity(size);
        for (place, &row) in rows.iter().enumerate() {
            if place % 65_536 == 0 {
                work.check_cancelled()?;
            }
            let row = row as usize;
            let (mut leaving, mut returning) = (matrix.escape(row), 0.0);
            let before = (lower.len(), upper.len());
            upper_starts.push(upper.len());
            for (target, rate) in matrix.moves(region, row) {
                leaving += rate;
                let Some(&column) = places.get(target) else { continue };
                let entry = Entry { row: place as u32, column, weight: rate };
                if column > entry.row {
                    upper.push(entry);
                    continue;
                }
                lower.push(entry);
                let back = &upper[upper_starts[column as usize]..upper_starts[column as usize + 1]];
                let is_back = |back: &&Entry| back.column == entry.row;
                returning +=
                    back.iter().take(LONG_ROW).find(is_back).map_or(0.0, |back| rate * back.weight);
            }
            // Any pivot gives the right product, so one that cancels is replaced.
            let pivot = leaving - returning;
            let factor = if pivot > 1e-10 * leaving { pivot.recip() } else { leaving.recip() };
            lower[before.0..].iter_mut().for_each(|entry| entry.weight *= factor);
            upper[before.1..].iter_mut().for_each(|entry| entry.weight *= factor);
            inverse_pivots.push(factor);
            excess.push(leaving * factor - 2.0);
        }
        let mut this =
            Self { rows, lower, upper, inverse_pivots, excess, is_transposed, border: None };
        if is_closed {
            let column = this.prepared(|_| 1.0);
            let size = dot(&column, &column);
            this.border = Some((column, size));
        }
        Ok(this)
    }

    /// Solves with the first factor.
    fn sweep_down(&self, x: &mut [f64]) {
        if self.is_transposed {
            sweep_transposed(self.upper.iter(), x)
        } else {
            sweep(self.lower.iter(), x)
        }
    }

    /// Solves with the second factor.
    fn sweep_up(&self, x: &mut [f64]) {
        if self.is_transposed {
            sweep_transposed(self.lower.iter().rev(), x);
        } else {
            sweep(self.upper.iter().rev(), x);
        }
    }

    /// The right-hand side of the preconditioned system.
    pub fn prepared(&self, gain: impl Fn(usize) -> f64) -> Vec<f64> {
        let scaled = |(&row, factor): (&u32, &f64)| {
            gain(row as usize) * if self.is_transposed { 1.0 } else { *factor }
        };
        let mut prepared: Vec<f64> =
            self.rows.iter().zip(&self.inverse_pivots).map(scaled).collect();
        self.sweep_down(&mut prepared);
        prepared
    }

    /// The solution, from that of the preconditioned system.
    pub fn restored(&self, mut solution: Vec<f64>) -> Step {
        let theta = self.theta(&solution);
        self.sweep_up(&mut solution);
        let mut x = vec![0.0; solution.len()];
        for ((&row, factor), entry) in self.rows.iter().zip(&self.inverse_pivots).zip(solution) {
            x[row as usize] = if self.is_transposed { entry * factor } else { entry };
        }
        Step { x, theta }
    }

    /// The most that a state gains before its next jump.
    pub fn largest_per_jump(&self, gains: &[f64]) -> f64 {
        let states = self.rows.iter().zip(&self.inverse_pivots).zip(&self.excess);
        let per_jump =
            states.map(|((&row, factor), excess)| gains[row as usize] * factor / (excess + 2.0));
        per_jump.fold(0.0, |most, gain| gain.abs().max(most))
    }

    /// θ for a vector of the preconditioned system.
    fn theta(&self, vector: &[f64]) -> f64 {
        self.border.as_ref().map_or(0.0, |(column, size)| dot(column, vector) / size)
    }

    pub fn multiply(&self, vector: &[f64], product: &mut [f64], room: &mut [f64]) {
        room.copy_from_slice(vector);
        self.sweep_up(room);
        for (((sum, swept), entry), excess) in
            product.iter_mut().zip(&*room).zip(vector).zip(&self.excess)
        {
            *sum = entry + excess * swept;
        }
        self.sweep_down(product);
        let Some((column, _)) = &self.border else { return add_multiple(product, 1.0, room) };
        let theta = self.theta(vector);
        for ((sum, swept), entry) in product.iter_mut().zip(&*room).zip(column) {
            *sum += swept + theta * entry;
        }
    }
}
