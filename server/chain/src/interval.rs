//! Intervals, and arithmetic on them that rounds outward.
//!
//! A result contains the exact result for all members of the operands. An infinite end is a
//! member, and a zero divisor is +0, so `1 / 0` is ∞. An exact result stays a point.

use std::ops::{Add, Div, Mul, Neg, Sub};

/// The closed interval from `low` to `high`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const ZERO: Self = Self { low: 0.0, high: 0.0 };
    pub const ONE: Self = Self { low: 1.0, high: 1.0 };
    /// Surely no number, as ∞ − ∞ and 0/0 are. It equals nothing: ask [`Self::is_undefined`].
    pub const UNDEFINED: Self = Self { low: f64::NAN, high: f64::NAN };
    /// Any number, or none. Arithmetic on it stays unknown.
    pub const UNKNOWN: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };

    pub fn new(low: f64, high: f64) -> Self {
        Self { low, high }
    }

    pub fn point(value: f64) -> Self {
        Self { low: value, high: value }
    }

    pub fn contains(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    pub fn width(self) -> f64 {
        self.high - self.low
    }

    /// The least interval that contains both.
    pub fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// What both contain, if anything.
    pub fn intersection(self, other: Self) -> Option<Self> {
        let common = Self { low: self.low.max(other.low), high: self.high.min(other.high) };
        (common.low <= common.high).then_some(common)
    }

    pub fn is_point(self) -> bool {
        self.low == self.high
    }

    pub fn is_finite(self) -> bool {
        self.low.is_finite() && self.high.is_finite()
    }

    pub fn is_undefined(self) -> bool {
        self.low.is_nan() || self.high.is_nan()
    }

    pub fn is_unknown(self) -> bool {
        self == Self::UNKNOWN
    }

    /// A member at or next to the middle. It is infinite if one end is, and NaN if both differ.
    pub fn midpoint(self) -> f64 {
        if self.is_point() { self.low } else { self.low / 2.0 + self.high / 2.0 }
    }

    /// No member is further than this from [`Self::midpoint`].
    pub fn radius(self) -> f64 {
        if self.is_point() {
            return 0.0;
        }
        if !self.is_finite() {
            return f64::INFINITY;
        }
        (self - Self::point(self.midpoint())).magnitude()
    }

    /// The greatest absolute value of a member.
    pub fn magnitude(self) -> f64 {
        self.low.abs().max(self.high.abs())
    }

    pub fn min(self, other: Self) -> Self {
        self.unless_void(other, || Self::new(self.low.min(other.low), self.high.min(other.high)))
    }

    pub fn max(self, other: Self) -> Self {
        self.unless_void(other, || Self::new(self.low.max(other.low), self.high.max(other.high)))
    }

    pub fn floor(self) -> Self {
        Self::new(self.low.floor(), self.high.floor())
    }

    pub fn ceil(self) -> Self {
        Self::new(self.low.ceil(), self.high.ceil())
    }

    /// Rounds a tie upwards, as PRISM does.
    pub fn round(self) -> Self {
        let nearest = |x: f64| if x - x.floor() < 0.5 { x.floor() } else { x.ceil() };
        Self::new(nearest(self.low), nearest(self.high))
    }

    pub fn exp(self) -> Self {
        let at = |x: f64| match x {
            0.0 => Self::ONE,
            _ if x.is_infinite() => Self::point(x.max(0.0)),
            _ => around(libm::exp(x)).max(Self::ZERO),
        };
        self.unless_void(self, || Self::new(at(self.low).low, at(self.high).high))
    }

    pub fn ln(self) -> Self {
        self.rising_from_zero(|x| match x {
            0.0 | 1.0 | f64::INFINITY => Self::point(x.ln()),
            _ => around(libm::log(x)),
        })
    }

    pub fn sqrt(self) -> Self {
        self.rising_from_zero(|x| match x.sqrt() {
            root @ (0.0 | f64::INFINITY) => Self::point(root),
            root if x < TINY => around(root),
            root => toward(root, (-root).mul_add(root, x)),
        })
    }

    /// The logarithm to `base`.
    pub fn log(self, base: Self) -> Self {
        self.ln() / base.ln()
    }

    pub fn pow(self, exponent: Self) -> Self {
        self.unless_void(exponent, || {
            let whole = exponent.low as i32;
            if exponent == Self::point(f64::from(whole)) {
                let power = self.whole_power(whole.unsigned_abs());
                return if whole < 0 { Self::ONE / power } else { power };
            }
            if self.low < 0.0 {
                let has_whole = exponent.low.ceil() <= exponent.high;
                return if self.high < 0.0 && !has_whole { Self::UNDEFINED } else { Self::UNKNOWN };
            }
            self.over_corners(exponent, |base, exponent| {
                let is_exact = [0.0, 1.0, f64::INFINITY].contains(&base)
                    || exponent == 0.0
                    || exponent.is_infinite();
                let power = libm::pow(base.abs(), exponent);
                if is_exact { Self::point(power) } else { around(power).max(Self::ZERO) }
            })
        })
    }

    /// The remainder of whole numbers, which is never negative.
    pub fn modulo(self, divisor: Self) -> Self {
        self.unless_void(divisor, || {
            if divisor.high <= 0.0 {
                return Self::UNDEFINED;
            }
            if divisor.low <= 0.0 || !self.is_finite() {
                return Self::UNKNOWN;
            }
            let rest = |x: f64| x.rem_euclid(divisor.low);
            let ends = Self::new(rest(self.low), rest(self.high));
            let wraps = self.width() >= divisor.low || ends.low > ends.high;
            if divisor.is_point() && !wraps { ends } else { Self::new(0.0, divisor.high - 1.0) }
        })
    }

    fn whole_power(self, exponent: u32) -> Self {
        let at = |base: f64| {
            let (mut power, mut square, mut left) = (Self::ONE, Self::point(base), exponent);
            while left > 0 {
                if left % 2 == 1 {
                    power = power * square;
                }
                (square, left) = (square * square, left / 2);
            }
            power
        };
        let ends = at(self.low).hull(at(self.high));
        let dips = exponent > 0 && exponent.is_multiple_of(2) && self.contains(0.0);
        if dips { ends.hull(Self::ZERO) } else { ends }
    }

    /// A rising function that negative numbers lack.
    fn rising_from_zero(self, at: impl Fn(f64) -> Self) -> Self {
        self.unless_void(self, || match (self.low < 0.0, self.high < 0.0) {
            (_, true) => Self::UNDEFINED,
            (true, _) => Self::UNKNOWN,
            _ => Self::new(at(self.low).low, at(self.high).high),
        })
    }

    /// Passes on an operand that is undefined or unknown.
    #[inline]
    fn unless_void(self, other: Self, result: impl FnOnce() -> Self) -> Self {
        if self.is_undefined() || other.is_undefined() {
            Self::UNDEFINED
        } else if self.is_unknown() || other.is_unknown() {
            Self::UNKNOWN
        } else {
            result()
        }
    }

    /// For a function that is monotone in each operand while the other is fixed.
    fn over_corners(self, other: Self, at: impl Fn(f64, f64) -> Self) -> Self {
        let (a, b) = (self, other);
        let corners = [at(a.low, b.low), at(a.low, b.high), at(a.high, b.low), at(a.high, b.high)];
        match corners.iter().filter(|corner| corner.is_undefined()).count() {
            0 => corners.into_iter().fold(corners[0], Self::hull),
            4 => Self::UNDEFINED,
            _ => Self::UNKNOWN,
        }
    }
}

