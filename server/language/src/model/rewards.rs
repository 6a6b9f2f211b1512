//! What the states and jumps of a model earn.

use ctmc_lens_chain::measure::Rewards;
use ctmc_lens_chain::{Chain, StateId, Stop, Work};
use rayon::prelude::*;

use super::{Model, States};
use crate::earnings::{Earnings, RewardItem};
use crate::prism::explore::{StateSpace, TermError, Tracer};
use crate::prism::program::Program;
use crate::term::{EvalError, Term, Value};
use crate::{Code, Diagnostic, Span};

/// States in one task of the parallel pass.
const TASK_STATES: usize = 1 << 13;

/// Why a reward structure has no numbers.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum RewardError {
    #[error(transparent)]
    Stop(#[from] Stop),
    #[error("{0:?}")]
    Fault(RewardFault),
}

/// The first place where a reward is negative, not finite, or has no value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RewardFault {
    state: StateId,
    /// Among the items of a PRISM structure.
    item: Option<usize>,
    cause: Cause,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Cause {
    Unfit(f64),
    Undefined(EvalError),
    /// The structure has an error or lacks a constant.
    Unchecked,
}

fn fault(state: StateId, item: Option<usize>, cause: Cause) -> RewardError {
    RewardError::Fault(RewardFault { state, item, cause })
}

fn fit(reward: f64, state: StateId, item: Option<usize>) -> Result<f64, RewardError> {
    let is_fit = reward.is_finite() && reward >= 0.0;
    if is_fit { Ok(reward) } else { Err(fault(state, item, Cause::Unfit(reward))) }
}

impl RewardItem {
    fn guarded(&self) -> Term {
        Term::If(self.guard.clone(), self.value.clone(), Term::real(0.0))
    }
}

impl Model {
    /// The reward structure at this position, checked. Only here are its numbers looked at.
    pub fn rewards(&self, structure: usize, work: &Work) -> Result<Rewards, RewardError> {
        let (definition, unscaled) = (&self.subject.definition, self.states.chain());
        let (per_state, per_jump) = match (&self.states, definition.earnings(structure)) {
            (States::Listed(table), Some(Earnings::Listed(per_jump))) => {
                (table.rewards[structure].per_state.clone(), per_jump.as_deref().map(<[_]>::to_vec))
            }
            (States::Explored(space), Some(Earnings::Items(items)))
                if let Some(model) = definition.prism() =>
            {
                (per_state(space, items, work)?, per_jump(space, &model.program, items, work)?)
            }
            _ => return Err(fault(StateId(0), None, Cause::Unchecked)),
        };
        let is_fit =
            |all: &[f64]| all.iter().fold(true, |fit, one| fit & (0.0..=f64::MAX).contains(one));
        let are_fit = is_fit(&per_state) && per_jump.as_deref().is_none_or(is_fit);
        for state in unscaled.states().take_while(|_| !are_fit) {
            fit(per_state[state.index()], state, None)?;
            for &reward in per_jump.iter().flat_map(|all| &all[unscaled.row(state)]) {
                fit(reward, state, None)?;
            }
        }
        let per_jump = per_jump.filter(|all| all.iter().any(|&reward| reward > 0.0));
        Ok(Rewards { per_state, per_jump: per_jump.map(|all| carried(all, unscaled, &self.chain)) })
    }

    /// A diagnostic in the file that describes the chain.
    pub fn explain_reward(&self, structure: usize, fault: &RewardFault) -> Diagnostic {
        let definition = &self.subject.definition;
        let text = definition.source.ast.rewards.get(structure);
        let span = text.map_or(Span::default(), |text| match fault.item {
            Some(item) => text.items[item].span,
            None => text.span,
        });
        let name = match definition.rewards.get(structure).map(|reward| reward.name.as_str()) {
            Some("") | None => format!("reward number {}", structure + 1),
            Some(name) => format!("the reward `{name}`"),
        };
        let state = self.valuation(fault.state).unwrap_or_else(|| self.name(fault.state));
        let message = match fault.cause {
            Cause::Unfit(reward) => format!(
                "a reward must be finite and not negative, but {name} comes to {} in the state {state}",
                Value::Real(reward)
            ),
            Cause::Undefined(error) => format!("{error}, in the state {state}"),
            Cause::Unchecked => format!("{name} has an error or lacks a constant"),
        };
        Diagnostic::error(Code::BadReward, span, message)
    }

