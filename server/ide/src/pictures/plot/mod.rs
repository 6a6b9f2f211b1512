//! The charts of one query.

mod charts;
mod compose;
mod curves;
mod overview;

pub use compose::{plot, plots_svg};
pub use curves::{Axis, Band, Choice, Difference, Frontier, Plot};
