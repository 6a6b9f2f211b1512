//! Carries out an order, and describes the path and the state at its end.

use std::sync::Arc;

use ctmc_lens_language::prism::explore::ExploreError;
use ctmc_lens_language::term::{Term, Unary};
use ctmc_lens_language::{Diagnostic, Source, Span};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::likeliest::{Destination, likeliest};
use super::space::{Jump, Position, Space};
use crate::analysis::{Analysis, Goal, Halt};

const INITIAL_STATES_LISTED: usize = 100;
/// A random run takes no more steps at once.
const MOST_RANDOM_STEPS: usize = 1_000_000;

/// The path so far. Without its last choice it is the path one step back.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Trail {
    /// The `position` of an initial state. `None` stands for the first.
    pub start: Option<Vec<i32>>,
    /// The position of each step among the moves of its state.
    pub choices: Vec<usize>,
}

/// What to do with a [`Trail`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Order {
    Stay,
    /// The move at this position.
    Take(usize),
    /// Each move by its probability. The same seed and trail give the same steps.
    Random {
        seed: u64,
        steps: usize,
    },
    /// Replaces the trail by the likeliest path to the goal of the query at this position.
    Goal {
        query: usize,
    },
    /// Likewise to a dead end.
    DeadEnd,
    /// Likewise to a state in which an update leaves its range, or a rate is no number.
    Fault,
}

/// A path through a chain, and what can happen at its end.
#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Walk {
    pub trail: Trail,
    /// The first 100.
    pub initial_states: Vec<InitialState>,
    pub start: String,
    pub steps: Vec<Move>,
    /// The product of the probabilities of the steps.
    pub path_probability: f64,
    /// The state at the end.
    pub state: String,
    pub variables: Vec<Variable>,
    pub labels: Vec<String>,
    pub moves: Vec<Move>,
    pub exit_rate: f64,
    /// What is remarkable about the end of the path.
    pub note: Option<String>,
    /// Why the moves of the last state cannot be worked out.
    #[serde(skip)]
    pub fault: Option<Diagnostic>,
    /// The file in which the spans lie.
    #[serde(skip)]
    pub source: Arc<Source>,
}

/// A state that a walk may start in.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct InitialState {
    pub position: Vec<i32>,
    pub state: String,
}

/// A variable in the last state of a walk.
#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Variable {
    pub name: String,
    pub value: String,
    /// By the last step.
    pub has_changed: bool,
}

/// One way to leave a state.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Move {
    pub action: Option<String>,
    /// The module and the heading of each command that takes part.
    pub commands: Vec<String>,
    /// The variables that it changes, with their new values. Without variables, its target.
    pub changes: String,
    /// Its target.
    pub state: String,
    pub rate: f64,
    /// That it is the next jump.
    pub probability: f64,
    /// For a step that was just drawn at random: when it came, counted from the first such step's state.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<f64>,
    #[serde(skip)]
    pub spans: Vec<Span>,
}

/// `chain` is a position in the checked file. The error says why there is no walk.
pub fn walk(
    analysis: &Analysis,
    chain: usize,
    trail: &Trail,
    order: Order,
) -> Result<Walk, String> {
    let cause = |halt: Halt| analysis.cause(&halt);
    let subject = analysis.study.chains.get(chain).ok_or(Halt::Blocked).map_err(cause)?;
    let space = Space::new(analysis, subject).map_err(cause)?;
    let route = |destination, none: &str, note: String| {
        let found = likeliest(&space, &destination).map_err(|stop| cause(stop.into()))?;
        let (start, choices) = found.ok_or(none)?;
        Ok::<_, String>((Trail { start: Some(start), choices }, Some(note)))
    };
    let (trail, note) = match order {
        Order::Goal { query } => {
            let (destination, what) = goal(analysis, &space, (query, chain))?;
            route(
                destination,
                &format!("no path leads to {what}"),
                format!("the likeliest path to {what}"),
            )?
        }
        Order::DeadEnd => route(
            Destination::DeadEnd,
            "no path leads to a dead end",
            "the likeliest path to a dead end".to_owned(),
        )?,
        Order::Fault => route(
            Destination::Fault,
            "no reachable state has a fault",
            "the likeliest path to a fault".to_owned(),
        )?,
        Order::Stay | Order::Take(_) | Order::Random { .. } => (trail.clone(), None),
    };
    let known = trail.start.as_ref().filter(|start| space.initial.contains(start));
    let start = known.or(space.initial.first()).ok_or(Halt::Blocked).map_err(cause)?.clone();
    let mut walker = Walker::new(&space, start);
    let is_whole = (trail.start.is_none() || known.is_some())
        && trail.choices.iter().all(|&choice| walker.take(choice, None));
    match order {
        Order::Take(choice) if is_whole && !walker.take(choice, None) => {
            return Err(format!("there is no move number {} in this state", choice + 1));
        }
        Order::Random { steps, .. } if steps > MOST_RANDOM_STEPS => {
            return Err(format!("a random run takes at most {MOST_RANDOM_STEPS} steps"));
        }
        Order::Random { seed, steps } if is_whole => walker.wander(seed, steps),
        _ => {}
    }
    let cut = (!is_whole).then(|| "the model has changed, so the path ends here".to_owned());
    walker.describe(analysis, cut.or(note)).map_err(cause)
}

