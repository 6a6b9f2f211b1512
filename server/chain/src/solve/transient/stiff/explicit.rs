//! A forward step by Chebyshev polynomials, in about √(60·z) products where uniformization takes z.
//!
//! With B = Q/ρ and z = ρ·h, exp(Qh) = Σₖ bₖ(z)·T₍|k|₎(I + B), where bₖ = e⁻ᶻ·Iₖ(z) is the
//! distribution of a symmetric random walk. The vectors vₖ = v·Tₖ come from their differences:
//! dₖ₊₁ = dₖ + 2·vₖB + αₖ and vₖ₊₁ = vₖ + dₖ₊₁ + βₖ₊₁, where α and β are what rounding adds.
//!
//! Let Gₖ = ∫bₖ, which is 2·Σ tailⱼ over j > k. The defect of the first m terms integrates to at most
//! Σ Gₖ‖αₖ‖ + Σ 2·tailₖ‖βₖ‖ + Gₘ(‖vₘ‖ + ‖vₘ₊₁‖). Eigenvalues far from the real axis make the vₖ
//! grow, and with them this bound. The step is then taken again, shorter.

use std::ops::Range;

use rayon::prelude::*;
use wide::f64x4;

use super::{Stiff, Vector};
use crate::Stop;
use crate::solve::transient::matrix::{BLOCK, BLOCKS_PER_TASK, Incoming, Matrix, PARALLEL_ENTRIES};
use crate::solve::transient::pace::Pace;
use crate::solve::transient::poisson::latest;
use crate::solve::transient::rounding::{CompensatedSum, ROUNDOFF};
use crate::solve::transient::step;

/// The range of z. A shorter step gains nothing on uniformization.
const SHORTEST: f64 = 250.0;
const LONGEST: f64 = 250_000.0;

/// ρ/Λ. Most chains have no eigenvalue far below −Λ, and none has one below −2Λ.
const NARROW: f64 = 0.6;
const WIDE: f64 = 1.001;

/// The series is cut where Gₘ‖vₘ‖ is below this share of the mass.
const CUT: f64 = 1e-14;

/// A step is given up once a term of the series is this many times the mass.
const MOST_GROWTH: f64 = 32.0;

/// Or once a vector is, so that the least weights would need more digits.
const MOST_GROWTH_OF_VECTOR: f64 = 1e20;

/// A block whose entries add up to less is set to 0.
const FAINT: f64 = 1e-24;

/// Smaller entries become 0, since subnormal numbers are slow on many processors.
const TINY: f64 = 1e-200;

fn terms(z: f64) -> f64 {
    (80.0 * z).sqrt() + 12.0
}

/// The coefficients for one z.
struct Series {
    weights: Vec<f64>,
    tails: Vec<f64>,
    integrals: Vec<f64>,
}

impl Series {
    /// Miller's recurrence Iₖ₋₁ = Iₖ₊₁ + (2k/z)·Iₖ, which only adds. It is taken in two parts from
    /// where the walk's mass is below e⁻¹⁰⁰, so each weight is within four roundings or 1e-40.
    fn new(z: f64) -> Self {
        let (ratio, last) = (2.0 / z, (200.0 * z).sqrt() as usize + 70);
        let mut values = vec![CompensatedSum::default(); last + 2];
        values[last].add(1e-150);
        for k in (1..=last).rev() {
            let mut value = values[k + 1];
            value.add_sum(values[k].times(k as f64).times(ratio));
            values[k - 1] = value;
            if value.total() > 1e150 {
                values[k - 1..]
                    .iter_mut()
                    .for_each(|value| *value = value.times(2.0_f64.powi(-900)));
            }
        }
        let mut weights: Vec<_> = values.iter().map(|value| value.total()).collect();
        let half =
            weights.iter().copied().chain([-weights[0] / 2.0]).collect::<CompensatedSum>().total();
        weights.iter_mut().for_each(|weight| *weight /= 2.0 * half);
        let (mut tails, mut integrals) = (weights.clone(), vec![0.0; weights.len()]);
        for k in (0..=last).rev() {
            tails[k] += tails[k + 1];
            integrals[k] = integrals[k + 1] + 2.0 * tails[k + 1];
        }
        Self { weights, tails, integrals }
    }
}

/// Sums over one block of the vector vₖ.
#[derive(Clone, Copy, Default)]
struct Sums {
    /// Σ |v|.
    mass: f64,
    /// Σ |v|·E/ρ.
    flux: f64,
    /// Σ v·inflow/ρ, and Σ |v|·inflow/ρ.
    inflow: [f64; 2],
    /// Σ |d|.
    change: f64,
    /// What was set to 0.
    dropped: f64,
}

