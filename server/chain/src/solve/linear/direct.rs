//! Solving by elimination: corrections of either sign, and enclosures by counting roundings.

use super::elimination::{Factors, Pinned};
use super::potential::Step;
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

/// The column that θ multiplies, solved for. It turns solutions with a pin into those without.
pub(super) struct Excursions {
    before_pin: Vec<f64>,
    per_round_trip: f64,
}

/// What is gained from one visit of the pin to the next, times its leaving rate.
fn per_round_trip(system: Pinned, pin: usize, gains: &[f64], before_pin: &[f64]) -> f64 {
    let moves = system.matrix.moves(system.region, pin);
    let later = moves.filter_map(|(target, rate)| Some(rate * before_pin.get(target)?));
    gains[pin] + later.sum::<f64>()
}

impl Excursions {
    pub fn new(
        direct: &Direct,
        system: Pinned,
        is_closed: bool,
        work: &Work,
    ) -> Result<Self, Stop> {
        let Some(pin) = system.pin else {
            return Ok(Self { before_pin: Vec::new(), per_round_trip: 0.0 });
        };
        let size = system.region.len();
        let leak = |row| system.matrix.rate_to(system.region, row, |target| target >= size);
        let column: Vec<f64> =
            (0..size).map(|row| if is_closed { 1.0 } else { leak(row) }).collect();
        let before_pin = direct.before_pin(system, &column, work)?;
        Ok(Self { per_round_trip: per_round_trip(system, pin, &column, &before_pin), before_pin })
    }

    pub fn step(
        &self,
        direct: &Direct,
        system: Pinned,
        gains: &[f64],
        work: &Work,
    ) -> Result<Step, Stop> {
        let mut x = direct.before_pin(system, gains, work)?;
        let Some(pin) = system.pin else { return Ok(Step { x, theta: 0.0 }) };
        let theta = per_round_trip(system, pin, gains, &x) / self.per_round_trip;
        x.iter_mut().zip(&self.before_pin).for_each(|(x, column)| *x -= theta * column);
        Ok(Step { x, theta })
    }
}
