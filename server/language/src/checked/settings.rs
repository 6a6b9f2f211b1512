//! `tolerance`, `rates within` and `observe`.

use super::labels::declared_labels;
use crate::ast::Binding;
use crate::definition::ChainSource;
use crate::names::{ctmc_name, duplicate, undefined};
use crate::scope::Scope;
use crate::syntax::tokens::code_tokens;
use crate::{Code, Source, Span};

/// What a file, a flag or a setting may state. `None` leaves the choice to the next in line.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Stated {
    pub epsilon: Option<f64>,
    pub delta: Option<f64>,
    pub spread: Option<f64>,
    pub observe: Option<Vec<String>>,
}

impl Stated {
    /// e^δ must stay far from overflow.
    pub const LARGEST_DELTA: f64 = 100.0;
    pub const EPSILON: (&str, fn(f64) -> bool) =
        ("epsilon must lie between 0 and 1", |epsilon| (0.0..=1.0).contains(&epsilon));
    pub const DELTA: (&str, fn(f64) -> bool) =
        ("delta must lie between 0 and 100", |delta| (0.0..=Self::LARGEST_DELTA).contains(&delta));
    pub const SPREAD: (&str, fn(f64) -> bool) =
        ("the spread must be at least 0 and below 1, or 100%", |spread| {
            (0.0..1.0).contains(&spread)
        });
    pub const THETA: (&str, fn(f64) -> bool) =
        ("the accepted difference must be at least 0 and below 1", |theta| {
            (0.0..1.0).contains(&theta)
        });

    /// In place of [`Self::THETA`], for a value that is no probability.
    pub const DIFFERENCE: (&str, fn(f64) -> bool) =
        ("the accepted difference must be finite and not negative", |theta| {
            theta.is_finite() && theta >= 0.0
        });

    pub fn or(self, fallback: Option<&Self>) -> Self {
        let Some(fallback) = fallback else { return self };
        Self {
            epsilon: self.epsilon.or(fallback.epsilon),
            delta: self.delta.or(fallback.delta),
            spread: self.spread.or(fallback.spread),
            observe: self.observe.or_else(|| fallback.observe.clone()),
        }
    }
}

/// `None` if one of them is faulty, since a default in its place would give results not asked for.
pub(super) fn stated<'a>(
    source: &'a Source,
    scope: &mut Scope<'a>,
    chains: &[ChainSource],
) -> Option<Stated> {
    let ast = &source.ast;
    let errors_before = scope.diagnostics.len();
    let mut tolerance = |name: &str, (demand, is_fit): (&str, fn(f64) -> bool)| {
        let parts = ast.tolerances.iter().flat_map(|statement| &statement.parts);
        let parts: Vec<&Binding> = parts.filter(|part| part.name.text == name).collect();
        let part = only(&parts, |part| part.name.span, &format!("`{name}`"), scope)?;
        Some(scope.number_where(&part.value, Code::OutOfRange, demand, is_fit))
    };
    let (epsilon, delta) =
        (tolerance("epsilon", Stated::EPSILON), tolerance("delta", Stated::DELTA));
    let spread = only(&ast.spreads, |spread| spread.span, "`rates within`", scope).map(|spread| {
        let (demand, is_fit) = Stated::SPREAD;
        let value = scope.number(&spread.value)? / if spread.in_percent { 100.0 } else { 1.0 };
        if is_fit(value) {
            Some(value)
        } else {
            scope.error(Code::OutOfRange, spread.value.span, demand)
        }
    });

    let labels = declared_labels(source, chains);
    let observed = ast.observations.iter().flat_map(|statement| &statement.names);
    // Where damaged text may declare such a label, that is no error, but it cannot be observed.
    let unknown: Vec<_> = observed.clone().filter(|name| !labels.contains(&name.text)).collect();
    for name in &unknown {
        if !scope.is_excused(&name.text)
            && chains.iter().all(|chain| !chain.definition.vocabulary.may_define(&name.text))
        {
            scope.diagnostics.push(undefined(
                name.span,
                "label",
                &name.text,
                labels.iter().map(String::as_str),
                |name| ctmc_name(name).into(),
            ));
        }
    }
    let observe =
        (!ast.observations.is_empty()).then(|| observed.map(|name| name.text.clone()).collect());

    let is_faulty = [epsilon, delta, spread].contains(&Some(None))
        || !unknown.is_empty()
        || scope.diagnostics.len() > errors_before;
    let stated = Stated {
        epsilon: epsilon.flatten(),
        delta: delta.flatten(),
        spread: spread.flatten(),
        observe,
    };
    (!is_faulty && !may_have_lost_a_setting(source)).then_some(stated)
}

fn only<'t, T>(
    items: &'t [T],
    span: impl Fn(&T) -> Span,
    what: &str,
    scope: &mut Scope,
) -> Option<&'t T> {
    let (first, others) = items.split_first()?;
    scope.diagnostics.extend(others.iter().map(|other| duplicate(span(other), span(first), what)));
    Some(first)
}

fn may_have_lost_a_setting(source: &Source) -> bool {
    let ast = &source.ast;
    let blocks =
        ast.chains.iter().map(|chain| chain.span).chain(ast.claims.iter().map(|claim| claim.span));
    let among_settings = if source.kind == crate::FileKind::Ctmc {
        &source.damage
    } else {
        &source.directive_damage
    };
    among_settings.iter().any(|damage| {
        let keyword =
            code_tokens(&source.text, damage.start as usize).next().map(|token| token.text);
        let is_harmless = matches!(
            keyword,
            None | Some(
                "query"
                    | "compare"
                    | "state"
                    | "relation"
                    | "partition"
                    | "chain"
                    | "vary"
                    | "sweep"
            )
        );
        let swallows_more = damage.of(&source.text).matches(';').count() > 1;
        (!is_harmless || swallows_more) && blocks.clone().all(|block| !block.contains(*damage))
    })
}
