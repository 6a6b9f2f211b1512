//! One chain, written out in full or made smaller.

use ctmc_lens_chain::{StateId, bisimulation};
use ctmc_lens_language::Model;

use super::carried::{Carried, Likeness};
use super::document::Document;
use super::listing::{Listing, check_fits_an_editor};
use super::refusal::{OrRefuse, Refusal, chain_at};
use crate::analysis::{Analysis, Union};
use crate::wording::numbers::count;
use crate::wording::words;

/// A quotient as a file, and how much smaller it is.
#[derive(Clone, Debug)]
pub struct QuotientDocument {
    pub document: Document,
    pub states_before: usize,
    pub states_after: usize,
}

/// As in `M in queue.ctmc`, or `raid.sm`.
pub(super) fn origin(model: &Model) -> String {
    let (name, source) = (&model.subject.name, &model.subject.definition.source);
    if *name == source.stem() {
        source.file_name()
    } else {
        format!("{name} of {}", source.file_name())
    }
}

pub(super) fn system_of(analysis: &Analysis, model: &Model) -> Result<Union, Refusal> {
    analysis.union(&[&model.subject], false).or_refuse(analysis)
}

/// The chain at position `chain`, however large, with the file's tolerance and queries.
pub fn state_space(analysis: &Analysis, chain: usize) -> Result<Document, Refusal> {
    state_space_listing(analysis, chain_at(analysis, chain)?)?.document()
}

pub(super) fn state_space_for_editor(
    analysis: &Analysis,
    chain: usize,
) -> Result<Listing, Refusal> {
    let model = chain_at(analysis, chain)?;
    check_fits_an_editor([&*model.chain].into_iter())?;
    state_space_listing(analysis, model)
}

fn state_space_listing(analysis: &Analysis, model: Model) -> Result<Listing, Refusal> {
    let Union { models, labels: observed, .. } = system_of(analysis, &model)?;
    let labels = analysis.study.labels();
    let mut carried =
        Carried::new(analysis, (&models, Likeness::States), &labels, analysis.all_queries())
            .or_refuse(analysis)?;
    let statements = carried.statements(true);
    let written = carried.chains.remove(0);
    let mut comments = vec![format!(
        "The state space of {}: {} and {}.",
        origin(&model),
        count(model.chain.state_count(), "state"),
        count(model.chain.transition_count(), "transition")
    )];
    let named =
        written.table.rewards.iter().filter(|reward| !matches!(&*reward.name, "" | "reward"));
    comments.extend(named.map(|reward| format!("The rewards are those of \"{}\".", reward.name)));
    comments.append(&mut carried.notes);
    let stem = format!("{}-states", model.subject.name);
    Ok(Listing {
        spread: analysis.spread,
        observe: (labels != observed).then_some(observed),
        chains: vec![(model.subject.name, written)],
        statements,
        ..Listing::new(stem, analysis.tolerance, comments)
    })
}

/// The smaller chain, which has been checked to be bisimilar to the one at position `chain`.
pub fn quotient(analysis: &Analysis, chain: usize) -> Result<QuotientDocument, Refusal> {
    let listing = quotient_listing(analysis, chain)?;
    Ok(QuotientDocument {
        document: listing.document()?,
        states_before: chain_at(analysis, chain)?.chain.state_count(),
        states_after: listing.chains[0].1.table.chain.state_count(),
    })
}

pub(super) fn quotient_listing(analysis: &Analysis, chain: usize) -> Result<Listing, Refusal> {
    let model = chain_at(analysis, chain)?;
    let (system, tolerance) = (system_of(analysis, &model)?, analysis.tolerance);
    let merged = bisimulation::quotient(&system.chain, &system.observed, tolerance, analysis.work)
        .or_refuse(analysis)?;
    let models = (&system.models[..], Likeness::Jumps);
    let carried = Carried::new(analysis, models, &system.labels, analysis.all_queries())
        .or_refuse(analysis)?;
    let block = |state: StateId| StateId::new(merged.partition.block(state));
    let mut initial: Vec<_> = model.initial().iter().map(|&state| block(state)).collect();
    initial.sort();
    initial.dedup();
    // A block that merging cut off can go. One that was out of reach before is there on purpose.
    let (members, reached) =
        (merged.partition.members(), model.chain.reachable_from(model.initial()));
    let apart = members.iter().filter(|states| states.iter().all(|one| !reached[one.index()]));
    let apart: Vec<_> = apart.map(|states| block(states[0])).collect();
    let firsts: Vec<_> = members.iter().map(|states| states[0]).collect();
    let written =
        carried.chains[0].merged(merged.chain, (&merged.partition, &firsts), initial.clone());
    let written = written.reachable(&initial, &apart);

    let mut comments = vec![
        format!(
            "A quotient of {}: {} in place of {}.",
            origin(&model),
            count(written.table.chain.state_count(), "state"),
            count(model.chain.state_count(), "state")
        ),
        format!(
            "It was checked to be bisimilar to the original at {}.",
            words::tolerance(tolerance)
        ),
        "Each state stands for a block of merged states, and moves as the one it is named after."
            .to_owned(),
    ];
    let questions: Vec<_> =
        (0..analysis.study.queries.len()).filter_map(|query| analysis.ask(query, chain)).collect();
    if questions.iter().any(|question| question.tolerance() != tolerance) {
        comments.push(
            "At ε > 0 this bounds the change of probabilities of paths, and of no other value."
                .to_owned(),
        );
    }
    if questions.iter().any(words::has_free_states) {
        comments.push(
            "Some states earn no reward, so this does not bound the change of a reward-bounded query."
                .to_owned(),
        );
    }
    comments.extend(carried.notes.iter().cloned());
    Ok(Listing {
        chains: vec![(format!("{}_quotient", model.subject.name), written)],
        statements: carried.statements(true),
        ..Listing::new(format!("{}-quotient", model.subject.name), tolerance, comments)
    })
}
