use std::path::PathBuf;

use clap::Args;
use ctmc_lens_ide::generated::{QuotientDocument, quotient};
use ctmc_lens_ide::wording::numbers::count;
use ctmc_lens_ide::wording::words;
use schemars::JsonSchema;
use serde::Serialize;

use crate::cli::context::Context;
use crate::cli::failure::Failure;
use crate::cli::files::{self, bytes};
use crate::cli::json::{Tolerance, Written};
use crate::cli::task::{Status, Task};

#[derive(Args)]
pub struct Quotient {
    /// A model, or a property file
    file: PathBuf,
    /// The .ctmc file to write
    #[arg(long, short, value_name = "F")]
    out: PathBuf,
    /// The chain of a file that has several [default: its first]
    #[arg(long, value_name = "NAME")]
    chain: Option<String>,
}

/// How much smaller the chain became.
#[derive(Serialize, JsonSchema)]
pub struct Merged {
    chain: String,
    states_before: usize,
    states_after: usize,
    tolerance: Tolerance,
}

impl Task for Quotient {
    type Output = Written<Merged>;

    fn run(&self, context: &Context) -> Result<Status, Failure> {
        let snapshot = context.open_alone(&self.file)?;
        context.require_queries(&snapshot)?;
        let (chain, model) = context.chain(&snapshot, self.chain.as_deref())?;
        let analysis = context.analysis(&snapshot);
        let QuotientDocument { document, states_before, states_after } =
            quotient(&analysis, chain)?;
        let files = files::write(context, vec![(self.out.clone(), bytes(&document.text))])?;
        let summary = format!(
            "{}: {} → {}, checked to be bisimilar at {}",
            model.subject.name,
            count(states_before, "state"),
            count(states_after, "state"),
            words::tolerance(analysis.tolerance)
        );
        let (chain, tolerance) = (model.subject.name, analysis.tolerance.into());
        let facts = Merged { chain, states_before, states_after, tolerance };
        files::announce(
            context,
            &summary,
            &Written { facts, files, left_out: document.left_out() },
        );
        Ok(Status::Done)
    }
}
