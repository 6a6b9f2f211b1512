use clap::Args;
use ctmc_lens_chain::bounds::Allowance;
use ctmc_lens_ide::analysis::{Analysis, Halt, Problem};
use ctmc_lens_ide::present::{Sheet, budget_sheet};
use ctmc_lens_ide::wording::numbers::{down, short};
use ctmc_lens_language::study::Stated;
use serde_json::{Value, json};

use crate::cli::context::Context;
use crate::cli::failure::Failure;
use crate::cli::json::{self, put};
use crate::cli::options::number;
use crate::cli::questions::{Question, Questions, analysed};
use crate::cli::task::{Status, Task};

const FRONTIER_POINTS: usize = 21;
const FRONTIER_POINTS_SHOWN: usize = 5;

#[derive(Args)]
pub struct Budget {
    #[command(flatten)]
    questions: Questions,
    /// The change in probability that you can accept [default: the query's `within`]
    #[arg(long, value_name = "θ", allow_negative_numbers = true)]
    #[arg(value_parser = |text: &str| number(text, Stated::THETA))]
    theta: Option<f64>,
}

impl Budget {
    fn theta(&self, problem: &Problem) -> Option<f64> {
        self.theta.or(problem.query.within.map(|(theta, _)| theta))
    }
}

impl Task for Budget {
    type Output = serde_json::Value;

    fn run(&self, context: &Context) -> Result<Status, Failure> {
        let snapshots = self.questions.open(context)?;
        let mut questions = self.questions.list(context, &snapshots)?;
        if analysed(&questions)?.all(|(_, problem)| self.theta(problem).is_none()) {
            return Err(
                "no query has a `within`; give the accepted change as in --theta 0.01".into()
            );
        }
        let mut objects = Vec::new();
        for question in &mut questions {
            let theta = question.problem.as_ref().ok().map(|problem| self.theta(problem));
            if theta == Some(None) {
                question.problem = Err("it has no `within`, and --theta is not given".to_owned());
            }
            let task = question.problem.as_ref().ok().zip(theta.flatten());
            if context.output.is_json {
                objects.push(
                    task.map_or(question.json(), |(problem, theta)| {
                        results(question, problem, theta)
                    }),
                );
            } else {
                context.output.paragraph(&question.title());
                if let Some((problem, theta)) = task {
                    context.output.text(&sheet(&question.analysis, problem, theta));
                }
            }
        }
        if context.output.is_json {
            context.output.json(&for_all(objects));
        }
        Ok(Status::Done)
    }
}

fn sheet(analysis: &Analysis, problem: &Problem, theta: f64) -> Sheet {
    let mut sheet = budget_sheet(analysis, problem, theta);
    let budget = analysis.budget(problem, theta).ok().filter(|budget| budget.max_delta() > 0.0);
    let points = budget.into_iter().flat_map(|budget| budget.frontier(FRONTIER_POINTS_SHOWN));
    let rows = points.map(|point| [down(point.delta, 3), down(point.epsilon.min(1.0), 3)]);
    sheet.table(["a priori, at this δ", &format!("this ε stays within {}", short(theta))], rows);
    sheet
}

/// JSON has no infinity, so "any" is the largest value that the flag for it takes.
fn results(question: &Question, problem: &Problem, theta: f64) -> Value {
    let (analysis, mut object) = (&question.analysis, question.json());
    let cause = |halt: Halt| analysis.cause(&halt);
    let budget = analysis.budget(problem, theta).map_err(cause);
    let or_any = |amount: f64, any| if amount.is_finite() { amount } else { any };
    put(&mut object, "max_epsilon", budget.clone().map(|budget| or_any(budget.max_epsilon(), 1.0)));
    put(
        &mut object,
        "max_delta",
        budget.clone().map(|budget| or_any(budget.max_delta(), Stated::LARGEST_DELTA)),
    );
    let frontier =
        budget.map(|budget| budget.frontier(FRONTIER_POINTS).into_iter().map(json::tolerance));
    put(&mut object, "frontier", frontier.map(Value::from_iter));

    let found = analysis.allowances(problem, theta).map_err(cause);
    let spread = found
        .clone()
        .and_then(|found| found.spread.ok_or("states without reward were eliminated".to_owned()));
    let mut cut_short = Vec::new();
    let allowances = [
        ("envelope_max_delta", found.map(|found| found.delta), Stated::LARGEST_DELTA),
        ("max_rate_spread", spread, 1.0),
    ];
    for (key, allowance, any) in allowances {
        cut_short.extend(matches!(allowance, Ok(Allowance::AtLeast(_))).then_some(key));
        put(
            &mut object,
            key,
            allowance.map(|allowance| match allowance {
                Allowance::UpTo(amount) | Allowance::AtLeast(amount) => amount,
                Allowance::Any => any,
            }),
        );
    }
    object["cut_short"] = json!(cut_short);
    object["theta"] = json!(theta);
    object
}

/// What keeps every query within its θ, and the queries one by one.
fn for_all(queries: Vec<Value>) -> Value {
    // A result that is missing counts as the least, since nothing is known to do for all then.
    let tightest = |key: &str| {
        let amount = |query: &&Value| query[key].as_f64().unwrap_or(f64::NEG_INFINITY);
        let analysed = queries.iter().filter(|query| query["analysed"] == true);
        analysed.min_by(|a, b| amount(a).total_cmp(&amount(b))).unwrap_or(&Value::Null)
    };
    let mut object = json!({ "frontier": tightest("max_delta")["frontier"] });
    for key in ["max_epsilon", "max_delta", "envelope_max_delta", "max_rate_spread"] {
        let query = tightest(key);
        let reason = query["unavailable"][key].as_str().map(str::to_owned);
        put(&mut object, key, reason.map_or(Ok(query[key].clone()), Err));
    }
    object["queries"] = queries.into();
    object
}
