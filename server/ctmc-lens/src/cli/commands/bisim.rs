use std::path::PathBuf;

use clap::Args;
use ctmc_lens_chain::StateId;
use ctmc_lens_chain::bisimulation::{Relation, rate_gap};
use ctmc_lens_ide::analysis::{Analysis, Union};
use ctmc_lens_ide::wording::numbers::{count, short};
use ctmc_lens_ide::wording::{RichText, words};
use ctmc_lens_language::names::normalized;
use schemars::JsonSchema;
use serde::{Serialize, Serializer};

use crate::cli::context::{Context, unknown};
use crate::cli::failure::Failure;
use crate::cli::json::Tolerance;
use crate::cli::page::printable;
use crate::cli::task::{Status, Task};

#[derive(Args)]
pub struct Bisim {
    /// A model, or a property file
    file: PathBuf,
    /// List the pairs
    #[arg(long, conflicts_with = "state")]
    list: bool,
    /// List the states bisimilar to this one: a name, a number, or a valuation such as 'x=1,up=true'
    #[arg(long, value_name = "S")]
    state: Option<String>,
}

/// The whole relation, or with `--state` the states related to one.
#[derive(Serialize, JsonSchema)]
#[serde(untagged)]
pub enum Related<'a> {
    All(&'a Summary<'a>),
    ToOne { related: Vec<String> },
}

impl Task for Bisim {
    type Output = Related<'static>;

    fn run(&self, context: &Context) -> Result<Status, Failure> {
        let snapshot = context.open_alone(&self.file)?;
        context.require_queries(&snapshot)?;
        let (analysis, fail) =
            (context.analysis(&snapshot), |halt| context.failure(&snapshot, halt));
        let system = analysis.whole().map_err(fail)?;
        match &self.state {
            Some(name) => {
                let state = state_named(&analysis, &system, name)?;
                let related = analysis.related_to(&system, state).map_err(fail)?;
                show_related(context, &analysis, &system, state, &related);
            }
            None => {
                let relation = analysis.relation(&system).map_err(fail)?;
                show_relation(context, Pairs(&system, &relation), self.list);
            }
        }
        Ok(Status::Done)
    }
}

fn state_named(analysis: &Analysis, system: &Union, name: &str) -> Result<StateId, Failure> {
    let found = analysis.states_called(system, &normalized(name));
    match found.map_err(|halt| analysis.cause(&halt))?[..] {
        [state] => Ok(state),
        [] => {
            let written =
                system.chain.states().filter(|&state| system.declaration(state).is_some());
            let known: Vec<_> = written.map(|state| system.name(state)).collect();
            let hint = match known.is_empty() {
                true => format!(
                    "; states go by their number or all their variables, as in `{}`",
                    system.lasting_name(system.initial(0)[0])
                ),
                false => String::new(),
            };
            let complaint = format!("--state: there is no state `{name}`{hint}");
            Err(unknown(complaint, name, known.iter().map(String::as_str)))
        }
        ref several => {
            Err(format!("--state: `{name}` names several states: {}", words::set(system, several))
                .into())
        }
    }
}

fn show_related(
    context: &Context,
    analysis: &Analysis,
    system: &Union,
    state: StateId,
    related: &[StateId],
) {
    if context.output.is_json {
        let related = related.iter().map(|&other| system.lasting_name(other)).collect();
        return context.output.json(&Related::ToOne { related });
    }
    let mut sheet = RichText::default();
    sheet.text(format!(
        "{} is bisimilar to {} at {}",
        words::state(system, state),
        count(related.len(), "other state"),
        words::tolerance(analysis.tolerance)
    ));
    let rows = related.iter().map(|&other| {
        let gap = rate_gap(&system.chain, (state, other));
        [
            short(system.chain.exit_rate(other)),
            short(gap),
            words::state_beside(system, other, state),
        ]
    });
    sheet.table(["exit rate", "rate gap", "state"], rows);
    context.output.text(&sheet);
}

/// There can be millions, so they are written as they come.
#[derive(Clone, Copy)]
struct Pairs<'a>(&'a Union, &'a Relation);

impl Pairs<'_> {
    fn names(self) -> impl Iterator<Item = [String; 2]> {
        self.1.pairs().map(move |(a, b)| [a, b].map(|state| self.0.lasting_name(state)))
    }
}

impl Serialize for Pairs<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.names())
    }
}

/// The relation over all chains of the file.
#[derive(Serialize, JsonSchema)]
pub struct Summary<'a> {
    states: usize,
    strong_classes: usize,
    /// Unordered pairs of distinct bisimilar states.
    pairs: u64,
    transitive: bool,
    tolerance: Tolerance,
    /// With `--list`: the pairs.
    #[schemars(with = "Option<Vec<[String; 2]>>")]
    #[serde(skip_serializing_if = "Option::is_none")]
    list: Option<Pairs<'a>>,
}

fn show_relation(context: &Context, pairs: Pairs, with_list: bool) {
    let Pairs(system, relation) = pairs;
    let summary = Summary {
        states: system.chain.state_count(),
        strong_classes: relation.strong_classes().block_count(),
        pairs: relation.pair_count(),
        transitive: relation.is_transitive(),
        tolerance: relation.tolerance().into(),
        list: with_list.then_some(pairs),
    };
    if context.output.is_json {
        return context.output.json(&Related::All(&summary));
    }
    context.output.paragraph(&format!(
        "{} · {} · {} at {} · {}",
        count(summary.states, "state"),
        count(summary.strong_classes, "strong class"),
        count(summary.pairs, "bisimilar pair"),
        words::tolerance(relation.tolerance()),
        if summary.transitive { "transitive" } else { "not transitive" }
    ));
    context.output.write(|out| {
        let mut listed = summary.list.into_iter().flat_map(Pairs::names);
        listed.try_for_each(|[a, b]| writeln!(out, "  {} ~ {}", printable(&a), printable(&b)))
    });
}
