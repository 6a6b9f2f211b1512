//! One query on one chain, and each part of its result: one file for each.

mod asking;
mod budget;
mod curves;
mod envelope;
mod goal;
mod paper;
mod result;
mod sensitivity;
mod solving;
mod value;
mod worst_case;

pub use asking::Question;
pub use budget::Margins;
pub use curves::Axis;
pub(crate) use curves::{leading, samples};
pub use envelope::Robustness;
pub(crate) use envelope::largest_move;
pub(crate) use goal::Goal;
pub(crate) use paper::BoundedUntil;
pub use paper::{NamedBound, Paper, RateChange, SpectralBounds};
pub use result::{Envelope, Parts, QueryResult};
pub use sensitivity::{Sensitivity, SensitivityKind};
pub(crate) use solving::ChainSolver;
pub use worst_case::WorstChain;
