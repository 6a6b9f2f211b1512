//! A table of distinct expressions of the constants.

use rustc_hash::FxHashMap;

use super::arithmetic::{Arithmetic, Function, Operator};

/// A set of constants is one word.
pub const MOST_CONSTANTS: usize = 64;

/// A position in a table of [`Expressions`]. Equal expressions have the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Expression(u32);

impl Expression {
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self(1);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Its operands come before it in the table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Node {
    /// The bits of a double.
    Number(u64),
    Constant(usize),
    Unary(Function, Expression),
    Binary(Operator, Expression, Expression),
    If(Expression, Expression, Expression),
}

/// How an expression depends on the constants, with one bit for each.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Usage {
    pub used: u64,
    /// Those that occur more than once, so that interval arithmetic may overestimate.
    pub repeated: u64,
    /// Those in which it may not be linear while the others are fixed.
    pub curved: u64,
}

impl Usage {
    /// Of a sum, or of several expressions side by side.
    pub fn beside(self, other: Self) -> Self {
        Self {
            used: self.used | other.used,
            repeated: self.repeated | other.repeated | (self.used & other.used),
            curved: self.curved | other.curved,
        }
    }

    fn curving(self, constants: u64) -> Self {
        Self { curved: self.curved | constants, ..self }
    }
}

/// The expressions of one chain. Millions of transitions share a few dozen of them.
#[derive(Clone, Debug)]
pub struct Expressions {
    nodes: Vec<(Node, Usage)>,
    positions: FxHashMap<Node, Expression>,
}

impl Default for Expressions {
    fn default() -> Self {
        let mut table = Self { nodes: Vec::new(), positions: FxHashMap::default() };
        table.number(0.0);
        table.number(1.0);
        table
    }
}

impl Expressions {
    pub fn number(&mut self, value: f64) -> Expression {
        self.add(Node::Number((value + 0.0).to_bits()), Usage::default())
    }

    /// `index` is below [`MOST_CONSTANTS`].
    pub fn constant(&mut self, index: usize) -> Expression {
        self.add(Node::Constant(index), Usage { used: 1 << index, ..Usage::default() })
    }

    pub fn unary(&mut self, function: Function, operand: Expression) -> Expression {
        if let Some(value) = self.as_number(operand) {
            return self.number(value.unary(function));
        }
        let usage = self.usage(operand);
        let curved = if function == Function::Negate { 0 } else { usage.used };
        self.add(Node::Unary(function, operand), usage.curving(curved))
    }

    pub fn binary(
        &mut self,
        operator: Operator,
        left: Expression,
        right: Expression,
    ) -> Expression {
        use Operator::{Add, Divide, Multiply, Subtract};
        if let (Some(left), Some(right)) = (self.as_number(left), self.as_number(right)) {
            return self.number(left.binary(operator, &right));
        }
        match (operator, left, right) {
            (Add | Subtract, same, Expression::ZERO)
            | (Add, Expression::ZERO, same)
            | (Multiply | Divide, same, Expression::ONE)
            | (Multiply, Expression::ONE, same) => return same,
            (Multiply, Expression::ZERO, _) | (Multiply, _, Expression::ZERO) => {
                return Expression::ZERO;
            }
            (Subtract, ..) if left == right => return Expression::ZERO,
            _ => {}
        }
        let (own, other) = (self.usage(left), self.usage(right));
        let curved = match operator {
            Add | Subtract => 0,
            Multiply => own.used & other.used,
            Divide => other.used,
            _ => own.used | other.used,
        };
        self.add(Node::Binary(operator, left, right), own.beside(other).curving(curved))
    }

    pub fn branch(
        &mut self,
        condition: Expression,
        then: Expression,
        otherwise: Expression,
    ) -> Expression {
        if let Some(truth) = self.as_number(condition) {
            return if truth != 0.0 { then } else { otherwise };
        }
        let deciding = self.usage(condition);
        let usage = deciding.beside(self.usage(then)).beside(self.usage(otherwise));
        self.add(Node::If(condition, then, otherwise), usage.curving(deciding.used))
    }

    /// Halves the list, so that a long sum is no deep expression.
    pub fn sum(&mut self, terms: &[Expression]) -> Expression {
        match terms {
            [] => Expression::ZERO,
            [only] => *only,
            _ => {
                let (first, second) = terms.split_at(terms.len() / 2);
                let (first, second) = (self.sum(first), self.sum(second));
                self.binary(Operator::Add, first, second)
            }
        }
    }

    /// Its value, if it uses no constant.
    pub fn as_number(&self, expression: Expression) -> Option<f64> {
        match self.nodes[expression.index()].0 {
            Node::Number(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    pub fn uses(&self, expression: Expression, constant: usize) -> bool {
        self.usage(expression).used >> constant & 1 == 1
    }

    pub fn bytes(&self) -> usize {
        self.nodes.len() * (size_of::<(Node, Usage)>() + 2 * size_of::<(Node, Expression)>())
    }

    /// The value of one expression.
    pub fn evaluate<A: Arithmetic>(&self, expression: Expression, constants: &[A]) -> A {
        match self.nodes[expression.index()].0 {
            Node::Number(bits) => A::number(f64::from_bits(bits)),
            Node::Constant(index) => constants[index].clone(),
            Node::Unary(function, operand) => self.evaluate(operand, constants).unary(function),
            Node::Binary(operator, left, right) => {
                self.evaluate(left, constants).binary(operator, &self.evaluate(right, constants))
            }
            Node::If(condition, then, otherwise) => (self.evaluate(condition, constants))
                .branch(&self.evaluate(then, constants), &self.evaluate(otherwise, constants)),
        }
    }

    /// The value of every expression, at its [`Expression::index`].
    pub fn evaluate_all<A: Arithmetic>(&self, constants: &[A]) -> Vec<A> {
        let mut values: Vec<A> = Vec::with_capacity(self.nodes.len());
        for (node, _) in &self.nodes {
            let of = |operand: Expression| &values[operand.index()];
            values.push(match *node {
                Node::Number(bits) => A::number(f64::from_bits(bits)),
                Node::Constant(index) => constants[index].clone(),
                Node::Unary(function, operand) => of(operand).unary(function),
                Node::Binary(operator, left, right) => of(left).binary(operator, of(right)),
                Node::If(condition, then, otherwise) => {
                    of(condition).branch(of(then), of(otherwise))
                }
            });
        }
        values
    }

    pub(super) fn usage(&self, expression: Expression) -> Usage {
        self.nodes[expression.index()].1
    }

    fn add(&mut self, node: Node, usage: Usage) -> Expression {
        *self.positions.entry(node).or_insert_with(|| {
            self.nodes.push((node, usage));
            Expression(self.nodes.len() as u32 - 1)
        })
    }
}
