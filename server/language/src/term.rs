//! Expressions after checking: typed, with constants folded and formulas written out.
//!
//! A term holds no source position, so two terms are equal whatever the layout of their text.

use std::fmt;
use std::sync::Arc;

/// The type of a value. `Real` is PRISM's `double`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    Bool,
    Int,
    Real,
}

impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Bool => "bool",
            Self::Int => "int",
            Self::Real => "double",
        })
    }
}

/// A truth value or a number. Integers have 32 bits, as in PRISM.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    Bool(bool),
    Int(i32),
    Real(f64),
}

impl Value {
    pub fn ty(self) -> Type {
        match self {
            Self::Bool(_) => Type::Bool,
            Self::Int(_) => Type::Int,
            Self::Real(_) => Type::Real,
        }
    }

    /// Truth values are 0 and 1.
    pub fn as_real(self) -> f64 {
        match self {
            Self::Bool(value) => f64::from(u8::from(value)),
            Self::Int(value) => f64::from(value),
            Self::Real(value) => value,
        }
    }

    pub fn is_true(self) -> bool {
        self == Self::Bool(true)
    }
}

/// Writes a value so that it reads back exactly.
impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Bool(value) => write!(out, "{value}"),
            Self::Int(value) => write!(out, "{value}"),
            Self::Real(value) if value == 0.0 || (1e-5..1e9).contains(&value.abs()) => {
                write!(out, "{value}")
            }
            Self::Real(value) => write!(out, "{value:e}"),
        }
    }
}

/// An operator or a function with one operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    Not,
    Negate,
    ToReal,
    Floor,
    Ceil,
    Round,
    Exp,
    Ln,
    Sqrt,
}

/// An operator or a function with two operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    And,
    Or,
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Modulo,
    Log,
    Min,
    Max,
}

/// An expression over the variables of a state.
///
/// Both operands of a `Binary` have one type, and so have both branches of an `If`: the checker
/// inserts `ToReal`. `And`, `Or` and `If` evaluate only what they need, from the left.
#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    Constant(Value),
    /// The variable with this index, of type `Bool` or `Int`. One of type `Real` is the symbolic
    /// constant with this index, which [`Term::with_constants`] must replace before evaluation.
    Variable(usize, Type),
    Unary(Unary, Arc<Term>),
    Binary(Binary, Arc<Term>, Arc<Term>),
    If(Arc<Term>, Arc<Term>, Arc<Term>),
}

/// Why a term has no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum EvalError {
    #[error("the result does not fit a 32-bit integer")]
    Overflow,
    #[error("`mod` needs a positive divisor")]
    BadModulus,
    #[error("an integer power needs an exponent of at least 0")]
    NegativeExponent,
    #[error("a value that is not a number cannot be rounded")]
    NotANumber,
}

impl Term {
    pub const TRUE: Self = Self::Constant(Value::Bool(true));

    pub(crate) fn real(value: f64) -> Arc<Self> {
        Arc::new(Self::Constant(Value::Real(value)))
    }

    pub fn ty(&self) -> Type {
        match self {
            Self::Constant(value) => value.ty(),
            Self::Variable(_, ty) => *ty,
            Self::Unary(operator, operand) => operator.result(|| operand.ty()),
            Self::Binary(operator, _, right) => operator.result(|| right.ty()),
            Self::If(_, then, _) => then.ty(),
        }
    }

    /// Visits the index and the type of each variable, from the left.
    pub fn for_each_variable(&self, visit: &mut impl FnMut(usize, Type)) {
        match self {
            Self::Constant(_) => {}
            Self::Variable(index, ty) => visit(*index, *ty),
            Self::Unary(_, operand) => operand.for_each_variable(visit),
            Self::Binary(_, left, right) => {
                left.for_each_variable(visit);
                right.for_each_variable(visit);
            }
            Self::If(condition, then, otherwise) => {
                condition.for_each_variable(visit);
                then.for_each_variable(visit);
                otherwise.for_each_variable(visit);
            }
        }
    }

    /// Whether a symbolic constant stands in it.
    pub fn is_symbolic(&self) -> bool {
        let mut found = false;
        self.for_each_variable(&mut |_, ty| found |= ty == Type::Real);
        found
    }

    /// Puts `constants[i]` in the place of the i-th symbolic constant, and folds what that settles.
    pub fn with_constants(&self, constants: &[f64]) -> Arc<Term> {
        let part = |operand: &Term| operand.with_constants(constants);
        match self {
            Self::Variable(index, Type::Real) if *index < constants.len() => {
                Self::Constant(Value::Real(constants[*index]))
            }
            Self::Constant(_) | Self::Variable(..) => self.clone(),
            Self::Unary(operator, operand) => Self::Unary(*operator, part(operand)),
            Self::Binary(operator, left, right) => Self::Binary(*operator, part(left), part(right)),
            Self::If(condition, then, otherwise) => {
                Self::If(part(condition), part(then), part(otherwise))
            }
        }
        .folded()
    }

    /// Applies the outermost operator, if its operands are constants and that gives a value.
    pub(crate) fn folded(self) -> Arc<Term> {
        let is_known = |operand: &Term| operand.as_constant().is_some();
        let is_settled = match &self {
            Self::Constant(_) | Self::Variable(..) => false,
            Self::Unary(_, operand) => is_known(operand),
            Self::Binary(_, left, right) => is_known(left) && is_known(right),
            Self::If(condition, then, otherwise) => match condition.as_constant() {
                Some(value) => return if value.is_true() { then } else { otherwise }.clone(),
                None => false,
            },
        };
        let value = is_settled.then(|| self.evaluate(&[]).ok()).flatten();
        Arc::new(value.map_or(self, Self::Constant))
    }

