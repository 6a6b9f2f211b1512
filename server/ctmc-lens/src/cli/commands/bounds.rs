use std::path::PathBuf;

use clap::{Args, ValueEnum};
use ctmc_lens_chain::bounds::Variation;
use ctmc_lens_ide::Settings;
use ctmc_lens_ide::analysis::{Analysis, Halt, Problem};
use ctmc_lens_ide::pictures::{plot, plots_svg};
use ctmc_lens_ide::present::{Depth, query_sheet, rate_change_sheet, words};
use ctmc_lens_language::study::Stated;
use serde_json::{Value, json};

use crate::cli::context::Context;
use crate::cli::failure::Failure;
use crate::cli::files::{self, bytes};
use crate::cli::json::{self, finite, put};
use crate::cli::options::number;
use crate::cli::questions::{Question, Questions, analysed};
use crate::cli::task::{Status, Task};

const NO_SPREAD: &str = "no spread of rates is given; add --rates 5% or `rates within 5%;`";

#[derive(Args)]
pub struct Bounds {
    #[command(flatten)]
    questions: Questions,
    #[command(flatten)]
    spread: Spread,
    /// Compute only these results
    #[arg(long, value_name = "KEY,…", value_delimiter = ',')]
    only: Vec<Key>,
    /// Also draw each query's probability and every bound over time, into one SVG file
    #[arg(long, value_name = "F")]
    plot: Option<PathBuf>,
    /// Give the plot's probabilities a logarithmic axis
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

#[derive(Clone, Copy, PartialEq, ValueEnum)]
#[value(rename_all = "snake_case")]
enum Key {
    Probability,
    Precision,
    Envelope,
    RateEnvelope,
    UniformizationBound,
    CombinedBound,
    Acceleration,
}

impl Bounds {
    fn depth(&self) -> Depth {
        let has = |key| self.only.is_empty() || self.only.contains(&key);
        Depth {
            probability: has(Key::Probability) || has(Key::Precision),
            envelope: has(Key::Envelope),
            rate_envelope: has(Key::RateEnvelope),
            uniformization: has(Key::UniformizationBound),
            combined: has(Key::CombinedBound),
            acceleration: has(Key::Acceleration),
        }
    }

    /// Returns the names of the files written, if a plot is asked for.
    fn draw(
        &self,
        context: &Context,
        questions: &[Question],
    ) -> Result<Option<Vec<String>>, Failure> {
        let Some(path) = &self.plot else { return Ok(None) };
        let ending = path.extension().map(|ending| ending.to_string_lossy().to_lowercase());
        if ending.is_some_and(|ending| ending != "svg") {
            return Err(format!(
                "--plot writes SVG, but `{}` does not end in .svg",
                path.display()
            )
            .into());
        }
        let plots = analysed(questions)?
            .map(|(one, _)| plot(&one.analysis, Some(one.index), Some(one.chain)));
        let svg = plots_svg(&plots.collect::<Result<Vec<_>, _>>()?, self.log);
        files::write(context, vec![(path.clone(), bytes(&svg))]).map(Some)
    }
}

impl Task for Bounds {
    type Output = serde_json::Value;

    fn adjust(&self, settings: &mut Settings) {
        settings.flags.spread = self.spread.rates;
    }

