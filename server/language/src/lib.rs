//! Text to chain: syntax trees, checking, PRISM exploration and explicit formats.
//!
//! A [`Source`] is a parsed file. A [`study::Study`] is what it asks for, with its names resolved.
//! A [`Model`] is one of its chains with the states known.

pub mod ast;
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
pub mod study;
pub mod syntax;
mod table;
pub mod term;

pub use decode::{Storage, decode};
pub use definition::{Body, Definition, RewardStructure, Subject};
pub use diagnostic::{Code, Diagnostic, Edit, Fix, LimitNames, Related, Severity, limit_names};
pub use earnings::{Earnings, RewardItem, WrittenState};
pub use model::{Model, RewardError, RewardFault, States};
pub use scope::{Given, Typed, Vocabulary};
pub use source::{FileKind, Source, extension};
pub use span::Span;
pub use table::{JumpRewards, RewardTable, Table, jump_rewards_of};
