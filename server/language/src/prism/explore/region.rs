//! The part of a program's states that a search has asked for.

use std::sync::Arc;

use ctmc_lens_chain::windows::{Cut, Interruption, Outlook, Successors};
use ctmc_lens_chain::{Limit, StateId, Stop, Work};

use super::batch::blame_exit_rate;
use super::initial::initial_states;
use super::layout::ANY;
use super::rules::{Rules, Scratch};
use super::store::Index;
use super::{ExploreError, StateSpace, Valuations};
use crate::prism::program::Program;
use crate::term::{Binary, Term, Unary, Value};

/// What decides the paths of one aim. The terms may use the labels `init` and `deadlock`.
#[derive(Clone, Debug)]
pub struct Target {
    pub allowed: Arc<Term>,
    pub goal: Arc<Term>,
    /// Guards and values, whose sum grows in place of time, for a bound on a reward.
    pub pace: Option<Vec<(Arc<Term>, Arc<Term>)>>,
}

/// A program as [`Successors`].
pub struct Region {
    rules: Rules,
    states: Vec<u64>,
    index: Index,
    initial: usize,
    targets: Vec<Target>,
    sees_dead_ends: bool,
    scratch: Scratch,
    packed: Vec<u64>,
    environment: Vec<i32>,
}

impl From<ExploreError> for Interruption<ExploreError> {
    fn from(error: ExploreError) -> Self {
        match error {
            ExploreError::Stop(stop) => Self::Stop(stop),
            fault => Self::Fault(fault),
        }
    }
}

impl Region {
    /// There is one target for each aim. `asked` has every term that will be evaluated in its states.
    pub fn new<'a>(
        program: &Program,
        targets: Vec<Target>,
        asked: impl IntoIterator<Item = &'a Term>,
        work: &Work,
    ) -> Result<Self, ExploreError> {
        let rules = Rules::new(program);
        let states = initial_states(&program.initial, &rules.layout, work)?;
        let deadlock = program.variables.len() + 1;
        Ok(Self {
            index: Index::new(&states, &rules.layout, work)?,
            initial: states.len() / rules.layout.width,
            sees_dead_ends: asked.into_iter().any(|term| mentions(term, deadlock)),
            rules,
            states,
            targets,
            scratch: Scratch::default(),
            packed: Vec::new(),
            environment: Vec::new(),
        })
    }

    /// Whether another part, of a program with the same variables, has the state's transitions.
    pub fn is_inside(&self, state: StateId, part: &StateSpace) -> bool {
        let width = self.rules.layout.width;
        let twin = part.valuations.find(&self.states[state.index() * width..][..width]);
        twin.is_some_and(|twin| !part.is_at_edge(twin))
    }

    /// A cut of these states, with their valuations. Its [`StateSpace::edge`] is that of the cut.
    pub fn space(&self, cut: Cut, work: &Work) -> Result<StateSpace, Stop> {
        let states = &self.states[..cut.chain.state_count() * self.rules.layout.width];
        work.reserve(size_of_val(states))?;
        let valuations =
            Valuations::new(self.rules.layout.clone(), states.to_vec(), Some(cut.edge));
        let initial = (0..self.initial).map(StateId::new).collect();
        Ok(StateSpace { chain: cut.chain, initial, valuations: Arc::new(valuations) })
    }
}

impl Successors for Region {
    type Fault = ExploreError;

    fn found(&self) -> usize {
        self.states.len() / self.rules.layout.width
    }

    fn expand(
        &mut self,
        state: StateId,
        row: &mut Vec<(StateId, f64)>,
        work: &Work,
    ) -> Result<(), Interruption<ExploreError>> {
        let (found, width) = (self.found(), self.rules.layout.width);
        let Self { rules, states, index, scratch, packed, .. } = self;
        let source = &states[state.index() * width..][..width];
        packed.clear();
        rules.successors::<ANY>(source, scratch, work, |target, rate, _, _| {
            packed.extend_from_slice(target);
            row.push((state, rate));
        })?;
        if row.iter().map(|(_, rate)| rate).sum::<f64>().is_infinite() {
            return Err(blame_exit_rate(rules, source, work).into());
        }
        if work.limits.check(Limit::States, (found + row.len()) as u64).is_err() {
            let new =
                packed.chunks_exact(width).filter(|target| index.find(states, target).is_none());
            work.limits.check(Limit::States, (found + new.count()) as u64)?;
        }
        work.grow(states, packed.len())?;
        index.reserve::<ANY>(states, row.len(), work)?;
        for (target, entry) in packed.chunks_exact(width).zip(row) {
            entry.0 = index.intern(states, target);
        }
        Ok(())
    }

    fn outlook(&mut self, aim: usize, state: StateId) -> Outlook {
        let labels = [state.index() < self.initial, self.is_seen_as_dead_end(state)];
        let Self { rules, states, environment, targets, .. } = self;
        environment.clear();
        environment.extend(rules.layout.unpack(&states[state.index() * rules.layout.width..]));
        environment.extend(labels.map(i32::from));
        // A term without a value is reported when the query is evaluated.
        let value = |term: &Term| term.evaluate(environment).ok();
        let holds = |term: &Term| value(term).is_some_and(Value::is_true);
        let Target { allowed, goal, pace } = &targets[aim];
        let earned = |items: &Vec<(Arc<Term>, Arc<Term>)>| {
            let values =
                items.iter().filter(|(guard, _)| holds(guard)).filter_map(|item| value(&item.1));
            values.map(Value::as_real).sum()
        };
        Outlook {
            is_allowed: holds(allowed),
            is_goal: holds(goal),
            distance: distance(goal, true, environment) as f32,
            pace: pace.as_ref().map_or(1.0, earned),
        }
    }

    fn is_seen_as_dead_end(&mut self, state: StateId) -> bool {
        if !self.sees_dead_ends {
            return false;
        }
        let (source, mut moves) = (&self.states[state.index() * self.rules.layout.width..], false);
        let note = |_: &[u64], _, _, _: &[(usize, usize)]| moves = true;
        self.rules.successors::<ANY>(source, &mut self.scratch, &Work::default(), note).is_ok()
            && !moves
    }
}

fn mentions(term: &Term, variable: usize) -> bool {
    match term {
        Term::Constant(_) => false,
        Term::Variable(index, _) => *index == variable,
        Term::Unary(_, operand) => mentions(operand, variable),
        Term::Binary(_, left, right) => [left, right].iter().any(|part| mentions(part, variable)),
        Term::If(condition, then, otherwise) => {
            [condition, then, otherwise].iter().any(|part| mentions(part, variable))
        }
    }
}

/// By how much the numbers in a condition would have to change for it to be `wanted`.
fn distance(condition: &Term, wanted: bool, values: &[i32]) -> f64 {
    use Binary::*;
    match condition {
        Term::Unary(Unary::Not, operand) => distance(operand, !wanted, values),
        Term::Binary(operator @ (And | Or), left, right) => {
            let [left, right] = [left, right].map(|part| distance(part, wanted, values));
            if (*operator == And) == wanted { left + right } else { left.min(right) }
        }
        _ if condition.evaluate(values) == Ok(Value::Bool(wanted)) => 0.0,
        Term::Binary(Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual, left, right) => {
            let [left, right] =
                [left, right].map(|part| part.evaluate(values).map_or(0.0, Value::as_real));
            // Where the two sides are equal, it is still a step away.
            Some((left - right).abs()).filter(|gap| gap.is_finite()).unwrap_or(0.0) + 0.5
        }
        _ => 1.0,
    }
}
