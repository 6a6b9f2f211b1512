//! Says for which constants, and where in the text, a range gives no chain.

use ctmc_lens_chain::ranges::Violation;
use ctmc_lens_chain::{StateId, Stop};

use crate::checked::Varied;
use crate::term::Value;
use crate::{Code, Diagnostic, Model, Span};

/// Why there is no parametric chain.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum ParametricError {
    #[error(transparent)]
    Stop(#[from] Stop),
    #[error("{0:?}")]
    Fault(RangeFault),
}

/// A choice of the constants for which a number is negative, infinite or undefined.
#[derive(Clone, Debug, PartialEq)]
pub struct RangeFault {
    pub(super) origin: Origin,
    pub(super) state: Option<StateId>,
    pub(super) violation: Violation,
    /// The constants that the number depends on.
    pub(super) constants: Vec<usize>,
}

/// What a number is, by positions in the program, the reward structures or a `state` statement.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Origin {
    Branch {
        command: usize,
        branch: usize,
    },
    Transition(usize),
    Factor,
    Reward {
        structure: usize,
        item: Option<usize>,
    },
    Time,
    /// From a path's earliest to its latest moment.
    Length,
}

impl RangeFault {
    /// Whether [`Self::explain`] gives a place in the chain's own file.
    pub fn is_in_chain(&self) -> bool {
        !matches!(self.origin, Origin::Factor | Origin::Time | Origin::Length)
    }

    /// `query` is the place of the property.
    pub fn explain(&self, model: &Model, varied: &[Varied], query: Span) -> Diagnostic {
        let (code, what) = match self.origin {
            Origin::Branch { .. } | Origin::Transition(_) => (Code::BadRate, "this rate"),
            Origin::Factor => (Code::BadRate, "this factor"),
            Origin::Reward { .. } => (Code::BadReward, "this reward"),
            Origin::Time => (Code::OutOfRange, "a bound of this property"),
            Origin::Length => (Code::OutOfRange, "the length of this property's interval"),
        };
        let choice = |point: &[f64]| {
            let each = self
                .constants
                .iter()
                .map(|&at| format!("{} = {}", varied[at].name, short(point[at])));
            each.collect::<Vec<_>>().join(", ")
        };
        let Violation { point, value, onset, .. } = &self.violation;
        let mut message = match *value {
            None => format!("{what} has no bound next to {}", choice(point)),
            Some(value) if self.constants.is_empty() => format!("{what} comes to {}", short(value)),
            Some(value) if value.is_nan() => format!("{what} is undefined at {}", choice(point)),
            Some(value) if value > 0.0 => format!("{what} is infinite at {}", choice(point)),
            Some(value) => format!("{what} is negative, {}, at {}", short(value), choice(point)),
        };
        if let Some(state) = self.state {
            message += &format!(
                ", in the state {}",
                model.valuation(state).unwrap_or_else(|| model.name(state))
            );
        }
        if let Some(onset) =
            onset.as_ref().map(|onset| choice(onset)).filter(|onset| *onset != choice(point))
        {
            message += &format!("; that starts at {onset}");
        }
        let span = if self.is_in_chain() { self.span_in(model).unwrap_or_default() } else { query };
        let span = if self.origin == Origin::Factor { model.subject.span } else { span };
        Diagnostic::error(code, span, format!("the range is too wide: {message}"))
    }

    fn span_in(&self, model: &Model) -> Option<Span> {
        let definition = &model.subject.definition;
        let (ast, written) =
            (&definition.source.ast, || definition.written_states().get(self.state?.index()));
        match self.origin {
            Origin::Branch { command, branch } => {
                let branch = &definition.prism()?.origins[command].text(ast).branches[branch];
                Some(branch.rate.as_ref().map_or(branch.span, |rate| rate.span))
            }
            Origin::Transition(position) => written().map(|state| {
                state.transitions.get(position).map_or(state.name.span, |one| one.span)
            }),
            Origin::Reward { structure, item: Some(item) } => {
                Some(ast.rewards.get(structure)?.items[item].span)
            }
            Origin::Reward { item: None, .. } => Some(written()?.name.span),
            Origin::Factor | Origin::Time | Origin::Length => None,
        }
    }
}

/// To six digits.
fn short(value: f64) -> Value {
    Value::Real(format!("{value:.5e}").parse().unwrap_or(value))
}
