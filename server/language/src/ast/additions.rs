//! What a file says beyond the fields of [`Ast`](super::Ast), to which none can be added.

use rustc_hash::FxHashMap;

use super::{Expr, Name};
use crate::Span;
use crate::term::Binary;

#[derive(Debug, Default)]
pub(crate) struct Additions {
    /// By the span of each `ExprKind::Until` and `ExprKind::Unanalysed`. An operator inside another
    /// stands there without operands, since it has its own entry.
    pub operators: FxHashMap<Span, PropertyOperator>,
    /// What a transition `earns`, by the transition's span.
    pub earnings: FxHashMap<Span, Expr>,
    pub varied: Vec<Vary>,
    pub sweeps: Vec<Sweep>,
}

#[derive(Debug)]
pub(crate) enum PropertyOperator {
    Bracketed(Bracketed),
    Temporal(Temporal),
    /// `I=t`
    Instant(Expr),
    /// `C<=t` or `C`
    Cumulative(Option<Expr>),
    /// `S` or `LRA`, inside `R [ … ]`.
    LongRun,
    Filter {
        operator: Name,
        property: Expr,
        states: Option<Expr>,
    },
}

/// `P>=p [ body {filter} ]` and the like.
#[derive(Debug)]
pub(crate) struct Bracketed {
    pub head: Head,
    pub letter: Name,
    pub threshold: Option<(Binary, Expr)>,
    pub body: Expr,
    pub filter: Option<StateFilter>,
}

#[derive(Debug)]
pub(crate) enum Head {
    Probability,
    LongRun,
    /// With the names or numbers in its braces. Two make a ratio.
    Reward(Vec<Expr>),
    Time,
    Exists,
    ForAll,
}

/// `{states}{min}{max}`
#[derive(Debug)]
pub(crate) struct StateFilter {
    pub span: Span,
    pub states: Expr,
    pub has_min: bool,
    pub has_max: bool,
}

#[derive(Debug)]
pub(crate) struct Temporal {
    /// `X`, `F`, `G`, `U`, `W` or `R`.
    pub letter: Name,
    pub left: Option<Expr>,
    pub bound: Option<Bound>,
    pub right: Expr,
}

#[derive(Debug)]
pub(crate) struct Bound {
    pub span: Span,
    /// Its name or its number.
    pub reward: Option<Expr>,
    pub lower: Option<Expr>,
    pub upper: Option<Expr>,
    /// `<` or `>`.
    pub is_strict: bool,
}

#[derive(Debug)]
pub(crate) struct Vary {
    pub span: Span,
    pub name: Name,
    pub extent: Extent,
}

#[derive(Debug)]
pub(crate) enum Extent {
    Within { share: Expr, in_percent: bool },
    Between(Expr, Expr),
}

#[derive(Debug)]
pub(crate) struct Sweep {
    pub span: Span,
    pub name: Name,
    pub low: Expr,
    pub step: Option<Expr>,
    pub high: Expr,
}
