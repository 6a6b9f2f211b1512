//! BiCGSTAB. It proves nothing: its results are checked.

use crate::Stop;

/// Several partial sums let the processor add them side by side.
pub(super) fn dot(one: &[f64], other: &[f64]) -> f64 {
    let ((one, one_rest), (other, other_rest)) = (one.as_chunks::<8>(), other.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (one, other) in one.iter().zip(other) {
        (0..8).for_each(|lane| sums[lane] += one[lane] * other[lane]);
    }
    sums.iter().sum::<f64>() + one_rest.iter().zip(other_rest).map(|(a, b)| a * b).sum::<f64>()
}

pub(super) fn add_multiple(sums: &mut [f64], factor: f64, terms: &[f64]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * term);
}

/// A number in [0, 1) that looks random.
pub(super) fn noise(index: usize) -> f64 {
    let mixed = (index as u32 + 1).wrapping_mul(0x9E37_79B9);
    f64::from((mixed ^ (mixed >> 15)).wrapping_mul(0x85EB_CA6B)) / 2.0_f64.powi(32)
}

/// Writes the product of a preconditioned matrix and a vector.
pub(super) type Multiply<'a> = dyn FnMut(&[f64], &mut [f64]) + 'a;

/// By what factor a residual is still too large.
pub(super) type Excess<'a> = dyn Fn(&[f64]) -> f64 + 'a;

/// When a search has converged.
#[derive(Clone, Copy)]
pub(super) struct Aim<'a> {
    /// The residual's length has shrunk by this factor.
    pub reduction: f64,
    /// And it has no excess. Going on costs less than starting again.
    pub excess: Option<&'a Excess<'a>>,
}

impl From<f64> for Aim<'_> {
    fn from(reduction: f64) -> Self {
        Self { reduction, excess: None }
    }
}

/// Beyond its aim, a search goes on by no more than this factor.
const MOST_EXCESS: f64 = 1e3;

/// How a search ended.
pub(super) struct Attempt {
    /// `None` if the residual grew.
    pub solution: Option<Vec<f64>>,
    pub has_converged: bool,
}

/// Reduces the residual as far as it aims, while `may_go_on` with the products taken so far and the
/// share of the way that they went.
pub(super) fn solve(
    multiply: &mut Multiply,
    mut residual: Vec<f64>,
    Aim { reduction, excess }: Aim,
    may_go_on: &mut dyn FnMut(usize, f64) -> Result<bool, Stop>,
) -> Result<Attempt, Stop> {
    let size = residual.len();
    let scale = residual.iter().fold(f64::MIN_POSITIVE, |most, entry| most.max(entry.abs()));
    residual.iter_mut().for_each(|entry| *entry /= scale);
    let first_norm = dot(&residual, &residual);
    let mut goal = first_norm * reduction * reduction;
    let last_goal = goal / (MOST_EXCESS * MOST_EXCESS);

    // A shadow without structure, since a sparse right-hand side would break the search down.
    let shadow: Vec<f64> = (0..size).map(noise).collect();
    let [mut solution, mut image, mut step] = [(); 3].map(|()| vec![0.0; size]);
    let mut direction = residual.clone();
    let mut rho = dot(&shadow, &residual);
    let (mut products, mut least) = (0, first_norm);
    let mut has_converged = goal == 0.0;
    while !has_converged
        && may_go_on(products, (least / first_norm).ln() / (goal / first_norm).ln())?
    {
        multiply(&direction, &mut image);
        let alpha = rho / dot(&shadow, &image);
        if !alpha.is_finite() {
            break;
        }
        add_multiple(&mut residual, -alpha, &image);
        multiply(&residual, &mut step);
        products += 2;
        let omega = dot(&step, &residual) / dot(&step, &step).max(f64::MIN_POSITIVE);
        for (((x, r), p), t) in solution.iter_mut().zip(&mut residual).zip(&direction).zip(&step) {
            *x += alpha * p + omega * *r;
            *r -= omega * t;
        }
        let norm = dot(&residual, &residual);
        if norm <= goal
            && let Some(excess) = excess
        {
            goal = (norm / (scale * excess(&residual)).powi(2)).max(last_goal);
        }
        has_converged = norm <= goal;
        least = least.min(norm);
        let last_rho = std::mem::replace(&mut rho, dot(&shadow, &residual));
        let beta = rho / last_rho * (alpha / omega);
        let beta = if beta.is_finite() { beta } else { 0.0 };
        for ((p, r), v) in direction.iter_mut().zip(&residual).zip(&image) {
            *p = r + beta * (*p - omega * v);
        }
    }
    solution.iter_mut().for_each(|entry| *entry *= scale);
    let has_shrunk = dot(&residual, &residual) <= first_norm;
    Ok(Attempt { solution: has_shrunk.then_some(solution), has_converged })
}
