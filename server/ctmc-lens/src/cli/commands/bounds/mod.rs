mod acceleration;
mod entry;
mod keys;
mod range;
mod sweep;
mod window;

use std::path::PathBuf;

use clap::Args;
use ctmc_lens_ide::analysis::{Absence, Halt, SweepTable};
use ctmc_lens_ide::pictures::{plot, plots_svg, sweep_plot};
use ctmc_lens_ide::wording::{Depth, query_text, range_text, rate_change_text};
use ctmc_lens_ide::{Options, Settings};
use ctmc_lens_language::checked::{Stated, VaryFlag, parse_vary};
use ctmc_lens_language::extension;
use schemars::JsonSchema;
use serde::Serialize;

use crate::cli::asked::{Asked, require_one};
use crate::cli::context::Context;
use crate::cli::failure::Failure;
use crate::cli::files::{self, bytes};
use crate::cli::interrupt::cancel_on_interrupt;
use crate::cli::options::number;
use crate::cli::questions::Questions;
use crate::cli::task::{Status, Task};
use entry::Entry;
pub use entry::NO_SPREAD;
use keys::{Key, Keys};
use range::NO_RANGE;
use sweep::{Format, Sweeping};

#[derive(Args)]
pub struct Bounds {
    #[command(flatten)]
    questions: Questions,
    #[command(flatten)]
    spread: Spread,
    /// Let a constant vary, as in fail=20% or repair=0.25..2, for a proven range; may be repeated
    #[arg(long, value_name = "NAME=RANGE", value_parser = parse_vary)]
    vary: Vec<VaryFlag>,
    /// Print a table for a spreadsheet, with a row for each query and each point of a sweep
    #[arg(long, conflicts_with = "json")]
    csv: bool,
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

    const TAKES_SWEEPS: bool = true;

    fn adjust(&self, settings: &mut Settings, options: &mut Options) {
        options.ranges.vary = self.vary.clone();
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
        self.check_vary(context)?;
        let files = self.questions.open(context)?;
        let mut all = self.questions.list(context, &files)?;
        if self.only == [Key::RateEnvelope] && all.iter().all(|one| one.analysis.spread.is_none()) {
            return Err(NO_SPREAD.into());
        }
        let varies = all.iter().any(|one| !one.analysis.study.varied().is_empty());
        if self.only == [Key::Range] && !varies && self.vary.is_empty() {
            return Err(NO_RANGE.into());
        }
        let (format, is_plotted) = (self.format(context), self.plot.is_some());
        let sweeping = Sweeping { context, keys: Keys(&self.only), format, is_plotted };
        let has_rows =
            self.csv || all.iter().any(|one| !sweeping.grid(one.analysis.study).names.is_empty());
        if has_rows || varies {
            cancel_on_interrupt(&context.work);
        }
        let mut sweeps = Vec::new();
        if has_rows {
            sweeps = sweeping.run(&all);
        } else if format != Format::Nothing {
            let is_alone = all.len() == 1;
            for asked in &mut all {
                self.show(context, asked, is_alone);
                context.work.check_cancelled().map_err(|_| "interrupted; what is printed holds")?;
            }
        }
        let files = self.draw(context, &all, &sweeps)?;
        if context.output.is_json {
            context.output.json(&Results { queries: Vec::new(), files });
        } else if !files.is_empty() && self.csv {
            context.output.note(&format!("wrote {}", files.join(", ")));
        } else if !files.is_empty() {
            context.output.paragraph(&format!("wrote {}", files.join(", ")));
        }
        Ok(Status::Done)
    }
}

impl Bounds {
    fn format(&self, context: &Context) -> Format {
        match self.plot.as_deref().is_some_and(files::is_standard_output) {
            // Text would spoil a picture on standard output.
            true => Format::Nothing,
            false if self.csv => Format::Csv,
            false if context.output.is_json => Format::Json,
            false => Format::Table,
        }
    }

    fn check_vary(&self, context: &Context) -> Result<(), Failure> {
        for (position, VaryFlag { name, .. }) in self.vary.iter().enumerate() {
            if self.vary[..position].iter().any(|other| other.name == *name) {
                return Err(format!("--vary: `{name}` is given twice").into());
            }
            if context.options.ranges.sweeps.iter().any(|sweep| sweep.name == *name) {
                return Err(format!("`{name}` is swept by --const, so it cannot also vary").into());
            }
        }
        Ok(())
    }

    /// Computes the range, and tells what is wrong with it. People also get the result.
    fn show_range(&self, context: &Context, asked: &Asked) {
        let question = asked.question.as_ref().ok().filter(|_| Keys(&self.only).has(Key::Range));
        let Some((question, range)) = question.and_then(|own| Some((own, own.range()?))) else {
            return;
        };
        match range {
            Err(Absence::Halt(Halt::Pending)) => {}
            Err(Absence::Halt(halt)) => {
                context.output.fail(context.failure(asked.analysis.snapshot, halt))
            }
            _ if context.output.is_json => {}
            Err(Absence::Unavailable(reason)) => {
                context.output.paragraph(&format!("no range: {reason}"))
            }
            Ok(range) => context.output.text(&range_text(question, &range)),
        }
    }

    /// Computes one query's results and prints them.
    fn show(&self, context: &Context, asked: &mut Asked, is_alone: bool) {
        let (output, keys) = (&context.output, Keys(&self.only));
        asked.prepare(context, keys.parts().value);
        if output.is_json {
            self.show_range(context, asked);
            output.json_item("queries", &Entry::of(asked, keys));
        } else if let Some(question) = asked.introduce(context, is_alone) {
            // In parts, so that each delays only those after it.
            if keys.parts().value {
                output.text(&query_text(question, Depth::PROBABILITY));
            }
            self.show_range(context, asked);
            // Unless they are named, the paper's bounds are not missed where they do not apply.
            let is_paper_shown = keys.is_chosen() || question.paper().is_ok();
            output.text(&query_text(question, keys.depth(is_paper_shown)));
            if is_paper_shown && keys.has(Key::Acceleration) {
                output.text(&rate_change_text(question));
            }
        }
    }

    /// Returns the names of the files written.
    fn draw(
        &self,
        context: &Context,
        all: &[Asked],
        sweeps: &[SweepTable],
    ) -> Result<Vec<String>, Failure> {
        let Some(path) = &self.plot else { return Ok(Vec::new()) };
        require_one(all)?;
        let (mut plots, mut refusals) = (Vec::new(), Vec::new());
        for (position, asked) in all.iter().enumerate() {
            let Ok(question) = &asked.question else { continue };
            let swept = sweeps.get(position).filter(|table| !table.names.is_empty());
            let alone = || plot(&asked.analysis, Some(asked.index), Some(asked.chain));
            match swept.map_or_else(alone, |table| Ok(sweep_plot(question, table))) {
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
