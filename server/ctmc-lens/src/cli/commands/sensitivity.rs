use clap::Args;
use ctmc_lens_ide::analysis::{Influence, InfluenceKind};
use ctmc_lens_ide::present::{Depth, influence_sheet, query_sheet};
use ctmc_lens_language::Span;
use serde_json::{Value, json};

use crate::cli::context::Context;
use crate::cli::failure::Failure;
use crate::cli::questions::{Questions, analysed};
use crate::cli::task::{Status, Task};

#[derive(Args)]
pub struct Sensitivity {
    #[command(flatten)]
    questions: Questions,
}

impl Task for Sensitivity {
    type Output = serde_json::Value;

    fn run(&self, context: &Context) -> Result<Status, Failure> {
        let snapshots = self.questions.open(context)?;
        let mut questions = self.questions.list(context, &snapshots)?;
        let mut objects = Vec::new();
        for question in &mut questions {
            let analysis = &question.analysis;
            let fail = |halt| context.failure(analysis.snapshot, halt);
            let mut object = question.json();
            if let Ok(problem) = &question.problem {
                match analysis.influences(problem, question.chain).map_err(fail)? {
                    Ok(ranked) => {
                        let probability = analysis.probability(problem).map_err(fail)?.low.value;
                        object["probability"] = json!(probability);
                        object["rates"] =
                            ranked.iter().map(|one| influence(context, one, probability)).collect();
                    }
                    Err(reason) => {
                        question.problem = Err(reason.to_owned());
                        object = question.json();
                    }
                }
            }
            objects.push(object);
        }
        analysed(&questions).map(drop)?;
        if context.output.is_json {
            context.output.json(&json!({ "queries": objects }));
            return Ok(Status::Done);
        }
        for question in &questions {
            context.output.paragraph(&question.title());
            if let Ok(problem) = &question.problem {
                context.output.text(&query_sheet(&question.analysis, problem, Depth::PROBABILITY));
                context.output.text(&influence_sheet(&question.analysis, problem, question.chain));
            }
        }
        Ok(Status::Done)
    }
}

fn influence(context: &Context, influence: &Influence, probability: f64) -> Value {
    let Influence { kind, name, source, span, change } = influence;
    let mut object =
        if *span == Span::default() { json!({}) } else { json!(context.page(source).place(*span)) };
    object["kind"] = json!(match kind {
        InfluenceKind::Constant => "constant",
        InfluenceKind::Command => "command",
        InfluenceKind::Transition => "transition",
    });
    object["name"] = json!(name);
    object["change"] = json!(change);
    object["relative_change"] = json!((probability > 0.0).then(|| change / probability));
    object
}
