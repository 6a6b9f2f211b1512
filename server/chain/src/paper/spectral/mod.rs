//! Bounds on F(ct) − F(t) from the eigenvalues of the uniformized chain.
//!
//! With pₖ₊₁ = Σ c·binom(k, j)·λ^(k−j), each term adds at most
//! |c| · Σₖ binom(k, j)·|λ|^(k−j)·Dₖ₊₁(t) = |c| · Dⱼ₊₁(g·t) / g^(j+1), where g = 1 − |λ|.
//! So the infinite sums have a closed form, and no tail is cut.

mod check;
mod modes;
mod schur;
mod sensitivity;

use std::cmp::Reverse;

use nalgebra::{DMatrix, DVector};

use self::check::{Misfit, Samples};
use self::modes::Mode;
use self::schur::Sequence;
use super::acceleration::Unavailable;
use super::erlang::ln_erlang_difference;
use crate::bisimulation::{lump, strong_classes_up_to};
use crate::solve::transient::merged::Merged;
use crate::solve::transient::poisson::mean_steps;
use crate::solve::transient::reachability::{Reachability, Start};
use crate::{Partition, StateId, Stop, Work};

/// The decomposition takes cubic time: seconds at this size.
const MAX_STATES: usize = 800;

/// Ever wider clusters are tried while the terms cancel by more than [`MAX_CANCELLATION`].
const CLOSENESS: [f64; 6] = [1e-7, 1e-4, 1e-2, 0.05, 0.2, 0.6];
const MAX_CANCELLATION: f64 = 1e4;

/// A chain's decomposition for one start, to be evaluated at any δ and time.
#[derive(Clone, Debug, Default)]
pub struct Spectrum {
    max_rate: f64,
    second_eigenvalue: f64,
    modes: Vec<Mode>,
    misfit: Misfit,
}

impl Reachability<'_> {
    /// Decomposes the chain uniformized at q, with goal states merged, and likewise states that
    /// cannot reach the goal. Only a chain that is too large is cut down further, to the strong
    /// classes that `start` reaches.
    pub fn spectrum(
        &self,
        start: &Start,
        work: &Work,
    ) -> Result<Result<Spectrum, Unavailable>, Stop> {
        let mut live = self.live(work)?;
        if live.count_ones(..) > MAX_STATES {
            live = self.reached(start.states(), &live, work)?;
        }
        let mut merged = Merged::new(*self, &live, start, work)?;
        if merged.live_count() > MAX_STATES {
            let Some(smaller) = lumped(&merged, work)? else {
                return Ok(Err(Unavailable::TooManyStates { allowed: MAX_STATES }));
            };
            merged = smaller;
        }
        Ok(Spectrum::new(&merged, self.max_rate(), work)?.ok_or(Unavailable::IllConditioned))
    }
}

/// `None` if it is still too large.
fn lumped(merged: &Merged, work: &Work) -> Result<Option<Merged>, Stop> {
    let kind = |state: StateId| state.0.checked_sub(merged.goal().0);
    let kinds = Partition::from_keys(merged.chain.states().map(kind));
    let classes = strong_classes_up_to(MAX_STATES + 2, &merged.chain, &kinds, work)?;
    if classes.block_count() > MAX_STATES + 2 {
        return Ok(None);
    }
    let mut start = vec![0.0; classes.block_count() - 2];
    for (state, mass) in merged.live_states().zip(&merged.start) {
        start[classes.block(state)] += mass;
    }
    Ok(Some(Merged { chain: lump(&merged.chain, &classes, work)?, start }))
}

/// The live states' transition matrix less the identity, which keeps the digits of slow rates.
fn triangular_system(merged: &Merged, rate: f64, work: &Work) -> Result<Option<Sequence>, Stop> {
    // In this order each strongly connected set is together and leads only to later ones.
    let mut order = Vec::new();
    for state in merged.live_states() {
        work.check_cancelled()?;
        let reached = merged.chain.reachable_from(&[state]);
        order.push((Reverse(reached.count_ones(..)), reached, state));
    }
    order.sort();
    let size = order.len();
    let mut positions = vec![0; size];
    order
        .iter()
        .enumerate()
        .for_each(|(position, (.., state))| positions[state.index()] = position);

    let mut matrix = DMatrix::zeros(size, size);
    let (mut left, mut right) = (DVector::zeros(size), DVector::zeros(size));
    for (state, &row) in merged.live_states().zip(&positions) {
        left[row] = merged.start[state.index()];
        for (target, weight) in merged.chain.transitions(state).filter(|&(to, _)| to != state) {
            matrix[(row, row)] -= weight / rate;
            if let Some(&column) = positions.get(target.index()) {
                matrix[(row, column)] = weight / rate;
            } else if target == merged.goal() {
                right[row] = weight / rate;
            }
        }
    }
    let has_large_set =
        order.chunk_by(|a, b| a.1 == b.1).any(|set| set.len() >= sensitivity::LEAST_SIZE);
    if has_large_set && sensitivity::is_too_sensitive(&matrix, &left) {
        return Ok(None);
    }
    Sequence::triangular(matrix, left, right, work)
}

