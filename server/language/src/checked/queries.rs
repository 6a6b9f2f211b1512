//! The queries of a file as they are written, and the bounded untils among them.

use std::sync::Arc;

use super::properties::{CheckedProperty, Status};
use crate::ast::ExprKind;
use crate::definition::Definition;
use crate::property::{Path, PathStep, Property};
use crate::syntax::tokens::one_line;
use crate::term::{Binary, Term, Value};
use crate::{Source, Span};

/// A property as it is written. `CheckedFile::properties` has its meaning.
#[derive(Clone, Debug)]
pub struct Query {
    pub span: Span,
    /// The property as written, on one line.
    pub text: String,
    pub name: Option<String>,
    pub kind: QueryKind,
}

/// Whether a query is one of those that the paper's bounds are for.
#[derive(Clone, Debug)]
pub enum QueryKind {
    Until(UntilQuery),
    /// Valid, but not a time- or reward-bounded until.
    NotAnalysed,
    /// It has an error or lacks a constant, and a diagnostic says so.
    Incomplete,
}

/// `P [ a U<=bound b ]`, with no operator inside it.
#[derive(Clone, Debug)]
pub struct UntilQuery {
    /// The time, or the reward.
    pub bound: f64,
    pub is_reward_bounded: bool,
    pub threshold: Option<(Binary, f64)>,
    /// θ, and where it is written.
    pub within: Option<(f64, Span)>,
    checked: Arc<CheckedProperty>,
}

/// A query's parts, in the terms of one chain.
#[derive(Clone, Debug, PartialEq)]
pub struct Predicates {
    pub allowed: Arc<Term>,
    pub goal: Arc<Term>,
    /// The position of the reward structure that the bound is on.
    pub reward: Option<usize>,
    /// False if the chain lacks one of the labels, which then counts as holding nowhere.
    pub applies: bool,
}

impl UntilQuery {
    fn new(checked: &CheckedProperty) -> Option<Self> {
        let (path, threshold) = path_of(checked.example.as_ref()?)?;
        predicates(path, true)?;
        Some(Self {
            bound: number(path.to.as_ref()?)?,
            is_reward_bounded: path.reward.is_some(),
            threshold,
            within: checked.within(),
            checked: Arc::new(checked.clone()),
        })
    }

    pub fn checked(&self) -> CheckedProperty {
        CheckedProperty::clone(&self.checked)
    }

    /// `None` if the chain lacks a variable or the reward that the query names.
    pub fn on(&self, chain: &Definition) -> Option<Predicates> {
        let read = self.checked.on(chain)?;
        predicates(path_of(&read.property)?.0, read.applies)
    }
}

fn number(term: &Term) -> Option<f64> {
    term.as_constant().map(Value::as_real)
}

/// With its threshold.
fn path_of(property: &Property) -> Option<(&Path, Option<(Binary, f64)>)> {
    match property {
        Property::Probability(path) => Some((path, None)),
        Property::Binary(comparison, operator, value) => {
            Some((path_of(operator)?.0, Some((*comparison, number(value.as_term()?)?))))
        }
        _ => None,
    }
}

fn predicates(path: &Path, applies: bool) -> Option<Predicates> {
    let PathStep::Until { allowed, goal } = &path.step else { return None };
    let (allowed, goal) = (allowed.as_term()?.clone(), goal.as_term()?.clone());
    let predicates = Predicates { allowed, goal, reward: path.reward, applies };
    (number(&path.from)? == 0.0).then_some(predicates)
}

pub(super) fn query(source: &Source, checked: &CheckedProperty) -> Query {
    let query = checked.text();
    let is_until = matches!(query.property.without_brackets().kind, ExprKind::Until(_));
    let kind = match checked.status() {
        Status::Ready if is_until => {
            UntilQuery::new(checked).map_or(QueryKind::NotAnalysed, QueryKind::Until)
        }
        Status::Faulty(_) => QueryKind::Incomplete,
        Status::MissingConstants(_) if is_until => QueryKind::Incomplete,
        _ => QueryKind::NotAnalysed,
    };
    Query {
        span: query.span,
        text: one_line(query.property.span.of(&source.text)),
        name: query.name.as_ref().map(|name| name.text.clone()),
        kind,
    }
}
