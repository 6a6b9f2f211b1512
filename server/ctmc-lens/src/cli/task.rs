//! What all commands have in common.

use std::process::ExitCode;

use clap::Args;
use ctmc_lens_ide::{Options, Settings};
use schemars::JsonSchema;

use super::context::Context;
use super::failure::Failure;
pub use super::output::Status;

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        Self::from(status as u8)
    }
}

/// A command with its own flags.
pub trait Task: Args {
    /// What it prints with `--json`.
    type Output: JsonSchema;

    /// Whether `--const` may give a constant one value after another.
    const TAKES_SWEEPS: bool = false;

    /// Adds what the command's own flags state.
    fn adjust(&self, _settings: &mut Settings, _options: &mut Options) {}

    fn run(&self, context: &Context) -> Result<Status, Failure>;
}
