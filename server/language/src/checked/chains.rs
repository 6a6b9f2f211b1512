//! The chains of a `.ctmc` file: written, loaded or derived.

use std::sync::Arc;

use super::Reader;
use super::files::Loading;
use crate::ast::{ChainBody, Expr, ExprKind, Operator};
use crate::definition::{ChainSource, Definition};
use crate::names::{duplicate, undefined};
use crate::scope::{Scope, supplied};
use crate::term::{Binary, Term, Type};
use crate::{Code, Source, ctmc};

impl Reader<'_> {
    /// Each with its factor as a term.
    pub(super) fn chains<'a>(
        &self,
        source: &'a Arc<Source>,
        scope: &mut Scope<'a>,
    ) -> (Vec<ChainSource>, Vec<Arc<Term>>) {
        let texts = &source.ast.chains;
        let unknown = Arc::new(Definition::unknown(source.clone()));
        let (mut chains, mut terms) = (Vec::new(), Vec::new());
        let mut derived = Vec::new();
        for (index, text) in texts.iter().enumerate() {
            let (mut definition, mut factor) = (unknown.clone(), 1.0);
            let mut term = Term::real(1.0);
            match &text.body {
                _ if let Some(first) =
                    texts[..index].iter().find(|other| other.name.text == text.name.text) =>
                {
                    let what = format!("the chain `{}`", text.name.text);
                    scope.diagnostics.push(duplicate(text.name.span, first.name.span, &what));
                }
                ChainBody::Written { .. } => {
                    let (limits, is_symbolic) =
                        (&self.request.limits, self.trail.borrow().is_symbolic);
                    definition = Arc::new(ctmc::check(scope, source, index, limits, is_symbolic))
                }
                ChainBody::Derived(product) => derived.extend(
                    scaling(source, scope, product).map(|(base, factor)| (index, base, factor)),
                ),
                ChainBody::Loaded { path, with } => match self.named_model(source, path) {
                    Ok(other) => {
                        // A flag for one of this file's constants reaches the other through `with`.
                        let flags = self.request.flags;
                        let is_own = |name: &str| {
                            source.ast.constants.iter().any(|constant| constant.name.text == name)
                        };
                        let flags_win = &|name: &str| flags.contains_key(name) && !is_own(name);
                        let loading = Loading {
                            source: &other,
                            with,
                            given: supplied(flags),
                            flags_win,
                            at: path.span,
                            statement: text.span,
                        };
                        (ChainSource { definition, factor, .. }, term) = self.load(scope, loading);
                    }
                    Err(diagnostic) => scope.diagnostics.push(diagnostic),
                },
            }
            terms.push(term);
            chains.push(ChainSource {
                name: text.name.text.clone(),
                span: text.name.span,
                definition,
                factor,
            });
        }
        while let Some(ready) =
            derived.iter().position(|&(_, base, _)| derived.iter().all(|other| other.0 != base))
        {
            let (index, base, (factor, term)) = derived.swap_remove(ready);
            chains[index].definition = chains[base].definition.clone();
            chains[index].factor = chains[base].factor * factor;
            terms[index] = Term::Binary(Binary::Multiply, terms[base].clone(), term).folded();
        }
        for (index, ..) in derived {
            scope.error::<()>(
                Code::Cycle,
                texts[index].name.span,
                "this chain is derived from itself",
            );
        }
        (chains, terms)
    }
}

/// The chain that a product scales, and the factor.
fn scaling<'a>(
    source: &Source,
    scope: &mut Scope<'a>,
    product: &'a Expr,
) -> Option<(usize, (f64, Arc<Term>))> {
    let chain_named = |expr: &Expr| match &expr.kind {
        ExprKind::Name(name) => source.ast.chains.iter().position(|chain| chain.name.text == *name),
        _ => None,
    };
    let mentions_chain = |expr: &Expr| {
        let mut found = false;
        expr.walk(&mut |part| found |= chain_named(part).is_some());
        found
    };
    let (mut rest, mut factor, mut term) = (product.without_brackets(), 1.0, Term::real(1.0));
    while let ExprKind::Binary(Operator::Plain(operator), left, right) = &rest.kind {
        let (chain, number) = match (operator, mentions_chain(left), mentions_chain(right)) {
            (Binary::Multiply | Binary::Divide, true, false) => (left, right),
            (Binary::Multiply, false, _) => (right, left),
            _ => break,
        };
        let typed = scope.fixed_as(number, Some(Type::Real))?;
        let number = typed.nominal()?.as_real();
        term = Term::Binary(*operator, term, typed.term).folded();
        factor = if *operator == Binary::Divide { factor / number } else { factor * number };
        rest = chain.without_brackets();
    }
    match (chain_named(rest), &rest.kind) {
        (Some(chain), _) if factor.is_finite() && factor > 0.0 => Some((chain, (factor, term))),
        (Some(_), _) => scope.error(
            Code::BadRate,
            product.span,
            format!("the factor must be finite and above 0, but it is {factor}"),
        ),
        (None, ExprKind::Name(name)) if scope.is_excused(name) => None,
        (None, ExprKind::Name(name)) => {
            let chains = source.ast.chains.iter().map(|chain| chain.name.text.as_str());
            scope.diagnostics.push(undefined(rest.span, "chain", name, chains, str::to_owned));
            None
        }
        (None, _) => scope.error(
            Code::Type,
            product.span,
            "expected a number times one chain, as in `1.1 * M`",
        ),
    }
}
