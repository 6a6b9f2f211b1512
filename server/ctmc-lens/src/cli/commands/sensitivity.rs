use clap::Args;
use ctmc_lens_ide::analysis::{self, Absence, Question, SensitivityKind};
use ctmc_lens_ide::wording::{Depth, query_text, sensitivity_text};
use ctmc_lens_language::Span;
use schemars::JsonSchema;
use serde::Serialize;

use crate::cli::asked::{Asked, require_one};
use crate::cli::context::Context;
use crate::cli::failure::Failure;
use crate::cli::json::{Head, Location, Unavailable, ValueKeys};
use crate::cli::questions::Questions;
use crate::cli::task::{Status, Task};

#[derive(Args)]
pub struct Sensitivity {
    #[command(flatten)]
    questions: Questions,
}

/// Which rates matter to each query.
#[derive(Default, Serialize, JsonSchema)]
pub struct Rankings {
    queries: Vec<Ranking>,
}

/// Which rates matter to one query.
#[derive(Serialize, JsonSchema)]
struct Ranking {
    #[serde(flatten)]
    head: Head,
    #[serde(flatten)]
    value: Option<ValueKeys>,
    /// The most influential first.
    #[serde(skip_serializing_if = "Option::is_none")]
    rates: Option<Vec<Rate>>,
    #[serde(flatten)]
    unavailable: Unavailable,
}

/// A constant, command or transition, with its place if it has one.
#[derive(Serialize, JsonSchema)]
struct Rate {
    #[schemars(extend("enum" = ["constant", "command", "transition"]))]
    kind: &'static str,
    name: String,
    #[serde(flatten)]
    place: Option<Location>,
    /// The change in the value for 1% more of it, to first order.
    change: f64,
    /// That change as a share of the value, unless the value is 0.
    relative_change: Option<f64>,
}

impl Task for Sensitivity {
    type Output = Rankings;

    fn run(&self, context: &Context) -> Result<Status, Failure> {
        let files = self.questions.open(context)?;
        let mut all = self.questions.list(context, &files)?;
        let (output, is_alone) = (&context.output, all.len() == 1);
        for asked in &mut all {
            asked.prepare(context, true);
            let mut ranked = None;
            match asked.question.as_ref().map(Question::sensitivities) {
                Ok(Ok(found)) => ranked = Some(found),
                Ok(Err(Absence::Halt(halt))) => asked.give_up(context, halt),
                Ok(Err(Absence::Unavailable(reason))) => asked.pass_over(reason),
                Err(_) => {}
            }
            if output.is_json {
                output.json_item("queries", &ranking(context, asked, ranked));
            } else if is_alone && asked.question.is_err() {
                break;
            } else if let Some(question) = asked.introduce(context, is_alone) {
                output.text(&query_text(question, Depth::PROBABILITY));
                output.text(&sensitivity_text(question));
            }
        }
        require_one(&all)?;
        if output.is_json {
            output.json(&Rankings::default());
        }
        Ok(Status::Done)
    }
}

fn ranking(
    context: &Context,
    asked: &Asked,
    ranked: Option<Vec<analysis::Sensitivity>>,
) -> Ranking {
    let (head, mut unavailable) = (asked.head(), Unavailable::default());
    let Ok(question) = &asked.question else {
        return Ranking { head, value: None, rates: None, unavailable };
    };
    let answer = question.value().map_err(|absence| asked.analysis.reason(&absence));
    let size = answer
        .as_ref()
        .ok()
        .and_then(|answer| answer.amount)
        .map(|own| own.hull().midpoint().abs());
    let rate = |one: analysis::Sensitivity| Rate {
        kind: match one.kind {
            SensitivityKind::Constant => "constant",
            SensitivityKind::Command => "command",
            SensitivityKind::Transition => "transition",
        },
        place: (one.span != Span::default()).then(|| context.page(&one.source).place(one.span)),
        name: one.name,
        change: one.change,
        relative_change: size.filter(|&size| size > 0.0).map(|size| one.change / size),
    };
    let value =
        Some(ValueKeys::new((question.kind(), question.quantity()), answer, &mut unavailable));
    let rates = ranked.map(|ranked| ranked.into_iter().map(rate).collect());
    Ranking { head, value, rates, unavailable }
}