/// Below this, the rounding error of a product or a quotient may itself be rounded.
const TINY: f64 = 1e-290;

/// Around a result of `libm`, which is less than one unit in the last place from the truth.
fn around(value: f64) -> Interval {
    Interval::new(value.next_down().next_down(), value.next_up().next_up())
}

/// From a rounded result to its neighbour on the side where the truth lies.
#[inline]
fn toward(value: f64, error: f64) -> Interval {
    Interval {
        low: if error >= 0.0 { value } else { value.next_down() },
        high: if error <= 0.0 { value } else { value.next_up() },
    }
}

#[inline]
fn sum(a: f64, b: f64) -> Interval {
    let value = a + b;
    if a.is_infinite() || b.is_infinite() {
        return Interval::point(value);
    }
    let (large, small) = if a.abs() >= b.abs() { (a, b) } else { (b, a) };
    toward(value, small - (value - large))
}

#[inline]
fn product(a: f64, b: f64) -> Interval {
    rounded(a * b, [a, b], |value| a.mul_add(b, -value))
}

fn quotient(a: f64, b: f64) -> Interval {
    // Adding 0 turns −0 into +0.
    rounded(a / (b + 0.0), [a, b], |value| {
        if a.abs() < TINY { f64::NAN } else { (-value).mul_add(b, a) * b.signum() }
    })
}

