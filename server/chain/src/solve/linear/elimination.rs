//! Sparse elimination without subtraction (Grassmann, Taksar and Heyman), front by front.
//!
//! A state's leaving rate is the sum of its remaining rates, and never a difference. So for a
//! right-hand side that is not negative, every entry of the solution has a small relative error,
//! however stiff the chain is. [`Fronts::roundings`] bounds it.

use std::ops::Range;

use super::dense::{Eliminator, Number};
use super::matrix::{Matrix, Region};
use super::ordering::{Front, Fronts};
use crate::{Stop, Work};

/// A system to factor.
#[derive(Clone, Copy)]
pub(super) struct Pinned<'a> {
    pub region: &'a Region,
    pub fronts: &'a Fronts,
    pub matrix: &'a Matrix,
    /// A row that is replaced by that of the identity, so that its state absorbs.
    pub pin: Option<usize>,
}

impl Pinned<'_> {
    /// The transitions from `row` to the blocks before its own, which starts at `first`.
    fn crossings(&self, row: usize, first: usize) -> impl Iterator<Item = (usize, f64)> {
        let count = if first == 0 || self.pin == Some(row) { 0 } else { usize::MAX };
        self.matrix.moves(self.region, row).take(count).filter(move |&(target, _)| target < first)
    }
}

/// The triangular factors of each block.
pub(super) struct Factors<N> {
    /// For each front, the rows of its pivots, and then their columns in the rows of its border.
    values: Vec<N>,
    /// Whether nothing underflowed, so that the count of roundings holds.
    pub is_faithful: bool,
}

/// The part of the factors that belongs to one front.
struct Piece<'a, N> {
    pivots: Range<usize>,
    border: &'a [u32],
    upper: &'a [N],
    lower: &'a [N],
}

