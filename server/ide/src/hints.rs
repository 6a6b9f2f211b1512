//! Inlay hints: values of constants, how states move, and which rates matter.

use std::collections::BTreeMap;

use ctmc_lens_language::ast::ExprKind;
use ctmc_lens_language::{Body, Span};

use crate::analysis::{Analysis, Sensitivity};
use crate::queries::followed;
use crate::relevance::Base;
use crate::wording::answers;
use crate::wording::numbers::{self, digits, short, signed};
use crate::wording::words::{self, some_of};

/// A short note in the text, after a constant, a transition or a command.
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
        Ranking::of(analysis)
            .iter()
            .for_each(|ranking| sensitivities(analysis, ranking, &mut hints));
    }
    hints.by_offset.into_values().collect()
}

/// Computes what hints need beyond the lenses.
pub(crate) fn prepare(analysis: &Analysis) {
    if analysis.settings.hints.sensitivities {
        Ranking::of(analysis);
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

/// How the rates bear on the query that hints follow.
pub(crate) struct Ranking {
    title: String,
    symbol: String,
    base: Base,
    pub sensitivities: Vec<Sensitivity>,
}

impl Ranking {
    pub fn of(analysis: &Analysis) -> Option<Self> {
        let (_, question) = followed(analysis)?;
        let name =
            question.query.name.as_ref().map_or(String::new(), |name| format!("\"{name}\": "));
        let base = Base::of(&question)?;
        Some(Self {
            title: format!("{name}{}", question.query.text),
            symbol: answers::base_symbol(question.quantity(), base),
            base,
            sensitivities: question.sensitivities().ok()?,
        })
    }

    fn label(&self, change: f64) -> String {
        match self.base.is_moved_by(change) {
            true => format!("{} {}%", self.symbol, signed(self.base.percent(change), 2)),
            false => format!("{} ±0%", self.symbol),
        }
    }

    pub fn explanation(&self, change: f64) -> String {
        if !self.base.is_moved_by(change) {
            return format!("1% more of this hardly changes {}.", self.title);
        }
        format!(
            "1% more of this changes {} by {}, or {}% of {}.",
            self.title,
            signed(change, 3),
            signed(self.base.percent(change), 3),
            if self.base.is_complement { &self.symbol } else { "its value" },
        )
    }
}

fn sensitivities(analysis: &Analysis, ranking: &Ranking, hints: &mut Hints) {
    // The copies of a command in renamed modules share its text, and change with it.
    let mut changes: BTreeMap<Span, f64> = BTreeMap::new();
    let is_here = |one: &&Sensitivity| one.source.path == analysis.study.source.path;
    for one in ranking.sensitivities.iter().filter(is_here) {
        *changes.entry(one.span).or_default() += one.change;
    }
    for (span, change) in changes.into_iter().filter(|(span, _)| *span != Span::default()) {
        hints.add(span, ranking.label(change), ranking.explanation(change));
    }
}
