//! What a property is in one state, and arithmetic on that.

use ctmc_lens_chain::Interval;
use ctmc_lens_language::term::{Binary, Unary};

/// An enclosed number. A truth value is 0, 1, or both if it is undecided.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Number {
    pub range: Interval,
    /// The graph shows that it is above 0, even if the range starts there.
    pub is_positive: bool,
    /// The graph shows that it is below 1, even if the range ends there.
    pub is_below_one: bool,
}

impl From<Interval> for Number {
    fn from(range: Interval) -> Self {
        Self { range, is_positive: range.low > 0.0, is_below_one: range.high < 1.0 }
    }
}

impl From<Option<bool>> for Number {
    fn from(truth: Option<bool>) -> Self {
        let end = |undecided| f64::from(u8::from(truth.unwrap_or(undecided)));
        Interval::new(end(false), end(true)).into()
    }
}

impl Number {
    pub fn truth(self) -> Option<bool> {
        self.range.is_point().then_some(self.range.low != 0.0)
    }

    /// Encloses both.
    pub fn hull(self, other: Self) -> Self {
        let range = match (self.range.is_undefined(), other.range.is_undefined()) {
            (true, true) => Interval::UNDEFINED,
            (false, false) => self.range.hull(other.range),
            _ => Interval::UNKNOWN,
        };
        Self {
            range,
            is_positive: self.is_positive && other.is_positive,
            is_below_one: self.is_below_one && other.is_below_one,
        }
    }

    pub fn unary(self, operator: Unary) -> Self {
        let range = self.range;
        match operator {
            Unary::ToReal => self,
            Unary::Not => (Interval::ONE - range).into(),
            Unary::Negate => (-range).into(),
            Unary::Floor => range.floor().into(),
            Unary::Ceil => range.ceil().into(),
            Unary::Round => range.round().into(),
            Unary::Exp => range.exp().into(),
            Unary::Ln => range.ln().into(),
            Unary::Sqrt => range.sqrt().into(),
        }
    }

    pub fn binary(self, operator: Binary, other: Self) -> Self {
        let (left, right) = (self.range, other.range);
        let not = |truth: Option<bool>| truth.map(|truth| !truth);
        match operator {
            Binary::And | Binary::Min => left.min(right).into(),
            Binary::Or | Binary::Max => left.max(right).into(),
            Binary::Equal => self.equals(other).into(),
            Binary::NotEqual => not(self.equals(other)).into(),
            // As in PRISM, what is no number is in no order.
            Binary::Less | Binary::LessEqual | Binary::Greater | Binary::GreaterEqual
                if left.is_undefined() || right.is_undefined() =>
            {
                Some(false).into()
            }
            Binary::Less => self.is_below(other).into(),
            Binary::Greater => other.is_below(self).into(),
            Binary::LessEqual => not(other.is_below(self)).into(),
            Binary::GreaterEqual => not(self.is_below(other)).into(),
            Binary::Add => (left + right).into(),
            Binary::Subtract => (left - right).into(),
            Binary::Multiply => (left * right).into(),
            Binary::Divide => (left / right).into(),
            Binary::Power => left.pow(right).into(),
            Binary::Modulo => left.modulo(right).into(),
            Binary::Log => left.log(right).into(),
        }
    }

    fn is_below(self, other: Self) -> Option<bool> {
        let (left, right) = (self.range, other.range);
        if left.is_unknown() || right.is_unknown() {
            None
        } else if left.high < right.low
            || (left.high <= 0.0 && other.is_positive)
            || (self.is_below_one && right.low >= 1.0)
        {
            Some(true)
        } else {
            (left.low >= right.high).then_some(false)
        }
    }

    fn equals(self, other: Self) -> Option<bool> {
        match (self.range.is_undefined(), other.range.is_undefined()) {
            (true, true) => Some(true),
            _ if self.range.is_unknown() || other.range.is_unknown() => None,
            (false, false) => match (self.is_below(other), other.is_below(self)) {
                (Some(true), _) | (_, Some(true)) => Some(false),
                (Some(false), Some(false)) => Some(true),
                _ => None,
            },
            _ => Some(false),
        }
    }
}

/// The derivative of an operator at a point.
pub(super) fn unary_slope(operator: Unary, operand: f64) -> f64 {
    match operator {
        Unary::Not | Unary::Floor | Unary::Ceil | Unary::Round => 0.0,
        Unary::ToReal => 1.0,
        Unary::Negate => -1.0,
        Unary::Exp => operand.exp(),
        Unary::Ln => operand.recip(),
        Unary::Sqrt => 0.5 / operand.sqrt(),
    }
}

/// The derivatives of an operator by its two operands, at a point.
pub(super) fn binary_slopes(operator: Binary, left: f64, right: f64) -> [f64; 2] {
    use Binary::*;
    let pick = |takes_left| if takes_left { [1.0, 0.0] } else { [0.0, 1.0] };
    match operator {
        And | Or | Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual | Modulo => {
            [0.0; 2]
        }
        Add => [1.0, 1.0],
        Subtract => [1.0, -1.0],
        Multiply => [right, left],
        Divide => [right.recip(), -left / right / right],
        Power => [right * left.powf(right - 1.0), left.powf(right) * left.ln()],
        Log => [(left * right.ln()).recip(), -left.ln() / (right * right.ln().powi(2))],
        Min => pick(left <= right),
        Max => pick(left >= right),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn point(value: f64) -> Number {
        Interval::point(value).into()
    }

    #[test]
    fn the_graph_decides_a_threshold_that_the_range_touches() {
        let range = Interval::new(0.0, 1.0);
        let inside = Number { range, is_positive: true, is_below_one: true };
        for (operator, bound, verdict) in [
            (Binary::Greater, 0.0, true),
            (Binary::LessEqual, 0.0, false),
            (Binary::Less, 1.0, true),
            (Binary::GreaterEqual, 1.0, false),
            (Binary::Equal, 1.0, false),
        ] {
            assert_eq!(inside.binary(operator, point(bound)).truth(), Some(verdict));
            assert_eq!(Number::from(range).binary(operator, point(bound)).truth(), None);
        }
        assert_eq!(inside.binary(Binary::Less, point(0.5)).truth(), None);
    }

    #[test]
    fn infinity_is_compared_and_what_is_undefined_is_in_no_order() {
        let infinity = point(f64::INFINITY);
        assert_eq!(infinity.binary(Binary::GreaterEqual, infinity).truth(), Some(true));
        let undefined = infinity.binary(Binary::Subtract, infinity);
        assert_eq!(undefined.binary(Binary::GreaterEqual, point(0.0)).truth(), Some(false));
        assert_eq!(undefined.binary(Binary::NotEqual, point(0.0)).truth(), Some(true));
    }
}
