//! The names and shapes of the first release, over today's code. Nothing of ours uses them.

pub mod analysis;
pub mod views;
