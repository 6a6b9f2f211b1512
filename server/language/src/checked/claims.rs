//! `relation`, `partition` and `compare`.

use std::sync::Arc;

use ctmc_lens_chain::StateId;
use rustc_hash::FxHashMap;

use super::files::Loading;
use super::{CheckedFile, Reader};
use crate::ast::{self, ChainBody, ClaimBody, Name, Reference};
use crate::definition::ChainSource;
use crate::names::{MOST_SUGGESTIONS, ctmc_name, duplicate, is_numbered, undefined};
use crate::scope::{Scope, Supplied, supplied};
use crate::{Code, Diagnostic, Fix, Source, Span};

/// A `relation`, `partition` or `compare`, with its names resolved.
#[derive(Clone, Debug)]
pub struct Claim {
    pub span: Span,
    pub name: Option<String>,
    /// `None` while it has an error.
    pub kind: Option<ClaimKind>,
}

/// What a claim relates.
#[derive(Clone, Debug)]
pub enum ClaimKind {
    Relation(Vec<ClaimedPair>),
    Partition(Vec<Vec<StateRef>>),
    Compare { left: Side, tilde: Option<Span>, right: Side },
}

/// One `left ~ right` of a relation.
#[derive(Clone, Debug)]
pub struct ClaimedPair {
    pub left: StateRef,
    pub tilde: Span,
    pub right: StateRef,
}

/// A state that a claim names.
#[derive(Clone, Debug)]
pub struct StateRef {
    /// A position in `CheckedFile::chains`.
    pub chain: usize,
    pub name: String,
    /// Known at once in a written chain. In others, the name is looked up in the state space.
    pub id: Option<StateId>,
    pub span: Span,
}

/// What stands on one side of a `compare`.
#[derive(Clone, Debug)]
pub enum Side {
    Chain(usize),
    State(StateRef),
    /// Another model, or this one with other constants.
    Other(ChainSource),
}

struct Directory<'s, 'a> {
    scope: &'s mut Scope<'a>,
    chains: &'s [ChainSource],
    /// For each chain, the states that have names.
    states: Vec<FxHashMap<&'s str, Option<StateId>>>,
}

impl Reader<'_> {
    /// `model` is what `compare with` reads again, and the constants that it was given.
    pub(super) fn claims<'a>(
        &self,
        source: &'a Source,
        scope: &mut Scope<'a>,
        chains: &[ChainSource],
        model: (&Arc<Source>, &Supplied),
    ) -> Vec<Claim> {
        let claims = &source.ast.claims;
        let states =
            if claims.is_empty() { Vec::new() } else { chains.iter().map(named_states).collect() };
        let mut directory = Directory { scope, chains, states };
        let claims = claims.iter().enumerate().map(|(index, claim)| {
            if let Some(name) = &claim.name
                && let Some(first) = claims[..index]
                    .iter()
                    .filter_map(|other| other.name.as_ref())
                    .find(|other| other.text == name.text)
            {
                directory.scope.diagnostics.push(duplicate(
                    name.span,
                    first.span,
                    &format!("the name `{}`", name.text),
                ));
            }
            let kind = match &claim.body {
                ClaimBody::Relation(pairs) => directory.relation(pairs),
                ClaimBody::Partition(blocks) => directory.partition(blocks),
                ClaimBody::Compare(pair) => {
                    let sides = directory.side(&pair.left).zip(directory.side(&pair.right));
                    sides.map(|(left, right)| ClaimKind::Compare {
                        left,
                        tilde: Some(pair.tilde),
                        right,
                    })
                }
                ClaimBody::CompareModel { .. } if chains.is_empty() => None,
                ClaimBody::CompareModel { path: None, .. }
                    if chains[0].definition.body.is_none() =>
                {
                    None
                }
                ClaimBody::CompareModel { path, with } => {
                    let other = self.other_model(
                        source,
                        directory.scope,
                        claim,
                        path.as_ref(),
                        with,
                        model,
                    );
                    other.map(|other| ClaimKind::Compare {
                        left: Side::Chain(0),
                        tilde: None,
                        right: Side::Other(other),
                    })
                }
            };
            let name = claim.name.as_ref().map(|name| name.text.clone());
            Claim { span: claim.span, name, kind: kind.filter(|_| !source.is_damaged(claim.span)) }
        });
        claims.collect()
    }

    fn other_model<'a>(
        &self,
        source: &Source,
        scope: &mut Scope<'a>,
        claim: &ast::Claim,
        path: Option<&Name>,
        with: &'a [ast::Binding],
        (model, model_given): (&Arc<Source>, &Supplied),
    ) -> Option<ChainSource> {
        let (other, given) = match path {
            Some(path) => (
                self.named_model(source, path)
                    .map_err(|fault| scope.diagnostics.push(fault))
                    .ok()?,
                supplied(self.request.flags),
            ),
            None => (model.clone(), model_given.clone()),
        };
        let at = path.map_or(claim.span, |path| path.span);
        let loading = Loading {
            source: &other,
            with,
            given,
            flags_win: &|_| false,
            at,
            statement: claim.span,
        };
        let (mut subject, _) = self.load(scope, loading);
        if subject.name == model.stem() {
            subject.name = "changed".to_owned();
        }
        Some(subject)
    }
}

