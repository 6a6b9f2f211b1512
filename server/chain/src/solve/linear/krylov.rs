//! BiCGSTAB. It proves nothing: its results are checked.

use super::matrix::Region;
use super::potential::Step;
use super::triangles::Triangles;
use crate::{Stop, Work};

/// A search ends after so many products without a smaller residual.
const PATIENCE: usize = 1_000;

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
    triangles: Triangles,
    /// The matrix of a closed class is singular. Adding this column, times the vector's
    /// component along it, makes room for θ.
    border: Option<Vec<f64>>,
    border_size: f64,
}

impl Krylov {
    /// What a search allocates.
    pub fn bytes(region: &Region) -> usize {
        16 * region.targets.len() + 120 * region.len()
    }

    pub fn new(triangles: Triangles, is_closed: bool) -> Self {
        let border = is_closed.then(|| triangles.prepared(|_| 1.0));
        let border_size = border.as_ref().map_or(1.0, |border| dot(border, border));
        Self { triangles, border, border_size }
    }

    /// θ for a vector of the preconditioned system.
    fn theta(&self, vector: &[f64]) -> f64 {
        self.border.as_ref().map_or(0.0, |border| dot(border, vector) / self.border_size)
    }

    fn multiply(&self, vector: &[f64], product: &mut [f64], room: &mut [f64]) {
        self.triangles.multiply(vector, [product, room]);
        match &self.border {
            None => add_multiple(product, 1.0, room),
            Some(border) => {
                let theta = self.theta(vector);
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
        let mut residual = self.triangles.prepared(|row| gains[row]);
        let scale = residual.iter().fold(f64::MIN_POSITIVE, |most, entry| most.max(entry.abs()));
        residual.iter_mut().for_each(|entry| *entry /= scale);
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
            self.multiply(&direction, &mut image, &mut room);
            let alpha = rho / dot(&shadow, &image);
            if !alpha.is_finite() {
                break;
            }
            add_multiple(&mut residual, -alpha, &image);
            self.multiply(&residual, &mut step, &mut room);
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
        let step = Step { theta: self.theta(&solution), x: self.triangles.restored(solution) };
        Ok(Attempt {
            step: (dot(&residual, &residual) <= first_norm).then_some(step),
            has_converged,
        })
    }
}
