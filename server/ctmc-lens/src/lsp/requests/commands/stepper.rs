//! A path through a chain, and the state at one of its steps.

use ctmc_lens_ide::analysis::Analysis;
use ctmc_lens_ide::queries::{first_fitting, in_file_of};
use ctmc_lens_ide::stepper::{Move, Order, Trail, Walk, walk};
use ctmc_lens_ide::wording::numbers::{count, short};
use serde_json::{Value, json};
use tower_lsp_server::jsonrpc::Result;

use super::target::{Path, Target, required, unknown};
use crate::lsp::requests::Request;
use crate::lsp::worker::failure;

/// A longer list is of no use to people, and slows the editor.
const MOST_STEPS_AT_ONCE: usize = 10_000;

pub fn step(request: &Request, target: &Target) -> Result<Value> {
    request.moment.compute(
        request.work,
        |own| own,
        |analysis| {
            let mut path = target.path.clone().unwrap_or_default();
            let mut chain = target.chain.unwrap_or(0);
            if target.order.as_deref() == Some("goal") {
                let (query, fitting) = first_fitting(analysis, target.query, target.chain);
                (path.query, chain) = (Some(query), fitting);
            }
            let (analysis, query) = path
                .query
                .and_then(|query| in_file_of(analysis, query))
                .unwrap_or((analysis.clone(), usize::MAX));
            let walked =
                |trail: &Trail, order| walk(&analysis, chain, trail, order).map_err(failure);
            let at = target.at.unwrap_or(usize::MAX);
            let Some(order) = order(target, query)? else {
                let whole = walked(&path.trail, Order::Stay)?;
                let here = walked(&until(&whole.trail, at), Order::Stay)?;
                if whole.trail.choices.len() < path.trail.choices.len() {
                    path.note.clone_from(&whole.note);
                }
                return Ok(described(request, chain, path, &whole, &here));
            };
            let trail = match order {
                Order::Stay => start(&analysis, chain, target.start, &path.trail)?,
                _ => until(&path.trail, at),
            };
            let whole = walked(&trail, order)?;
            path.note = whole
                .note
                .clone()
                .filter(|_| !matches!(order, Order::Stay | Order::Take(_) | Order::Random { .. }));
            Ok(described(request, chain, path, &whole, &whole))
        },
    )
}

/// `None` keeps the path as it is.
fn order(target: &Target, query: usize) -> Result<Option<Order>> {
    let Some(order) = target.order.as_deref() else { return Ok(None) };
    Ok(Some(match order {
        "start" => Order::Stay,
        "move" => Order::Take(*required("move", &target.r#move)?),
        "random" => {
            let steps = target.count.unwrap_or(1);
            if steps > MOST_STEPS_AT_ONCE {
                return Err(failure(format!("`count` may be at most {MOST_STEPS_AT_ONCE}")));
            }
            Order::Random { seed: target.seed.unwrap_or(0), steps }
        }
        "goal" => Order::Goal { query },
        "deadEnd" => Order::DeadEnd,
        "fault" => Order::Fault,
        other => return Err(unknown("order", other)),
    }))
}

fn until(trail: &Trail, step: usize) -> Trail {
    let choices = trail.choices.iter().copied().take(step).collect();
    Trail { start: trail.start.clone(), choices }
}

/// In the initial state at this position, or else where the trail started.
fn start(
    analysis: &Analysis,
    chain: usize,
    position: Option<usize>,
    trail: &Trail,
) -> Result<Trail> {
    let Some(position) = position else { return Ok(until(trail, 0)) };
    let first = walk(analysis, chain, &Trail::default(), Order::Stay).map_err(failure)?;
    let state = first
        .initial_states
        .get(position)
        .ok_or_else(|| failure("there is no such initial state"))?;
    Ok(Trail { start: Some(state.position.clone()), choices: Vec::new() })
}

fn title(step: &Move) -> String {
    match &step.action {
        Some(action) => format!("[{action}] {}", step.changes),
        None => step.changes.clone(),
    }
}

/// `here` is the part of `whole` that ends in the state to show.
fn described(request: &Request, chain: usize, path: Path, whole: &Walk, here: &Walk) -> Value {
    let first = json!({ "title": "start", "state": whole.start, "rate": null });
    let steps = whole
        .steps
        .iter()
        .map(|step| json!({ "title": title(step), "state": step.state, "rate": step.rate }));
    let moves = here.moves.iter().map(|one| {
        let locations =
            one.spans.iter().filter_map(|&span| request.places.location(&here.source.path, span));
        json!({
            "title": title(one),
            "rate": one.rate,
            "probability": one.probability,
            "locations": locations.collect::<Vec<_>>(),
        })
    });
    let variables = here
        .variables
        .iter()
        .map(|one| json!({ "name": one.name, "value": one.value, "changed": one.has_changed }));
    let variables: Vec<_> = match here.variables.is_empty() {
        true => vec![json!({ "name": "state", "value": here.state, "changed": false })],
        false => variables.collect(),
    };
    let chance = (!whole.steps.is_empty() && whole.path_probability > 0.0)
        .then(|| format!("these jumps have probability {}", short(whole.path_probability)));
    let summary: Vec<_> =
        path.note.iter().cloned().chain([count(whole.steps.len(), "step")]).chain(chance).collect();
    let obstacle = match &here.fault {
        Some(fault) => Some(fault.message.as_str()),
        None => here.moves.is_empty().then_some("A dead end: nothing more can happen."),
    };
    let path = Path { trail: whole.trail.clone(), ..path };
    json!({
        "chain": chain,
        "path": path,
        "at": here.steps.len(),
        "summary": summary.join(" · "),
        "starts": whole.initial_states.iter().map(|one| &one.state).collect::<Vec<_>>(),
        "steps": std::iter::once(first).chain(steps).collect::<Vec<_>>(),
        "variables": variables,
        "labels": here.labels,
        "moves": moves.collect::<Vec<_>>(),
        "obstacle": obstacle,
    })
}
