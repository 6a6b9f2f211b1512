//! A checked PRISM model, with its modules renamed and composed.
//!
//! It holds no source position, so an edit to comments or layout gives an equal program.

use crate::term::{Term, Type};

/// The variables and commands of a whole model.
#[derive(Clone, Debug, PartialEq)]
pub struct Program {
    pub variables: Vec<Variable>,
    pub commands: Vec<Command>,
    pub moves: Vec<Move>,
    pub initial: Initial,
}

impl Program {
    /// Whether the branches of both line up, with the same guards and updates.
    pub fn differs_only_in_rates_from(&self, other: &Self) -> bool {
        let alike = |(a, b): (&Command, &Command)| {
            let (own, other) = (a.branches.iter(), b.branches.iter());
            a.guard == b.guard && own.map(|a| &a.updates).eq(other.map(|b| &b.updates))
        };
        (&self.variables, &self.moves, &self.initial)
            == (&other.variables, &other.moves, &other.initial)
            && self.commands.len() == other.commands.len()
            && self.commands.iter().zip(&other.commands).all(alike)
    }
}

/// A variable with its range.
#[derive(Clone, Debug, PartialEq)]
pub struct Variable {
    pub name: String,
    /// `Bool` (from 0 to 1) or `Int`. An `int` without bounds has the whole range of `i32`.
    pub ty: Type,
    pub low: i32,
    pub high: i32,
}

/// A guard, and the branches that it enables.
#[derive(Clone, Debug, PartialEq)]
pub struct Command {
    pub guard: Term,
    pub branches: Vec<Branch>,
}

/// One rate of a command, and where it leads.
#[derive(Clone, Debug, PartialEq)]
pub struct Branch {
    /// Of type `Real`. A branch whose rate is 0 is no transition, and its updates are not evaluated.
    pub rate: Term,
    pub updates: Vec<Update>,
}

/// The new value of one variable.
#[derive(Clone, Debug, PartialEq)]
pub struct Update {
    pub variable: usize,
    /// Evaluated in the state before the move.
    pub value: Term,
}

/// Modules that move together, each as the indices of the commands that it can take part with.
///
/// Every choice of one enabled command and one of its branches from each participant is a
/// transition, at the product of the branches' rates. Participants write different variables.
/// A command may occur in several moves.
#[derive(Clone, Debug, PartialEq)]
pub struct Move {
    pub participants: Vec<Vec<usize>>,
}

/// The initial states.
#[derive(Clone, Debug, PartialEq)]
pub enum Initial {
    /// One value for each variable, within its range.
    State(Vec<i32>),
    /// `init … endinit`: every valuation that satisfies the term.
    Satisfying(Term),
}
