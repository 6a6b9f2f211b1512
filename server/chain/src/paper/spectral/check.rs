//! Holds a decomposition against arrival probabilities that were found without it.

use nalgebra::{DMatrix, DVector};

use super::modes::Mode;
use crate::solve::transient::merged::Merged;
use crate::{Stop, Work};

/// The relative errors that a decomposition may have.
const MARGINS: [f64; 8] = [1e-11, 1e-10, 1e-9, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4];

/// The share of the arriving mass that no relative error need explain.
const UNEXPLAINED_SHARE: f64 = 1e-11;

/// Smaller entries become 0, so that no product of two is subnormal.
const UNDERFLOW: f64 = 1e-150;

/// pₖ₊₁ for the first steps, and then at each power of two until the mass is gone.
pub(super) struct Samples {
    points: Vec<Sample>,
    /// Σ pₖ₊₁.
    pub total: f64,
}

struct Sample {
    step: f64,
    mass: f64,
    /// The number of steps that it stands for.
    width: f64,
}

/// How far a decomposition is from the samples.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Misfit {
    /// As a share of the terms' absolute values.
    pub relative: f64,
    /// What remains, summed over all steps.
    pub absolute: f64,
}

impl Samples {
    pub fn new(merged: &Merged, rate: f64, work: &Work) -> Result<Self, Stop> {
        let (chain, live) = (&merged.chain, merged.live_count());
        let mut power = DMatrix::<f64>::identity(live + 2, live + 2);
        for state in merged.live_states() {
            for (target, weight) in chain.transitions(state).filter(|&(to, _)| to != state) {
                power[(state.index(), target.index())] = weight / rate;
                power[(state.index(), state.index())] -= weight / rate;
            }
        }
        power.apply(|entry| *entry = entry.max(0.0));
        let mut arriving: DVector<f64> = power.column(live).into();
        arriving[live] = 0.0;

        let first_steps = (2 * live + 64).next_power_of_two();
        let (mut points, mut values) = (Vec::new(), arriving.clone());
        for step in 0..first_steps {
            work.check_cancelled()?;
            let mass = merged.mean(values.iter().copied());
            points.push(Sample { step: step as f64, mass, width: 1.0 });
            values = &power * values;
        }

        for doublings in 1..=64 {
            work.report("checking eigenvalues", doublings, None)?;
            power = &power * &power;
            // Rows add up to 1. Restoring that keeps errors from doubling with each squaring.
            let sums = power.column_sum();
            for mut column in power.column_iter_mut() {
                column.zip_apply(&sums, |entry, sum| {
                    *entry = if *entry < UNDERFLOW { 0.0 } else { *entry / sum };
                });
            }
            let step = 2.0_f64.powi(doublings as i32);
            if step >= first_steps as f64 {
                let mass = merged.mean((&power * &arriving).iter().copied());
                points.push(Sample { step, mass, width: step });
            }
            if power.view((0, 0), (live, live)).amax() < 1e-16 {
                break;
            }
        }
        Ok(Self { points, total: merged.mean(power.column(live).iter().copied()) })
    }

    /// `None` if the modes do not give the samples back.
    pub fn misfit(&self, modes: &[Mode], work: &Work) -> Result<Option<Misfit>, Stop> {
        let mut unexplained = [0.0; MARGINS.len()];
        for sample in &self.points {
            work.check_cancelled()?;
            let parts = modes.iter().map(|mode| mode.at(sample.step));
            let (value, size) = parts.fold((0.0, 0.0), |a, b| (a.0 + b.0, a.1 + b.1));
            if !size.is_finite() {
                return Ok(None);
            }
            for (sum, margin) in unexplained.iter_mut().zip(MARGINS) {
                *sum += sample.width * ((value - sample.mass).abs() - margin * size).max(0.0);
            }
        }
        // The steps between the samples get ten times the room.
        let misfits = MARGINS.into_iter().zip(unexplained);
        let mut misfits = misfits.filter(|&(_, sum)| sum <= UNEXPLAINED_SHARE * self.total);
        Ok(misfits
            .next()
            .map(|(margin, sum)| Misfit { relative: 10.0 * margin, absolute: 10.0 * sum }))
    }
}
