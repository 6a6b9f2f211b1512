//! BiCGSTAB with an incomplete factorization. It proves nothing: its results are checked.
//!
//! With A = D − L − U, the factors are (P − L)·P⁻¹·(P − U), where P makes the diagonals agree.
//! They share the entries of A, so a preconditioned product takes one pass over them (Eisenstat).

use super::matrix::{Matrix, Region};
use super::potential::Step;
use crate::{Stop, Work};

/// A search ends after so many products without a smaller residual.
const PATIENCE: usize = 1_000;

/// The entries on one side of the diagonal.
#[derive(Default)]
struct Triangle {
    lengths: Vec<u32>,
    columns: Vec<u32>,
    weights: Vec<f64>,
}

impl Triangle {
    fn rows(&self) -> impl Iterator<Item = (&[u32], &[f64])> {
        let mut end = 0;
        self.lengths.iter().map(move |&length| {
            let row = end..end + length as usize;
            end = row.end;
            (&self.columns[row.clone()], &self.weights[row])
        })
    }

    fn transposed(&self) -> Self {
        let mut lengths = vec![0_u32; self.lengths.len()];
        self.columns.iter().for_each(|&column| lengths[column as usize] += 1);
        let start = |end: &mut usize, &length| Some(std::mem::replace(end, *end + length as usize));
        let mut next: Vec<usize> = lengths.iter().scan(0, start).collect();
        let (mut columns, mut weights) = (self.columns.clone(), self.weights.clone());
        for (row, entries) in self.rows().enumerate() {
            for (&column, &weight) in entries.0.iter().zip(entries.1) {
                let next = &mut next[column as usize];
                (columns[*next], weights[*next]) = (row as u32, weight);
                *next += 1;
            }
        }
        Self { lengths, columns, weights }
    }

    fn divide_rows(&mut self, divisors: &[f64]) {
        let mut weights = self.weights.iter_mut();
        for (&length, divisor) in self.lengths.iter().zip(divisors) {
            let factor = divisor.recip();
            weights.by_ref().take(length as usize).for_each(|weight| *weight *= factor);
        }
    }

    /// x = (I − L)⁻¹·`start`, for the triangle below the diagonal.
    #[inline]
    fn sweep_down(&self, x: &mut [f64], start: impl Iterator<Item = f64>) {
        for (row, ((columns, weights), start)) in self.rows().zip(start).enumerate() {
            x[row] = gather(start, columns, weights, x);
        }
    }

    /// x = (I − U)⁻¹·`start`, for the triangle above the diagonal.
    fn sweep_up(&self, x: &mut [f64], start: &[f64]) {
        let mut end = self.columns.len();
        for (row, (&length, &start)) in self.lengths.iter().zip(start).enumerate().rev() {
            let entries = end - length as usize..end;
            end = entries.start;
            x[row] = gather(start, &self.columns[entries.clone()], &self.weights[entries], x);
        }
    }
}

#[inline(always)]
fn gather(start: f64, columns: &[u32], weights: &[f64], x: &[f64]) -> f64 {
    let terms = columns.iter().zip(weights);
    terms.fold(start, |sum, (&column, weight)| sum + weight * x[column as usize])
}

/// Several partial sums let the processor add them side by side.
fn dot(one: &[f64], other: &[f64]) -> f64 {
    let ((one, one_rest), (other, other_rest)) = (one.as_chunks::<8>(), other.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (one, other) in one.iter().zip(other) {
        (0..8).for_each(|lane| sums[lane] += one[lane] * other[lane]);
    }
    sums.iter().sum::<f64>() + one_rest.iter().zip(other_rest).map(|(a, b)| a * b).sum::<f64>()
}

fn add_multiple(sums: &mut [f64], factor: f64, terms: &[f64]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * term);
}

/// A number in [0, 1) that looks random.
fn noise(index: usize) -> f64 {
    let mixed = (index as u32 + 1).wrapping_mul(0x9E37_79B9);
    f64::from((mixed ^ (mixed >> 15)).wrapping_mul(0x85EB_CA6B)) / 2.0_f64.powi(32)
}

/// How a search ended.
pub(super) struct Attempt {
    /// `None` if the residual grew.
    pub step: Option<Step>,
    pub has_converged: bool,
}

/// A matrix or its transpose, preconditioned.
pub(super) struct Krylov {
    lower: Triangle,
    upper: Triangle,
    pivots: Vec<f64>,
    /// D/P − 2.
    excess: Vec<f64>,
    /// The matrix of a closed class is singular. Adding this column, times the vector's
    /// component along it, makes room for θ.
    border: Option<Vec<f64>>,
}

impl Krylov {
    /// What a search allocates.
    pub fn bytes(region: &Region) -> usize {
        12 * region.targets.len() + 120 * region.len()
    }

