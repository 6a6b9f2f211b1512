//! Inlay hints: values of constants, how states move, and which rates matter.

use std::collections::BTreeMap;

use ctmc_lens_language::ast::ExprKind;
use ctmc_lens_language::study::Query;
use ctmc_lens_language::{Body, Span};

use crate::analysis::{Analysis, Influence};
use crate::wording::numbers::{self, digits, short, signed};
use crate::wording::words::{self, some_of};

/// A relative change below this is lost in the error of the passes that found it.
const LEAST_SHARE_SHOWN: f64 = 1e-6;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Hint {
    pub offset: usize,
    pub label: String,
    /// Plain text, one sentence to a line.
    pub tooltip: String,
}

struct Hints {
    wanted: Span,
    by_offset: BTreeMap<u32, Hint>,
}

impl Hints {
    /// Hints at one place are joined.
    fn add(&mut self, after: Span, label: String, tooltip: String) {
        if self.wanted.touches(after.end as usize) {
            let hint = self.by_offset.entry(after.end).or_default();
            let glue = if hint.label.is_empty() { ["", ""] } else { [" · ", "\n"] };
            hint.offset = after.end as usize;
            hint.label.extend([glue[0], &label]);
            hint.tooltip.extend([glue[1], &tooltip]);
        }
    }
}

/// In the order of the text.
pub fn hints(analysis: &Analysis, wanted: Span) -> Vec<Hint> {
    let (kinds, mut hints) =
        (analysis.settings.hints, Hints { wanted, by_offset: BTreeMap::new() });
    if kinds.constants {
        constants(analysis, &mut hints);
    }
    if kinds.states {
        states(analysis, &mut hints);
    }
    if kinds.sensitivities {
        influences(analysis)
            .iter()
            .for_each(|ranking| sensitivities(analysis, ranking, &mut hints));
    }
    hints.by_offset.into_values().collect()
}

/// Computes what hints need beyond the lenses.
pub(crate) fn prepare(analysis: &Analysis) {
    if analysis.settings.hints.sensitivities {
        influences(analysis);
    }
}

fn constants(analysis: &Analysis, hints: &mut Hints) {
    let (study, ast) = (analysis.study, &analysis.study.source.ast);
    let given = ast.given_constants.iter().map(|constant| (constant, false));
    let is_given = |name: &str| ast.given_constants.iter().any(|given| given.name.text == name);
    for (constant, is_overridden) in
        ast.constants.iter().map(|constant| (constant, is_given(&constant.name.text))).chain(given)
    {
        let is_literal = constant.value.as_ref().is_some_and(|value| {
            let value = match &value.kind {
                ExprKind::Negate(operand) => operand,
                _ => value,
            };
            matches!(value.kind, ExprKind::Integer(_) | ExprKind::Decimal(_) | ExprKind::Bool(_))
        });
        let Some(value) = study
            .context
            .constants
            .value(&constant.name.text)
            .filter(|_| is_overridden || !is_literal)
        else {
            continue;
        };
        let after = constant.value.as_ref().map_or(constant.name.span, |value| value.span);
        let lead = if is_overridden && constant.value.is_some() { "given as" } else { "=" };
        hints.add(
            after,
            format!("{lead} {}", numbers::value(value, 6)),
            format!("{} = {}", constant.name.text, numbers::value(value, 12)),
        );
    }
}

fn states(analysis: &Analysis, hints: &mut Hints) {
    let (study, system) = (analysis.study, analysis.whole().ok());
    let relation =
        system.as_ref().and_then(|system| Some((system, analysis.relation(system).ok()?)));
    for (chain, subject) in study.chains.iter().enumerate() {
        let definition = &subject.definition;
        let Some(Body::Written(table, rows)) = &definition.body else { continue };
        // A scaled or loaded chain shares the text of another.
        let declared =
            definition.written_at.and_then(|position| definition.source.ast.chains.get(position));
        if definition.source.path != study.source.path
            || declared.is_none_or(|declared| declared.name.span != subject.span)
        {
            continue;
        }
        let written = table.chain.states().zip(definition.written_states()).zip(rows);
        let wanted = hints.wanted;
        for ((id, state), row) in written.filter(|((_, state), _)| state.span.overlaps(wanted)) {
            let exit_rate = table.chain.exit_rate(id);
            if state.exit.is_none() && !table.chain.is_dead_end(id) {
                for (transition, (_, rate)) in
                    state.transitions.iter().zip(row).filter(|_| row.len() > 1)
                {
                    hints.add(
                        transition.span,
                        format!("p {}", digits(rate / exit_rate, 3)),
                        "The probability of this jump.".to_owned(),
                    );
                }
                hints.add(
                    state.span,
                    format!("exit {}", short(exit_rate)),
                    "The exit rate: the sum of the rates.".to_owned(),
                );
            }
            let Some((system, relation)) = &relation else { continue };
            let (own, at) = (system.global(chain, id), words::tolerance(analysis.tolerance));
            let partners = relation.related_to(own);
            let names = some_of(partners.iter().map(|&other| system.name(other)), 3);
            match relation.forms_class(own) {
                _ if partners.is_empty() => {}
                true => hints.add(
                    state.span,
                    format!("class with {names}"),
                    format!("These states form a class at {at}."),
                ),
                false => hints.add(
                    state.span,
                    format!("~ {names}"),
                    format!("Bisimilar to these at {at}, though they form no class."),
                ),
            }
        }
    }
}

/// How the rates bear on one query.
pub(crate) struct Ranking<'a> {
    query: &'a Query,
    probability: f64,
    pub influences: Vec<Influence>,
}

impl Ranking<'_> {
    fn label(&self, change: f64) -> String {
        match change / self.probability {
            share if share.abs() < LEAST_SHARE_SHOWN => "P ±0%".to_owned(),
            share => format!("P {}%", signed(100.0 * share, 2)),
        }
    }

    pub fn explanation(&self, change: f64) -> String {
        match change / self.probability {
            share if share.abs() < LEAST_SHARE_SHOWN => {
                format!("1% more of this hardly changes {}.", self.query.text)
            }
            share => format!(
                "1% more of this changes {} by {}, or {}% of its value.",
                self.query.text,
                signed(change, 3),
                signed(100.0 * share, 3)
            ),
        }
    }
}

/// For the file's first query, on the first chain that it applies to.
pub(crate) fn influences<'a>(analysis: &Analysis<'a>) -> Option<Ranking<'a>> {
    let mut queries = analysis.study.queries.iter();
    let (query, chain) =
        queries.find_map(|query| Some((query, *analysis.chains_of(query).first()?)))?;
    let problem =
        analysis.problem(query, &analysis.model(&analysis.study.chains[chain]).ok()?).ok()?;
    let probability = Some(analysis.probability(&problem).ok()?.low)
        .filter(|found| found.value > 1e3 * found.error)?;
    Some(Ranking {
        query,
        probability: probability.value,
        influences: analysis.influences(&problem, chain).ok()?.ok()?,
    })
}

fn sensitivities(analysis: &Analysis, ranking: &Ranking, hints: &mut Hints) {
    // The copies of a command in renamed modules share its text, and change with it.
    let mut changes: BTreeMap<Span, f64> = BTreeMap::new();
    for influence in ranking
        .influences
        .iter()
        .filter(|influence| influence.source.path == analysis.study.source.path)
    {
        *changes.entry(influence.span).or_default() += influence.change;
    }
    for (span, change) in changes.into_iter().filter(|(span, _)| *span != Span::default()) {
        hints.add(span, ranking.label(change), ranking.explanation(change));
    }
}
