//! Lets the operators of a property stand in a term, so that they are typed like any operand.
//!
//! Each stands there as a variable that no state has. The term is then lifted to a [`Property`].

use std::sync::Arc;

use super::Typed;
use crate::Span;
use crate::property::{Path, Property};
use crate::term::{Binary, Term, Type, Unary, Value};

/// Above every variable and label, and below the index of a missing constant.
const FIRST_INDEX: usize = usize::MAX / 2;

pub(super) enum Operand {
    State(Arc<Property>),
    /// A temporal operator, and where it is written.
    Path(Path, Span),
}

#[derive(Default)]
pub(super) struct Operands(Vec<Operand>);

impl Operands {
    /// `parts` are what the operand was made of.
    pub fn add(&mut self, operand: Operand, parts: &[&Typed]) -> Typed {
        let ty = match &operand {
            Operand::State(property) => property.ty(),
            Operand::Path(..) => Type::Bool,
        };
        self.0.push(operand);
        Typed::operator(FIRST_INDEX + self.0.len() - 1, ty, parts)
    }

    fn at(&self, index: usize) -> Option<&Operand> {
        self.0.get(index.checked_sub(FIRST_INDEX)?)
    }

    pub fn stand_in(&self, term: &Term) -> bool {
        let mut found = false;
        term.for_each_variable(&mut |index, _| found |= self.at(index).is_some());
        found
    }

    /// The temporal operators that stand directly in a term, from the left.
    pub fn paths_in(&self, term: &Term) -> Vec<(&Path, Span)> {
        let mut paths = Vec::new();
        term.for_each_variable(&mut |index, _| {
            if let Some(Operand::Path(path, span)) = self.at(index) {
                paths.push((path, *span));
            }
        });
        paths
    }

    /// What is left of a term once its temporal operators are known to hold, or known not to.
    pub fn assuming(&self, term: &Arc<Term>, holds: bool) -> Arc<Term> {
        let truth = |value| Arc::new(Term::Constant(Value::Bool(value)));
        let part = |operand| self.assuming(operand, holds);
        let rebuilt = match &**term {
            Term::Variable(index, _) if matches!(self.at(*index), Some(Operand::Path(..))) => {
                return truth(holds);
            }
            _ if self.paths_in(term).is_empty() => return term.clone(),
            Term::Constant(_) | Term::Variable(..) => return term.clone(),
            Term::Unary(operator, operand) => Term::Unary(*operator, part(operand)),
            Term::Binary(operator, left, right) => Term::Binary(*operator, part(left), part(right)),
            Term::If(condition, then, otherwise) => {
                Term::If(part(condition), part(then), part(otherwise))
            }
        };
        if let Term::Binary(operator @ (Binary::And | Binary::Or), left, right) = &rebuilt {
            let neutral = Value::Bool(*operator == Binary::And);
            match (left.as_constant(), right.as_constant()) {
                (Some(known), _) => return if known == neutral { right } else { left }.clone(),
                (_, Some(known)) => return if known == neutral { left } else { right }.clone(),
                _ => {}
            }
        }
        rebuilt.folded()
    }

    /// A temporal operator in the term counts as true.
    pub fn lift(&self, term: &Arc<Term>) -> Arc<Property> {
        let lifted = match &**term {
            Term::Constant(_) => None,
            Term::Variable(index, _) => match self.at(*index) {
                Some(Operand::State(property)) => return property.clone(),
                Some(Operand::Path(..)) => return truth(true),
                None => None,
            },
            Term::Unary(operator, operand) => Some(Property::Unary(*operator, self.lift(operand))),
            Term::Binary(operator, left, right) => {
                Some(Property::Binary(*operator, self.lift(left), self.lift(right)))
            }
            Term::If(condition, then, otherwise) => {
                Some(Property::If(self.lift(condition), self.lift(then), self.lift(otherwise)))
            }
        };
        let has_operator =
            |property: &Property| property.operands().iter().any(|part| part.as_term().is_none());
        Arc::new(lifted.filter(has_operator).unwrap_or_else(|| Property::Term(term.clone())))
    }
}

pub(super) fn constant(value: Value) -> Arc<Property> {
    Arc::new(Property::Term(Arc::new(Term::Constant(value))))
}

pub(super) fn truth(value: bool) -> Arc<Property> {
    constant(Value::Bool(value))
}

pub(super) fn not(operand: &Arc<Property>) -> Arc<Property> {
    Arc::new(match &**operand {
        Property::Term(term) => Property::Term(match &**term {
            Term::Unary(Unary::Not, inner) => inner.clone(),
            _ => Term::Unary(Unary::Not, term.clone()).folded(),
        }),
        Property::Unary(Unary::Not, inner) => return inner.clone(),
        _ => Property::Unary(Unary::Not, operand.clone()),
    })
}

pub(super) fn and(left: &Arc<Property>, right: &Arc<Property>) -> Arc<Property> {
    Arc::new(match (left.as_term(), right.as_term()) {
        (Some(left), Some(right)) => {
            Property::Term(Term::Binary(Binary::And, left.clone(), right.clone()).folded())
        }
        _ => Property::Binary(Binary::And, left.clone(), right.clone()),
    })
}

pub(super) fn either(
    condition: Arc<Property>,
    then: Arc<Property>,
    otherwise: Arc<Property>,
) -> Arc<Property> {
    match condition.as_term().and_then(|term| term.as_constant()) {
        Some(value) if value.is_true() => then,
        Some(_) => otherwise,
        None => Arc::new(Property::If(condition, then, otherwise)),
    }
}
