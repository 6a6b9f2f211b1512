//! The size of rounding errors, and sums that avoid them.

use crate::Interval;

/// The largest relative error of one floating-point operation.
pub(crate) const ROUNDOFF: f64 = f64::EPSILON / 2.0;

/// The error that a probability should not exceed.
pub(crate) const PRECISION: f64 = 1e-10;

/// Smaller values become 0. Below it, rounding errors are no longer relative.
pub(crate) const UNDERFLOW: f64 = 1e-318;

/// Widens an enclosure of a value that is not negative, by a share of it and then by an amount.
pub(crate) fn widened(value: Interval, share: f64, amount: f64) -> Interval {
    let share = share + 4.0 * ROUNDOFF;
    let low = value.low * (1.0 - share) - amount;
    Interval { low: if low > 0.0 { low } else { 0.0 }, high: value.high * (1.0 + share) + amount }
}

/// Keeps what two enclosures of each value have in common.
pub(crate) fn narrow(values: &mut [Interval], others: Vec<Interval>) {
    for (value, other) in values.iter_mut().zip(others) {
        *value = value.intersection(other).unwrap_or_else(|| value.hull(other));
    }
}

/// A sum that keeps what rounding takes from each addition.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct CompensatedSum {
    rounded: f64,
    residue: f64,
}

impl CompensatedSum {
    #[inline]
    pub fn add(&mut self, term: f64) {
        let sum = self.rounded + term;
        let absorbed = sum - self.rounded;
        self.residue += (self.rounded - (sum - absorbed)) + (term - absorbed);
        self.rounded = sum;
    }

    /// The product of two numbers, which is exact unless it underflows.
    #[inline]
    pub fn product(one: f64, other: f64) -> Self {
        let rounded = one * other;
        Self { rounded, residue: one.mul_add(other, -rounded) }
    }

    #[inline]
    pub fn add_sum(&mut self, other: Self) {
        self.add(other.rounded);
        self.residue += other.residue;
    }

    #[inline]
    pub fn times(self, factor: f64) -> Self {
        let product = Self::product(self.rounded, factor);
        Self { residue: product.residue + self.residue * factor, ..product }
    }

    #[inline]
    pub fn times_sum(self, other: Self) -> Self {
        let product = self.times(other.rounded);
        Self { residue: product.residue + self.rounded * other.residue, ..product }
    }

    pub fn over(self, divisor: f64) -> Self {
        let rounded = self.rounded / divisor;
        Self {
            rounded,
            residue: ((-rounded).mul_add(divisor, self.rounded) + self.residue) / divisor,
        }
    }

    /// The same sum, with a residue of at most one rounding.
    pub fn normalized(self) -> Self {
        [self.rounded, self.residue].into_iter().collect()
    }

    pub fn total(self) -> f64 {
        self.rounded + self.residue
    }

    /// `minuend` less the sum, with a small relative error even where the two nearly cancel.
    pub fn taken_from(self, minuend: f64) -> f64 {
        (minuend - self.rounded) - self.residue
    }
}

impl FromIterator<f64> for CompensatedSum {
    fn from_iter<I: IntoIterator<Item = f64>>(terms: I) -> Self {
        let mut sum = Self::default();
        terms.into_iter().for_each(|term| sum.add(term));
        sum
    }
}
