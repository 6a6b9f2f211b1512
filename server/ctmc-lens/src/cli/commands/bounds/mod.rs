mod acceleration;
mod entry;
mod keys;

use std::path::PathBuf;

use clap::Args;
use ctmc_lens_ide::pictures::{plot, plots_svg};
use ctmc_lens_ide::wording::{Depth, query_text, rate_change_text};
use ctmc_lens_ide::{Options, Settings};
use ctmc_lens_language::extension;
use ctmc_lens_language::study::Stated;
use schemars::JsonSchema;
use serde::Serialize;

use crate::cli::asked::{Asked, require_one};
use crate::cli::context::Context;
use crate::cli::failure::Failure;
use crate::cli::files::{self, bytes};
use crate::cli::options::number;
use crate::cli::questions::Questions;
use crate::cli::task::{Status, Task};
use entry::Entry;
pub use entry::NO_SPREAD;
use keys::{Key, Keys};

#[derive(Args)]
pub struct Bounds {
    #[command(flatten)]
    questions: Questions,
    #[command(flatten)]
    spread: Spread,
    /// Compute only these results
    #[arg(long, value_name = "KEY,…", value_delimiter = ',')]
    only: Vec<Key>,
    /// Also draw each query's value and every bound over time, into one SVG file
    #[arg(long, value_name = "F")]
    plot: Option<PathBuf>,
    /// Give the plot's values a logarithmic axis
    #[arg(long, requires = "plot")]
    log: bool,
}

#[derive(Args)]
pub struct Spread {
    /// How far each rate may be off, as in 0.05 or 5%, for the rate envelope
    #[arg(long, value_name = "SPREAD", allow_negative_numbers = true)]
    #[arg(value_parser = |text: &str| number(text, Stated::SPREAD))]
    pub rates: Option<f64>,
}

/// Each query's value, and how far it can move.
#[derive(Serialize, JsonSchema)]
pub struct Results {
    queries: Vec<Entry>,
    /// The plot, if one was written.
    files: Vec<String>,
}

impl Task for Bounds {
    type Output = Results;

    fn adjust(&self, settings: &mut Settings, _: &mut Options) {
        settings.flags.spread = self.spread.rates;
    }

    fn run(&self, context: &Context) -> Result<Status, Failure> {
        if let Some(path) =
            self.plot.as_ref().filter(|path| !matches!(&*extension(path), "" | "svg"))
        {
            return Err(format!(
                "--plot writes SVG, but `{}` does not end in .svg",
                path.display()
            )
            .into());
        }
        let files = self.questions.open(context)?;
        let mut all = self.questions.list(context, &files)?;
        if self.only == [Key::RateEnvelope] && all.iter().all(|one| one.analysis.spread.is_none()) {
            return Err(NO_SPREAD.into());
        }
        // Text would spoil a picture on standard output.
        if !self.plot.as_deref().is_some_and(files::is_standard_output) {
            let is_alone = all.len() == 1;
            all.iter_mut().for_each(|asked| self.show(context, asked, is_alone));
        }
        let files = self.draw(context, &all)?;
        if context.output.is_json {
            context.output.json(&Results { queries: Vec::new(), files });
        } else if !files.is_empty() {
            context.output.paragraph(&format!("wrote {}", files.join(", ")));
        }
        Ok(Status::Done)
    }
}

impl Bounds {
    /// Computes one query's results and prints them.
    fn show(&self, context: &Context, asked: &mut Asked, is_alone: bool) {
        let (output, keys) = (&context.output, Keys(&self.only));
        asked.prepare(context, keys.parts().value);
        if output.is_json {
            output.json_item("queries", &Entry::of(asked, keys));
        } else if let Some(question) = asked.introduce(context, is_alone) {
            // In parts, so that each delays only those after it.
            if keys.parts().value {
                output.text(&query_text(question, Depth::PROBABILITY));
            }
            output.text(&query_text(question, keys.depth()));
            if self.only.contains(&Key::Acceleration)
                || (self.only.is_empty() && question.paper().is_ok())
            {
                output.text(&rate_change_text(question));
            }
        }
    }

    /// Returns the names of the files written.
    fn draw(&self, context: &Context, all: &[Asked]) -> Result<Vec<String>, Failure> {
        let Some(path) = &self.plot else { return Ok(Vec::new()) };
        require_one(all)?;
        let (mut plots, mut refusals) = (Vec::new(), Vec::new());
        for asked in all.iter().filter(|asked| asked.question.is_ok()) {
            match plot(&asked.analysis, Some(asked.index), Some(asked.chain)) {
                Ok(plot) => plots.push(plot),
                Err(refusal) => refusals.push(format!("{} is not drawn: {refusal}", asked.title())),
            }
        }
        if plots.is_empty() {
            return Err(refusals.join("\n").into());
        }
        refusals.iter().for_each(|refusal| context.output.note(refusal));
        files::write(context, vec![(path.clone(), bytes(&plots_svg(&plots, self.log)))])
    }
}