impl<'a, N> Piece<'a, N> {
    fn pivot_rows(&self) -> impl DoubleEndedIterator<Item = (usize, &'a [N])> + use<'a, N> {
        self.upper.chunks(self.pivots.len() + self.border.len()).enumerate()
    }

    fn border_rows(&self) -> impl Iterator<Item = (usize, &'a [N])> + use<'a, N> {
        self.border.iter().map(|&place| place as usize).zip(self.lower.chunks(self.pivots.len()))
    }
}

#[inline]
fn dot<N: Copy, V: Number + From<N>>(start: V, factors: &[N], values: &[V]) -> V {
    factors.iter().zip(values).fold(start, |sum, (&factor, &value)| sum + V::from(factor) * value)
}

#[inline]
fn spread<N: Copy, V: Number + From<N>>(sums: &mut [V], value: V, factors: &[N]) {
    sums.iter_mut().zip(factors).for_each(|(sum, &factor)| *sum = *sum + V::from(factor) * value);
}

impl<N: Number> Factors<N> {
    pub fn new(system: Pinned, work: &Work) -> Result<Self, Stop> {
        let Pinned { region, fronts, matrix, pin } = system;
        let mut leaks = vec![1.0; region.len()];
        for block in region.block_ranges() {
            for row in block.clone().filter(|&row| Some(row) != pin) {
                leaks[fronts.places[row] as usize] =
                    matrix.rate_to(region, row, |target| !block.contains(&target));
            }
        }
        let pinned_place = pin.map(|row| fronts.places[row]);
        let mut values = Vec::with_capacity(fronts.factor_size());
        let mut eliminator = Eliminator::new();
        let (mut dense, mut remainders, mut waiting) = (Vec::new(), Vec::new(), Vec::new());
        let (mut slots, mut columns) = (vec![0; region.len()], Vec::new());
        for (done, front) in fronts.fronts.iter().enumerate() {
            if done % 256 == 0 {
                let (done, total) = (front.pivots.start as u64, region.len() as u64);
                work.report("eliminating states", done, Some(total))?;
            }
            let (pivots, border) = (front.pivots.len(), fronts.border(front));
            let (size, stride) = (pivots + border.len(), pivots + border.len() + 1);
            let places = front.pivots.clone().chain(border.iter().map(|&place| place as usize));
            places.enumerate().for_each(|(slot, place)| slots[place] = slot);

            dense.clear();
            dense.resize(size * stride, N::ZERO);
            for (slot, place) in front.pivots.clone().enumerate() {
                dense[slot * stride + size] = N::from(leaks[place]);
            }
            for entry in fronts.entries(front.pivots.clone()) {
                if Some(entry.from) != pinned_place {
                    dense[slots[entry.from as usize] * stride + slots[entry.to as usize]] =
                        N::from(matrix.rates[entry.index as usize]);
                }
            }
            for child in waiting.drain(waiting.len() - front.children..).rev() {
                columns.clear();
                columns.extend(fronts.border(child).iter().map(|&place| slots[place as usize]));
                columns.push(size);
                let start = remainders.len() - columns.len() * (columns.len() - 1);
                for (rates, &slot) in remainders[start..].chunks(columns.len()).zip(&columns) {
                    let row = &mut dense[slot * stride..][..stride];
                    for (&rate, &column) in rates.iter().zip(&columns) {
                        row[column] = row[column] + rate;
                    }
                }
                remainders.truncate(start);
            }

            eliminator.eliminate(&mut dense, size, pivots, work)?;
            let (upper, lower) = dense.split_at(pivots * stride);
            upper.chunks(stride).for_each(|row| values.extend_from_slice(&row[..size]));
            for row in lower.chunks(stride) {
                values.extend_from_slice(&row[..pivots]);
                remainders.extend_from_slice(&row[pivots..]);
            }
            if !border.is_empty() {
                waiting.push(front);
            }
        }
        Ok(Self { values, is_faithful: eliminator.is_faithful })
    }

    pub fn bytes(&self) -> usize {
        size_of_val(self.values.as_slice())
    }

    fn piece<'a>(&'a self, fronts: &'a Fronts, front: &Front) -> Piece<'a, N> {
        let (pivots, border) = (front.pivots.clone(), fronts.border(front));
        let (upper, rest) =
            self.values[front.offset..].split_at(pivots.len() * (pivots.len() + border.len()));
        Piece { lower: &rest[..pivots.len() * border.len()], pivots, border, upper }
    }

    /// Solves A x = `gains`.
    pub fn solve<V: Number + From<N>>(
        &self,
        system: Pinned,
        gains: &[V],
        work: &Work,
    ) -> Result<Vec<V>, Stop> {
        let fronts = system.fronts;
        let mut x: Vec<V> = fronts.rows.iter().map(|&row| gains[row as usize]).collect();
        let mut later = Vec::new();
        for (block, group) in fronts.by_block() {
            for row in block.clone() {
                let place = fronts.places[row] as usize;
                for (target, rate) in system.crossings(row, block.start) {
                    let rate = <V as From<f64>>::from(rate);
                    x[place] = x[place] + rate * x[fronts.places[target] as usize];
                }
            }
            for front in group {
                front.poll(work)?;
                let piece = self.piece(fronts, front);
                let own = &mut x[piece.pivots.clone()];
                for (slot, row) in piece.pivot_rows() {
                    own[slot] = dot(own[slot], &row[..slot], own) / V::from(row[slot]);
                }
                for (place, row) in piece.border_rows() {
                    x[place] = dot(x[place], row, &x[piece.pivots.clone()]);
                }
            }
            for front in group.iter().rev() {
                front.poll(work)?;
                let piece = self.piece(fronts, front);
                later.clear();
                later.extend_from_slice(&x[piece.pivots.clone()]);
                later.extend(piece.border.iter().map(|&place| x[place as usize]));
                for (slot, row) in piece.pivot_rows().rev() {
                    later[slot] = dot(later[slot], &row[slot + 1..], &later[slot + 1..]);
                }
                x[piece.pivots.clone()].copy_from_slice(&later[..piece.pivots.len()]);
            }
        }
        Ok(fronts.places.iter().map(|&place| x[place as usize]).collect())
    }

    /// Solves y A = `arrivals`: the mean time spent in each state.
    pub fn solve_transposed<V: Number + From<N>>(
        &self,
        system: Pinned,
        arrivals: &[V],
        work: &Work,
    ) -> Result<Vec<V>, Stop> {
        let fronts = system.fronts;
        let mut y: Vec<V> = fronts.rows.iter().map(|&row| arrivals[row as usize]).collect();
        let mut later = Vec::new();
        for (block, group) in fronts.by_block().rev() {
            for front in group {
                front.poll(work)?;
                let piece = self.piece(fronts, front);
                later.clear();
                later.extend_from_slice(&y[piece.pivots.clone()]);
                later.extend(piece.border.iter().map(|&place| y[place as usize]));
                for (slot, row) in piece.pivot_rows() {
                    let arriving = later[slot];
                    spread(&mut later[slot + 1..], arriving, &row[slot + 1..]);
                }
                let places = piece.pivots.chain(piece.border.iter().map(|&place| place as usize));
                places.zip(&later).for_each(|(place, &value)| y[place] = value);
            }
            for front in group.iter().rev() {
                front.poll(work)?;
                let piece = self.piece(fronts, front);
                for (place, row) in piece.border_rows() {
                    let time = y[place];
                    spread(&mut y[piece.pivots.clone()], time, row);
                }
                let own = &mut y[piece.pivots.clone()];
                for (slot, row) in piece.pivot_rows().rev() {
                    let time = own[slot] / V::from(row[slot]);
                    own[slot] = time;
                    spread(&mut own[..slot], time, row);
                }
            }
            for row in block.clone() {
                let time = y[fronts.places[row] as usize];
                for (target, rate) in system.crossings(row, block.start) {
                    let place = fronts.places[target] as usize;
                    y[place] = y[place] + <V as From<f64>>::from(rate) * time;
                }
            }
        }
        Ok(fronts.places.iter().map(|&place| y[place as usize]).collect())
    }
}
