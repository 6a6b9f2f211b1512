//! Strong and (ε,δ)-bisimilarity.
//!
//! Functions take a chain and `observed`, the partition whose blocks agree on everything observed.
//! Two models are compared inside their [`Chain::union`](crate::Chain::union).

mod band;
mod causes;
mod claims;
mod comparison;
mod conditions;
mod coupling;
mod edits;
mod fixpoint;
mod flow;
mod hints;
mod least;
mod matching;
mod merging;
mod predecessors;
mod profile;
mod quotient;
mod refinement;
mod relation;
mod search;
mod sieve;
mod split;
mod strong;
mod textbook;
mod trade_off;
mod uniform;

pub use causes::Cause;
pub use claims::{
    ClaimCheck, Failure, check_partition, check_relation, missing_pairs, quasi_lumpability,
};
pub use comparison::{Comparison, Verdict, check_pair, refute_in_part};
pub use conditions::{JumpViolation, Pair, Violation, rate_gap};
pub use coupling::{Weight, weight_function};
pub use hints::NearMiss;
pub use least::Least;
pub use matching::matching_tolerance;
pub use quotient::{Quotient, quotient};
pub use relation::Relation;
pub use search::PAIR_BUDGET;
pub use split::Split;
pub(crate) use strong::strong_classes_up_to;
pub use strong::{lump, strong_classes};
pub use textbook::textbook;
pub use trade_off::TradeOffPoint;
pub use uniform::{UniformPair, Uniformization, uniformize_pair};
