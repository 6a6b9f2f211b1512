//! A name: a constant's value, a variable's range, a label's states.

use ctmc_lens_language::checked::StateRef;
use ctmc_lens_language::term::{Type, Value};
use ctmc_lens_language::{ChainSource, Model, States};

use super::{sets, state};
use crate::analysis::{Analysis, Halt, SensitivityKind};
use crate::editing::{Occurrence, SymbolKind};
use crate::hints::Ranking;
use crate::wording::RichText;
use crate::wording::numbers;
use crate::wording::words::absence;

pub(super) fn describe(analysis: &Analysis, symbol: &Occurrence) -> Result<RichText, Halt> {
    match (symbol.kind, symbol.chain) {
        (SymbolKind::State | SymbolKind::NamedState, Some(chain)) => state::named(
            analysis,
            &StateRef { chain, name: symbol.name.clone(), id: None, span: symbol.span },
        ),
        (SymbolKind::State | SymbolKind::NamedState | SymbolKind::Chain, None) => {
            Err(Halt::Blocked)
        }
        (SymbolKind::Chain, Some(chain)) => state::initial(analysis, chain),
        (SymbolKind::Constant, _) => Ok(constant(analysis, symbol)),
        (SymbolKind::Formula | SymbolKind::Variable | SymbolKind::Label, _) => {
            Ok(in_each_chain(analysis, symbol))
        }
        _ => Ok(RichText::default()),
    }
}

fn constant(analysis: &Analysis, symbol: &Occurrence) -> RichText {
    let study = analysis.study;
    let is_declared_in = |chain: &&ChainSource| {
        symbol.definition.as_ref().is_some_and(|place| place.path == chain.definition.source.path)
    };
    let own = symbol.definition.as_ref().is_some_and(|place| place.path == study.source.path);
    let mut values: Vec<Value> = match study.context.constants.value(&symbol.name).filter(|_| own) {
        Some(value) => vec![value],
        None => study
            .chains
            .iter()
            .filter(is_declared_in)
            .filter_map(|chain| chain.definition.vocabulary.value(&symbol.name))
            .collect(),
    };
    values.extend(
        study
            .model
            .iter()
            .filter(|_| values.is_empty())
            .filter_map(|model| model.context.constants.value(&symbol.name))
            .next(),
    );
    values.dedup();
    let mut out = RichText::default();
    match values[..] {
        [] => out.text(format!("{} has no value yet.", symbol.name)),
        [value] => out.code(format!("{} = {}", symbol.name, numbers::value(value, 12))),
        _ => {
            out.text(format!("{} has a different value in each chain that loads it.", symbol.name))
        }
    }
    if let Some(ranking) = Ranking::of(analysis) {
        let found = ranking
            .sensitivities
            .iter()
            .find(|found| found.kind == SensitivityKind::Constant && found.name == symbol.name);
        out.list(found.map(|found| ranking.explanation(found.change)).into_iter().collect());
    }
    out
}

fn in_each_chain(analysis: &Analysis, symbol: &Occurrence) -> RichText {
    let (study, mut out) = (analysis.study, RichText::default());
    let declared_in = analysis
        .snapshot
        .sources()
        .find(|source| symbol.definition.as_ref().is_some_and(|place| place.path == source.path));
    let mut bindings = declared_in.iter().flat_map(|source| {
        let bindings = if symbol.kind == SymbolKind::Label {
            &source.ast.labels
        } else {
            &source.ast.formulas
        };
        bindings.iter().map(|binding| (&binding.name.text, binding.span.of(&source.text)))
    });
    match bindings.find(|(name, _)| **name == symbol.name) {
        Some((_, text)) => out.code(text.chars().take(400).collect::<String>()),
        None => out.heading(format!("{} {}", symbol.kind.noun(), symbol.name)),
    }
    for (chain, subject) in study.chains.iter().enumerate() {
        let line = match symbol.kind {
            SymbolKind::Label => {
                study.context.label(&symbol.name, &subject.definition).map(|term| {
                    Ok(format!(
                        "Holds in {}",
                        sets::satisfying(analysis, chain, &term, symbol.span)?
                    ))
                })
            }
            SymbolKind::Variable => {
                analysis.model(subject).map(|model| range(&model, &symbol.name)).transpose()
            }
            _ => subject.definition.vocabulary.names.get(&symbol.name).and_then(|typed| {
                match (typed.as_ref()?.value(), typed.as_ref()?) {
                    (Some(value), _) => {
                        Some(Ok(format!("Its value is {}", numbers::value(value, 12))))
                    }
                    (_, typed) if typed.ty == Type::Bool => Some(
                        sets::satisfying(analysis, chain, &typed.known()?, symbol.span)
                            .map(|states| format!("Holds in {states}")),
                    ),
                    _ => None,
                }
            }),
        };
        match line {
            Some(Ok(line)) if study.chains.len() > 1 => {
                out.text(format!("{}: {line}", subject.name))
            }
            Some(Ok(line)) => out.text(line),
            Some(Err(halt)) => out.text(format!("No result: {}", absence(analysis, &halt))),
            None => {}
        }
    }
    out
}

/// `None` if the chain lacks the variable.
fn range(model: &Model, name: &str) -> Option<String> {
    let variables = model.variables();
    let index = variables.iter().position(|(other, _)| *other == name)?;
    let (low, high) = match &model.states {
        States::Explored(space) => space.valuations.ranges()[index],
        States::Listed(table) => {
            let values = table.values.iter().copied().skip(index).step_by(variables.len());
            values.clone().min().zip(values.max())?
        }
    };
    let declared = model.subject.definition.prism().map(|prism| &prism.program.variables[index]);
    let declared = declared.filter(|variable| {
        variable.high != i32::MAX && (variable.low, variable.high) != (low, high)
    });
    let beside = declared
        .map(|variable| format!(", of the declared {} … {}", variable.low, variable.high))
        .unwrap_or_default();
    Some(match variables[index].1 {
        Type::Bool if low == high => format!("Always {} in reachable states", low == 1),
        Type::Bool => "Both false and true are reachable".to_owned(),
        _ if low == high => format!("Always {low} in reachable states{beside}"),
        _ => format!("Reachable range: {low} … {high}{beside}"),
    })
}
