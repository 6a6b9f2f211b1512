//! The released paths of what users read and see.

#![allow(deprecated)]

#[deprecated = "use `generated`"]
#[doc(hidden)]
pub mod documents {
    pub use crate::generated::{
        Document, DocumentRequest, EnvelopeKind, Language, QuotientDocument, Refusal,
        WorstCaseDocument, comparison_with, documents, quotient, split, state_space, uniformized,
        worst_case,
    };
}

#[deprecated = "use `annotations`, `lenses` and `diagnostics`"]
#[doc(hidden)]
pub mod report {
    pub use crate::annotations::{Annotations as Report, Mark};
    pub use crate::diagnostics::{commands_behind, culprits};
    pub use crate::lenses::{Action, Lens};
}

#[deprecated = "use `wording`"]
#[doc(hidden)]
pub mod present {
    pub use crate::wording::{
        Depth, RichText as Sheet, budget_sheet, chain_of_causes, claim_text as claim_sheet,
        comparison_text as comparison_sheet, drift_text as drift_sheet, influence_sheet, numbers,
        pair_bounds_table, query_sheet, rate_change_sheet, relation_facts, violation, words,
    };
}
