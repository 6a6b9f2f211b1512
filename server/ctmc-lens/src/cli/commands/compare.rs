use clap::Args;
use ctmc_lens_chain::Limit;
use ctmc_lens_chain::bisimulation::{TradeOffPoint, Verdict};
use ctmc_lens_ide::analysis::{Analysis, Difference, Outcome};
use ctmc_lens_ide::diagnostics::culprits;
use ctmc_lens_ide::wording::{chain_of_causes, comparison_text, words};
use schemars::JsonSchema;
use serde::Serialize;

use crate::cli::compared::{ComparedFiles, ComparedFlags};
use crate::cli::context::Context;
use crate::cli::failure::Failure;
use crate::cli::json::{Kind, Number, Remark, Tolerance, Unavailable};
use crate::cli::task::{Status, Task};

/// Unasked, the trade-off is searched for up to this many states of both chains, and this many pairs.
const CHEAP_STATES: usize = 2_000;
const CHEAP_PAIRS: u64 = 20_000;

#[derive(Args)]
pub struct Compare {
    #[command(flatten)]
    compared: ComparedFlags,
    /// Search in full for the trade-off between ε and δ, however large the models are
    #[arg(long)]
    trade_off: bool,
}

/// How close two chains are.
#[derive(Serialize, JsonSchema)]
pub struct Compared {
    chains: [String; 2],
    /// The tolerance that was tried.
    tolerance: Tolerance,
    /// `null` if a limit left it open.
    bisimilar: Option<bool>,
    /// The least ε at this δ, or `null` if none will do.
    least_epsilon: Option<f64>,
    /// False if the search was cut short, so that `least_epsilon` is only an upper bound.
    least_epsilon_exact: bool,
    /// Unless they are bisimilar: the chain of causes, one to a line.
    reason: Option<String>,
    /// The PRISM commands responsible.
    commands: Vec<Remark>,
    queries: Option<Vec<Row>>,
    not_analysed: Vec<LeftOut>,
    /// Tolerances that will do.
    trade_off: Option<Vec<Corner>>,
    #[serde(flatten)]
    unavailable: Unavailable,
}

/// One query on both chains, from the initial states in which it differs most.
#[derive(Serialize, JsonSchema)]
struct Row {
    query: String,
    /// Of the values. For a threshold they are the numbers that it is on.
    kind: Kind,
    /// For a Boolean property 1 is true, 0 is false, and 0.5 is undecided.
    values: [Number; 2],
    /// The same, for a `P` or `S`.
    probabilities: Option<[Number; 2]>,
    /// `null` if it is undefined.
    difference: Option<Number>,
    /// A bound on the numerical error of the difference.
    precision: Option<Number>,
    /// The best bound on the difference. `null` if none is proven.
    bound: Option<Number>,
    bound_name: Option<&'static str>,
}

/// A query that has no row.
#[derive(Serialize, JsonSchema)]
struct LeftOut {
    query: String,
    reason: String,
}

/// A point of the trade-off between ε and δ.
#[derive(Serialize, JsonSchema)]
struct Corner {
    #[serde(flatten)]
    tolerance: Tolerance,
    /// Whether no smaller ε will do at this δ.
    exact: bool,
}

impl Task for Compare {
    type Output = Compared;