/// Where a query is headed, and what to call that.
fn goal(
    analysis: &Analysis,
    space: &Space,
    (query, chain): (usize, usize),
) -> Result<(Destination, String), String> {
    let status = analysis.study.properties().get(query).and_then(|one| one.status().reason());
    let question = analysis.ask(query, chain);
    let question = question.ok_or(status.unwrap_or("this chain has no such query".to_owned()))?;
    let text = &question.query.text;
    let Goal { allowed, goal, is_lasting } =
        question.goal().ok_or(format!("{text} has no set of states for a path to end in"))?;
    // Of a share of time, the telling event is the one that changes things.
    if is_lasting && space.initial.iter().all(|start| space.holds(&goal, start, false)) {
        let goal = Arc::new(Term::Unary(Unary::Not, goal));
        return Ok((
            Destination::Goal { allowed, goal },
            format!("a state outside the set of {text}"),
        ));
    }
    Ok((Destination::Goal { allowed, goal }, format!("the goal of {text}")))
}

struct Walker<'a> {
    space: &'a Space<'a>,
    trail: Trail,
    steps: Vec<Move>,
    before: Position,
    position: Position,
    jumps: Result<Vec<Jump>, ExploreError>,
}

impl<'a> Walker<'a> {
    fn new(space: &'a Space<'a>, start: Position) -> Self {
        Self {
            space,
            trail: Trail { start: Some(start.clone()), choices: Vec::new() },
            steps: Vec::new(),
            before: start.clone(),
            jumps: space.jumps(&start),
            position: start,
        }
    }

    fn jumps(&self) -> &[Jump] {
        self.jumps.as_deref().unwrap_or_default()
    }

    fn exit_rate(&self) -> f64 {
        self.jumps().iter().fold(0.0, |sum, jump| sum + jump.rate)
    }

    /// Whether there is such a move.
    fn take(&mut self, choice: usize, time: Option<f64>) -> bool {
        let Some(jump) = self.jumps().get(choice) else { return false };
        let (step, target) = (Move { time, ..self.described(jump) }, jump.target.clone());
        self.steps.push(step);
        self.trail.choices.push(choice);
        self.jumps = self.space.jumps(&target);
        self.before = std::mem::replace(&mut self.position, target);
        true
    }

    fn wander(&mut self, seed: u64, steps: usize) {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        // So that single steps under one seed are not all the same draw.
        random.set_stream(self.steps.len() as u64);
        let mut time = 0.0;
        for _ in 0..steps {
            let exit_rate = self.exit_rate();
            time -= (-random.random::<f64>()).ln_1p() / exit_rate;
            let mut left = random.random::<f64>() * exit_rate;
            let drawn = self.jumps().iter().position(|jump| {
                left -= jump.rate;
                left < 0.0
            });
            let choice = drawn.unwrap_or(self.jumps().len().saturating_sub(1));
            if self.space.work.check_cancelled().is_err() || !self.take(choice, Some(time)) {
                return;
            }
        }
    }

    fn described(&self, jump: &Jump) -> Move {
        let (action, commands, spans) = self.space.origin(&self.position, jump);
        let (now, next) =
            (self.space.variables(&self.position), self.space.variables(&jump.target));
        let changed = next.iter().zip(&now).filter(|(next, now)| next != now);
        let changed: Vec<_> = changed.map(|((name, value), _)| format!("{name}={value}")).collect();
        let state = self.space.name(&jump.target);
        let changes = match (now.is_empty(), changed.is_empty()) {
            (true, _) => state.clone(),
            (_, true) => "no change".to_owned(),
            _ => changed.join(", "),
        };
        let (rate, probability) = (jump.rate, jump.rate / self.exit_rate());
        Move { action, commands, changes, state, rate, probability, time: None, spans }
    }

    fn describe(self, analysis: &Analysis, note: Option<String>) -> Result<Walk, Halt> {
        let (space, definition) = (self.space, &self.space.subject.definition);
        let fault = match (&self.jumps, definition.prism()) {
            (Err(ExploreError::Stop(stop)), _) => return Err((*stop).into()),
            (Err(error), Some(prism)) => prism.explain(&definition.source, error),
            _ => None,
        };
        let is_dead_end = self.jumps.as_ref().is_ok_and(Vec::is_empty);
        let holds = |name: &String| {
            let term = analysis.study.context.label(name, definition);
            term.is_some_and(|term| space.holds(&term, &self.position, is_dead_end))
        };
        let variables =
            space.variables(&self.position).into_iter().zip(space.variables(&self.before));
        let variables = variables.map(|((name, value), (_, before))| Variable {
            name: name.to_owned(),
            value: value.to_string(),
            has_changed: value != before,
        });
        let initial = space.initial.iter().take(INITIAL_STATES_LISTED);
        let initial =
            initial.map(|one| InitialState { position: one.clone(), state: space.name(one) });
        Ok(Walk {
            initial_states: initial.collect(),
            start: self.trail.start.as_ref().map(|start| space.name(start)).unwrap_or_default(),
            path_probability: self.steps.iter().map(|step| step.probability).product(),
            state: space.name(&self.position),
            variables: variables.collect(),
            labels: analysis.study.labels().into_iter().filter(holds).collect(),
            moves: self.jumps().iter().map(|jump| self.described(jump)).collect(),
            exit_rate: self.exit_rate(),
            note: note.or(is_dead_end.then(|| "a dead end: nothing more can happen".to_owned())),
            fault,
            source: definition.source.clone(),
            trail: self.trail,
            steps: self.steps,
        })
    }
}