    pub fn as_constant(&self) -> Option<Value> {
        match self {
            Self::Constant(value) => Some(*value),
            _ => None,
        }
    }

    /// The meaning of a term, against which compiled code is tested. Truth values are 0 and 1.
    pub fn evaluate(&self, variables: &[i32]) -> Result<Value, EvalError> {
        match self {
            Self::Constant(value) => Ok(*value),
            Self::Variable(index, Type::Bool) => Ok(Value::Bool(variables[*index] != 0)),
            Self::Variable(index, _) => Ok(Value::Int(variables[*index])),
            Self::Unary(operator, operand) => operator.apply(operand.evaluate(variables)?),
            Self::Binary(operator, left, right) => match (operator, left.evaluate(variables)?) {
                (Binary::And, settled @ Value::Bool(false))
                | (Binary::Or, settled @ Value::Bool(true)) => Ok(settled),
                (_, left) => operator.apply(left, right.evaluate(variables)?),
            },
            Self::If(condition, then, otherwise) => {
                let branch =
                    if condition.evaluate(variables)?.is_true() { then } else { otherwise };
                branch.evaluate(variables)
            }
        }
    }
}

impl Unary {
    pub(crate) fn result(self, operand: impl FnOnce() -> Type) -> Type {
        match self {
            Self::Not => Type::Bool,
            Self::Floor | Self::Ceil | Self::Round => Type::Int,
            Self::Negate => operand(),
            Self::ToReal | Self::Exp | Self::Ln | Self::Sqrt => Type::Real,
        }
    }

    pub fn apply(self, operand: Value) -> Result<Value, EvalError> {
        let real = operand.as_real();
        Ok(match (self, operand) {
            (Self::Not, _) => Value::Bool(!operand.is_true()),
            (Self::Negate, Value::Int(int)) => {
                Value::Int(int.checked_neg().ok_or(EvalError::Overflow)?)
            }
            (Self::Negate, _) => Value::Real(-real),
            (Self::ToReal, _) => Value::Real(real),
            (Self::Floor, _) => whole(real.floor())?,
            (Self::Ceil, _) => whole(real.ceil())?,
            // PRISM rounds a tie upwards: round(-1.5) is -1.
            (Self::Round, _) => {
                whole(if real - real.floor() < 0.5 { real.floor() } else { real.ceil() })?
            }
            (Self::Exp, _) => Value::Real(real.exp()),
            (Self::Ln, _) => Value::Real(real.ln()),
            (Self::Sqrt, _) => Value::Real(real.sqrt()),
        })
    }
}

fn whole(value: f64) -> Result<Value, EvalError> {
    if value.is_nan() {
        Err(EvalError::NotANumber)
    } else if value < f64::from(i32::MIN) || value > f64::from(i32::MAX) {
        Err(EvalError::Overflow)
    } else {
        Ok(Value::Int(value as i32))
    }
}

/// As in PRISM, 0/0 equals itself, and is neither below nor above anything.
#[inline]
pub(crate) fn is_same(a: f64, b: f64) -> bool {
    a == b || (a.is_nan() && b.is_nan())
}

impl Binary {
    pub(crate) fn result(self, operands: impl FnOnce() -> Type) -> Type {
        use Binary::*;
        match self {
            Add | Subtract | Multiply | Power | Modulo | Min | Max => operands(),
            Divide | Log => Type::Real,
            And | Or | Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual => Type::Bool,
        }
    }

    pub fn apply(self, left: Value, right: Value) -> Result<Value, EvalError> {
        let (a, b) = (left.as_real(), right.as_real());
        let integer = |result: Option<i32>| result.map(Value::Int).ok_or(EvalError::Overflow);
        Ok(match (self, left, right) {
            (Self::And, ..) => Value::Bool(left.is_true() && right.is_true()),
            (Self::Or, ..) => Value::Bool(left.is_true() || right.is_true()),
            (Self::Equal, ..) => Value::Bool(is_same(a, b)),
            (Self::NotEqual, ..) => Value::Bool(!is_same(a, b)),
            (Self::Less, ..) => Value::Bool(a < b),
            (Self::LessEqual, ..) => Value::Bool(a <= b),
            (Self::Greater, ..) => Value::Bool(a > b),
            (Self::GreaterEqual, ..) => Value::Bool(a >= b),
            (Self::Min, ..) if a <= b || a.is_nan() => left,
            (Self::Max, ..) if a >= b || a.is_nan() => left,
            (Self::Min | Self::Max, ..) => right,
            (Self::Add, Value::Int(a), Value::Int(b)) => integer(a.checked_add(b))?,
            (Self::Subtract, Value::Int(a), Value::Int(b)) => integer(a.checked_sub(b))?,
            (Self::Multiply, Value::Int(a), Value::Int(b)) => integer(a.checked_mul(b))?,
            (Self::Power, Value::Int(a), Value::Int(b)) => {
                integer(a.checked_pow(u32::try_from(b).map_err(|_| EvalError::NegativeExponent)?))?
            }
            (Self::Modulo, Value::Int(a), Value::Int(b)) if b > 0 => Value::Int(a.rem_euclid(b)),
            (Self::Modulo, ..) => return Err(EvalError::BadModulus),
            (Self::Add, ..) => Value::Real(a + b),
            (Self::Subtract, ..) => Value::Real(a - b),
            (Self::Multiply, ..) => Value::Real(a * b),
            (Self::Divide, ..) => Value::Real(a / b),
            (Self::Power, ..) => Value::Real(a.powf(b)),
            (Self::Log, ..) => Value::Real(a.ln() / b.ln()),
        })
    }
}