    fn run(&self, context: &Context) -> Result<Status, Failure> {
        let snapshots = self.questions.open(context)?;
        let (questions, depth) = (self.questions.list(context, &snapshots)?, self.depth());
        if self.only == [Key::RateEnvelope]
            && questions.iter().all(|one| one.analysis.spread.is_none())
        {
            return Err(NO_SPREAD.into());
        }
        let written = self.draw(context, &questions)?;
        if written.as_ref().is_some_and(Vec::is_empty) {
            // The picture went to standard output, and text after it would spoil it.
            return Ok(Status::Done);
        }
        let mut object = json!({});
        if context.output.is_json {
            object["queries"] = questions.iter().map(|question| results(question, depth)).collect();
        } else {
            for question in &questions {
                context.output.paragraph(&question.title());
                if let Ok(problem) = &question.problem {
                    // Printed in two parts, so that the spectral bounds delay only their own.
                    let (analysis, first) =
                        (&question.analysis, Depth { acceleration: false, ..depth });
                    context.output.text(&query_sheet(analysis, problem, first));
                    if depth.acceleration {
                        context.output.text(&rate_change_sheet(analysis, problem));
                    }
                }
            }
        }
        files::announce(
            context,
            "",
            &json::Written {
                facts: object,
                files: written.unwrap_or_default(),
                left_out: Vec::new(),
            },
        );
        // A bound may be out of reach. Without the probability, the job is not done.
        for Question { analysis, problem, .. } in questions.iter().filter(|_| depth.probability) {
            if let Ok(problem) = problem {
                analysis
                    .probability(problem)
                    .map_err(|halt| context.failure(analysis.snapshot, halt))?;
            }
        }
        Ok(Status::Done)
    }
}

fn results(question: &Question, depth: Depth) -> Value {
    let (analysis, mut object) = (&question.analysis, question.json());
    let mut add =
        |key, is_asked: bool, compute: &dyn Fn(&Problem) -> Result<Value, String>| match &question
            .problem
        {
            Ok(problem) if is_asked => put(&mut object, key, compute(problem)),
            Err(_) if is_asked => object[key] = Value::Null,
            _ => {}
        };
    let cause = |halt: Halt| analysis.cause(&halt);
    let probability = |problem: &Problem| analysis.probability(problem).map_err(cause);
    let bound = |bound: Result<f64, Halt>| Ok(json!(finite(bound.map_err(cause)?)?));
    add("probability", depth.probability, &|problem| {
        Ok(json::probability(probability(problem)?, problem.model.initial().len()))
    });
    add("precision", depth.probability, &|problem| Ok(json!(probability(problem)?.error())));
    add("uniformization_bound", depth.uniformization, &|problem| {
        bound(analysis.uniformization_bound(problem))
    });
    add("combined_bound", depth.combined, &|problem| bound(analysis.combined_bound(problem)));
    add("acceleration", depth.acceleration, &|problem| acceleration(analysis, problem));

    let threshold = question.problem.as_ref().ok().and_then(Problem::threshold);
    if let Some(threshold) = threshold {
        add("holds", depth.probability, &|problem| {
            Ok(json!(threshold.decide(probability(problem)?.interval())))
        });
    }
    let bisimilar: fn(&Analysis, &Problem) -> _ = |analysis, _| Ok(analysis.bisimilar());
    let envelopes = [
        ("envelope", "envelope_holds_for", depth.envelope, bisimilar),
        ("rate_envelope", "rate_envelope_holds_for", depth.rate_envelope, rate_variation),
    ];
    for (key, verdict_key, is_asked, variation) in envelopes {
        add(key, is_asked, &|problem| {
            analysis
                .envelope(problem, variation(analysis, problem)?)
                .map(json::interval)
                .map_err(cause)
        });
        if let Some(threshold) = threshold {
            add(verdict_key, is_asked, &|problem| {
                let robustness =
                    analysis.robustness(problem, threshold, variation(analysis, problem)?);
                Ok(json!(robustness.map_err(cause)?.as_str()))
            });
        }
    }
    object["tolerance"] = json::tolerance(analysis.tolerance);
    object["rate_spread"] = json!(analysis.spread);
    object
}

pub fn rate_variation(analysis: &Analysis, problem: &Problem) -> Result<Variation, String> {
    analysis.rate_variation(problem).ok_or_else(|| match analysis.spread {
        Some(_) => words::SPREAD_IS_LOST.to_owned(),
        None => NO_SPREAD.to_owned(),
    })
}

fn acceleration(analysis: &Analysis, problem: &Problem) -> Result<Value, String> {
    let cause = |halt: Halt| analysis.cause(&halt);
    let change = analysis.rate_change(problem).map_err(cause).flatten();
    let spectral = analysis.spectral_bounds(problem).map_err(cause).flatten();
    let best = analysis.rate_change_bound(problem).map_err(cause)?;
    let mut object = json!({ "bound": best.value, "bound_name": best.name });
    let values = [
        ("faster", change.clone().map(|change| change.faster.value)),
        ("slower", change.clone().map(|change| change.slower.value)),
        ("precision", change.clone().map(|change| change.faster.error.max(change.slower.error))),
        ("erlang", change.clone().map(|change| change.erlang)),
        ("markov", change.and_then(|change| change.markov)),
        ("spectral", spectral.clone().map(|spectral| spectral.bound)),
        ("spectral_per_term", spectral.clone().map(|spectral| spectral.per_term)),
        ("second_eigenvalue", spectral.map(|spectral| spectral.second_eigenvalue)),
    ];
    for (key, value) in values {
        put(&mut object, key, value.and_then(finite));
    }
    let peak = analysis.peak(problem).map_err(cause).map(|facts| {
        json!((*facts).0.as_ref().map(|peak| json!({
            "time": peak.time, "faster": peak.difference.value, "searched_until": peak.searched_until,
        })))
    });
    put(&mut object, "peak", peak);
    Ok(object)
}
