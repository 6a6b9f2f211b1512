//! The diagnostics that come from analysing a file, and not from reading it.

mod budget;
mod claims;
mod culprits;
mod slips;
mod states;

pub(crate) use budget::{margins, over_budget};
pub(crate) use claims::{failing_pairs, not_bisimilar};
pub use culprits::{commands_behind, culprits};
pub(crate) use slips::{idle_commands, unmet_goal};
pub(crate) use states::near_misses;
