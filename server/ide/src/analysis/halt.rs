//! Why there is no result.

use std::sync::Arc;

use ctmc_lens_chain::{Limit, Stop};
use ctmc_lens_language::{Diagnostic, Span};

/// Why a result was not computed.
#[derive(Clone, Debug, PartialEq)]
pub enum Halt {
    /// Not computed yet, or cancelled.
    Pending,
    /// The text has an error or lacks a constant, and its diagnostics say so.
    Blocked,
    TooLarge(Limit, u64),
    /// Found by the analysis, at a place in the checked file.
    Fault(Arc<Diagnostic>),
}

/// Why a part of a query's result is missing.
#[derive(Clone, Debug, PartialEq)]
pub enum Absence {
    Halt(Halt),
    /// It has no meaning for this query, or cannot be decided. The reason is a clause.
    Unavailable(&'static str),
}

/// A part of a query's result, or why it is missing.
pub type Part<T> = Result<T, Absence>;

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        match stop {
            Stop::Cancelled => Self::Pending,
            Stop::TooLarge { limit, allowed } => Self::TooLarge(limit, allowed),
        }
    }
}

impl From<Diagnostic> for Halt {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Fault(Arc::new(diagnostic))
    }
}

impl From<Halt> for Absence {
    fn from(halt: Halt) -> Self {
        Self::Halt(halt)
    }
}

impl Halt {
    /// `span` is the place of whatever asked for the result.
    pub fn diagnostic(&self, span: Span) -> Option<Diagnostic> {
        match self {
            Self::Pending | Self::Blocked => None,
            Self::TooLarge(limit, allowed) => Some(Diagnostic::too_large(span, *limit, *allowed)),
            Self::Fault(diagnostic) => Some(Diagnostic::clone(diagnostic)),
        }
    }
}

impl Absence {
    pub fn is_pending(&self) -> bool {
        *self == Self::Halt(Halt::Pending)
    }

    /// Turns a part into a result whose inner error is the reason why it has no meaning.
    pub fn split<T>(part: Part<T>) -> Result<Result<T, &'static str>, Halt> {
        match part {
            Ok(value) => Ok(Ok(value)),
            Err(Self::Unavailable(reason)) => Ok(Err(reason)),
            Err(Self::Halt(halt)) => Err(halt),
        }
    }
}