/// What the rows of a block keep beside vₖ.
struct Lists {
    /// −E/ρ.
    losses: [f64; BLOCK],
    /// inflow/ρ.
    inflows: [f64; BLOCK],
    differences: [f64; BLOCK],
    series: [f64; BLOCK],
}

/// One thread reads all blocks at each step, so their lists stand apart.
struct Block {
    lists: Box<Lists>,
    sums: Sums,
    /// Whether it can receive mass in this step.
    is_awake: bool,
    /// Whether it holds mass in the vector that is written next.
    is_stale: bool,
}

impl Block {
    /// Turns the product in `next` into vₖ₊₁, and adds `weight` times vₖ to the series.
    fn advance(&mut self, current: &[f64], next: &mut [f64], factor: f64, weight: f64) {
        let lists = self.lists.differences.iter_mut().zip(&mut self.lists.series);
        for ((difference, sum), (next, current)) in lists.zip(next.iter_mut().zip(current)) {
            *sum += weight * current;
            let change = *difference + factor * *next;
            let value = current + change;
            let is_tiny = value.abs() + change.abs() < TINY;
            (*difference, *next) = if is_tiny { (0.0, 0.0) } else { (change, value) };
        }
        self.measure(next);
        if self.sums.mass + self.sums.change < FAINT {
            self.sums = Sums { dropped: self.sums.mass + self.sums.change, ..Sums::default() };
            self.lists.differences.fill(0.0);
            next.fill(0.0);
        }
    }

    fn measure(&mut self, values: &[f64]) {
        fn fours(list: &[f64]) -> impl Iterator<Item = f64x4> {
            list.as_chunks().0.iter().map(|&four| f64x4::from_array(four))
        }
        let mut sums = [f64x4::ZERO; 5];
        let Lists { losses, inflows, differences, .. } = &*self.lists;
        let lists = fours(losses).zip(fours(inflows)).zip(fours(differences));
        for (value, ((loss, inflow), difference)) in fours(values).zip(lists) {
            let size = value.abs();
            let terms = [size, size * loss, value * inflow, size * inflow, difference.abs()];
            sums = std::array::from_fn(|index| sums[index] + terms[index]);
        }
        let [mass, flux, inflow, most, change] = sums.map(|sum| sum.to_array().iter().sum::<f64>());
        self.sums = Sums { mass, flux: -flux, inflow: [inflow, most], change, dropped: 0.0 };
    }
}

/// How an attempt failed.
struct Growth {
    terms: usize,
    /// Whether they changed sign at each step, as they do for an eigenvalue below −2ρ.
    alternates: bool,
}

/// The last step, from which what has been paid can be read at any time within it.
#[derive(Default)]
struct Record {
    span: Range<f64>,
    z: f64,
    /// [`Vector::paid`] and [`Vector::error`] before it.
    before: (f64, f64),
    /// What each vₖ has been paid.
    paid: Vec<f64>,
    /// The bound on the defect, as k and the factors on Gₖ and on tailₖ.
    defects: Vec<(usize, [f64; 2])>,
}

/// Takes explicit steps, each as long as the chain allows.
pub(super) struct Explicit<'a> {
    stiff: &'a Stiff<'a>,
    /// Its weights are the rates over Λ.
    matrix: Matrix<Incoming>,
    feeds: Vec<Vec<u32>>,
    blocks: Vec<Block>,
    /// The most that a unit of mass can come to be worth.
    ceiling: f64,
    /// ρ/Λ.
    width: f64,
    /// The largest z that has not failed.
    longest: f64,
    last: Record,
}

impl<'a> Explicit<'a> {
    pub fn new(stiff: &'a Stiff) -> Result<Self, Stop> {
        let (problem, rate, work) = (stiff.problem, stiff.rate, stiff.work);
        let walk = problem.walk;
        let matrix = Matrix::incoming(walk, walk.allowed, rate, work)?;
        work.reserve(matrix.block_count() * (size_of::<Lists>() + 2 * BLOCK * size_of::<f64>()))?;
        let block = |_, states: &[crate::StateId]| {
            let (mut losses, mut inflows) = ([0.0; BLOCK], [0.0; BLOCK]);
            for (row, &state) in states.iter().enumerate() {
                losses[row] = -step::leaving_rate(walk, state).total() / rate;
                inflows[row] = problem.inflow(state) / rate;
            }
            let (differences, series) = ([0.0; BLOCK], [0.0; BLOCK]);
            let lists = Box::new(Lists { losses, inflows, differences, series });
            Block { lists, sums: Sums::default(), is_awake: false, is_stale: false }
        };
        Ok(Self {
            stiff,
            feeds: matrix.feeds(work)?,
            blocks: matrix.per_block(work, block)?,
            matrix,
            ceiling: stiff.problem.ceiling().at(latest(stiff.times)),
            width: NARROW,
            longest: LONGEST,
            last: Record::default(),
        })
    }

