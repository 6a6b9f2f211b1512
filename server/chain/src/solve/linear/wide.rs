//! Floating-point numbers that neither underflow nor overflow.

use std::ops::{Add, Div, Mul};

use super::double::{ROUNDOFF, careful_sum};
use crate::Interval;

const fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

const STEP: f64 = power_of_two(512);
const STEP_BACK: f64 = power_of_two(-512);
const LARGE: f64 = power_of_two(256);
const SMALL: f64 = power_of_two(-256);

/// `digits`·2^(512·`steps`). Each operation rounds once, as that of a double does.
#[derive(Clone, Copy, Debug)]
pub(super) struct Wide {
    /// 0, or of a size in [2⁻²⁵⁶, 2²⁵⁶).
    digits: f64,
    steps: i32,
}

impl Wide {
    pub const ZERO: Self = Self { digits: 0.0, steps: i32::MIN / 4 };

    #[inline]
    fn new(digits: f64, steps: i32) -> Self {
        if (SMALL..LARGE).contains(&digits.abs()) {
            Self { digits, steps }
        } else if digits == 0.0 {
            Self::ZERO
        } else {
            Self::rescaled(digits, steps)
        }
    }

    fn rescaled(mut digits: f64, mut steps: i32) -> Self {
        while digits.abs() < SMALL {
            (digits, steps) = (digits * STEP, steps - 1);
        }
        while digits.abs() >= LARGE && digits.is_finite() {
            (digits, steps) = (digits * STEP_BACK, steps + 1);
        }
        Self { digits, steps }
    }

    /// The digits that it has beside a number of at least as many `steps`.
    #[inline]
    fn digits_at(self, steps: i32) -> f64 {
        match steps - self.steps {
            0 => self.digits,
            1 => self.digits * STEP_BACK,
            _ => 0.0,
        }
    }

    pub fn is_zero(self) -> bool {
        self.digits == 0.0
    }

    /// To base 2.
    pub fn logarithm(self) -> f64 {
        self.digits.log2() + 512.0 * f64::from(self.steps)
    }

    /// The nearest double.
    pub fn narrow(self) -> f64 {
        let factor = if self.steps < 0 { STEP_BACK } else { STEP };
        (0..self.steps.unsigned_abs().min(4)).fold(self.digits, |value, _| value * factor)
    }

    /// Encloses a number that is not negative, and was computed as this with `roundings`.
    pub fn enclose(self, roundings: f64) -> Interval {
        if self.is_zero() {
            return Interval::point(0.0);
        }
        let factor = ((roundings + 8.0) * ROUNDOFF).exp();
        let (low, high) = (self / Self::from(factor), self * Self::from(factor));
        Interval { low: low.narrow().next_down().max(0.0), high: high.narrow().next_up() }
    }

    /// Adds terms of one sign with an error of at most two roundings.
    pub fn sum(terms: &[Self]) -> Self {
        let steps = terms.iter().map(|term| term.steps).max().unwrap_or(0);
        Self::new(careful_sum(terms.iter().map(|term| term.digits_at(steps))), steps)
    }
}

impl From<f64> for Wide {
    #[inline]
    fn from(value: f64) -> Self {
        Self::new(value, 0)
    }
}

impl Add for Wide {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let steps = self.steps.max(other.steps);
        Self::new(self.digits_at(steps) + other.digits_at(steps), steps)
    }
}

impl Mul for Wide {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::new(self.digits * other.digits, self.steps + other.steps)
    }
}

impl Div for Wide {
    type Output = Self;

    #[inline]
    fn div(self, other: Self) -> Self {
        Self::new(self.digits / other.digits, self.steps - other.steps)
    }
}
