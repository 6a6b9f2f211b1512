use clap::Args;
use ctmc_lens_chain::Limit;
use ctmc_lens_chain::bisimulation::{TradeOffPoint, Verdict};
use ctmc_lens_ide::analysis::{Analysis, Halt, Outcome, PairBound};
use ctmc_lens_ide::diagnostics::culprits;
use ctmc_lens_ide::present::{chain_of_causes, comparison_sheet};
use ctmc_lens_language::study::{Query, QueryKind};
use serde_json::{Value, json};

use crate::cli::context::Context;
use crate::cli::failure::Failure;
use crate::cli::json::{self, put};
use crate::cli::questions::NOT_ANALYSED;
use crate::cli::rivals::{Meeting, Rivals};
use crate::cli::task::{Status, Task};

/// Unasked, the trade-off is searched for up to this many states of both chains, and this many pairs.
const CHEAP_STATES: usize = 2_000;
const CHEAP_PAIRS: u64 = 20_000;

#[derive(Args)]
pub struct Compare {
    #[command(flatten)]
    rivals: Rivals,
    /// Search in full for the trade-off between ε and δ, however large the models are
    #[arg(long)]
    trade_off: bool,
}

impl Task for Compare {
    type Output = serde_json::Value;

    fn run(&self, context: &Context) -> Result<Status, Failure> {
        let meeting = self.rivals.open(context)?;
        let Meeting { snapshot, contest, more_queries } = &meeting;
        let (analysis, fail) = (context.analysis(snapshot), |halt| context.failure(snapshot, halt));
        let outcome = analysis.outcome(contest).map_err(fail)?;
        let trade_off = self.trade_off(&analysis, &meeting);
        let proven = analysis.proven_tolerance(&outcome);
        let bounds = analysis.pair_bounds(&contest.system, &outcome.partners, proven, more_queries);
        let left_out = bounds.as_ref().map_or(Vec::new(), |bounds| left_out(&meeting, bounds));
        if context.output.is_json {
            let mut object = verdict(context, &analysis, &meeting, &outcome);
            let bounds = bounds.map_err(|halt: Halt| analysis.cause(&halt));
            put(
                &mut object,
                "queries",
                bounds.map(|all| all.iter().map(pair_bound).collect::<Value>()),
            );
            let left_out =
                left_out.iter().map(|(query, reason)| json!({ "query": query, "reason": reason }));
            object["not_analysed"] = left_out.collect();
            put(
                &mut object,
                "trade_off",
                trade_off.map(|all| all.iter().map(corner).collect::<Value>()),
            );
            context.output.json(&object);
        } else {
            let mut sheet = comparison_sheet(&analysis, contest, more_queries, trade_off.is_ok())
                .map_err(fail)?;
            sheet.list(
                left_out
                    .iter()
                    .map(|(query, reason)| format!("{query} is left out: {reason}"))
                    .collect(),
            );
            if let Err(reason) = trade_off {
                sheet.text(format!("The trade-off between ε and δ is left out: {reason}."));
            }
            context.output.text(&sheet);
            let commands =
                culprits(contest, &outcome).into_iter().map(|(source, span, message)| {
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
        meeting: &Meeting,
    ) -> Result<Vec<TradeOffPoint>, String> {
        let contest = &meeting.contest;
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

/// The queries that have no row, each with the reason.
fn left_out<'m>(meeting: &'m Meeting, bounds: &[PairBound]) -> Vec<(&'m str, &'static str)> {
    let all = meeting.snapshot.study.queries.iter().chain(&meeting.more_queries);
    let missing = all.filter(|query| bounds.iter().all(|bound| bound.query != query.text));
    let reason = |query: &Query| match query.kind {
        QueryKind::NotAnalysed => NOT_ANALYSED,
        _ => "not both chains can answer it",
    };
    let mut left_out: Vec<_> = missing.map(|query| (query.text.as_str(), reason(query))).collect();
    left_out.sort();
    left_out.dedup();
    left_out
}

fn verdict(context: &Context, analysis: &Analysis, meeting: &Meeting, outcome: &Outcome) -> Value {
    let contest = &meeting.contest;
    let (bisimilar, reason) = match &outcome.verdict {
        Verdict::Bisimilar => (Some(true), None),
        Verdict::Undecided => (None, Some("could not decide within the limit on pairs".to_owned())),
        Verdict::NotBisimilar(causes) => (
            Some(false),
            Some(chain_of_causes(&contest.system, causes, analysis.tolerance).join("\n")),
        ),
    };
    let commands = culprits(contest, outcome).into_iter().map(|(source, span, message)| {
        let mut object = json!(context.page(&source).place(span));
        object["message"] = json!(message);
        object
    });
    json!({
        "chains": contest.names(),
        "tolerance": json::tolerance(analysis.tolerance),
        "bisimilar": bisimilar,
        "least_epsilon": outcome.least_epsilon.value,
        "least_epsilon_exact": outcome.least_epsilon.exact,
        "reason": reason,
        "commands": commands.collect::<Value>(),
    })
}

fn pair_bound(pair: &PairBound) -> Value {
    json!({
        "query": pair.query,
        "probabilities": pair.values.map(|estimate| estimate.value),
        "difference": pair.difference().value,
        "precision": pair.difference().error,
        "bound": pair.bound.map(|bound| bound.value),
        "bound_name": pair.bound.map(|bound| bound.name),
    })
}

fn corner(point: &TradeOffPoint) -> Value {
    let mut object = json::tolerance(point.tolerance);
    object["exact"] = json!(point.exact);
    object
}
