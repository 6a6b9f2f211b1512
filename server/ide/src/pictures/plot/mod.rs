//! The charts of one query.

mod charts;
mod compose;
mod constants;
mod curves;
mod overview;

pub use compose::{plot, plots_svg, sweep_plot};
pub use curves::{Axis, Band, Choice, Difference, Frontier, Plot};
