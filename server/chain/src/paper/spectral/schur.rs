//! Brings a matrix to triangular form by unitary changes of basis.
//!
//! The QR iteration is written out here because it must be cancellable, must converge on cyclic
//! matrices, and needs the basis only as it acts on two vectors.

use nalgebra::{Complex, DMatrix, DVector};

use crate::{Stop, Work};

pub(super) type Scalar = Complex<f64>;

const STAGE: &str = "finding eigenvalues";
const MAX_SWEEPS_PER_EIGENVALUE: usize = 300;
/// A square of this many rows and columns stays in the fastest cache.
const TILE: usize = 32;

/// The numbers left · matrixᵏ · right, which no change of basis alters.
pub(super) struct Sequence {
    pub size: usize,
    /// Column after column.
    pub matrix: Vec<Scalar>,
    pub left: Vec<Scalar>,
    pub right: Vec<Scalar>,
}

impl Sequence {
    /// The system with an upper triangular matrix, or `None` if the iteration does not converge.
    /// Zeros below a block diagonal stay exact, and so do the eigenvalues of 1×1 blocks.
    pub fn triangular(
        mut matrix: DMatrix<f64>,
        mut left: DVector<f64>,
        mut right: DVector<f64>,
        work: &Work,
    ) -> Result<Option<Self>, Stop> {
        let size = left.len();
        for column in 0..size.saturating_sub(2) {
            work.report(STAGE, 0, Some(size as u64))?;
            clear_column(&mut matrix, [&mut left, &mut right], column);
        }
        let complex = |reals: &[f64]| reals.iter().map(|&real| Scalar::from(real)).collect();
        let [matrix, left, right] =
            [matrix.as_slice(), left.as_slice(), right.as_slice()].map(complex);
        let mut system = Self { size, matrix, left, right };

        let (mut end, mut sweeps) = (size, 0);
        while end > 1 {
            work.report(STAGE, (size - end) as u64, Some(size as u64))?;
            let first = (1..end).rev().find(|&row| system.deflate(row)).unwrap_or(0);
            if first + 1 == end {
                (end, sweeps) = (first, 0);
            } else if sweeps == MAX_SWEEPS_PER_EIGENVALUE {
                return Ok(None);
            } else {
                sweeps += 1;
                system.sweep(first, end, system.shift(end - 1, sweeps));
            }
        }
        Ok(Some(system))
    }

    #[inline]
    pub fn at(&self, row: usize, column: usize) -> Scalar {
        self.matrix[column * self.size + row]
    }

    /// Clears the entry left of the diagonal if it is negligible, and says whether it was.
    fn deflate(&mut self, row: usize) -> bool {
        let scale = self.at(row, row).l1_norm() + self.at(row - 1, row - 1).l1_norm();
        let is_negligible = self.at(row, row - 1).l1_norm() <= f64::EPSILON * scale;
        if is_negligible {
            self.matrix[(row - 1) * self.size + row] = Scalar::ZERO;
        }
        is_negligible
    }

    /// The eigenvalue of the last 2×2 block that is nearer its corner; now and then another
    /// number, to break the symmetry of a cycle.
    fn shift(&self, last: usize, sweeps: usize) -> Scalar {
        let (corner, below) = (self.at(last, last), self.at(last, last - 1));
        if sweeps.is_multiple_of(10) {
            return corner + Scalar::from_polar(0.75 * below.norm(), sweeps as f64);
        }
        let half = (self.at(last - 1, last - 1) - corner) / 2.0;
        let product = below * self.at(last - 1, last);
        let root = (half * half + product).sqrt();
        let larger = if (half.conj() * root).re >= 0.0 { half + root } else { half - root };
        if larger.norm_sqr() == 0.0 { corner } else { corner - product / larger }
    }

    /// One QR step on rows `first..end`, by chasing a bulge down the diagonal.
    fn sweep(&mut self, first: usize, end: usize, shift: Scalar) {
        let (size, mut rotations) = (self.size, Vec::with_capacity(TILE));
        for top in (first..end - 1).step_by(TILE) {
            let bottom = (top + TILE).min(end - 1);
            rotations.clear();
            for row in top..bottom {
                let from = if row == first { first } else { row - 1 };
                let upper = self.at(row, from) - if row == first { shift } else { Scalar::ZERO };
                let Some(rotation) = Rotation::clearing(row, upper, self.at(row + 1, from)) else {
                    continue;
                };
                let near = &mut self.matrix[from * size..(bottom + 1) * size];
                near.chunks_mut(size).for_each(|column| rotation.mix_rows(column));
                rotation.mix_rows(&mut self.right);
                if row > first {
                    self.matrix[from * size + row + 1] = Scalar::ZERO;
                }
                let (this, next) = self.matrix[row * size..].split_at_mut(size);
                rotation.mix_columns(&mut this[..end.min(row + 3)], next);
                let (this, next) = self.left[row..].split_at_mut(1);
                rotation.mix_columns(this, next);
                rotations.push(rotation);
            }
            // Rows lie across the memory, so the far columns take these rotations tile by tile.
            for tile in self.matrix[(bottom + 1) * size..].chunks_mut(TILE * size) {
                for rotation in &rotations {
                    tile.chunks_mut(size).for_each(|column| rotation.mix_rows(column));
                }
            }
        }
    }
}

/// Mixes `row` with the next one.
#[derive(Clone, Copy)]
struct Rotation {
    row: usize,
    cosine: f64,
    sine: Scalar,
}

impl Rotation {
    /// The one that turns `lower` into 0. `None` if both are 0.
    fn clearing(row: usize, upper: Scalar, lower: Scalar) -> Option<Self> {
        let (norm, length) = (upper.norm(), upper.norm().hypot(lower.norm()));
        // A real cosine saves a quarter of the multiplications.
        let phase = if norm == 0.0 { Scalar::ONE } else { upper.conj() / norm };
        (length != 0.0).then(|| Self { row, cosine: norm / length, sine: lower / length * phase })
    }

    #[inline]
    fn mix_rows(self, column: &mut [Scalar]) {
        let Self { row, cosine, sine } = self;
        let (a, b) = (column[row], column[row + 1]);
        (column[row], column[row + 1]) = (cosine * a + sine.conj() * b, cosine * b - sine * a);
    }

    #[inline]
    fn mix_columns(self, this: &mut [Scalar], next: &mut [Scalar]) {
        let Self { cosine, sine, .. } = self;
        for (a, b) in this.iter_mut().zip(next) {
            (*a, *b) = (cosine * *a + sine * *b, cosine * *b - sine.conj() * *a);
        }
    }
}

/// Reflects so that a column ends one row below the diagonal.
fn clear_column(matrix: &mut DMatrix<f64>, vectors: [&mut DVector<f64>; 2], column: usize) {
    let below = column + 1;
    let mut axis = matrix.column(column).rows_range(below..).clone_owned();
    if axis.iter().skip(1).all(|&entry| entry == 0.0) {
        return;
    }
    axis /= axis.amax();
    axis[0] += axis.norm().copysign(axis[0]);
    axis.normalize_mut();

    let mut rows = matrix.view_range_mut(below.., column..);
    let along = rows.tr_mul(&axis);
    rows.ger(-2.0, &axis, &along, 1.0);
    rows.view_range_mut(1.., 0).fill(0.0);
    let mut columns = matrix.columns_range_mut(below..);
    let along = &columns * &axis;
    columns.ger(-2.0, &along, &axis, 1.0);
    for vector in vectors {
        let mut part = vector.rows_range_mut(below..);
        let along = part.dot(&axis);
        part.axpy(-2.0 * along, &axis, 1.0);
    }
}
