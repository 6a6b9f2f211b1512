//! A file with each of its real constants a little higher and a little lower.

use std::sync::Arc;

use ctmc_lens_chain::measure::Rewards;
use ctmc_lens_chain::{Chain, StateId, Stop, Work};
use ctmc_lens_language::checked::CheckedFile;
use ctmc_lens_language::term::{Type, Value};
use ctmc_lens_language::{ChainSource, FileKind, Given, Model, States, ast};

use super::derivatives::{ByReward, Derivatives};
use crate::cache::{Runner, Scale, Stage, Task, Weigh, weigh};
use crate::snapshot::Texts;

/// Constants reach rates through any expression, so that step alone is a central difference.
/// This size balances its truncation against rounding.
const RELATIVE_STEP: f64 = 1e-5;

/// The derivative by the logarithm of a constant, from the values above and below.
pub(super) fn slope([higher, lower]: [f64; 2]) -> f64 {
    (higher - lower) / (2.0 * RELATIVE_STEP)
}

pub(super) fn model_file(study: &CheckedFile) -> &CheckedFile {
    study.model.as_deref().unwrap_or(study)
}

pub(super) fn real_constants(study: &CheckedFile) -> impl Iterator<Item = &ast::Constant> {
    let source = &model_file(study).source;
    let is_real =
        |ty: Option<Type>| ty.map_or(source.kind == FileKind::Ctmc, |ty| ty == Type::Real);
    source.ast.constants.iter().filter(move |constant| is_real(constant.ty))
}

#[derive(Clone, PartialEq)]
pub(super) struct Variants(pub Texts);
weigh!(Variants: 0);

/// The file as it stands, and for each real constant with a value, with it higher and lower.
pub(super) struct Checked {
    own: CheckedFile,
    varied: Vec<Option<[CheckedFile; 2]>>,
}

impl Weigh for Checked {
    fn weigh(&self, scale: &mut Scale) {
        for study in self.varied.iter().flatten().flatten() {
            scale.add(model_file(study).source.text.len() * 10);
            study.chains.iter().for_each(|chain| chain.definition.table().cloned().weigh(scale));
        }
    }
}

impl Task for Variants {
    type Output = Checked;

    const SPARES: usize = 2;

    fn stage(&self) -> Stage {
        Stage::Details
    }

    fn run(&self, runner: &Runner) -> Result<Checked, Stop> {
        let own = self.0.check();
        let vary = |constant: &ast::Constant| {
            runner.work.check_cancelled()?;
            let name = &constant.name.text;
            let value =
                model_file(&own).context.constants.value(name).filter(|one| one.ty() != Type::Bool);
            Ok(value.map(|value| {
                [RELATIVE_STEP, -RELATIVE_STEP].map(|step| {
                    let value = Value::Real(value.as_real() * (1.0 + step));
                    self.0.giving(&Given::from_iter([(name.clone(), value)])).check()
                })
            }))
        };
        let varied = real_constants(&own).map(vary).collect::<Result<_, Stop>>()?;
        Ok(Checked { own, varied })
    }
}

/// One chain with a constant higher, and with it lower.
pub(super) type Varied<'a> = [&'a ChainSource; 2];

impl Checked {
    /// A constant that changes the query itself, as its time bound does, is left out.
    pub fn subjects(
        &self,
        query: Option<usize>,
        chain: usize,
    ) -> (Option<&ChainSource>, Vec<Option<Varied<'_>>>) {
        let property = |study: &CheckedFile| {
            Some(study.properties().get(query?)?.on(&study.chains.get(chain)?.definition)?.property)
        };
        let own = property(&self.own);
        let varied = self.varied.iter().map(|studies| {
            let [higher, lower] =
                studies.as_ref().filter(|both| both.iter().all(|one| property(one) == own))?;
            Some([higher.chains.get(chain)?, lower.chains.get(chain)?])
        });
        (self.own.chains.get(chain), varied.collect())
    }
}

/// For a chain that is written state by state. `None` if the constant changes the graph, or nothing.
pub(super) fn slope_on_table(
    graph: &Chain,
    varied: Varied,
    derivatives: &Derivatives,
    work: &Work,
) -> Option<f64> {
    work.check_cancelled().ok()?;
    let [higher, lower] = varied.map(|subject| {
        let table = subject.definition.table()?.clone();
        let chain = Arc::new(table.chain.scaled(subject.factor));
        chain.has_graph_of(graph).then(|| Model {
            subject: subject.clone(),
            states: States::Listed(table),
            chain,
        })
    });
    let (higher, lower) = (higher?, lower?);
    let rates = graph
        .states()
        .flat_map(|state| higher.chain.row_rates(state).zip(lower.chain.row_rates(state)));
    let mut total: f64 =
        rates.zip(&derivatives.rates).map(|((a, b), by_rate)| by_rate * slope([a, b])).sum();
    let mut has_effect = higher.chain != lower.chain;
    for ByReward { structure, counts_jumps, per_state, .. } in &derivatives.rewards {
        let both = [higher.rewards(*structure, work).ok()?, lower.rewards(*structure, work).ok()?];
        if both[0] != both[1] && per_state.is_empty() {
            return None;
        }
        has_effect |= both[0] != both[1];
        let step = |state| {
            slope(both.each_ref().map(|one| earning(&higher.chain, one, state, *counts_jumps)))
        };
        total += graph
            .states()
            .zip(per_state)
            .map(|(state, by_earning)| by_earning * step(state))
            .sum::<f64>();
    }
    has_effect.then_some(total)
}

fn earning(chain: &Chain, rewards: &Rewards, state: StateId, counts_jumps: bool) -> f64 {
    let jumps =
        rewards.per_jump.iter().filter(|_| counts_jumps).flat_map(|all| &all[chain.row(state)]);
    rewards.per_state[state.index()]
        + jumps.zip(chain.row_rates(state)).map(|(a, b)| a * b).sum::<f64>()
}
