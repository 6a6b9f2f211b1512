//! Text to chain: syntax trees, checking, PRISM exploration and explicit formats.
//!
//! A [`Source`] is a parsed file. A [`checked::CheckedFile`] is what it asks for, with its names resolved.
//! A [`Model`] is one of its chains with the states known.

pub mod ast;
pub mod checked;
mod compat;
mod ctmc;
mod decode;
mod definition;
mod diagnostic;
mod earnings;
pub mod explicit;
pub mod export;
pub mod functions;
mod lower;
mod model;
pub mod names;
pub mod parametric;
pub mod prism;
pub mod property;
mod scope;
mod source;
mod span;
mod spelling;

pub mod syntax;
mod table;
pub mod term;

#[allow(deprecated)]
pub use compat::study;
pub use decode::{Storage, decode};
#[deprecated = "use `ChainSource`"]
#[doc(hidden)]
pub use definition::ChainSource as Subject;
pub use definition::{Body, ChainSource, Definition, RewardStructure};
pub use diagnostic::{Code, Diagnostic, Edit, Fix, LimitNames, Related, Severity, limit_names};
pub use earnings::{Earnings, RewardItem, WrittenState};
pub use model::{Model, RewardError, RewardFault, States};
pub use scope::{Given, Typed, Vocabulary};
pub use source::{FileKind, Source, extension};
pub use span::Span;
pub use table::{JumpRewards, RewardTable, Table, jump_rewards_of};
