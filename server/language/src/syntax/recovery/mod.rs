//! Recovery from syntax errors: `locate` finds the token at fault, `message` and `typos` say what
//! is wrong, and `repair` changes a `patched` copy of the text until that parses.

mod locate;
mod message;
mod oversized;
mod patched;
mod property_end;
mod repair;
mod typos;
mod updates;

pub(super) use locate::ErrorLocator;
pub(super) use oversized::blank_oversized;
pub(super) use patched::{PatchedText, blanked};
pub(super) use repair::{Repair, repair};
pub(crate) use typos::TYPOGRAPHIC_MINUS;
