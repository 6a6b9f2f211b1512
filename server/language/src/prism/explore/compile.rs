//! Terms compiled to closures that read packed states.
//!
//! Every value is an `f64`, which holds 32-bit integers and truth values exactly. Evaluation goes
//! on after an error and keeps the first, so that the common path has no branch for it.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::layout::{Field, Layout};
use crate::term::{Binary, EvalError, Term, Type, Unary, Value, is_same};

type FirstError = Option<EvalError>;
type Closure = dyn Fn(&[u64], &mut FirstError) -> f64 + Send + Sync;

#[derive(Clone)]
pub(super) enum Compiled {
    Constant(f64),
    Variable(Field),
    Closure(Arc<Closure>),
}

impl Compiled {
    /// Agrees with [`Term::evaluate`] followed by [`Value::as_real`].
    #[inline]
    pub fn evaluate(&self, state: &[u64]) -> Result<f64, EvalError> {
        let mut error = None;
        let value = self.run(state, &mut error);
        error.map_or(Ok(value), Err)
    }

    #[inline(always)]
    fn run(&self, state: &[u64], error: &mut FirstError) -> f64 {
        match self {
            Self::Constant(value) => *value,
            Self::Variable(field) => f64::from(field.get(state)),
            Self::Closure(closure) => closure(state, error),
        }
    }
}

/// Compiles a subterm once, however often it is shared.
pub(super) struct Compiler<'a> {
    layout: &'a Layout,
    shared: FxHashMap<*const Term, (Compiled, Type)>,
}

impl<'a> Compiler<'a> {
    pub fn new(layout: &'a Layout) -> Self {
        Self { layout, shared: FxHashMap::default() }
    }

    /// The term outlives the compiler, so its address stands for it.
    pub fn compile(&mut self, term: &'a Term) -> Compiled {
        self.typed(term).0
    }

    fn typed(&mut self, term: &'a Term) -> (Compiled, Type) {
        if let Some(known) = self.shared.get(&(term as *const Term)) {
            return known.clone();
        }
        let compiled = match term {
            Term::Constant(value) => return (Compiled::Constant(value.as_real()), value.ty()),
            Term::Variable(index, ty) => {
                return (Compiled::Variable(self.layout.fields[*index]), *ty);
            }
            Term::Unary(operator, operand) => unary(*operator, self.typed(operand)),
            Term::Binary(operator, left, right) => {
                binary(*operator, self.compile(left), self.typed(right))
            }
            Term::If(condition, then, otherwise) => {
                conditional(self.compile(condition), self.compile(then), self.compile(otherwise))
            }
        };
        let result = (compiled, term.ty());
        self.shared.insert(term, result.clone());
        result
    }
}

fn closure(code: impl Fn(&[u64], &mut FirstError) -> f64 + Send + Sync + 'static) -> Compiled {
    Compiled::Closure(Arc::new(code))
}

#[inline(never)]
fn conditional(condition: Compiled, then: Compiled, otherwise: Compiled) -> Compiled {
    closure(move |state, error| {
        if condition.run(state, error) != 0.0 { &then } else { &otherwise }.run(state, error)
    })
}

#[inline(never)]
fn unary(operator: Unary, (operand, ty): (Compiled, Type)) -> Compiled {
    match operator {
        Unary::ToReal => operand,
        Unary::Not => closure(move |state, error| 1.0 - operand.run(state, error)),
        _ => closure(move |state, error| {
            settle(operator.apply(typed(operand.run(state, error), ty)), error)
        }),
    }
}

#[inline(never)]
fn binary(operator: Binary, left: Compiled, (right, ty): (Compiled, Type)) -> Compiled {
    match (operator, ty) {
        (Binary::And, _) => {
            closure(
                move |state, error| {
                    if left.run(state, error) == 0.0 { 0.0 } else { right.run(state, error) }
                },
            )
        }
        (Binary::Or, _) => {
            closure(
                move |state, error| {
                    if left.run(state, error) != 0.0 { 1.0 } else { right.run(state, error) }
                },
            )
        }
        (Binary::Equal, _) => strict(left, right, |a, b, _| f64::from(is_same(a, b))),
        (Binary::NotEqual, _) => strict(left, right, |a, b, _| f64::from(!is_same(a, b))),
        (Binary::Less, _) => strict(left, right, |a, b, _| f64::from(a < b)),
        (Binary::LessEqual, _) => strict(left, right, |a, b, _| f64::from(a <= b)),
        (Binary::Greater, _) => strict(left, right, |a, b, _| f64::from(a > b)),
        (Binary::GreaterEqual, _) => strict(left, right, |a, b, _| f64::from(a >= b)),
        (Binary::Min, _) => strict(left, right, |a, b, _| if a <= b || a.is_nan() { a } else { b }),
        (Binary::Max, _) => strict(left, right, |a, b, _| if a >= b || a.is_nan() { a } else { b }),
        (Binary::Add, Type::Int) => strict(left, right, |a, b, error| integer(a + b, error)),
        (Binary::Subtract, Type::Int) => strict(left, right, |a, b, error| integer(a - b, error)),
        // Adding 0 turns the −0 of `0 * -1`, which no integer is, into 0.
        (Binary::Multiply, Type::Int) => {
            strict(left, right, |a, b, error| integer(a * b + 0.0, error))
        }
        (Binary::Add, _) => strict(left, right, |a, b, _| a + b),
        (Binary::Subtract, _) => strict(left, right, |a, b, _| a - b),
        (Binary::Multiply, _) => strict(left, right, |a, b, _| a * b),
        (Binary::Divide, _) => strict(left, right, |a, b, _| a / b),
        (Binary::Power | Binary::Modulo | Binary::Log, _) => {
            strict(left, right, move |a, b, error| {
                settle(operator.apply(typed(a, ty), typed(b, ty)), error)
            })
        }
    }
}

/// An operator that needs both operands.
fn strict(
    left: Compiled,
    right: Compiled,
    apply: impl Fn(f64, f64, &mut FirstError) -> f64 + Send + Sync + 'static,
) -> Compiled {
    match (left, right) {
        (Compiled::Variable(field), Compiled::Constant(constant)) => {
            closure(move |state, error| apply(f64::from(field.get(state)), constant, error))
        }
        (left, right) => closure(move |state, error| {
            apply(left.run(state, error), right.run(state, error), error)
        }),
    }
}

#[inline]
fn integer(value: f64, error: &mut FirstError) -> f64 {
    let fits = (f64::from(i32::MIN)..=f64::from(i32::MAX)).contains(&value);
    if fits { value } else { fail(EvalError::Overflow, error) }
}

#[inline]
fn typed(value: f64, ty: Type) -> Value {
    match ty {
        Type::Bool => Value::Bool(value != 0.0),
        Type::Int => Value::Int(value as i32),
        Type::Real => Value::Real(value),
    }
}

#[inline]
fn settle(result: Result<Value, EvalError>, error: &mut FirstError) -> f64 {
    result.map_or_else(|cause| fail(cause, error), Value::as_real)
}

#[cold]
fn fail(cause: EvalError, error: &mut FirstError) -> f64 {
    error.get_or_insert(cause);
    0.0
}
