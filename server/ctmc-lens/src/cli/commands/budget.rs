use clap::Args;
use ctmc_lens_chain::paper::{self, Margin};
use ctmc_lens_ide::analysis::{Part, Question};
use ctmc_lens_ide::wording::numbers::{down, short};
use ctmc_lens_ide::wording::{RichText, budget_text};
use ctmc_lens_language::checked::Stated;
use schemars::JsonSchema;
use serde::Serialize;

use crate::cli::asked::{Asked, require_one};
use crate::cli::context::Context;
use crate::cli::failure::Failure;
use crate::cli::json::{Head, Kind, Tolerance, Unavailable};
use crate::cli::options::number;
use crate::cli::questions::Questions;
use crate::cli::task::{Status, Task};

const FRONTIER_POINTS: usize = 21;
const FRONTIER_POINTS_SHOWN: usize = 5;

#[derive(Args)]
pub struct Budget {
    #[command(flatten)]
    questions: Questions,
    /// The change in the value that you can accept [default: the query's `within`]
    #[arg(long, value_name = "θ", allow_negative_numbers = true)]
    #[arg(value_parser = |text: &str| number(text, Stated::DIFFERENCE))]
    theta: Option<f64>,
}

/// What keeps every query within its θ, and the queries one by one.
#[derive(Serialize, JsonSchema)]
pub struct Budgets {
    #[serde(flatten)]
    for_all: Allowed,
    queries: Vec<Entry>,
}

/// How far the chain may vary. Where any amount will do, it is the largest that its flag takes.
#[derive(Clone, Default, Serialize, JsonSchema)]
struct Allowed {
    /// The largest δ, at ε = 0, whose envelope stays within θ.
    envelope_max_delta: Option<f64>,
    /// The largest spread of rates whose envelope does.
    max_rate_spread: Option<f64>,
    /// The paper's a priori ε, at δ = 0.
    max_epsilon: Option<f64>,
    /// The paper's a priori δ, at ε = 0.
    max_delta: Option<f64>,
    /// The tolerances between those two.
    frontier: Option<Vec<Tolerance>>,
    #[serde(flatten)]
    unavailable: Unavailable,
}

/// One query, with its budget if it is analysed.
#[derive(Serialize, JsonSchema)]
struct Entry {
    #[serde(flatten)]
    head: Head,
    #[serde(flatten)]
    budget: Option<Spent>,
}

#[derive(Serialize, JsonSchema)]
struct Spent {
    theta: f64,
    #[serde(flatten)]
    allowed: Allowed,
    /// The keys whose search ended early, so that more may be allowed.
    cut_short: Vec<&'static str>,
}

impl Budget {
    fn theta(&self, question: &Question) -> Result<f64, String> {
        let theta = self.theta.or(question.within.map(|(theta, _)| theta));
        let theta = theta.ok_or("it has no `within`, and --theta is not given")?;
        let is_probability =
            question.quantity().is_some_and(|own| Kind::from(own).is_probability());
        match Stated::THETA {
            (demand, is_fit) if is_probability && !is_fit(theta) => {
                Err(format!("for a probability, {demand}"))
            }
            _ => Ok(theta),
        }
    }
}

impl Task for Budget {
    type Output = Budgets;

    fn run(&self, context: &Context) -> Result<Status, Failure> {
        let files = self.questions.open(context)?;
        let mut all = self.questions.list(context, &files)?;
        require_one(&all)?;
        let mut questions = all.iter().filter_map(|asked| asked.question.as_ref().ok());
        if self.theta.is_none() && questions.all(|question| question.within.is_none()) {
            return Err(
                "no query has a `within`; give the accepted change as in --theta 0.01".into()
            );
        }
        let thetas: Vec<_> = all.iter_mut().map(|asked| self.theta_or_pass(asked)).collect();
        require_one(&all)?;
        let (output, is_alone, mut each) = (&context.output, all.len() == 1, Vec::new());
        for (asked, theta) in all.iter_mut().zip(thetas) {
            asked.prepare(context, true);
            if output.is_json {
                let budget =
                    asked.question.as_ref().ok().zip(theta).map(|(own, theta)| spent(own, theta));
                each.extend(budget.as_ref().map(|budget| budget.allowed.clone()));
                output.json_item("queries", &Entry { head: asked.head(), budget });
            } else if let Some((question, theta)) = asked.introduce(context, is_alone).zip(theta) {
                output.text(&text(question, theta));
            }
        }
        if output.is_json {
            output.json(&Budgets { for_all: for_all(&each), queries: Vec::new() });
        }
        Ok(Status::Done)
    }
}

