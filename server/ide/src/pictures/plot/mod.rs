//! The charts of one query.

mod charts;
mod curves;

pub use curves::{Axis, Band, Choice, Difference, Frontier, Plot, plot, plots_svg};
