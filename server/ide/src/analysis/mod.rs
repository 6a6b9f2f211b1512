//! Computes results on demand, through the cache. It has no wording but the causes of failures.
//!
//! An [`Analysis`] has an [`Effort`]. What costs more than that, and is not in the cache, comes
//! back as [`Halt::Pending`]. So the same code presents a text at once and analyses it in full.

mod answer;
mod commands;
mod evaluation;
mod halt;
mod models;
mod question;
mod ranges;
mod relation;
mod session;
mod shape;
mod states;
mod sweeps;
mod windows;

pub use answer::{Amount, Answer};
pub(crate) use commands::Idleness;
pub use halt::{Absence, Halt, Part};
pub use question::{
    Axis, Envelope, Margins, NamedBound, Paper, Parts, QueryResult, Question, RateChange,
    Robustness, Sensitivity, SensitivityKind, SpectralBounds, WorstChain,
};
pub(crate) use question::{BoundedUntil, Goal, samples};
pub use ranges::{RangeResult, VariedConstant};
pub use relation::{Change, CheckedClaim, Claimed, Difference, Outcome, Sides, Union};
pub use session::{Analysis, Effort};
pub use sweeps::{Grid, SweepRow, SweepTable};
pub use windows::Window;

pub use crate::cache::Stage;
#[allow(deprecated)]
#[doc(hidden)]
pub use crate::compat::analysis::*;