impl Budget {
    fn theta_or_pass(&self, asked: &mut Asked) -> Option<f64> {
        let theta = self.theta(asked.question.as_ref().ok()?);
        theta.map_err(|reason| asked.pass_over(reason)).ok()
    }
}

fn a_priori(question: &Question, theta: f64) -> Part<paper::Budget> {
    Ok(question.paper()?.budget(theta)?)
}

fn text(question: &Question, theta: f64) -> RichText {
    let mut text = budget_text(question, theta);
    let budget = a_priori(question, theta).ok().filter(|budget| budget.max_delta() > 0.0);
    let points = budget.into_iter().flat_map(|budget| budget.frontier(FRONTIER_POINTS_SHOWN));
    let rows = points.map(|point| [down(point.delta, 3), down(point.epsilon.min(1.0), 3)]);
    text.table(["a priori, at this δ", &format!("this ε stays within {}", short(theta))], rows);
    text
}

fn spent(question: &Question, theta: f64) -> Spent {
    let reason = |absence| question.analysis.reason(&absence);
    let (budget, found) =
        (a_priori(question, theta).map_err(reason), question.margins(theta).map_err(reason));
    let spread =
        found.clone().and_then(|found| found.spread.ok_or("there is no rate envelope".to_owned()));
    let (mut unavailable, mut cut_short) = (Unavailable::default(), Vec::new());
    let mut amount = |key, margin: Result<Margin, String>, any| {
        cut_short.extend(matches!(margin, Ok(Margin::AtLeast(_))).then_some(key));
        unavailable.keep(key, margin).map(|margin| match margin {
            Margin::UpTo(amount) | Margin::AtLeast(amount) if amount.is_finite() => amount,
            _ => any,
        })
    };
    let most =
        |of: fn(&paper::Budget) -> f64| budget.clone().map(|budget| Margin::UpTo(of(&budget)));
    let frontier = budget
        .clone()
        .map(|budget| budget.frontier(FRONTIER_POINTS).into_iter().map(Into::into).collect());
    let allowed = Allowed {
        envelope_max_delta: amount(
            "envelope_max_delta",
            found.map(|found| found.delta),
            Stated::LARGEST_DELTA,
        ),
        max_rate_spread: amount("max_rate_spread", spread, 1.0),
        max_epsilon: amount("max_epsilon", most(|budget| budget.max_epsilon()), 1.0),
        max_delta: amount("max_delta", most(|budget| budget.max_delta()), Stated::LARGEST_DELTA),
        frontier: unavailable.keep("frontier", frontier),
        unavailable,
    };
    Spent { theta, allowed, cut_short }
}

fn for_all(each: &[Allowed]) -> Allowed {
    // A result that is missing counts as the least, since nothing is known to do for all then.
    let tightest = |of: fn(&Allowed) -> Option<f64>| {
        let amount = |allowed: &&Allowed| of(allowed).unwrap_or(f64::NEG_INFINITY);
        each.iter().min_by(|a, b| amount(a).total_cmp(&amount(b)))
    };
    let mut unavailable = Unavailable::default();
    let mut least = |key, of: fn(&Allowed) -> Option<f64>| {
        let own = tightest(of)?;
        let reason = own.unavailable.reason(key).unwrap_or_default();
        unavailable.keep(key, of(own).ok_or(reason.to_owned()))
    };
    Allowed {
        envelope_max_delta: least("envelope_max_delta", |own| own.envelope_max_delta),
        max_rate_spread: least("max_rate_spread", |own| own.max_rate_spread),
        max_epsilon: least("max_epsilon", |own| own.max_epsilon),
        max_delta: least("max_delta", |own| own.max_delta),
        frontier: tightest(|own| own.max_delta).and_then(|own| own.frontier.clone()),
        unavailable,
    }
}
