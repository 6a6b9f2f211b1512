//! Writes pₖ₊₁ as Σ c·binom(k, j)·λ^(k−j), with one λ for each cluster of close eigenvalues.
//!
//! On a cluster the matrix is λI + N, so the coefficients are left · Nʲ · right. They depend on
//! no basis, and stay moderate where the eigenvectors of single eigenvalues do not.

use super::schur::{Scalar, Sequence};
use crate::{Partition, StateId, Stop, Work};

/// Eigenvalues that differ by less may differ by rounding alone.
const NOISE: f64 = 1e-14;

/// Terms of a cluster beyond its size, before its series is given up.
const MAX_EXTRA_TERMS: usize = 400;

/// The terms of one cluster.
#[derive(Clone, Debug)]
pub(super) struct Mode {
    /// 1 − |λ|.
    pub gap: f64,
    /// The argument of λ.
    pub angle: f64,
    /// The number of eigenvalues.
    pub size: usize,
    /// cⱼ / gap^(j+1): in absolute value, the sum of term j over all k.
    pub masses: Vec<Scalar>,
    /// Bounds the masses of the terms that are left out.
    pub rest: f64,
}

/// 1 − |λ|, from λ − 1, without cancellation.
pub(super) fn gap(shifted: Scalar) -> f64 {
    (-(2.0 * shifted.re + shifted.norm_sqr()) / (1.0 + (shifted + 1.0).norm())).min(1.0)
}

impl Mode {
    /// This mode's part of pₖ₊₁, and the sum of its terms' absolute values.
    pub fn at(&self, step: f64) -> (f64, f64) {
        let (ln_modulus, ln_gap) = ((-self.gap).ln_1p(), self.gap.ln());
        let (mut value, mut size, mut ln_factor) = (0.0, 0.0, ln_gap);
        for (order, mass) in self.masses.iter().enumerate().take_while(|(j, _)| *j as f64 <= step) {
            let power = step - order as f64;
            let weight = (ln_factor + if power > 0.0 { power * ln_modulus } else { 0.0 }).exp();
            if weight > 0.0 {
                value += (mass * Scalar::from_polar(weight, power * self.angle)).re;
                size += mass.norm() * weight;
            }
            ln_factor += (power / (order + 1) as f64).ln() + ln_gap;
        }
        (value, size)
    }
}

/// Joins eigenvalues whose distance is at most `closeness` times their distance from the unit
/// circle. `system` is triangular, and its matrix is the transition matrix less the identity.
pub(super) fn clusters(system: &Sequence, closeness: f64) -> Partition {
    let eigenvalues: Vec<_> = (0..system.size).map(|index| system.at(index, index)).collect();
    let gaps: Vec<_> = eigenvalues.iter().map(|&eigenvalue| gap(eigenvalue)).collect();
    let mut labels: Vec<_> = (0..system.size).collect();
    for (a, b) in (0..system.size).flat_map(|a| (0..a).map(move |b| (a, b))) {
        let smaller_gap = gaps[a].min(gaps[b]);
        let reach = (closeness * smaller_gap).max(NOISE.min(0.1 * smaller_gap));
        if labels[a] != labels[b] && (eigenvalues[a] - eigenvalues[b]).norm_sqr() <= reach * reach {
            let (old, new) = (labels[a], labels[b]);
            labels.iter_mut().filter(|label| **label == old).for_each(|label| *label = new);
        }
    }
    Partition::from_keys(labels)
}

/// One mode for each cluster, each complete up to a mass of `negligible`. `None` if a cluster is
/// too wide for its series to converge.
pub(super) fn modes(
    system: &Sequence,
    clusters: &Partition,
    negligible: f64,
    work: &Work,
) -> Result<Option<Vec<Mode>>, Stop> {
    let separated = separate(system, clusters, work)?;
    let mode = |members: Vec<StateId>| expand(&part(&separated, &members), negligible, work);
    clusters.members().into_iter().map(mode).collect()
}

