//! Answers on chains that are too large to list.
//!
//! A finite set of states is kept, and the states at its edge absorb as "unknown". Counting unknown
//! as failure and as success gives a window that holds for any set: the finite state projection of
//! Munsky and Khammash (2006). [`Measure::evaluate_cut`](crate::measure::Measure::evaluate_cut)
//! proves that window. [`grow`] only chooses the set, so it works with estimates.

mod cut;
mod flow;
mod growth;
mod kept;
mod successors;

pub use cut::Edge;
pub use growth::{Ending, grow};
pub use kept::{Cut, select};
pub use successors::{Aim, Interruption, Outlook, Successors};
