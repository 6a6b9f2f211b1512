//! What related states must agree on: labels, and all that the queries read.

use std::sync::Arc;

use ctmc_lens_chain::measure::Rewards;
use ctmc_lens_chain::{Chain, Partition, StateId, StateSet, Stop};
use ctmc_lens_language::Model;
use ctmc_lens_language::checked::{CheckedProperty, Query};
use ctmc_lens_language::property::{PathStep, Property, RewardSource};
use ctmc_lens_language::term::Type;

use crate::analysis::evaluation::rewards_of;
use crate::analysis::halt::Halt;
use crate::analysis::session::Analysis;
use crate::cache::{Runner, Scale, Shared, Stage, Task, Weigh, weigh};

/// What related states must agree on, in one chain.
#[derive(Clone, PartialEq)]
pub(super) enum Observation {
    Set(Shared<StateSet>),
    /// A term that is true in every state, or in none.
    Constant(bool),
    Numbers(Shared<Vec<f64>>),
    StateRewards(Shared<Rewards>),
    /// The mean of what the next jump earns.
    JumpRewards(Shared<Rewards>, Shared<Chain>),
    /// The chain lacks a variable or reward that the query names.
    Unknown,
}

impl Weigh for Observation {
    fn weigh(&self, scale: &mut Scale) {
        match self {
            Self::Set(set) => set.weigh(scale),
            Self::Numbers(numbers) => numbers.weigh(scale),
            Self::StateRewards(rewards) | Self::JumpRewards(rewards, _) => rewards.weigh(scale),
            Self::Constant(_) | Self::Unknown => {}
        }
    }
}

impl Observation {
    pub fn of(&self, state: StateId) -> Option<f64> {
        let number = match self {
            Self::Set(set) => f64::from(u8::from(set[state.index()])),
            Self::Constant(holds) => f64::from(u8::from(*holds)),
            Self::Numbers(numbers) => numbers[state.index()],
            Self::StateRewards(rewards) => rewards.per_state[state.index()],
            Self::JumpRewards(rewards, chain) => {
                match rewards.per_jump.as_ref().map_or(&[][..], |all| &all[chain.row(state)]) {
                    [first, rest @ ..] if rest.iter().all(|other| other == first) => *first,
                    row => row
                        .iter()
                        .zip(chain.jumps(state))
                        .map(|(earned, (_, jump))| earned * jump)
                        .sum(),
                }
            }
            Self::Unknown => return None,
        };
        // Adding 0 turns -0 into 0, which has other bits.
        Some(number + 0.0)
    }

    pub fn is_number(&self) -> bool {
        matches!(self, Self::Numbers(_) | Self::StateRewards(_) | Self::JumpRewards(..))
    }
}

/// Something observed, in each chain of a system.
#[derive(Clone)]
pub(super) struct Aspect {
    pub description: String,
    pub in_chains: Vec<Observation>,
}

/// Groups the states of chains of these sizes by what is observed of them.
#[derive(Clone, PartialEq)]
pub(super) struct Observe {
    pub sizes: Vec<usize>,
    pub aspects: Vec<Vec<Observation>>,
}
weigh!(Observe: aspects);

impl Task for Observe {
    type Output = Partition;

    fn stage(&self) -> Stage {
        Stage::Claims
    }

    fn size_while_typing(&self) -> Option<usize> {
        Some(self.sizes.iter().sum())
    }

    fn run(&self, runner: &Runner) -> Result<Partition, Stop> {
        let mut partition = Partition::whole(self.sizes.iter().sum());
        for (position, aspect) in self.aspects.iter().enumerate() {
            runner.work.check_cancelled()?;
            if !self.aspects[..position].contains(aspect) {
                partition =
                    partition.refined_by(self.sizes.iter().zip(aspect).flat_map(|(&size, one)| {
                        (0..size).map(|state| one.of(StateId::new(state)).map(f64::to_bits))
                    }));
            }
        }
        Ok(partition)
    }
}

