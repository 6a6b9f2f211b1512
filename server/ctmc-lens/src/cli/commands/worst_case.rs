use std::path::PathBuf;

use clap::{Args, ValueEnum};
use ctmc_lens_chain::bounds::Side;
use ctmc_lens_ide::Settings;
use ctmc_lens_ide::generated::{EnvelopeKind, worst_case};
use ctmc_lens_ide::wording::{numbers, words};
use serde_json::json;

use super::bounds::{Spread, rate_variation};
use crate::cli::context::Context;
use crate::cli::failure::Failure;
use crate::cli::files::{self, bytes};
use crate::cli::json;
use crate::cli::questions::{Questions, only_one};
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

impl Task for WorstCase {
    type Output = serde_json::Value;

    fn adjust(&self, settings: &mut Settings) {
        settings.flags.spread = self.spread.rates;
    }

    fn run(&self, context: &Context) -> Result<Status, Failure> {
        let snapshots = self.questions.open(context)?;
        let questions = self.questions.list(context, &snapshots)?;
        let (question, problem) = only_one(&questions, "a worst case")?;
        let analysis = &question.analysis;
        let (kind, variation) = match (self.envelope, self.spread.rates) {
            (Some(Envelope::Bisimilar), _) | (None, None) => {
                (EnvelopeKind::Bisimulation, analysis.bisimilar())
            }
            _ => (EnvelopeKind::Rates, rate_variation(analysis, problem)?),
        };
        let side = match self.side {
            End::Upper => Side::Upper,
            End::Lower => Side::Lower,
        };
        let envelope = analysis
            .envelope(problem, variation)
            .map_err(|halt| context.failure(analysis.snapshot, halt))?;
        let worst = worst_case(analysis, question.index, question.chain, side, kind)?;
        let written = files::write(context, vec![(self.out.clone(), bytes(&worst.document.text))])?;
        let summary = format!(
            "{}\n{}: {}\nin the chain written: P {}",
            question.title(),
            words::variation(variation),
            numbers::interval(envelope),
            numbers::estimate(worst.probability, 6)
        );
        let mut object = question.json();
        object["envelope"] = json::interval(envelope);
        object["probability"] = json!(worst.probability.value);
        object["precision"] = json!(worst.probability.error);
        files::announce(
            context,
            &summary,
            &json::Written { facts: object, files: written, left_out: Vec::new() },
        );
        Ok(Status::Done)
    }
}