    pub fn new(
        region: &Region,
        matrix: &Matrix,
        is_closed: bool,
        is_transposed: bool,
        work: &Work,
    ) -> Result<Self, Stop> {
        let size = region.len();
        let (mut lower, mut upper) = (Triangle::default(), Triangle::default());
        for triangle in [&mut lower, &mut upper] {
            triangle.columns.reserve(region.targets.len());
            triangle.weights.reserve(region.targets.len());
        }
        let (mut pivots, mut excess) = (Vec::<f64>::with_capacity(size), Vec::with_capacity(size));
        for row in 0..size {
            if row % 65_536 == 0 {
                work.check_cancelled()?;
            }
            let (mut leaving, mut returning) = (matrix.escape(row), 0.0);
            let before = (lower.columns.len(), upper.columns.len());
            for (target, rate) in matrix.moves(region, row) {
                leaving += rate;
                if target < row
                    && let Some(back) = region.entry(target, row)
                {
                    returning += rate * (matrix.rates[back] / pivots[target]);
                }
                if target < size {
                    let triangle = if target < row { &mut lower } else { &mut upper };
                    triangle.columns.push(target as u32);
                    triangle.weights.push(rate);
                }
            }
            lower.lengths.push((lower.columns.len() - before.0) as u32);
            upper.lengths.push((upper.columns.len() - before.1) as u32);
            // Any pivot gives the right product, so one that cancels is replaced.
            let pivot = leaving - returning;
            pivots.push(if pivot > 1e-10 * leaving { pivot } else { leaving });
            excess.push(leaving / pivots[row] - 2.0);
        }
        if is_transposed {
            (lower, upper) = (upper.transposed(), lower.transposed());
        }
        lower.divide_rows(&pivots);
        upper.divide_rows(&pivots);
        let mut this = Self { lower, upper, pivots, excess, border: None };
        this.border = is_closed.then(|| this.prepared(std::iter::repeat(1.0)));
        Ok(this)
    }

    fn prepared(&self, gains: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut prepared = vec![0.0; self.pivots.len()];
        let scaled = gains.zip(&self.pivots).map(|(gain, pivot)| gain / pivot);
        self.lower.sweep_down(&mut prepared, scaled);
        prepared
    }

    /// θ for a vector of the preconditioned system.
    fn theta(&self, vector: &[f64], border_size: f64) -> f64 {
        self.border.as_ref().map_or(0.0, |border| dot(border, vector) / border_size)
    }

    fn multiply(&self, vector: &[f64], product: &mut [f64], room: &mut [f64], border_size: f64) {
        self.upper.sweep_up(room, vector);
        let start = vector.iter().zip(&self.excess).zip(&*room).map(|((v, k), t)| v + k * t);
        self.lower.sweep_down(product, start);
        match &self.border {
            None => add_multiple(product, 1.0, room),
            Some(border) => {
                let theta = self.theta(vector, border_size);
                for ((sum, term), column) in product.iter_mut().zip(&*room).zip(border) {
                    *sum += term + theta * column;
                }
            }
        }
    }

    /// Reduces the residual by `reduction`, while `may_go_on` with the products taken so far.
    pub fn solve(
        &self,
        gains: &[f64],
        reduction: f64,
        may_go_on: &mut dyn FnMut(usize) -> Result<bool, Stop>,
        work: &Work,
    ) -> Result<Attempt, Stop> {
        let size = gains.len();
        let mut residual = self.prepared(gains.iter().copied());
        let scale = residual.iter().fold(f64::MIN_POSITIVE, |most, entry| most.max(entry.abs()));
        residual.iter_mut().for_each(|entry| *entry /= scale);
        let border_size = self.border.as_ref().map_or(1.0, |border| dot(border, border));
        let first_norm = dot(&residual, &residual);
        let goal = first_norm * reduction * reduction;

        // A shadow without structure, since a sparse right-hand side would break the search down.
        let shadow: Vec<f64> = (0..size).map(noise).collect();
        let [mut solution, mut image, mut step, mut room] = [(); 4].map(|()| vec![0.0; size]);
        let mut direction = residual.clone();
        let mut rho = dot(&shadow, &residual);
        let (mut products, mut least, mut least_at) = (0, f64::INFINITY, 0);
        let mut has_converged = goal == 0.0;
        while !has_converged && products < least_at + PATIENCE && may_go_on(products)? {
            work.report("solving a linear system", products as u64, None)?;
            self.multiply(&direction, &mut image, &mut room, border_size);
            let alpha = rho / dot(&shadow, &image);
            if !alpha.is_finite() {
                break;
            }
            add_multiple(&mut residual, -alpha, &image);
            self.multiply(&residual, &mut step, &mut room, border_size);
            products += 2;
            let omega = dot(&step, &residual) / dot(&step, &step).max(f64::MIN_POSITIVE);
            for (((x, r), p), t) in
                solution.iter_mut().zip(&mut residual).zip(&direction).zip(&step)
            {
                *x += alpha * p + omega * *r;
                *r -= omega * t;
            }
            let norm = dot(&residual, &residual);
            has_converged = norm <= goal;
            if norm < 0.5 * least {
                (least, least_at) = (norm, products);
            }
            let last_rho = std::mem::replace(&mut rho, dot(&shadow, &residual));
            let beta = rho / last_rho * (alpha / omega);
            let beta = if beta.is_finite() { beta } else { 0.0 };
            for ((p, r), v) in direction.iter_mut().zip(&residual).zip(&image) {
                *p = r + beta * (*p - omega * v);
            }
        }
        if std::env::var_os("LINEAR_TRACE").is_some() {
            eprintln!(
                "  krylov n={size} red={reduction:.1e} products={products} ok={has_converged}"
            );
        }
        solution.iter_mut().for_each(|entry| *entry *= scale);
        self.upper.sweep_up(&mut room, &solution);
        let step = Step { x: room, theta: self.theta(&solution, border_size) };
        Ok(Attempt {
            step: (dot(&residual, &residual) <= first_norm).then_some(step),
            has_converged,
        })
    }
}