impl Spectrum {
    fn new(merged: &Merged, max_rate: f64, work: &Work) -> Result<Option<Self>, Stop> {
        if merged.live_count() == 0 {
            return Ok(Some(Self::default()));
        }
        let Some(system) = triangular_system(merged, max_rate, work)? else { return Ok(None) };
        let moduli = (0..system.size).map(|index| (system.at(index, index) + 1.0).norm());
        let second_eigenvalue = moduli.fold(0.0, f64::max).min(1.0);
        let samples = Samples::new(merged, max_rate, work)?;

        let (mut best, mut least_mass, mut cluster_count) = (None, f64::INFINITY, 0);
        for closeness in CLOSENESS {
            let clusters = modes::clusters(&system, closeness);
            if std::mem::replace(&mut cluster_count, clusters.block_count()) == cluster_count {
                continue;
            }
            let Some(modes) = modes::modes(&system, &clusters, 1e-20 * samples.total, work)? else {
                continue;
            };
            let mass = total_mass(&modes);
            if mass < least_mass
                && let Some(misfit) = samples.misfit(&modes, work)?
            {
                best = Some(Self { max_rate, second_eigenvalue, modes, misfit });
                least_mass = mass;
            }
            if least_mass <= MAX_CANCELLATION * samples.total {
                break;
            }
        }
        Ok(best)
    }

    /// The largest modulus of an eigenvalue, apart from those of the absorbing states.
    pub fn second_eigenvalue(&self) -> f64 {
        self.second_eigenvalue
    }

    /// The paper's n − a: the states that were decomposed.
    pub fn state_count(&self) -> usize {
        self.modes.iter().map(|mode| mode.size).sum()
    }

    /// Whether the bounds need terms of the Jordan form: the matrix is defective, or nearly so.
    pub fn is_defective(&self) -> bool {
        self.leading_terms().any(|(order, ..)| order > 0)
    }

    /// Bounds F(ct) − F(t) with each term's own coefficient and eigenvalue.
    pub fn per_term_bound(&self, delta: f64, time: f64) -> f64 {
        let terms = self.terms().map(|(order, mode, mass)| {
            self.term(ln_coefficient(order, mode, mass), order, mode.gap, delta, time)
        });
        let rest = self.misfit.absolute + self.modes.iter().map(|mode| mode.rest).sum::<f64>();
        terms.sum::<f64>() + if delta > 0.0 && time > 0.0 { rest } else { 0.0 }
    }

    /// The paper's bound on F(ct) − F(t): (n − a)·C·Σ |λ|^(k−1)·Dₖ, with the largest coefficient C
    /// and the largest eigenvalue λ. Each further order of the Jordan form adds its number of
    /// terms times its largest coefficient, at that same λ. It may be infinite.
    pub fn bound(&self, delta: f64, time: f64) -> f64 {
        let gap = self.modes.iter().map(|mode| mode.gap).fold(1.0, f64::min);
        let mut orders = vec![(0, f64::NEG_INFINITY); self.state_count()];
        let mut replaced = 0.0;
        for (order, mode, mass) in self.leading_terms() {
            let (count, largest) = &mut orders[order];
            *count += if order == 0 { mode.size } else { 1 };
            *largest = largest.max(ln_coefficient(order, mode, mass));
            replaced += self.term(ln_coefficient(order, mode, mass), order, mode.gap, delta, time);
        }
        let orders = orders.into_iter().enumerate().filter(|(_, (count, _))| *count > 0);
        let maxima = orders.map(|(order, (count, largest))| {
            count as f64 * self.term(largest, order, gap, delta, time)
        });
        let own = self.per_term_bound(delta, time);
        (maxima.sum::<f64>() + (own - replaced).max(0.0)).max(own)
    }

    /// Each term's order, mode and absolute mass.
    fn terms(&self) -> impl Iterator<Item = (usize, &Mode, f64)> {
        self.modes.iter().flat_map(|mode| {
            mode.masses.iter().enumerate().map(move |(order, mass)| (order, mode, mass.norm()))
        })
    }

    /// The terms of a Jordan form. The others stem from rounding or from the width of a cluster.
    fn leading_terms(&self) -> impl Iterator<Item = (usize, &Mode, f64)> {
        let noise = 1e-12 * total_mass(&self.modes);
        self.terms()
            .filter(move |&(order, mode, mass)| order == 0 || (order < mode.size && mass > noise))
    }

    /// What one term adds, with its coefficient and its eigenvalue widened by the misfit.
    fn term(&self, ln_coefficient: f64, order: usize, gap: f64, delta: f64, time: f64) -> f64 {
        let (stages, gap) = ((order + 1) as f64, gap * (1.0 - self.misfit.relative));
        let ln_difference =
            ln_erlang_difference(stages, delta, gap * mean_steps(self.max_rate, time));
        (ln_coefficient - stages * gap.ln() + ln_difference).exp() * (1.0 + self.misfit.relative)
    }
}

fn ln_coefficient(order: usize, mode: &Mode, mass: f64) -> f64 {
    mass.ln() + (order + 1) as f64 * mode.gap.ln()
}

fn total_mass(modes: &[Mode]) -> f64 {
    modes.iter().flat_map(|mode| &mode.masses).map(|mass| mass.norm()).sum()
}
