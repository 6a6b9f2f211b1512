//! Solving by elimination: corrections of either sign, and enclosures by counting roundings.

use super::elimination::{Factors, Pinned};
use super::wide::Wide;
use crate::{Stop, Work};

/// Factors in one kind of number or the other.
pub(super) enum Direct {
    Plain(Factors<f64>),
    Wide(Factors<Wide>),
}

fn widened(values: &[f64]) -> Vec<Wide> {
    values.iter().map(|&value| Wide::from(value)).collect()
}

impl Direct {
    pub fn new(system: Pinned, is_wide: bool, work: &Work) -> Result<Self, Stop> {
        Ok(if is_wide {
            Self::Wide(Factors::new(system, work)?)
        } else {
            Self::Plain(Factors::new(system, work)?)
        })
    }

    /// Whether the count of roundings bounds the error.
    pub fn is_faithful(&self) -> bool {
        match self {
            Self::Plain(factors) => factors.is_faithful,
            Self::Wide(factors) => factors.is_faithful,
        }
    }

    pub fn bytes(&self) -> usize {
        match self {
            Self::Plain(factors) => factors.bytes(),
            Self::Wide(factors) => factors.bytes(),
        }
    }

    pub fn solve_wide(
        &self,
        system: Pinned,
        gains: &[Wide],
        work: &Work,
    ) -> Result<Vec<Wide>, Stop> {
        match self {
            Self::Plain(factors) => factors.solve(system, gains, work),
            Self::Wide(factors) => factors.solve(system, gains, work),
        }
    }

    /// The mean time in each state before the region is left or the pin is entered.
    pub fn times(&self, system: Pinned, arrivals: &[f64], work: &Work) -> Result<Vec<Wide>, Stop> {
        match self {
            Self::Plain(factors) => factors.solve_transposed(system, &widened(arrivals), work),
            Self::Wide(factors) => factors.solve_transposed(system, &widened(arrivals), work),
        }
    }

    /// The long-run distribution of a closed class, with twice the roundings of a solution.
    pub fn distribution(&self, system: Pinned, work: &Work) -> Result<Vec<Wide>, Stop> {
        let pin = system.pin.unwrap_or(0);
        let mut arrivals = vec![0.0; system.region.len()];
        system.matrix.moves(system.region, pin).for_each(|(target, rate)| arrivals[target] = rate);
        let mut times = self.times(system, &arrivals, work)?;
        times[pin] = Wide::from(1.0);
        let total = Wide::sum(&times);
        Ok(times.into_iter().map(|time| time / total).collect())
    }

    /// What is gained before the region is left or the pin is entered.
    pub fn before_pin(&self, system: Pinned, gains: &[f64], work: &Work) -> Result<Vec<f64>, Stop> {
        let mut gains = gains.to_vec();
        system.pin.into_iter().for_each(|pin| gains[pin] = 0.0);
        match self {
            Self::Plain(factors) => factors.solve(system, &gains, work),
            Self::Wide(factors) => {
                let values = factors.solve(system, &widened(&gains), work)?;
                Ok(values.into_iter().map(Wide::narrow).collect())
            }
        }
    }
}
