use std::path::PathBuf;

use clap::Args;
use ctmc_lens_ide::generated::{split, uniformized};
use schemars::JsonSchema;
use serde::Serialize;

use crate::cli::compared::ComparedFlags;
use crate::cli::context::Context;
use crate::cli::failure::Failure;
use crate::cli::files::{self, bytes};
use crate::cli::json::{Tolerance, Written};
use crate::cli::task::{Status, Task};

#[derive(Args)]
pub struct Split {
    #[command(flatten)]
    compared: ComparedFlags,
    /// The folder to write into, which is made if need be
    #[arg(long, short, value_name = "DIR")]
    out: PathBuf,
    /// Write instead two uniform chains that enclose two (0,δ)-bisimilar ones
    #[arg(long)]
    uniformized: bool,
}

/// The two chains that the written ones lie between.
#[derive(Serialize, JsonSchema)]
pub struct Between {
    chains: [String; 2],
    tolerance: Tolerance,
}

impl Task for Split {
    type Output = Written<Between>;

    fn run(&self, context: &Context) -> Result<Status, Failure> {
        let opened = self.compared.open(context)?;
        let (analysis, contest) = (opened.analysis(context), &opened.contest);
        let [left, right] = contest.names();
        let (documents, summary) = if self.uniformized {
            let document = uniformized(&analysis, contest)?;
            (
                vec![document],
                format!("{left} and {right} lie between the uniform chains Slow and Fast"),
            )
        } else {
            let documents = split(&analysis, contest)?;
            (documents.into(), format!("{left} ~(ε,0) M' ~(0,δ) N' ~ {right}"))
        };
        std::fs::create_dir_all(&self.out)
            .map_err(|error| format!("cannot make the folder `{}`: {error}", self.out.display()))?;
        let contents = documents.iter().map(|one| (self.out.join(&one.name), bytes(&one.text)));
        let files = files::write(context, contents.collect())?;
        let chains = [left, right];
        let facts = Between { chains, tolerance: analysis.tolerance.into() };
        let left_out = documents.first().map(|first| first.left_out()).unwrap_or_default();
        files::announce(context, &summary, &Written { facts, files, left_out });
        Ok(Status::Done)
    }
}