/// Changes the basis by a unit triangular X, so that no entry links two clusters: T·X = X·D.
fn separate(system: &Sequence, clusters: &Partition, work: &Work) -> Result<Sequence, Stop> {
    let size = system.size;
    let cluster = |index| clusters.block(StateId::new(index));
    let (mut basis, mut matrix) =
        (vec![Scalar::ZERO; size * size], vec![Scalar::ZERO; size * size]);
    let mut left = system.left.clone();
    for column in 0..size {
        work.check_cancelled()?;
        let (earlier, own) = basis.split_at_mut(column * size);
        let eigenvalue = system.at(column, column);
        matrix[column * size + column] = eigenvalue;
        own[column] = Scalar::ONE;
        let mut residues = system.matrix[column * size..][..column].to_vec();
        while let Some(residue) = residues.pop() {
            let row = residues.len();
            if residue == Scalar::ZERO {
                continue;
            }
            if cluster(row) == cluster(column) {
                matrix[column * size + row] = residue;
                add_multiple(&mut residues, -residue, &earlier[row * size..]);
            } else {
                own[row] = residue / (eigenvalue - system.at(row, row));
                add_multiple(&mut residues, own[row], &system.matrix[row * size..]);
            }
        }
        left[column] = dot(&system.left, &own[..=column]);
    }
    let mut right = system.right.clone();
    for column in (0..size).rev() {
        let factor = -right[column];
        add_multiple(&mut right[..column], factor, &basis[column * size..]);
    }
    Ok(Sequence { size, matrix, left, right })
}

fn part(system: &Sequence, members: &[StateId]) -> Sequence {
    let indices = || members.iter().map(|member| member.index());
    Sequence {
        size: members.len(),
        matrix: indices().flat_map(|to| indices().map(move |from| system.at(from, to))).collect(),
        left: indices().map(|index| system.left[index]).collect(),
        right: indices().map(|index| system.right[index]).collect(),
    }
}

/// The series of one cluster. With M = N/gap, the masses from order j on add up to at most
/// |left·Mʲ| · (I − |M|)⁻¹ · |right| / gap.
fn expand(cluster: &Sequence, negligible: f64, work: &Work) -> Result<Option<Mode>, Stop> {
    let size = cluster.size;
    let offsets = (0..size).map(|index| cluster.at(index, index) - cluster.at(0, 0));
    let centre = cluster.at(0, 0) + offsets.sum::<Scalar>() / size as f64;
    let gap = gap(centre);
    let radii: Vec<_> = (0..size).map(|i| (cluster.at(i, i) - centre).norm() / gap).collect();
    if gap <= 0.0 || !radii.iter().all(|&radius| radius < 0.9) {
        return Ok(None);
    }
    let mut reach: Vec<_> = cluster.right.iter().map(|entry| entry.norm() / gap).collect();
    for column in (0..size).rev() {
        reach[column] /= 1.0 - radii[column];
        for row in 0..column {
            reach[row] += cluster.at(row, column).norm() / gap * reach[column];
        }
    }

    let (mut left, mut masses) = (cluster.left.clone(), Vec::new());
    while masses.len() < size + MAX_EXTRA_TERMS {
        work.check_cancelled()?;
        masses.push(dot(&left, &cluster.right) / gap);
        for column in (0..size).rev() {
            let above = dot(&left, &cluster.matrix[column * size..][..column]);
            left[column] = (above + left[column] * (cluster.at(column, column) - centre)) / gap;
        }
        let open = left.iter().zip(&reach).filter(|(entry, _)| **entry != Scalar::ZERO);
        let rest = open.fold(0.0, |sum, (entry, reach)| sum + entry.l1_norm() * reach);
        if rest <= negligible {
            return Ok(Some(Mode { gap, angle: (centre + 1.0).arg(), size, masses, rest }));
        }
    }
    Ok(None)
}

fn dot(a: &[Scalar], b: &[Scalar]) -> Scalar {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn add_multiple(sums: &mut [Scalar], factor: Scalar, terms: &[Scalar]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * term);
}