    fn run(&self, context: &Context) -> Result<Status, Failure> {
        let opened = self.compared.open(context)?;
        let (analysis, contest) = (opened.analysis(context), &opened.contest);
        let fail = |halt| context.failure(&opened.snapshot, halt);
        let outcome = analysis.outcome(contest).map_err(fail)?;
        let trade_off = self.trade_off(&analysis, &opened);
        let proven = analysis.proven_tolerance(&outcome);
        let rows = analysis.differences(&contest.system, &outcome.partners, proven);
        let rows = rows.map_err(|halt| analysis.cause(&halt));
        let left_out = rows.as_ref().map_or(Vec::new(), |rows| left_out(&analysis, &opened, rows));
        let commands = culprits(contest, &outcome).into_iter();
        if context.output.is_json {
            let (bisimilar, reason) = verdict(&analysis, &opened, &outcome);
            let corner = |point: TradeOffPoint| Corner {
                tolerance: point.tolerance.into(),
                exact: point.exact,
            };
            let mut unavailable = Unavailable::default();
            context.output.json(&Compared {
                chains: contest.names(),
                tolerance: analysis.tolerance.into(),
                bisimilar,
                least_epsilon: outcome.least_epsilon.value,
                least_epsilon_exact: outcome.least_epsilon.exact,
                reason,
                commands: commands
                    .map(|(source, span, text)| context.page(&source).remark(span, &text))
                    .collect(),
                queries: unavailable
                    .keep("queries", rows)
                    .map(|rows| rows.iter().filter_map(row).collect()),
                not_analysed: left_out,
                trade_off: unavailable
                    .keep("trade_off", trade_off)
                    .map(|all| all.into_iter().map(corner).collect()),
                unavailable,
            });
        } else {
            let mut text = comparison_text(&analysis, contest, trade_off.is_ok()).map_err(fail)?;
            text.list(
                left_out
                    .iter()
                    .map(|one| format!("{} is left out: {}", one.query, one.reason))
                    .collect(),
            );
            if let Err(reason) = trade_off {
                text.text(format!("The trade-off between ε and δ is left out: {reason}."));
            }
            context.output.text(&text);
            let commands = commands.map(|(source, span, message)| {
                format!("\n{}\n    {message}", context.page(&source).quoted_line(span))
            });
            let commands: String = commands.collect();
            if !commands.is_empty() {
                context.output.paragraph(&format!("The commands responsible:{commands}"));
            }
        }
        Ok(if matches!(outcome.verdict, Verdict::Bisimilar) {
            Status::Done
        } else {
            Status::Negative
        })
    }
}

impl Compare {
    fn trade_off(
        &self,
        analysis: &Analysis,
        opened: &ComparedFiles,
    ) -> Result<Vec<TradeOffPoint>, String> {
        let contest = &opened.contest;
        if contest.pair().is_none() {
            return Err("there are several initial states".to_owned());
        }
        if !self.trade_off && contest.system.chain.state_count() > CHEAP_STATES {
            return Err("it takes long on models of this size; --trade-off asks for it".to_owned());
        }
        let allowed = analysis.work.limits.get(Limit::CandidatePairs);
        let pairs = if self.trade_off { allowed } else { allowed.min(CHEAP_PAIRS) };
        let (work, mut bounded) =
            (analysis.work.with_limit(Limit::CandidatePairs, pairs), analysis.clone());
        bounded.work = &work;
        bounded
            .trade_off(contest)
            .map(|points| points.to_vec())
            .map_err(|halt| analysis.cause(&halt))
    }
}

fn left_out(analysis: &Analysis, opened: &ComparedFiles, rows: &[Difference]) -> Vec<LeftOut> {
    let studies = [&opened.snapshot].into_iter().chain(&opened.others).map(|one| &one.study);
    let mut all: Vec<LeftOut> = Vec::new();
    for (query, checked) in studies.flat_map(|study| study.queries.iter().zip(study.properties())) {
        let reason =
            match rows.iter().find(|row| row.query.text == query.text).map(|row| &row.values) {
                Some(Ok(_)) => continue,
                Some(Err(absence)) => analysis.reason(absence),
                None => {
                    checked.status().reason().unwrap_or("not both chains can answer it".to_owned())
                }
            };
        if all.iter().all(|known| known.query != query.text) {
            all.push(LeftOut { query: query.text.clone(), reason });
        }
    }
    all
}

/// Whether they are bisimilar, and if not, why.
fn verdict(
    analysis: &Analysis,
    opened: &ComparedFiles,
    outcome: &Outcome,
) -> (Option<bool>, Option<String>) {
    match &outcome.verdict {
        Verdict::Bisimilar => (Some(true), None),
        Verdict::Undecided => {
            (None, Some(words::outcome(outcome).trim_start_matches("? ").to_owned()))
        }
        Verdict::NotBisimilar(causes) => {
            let causes = chain_of_causes(&opened.contest.system, causes, analysis.tolerance);
            (Some(false), Some(causes.join("\n")))
        }
    }
}

fn row(difference: &Difference) -> Option<Row> {
    let values = difference.values.as_ref().ok()?.map(|value| value.midpoint().into());
    let (kind, gap) = (Kind::from(difference.kind), difference.gap());
    Some(Row {
        query: difference.query.text.clone(),
        kind,
        values,
        probabilities: kind.is_probability().then_some(values),
        difference: gap.map(|gap| gap.midpoint().abs().into()),
        precision: gap.map(|gap| gap.radius().into()),
        bound: difference.bound.map(|bound| bound.value.into()),
        bound_name: difference.bound.map(|bound| bound.name),
    })
}