/// Encloses a product or a quotient. An `error` that is NaN may have either sign.
#[inline]
fn rounded(value: f64, operands: [f64; 2], error: impl FnOnce(f64) -> f64) -> Interval {
    if operands.iter().any(|operand| *operand == 0.0 || operand.is_infinite()) {
        Interval::point(value)
    } else if value == 0.0 {
        toward(value, value.signum())
    } else {
        toward(value, if value.abs() < TINY { f64::NAN } else { error(value) })
    }
}

impl Neg for Interval {
    type Output = Self;

    fn neg(self) -> Self {
        Self { low: -self.high, high: -self.low }
    }
}

impl Add for Interval {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        if self.is_finite() && other.is_finite() {
            return Self::new(sum(self.low, other.low).low, sum(self.high, other.high).high);
        }
        self.unless_void(other, || self.over_corners(other, sum))
    }
}

impl Sub for Interval {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Interval {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        let is_finite = self.is_finite() && other.is_finite();
        if is_finite && self.low >= 0.0 && other.low >= 0.0 {
            let (low, high) = (product(self.low, other.low), product(self.high, other.high));
            return Self::new(low.low, high.high);
        }
        self.unless_void(other, || {
            let corners = self.over_corners(other, product);
            let meets = |a: Self, b: Self| a.contains(0.0) && !b.is_finite();
            let is_doubtful = meets(self, other) || meets(other, self);
            if is_doubtful && !corners.is_undefined() { Self::UNKNOWN } else { corners }
        })
    }
}

impl Div for Interval {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        self.unless_void(other, || {
            let corners = self.over_corners(other, quotient);
            let is_doubtful = other.contains(0.0) && (other.low < 0.0 || self.contains(0.0));
            if is_doubtful && !corners.is_undefined() { Self::UNKNOWN } else { corners }
        })
    }
}

#[cfg(test)]
mod tests {
    use num_rational::BigRational;
    use rand::{RngExt, SeedableRng};

    use super::*;

    const INFINITY: Interval = Interval { low: f64::INFINITY, high: f64::INFINITY };

    #[test]
    fn each_operation_contains_the_exact_result_within_one_step() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let exact = |x: f64| BigRational::from_float(x).unwrap();
        for round in 0..600 {
            let reach = if round % 4 == 0 { -165..150 } else { -3..3 };
            let mut draw =
                || random.random_range(-1.0..1.0) * 10f64.powi(random.random_range(reach.clone()));
            let (a, b) = (draw(), draw());
            let (x, y) = (Interval::point(a), Interval::point(b));
            for (result, truth) in [
                (x + y, exact(a) + exact(b)),
                (x - y, exact(a) - exact(b)),
                (x * y, exact(a) * exact(b)),
                (x / y, exact(a) / exact(b)),
            ] {
                assert!(result.low == f64::NEG_INFINITY || exact(result.low) <= truth);
                assert!(result.high == f64::INFINITY || truth <= exact(result.high));
                assert!(result.high <= result.low.next_up().next_up());
            }
            let root = Interval::point(a.abs()).sqrt();
            assert!((exact(root.low).pow(2)..=exact(root.high).pow(2)).contains(&exact(a.abs())));
        }
    }

    #[test]
    fn exact_results_stay_points() {
        let point = Interval::point;
        assert_eq!(point(1.0) - point(0.25), point(0.75));
        assert_eq!(point(3.0) / point(4.0) * point(-8.0), point(-6.0));
        assert_eq!(point(-2.0).pow(point(-3.0)), point(-0.125));
        assert_eq!(point(9.0).sqrt() + point(1.0).ln() + point(0.0).exp(), point(4.0));
        assert_eq!(point(-7.0).modulo(point(3.0)), point(2.0));
        assert_eq!(point(1.0) / -point(0.0), INFINITY);
        assert_eq!(Interval::new(-1.0, 2.0).pow(point(2.0)), Interval::new(0.0, 4.0));
    }

    #[test]
    fn what_is_undefined_differs_from_what_may_be() {
        let unit = Interval::new(0.0, 1.0);
        for sure in [INFINITY - INFINITY, Interval::ZERO / Interval::ZERO, (-Interval::ONE).ln()] {
            assert!(sure.is_undefined() && (sure + unit).is_undefined());
        }
        let around_zero = Interval::new(-1.0, 1.0);
        for doubt in [unit / unit, around_zero * INFINITY, around_zero.sqrt(), unit / around_zero] {
            assert!(doubt.is_unknown() && doubt.exp().is_unknown());
        }
        assert_eq!(Interval::ONE / unit, Interval::new(1.0, f64::INFINITY));
    }
}
