//! Foresees that a decomposition would fail its check, for a fraction of its cost.

use nalgebra::{DMatrix, DVector};

use super::schur::Scalar;

/// A smaller strongly connected set is decomposed in a fraction of a second, so it is simply tried.
pub(super) const LEAST_SIZE: usize = 500;

/// Points among the slow modes, off the real axis.
const PROBES: [Scalar; 2] = [Scalar::new(-0.1, 0.02), Scalar::new(-0.25, 0.02)];

const MOST_AMPLIFICATION: f64 = 1e10;

/// Whether `start` sees a huge resolvent of `matrix`, the transition matrix less the identity. A
/// change in its last digits can then move an eigenvalue that matters as far as to a probe.
pub(super) fn is_too_sensitive(matrix: &DMatrix<f64>, start: &DVector<f64>) -> bool {
    let is_huge = |entry: &Scalar| !entry.is_finite() || entry.l1_norm() > MOST_AMPLIFICATION;
    PROBES.into_iter().any(|probe| resolvent(matrix, start, probe).iter().any(is_huge))
}

/// start·(matrix − probe)⁻¹. Elimination skips zeros, so a chain in breadth-first order takes far
/// less than cubic time.
fn resolvent(matrix: &DMatrix<f64>, start: &DVector<f64>, probe: Scalar) -> Vec<Scalar> {
    let size = matrix.nrows();
    let row = |index: usize| {
        let mut entries: Vec<_> =
            matrix.column(index).iter().map(|&entry| Scalar::from(entry)).collect();
        entries[index] -= probe;
        entries.push(Scalar::from(start[index]));
        entries
    };
    let mut rows: Vec<_> = (0..size).map(row).collect();
    for column in 0..size {
        let height = |&row: &usize| rows[row][column].l1_norm();
        let best = (column..size).max_by(|a, b| height(a).total_cmp(&height(b))).unwrap_or(column);
        rows.swap(column, best);
        let (above, below) = rows.split_at_mut(column + 1);
        let pivot = &above[column][column..];
        for row in below.iter_mut().filter(|row| row[column] != Scalar::ZERO) {
            let factor = row[column] / pivot[0];
            row[column..].iter_mut().zip(pivot).for_each(|(entry, pivot)| *entry -= factor * pivot);
        }
    }
    let mut solution = vec![Scalar::ZERO; size];
    for (index, row) in rows.iter().enumerate().rev() {
        let later: Scalar =
            row[index + 1..].iter().zip(&solution[index + 1..]).map(|(a, x)| a * x).sum();
        solution[index] = (row[size] - later) / row[index];
    }
    solution
}
