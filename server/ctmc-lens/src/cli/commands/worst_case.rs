use std::path::PathBuf;

use clap::{Args, ValueEnum};
use ctmc_lens_chain::measure::{Side, Variation};
use ctmc_lens_ide::analysis::Absence;
use ctmc_lens_ide::generated::{EnvelopeKind, worst_case};
use ctmc_lens_ide::wording::{answers, numbers, words};
use ctmc_lens_ide::{Options, Settings};
use schemars::JsonSchema;
use serde::Serialize;

use super::bounds::{NO_SPREAD, Spread};
use crate::cli::asked::only_one;
use crate::cli::context::Context;
use crate::cli::failure::Failure;
use crate::cli::files::{self, bytes};
use crate::cli::json::{Ends, Head, Unavailable, ValueKeys, Written};
use crate::cli::questions::Questions;
use crate::cli::task::{Status, Task};

#[derive(Args)]
pub struct WorstCase {
    #[command(flatten)]
    questions: Questions,
    /// The end of the envelope to come close to
    #[arg(long, default_value = "upper")]
    side: End,
    /// The envelope [default: rates if --rates is given, else bisimilar]
    #[arg(long)]
    envelope: Option<Envelope>,
    #[command(flatten)]
    spread: Spread,
    /// The .ctmc file to write
    #[arg(long, short, value_name = "F")]
    out: PathBuf,
}

#[derive(Clone, Copy, ValueEnum)]
enum End {
    Upper,
    Lower,
}

#[derive(Clone, Copy, ValueEnum)]
enum Envelope {
    Bisimilar,
    Rates,
}

/// The query, and its number in the chain that was written.
#[derive(Serialize, JsonSchema)]
pub struct Attained {
    #[serde(flatten)]
    head: Head,
    envelope: Ends,
    #[serde(flatten)]
    value: ValueKeys,
    #[serde(flatten)]
    unavailable: Unavailable,
}

impl Task for WorstCase {
    type Output = Written<Attained>;

    fn adjust(&self, settings: &mut Settings, _: &mut Options) {
        settings.flags.spread = self.spread.rates;
    }

    fn run(&self, context: &Context) -> Result<Status, Failure> {
        let files = self.questions.open(context)?;
        let mut all = self.questions.list(context, &files)?;
        let asked = only_one(&mut all, "a worst case")?;
        asked.prepare(context, false);
        let (analysis, question) =
            (&asked.analysis, asked.question.as_ref().map_err(|_| Failure::Told)?);
        let (kind, variation) = match (self.envelope, self.spread.rates) {
            (Some(Envelope::Bisimilar), _) | (None, None) => {
                (EnvelopeKind::Bisimulation, question.bisimilar())
            }
            _ => (EnvelopeKind::Rates, Variation::Rates(analysis.spread.ok_or(NO_SPREAD)?)),
        };
        let side = match self.side {
            End::Upper => Side::Upper,
            End::Lower => Side::Lower,
        };
        let fail = |absence| match absence {
            Absence::Halt(halt) => context.failure(analysis.snapshot, halt),
            Absence::Unavailable(reason) => {
                format!("{} has no worst case: {reason}", asked.title()).into()
            }
        };
        let envelope = question.envelope(variation).map_err(fail)?;
        let attained = question.worst_case(variation, side).map_err(fail)?.value;
        let document = worst_case(analysis, asked.index, asked.chain, side, kind)?.document;
        let files = files::write(context, vec![(self.out.clone(), bytes(&document.text))])?;
        let quantity = question.quantity().unwrap_or(question.kind());
        let summary = format!(
            "{}\n{}: {}\nin the chain written: {} {}",
            asked.title(),
            words::variation(variation),
            numbers::interval(envelope),
            answers::symbol(Some(quantity)),
            numbers::enclosed(attained, 6)
        );
        let mut unavailable = Unavailable::default();
        let value = ValueKeys::of_number(quantity, attained, &mut unavailable);
        let facts = Attained { head: asked.head(), envelope: envelope.into(), value, unavailable };
        files::announce(
            context,
            &summary,
            &Written { facts, files, left_out: document.left_out() },
        );
        Ok(Status::Done)
    }
}
