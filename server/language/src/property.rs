//! A property after checking, in the terms of one chain.
//!
//! It holds no source position, so two properties are equal whatever the layout of their text.
//! Named properties and formulas are written out, and constants are folded.

use std::sync::Arc;

use crate::term::{Binary, Term, Type, Unary};

/// A number or a truth value in each state.
///
/// Operands are typed as those of a [`Term`]. `P>=p [ … ]` is a `Binary` of the operator and `p`.
#[derive(Clone, Debug, PartialEq)]
pub enum Property {
    /// Holds no operator, and may be a constant.
    Term(Arc<Term>),
    Unary(Unary, Arc<Property>),
    Binary(Binary, Arc<Property>, Arc<Property>),
    If(Arc<Property>, Arc<Property>, Arc<Property>),
    Probability(Path),
    /// The share of time spent where the operand holds.
    LongRun(Arc<Property>),
    Reward(RewardSource, RewardForm),
    /// Some path of the graph is of this kind. It has no bound.
    Exists(Path),
    /// Every path of the graph is of this kind. It has no bound.
    ForAll(Path),
    Filter {
        operator: FilterOperator,
        property: Arc<Property>,
        states: Arc<Property>,
    },
}

/// A set of paths. `F`, `G`, `W` and release are written with `U` and negation.
#[derive(Clone, Debug, PartialEq)]
pub struct Path {
    pub step: PathStep,
    /// The earliest moment. Bounds are doubles, and are constants unless a constant is symbolic.
    pub from: Arc<Term>,
    /// The latest moment, if there is one.
    pub to: Option<Arc<Term>>,
    /// The position of the reward structure that `to` bounds in place of time. `from` is then 0.
    pub reward: Option<usize>,
    /// Stands for the other paths.
    pub is_negated: bool,
}

/// The one temporal operator of a [`Path`].
#[derive(Clone, Debug, PartialEq)]
pub enum PathStep {
    Next { goal: Arc<Property> },
    Until { allowed: Arc<Property>, goal: Arc<Property> },
}

/// What a reward operator adds up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RewardSource {
    /// A position in `Definition::rewards`.
    Structure(usize),
    /// 1 in each unit of time, as in Storm's `T`.
    Time,
}

/// Over what a reward operator adds up.
#[derive(Clone, Debug, PartialEq)]
pub enum RewardForm {
    /// `I=t`
    Instant(Arc<Term>),
    /// `C<=t`, or `C`
    Cumulative(Option<Arc<Term>>),
    /// `F goal`
    ToReach(Arc<Property>),
    /// `S`
    LongRun,
}

/// How a filter makes one value of those in its states.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FilterOperator {
    Min,
    Max,
    /// Holds in those of the states where the value is least.
    ArgMin,
    ArgMax,
    Count,
    Sum,
    Average,
    /// The value in the first state, in the order of valuations.
    First,
    /// The least and the greatest value. It is only ever the outermost part of a property.
    Range,
    ForAll,
    Exists,
    /// The value in the one state.
    State,
    /// `print`, `printall` and `store`, which pass the value of each state on.
    Print,
}

impl FilterOperator {
    /// As they are written in `filter(…)`.
    pub const NAMES: &[(&str, Self)] = &[
        ("min", Self::Min),
        ("max", Self::Max),
        ("argmin", Self::ArgMin),
        ("argmax", Self::ArgMax),
        ("count", Self::Count),
        ("sum", Self::Sum),
        ("+", Self::Sum),
        ("avg", Self::Average),
        ("first", Self::First),
        ("range", Self::Range),
        ("forall", Self::ForAll),
        ("&", Self::ForAll),
        ("exists", Self::Exists),
        ("|", Self::Exists),
        ("state", Self::State),
        ("print", Self::Print),
        ("printall", Self::Print),
        ("store", Self::Print),
    ];

    pub(crate) fn named(name: &str) -> Option<Self> {
        Self::NAMES.iter().find(|(other, _)| *other == name).map(|&(_, operator)| operator)
    }
}

impl Property {
    pub fn ty(&self) -> Type {
        use FilterOperator::*;
        match self {
            Self::Term(term) => term.ty(),
            Self::Unary(operator, operand) => operator.result(|| operand.ty()),
            Self::Binary(operator, _, right) => operator.result(|| right.ty()),
            Self::If(_, then, _) => then.ty(),
            Self::Probability(_) | Self::LongRun(_) | Self::Reward(..) => Type::Real,
            Self::Exists(_) | Self::ForAll(_) => Type::Bool,
            Self::Filter { operator, property, .. } => match operator {
                ArgMin | ArgMax | ForAll | Exists => Type::Bool,
                Count => Type::Int,
                Average => Type::Real,
                Min | Max | Sum | First | Range | State | Print => property.ty(),
            },
        }
    }

    /// The term, if the property holds no operator.
    pub fn as_term(&self) -> Option<&Arc<Term>> {
        if let Self::Term(term) = self { Some(term) } else { None }
    }

    /// The properties directly inside this one.
    pub fn operands(&self) -> Vec<&Arc<Property>> {
        match self {
            Self::Term(_) => Vec::new(),
            Self::Unary(_, operand)
            | Self::LongRun(operand)
            | Self::Reward(_, RewardForm::ToReach(operand)) => vec![operand],
            Self::Reward(..) => Vec::new(),
            Self::Binary(_, left, right) => vec![left, right],
            Self::If(condition, then, otherwise) => vec![condition, then, otherwise],
            Self::Probability(path) | Self::Exists(path) | Self::ForAll(path) => match &path.step {
                PathStep::Next { goal } => vec![goal],
                PathStep::Until { allowed, goal } => vec![allowed, goal],
            },
            Self::Filter { property, states, .. } => vec![property, states],
        }
    }

    /// Visits the property and everything in it, outer parts first.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Property)) {
        visit(self);
        for operand in self.operands() {
            operand.walk(visit);
        }
    }
}
