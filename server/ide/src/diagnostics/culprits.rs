//! The PRISM commands that make a comparison fail.

use std::sync::Arc;

use ctmc_lens_chain::bisimulation::{Cause, Verdict, Violation};
use ctmc_lens_chain::{SLACK, StateId};
use ctmc_lens_language::prism::explore::Tracer;
use ctmc_lens_language::{Source, Span, States};
use rustc_hash::FxHashMap;

use crate::analysis::{Outcome, Sides, Union};
use crate::wording::numbers::distinct;
use crate::wording::words;

const MOST_CULPRITS: usize = 8;

struct Suspect {
    source: StateId,
    target: StateId,
    message: String,
}

/// Each with its file, its place and what it does.
pub fn culprits(contest: &Sides, outcome: &Outcome) -> Vec<(Arc<Source>, Span, String)> {
    let (system, copies) = (&contest.system, &outcome.copies);
    let Verdict::NotBisimilar(causes) = &outcome.verdict else { return Vec::new() };
    if system.models.iter().all(|model| model.subject.definition.prism().is_none()) {
        return Vec::new();
    }

    let states = causes.iter().rev().flat_map(|cause| [cause.pair.0, cause.pair.1]);
    let changed = states.filter_map(|state| Some([state, *copies.get(&state)?]));
    let mut changed = changed.map(|both| {
        both.into_iter().flat_map(|state| changed_moves(system, copies, state)).collect::<Vec<_>>()
    });
    let suspects = changed
        .find(|suspects| !suspects.is_empty())
        .unwrap_or_else(|| unmatched_moves(system, causes));

    let mut culprits: Vec<(Arc<Source>, Span, String)> = Vec::new();
    for suspect in suspects.into_iter().take(4 * MOST_CULPRITS) {
        for (source, span) in commands_behind(system, suspect.source, suspect.target) {
            if culprits
                .iter()
                .all(|(other, known, _)| (&other.path, *known) != (&source.path, span))
            {
                culprits.push((source, span, suspect.message.clone()));
            }
        }
    }
    culprits.truncate(MOST_CULPRITS);
    culprits
}

/// The moves of a state whose rate differs in its copy.
fn changed_moves(
    system: &Union,
    copies: &FxHashMap<StateId, StateId>,
    source: StateId,
) -> Vec<Suspect> {
    let chain = &system.chain;
    let moves = chain.stated_transitions(source).filter_map(|(target, rate)| {
        let copy = *copies.get(&source)?;
        let other = chain
            .stated_transitions(copy)
            .find(|(other, _)| copies.get(&target) == Some(other))
            .map_or(0.0, |(_, rate)| rate);
        let (own, others) = distinct(rate, other);
        let message = format!(
            "this moves at rate {own} in {}, where {} has {others}",
            words::state(system, source),
            system.name(copy)
        );
        ((rate - other).abs() > SLACK * rate).then_some(Suspect { source, target, message })
    });
    moves.collect()
}

/// Where the chains share no states: the moves that the last cause is about.
fn unmatched_moves(system: &Union, causes: &[Cause]) -> Vec<Suspect> {
    let suspects = |source: StateId, targets: &[StateId], what: &str| {
        let message = format!("{what} {}", words::state(system, source));
        targets
            .iter()
            .map(|&target| Suspect { source, target, message: message.clone() })
            .collect::<Vec<_>>()
    };
    let found = causes.iter().rev().find_map(|cause| match &cause.violation {
        Violation::Label => None,
        Violation::Epsilon(jump) => {
            Some(suspects(jump.mover, &jump.set, "the other chain cannot match this move from"))
        }
        Violation::Delta { .. } => {
            let of = |state| {
                suspects(
                    state,
                    system.chain.targets(state),
                    "this adds to the unmatched exit rate of",
                )
            };
            Some([cause.pair.0, cause.pair.1].into_iter().flat_map(of).collect())
        }
    });
    found.unwrap_or_default()
}

/// The commands that make a transition, in the order of their modules.
pub fn commands_behind(
    system: &Union,
    source: StateId,
    target: StateId,
) -> Vec<(Arc<Source>, Span)> {
    let ((model, source), (_, target)) = (system.local(source), system.local(target));
    let (definition, states) =
        (&system.models[model].subject.definition, &system.models[model].states);
    let (Some(prism), States::Explored(space)) = (definition.prism(), states) else {
        return Vec::new();
    };
    let mut spans = Vec::new();
    Tracer::new(&prism.program).firings(space, source, |reached, _, parts| {
        let commands = parts
            .iter()
            .filter(|_| reached == target)
            .map(|&(command, _)| prism.origins[command].text(&definition.source.ast));
        spans.extend(commands.map(|command| (definition.source.clone(), command.span)));
    });
    spans
}
