//! Sets of states: those of a label, and those in which a command is enabled.

use std::sync::Arc;

use ctmc_lens_chain::StateId;
use ctmc_lens_language::term::Term;
use ctmc_lens_language::{Model, Span};
use rustc_hash::FxHashSet;

use crate::analysis::{Analysis, Halt};
use crate::wording::RichText;
use crate::wording::numbers::{count, short};

/// As in `12 states · 5 strong classes · exit rates 0.5 … 10`.
pub(super) fn summary(
    analysis: &Analysis,
    chain: usize,
    model: &Model,
    states: &[StateId],
) -> String {
    let rates = states.iter().map(|&state| model.chain.exit_rate(state));
    let Some((low, high)) = rates.clone().reduce(f64::min).zip(rates.reduce(f64::max)) else {
        return "no reachable state".to_owned();
    };
    let classes = analysis.whole().and_then(|system| {
        let within = |classes: &ctmc_lens_chain::Partition| {
            states
                .iter()
                .map(|&state| classes.block(system.global(chain, state)))
                .collect::<FxHashSet<_>>()
                .len()
        };
        match analysis.relation(&system) {
            Ok(relation) => Ok(within(relation.strong_classes())),
            Err(_) => Ok(within(&*analysis.strong_classes(&system)?)),
        }
    });
    let rates = if short(low) == short(high) {
        format!("exit rate {}", short(low))
    } else {
        format!("exit rates {} … {}", short(low), short(high))
    };
    let parts = [
        Some(count(states.len(), "state")),
        classes.ok().map(|classes| count(classes, "strong class")),
        Some(rates),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(" · ")
}

pub(super) fn satisfying(
    analysis: &Analysis,
    chain: usize,
    term: &Arc<Term>,
    span: Span,
) -> Result<String, Halt> {
    let model = analysis.model(&analysis.study.chains[chain])?;
    let states: Vec<StateId> =
        analysis.satisfying(&model, term, span)?.ones().map(StateId::new).collect();
    Ok(summary(analysis, chain, &model, &states))
}

/// One line for each module that has the command, since renaming copies it.
pub(super) fn command(analysis: &Analysis, span: Span) -> Result<RichText, Halt> {
    let prism = analysis
        .study
        .chains
        .first()
        .and_then(|chain| chain.definition.prism())
        .ok_or(Halt::Blocked)?;
    let ast = &analysis.study.source.ast;
    let copies = prism
        .origins
        .iter()
        .zip(&prism.program.commands)
        .filter(|(origin, _)| origin.text(ast).span == span);
    let mut out = RichText::default();
    for (origin, command) in copies {
        let states = satisfying(analysis, 0, &Arc::new(command.guard.clone()), span)?;
        out.text(format!(
            "In {}, the guard holds in {states}",
            ast.modules[origin.module].name.text
        ));
    }
    Ok(out)
}
