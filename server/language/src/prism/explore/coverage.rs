//! What becomes of each command in the reachable states.

use std::sync::Arc;

use ctmc_lens_chain::{StateId, Stop, Work};

use super::compile::Compiler;
use super::enclosure::{Enclosure, as_bound, conjuncts, enclose, intersect};
use super::layout::ANY;
use super::rules::{Rules, Scratch};
use super::{ExploreError, StateSpace, Valuations};
use crate::prism::program::{Command, Move, Program};
use crate::term::{Binary, Term, Value};

const FIRST_STATES: usize = 2048;

/// What one command does in a state space.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Coverage {
    /// Its guard holds in some state.
    pub is_enabled: bool,
    /// It takes part in some transition.
    pub fires: bool,
    /// The first state in which it and its partners are enabled, and its rates total 0.
    pub zero_rates_in: Option<StateId>,
}

/// One for each command of the program from which `space` was explored.
pub fn coverage(program: &Program, space: &StateSpace, work: &Work) -> Result<Vec<Coverage>, Stop> {
    let valuations = &*space.valuations;
    let fired = fired(program, valuations, work)?;
    let cover = |(index, (command, fires)): (usize, (&Command, bool))| {
        let is_enabled = fires || first(valuations, &[&command.guard], |_| true, work)?.is_some();
        let mut zero_rates_in = None;
        if is_enabled && !has_positive_rate(command, valuations) {
            let zeros: Vec<_> =
                command.branches.iter().map(|own| beside_zero(Binary::Equal, &own.rate)).collect();
            let terms: Vec<_> = std::iter::once(&command.guard).chain(&zeros).collect();
            let has_partners = |state| has_partners(program, index, &valuations.get(state));
            zero_rates_in = first(valuations, &terms, has_partners, work)?;
        }
        Ok(Coverage { is_enabled, fires, zero_rates_in })
    };
    program.commands.iter().zip(fired).enumerate().map(cover).collect()
}

/// Takes ever more states at a time, each time with only the moves that can still show something.
fn fired(program: &Program, valuations: &Valuations, work: &Work) -> Result<Vec<bool>, Stop> {
    let mut fired = vec![false; program.commands.len()];
    let (mut open, mut done) = (program.clone(), 0);
    while done < valuations.len() && !open.moves.is_empty() {
        let (rules, mut scratch) = (Rules::new(&open), Scratch::default());
        let end = (4 * done).max(FIRST_STATES).min(valuations.len());
        for state in (done..end).map(StateId::new) {
            work.check_cancelled()?;
            let mark = |_: &[u64], _, _, parts: &[(usize, usize)]| {
                parts.iter().for_each(|&(command, _)| fired[command] = true);
            };
            let result =
                rules.successors::<ANY>(valuations.packed(state), &mut scratch, work, mark);
            if let Err(ExploreError::Stop(stop)) = result {
                return Err(stop);
            }
        }
        done = end;
        open.moves.retain_mut(|Move { participants }| {
            if let [alone] = participants.as_mut_slice() {
                alone.retain(|&command| !fired[command]);
            }
            participants.iter().flatten().any(|&command| !fired[command])
        });
    }
    Ok(fired)
}

/// The first state in which all the terms hold, and that is `wanted`.
fn first(
    valuations: &Valuations,
    terms: &[&Term],
    wanted: impl Fn(StateId) -> bool,
    work: &Work,
) -> Result<Option<StateId>, Stop> {
    let mut compiler = Compiler::new(valuations.layout());
    let terms: Vec<_> = terms.iter().map(|term| compiler.compile(term)).collect();
    for state in (0..valuations.len()).map(StateId::new) {
        work.check_cancelled()?;
        let packed = valuations.packed(state);
        if terms.iter().all(|term| term.evaluate(packed) == Ok(1.0)) && wanted(state) {
            return Ok(Some(state));
        }
    }
    Ok(None)
}

/// Whether the bounds in the guard alone show that one of the rates is positive.
fn has_positive_rate(command: &Command, valuations: &Valuations) -> bool {
    let mut ranges = valuations.ranges().to_vec();
    for (variable, range) in conjuncts(&command.guard).into_iter().filter_map(as_bound) {
        ranges[variable] = intersect(ranges[variable], range);
    }
    command.branches.iter().any(|branch| {
        let is_positive = beside_zero(Binary::Greater, &branch.rate);
        enclose(&is_positive, &ranges, &mut 0) == Some(Enclosure::TRUE)
    })
}

fn beside_zero(operator: Binary, rate: &Term) -> Term {
    Term::Binary(operator, Arc::new(rate.clone()), Arc::new(Term::Constant(Value::Real(0.0))))
}

/// Whether some move of the command has an enabled command in each participant.
fn has_partners(program: &Program, command: usize, valuation: &[i32]) -> bool {
    let is_enabled = |&other: &usize| {
        program.commands[other].guard.evaluate(valuation).is_ok_and(Value::is_true)
    };
    program.moves.iter().any(|Move { participants }| {
        participants.iter().any(|own| own.contains(&command))
            && participants.iter().all(|own| own.iter().any(is_enabled))
    })
}