    /// Each state's reward under the structure at this position, unchecked.
    pub fn state_rewards(&self, structure: usize, work: &Work) -> Result<Vec<f64>, TermError> {
        let space = match &self.states {
            States::Listed(table) => return Ok(table.rewards[structure].per_state.clone()),
            States::Explored(space) => space,
        };
        let mut rewards = vec![0.0; self.chain.state_count()];
        let model = self.subject.definition.prism();
        for (guard, value) in model.into_iter().flat_map(|model| &model.state_rewards[structure]) {
            let item = RewardItem { moves: None, guard: guard.clone(), value: value.clone() };
            let values = space.valuations.values(&item.guarded(), work)?;
            rewards.iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
        }
        Ok(rewards)
    }
}

fn per_state(
    space: &StateSpace,
    items: &[RewardItem],
    work: &Work,
) -> Result<Vec<f64>, RewardError> {
    work.reserve(16 * space.chain.state_count())?;
    let mut sums = vec![0.0; space.chain.state_count()];
    for (index, item) in items.iter().enumerate().filter(|(_, item)| item.moves.is_none()) {
        let values =
            space.valuations.values(&item.guarded(), work).map_err(|error| match error {
                TermError::Stop(stop) => RewardError::Stop(stop),
                TermError::Eval { state, error } => {
                    fault(state, Some(index), Cause::Undefined(error))
                }
            })?;
        for (state, value) in space.chain.states().zip(values) {
            sums[state.index()] += fit(value, state, Some(index))?;
        }
    }
    Ok(sums)
}

/// Where moves share a target, the jump earns the mean of their rewards, weighted by rate.
/// An item is evaluated only where one of its moves is taken.
fn per_jump(
    space: &StateSpace,
    program: &Program,
    items: &[RewardItem],
    work: &Work,
) -> Result<Option<Vec<f64>>, RewardError> {
    let mut items_of = vec![Vec::new(); program.moves.len()];
    for (index, item) in items.iter().enumerate() {
        for &moved in item.moves.iter().flatten() {
            items_of[moved].push((index, item.guarded().folded()));
        }
    }
    if items_of.iter().all(Vec::is_empty) {
        return Ok(None);
    }
    // The other moves need not even be tried.
    let mut program = program.clone();
    let idle = program.moves.iter_mut().zip(&items_of).filter(|(_, items)| items.is_empty());
    idle.for_each(|(idle, _)| idle.participants.clear());
    let (program, chain) = (&program, &*space.chain);
    work.reserve(8 * chain.transition_count())?;
    let mut per_jump = vec![0.0; chain.transition_count()];
    let (mut rest, mut tasks) = (&mut per_jump[..], Vec::new());
    for first in (0..chain.state_count()).step_by(TASK_STATES) {
        let last = (first + TASK_STATES).min(chain.state_count()) - 1;
        let length = chain.row(StateId::new(last)).end - chain.row(StateId::new(first)).start;
        let own;
        (own, rest) = rest.split_at_mut(length);
        tasks.push((first..=last, own));
    }
    let tracer = || Tracer::new(program);
    let results = tasks.into_par_iter().map_init(tracer, |tracer, (states, mut rest)| {
        let (mut values, mut firings) = (Vec::new(), Vec::new());
        // Fresh memory that is read before it is written faults twice.
        rest.fill(0.0);
        for state in states.map(StateId::new) {
            work.check_cancelled()?;
            let row;
            (row, rest) = rest.split_at_mut(chain.row(state).len());
            tracer.moves(space, state, |to, rate, moved, _| firings.push((to, rate, moved)));
            if !firings.is_empty() {
                values.clear();
                values.extend(space.valuations.iter(state));
            }
            for (target, rate, moved) in firings.drain(..) {
                let Ok(position) = chain.targets(state).binary_search(&target) else { continue };
                for (index, term) in &items_of[moved] {
                    let reward = term
                        .evaluate(&values)
                        .map_err(|error| fault(state, Some(*index), Cause::Undefined(error)))?;
                    let share = rate / chain.rate(chain.row(state).start + position);
                    row[position] += fit(reward.as_real(), state, Some(*index))? * share;
                }
            }
        }
        Ok(())
    });
    results.find_first(Result::<(), RewardError>::is_err).unwrap_or(Ok(()))?;
    Ok(Some(per_jump))
}

/// Scaling a chain drops the transitions whose rates underflow.
fn carried(per_jump: Vec<f64>, from: &Chain, to: &Chain) -> Vec<f64> {
    if from.transition_count() == to.transition_count() && from.dead_ends() == to.dead_ends() {
        return per_jump;
    }
    let earned = |state, target| {
        let index = from.transition_index(state, target).filter(|_| !to.is_dead_end(state));
        index.map_or(0.0, |index| per_jump[index])
    };
    let jumps =
        to.states().flat_map(|state| to.targets(state).iter().map(move |&next| (state, next)));
    jumps.map(|(state, target)| earned(state, target)).collect()
}
