//! Enclosures that remember how a number depends on the constants.

use smallvec::SmallVec;

use super::arithmetic::{Arithmetic, Function, Operator};
use crate::Interval;

/// A function on a box of constants, enclosed by a linear one.
///
/// Let ξᵢ run from −1 to 1 as constant i runs through its interval. The value at ξ lies in
/// Σ slopeᵢ·ξᵢ + `rest`, and also in `hull`. For a smooth function, the width of `rest` falls with
/// the square of the box's width.
#[derive(Clone, Debug, PartialEq)]
pub struct Affine {
    /// Those past the end are 0.
    slopes: SmallVec<[f64; 6]>,
    rest: Interval,
    hull: Interval,
}

/// Knows nothing of the constants.
impl From<Interval> for Affine {
    fn from(hull: Interval) -> Self {
        Self { slopes: SmallVec::new(), rest: hull, hull }
    }
}

impl Affine {
    pub(super) fn constant(index: usize, range: Interval) -> Self {
        let mut slopes = SmallVec::from_elem(0.0, index + 1);
        slopes[index] = range.radius();
        Self { slopes, rest: Interval::point(range.midpoint()), hull: range }
    }

    pub(super) fn new(slopes: impl IntoIterator<Item = f64>, rest: Interval) -> Self {
        Self { slopes: slopes.into_iter().collect(), rest, hull: Interval::UNKNOWN }
            .within(Interval::UNKNOWN)
    }

    /// Contains every value.
    pub fn hull(&self) -> Interval {
        self.hull
    }

    pub(super) fn rest(&self) -> Interval {
        self.rest
    }

    pub(super) fn slope(&self, constant: usize) -> f64 {
        self.slopes.get(constant).copied().unwrap_or(0.0)
    }

    /// Takes in that every value lies in `known`.
    pub fn within(self, known: Interval) -> Self {
        let sweep = |sum: Interval, slope: &f64| sum + Interval::new(-slope.abs(), slope.abs());
        let own = self.slopes.iter().fold(self.rest, sweep);
        if !own.is_finite() || known.is_undefined() {
            return known.into();
        }
        let hull = own.intersection(known).and_then(|both| both.intersection(self.hull));
        Self { hull: hull.unwrap_or(own), ..self }
    }

    /// Encloses f(x, y) = `at_centre` + Σ slope·(operand − centre), for slopes in the intervals.
    fn linearized(at_centre: Interval, operands: &[(&Self, f64, Interval)]) -> Self {
        let count = operands.iter().map(|(operand, ..)| operand.slopes.len()).max().unwrap_or(0);
        let mut slopes: SmallVec<[Interval; 6]> = SmallVec::from_elem(Interval::ZERO, count);
        let mut rest = at_centre;
        for &(operand, centre, slope) in operands.iter().filter(|one| !one.0.hull.is_point()) {
            let (centre, middle) = (Interval::point(centre), Interval::point(slope.midpoint()));
            rest = rest
                + middle * (operand.rest - centre)
                + (slope - middle) * (operand.hull - centre);
            for (sum, &own) in slopes.iter_mut().zip(&operand.slopes) {
                *sum = *sum + middle * Interval::point(own);
            }
        }
        let blur = |rest: Interval, slope: &Interval| {
            rest + Interval::new(-slope.radius(), slope.radius())
        };
        Self::new(slopes.iter().map(|slope| slope.midpoint()), slopes.iter().fold(rest, blur))
    }

    fn is_smooth(&self) -> bool {
        self.hull.is_finite()
    }
}

impl Arithmetic for Affine {
    fn number(value: f64) -> Self {
        Interval::point(value).into()
    }

    fn unary(&self, function: Function) -> Self {
        let (range, centre) = (self.hull, self.hull.midpoint());
        let (hull, at_centre) = (range.unary(function), Interval::point(centre).unary(function));
        let slope = match function {
            _ if !self.is_smooth() || !hull.is_finite() => return hull.into(),
            Function::Negate | Function::Not => -Interval::ONE,
            Function::Exp => hull,
            Function::Ln => Interval::ONE / range,
            Function::Sqrt => Interval::ONE / (hull + at_centre),
            Function::Floor | Function::Ceil | Function::Round => return hull.into(),
        };
        Self::linearized(at_centre, &[(self, centre, slope)]).within(hull)
    }

    fn binary(&self, operator: Operator, other: &Self) -> Self {
        let (left, right) = (self.hull, other.hull);
        let hull = left.binary(operator, &right);
        if !self.is_smooth() || !other.is_smooth() || !hull.is_finite() || hull.is_point() {
            return hull.into();
        }
        let (x, y) = (left.midpoint(), right.midpoint());
        let at_centre = Interval::point(x).binary(operator, &Interval::point(y));
        let difference = || self.binary(Operator::Subtract, other);
        let [by_left, by_right] = match operator {
            Operator::Add => [Interval::ONE, Interval::ONE],
            Operator::Subtract => [Interval::ONE, -Interval::ONE],
            Operator::Multiply => [Interval::point(y), left],
            Operator::Divide => [Interval::ONE / right, -at_centre / right],
            Operator::Power => [right * left.pow(right - Interval::ONE), hull * left.ln()],
            Operator::Log => {
                return self
                    .unary(Function::Ln)
                    .binary(Operator::Divide, &other.unary(Function::Ln));
            }
            Operator::Min | Operator::Max => {
                let gap = difference().hull;
                if gap.low >= 0.0 || gap.high <= 0.0 {
                    let takes_left = (gap.low >= 0.0) == (operator == Operator::Max);
                    return if takes_left { self.clone() } else { other.clone() };
                }
                [Interval::new(0.0, 1.0); 2]
            }
            Operator::Modulo => return hull.into(),
            Operator::Less
            | Operator::LessEqual
            | Operator::Greater
            | Operator::GreaterEqual
            | Operator::Equal
            | Operator::NotEqual => {
                return difference().hull.binary(operator, &Interval::ZERO).into();
            }
        };
        Self::linearized(at_centre, &[(self, x, by_left), (other, y, by_right)]).within(hull)
    }

    fn branch(&self, then: &Self, otherwise: &Self) -> Self {
        match self.hull.is_point() {
            true if self.hull.low != 0.0 => then.clone(),
            true => otherwise.clone(),
            false => self.hull.branch(&then.hull, &otherwise.hull).into(),
        }
    }
}
