//! Which rate matters: the change in a value for each 1% that a rate or a constant rises.

use std::sync::Arc;

use ctmc_lens_chain::measure::{Measure, Rewards};
use ctmc_lens_chain::{Chain, StateId, Stop};
use ctmc_lens_language::prism::explore::{StateSpace, Tracer, rerate};
use ctmc_lens_language::prism::program::Program;
use ctmc_lens_language::property::RewardSource;
use ctmc_lens_language::study::Study;
use ctmc_lens_language::term::{Type, Value};
use ctmc_lens_language::{Body, FileKind, Given, Model, Source, Span, States, ast};

use super::asking::Question;
use super::envelope::NO_NUMBER;
use super::solving::ChainSolver;
use crate::analysis::evaluation::{Instance, Obstacle, Slope};
use crate::analysis::halt::{Absence, Halt, Part};
use crate::analysis::shape::{depends_on_start, quantity_of};
use crate::cache::{Equal, Runner, Shared, Stage, Task, weigh};
use crate::snapshot::Texts;

/// Constants reach rates through any expression, so that step alone is a central difference.
/// This size balances its truncation against rounding.
const RELATIVE_STEP: f64 = 1e-5;
const ONE_PERCENT: f64 = 0.01;

/// What a sensitivity is to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SensitivityKind {
    Constant,
    Command,
    Transition,
}

/// How much a query's number changes if one constant, command or transition rises by 1%.
#[derive(Clone, Debug)]
pub struct Sensitivity {
    pub kind: SensitivityKind,
    pub name: String,
    pub source: Arc<Source>,
    pub span: Span,
    /// To first order.
    pub change: f64,
}

/// Of a query's number, by all that it depends on.
#[derive(Default)]
pub(super) struct Derivatives {
    /// By each rate, at its [`Chain::transition_index`].
    pub rates: Vec<f64>,
    rewards: Vec<ByReward>,
}
weigh!(Derivatives: rates, rewards);

/// By what each state earns in a unit of time. It is empty where that is not known.
struct ByReward {
    structure: usize,
    counts_jumps: bool,
    per_state: Vec<f64>,
}
weigh!(ByReward: per_state);

pub(super) fn derivatives(
    instance: &Instance,
    slopes: &[Slope],
    runner: &Runner,
) -> Result<Derivatives, Obstacle> {
    let chain = &instance.chain.0;
    runner.work.reserve(2 * size_of::<f64>() * chain.transition_count())?;
    let mut all = Derivatives { rates: vec![0.0; chain.transition_count()], rewards: Vec::new() };
    for Slope { measure, rewards, state, slope } in slopes {
        let gradient = measure.gradient(chain, *state, runner.memo(), runner.work)?;
        all.rates.iter_mut().zip(gradient.rates).for_each(|(sum, part)| *sum += slope * part);
        if let Some(RewardSource::Structure(structure)) = *rewards {
            let per_state = gradient.earnings.into_iter().map(|part| slope * part).collect();
            let counts_jumps = !matches!(measure, Measure::Instant(_));
            all.rewards.push(ByReward { structure, counts_jumps, per_state });
        }
    }
    Ok(all)
}

#[derive(Clone, PartialEq)]
struct Differentiate(Instance);
weigh!(Differentiate: 0);

impl Task for Differentiate {
    type Output = Result<Shared<Derivatives>, Obstacle>;

    const SPARES: usize = 16;

    fn stage(&self) -> Stage {
        Stage::Details
    }

    fn run(&self, runner: &Runner) -> Result<Self::Output, Stop> {
        Obstacle::settle(self.differentiate(runner).map(Shared::new))
    }
}

impl Differentiate {
    fn differentiate(&self, runner: &Runner) -> Result<Derivatives, Obstacle> {
        let instance = &self.0;
        let (quantity, _) =
            quantity_of(&instance.property.0).ok_or(Obstacle::Unavailable(NO_NUMBER))?;
        if instance.initial.len() > 1 && depends_on_start(quantity) {
            return Err(Obstacle::Unavailable("the chain has several initial states"));
        }
        let solver = ChainSolver { instance, variation: None, runner };
        let slopes = solver.evaluator().slopes(quantity, instance.initial[0])?;
        if solver.evaluator().answer()?.amount.is_none_or(|amount| !amount.hull().is_finite()) {
            return Err(Obstacle::Unavailable("the value is not finite"));
        }
        derivatives(instance, &slopes, runner)
    }
}

/// The change for 1% more of each command's rates.
#[derive(Clone, PartialEq)]
struct RankCommands {
    derivatives: Shared<Derivatives>,
    space: Shared<StateSpace>,
    program: Equal<Program>,
    factor: f64,
}
weigh!(RankCommands: derivatives, space);

impl Task for RankCommands {
    type Output = Vec<f64>;

    fn stage(&self) -> Stage {
        Stage::Details
    }

