//! Earlier names of public items.

use super::grammar::Grammar;
use super::statements::{StatementContext, context_at};

#[deprecated(note = "use `StatementContext`")]
#[doc(hidden)]
pub type Place = StatementContext;

#[deprecated(note = "use `context_at`")]
#[doc(hidden)]
pub fn place(grammar: Grammar, text: &str, offset: usize) -> StatementContext {
    context_at(grammar, text, offset)
}
