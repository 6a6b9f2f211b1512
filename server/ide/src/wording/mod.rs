//! Results in words, for every front end.

pub mod answers;
mod causes;
mod claims;
pub mod csv_cells;
pub(crate) mod differences;
pub mod numbers;
mod paper;
mod queries;
pub(crate) mod ranges;
mod rich_text;
mod rows;
pub(crate) mod windows;
pub mod words;

pub use answers::unanswered;
pub use causes::{chain_of_causes, violation};
pub use claims::{claim_text, comparison_text, drift_text, relation_facts};
pub use paper::rate_change_text;
pub(crate) use queries::full_text;
pub use queries::{Depth, budget_text, query_text, result_text, sensitivity_text};
pub use ranges::range_text;
pub use rich_text::RichText;
