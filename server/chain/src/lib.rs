//! The mathematics of ctmc-lens. No text, no I/O, no async.
//!
//! It follows Spork, Baier, Katoen, Klüppelholz and Piribauer, *Approximate Probabilistic
//! Bisimulation for Continuous-Time Markov Chains* (arXiv 2505.15587).

pub mod bisimulation;
mod chain;
mod compat;
pub mod graph;
mod interval;
pub mod measure;
pub mod memory;
pub mod paper;
mod partition;
pub mod ranges;
mod solve;
mod tolerance;
pub mod windows;
mod work;

pub use chain::{Chain, ChainBuilder, RowRates, StateId, StateSet};
#[allow(deprecated)]
pub use compat::bounds;
pub use interval::Interval;
pub use partition::Partition;
pub use tolerance::{SLACK, Tolerance};
pub use work::{Counter, Counters, Limit, Limits, Progress, Stop, Work};
