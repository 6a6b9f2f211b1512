//! Bisimilarity: the relation on a file's chains, claims about it, and comparisons.

mod claims;
mod comparison;
mod differences;
mod drift;
mod neighbours;
mod observation;
mod union;
mod whole;

pub use claims::{CheckedClaim, Claimed};
pub use comparison::{Outcome, Sides};
pub use differences::Difference;
pub use drift::Change;
pub use union::Union;