    fn run(&self, runner: &Runner) -> Result<Vec<f64>, Stop> {
        let (chain, slopes) = (&self.space.chain, &self.derivatives.rates);
        let (mut tracer, mut changes) =
            (Tracer::new(&self.program), vec![0.0; self.program.commands.len()]);
        for state in chain.states() {
            runner.work.check_cancelled()?;
            tracer.firings(&self.space, state, |target, rate, parts| {
                let slope =
                    chain.transition_index(state, target).and_then(|index| slopes.get(index));
                for &(command, _) in parts {
                    changes[command] += slope.unwrap_or(&0.0) * rate * self.factor * ONE_PERCENT;
                }
            });
        }
        Ok(changes)
    }
}

/// The change for 1% more of each of the model's real constants, in their order. One that changes
/// more than rates and rewards, or neither, has none.
#[derive(Clone, PartialEq)]
struct RankConstants {
    derivatives: Shared<Derivatives>,
    states: States,
    texts: Texts,
    query: Option<usize>,
    chain: usize,
}
weigh!(RankConstants: derivatives, states, texts);
weigh!(Program);

fn model_file(study: &Study) -> &Study {
    study.model.as_deref().unwrap_or(study)
}

fn real_constants(study: &Study) -> impl Iterator<Item = &ast::Constant> {
    let source = &model_file(study).source;
    let is_real =
        |ty: Option<Type>| ty.map_or(source.kind == FileKind::Ctmc, |ty| ty == Type::Real);
    source.ast.constants.iter().filter(move |constant| is_real(constant.ty))
}

impl Task for RankConstants {
    type Output = Vec<Option<f64>>;

    fn stage(&self) -> Stage {
        Stage::Details
    }

    fn run(&self, runner: &Runner) -> Result<Self::Output, Stop> {
        let study = self.texts.check();
        real_constants(&study).map(|one| self.change(&study, &one.name.text, runner)).collect()
    }
}

impl RankConstants {
    fn change(&self, study: &Study, name: &str, runner: &Runner) -> Result<Option<f64>, Stop> {
        let value = model_file(study).context.constants.value(name);
        let Some(value) = value.filter(|value| value.ty() != Type::Bool) else { return Ok(None) };
        let varied = |step: f64| self.with(study, (name, value.as_real() * (1.0 + step)), runner);
        let Some((up, down)) = varied(RELATIVE_STEP)?.zip(varied(-RELATIVE_STEP)?) else {
            return Ok(None);
        };
        let chain = &*up.chain;
        let steps = chain.states().flat_map(|state| {
            chain.rates(state).iter().zip(down.chain.rates(state)).map(|(up, down)| up - down)
        });
        let mut change: f64 =
            steps.zip(&self.derivatives.rates).map(|(step, slope)| step * slope).sum();
        let mut has_effect = up.chain != down.chain;
        for ByReward { structure, counts_jumps, per_state } in &self.derivatives.rewards {
            let rewards = [&up, &down].map(|model| model.rewards(*structure, runner.work));
            runner.work.check_cancelled()?;
            let [Ok(higher), Ok(lower)] = rewards else { return Ok(None) };
            if higher != lower && per_state.is_empty() {
                return Ok(None);
            }
            has_effect |= higher != lower;
            let step = |state| {
                earning(chain, &higher, state, *counts_jumps)
                    - earning(chain, &lower, state, *counts_jumps)
            };
            change += chain
                .states()
                .zip(per_state)
                .map(|(state, slope)| slope * step(state))
                .sum::<f64>();
        }
        Ok(has_effect.then_some(change / (2.0 * RELATIVE_STEP) * ONE_PERCENT))
    }

    /// `None` if the new value changes the graph, or the property itself.
    fn with(
        &self,
        own: &Study,
        (name, value): (&str, f64),
        runner: &Runner,
    ) -> Result<Option<Model>, Stop> {
        runner.work.check_cancelled()?;
        let study =
            self.texts.giving(&Given::from_iter([(name.to_owned(), Value::Real(value))])).check();
        let (Some(subject), Some(before)) =
            (study.chains.get(self.chain), own.chains.get(self.chain))
        else {
            return Ok(None);
        };
        let [property, own_property] =
            [(&study, subject), (own, before)].map(|(study, subject)| {
                Some(study.properties().get(self.query?)?.on(&subject.definition)?.property)
            });
        if property != own_property {
            return Ok(None);
        }
        let states = match (subject.definition.prism().zip(before.definition.prism()), &self.states)
        {
            (Some((varied, own)), _) if varied.program == own.program => Some(self.states.clone()),
            (Some((varied, own)), States::Explored(space)) => {
                let rerated = rerate(&varied.program, &own.program, space, runner.work);
                runner.work.check_cancelled()?;
                rerated.ok().flatten().map(|space| States::Explored(Arc::new(space)))
            }
            _ => subject.definition.table().cloned().map(States::Listed),
        };
        let Some(states) = states else { return Ok(None) };
        let chain = match subject.factor {
            1.0 => states.chain().clone(),
            factor => Arc::new(states.chain().scaled(factor)),
        };
        let known = self.states.chain();
        let has_same_graph = chain.state_count() == known.state_count()
            && chain.states().all(|state| chain.targets(state) == known.targets(state));
        Ok(has_same_graph.then(|| Model { subject: subject.clone(), states, chain }))
    }
}

