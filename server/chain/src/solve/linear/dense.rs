//! Elimination without subtraction in one dense front.

use std::ops::{Add, Div, Mul};

use super::double::careful_sum;
use super::wide::Wide;
use crate::{Stop, Work};

/// Pivots whose updates are applied together.
const PANEL: usize = 48;

/// Rows that are updated between two checks for cancellation.
const STRIPE: usize = 512;

/// The product of two larger doubles does not underflow.
const TINY: f64 = 1e-150;

/// What elimination computes with.
pub(super) trait Number:
    Copy + From<f64> + Add<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    const ZERO: Self;

    fn is_zero(self) -> bool;

    /// Whether it is positive, and so small that a product might underflow.
    fn is_tiny(self) -> bool;

    /// Errs by at most two roundings.
    fn sum(terms: &[Self]) -> Self;

    /// Adds `left`·`right` to `sums`, whose rows are `stride` apart. `right` has that stride too,
    /// and `left` is packed.
    fn add_product(sums: &mut [Self], left: &[Self], right: &[Self], shape: Shape) {
        add_product_by_rows(sums, left, right, shape);
    }
}

/// The sizes in a product of matrices.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    depth: usize,
    columns: usize,
    stride: usize,
}

impl Number for f64 {
    const ZERO: Self = 0.0;

    #[inline]
    fn is_zero(self) -> bool {
        self == 0.0
    }

    #[inline]
    fn is_tiny(self) -> bool {
        self < TINY && self > 0.0
    }

    fn sum(terms: &[Self]) -> Self {
        careful_sum(terms.iter().copied())
    }

    fn add_product(sums: &mut [f64], left: &[f64], right: &[f64], shape: Shape) {
        let Shape { depth, columns, stride } = shape;
        let rows = left.len() / depth;
        if depth < 3 || rows * columns < 256 {
            return add_product_by_rows(sums, left, right, shape);
        }
        // Read by columns, each matrix is its transpose.
        faer::linalg::matmul::matmul(
            faer::MatMut::from_column_major_slice_with_stride_mut(sums, columns, rows, stride),
            faer::Accum::Add,
            faer::MatRef::from_column_major_slice_with_stride(right, columns, depth, stride),
            faer::MatRef::from_column_major_slice(left, depth, rows),
            1.0,
            faer::Par::Seq,
        );
    }
}

impl Number for Wide {
    const ZERO: Self = Self::ZERO;

    #[inline]
    fn is_zero(self) -> bool {
        self.is_zero()
    }

    #[inline]
    fn is_tiny(self) -> bool {
        false
    }

    fn sum(terms: &[Self]) -> Self {
        Self::sum(terms)
    }
}

#[inline]
fn add_multiple<N: Number>(sums: &mut [N], factor: N, terms: &[N]) {
    if !factor.is_zero() {
        sums.iter_mut().zip(terms).for_each(|(sum, &term)| *sum = *sum + factor * term);
    }
}

fn add_product_by_rows<N: Number>(sums: &mut [N], left: &[N], right: &[N], shape: Shape) {
    for (sums, factors) in sums.chunks_mut(shape.stride).zip(left.chunks(shape.depth)) {
        for (&factor, terms) in factors.iter().zip(right.chunks(shape.stride)) {
            add_multiple(&mut sums[..shape.columns], factor, terms);
        }
    }
}

/// Eliminates states in square matrices of rates that have one more column, for the rate of leaving.
pub(super) struct Eliminator<N> {
    /// Whether no rate was dropped for being too small.
    pub is_faithful: bool,
    packed: Vec<N>,
}

impl<N: Number> Eliminator<N> {
    pub fn new() -> Self {
        Self { is_faithful: true, packed: Vec::new() }
    }

    /// Eliminates the first `pivots` of `size` states. Each then has its leaving rate on the
    /// diagonal, its jump probabilities to the right, and the rates that led to it below. Other
    /// diagonal entries mean nothing.
    pub fn eliminate(
        &mut self,
        front: &mut [N],
        size: usize,
        pivots: usize,
        work: &Work,
    ) -> Result<(), Stop> {
        let stride = size + 1;
        for first in (0..pivots).step_by(PANEL) {
            let end = pivots.min(first + PANEL);
            for pivot in first..end {
                let (done, rest) = front.split_at_mut(pivot * stride);
                let row = &mut rest[..stride];
                self.substitute(row, first, &done[first * stride..], stride);
                let leaving = self.kept(N::sum(&row[pivot + 1..]));
                self.is_faithful &= !leaving.is_zero();
                row[pivot] = if leaving.is_zero() { N::from(TINY) } else { leaving };
                for column in pivot + 1..stride {
                    let jump = row[column] / row[pivot];
                    self.is_faithful &= jump.is_zero() == row[column].is_zero();
                    row[column] = self.kept(jump);
                }
            }
            let (done, rest) = front.split_at_mut(end * stride);
            let panel = &done[first * stride..];
            let shape = Shape { depth: end - first, columns: stride - end, stride };
            for stripe in rest.chunks_mut(STRIPE * stride) {
                self.packed.clear();
                for row in stripe.chunks_mut(stride) {
                    self.substitute(&mut row[..end], first, panel, stride);
                    self.packed.extend_from_slice(&row[first..end]);
                }
                N::add_product(&mut stripe[end..], &self.packed, &panel[end..], shape);
                if size > PANEL {
                    work.check_cancelled()?;
                }
            }
        }
        Ok(())
    }

    /// Sends the rates of `row` into the finished pivots of `panel` on to their successors.
    #[inline]
    fn substitute(&mut self, row: &mut [N], first: usize, panel: &[N], stride: usize) {
        for (pivot, jumps) in (first..).zip(panel.chunks(stride)) {
            let rate = self.kept(row[pivot]);
            row[pivot] = rate;
            add_multiple(&mut row[pivot + 1..], rate, &jumps[pivot + 1..]);
        }
    }

    #[inline]
    fn kept(&mut self, value: N) -> N {
        if value.is_tiny() {
            self.is_faithful = false;
            return N::ZERO;
        }
        value
    }
}