impl Analysis<'_> {
    pub(super) fn label_aspect(&self, models: &[Model], label: &str) -> Result<Aspect, Halt> {
        let declarations = &self.study.source.ast.labels;
        let declared_at = declarations
            .iter()
            .find(|declared| declared.name.text == label)
            .map(|declared| declared.value.span);
        let in_chains = models.iter().map(|model| {
            match self.study.context.label(label, &model.subject.definition) {
                Some(term) => self
                    .satisfying(model, &term, declared_at.unwrap_or(model.subject.span))
                    .map(Observation::Set),
                None => Err(Halt::Blocked),
            }
        });
        Ok(Aspect {
            description: format!("the label \"{label}\""),
            in_chains: in_chains.collect::<Result<_, _>>()?,
        })
    }

    pub(super) fn query_aspects(
        &self,
        models: &[Model],
        (query, checked): (&Query, &CheckedProperty),
        is_comparison: bool,
    ) -> Result<Vec<Aspect>, Halt> {
        let on = |model: &Model| checked.on(&model.subject.definition).map(|one| one.property);
        let properties: Vec<_> = models.iter().map(on).collect();
        if is_comparison && properties.contains(&None) {
            return Ok(Vec::new());
        }
        let mut aspects: Vec<Aspect> = Vec::new();
        for (position, (model, property)) in models.iter().zip(&properties).enumerate() {
            let mut read = Vec::new();
            if let Some(property) = property {
                self.observations((model, query), (property, "a part"), &mut read)?;
            }
            // A property has the same shape on each chain, unless a label folds away on one.
            for (at, (part, observation)) in read.into_iter().enumerate() {
                if at == aspects.len() {
                    let in_chains = vec![Observation::Unknown; models.len()];
                    aspects.push(Aspect {
                        description: format!("{part} of {}", query.text),
                        in_chains,
                    });
                }
                aspects[at].in_chains[position] = observation;
            }
        }
        aspects.retain(|aspect| match &aspect.in_chains[..] {
            [first @ (Observation::Constant(_) | Observation::Unknown), rest @ ..] => {
                rest.iter().any(|other| other != first)
            }
            _ => true,
        });
        Ok(aspects)
    }

    /// All that a property reads of a model's states, each with what to call it.
    fn observations(
        &self,
        (model, query): (&Model, &Query),
        (property, name): (&Arc<Property>, &'static str),
        read: &mut Vec<(&'static str, Observation)>,
    ) -> Result<(), Halt> {
        // A query reports its own faults, and then shows no result.
        let or_unknown = |observation| match observation {
            Err(Halt::Fault(_)) => Ok(Observation::Unknown),
            observation => observation,
        };
        let operands = match &**property {
            Property::Term(term) => {
                let observation = match (term.as_constant(), term.ty()) {
                    (Some(value), _) => Ok(Observation::Constant(value.is_true())),
                    (_, Type::Bool) => {
                        self.satisfying(model, term, query.span).map(Observation::Set)
                    }
                    _ => self.numbers(model, term, query.span).map(Observation::Numbers),
                };
                read.push((name, or_unknown(observation)?));
                return Ok(());
            }
            Property::Probability(path) => match &path.step {
                PathStep::Until { allowed, goal } => {
                    vec![(goal, "the goal"), (allowed, "the left side")]
                }
                PathStep::Next { goal } => vec![(goal, "the goal")],
            },
            _ => property.operands().into_iter().map(|operand| (operand, name)).collect(),
        };
        operands
            .into_iter()
            .try_for_each(|operand| self.observations((model, query), operand, read))?;
        if let Some(RewardSource::Structure(structure)) = rewards_of(property) {
            let rewards = self.rewards_of(model, structure);
            let of_jumps = |rewards: Shared<Rewards>| match rewards.per_jump {
                Some(_) => Observation::JumpRewards(rewards, Shared(model.chain.clone())),
                None => Observation::Constant(false),
            };
            read.push(("the reward", or_unknown(rewards.clone().map(Observation::StateRewards))?));
            read.push(("the mean reward of a jump", or_unknown(rewards.map(of_jumps))?));
        }
        Ok(())
    }
}
