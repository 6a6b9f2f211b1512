//! Results in words, for every front end.

mod causes;
mod claims;
pub mod numbers;
mod queries;
mod rich_text;
pub mod words;

pub use causes::{chain_of_causes, violation};
pub use claims::{claim_text, comparison_text, drift_text, pair_bounds_table, relation_facts};
pub use queries::{Depth, budget_sheet, influence_sheet, query_sheet, rate_change_sheet};
pub use rich_text::RichText;