fn named_states(chain: &ChainSource) -> FxHashMap<&str, Option<StateId>> {
    let written = chain.definition.written_states().iter().enumerate();
    let named = chain
        .definition
        .source
        .ast
        .named_states
        .iter()
        .map(|state| (state.name.text.as_str(), None));
    written
        .map(|(index, state)| (state.name.text.as_str(), Some(StateId::new(index))))
        .chain(named)
        .collect()
}

impl Directory<'_, '_> {
    fn relation(&mut self, pairs: &[ast::Pair]) -> Option<ClaimKind> {
        let pairs = pairs.iter().map(|pair| {
            let (left, right) = self.state(&pair.left).zip(self.state(&pair.right))?;
            Some(ClaimedPair { left, tilde: pair.tilde, right })
        });
        pairs.collect::<Vec<_>>().into_iter().collect::<Option<_>>().map(ClaimKind::Relation)
    }

    fn partition(&mut self, blocks: &[ast::Block]) -> Option<ClaimKind> {
        let mut placed = FxHashMap::default();
        let mut member = |reference| {
            let state = self.state(reference)?;
            let first = *placed.entry((state.chain, state.name.clone())).or_insert(state.span);
            if first != state.span {
                self.scope.diagnostics.push(duplicate(
                    state.span,
                    first,
                    &format!("the state `{}`", state.name),
                ));
                return None;
            }
            Some(state)
        };
        let blocks: Vec<Vec<_>> =
            blocks.iter().map(|block| block.members.iter().map(&mut member).collect()).collect();
        blocks
            .into_iter()
            .map(|block| block.into_iter().collect())
            .collect::<Option<_>>()
            .map(ClaimKind::Partition)
    }

    fn side(&mut self, reference: &Reference) -> Option<Side> {
        match self
            .chains
            .iter()
            .position(|chain| reference.chain.is_none() && chain.name == reference.name.text)
        {
            Some(chain) => Some(Side::Chain(chain)),
            None => self.state(reference).map(Side::State),
        }
    }

