//! The names of the first release, over today's code. Nothing of ours uses them.

#![allow(deprecated)]

use crate::syntax::{Grammar, StatementContext, context_at};

#[deprecated = "use `checked`"]
#[doc(hidden)]
pub mod study {
    pub use crate::checked::{
        CheckedFile as Study, Claim, ClaimKind, ClaimedPair, Context, FileError, Files, Predicates,
        Query, QueryKind, Request, Side, StateRef, Stated, UntilQuery, fault_elsewhere,
        parse_constants,
    };
}

#[deprecated = "use `context_at`"]
#[doc(hidden)]
pub fn place(grammar: Grammar, text: &str, offset: usize) -> StatementContext {
    context_at(grammar, text, offset)
}
