//! How far a query's value moves while constants vary over their ranges.

mod building;
mod expanding;
mod objective;
mod searching;
mod solving;

pub use searching::{RangeResult, VariedConstant};
