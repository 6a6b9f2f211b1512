//! The successors of one valuation at a time, with no state space listed.

use ctmc_lens_chain::Work;

use super::ExploreError;
use super::compile::{Compiled, Compiler};
use super::initial::initial_states;
use super::layout::ANY;
use super::rules::{Rules, Scratch};
use crate::prism::program::{Initial, Program};
use crate::term::EvalError;

/// One way in which a valuation can be left.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Firing {
    /// Its index in `Program::moves`.
    pub move_index: usize,
    /// The command and the branch of each participant.
    pub parts: Vec<(usize, usize)>,
    /// Positive and finite.
    pub rate: f64,
    pub target: Vec<i32>,
}

/// A compiled program that answers for any valuation, reachable or not.
///
/// A valuation has one value for each variable. One that is out of range enables nothing.
pub struct Generator {
    rules: Rules,
    guards: Vec<Compiled>,
    initial: Initial,
}

impl Generator {
    pub fn new(program: &Program) -> Self {
        let rules = Rules::new(program);
        let mut compiler = Compiler::new(&rules.layout);
        let guards = program.commands.iter().map(|own| compiler.compile(&own.guard)).collect();
        Self { rules, guards, initial: program.initial.clone() }
    }

    /// The initial valuations, in their order.
    pub fn initial(&self, work: &Work) -> Result<Vec<Vec<i32>>, ExploreError> {
        let layout = &self.rules.layout;
        let states = initial_states(&self.initial, layout, work)?;
        let each = size_of::<Vec<i32>>() + size_of::<i32>() * layout.fields.len();
        work.reserve(states.len() / layout.width * each)?;
        Ok(states.chunks_exact(layout.width).map(|state| layout.unpack(state).collect()).collect())
    }

    /// In the order of the moves, their commands and their branches. A dead end has none.
    pub fn firings(&self, valuation: &[i32], work: &Work) -> Result<Vec<Firing>, ExploreError> {
        let mut firings = Vec::new();
        if let Some(state) = self.packed(valuation) {
            let keep = |target: &[u64], rate, move_index, parts: &[(usize, usize)]| {
                let target = self.rules.layout.unpack(target).collect();
                firings.push(Firing { move_index, parts: parts.to_vec(), rate, target });
            };
            self.rules.successors::<ANY>(&state, &mut Scratch::default(), work, keep)?;
        }
        Ok(firings)
    }

    /// For each command, whether its guard holds.
    pub fn guards(&self, valuation: &[i32]) -> Vec<Result<bool, EvalError>> {
        let state = self.packed(valuation);
        let holds = |guard: &Compiled| match &state {
            Some(state) => Ok(guard.evaluate(state)? != 0.0),
            None => Ok(false),
        };
        self.guards.iter().map(holds).collect()
    }

    fn packed(&self, valuation: &[i32]) -> Option<Vec<u64>> {
        let layout = &self.rules.layout;
        let mut state = vec![0; layout.width];
        let is_whole = valuation.len() == layout.fields.len();
        (is_whole && layout.pack(valuation.iter().copied(), &mut state)).then_some(state)
    }
}