    fn report<'c, T>(
        &mut self,
        name: &Name,
        what: &str,
        candidates: impl IntoIterator<Item = &'c str>,
    ) -> Option<T> {
        if !self.scope.is_excused(&name.text) && !name.span.range().is_empty() {
            let most = if self.scope.diagnostics.len() < MOST_SUGGESTIONS { usize::MAX } else { 0 };
            self.scope.diagnostics.push(undefined(
                name.span,
                what,
                &name.text,
                candidates.into_iter().take(most),
                |name| ctmc_name(name).into(),
            ));
        }
        None
    }

    fn state(&mut self, reference: &Reference) -> Option<StateRef> {
        let (name, chains) = (&reference.name, self.chains);
        let chain_names = chains.iter().map(|chain| chain.name.as_str());
        let searched = match &reference.chain {
            Some(chain) => match chain_names.clone().position(|other| other == chain.text) {
                Some(index) => index..index + 1,
                None => return self.report(chain, "chain", chain_names),
            },
            None => 0..chains.len(),
        };
        let mut found: Vec<usize> = searched
            .clone()
            .filter(|&chain| self.states[chain].contains_key(name.text.as_str()))
            .collect();
        if found.is_empty() && is_numbered(&name.text) {
            found.extend(
                searched.clone().filter(|&chain| chains[chain].definition.written_at.is_none()),
            );
        }
        match found[..] {
            [chain] => {
                let id = self.states[chain].get(name.text.as_str()).copied().flatten();
                Some(StateRef { chain, name: name.text.clone(), id, span: reference.span() })
            }
            [] if searched.clone().any(|chain| chains[chain].definition.vocabulary.is_unknown) => {
                None
            }
            [] => {
                let states = std::mem::take(&mut self.states);
                let names = states[searched].iter().flat_map(|states| states.keys().copied());
                let failure = self.report(
                    name,
                    "state",
                    names.chain(chain_names.filter(|_| reference.chain.is_none())),
                );
                self.states = states;
                failure
            }
            _ => {
                let choices: Vec<_> = found
                    .iter()
                    .map(|&chain| {
                        format!("{}.{}", ctmc_name(&chains[chain].name), ctmc_name(&name.text))
                    })
                    .collect();
                let message = format!(
                    "several chains have a state `{}`; write {}",
                    name.text,
                    choices.join(" or ")
                );
                let mut diagnostic = Diagnostic::error(Code::Undefined, name.span, message);
                diagnostic.fixes.extend(choices.into_iter().map(|choice| {
                    Fix::replace(format!("Change to `{choice}`"), name.span, choice)
                }));
                self.scope.diagnostics.push(diagnostic);
                None
            }
        }
    }
}

impl ClaimKind {
    pub fn states(&self) -> Vec<&StateRef> {
        match self {
            Self::Relation(pairs) => {
                pairs.iter().flat_map(|pair| [&pair.left, &pair.right]).collect()
            }
            Self::Partition(blocks) => blocks.iter().flatten().collect(),
            Self::Compare { left, right, .. } => [left, right]
                .into_iter()
                .filter_map(|side| if let Side::State(state) = side { Some(state) } else { None })
                .collect(),
        }
    }
}

/// A state that a claim names is there for a reason, and so is what it leads to.
pub(super) fn warn_of_unreachable(study: &CheckedFile, scope: &mut Scope) {
    if study.claims.iter().any(|claim| claim.kind.is_none()) {
        return;
    }
    let claimed: Vec<&StateRef> = study
        .claims
        .iter()
        .flat_map(|claim| claim.kind.iter().flat_map(ClaimKind::states))
        .collect();
    for (text, chain) in study.source.ast.chains.iter().zip(&study.chains) {
        let (ChainBody::Written { states, .. }, Some(table)) =
            (&text.body, chain.definition.table())
        else {
            continue;
        };
        let here = claimed
            .iter()
            .filter(|state| Arc::ptr_eq(&study.chains[state.chain].definition, &chain.definition));
        let roots: Vec<StateId> =
            here.filter_map(|state| state.id).chain(table.initial.iter().copied()).collect();
        for state in table.chain.reachable_from(&roots).zeroes().map(|index| &states[index].name) {
            let message = format!("`{}` cannot be reached from the initial state", state.text);
            scope.diagnostics.push(Diagnostic::warning(Code::Unreachable, state.span, message));
        }
    }
}
