//! The operations in an expression of constants, on numbers and on intervals.

use crate::Interval;

/// An operation on one number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Function {
    Negate,
    /// From 0 to 1, and from 1 to 0.
    Not,
    Floor,
    Ceil,
    Round,
    Exp,
    Ln,
    Sqrt,
}

/// An operation on two numbers. A comparison gives 0 or 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Modulo,
    Log,
    Min,
    Max,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Equal,
    NotEqual,
}

/// What an expression can be evaluated in.
pub trait Arithmetic: Clone {
    fn number(value: f64) -> Self;

    fn unary(&self, function: Function) -> Self;

    fn binary(&self, operator: Operator, other: &Self) -> Self;

    /// `then` where this is 1, and `otherwise` where it is 0.
    fn branch(&self, then: &Self, otherwise: &Self) -> Self;
}

impl Arithmetic for f64 {
    fn number(value: f64) -> Self {
        value
    }

    fn unary(&self, function: Function) -> Self {
        match function {
            Function::Negate => -self,
            Function::Not => 1.0 - self,
            Function::Floor => self.floor(),
            Function::Ceil => self.ceil(),
            Function::Round => Interval::point(*self).round().low,
            Function::Exp => self.exp(),
            Function::Ln => self.ln(),
            Function::Sqrt => self.sqrt(),
        }
    }

    fn binary(&self, operator: Operator, other: &Self) -> Self {
        let (a, b) = (*self, *other);
        let is_equal = a == b || (a.is_nan() && b.is_nan());
        match operator {
            Operator::Add => a + b,
            Operator::Subtract => a - b,
            Operator::Multiply => a * b,
            Operator::Divide => a / b,
            Operator::Power => a.powf(b),
            Operator::Modulo => Interval::point(a).modulo(Interval::point(b)).low,
            Operator::Log => a.ln() / b.ln(),
            Operator::Min => Interval::point(a).min(Interval::point(b)).low,
            Operator::Max => Interval::point(a).max(Interval::point(b)).low,
            Operator::Less => f64::from(a < b),
            Operator::LessEqual => f64::from(a <= b),
            Operator::Greater => f64::from(a > b),
            Operator::GreaterEqual => f64::from(a >= b),
            Operator::Equal => f64::from(is_equal),
            Operator::NotEqual => f64::from(!is_equal),
        }
    }

    fn branch(&self, then: &Self, otherwise: &Self) -> Self {
        if *self != 0.0 { *then } else { *otherwise }
    }
}

impl Arithmetic for Interval {
    fn number(value: f64) -> Self {
        Self::point(value)
    }

    fn unary(&self, function: Function) -> Self {
        match function {
            Function::Negate => -*self,
            Function::Not => Self::ONE - *self,
            Function::Floor => self.floor(),
            Function::Ceil => self.ceil(),
            Function::Round => self.round(),
            Function::Exp => self.exp(),
            Function::Ln => self.ln(),
            Function::Sqrt => self.sqrt(),
        }
    }

    fn binary(&self, operator: Operator, other: &Self) -> Self {
        let (a, b) = (*self, *other);
        let truth = |must: bool, may: bool| match a.is_unknown() || b.is_unknown() {
            true => Self::new(0.0, 1.0),
            false => Self::new(f64::from(must), f64::from(may)),
        };
        match operator {
            Operator::Add => a + b,
            Operator::Subtract => a - b,
            Operator::Multiply => a * b,
            Operator::Divide => a / b,
            Operator::Power => a.pow(b),
            Operator::Modulo => a.modulo(b),
            Operator::Log => a.log(b),
            Operator::Min => a.min(b),
            Operator::Max => a.max(b),
            Operator::Less => truth(a.high < b.low, a.low < b.high),
            Operator::LessEqual => truth(a.high <= b.low, a.low <= b.high),
            Operator::Greater => b.binary(Operator::Less, &a),
            Operator::GreaterEqual => b.binary(Operator::LessEqual, &a),
            Operator::Equal if a.is_undefined() && b.is_undefined() => Self::ONE,
            Operator::Equal => truth(a.is_point() && a == b, a.low <= b.high && b.low <= a.high),
            Operator::NotEqual => Self::ONE - a.binary(Operator::Equal, &b),
        }
    }

    fn branch(&self, then: &Self, otherwise: &Self) -> Self {
        match self.is_point() {
            true if self.low != 0.0 => *then,
            true => *otherwise,
            false if then.is_undefined() || otherwise.is_undefined() => Self::UNKNOWN,
            false => then.hull(*otherwise),
        }
    }
}