    pub fn is_stable(&self) -> bool {
        self.longest >= SHORTEST
    }

    /// What it costs to go on for `duration` with so many `stops`, in plain products.
    pub fn products(&self, duration: f64, stops: usize) -> f64 {
        let z = self.width * self.stiff.rate * duration;
        let steps = (z / self.longest).ceil().max(stops as f64);
        if self.is_stable() { 1.4 * steps * terms(z / steps) } else { f64::INFINITY }
    }

    /// Takes a step within `span` and returns its end, which is its start if it failed.
    pub fn step(
        &mut self,
        vector: &mut Vector,
        span: Range<f64>,
        pace: &mut Pace,
    ) -> Result<f64, Stop> {
        let (speed, left) = (self.width * self.stiff.rate, span.end - span.start);
        let steps = (speed * left / self.longest).ceil();
        let end = if steps > 1.0 { span.start + left / steps } else { span.end };
        // A step so short is made longer in z by a larger ρ.
        let z = speed * (end - span.start);
        let (z, width) = if z < 1.0 { (1.0, self.width / z) } else { (z, self.width) };
        let before = (vector.paid, vector.error);
        self.last = Record { span: span.start..end, z, before, ..Record::default() };
        match self.attempt(vector, &Series::new(z), width, pace)? {
            Ok(()) => return Ok(end),
            Err(Growth { alternates: true, .. }) if self.width < WIDE => self.width = WIDE,
            Err(Growth { terms, .. }) => self.longest = (z / 3.0).min((terms * terms) as f64 / 8.0),
        }
        Ok(span.start)
    }

    /// Whether [`Self::paid_at`] can look so soon after the start of a step.
    pub fn resolves(&self, duration: f64) -> bool {
        NARROW * self.stiff.rate * duration >= 2.0
    }

    /// What has been paid at a time within the last step, and its error.
    ///
    /// The same vₖ serve with the weights of a smaller z, and so does the bound on their defect.
    pub fn paid_at(&self, time: f64) -> (f64, f64) {
        let Record { span, z, before, paid, defects } = &self.last;
        let series = Series::new(z * ((time - span.start) / (span.end - span.start)));
        // Nothing has been paid in v₀, the one term that does not count twice.
        let terms = paid.iter().zip(&series.weights).map(|(paid, weight)| 2.0 * weight * paid);
        let total = before.0 + terms.clone().sum::<f64>();
        let rounding = (paid.len() + 8) as f64 * ROUNDOFF * terms.map(f64::abs).sum::<f64>()
            + 1e-39 * paid.iter().map(|paid| paid.abs()).sum::<f64>()
            + ROUNDOFF * total.abs();
        // Past its end, the series of a smaller z has no term above this.
        let at = |terms: &[f64], k: usize| terms.get(k).unwrap_or(&0.0) + 1e-39 * z;
        let defects = defects.iter().map(|&(k, [by_integral, by_tail])| {
            by_integral * at(&series.integrals, k) + by_tail * at(&series.tails, k)
        });
        (total, before.1 + 1.01 * (defects.sum::<f64>() + rounding))
    }

