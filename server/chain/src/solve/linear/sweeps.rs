//! A matrix with an incomplete factorization that shares its entries.
//!
//! With A = D − L − U, the factors are (P − L)·P⁻¹·(P − U), where P makes the diagonals agree. A
//! preconditioned product then takes one pass over the entries (Eisenstat's trick).

use std::sync::Arc;

use rayon::prelude::*;

use super::krylov::{add_multiple, dot};
use super::matrix::{Matrix, Region, inverse};
use super::potential::Step;
use crate::{Stop, Work};

/// No more of a row is searched for a way back. Missing one only slows the iteration.
const LONG_ROW: usize = 64;

/// Fewer entries do not pay for another thread.
const SHARED_ENTRIES: usize = 1 << 15;

/// The places of a transition's state and of its target.
#[derive(Clone, Copy)]
struct Entry {
    row: u32,
    column: u32,
}

/// The entries on one side of the diagonal.
#[derive(Default)]
struct Triangle {
    entries: Vec<Entry>,
    /// Where the rate of each stands in the matrix.
    rates: Vec<u32>,
}

/// Two states with a transition to each other: the later one's entry, and where both rates stand.
struct Exchange {
    entry: Entry,
    rates: [u32; 2],
}

/// The transitions of a region with its states in some order. It serves for any rates.
pub(super) struct Pattern {
    /// The row of the region at each place.
    pub rows: Arc<[u32]>,
    lower: Triangle,
    upper: Triangle,
    exchanges: Vec<Exchange>,
}

impl Pattern {
    pub fn new(region: &Region, rows: Arc<[u32]>, work: &Work) -> Result<Self, Stop> {
        let places = inverse(&rows);
        let [mut lower, mut upper] = [(); 2].map(|()| Triangle {
            entries: Vec::with_capacity(region.targets.len()),
            rates: Vec::with_capacity(region.targets.len()),
        });
        let (mut exchanges, mut upper_starts) = (Vec::new(), Vec::with_capacity(region.len()));
        for (place, &row) in (0..).zip(&*rows) {
            if place % 65_536 == 0 {
                work.check_cancelled()?;
            }
            upper_starts.push(upper.entries.len() as u32);
            let transitions = region.row(row as usize);
            for (rate, &target) in (transitions.start as u32..).zip(&region.targets[transitions]) {
                let Some(&column) = places.get(target as usize).filter(|&&to| to != place) else {
                    continue;
                };
                let entry = Entry { row: place, column };
                if column < place {
                    let [start, end] =
                        [column, column + 1].map(|at| upper_starts[at as usize] as usize);
                    let mut back = upper.entries[start..end].iter().take(LONG_ROW);
                    let back = back.position(|back| back.column == place);
                    let rates = back.map(|offset| [rate, upper.rates[start + offset]]);
                    exchanges.extend(rates.map(|rates| Exchange { entry, rates }));
                }
                let side = if column < place { &mut lower } else { &mut upper };
                side.entries.push(entry);
                side.rates.push(rate);
            }
        }
        for side in [&mut lower, &mut upper] {
            side.entries.shrink_to_fit();
            side.rates.shrink_to_fit();
        }
        Ok(Self { rows, lower, upper, exchanges })
    }

    /// The most that it takes.
    pub fn bytes(region: &Region) -> usize {
        20 * region.targets.len() + 4 * region.len()
    }
}

/// Rows are short and of all lengths, so one flat loop is faster than a loop for each.
#[inline]
fn sweep<'a>(entries: impl Iterator<Item = (&'a Entry, &'a f64)>, x: &mut [f64]) {
    entries.for_each(|(at, weight)| x[at.row as usize] += weight * x[at.column as usize]);
}

#[inline]
fn sweep_transposed<'a>(entries: impl Iterator<Item = (&'a Entry, &'a f64)>, x: &mut [f64]) {
    entries.for_each(|(at, weight)| x[at.column as usize] += weight * x[at.row as usize]);
}

