mod behaviour;
mod on_demand;
mod properties;
mod random;
mod reference;
mod size;

use std::sync::Arc;

use crate::prism::program::{Branch, Command, Initial, Move, Program, Update, Variable};
use crate::term::{Binary, Term, Type, Value};

fn int(value: i32) -> Term {
    Term::Constant(Value::Int(value))
}

fn real(value: f64) -> Term {
    Term::Constant(Value::Real(value))
}

fn var(index: usize) -> Term {
    Term::Variable(index, Type::Int)
}

fn binary(left: Term, operator: Binary, right: Term) -> Term {
    Term::Binary(operator, Arc::new(left), Arc::new(right))
}

fn all(terms: impl IntoIterator<Item = Term>) -> Term {
    terms.into_iter().reduce(|a, b| binary(a, Binary::And, b)).unwrap_or(Term::TRUE)
}

fn step(variable: usize, by: i32) -> Update {
    Update { variable, value: binary(var(variable), Binary::Add, int(by)) }
}

fn command(guard: Term, rate: Term, updates: impl Into<Vec<Update>>) -> Command {
    Command { guard, branches: vec![Branch { rate, updates: updates.into() }] }
}

/// Integer variables that start at 0, and commands that each fire alone.
fn program(ranges: &[(i32, i32)], commands: Vec<Command>) -> Program {
    let variable =
        |&(low, high): &(i32, i32)| Variable { name: String::new(), ty: Type::Int, low, high };
    Program {
        variables: ranges.iter().map(variable).collect(),
        moves: vec![Move { participants: vec![(0..commands.len()).collect()] }],
        commands,
        initial: Initial::State(vec![0; ranges.len()]),
    }
}
