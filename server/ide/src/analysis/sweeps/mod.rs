//! A file's queries at one value of its swept constants after another.
//!
//! Each point is the same text checked with other constants, and analysed through the same cache.
//! So a point that changes only rates keeps the exploration, and starts from the last solution.

mod grid;
mod running;
mod table;
mod time;

pub use grid::Grid;
pub use table::{SweepRow, SweepTable};
