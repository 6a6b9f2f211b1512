//! In which states a rate is other than 0 for some choice of the constants.
//!
//! A rate of 0 guards its updates as a guard does, as in `n*mu : (n'=n-1)`. So it is not enough
//! to take every varied rate as positive.

use std::sync::Arc;

use ctmc_lens_chain::Interval;

use crate::term::{Binary, Term, Type, Unary, Value};

/// Turns terms of the constants and the variables into terms of the variables.
pub(super) struct Support<'a> {
    pub bounds: &'a [Interval],
    pub nominal: &'a [f64],
}

fn real(value: f64) -> Arc<Term> {
    Arc::new(Term::Constant(Value::Real(value)))
}

fn binary(operator: Binary, left: Arc<Term>, right: Arc<Term>) -> Arc<Term> {
    Term::Binary(operator, left, right).folded()
}

fn anywhere() -> Arc<Term> {
    Arc::new(Term::TRUE)
}

impl Support<'_> {
    /// Whether the rate is 0 for every choice wherever it is 0 for the nominal one.
    pub fn is_that_of_nominal(&self, rate: &Term) -> bool {
        let both = |a, b| self.is_that_of_nominal(a) && self.is_that_of_nominal(b);
        match rate {
            _ if !rate.is_symbolic() => true,
            _ if let Some(value) = rate.with_constants(self.nominal).as_constant() => {
                value.as_real() > 0.0
            }
            Term::Binary(Binary::Multiply, left, right) => both(left, right),
            Term::Binary(Binary::Divide, left, _) => self.is_that_of_nominal(left),
            Term::If(condition, then, otherwise) => {
                !condition.is_symbolic() && both(then, otherwise)
            }
            _ => false,
        }
    }

    /// 1 wherever the rate may be other than 0, and else 0.
    pub fn indicator(&self, rate: &Term) -> Term {
        Term::If(self.may_count(&Arc::new(rate.clone())), real(1.0), real(0.0))
    }

    fn may_count(&self, term: &Arc<Term>) -> Arc<Term> {
        let counts = |term: Arc<Term>| {
            let zero = if term.ty() == Type::Int {
                Arc::new(Term::Constant(Value::Int(0)))
            } else {
                real(0.0)
            };
            binary(Binary::NotEqual, term, zero)
        };
        match &**term {
            _ if !term.is_symbolic() => counts(term.clone()),
            Term::Binary(Binary::Multiply, left, right) => {
                binary(Binary::And, self.may_count(left), self.may_count(right))
            }
            Term::Binary(Binary::Add, left, right) => {
                binary(Binary::Or, self.may_count(left), self.may_count(right))
            }
            Term::Binary(Binary::Divide, inner, _)
            | Term::Unary(Unary::ToReal | Unary::Negate | Unary::Sqrt, inner) => {
                self.may_count(inner)
            }
            Term::Binary(Binary::Power, base, exponent) if exponent.ty() == Type::Real => {
                let least = self.end(exponent, false);
                let may_be_one = least
                    .map_or_else(anywhere, |least| binary(Binary::LessEqual, least, real(0.0)));
                binary(Binary::Or, self.may_count(base), may_be_one)
            }
            Term::If(condition, then, otherwise) => {
                let through = |holds, branch| {
                    binary(Binary::And, self.may_be(condition, holds), self.may_count(branch))
                };
                binary(Binary::Or, through(true, then), through(false, otherwise))
            }
            _ => match (self.end(term, false), self.end(term, true)) {
                (Some(low), Some(high)) => binary(Binary::Or, counts(low), counts(high)),
                _ => anywhere(),
            },
        }
    }

    /// Holds wherever some choice gives the condition this truth value.
    fn may_be(&self, condition: &Arc<Term>, holds: bool) -> Arc<Term> {
        use Binary::{And, Greater, GreaterEqual, Less, LessEqual, Or};
        let wanted =
            |term: Arc<Term>| if holds { term } else { Term::Unary(Unary::Not, term).folded() };
        match &**condition {
            _ if !condition.is_symbolic() => wanted(condition.clone()),
            Term::Unary(Unary::Not, inner) => self.may_be(inner, !holds),
            Term::Binary(operator @ (And | Or), left, right) => {
                let joint = if (*operator == And) == holds { And } else { Or };
                binary(joint, self.may_be(left, holds), self.may_be(right, holds))
            }
            Term::Binary(order @ (Less | LessEqual | Greater | GreaterEqual), left, right) => {
                let is_left_high = matches!(order, Greater | GreaterEqual) == holds;
                let ends = self.end(left, is_left_high).zip(self.end(right, !is_left_high));
                ends.map_or_else(anywhere, |(left, right)| wanted(binary(*order, left, right)))
            }
            _ => anywhere(),
        }
    }

    /// A term that is at least, or at most, this one for every choice.
    fn end(&self, term: &Arc<Term>, is_high: bool) -> Option<Arc<Term>> {
        use Binary::{Add, Divide, GreaterEqual, Max, Min, Multiply, Subtract};
        let scaled = |operator, varied: &Arc<Term>, factor: &Arc<Term>| {
            let by = |is_high| Some(binary(operator, self.end(varied, is_high)?, factor.clone()));
            let keeps_order = binary(GreaterEqual, factor.clone(), real(0.0));
            Some(Term::If(keeps_order, by(is_high)?, by(!is_high)?).folded())
        };
        match &**term {
            _ if !term.is_symbolic() => Some(term.clone()),
            _ if let Some(range) = super::template::range_of(term, self.bounds) => {
                let end = if is_high { range.high } else { range.low };
                let whole = Arc::new(Term::Constant(Value::Int(end as i32)));
                range.is_finite().then(|| if term.ty() == Type::Int { whole } else { real(end) })
            }
            Term::Unary(Unary::Negate, inner) => {
                Some(Term::Unary(Unary::Negate, self.end(inner, !is_high)?).folded())
            }
            Term::Unary(
                rising @ (Unary::ToReal | Unary::Floor | Unary::Ceil | Unary::Round | Unary::Exp),
                inner,
            ) => Some(Term::Unary(*rising, self.end(inner, is_high)?).folded()),
            Term::Binary(operator @ (Add | Subtract | Min | Max), left, right) => {
                let right = self.end(right, is_high != (*operator == Subtract))?;
                Some(binary(*operator, self.end(left, is_high)?, right))
            }
            Term::Binary(operator @ (Multiply | Divide), left, right)
                if term.ty() == Type::Real =>
            {
                match (left.is_symbolic(), right.is_symbolic()) {
                    (true, false) => scaled(*operator, left, right),
                    (false, true) if *operator == Multiply => scaled(Multiply, right, left),
                    _ => None,
                }
            }
            Term::If(condition, then, otherwise) if !condition.is_symbolic() => Some(
                Term::If(
                    condition.clone(),
                    self.end(then, is_high)?,
                    self.end(otherwise, is_high)?,
                )
                .folded(),
            ),
            _ => None,
        }
    }
}
