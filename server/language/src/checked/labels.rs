//! The labels that a file declares.

use crate::ast::{Expr, ExprKind};
use crate::definition::ChainSource;
use crate::{FileKind, Source};

pub(super) fn declared_labels(source: &Source, chains: &[ChainSource]) -> Vec<String> {
    let of_properties = names_of_properties(source);
    let own = source.ast.labels.iter().map(|label| &label.name.text);
    let own = own.filter(|name| !of_properties.contains(name));
    let mut seen = rustc_hash::FxHashSet::default();
    let all = chains.iter().flat_map(|chain| &chain.definition.labels).chain(own);
    all.filter(|label| seen.insert(*label)).cloned().collect()
}

/// The labels and formulas that hold a property, so that no single state settles them.
fn names_of_properties(source: &Source) -> Vec<&String> {
    let ast = &source.ast;
    let mut open: Vec<_> = ast.labels.iter().chain(&ast.formulas).collect();
    let named = ast.queries.iter().filter_map(|query| Some(&query.name.as_ref()?.text));
    let mut found: Vec<_> =
        named.filter(|name| open.iter().all(|one| one.name.text != **name)).collect();
    let holds_one = |value: &Expr, found: &[&String]| {
        let mut holds = false;
        value.walk(&mut |part| {
            holds |= match &part.kind {
                ExprKind::Until(_) | ExprKind::Unanalysed(_) => true,
                ExprKind::Name(name) | ExprKind::Label(name) => found.contains(&name),
                _ => false,
            }
        });
        holds
    };
    while source.kind == FileKind::Properties
        && let Some(next) = open.iter().position(|one| holds_one(&one.value, &found))
    {
        found.push(&open.swap_remove(next).name.text);
    }
    found
}