fn earning(chain: &Chain, rewards: &Rewards, state: StateId, counts_jumps: bool) -> f64 {
    let jumps =
        rewards.per_jump.iter().filter(|_| counts_jumps).flat_map(|all| &all[chain.row(state)]);
    rewards.per_state[state.index()]
        + jumps.zip(chain.rates(state)).map(|(a, b)| a * b).sum::<f64>()
}

impl Question<'_> {
    /// Constants, and commands or transitions, with the largest change first.
    pub fn sensitivities(&self) -> Part<Vec<Sensitivity>> {
        let (model, derivatives) = self.derivatives()?;
        let mut all = self.by_constants(&model, &derivatives)?;
        all.extend(match (&model.subject.definition.body, &model.states) {
            (Some(Body::Prism(_)), States::Explored(space)) => {
                self.by_commands(&model, space, derivatives)?
            }
            _ => by_transitions(&model, &derivatives.rates),
        });
        ranked(all)
    }

    /// The constants alone, which is quicker.
    pub fn constant_sensitivities(&self) -> Part<Vec<Sensitivity>> {
        let (model, derivatives) = self.derivatives()?;
        ranked(self.by_constants(&model, &derivatives)?)
    }

    fn derivatives(&self) -> Part<(Model, Shared<Derivatives>)> {
        let model = self.model()?;
        let derivatives = self.run(Differentiate(self.instance_on(&model)?))?;
        Ok((model, derivatives))
    }

    fn by_commands(
        &self,
        model: &Model,
        space: &Arc<StateSpace>,
        derivatives: Shared<Derivatives>,
    ) -> Result<Vec<Sensitivity>, Halt> {
        let definition = &model.subject.definition;
        let (prism, source) = (definition.prism().ok_or(Halt::Blocked)?, &definition.source);
        let (space, program) = (Shared(space.clone()), Equal(prism.program.clone()));
        let changes = self.analysis.run(RankCommands {
            derivatives,
            space,
            program,
            factor: model.subject.factor,
        })?;
        let all = prism.origins.iter().zip(changes.iter()).map(|(origin, &change)| Sensitivity {
            kind: SensitivityKind::Command,
            name: format!(
                "{}: {}",
                source.ast.modules[origin.module].name.text,
                origin.heading(source)
            ),
            source: source.clone(),
            span: origin.text(&source.ast).span,
            change,
        });
        Ok(all.collect())
    }

    fn by_constants(
        &self,
        model: &Model,
        derivatives: &Shared<Derivatives>,
    ) -> Result<Vec<Sensitivity>, Halt> {
        let (study, Some(chain)) = (self.analysis.study, self.chain) else { return Ok(Vec::new()) };
        let changes = self.analysis.run(RankConstants {
            derivatives: derivatives.clone(),
            states: model.states.clone(),
            texts: self.analysis.snapshot.texts.clone(),
            query: self.index,
            chain,
        })?;
        let all = real_constants(study).zip(changes.iter()).filter_map(|(constant, &change)| {
            let (name, source) = (constant.name.text.clone(), model_file(study).source.clone());
            Some(Sensitivity {
                kind: SensitivityKind::Constant,
                name,
                source,
                span: constant.span,
                change: change?,
            })
        });
        Ok(all.collect())
    }
}

fn ranked(mut all: Vec<Sensitivity>) -> Part<Vec<Sensitivity>> {
    if all.iter().any(|one| !one.change.is_finite()) {
        return Err(Absence::Unavailable(
            "the derivatives overflow, since rates are too close to 0",
        ));
    }
    all.sort_by(|a, b| b.change.abs().total_cmp(&a.change.abs()));
    Ok(all)
}

/// Each transition as it is written, or for an explicit file those that matter most.
fn by_transitions(model: &Model, gradient: &[f64]) -> Vec<Sensitivity> {
    const MOST_EXPLICIT: usize = 100;
    let definition = &model.subject.definition;
    let change = |source, target, rate: f64| {
        model
            .chain
            .transition_index(source, target)
            .map_or(0.0, |index| gradient[index] * rate * ONE_PERCENT)
    };
    let mut changes = Vec::new();
    if let Some(Body::Written(_, rows)) = &definition.body {
        for ((source, state), row) in
            model.chain.states().zip(definition.written_states()).zip(rows)
        {
            changes.extend(state.transitions.iter().zip(row).map(|(text, &(target, rate))| {
                (source, target, text.span, change(source, target, rate * model.subject.factor))
            }));
        }
    } else {
        for source in model.chain.states() {
            changes.extend(model.chain.stated_transitions(source).map(|(target, rate)| {
                (source, target, Span::default(), change(source, target, rate))
            }));
        }
        changes.sort_by(|a, b| b.3.abs().total_cmp(&a.3.abs()));
        changes.truncate(MOST_EXPLICIT);
    }
    let all = changes.into_iter().map(|(source, target, span, change)| Sensitivity {
        kind: SensitivityKind::Transition,
        name: format!("{} → {}", model.name(source), model.name(target)),
        source: definition.source.clone(),
        span,
        change,
    });
    all.collect()
}
