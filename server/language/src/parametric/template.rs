//! From a term and a state to an expression of the constants.

use std::sync::Arc;

use ctmc_lens_chain::Interval;
use ctmc_lens_chain::ranges::{Expression, Expressions, Function, Operator};

use crate::term::{Binary, Term, Type, Unary};

/// A term, with its parts sorted by what they depend on.
pub(super) enum Template {
    /// The same in every state.
    Fixed(Expression),
    /// Free of the varied constants.
    Plain(Arc<Term>),
    Unary(Function, Box<Template>),
    Binary(Operator, Box<[Template; 2]>),
    If(Box<[Template; 3]>),
}

/// The same operation among expressions. `None` for the one that changes nothing.
pub fn function_of(operator: Unary) -> Option<Function> {
    Some(match operator {
        Unary::ToReal => return None,
        Unary::Not => Function::Not,
        Unary::Negate => Function::Negate,
        Unary::Floor => Function::Floor,
        Unary::Ceil => Function::Ceil,
        Unary::Round => Function::Round,
        Unary::Exp => Function::Exp,
        Unary::Ln => Function::Ln,
        Unary::Sqrt => Function::Sqrt,
    })
}

/// The same operation among expressions, where truth values are 0 and 1.
pub fn operator_of(operator: Binary) -> Operator {
    match operator {
        Binary::And | Binary::Min => Operator::Min,
        Binary::Or | Binary::Max => Operator::Max,
        Binary::Equal => Operator::Equal,
        Binary::NotEqual => Operator::NotEqual,
        Binary::Less => Operator::Less,
        Binary::LessEqual => Operator::LessEqual,
        Binary::Greater => Operator::Greater,
        Binary::GreaterEqual => Operator::GreaterEqual,
        Binary::Add => Operator::Add,
        Binary::Subtract => Operator::Subtract,
        Binary::Multiply => Operator::Multiply,
        Binary::Divide => Operator::Divide,
        Binary::Power => Operator::Power,
        Binary::Modulo => Operator::Modulo,
        Binary::Log => Operator::Log,
    }
}

pub(super) fn is_same_everywhere(term: &Term) -> bool {
    let mut is_same = true;
    term.for_each_variable(&mut |_, ty| is_same &= ty == Type::Real);
    is_same
}

/// Encloses a term that names no variable.
pub(super) fn range_of(term: &Term, bounds: &[Interval]) -> Option<Interval> {
    is_same_everywhere(term).then(|| {
        let mut table = Expressions::default();
        let expression = Template::new(term, &mut table).in_state(&[], &mut table);
        table.evaluate(expression, bounds)
    })
}

impl Template {
    pub fn new(term: &Term, table: &mut Expressions) -> Self {
        let mut part = |term: &Term| Self::new(term, table);
        let template = match term {
            Term::Variable(index, Type::Real) => return Self::Fixed(table.constant(*index)),
            Term::Unary(operator, inner) if term.is_symbolic() => match function_of(*operator) {
                Some(function) => Self::Unary(function, Box::new(part(inner))),
                None => part(inner),
            },
            Term::Binary(operator, left, right) if term.is_symbolic() => {
                Self::Binary(operator_of(*operator), Box::new([part(left), part(right)]))
            }
            Term::If(condition, then, otherwise) if term.is_symbolic() => {
                Self::If(Box::new([part(condition), part(then), part(otherwise)]))
            }
            _ => Self::Plain(Arc::new(term.clone())),
        };
        if is_same_everywhere(term) { Self::Fixed(template.in_state(&[], table)) } else { template }
    }

    /// A part that has no value in the state is NaN.
    pub fn in_state(&self, variables: &[i32], table: &mut Expressions) -> Expression {
        match self {
            Self::Fixed(expression) => *expression,
            Self::Plain(term) => {
                table.number(term.evaluate(variables).map_or(f64::NAN, |value| value.as_real()))
            }
            Self::Unary(function, inner) => {
                let inner = inner.in_state(variables, table);
                table.unary(*function, inner)
            }
            Self::Binary(operator, parts) => {
                let [left, right] = parts.each_ref().map(|part| part.in_state(variables, table));
                table.binary(*operator, left, right)
            }
            Self::If(parts) => {
                let [condition, then, otherwise] =
                    parts.each_ref().map(|part| part.in_state(variables, table));
                table.branch(condition, then, otherwise)
            }
        }
    }
}
