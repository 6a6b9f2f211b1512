//! The real chain that comes closest to one end of an envelope.

use ctmc_lens_chain::measure::{AddedState, Measure, Side, Variation};
use ctmc_lens_chain::paper::Estimate;
use ctmc_lens_chain::{Chain, StateId};

use super::carried::{Carried, Likeness};
use super::document::{Document, EnvelopeKind};
use super::listing::Listing;
use super::refusal::{OrRefuse, Refusal, question_at};
use super::single::{origin, system_of};
use super::tables::{Written, distinct_names};
use crate::analysis::{Analysis, WorstChain};
use crate::relevance::shown_spread;
use crate::wording::{answers, numbers, words};

/// A varied chain as a file.
#[derive(Clone, Debug)]
pub struct WorstCaseDocument {
    pub document: Document,
    /// The query's number in the written chain, which need not be a probability.
    pub probability: Estimate,
}

pub fn worst_case(
    analysis: &Analysis,
    query: usize,
    chain: usize,
    side: Side,
    envelope: EnvelopeKind,
) -> Result<WorstCaseDocument, Refusal> {
    if envelope == EnvelopeKind::Rates && analysis.spread.is_none() {
        return Err(Refusal::because(NO_SPREAD));
    }
    let (listing, probability) = listing(analysis, query, chain, side, envelope)?;
    Ok(WorstCaseDocument { document: listing.document()?, probability })
}

const NO_SPREAD: &str = "no spread of the rates is given: state `rates within 5%;`";

pub(super) fn listing(
    analysis: &Analysis,
    query: usize,
    chain: usize,
    side: Side,
    envelope: EnvelopeKind,
) -> Result<(Listing, Estimate), Refusal> {
    let (listed, question) = question_at(analysis, query, chain)?;
    let analysis = &question.analysis;
    let variation = match envelope {
        EnvelopeKind::Bisimulation => question.bisimilar(),
        EnvelopeKind::Rates => {
            Variation::Rates(shown_spread(analysis).ok_or(Refusal::because(NO_SPREAD))?)
        }
    };
    let model = analysis.model(&question.subject).or_refuse(analysis)?;
    let worst = question.worst_case(variation, side).or_refuse(analysis)?;
    let system = system_of(analysis, &model)?;
    let (models, asked) = ((&system.models[..], Likeness::States), (listed.query, listed.checked));
    let carried = Carried::new(analysis, models, &system.labels, [asked]).or_refuse(analysis)?;

    let end = if side == Side::Upper { "highest" } else { "lowest" };
    let among = match variation {
        Variation::Bisimilar(at) => format!("bisimilar at {}", words::tolerance(at)),
        Variation::Rates(spread) => format!("with each rate within ±{}", numbers::percent(spread)),
    };
    let mut comments = vec![
        format!("A worst case of {}: the {end} value found among chains {among}.", origin(&model)),
        format!(
            "Here {} {}. The original has {}, and no such chain leaves {}.",
            answers::symbol(question.quantity()),
            numbers::enclosed(worst.value, 6),
            answers::phrase(question.quantity(), &question.value().or_refuse(analysis)?, 6),
            numbers::interval(question.envelope(variation).or_refuse(analysis)?),
        ),
    ];
    if matches!(variation, Variation::Bisimilar(_)) && words::has_free_states(&question) {
        comments.push(
            "Bisimilar means bisimilar once states without reward are eliminated.".to_owned(),
        );
    }
    comments.extend(carried.notes.iter().filter(|_| carried.queries.is_empty()).cloned());
    let name = &model.subject.name;
    let listing = Listing {
        chains: vec![(format!("{name}_{end}"), written(&carried, &worst))],
        statements: carried.statements(false),
        ..Listing::new(format!("{name}-{end}"), analysis.tolerance, comments)
    };
    Ok((listing, Estimate { value: worst.value.midpoint(), error: worst.value.radius() }))
}

fn written(carried: &Carried, worst: &WorstChain) -> Written {
    let original = &carried.chains[0];
    let mut origins: Vec<StateId> = original.table.chain.states().collect();
    let known = origins.len();
    origins.extend(worst.added.map(|added| match added {
        AddedState::TrapLike(state) => state,
        AddedState::Goal => StateId(0),
    }));
    let mut written = original.derived(Chain::clone(&worst.chain), &origins, vec![worst.start]);
    let table = &mut written.table;
    if let Some(added) = worst.added {
        table.names[known] = "added".to_owned();
        table.names = distinct_names(std::mem::take(&mut table.names));
        // It has no valuation, and a table gives one to all states or to none.
        (table.variables, table.values) = (Vec::new(), Vec::new());
        let roles = carried.queries.iter().flat_map(|query| &query.labels);
        let goals: Vec<_> = roles.filter(|(role, _)| *role == "goal").map(|own| own.1).collect();
        for (position, (_, states)) in table.labels.iter_mut().enumerate() {
            if added == AddedState::Goal {
                states.set(known, goals.contains(&position));
            }
        }
    }
    // A bound on a reward may have been analysed on another clock.
    if let (Some(Measure::Until(until)), Some(own)) = (&worst.measure, table.rewards.first_mut())
        && let Some(rewards) = &until.bounded_by
    {
        (own.per_state, written.per_jump) = (rewards.per_state.clone(), rewards.per_jump.clone());
    }
    // A filter reads states that the start does not reach.
    if worst.measure.is_some() { written.reachable(&[worst.start], &[]) } else { written }
}
