//! Numbers kept in two parts, for about twice the digits.

/// The relative error of one rounding.
pub(super) const ROUNDOFF: f64 = f64::EPSILON / 2.0;

/// The sum of a rounded number and what rounding took from it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Double {
    pub head: f64,
    pub tail: f64,
}

impl Double {
    /// Bounds the error of a sum, as a share of its terms.
    pub const ROUNDOFF: f64 = 16.0 * ROUNDOFF * ROUNDOFF;

    pub fn new(head: f64) -> Self {
        Self { head, tail: 0.0 }
    }

    /// Knuth's sum, which is exact.
    #[inline]
    pub fn sum(one: f64, other: f64) -> Self {
        let head = one + other;
        let absorbed = head - one;
        Self { head, tail: (one - (head - absorbed)) + (other - absorbed) }
    }

    #[inline]
    pub fn plus(self, other: Self) -> Self {
        let heads = Self::sum(self.head, other.head);
        Self::sum(heads.head, heads.tail + (self.tail + other.tail))
    }

    #[inline]
    pub fn minus(self, other: Self) -> Self {
        self.plus(Self { head: -other.head, tail: -other.tail })
    }

    /// `self − other`, and a size that bounds it. The error is at most two roundings of the size,
    /// however large the numbers themselves are.
    #[inline]
    pub fn above(self, other: Self) -> (f64, f64) {
        let (heads, tails) = (self.head - other.head, self.tail - other.tail);
        (heads + tails, heads.abs() + tails.abs())
    }
}

/// Adds terms of one sign with an error of at most two roundings, however many there are.
pub(super) fn careful_sum(terms: impl IntoIterator<Item = f64>) -> f64 {
    let (mut head, mut tail) = (0.0, 0.0);
    for term in terms {
        let sum = Double::sum(head, term);
        head = sum.head;
        tail += sum.tail;
    }
    head + tail
}