/// P⁻¹·A, or its transpose, with its states in an order of its own.
pub(super) struct Sweeps {
    pattern: Arc<Pattern>,
    /// For each entry of the pattern, its rate divided by the pivot of its row.
    lower: Vec<f64>,
    upper: Vec<f64>,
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
        8 * region.targets.len() + 120 * region.len()
    }

    pub fn new(
        (region, matrix): (&Region, &Matrix),
        pattern: Arc<Pattern>,
        (is_closed, is_transposed): (bool, bool),
        work: &Work,
    ) -> Result<Self, Stop> {
        let (leaving_rates, rates) = (matrix.leaving_rates(region), &matrix.rates);
        let [mut inverse_pivots, mut excess] = [(); 2].map(|()| Vec::with_capacity(region.len()));
        let mut exchanges = pattern.exchanges.iter().peekable();
        for (place, &row) in (0..).zip(&*pattern.rows) {
            if place % 65_536 == 0 {
                work.check_cancelled()?;
            }
            let (leaving, mut returning) = (leaving_rates[row as usize], 0.0);
            while let Some(exchange) = exchanges.next_if(|next| next.entry.row == place) {
                let [there, back] = exchange.rates.map(|at| rates[at as usize]);
                returning += there * (back * inverse_pivots[exchange.entry.column as usize]);
            }
            // Any pivot gives the right product, so one that cancels is replaced.
            let pivot = leaving - returning;
            let factor = if pivot > 1e-10 * leaving { pivot.recip() } else { leaving.recip() };
            inverse_pivots.push(factor);
            excess.push(leaving * factor - 2.0);
        }
        let weights = |side: &Triangle| {
            let entries = side.entries.par_iter().zip(&side.rates).with_min_len(SHARED_ENTRIES);
            let weight = |(at, &rate): (&Entry, &u32)| {
                rates[rate as usize] * inverse_pivots[at.row as usize]
            };
            entries.map(weight).collect()
        };
        let (lower, upper) = (weights(&pattern.lower), weights(&pattern.upper));
        let mut this =
            Self { pattern, lower, upper, inverse_pivots, excess, is_transposed, border: None };
        if is_closed {
            let column = this.prepared(|_| 1.0);
            let size = dot(&column, &column);
            this.border = Some((column, size));
        }
        Ok(this)
    }

    fn lower(&self) -> impl DoubleEndedIterator<Item = (&Entry, &f64)> {
        self.pattern.lower.entries.iter().zip(&self.lower)
    }

    fn upper(&self) -> impl DoubleEndedIterator<Item = (&Entry, &f64)> {
        self.pattern.upper.entries.iter().zip(&self.upper)
    }

    /// Solves with the first factor.
    fn sweep_down(&self, x: &mut [f64]) {
        if self.is_transposed { sweep_transposed(self.upper(), x) } else { sweep(self.lower(), x) }
    }

    /// Solves with the second factor.
    fn sweep_up(&self, x: &mut [f64]) {
        if self.is_transposed {
            sweep_transposed(self.lower().rev(), x);
        } else {
            sweep(self.upper().rev(), x);
        }
    }

    /// The right-hand side of the preconditioned system.
    pub fn prepared(&self, gain: impl Fn(usize) -> f64) -> Vec<f64> {
        let scaled = |(&row, factor): (&u32, &f64)| {
            gain(row as usize) * if self.is_transposed { 1.0 } else { *factor }
        };
        let mut prepared: Vec<f64> =
            self.pattern.rows.iter().zip(&self.inverse_pivots).map(scaled).collect();
        self.sweep_down(&mut prepared);
        prepared
    }

    /// The solution, from that of the preconditioned system.
    pub fn restored(&self, mut solution: Vec<f64>) -> Step {
        let theta = self.theta(&solution);
        self.sweep_up(&mut solution);
        let mut x = vec![0.0; solution.len()];
        for ((&row, factor), entry) in
            self.pattern.rows.iter().zip(&self.inverse_pivots).zip(solution)
        {
            x[row as usize] = if self.is_transposed { entry * factor } else { entry };
        }
        Step { x, theta }
    }

    /// The largest ratio of a row's residual to what is `allowed` there, from the residual of the
    /// preconditioned system. Not for the transposed one.
    pub fn excess(&self, residual: &[f64], allowed: &[f64]) -> f64 {
        let mut scaled = residual.to_vec();
        for (at, weight) in self.lower() {
            scaled[at.row as usize] -= weight * residual[at.column as usize];
        }
        let rows = self.pattern.rows.iter().zip(&self.inverse_pivots).zip(scaled);
        rows.fold(0.0, |most, ((&row, factor), it)| {
            most.max(it.abs() / (factor * allowed[row as usize]))
        })
    }

    /// The most that a state gains before its next jump.
    pub fn largest_per_jump(&self, gains: &[f64]) -> f64 {
        let states = self.pattern.rows.iter().zip(&self.inverse_pivots).zip(&self.excess);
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