    fn attempt(
        &mut self,
        vector: &mut Vector,
        series: &Series,
        width: f64,
        pace: &mut Pace,
    ) -> Result<Result<(), Growth>, Stop> {
        let Self { matrix, feeds, blocks, ceiling, stiff, last: record, .. } = self;
        let (work, ceiling) = (stiff.work, *ceiling);
        let mut current: Vec<_> =
            matrix.states.iter().map(|state| vector.entries[state.index()]).collect();
        current.resize(blocks.len() * BLOCK, 0.0);
        let mut next = vec![0.0; current.len()];
        for (block, values) in blocks.iter_mut().zip(current.chunks(BLOCK)) {
            (block.lists.differences, block.lists.series) = ([0.0; BLOCK], [0.0; BLOCK]);
            block.is_stale = false;
            block.measure(values);
        }
        // An entry of the product takes these, with those of its rate, of ρ and of the time.
        let per_product = step::step_rounding(matrix) + 4.0 * ROUNDOFF;
        let per_sum = (BLOCK / 4 + blocks.len() + 12) as f64 * ROUNDOFF;
        let mut last = series.weights.len() - 3;

        let (mut k, mut error, mut sizes, mut growth) = (0, 0.0, 0.0, None);
        let (mut paid, mut paid_change, mut paid_series) = (0.0_f64, 0.0_f64, 0.0);
        let (mut first_size, mut last_effort) = (0.0, 0);
        pace.repeat(|| {
            let mut all = Sums::default();
            for sums in blocks.iter().map(|block| &block.sums) {
                all = Sums {
                    mass: all.mass + sums.mass,
                    flux: all.flux + sums.flux,
                    inflow: [0, 1].map(|index| all.inflow[index] + sums.inflow[index]),
                    change: all.change + sums.change,
                    dropped: all.dropped + sums.dropped,
                };
            }
            let size = all.mass * ceiling + paid.abs();
            if k == 0 {
                first_size = size;
            } else {
                let change = all.change * ceiling + paid_change.abs();
                let dropped = all.dropped * ceiling;
                error += series.integrals[k - 1] * (ROUNDOFF * change + dropped);
                error += 2.0 * series.tails[k] * (ROUNDOFF * size + dropped);
                record.defects.push((k - 1, [ROUNDOFF * change + dropped, 0.0]));
                record.defects.push((k, [0.0, 2.0 * (ROUNDOFF * size + dropped)]));
            }
            let share = size / first_size.max(ceiling * FAINT);
            if k < last && series.integrals[k] * share <= CUT {
                last = k;
            }
            if k >= last {
                error += series.integrals[last] * size;
                record.defects.push((last, [size, 0.0]));
            }
            let term = share * series.weights[k] / series.weights[0];
            if size.is_nan() || term > MOST_GROWTH || share > MOST_GROWTH_OF_VECTOR {
                growth = Some(Growth { terms: k, alternates: all.change > 1.8 * all.mass });
            }
            if k > last || growth.is_some() {
                return Ok(None);
            }

            let (factor, weight) =
                if k == 0 { (1.0, series.weights[0]) } else { (2.0, 2.0 * series.weights[k]) };
            let factor = factor / width;
            let defect = |more: f64| {
                factor
                    * (2.0 * (per_product + more) * all.flux * ceiling
                        + (per_sum + more) * all.inflow[1])
            };
            error += series.integrals[k] * defect(0.0);
            // A time within the step takes further roundings.
            record.defects.push((k, [defect(4.0 * ROUNDOFF), 0.0]));
            sizes += weight * size;
            error += ROUNDOFF * (sizes + 8.0 * weight * size) + 1e-39 * size;
            paid_series += weight * paid;
            record.paid.push(paid);
            paid_change += factor * all.inflow[0];
            paid += paid_change;

            let mut effort = 0;
            for source in 0..blocks.len() {
                let is_active = blocks[source].sums.mass + blocks[source].sums.change > 0.0;
                for &target in feeds[source].iter().take_while(|_| is_active) {
                    if !std::mem::replace(&mut blocks[target as usize].is_awake, true) {
                        effort += matrix.entries_in(target as usize) + 2 * BLOCK;
                    }
                }
            }
            let advance = |(index, (block, next)): (usize, (&mut Block, &mut [f64]))| {
                let holds_mass = block.sums.mass > 0.0;
                if std::mem::take(&mut block.is_awake) {
                    matrix.carry(index, (&current, &block.lists.losses), next, f64::NEG_INFINITY);
                    block.advance(&current[index * BLOCK..], next, factor, weight);
                } else if block.is_stale {
                    next.fill(0.0);
                }
                block.is_stale = holds_mass;
                if index % BLOCKS_PER_TASK == 0 { work.check_cancelled() } else { Ok(()) }
            };
            if effort < PARALLEL_ENTRIES {
                blocks.iter_mut().zip(next.chunks_mut(BLOCK)).enumerate().try_for_each(advance)?;
            } else {
                let tasks = blocks.par_iter_mut().zip(next.par_chunks_mut(BLOCK)).enumerate();
                tasks.with_max_len(BLOCKS_PER_TASK).try_for_each(advance)?;
            }
            std::mem::swap(&mut current, &mut next);
            (k, last_effort) = (k + 1, effort);
            Ok(Some(effort))
        })?;
        if let Some(growth) = growth {
            return Ok(Err(growth));
        }
        stiff.active.set((last_effort as f64 / stiff.entries).min(1.0));
        let sums = blocks.iter().flat_map(|block| block.lists.series);
        matrix.states.iter().zip(sums).for_each(|(state, sum)| vector.entries[state.index()] = sum);
        vector.paid += paid_series;
        vector.error += 1.01 * error + ROUNDOFF * vector.paid.abs();
        Ok(Ok(()))
    }
}
