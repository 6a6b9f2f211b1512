//! Editor features and cached analyses, as plain data.

pub mod actions;
pub mod analysis;
pub mod annotations;
mod cache;
mod compat;
pub mod diagnostics;
pub mod disk;
pub mod editing;
mod edits;
pub mod generated;
pub mod hints;
pub mod hover;
pub mod lenses;
pub mod pictures;
pub mod queries;
mod relevance;
mod settings;
mod snapshot;
pub mod stepper;
pub mod text;
pub mod threads;
pub mod wording;
pub mod workspace;

pub use cache::{Cache, Shared};
#[allow(deprecated)]
pub use compat::views::{documents, present, report};
pub use settings::{HintKinds, Options, Settings};
pub use snapshot::Snapshot;
