//! Which rate matters: the change in a value for each 1% that a rate or a constant rises.

mod constants;
mod derivatives;
mod firings;

use std::sync::Arc;

use ctmc_lens_chain::Stop;
use ctmc_lens_language::{Body, Model, Source, Span, States};

use constants::{Variants, model_file, real_constants};
pub(super) use derivatives::derivatives;
use derivatives::{Derivatives, Differentiate};

use super::asking::Question;
use crate::analysis::halt::{Absence, Halt, Part};
use crate::cache::{Runner, Shared, Stage, Task, weigh};
use crate::snapshot::Texts;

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

/// The derivatives by the logarithm of each real constant, and of each command's rates.
#[derive(Clone, PartialEq)]
struct Rank {
    derivatives: Shared<Derivatives>,
    states: States,
    texts: Texts,
    query: Option<usize>,
    chain: usize,
}
weigh!(Rank: derivatives, states, texts);

impl Task for Rank {
    /// A constant that changes more than rates and rewards, or neither, has none.
    type Output = (Vec<Option<f64>>, Vec<f64>);

    fn stage(&self) -> Stage {
        Stage::Details
    }

    fn run(&self, runner: &Runner) -> Result<Self::Output, Stop> {
        let variants = runner.run(Variants(self.texts.clone()))?;
        let (own, varied) = variants.subjects(self.query, self.chain);
        match (own, &self.states) {
            (None, _) => Ok(Default::default()),
            (Some(own), States::Explored(space)) => {
                firings::slopes(own, space, &varied, &self.derivatives, runner.work)
            }
            (Some(_), States::Listed(table)) => {
                let slope = |pair: &Option<_>| {
                    constants::slope_on_table(
                        &table.chain,
                        (*pair)?,
                        &self.derivatives,
                        runner.work,
                    )
                };
                let slopes = varied.iter().map(slope).collect();
                runner.work.check_cancelled()?;
                Ok((slopes, Vec::new()))
            }
        }
    }
}

impl Question<'_> {
    /// Constants, and commands or transitions, with the largest change first.
    pub fn sensitivities(&self) -> Part<Vec<Sensitivity>> {
        self.rank(true)
    }

    pub fn constant_sensitivities(&self) -> Part<Vec<Sensitivity>> {
        self.rank(false)
    }

    fn rank(&self, has_rates: bool) -> Part<Vec<Sensitivity>> {
        let (model, study) = (self.model()?, self.analysis.study);
        if self.window().is_some_and(|window| !window.converged) {
            return Err(Absence::Unavailable("the value has no narrow window"));
        }
        let derivatives: Shared<Derivatives> =
            self.run(Differentiate(self.instance_on(&model)?))?;
        let (constants, commands) = &*self.analysis.run(Rank {
            derivatives: derivatives.clone(),
            states: model.states.clone(),
            texts: self.analysis.snapshot.texts.clone(),
            query: self.index,
            chain: self.chain.ok_or(Halt::Blocked)?,
        })?;
        let by_constants = real_constants(study).zip(constants).filter_map(|(constant, &slope)| {
            let (name, source) = (constant.name.text.clone(), model_file(study).source.clone());
            let change = slope? * ONE_PERCENT;
            Some(Sensitivity {
                kind: SensitivityKind::Constant,
                name,
                source,
                span: constant.span,
                change,
            })
        });
        let mut all: Vec<_> = by_constants.collect();
        let source = &model.subject.definition.source;
        match model.subject.definition.prism() {
            _ if !has_rates => {}
            Some(prism) => {
                all.extend(prism.origins.iter().zip(commands).map(|(origin, slope)| Sensitivity {
                    kind: SensitivityKind::Command,
                    name: format!(
                        "{}: {}",
                        source.ast.modules[origin.module].name.text,
                        origin.heading(source)
                    ),
                    source: source.clone(),
                    span: origin.text(&source.ast).span,
                    change: slope * ONE_PERCENT,
                }))
            }
            None => all.extend(by_transitions(&model, &derivatives.rates)),
        }
        if all.iter().any(|one| !one.change.is_finite()) {
            return Err(Absence::Unavailable(
                "the derivatives overflow, since rates are too close to 0",
            ));
        }
        all.sort_by(|a, b| b.change.abs().total_cmp(&a.change.abs()));
        Ok(all)
    }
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
