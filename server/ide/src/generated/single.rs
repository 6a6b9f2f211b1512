//! One chain, written out in full or made smaller.

use ctmc_lens_chain::{StateId, bisimulation};
use ctmc_lens_language::Model;

use super::carried::{Carried, rewards};
use super::listing::{Listing, check_fits_an_editor};
use super::tables::{derived, reachable};
use super::{Document, OrRefuse, Refusal, chain_at};
use crate::analysis::{Analysis, System};
use crate::wording::numbers::count;
use crate::wording::words;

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

pub(super) fn system_of(analysis: &Analysis, model: &Model) -> Result<System, Refusal> {
    analysis.system(&[&model.subject], None).or_refuse(analysis)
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
    let System { models, labels: observed, .. } = system_of(analysis, &model)?;
    let labels = analysis.study.labels();
    let mut carried =
        Carried::new(analysis, &models, &labels, &analysis.study.queries).or_refuse(analysis)?;
    let statements = carried.statements(true);
    let mut table = carried.tables.remove(0);
    if table.rewards.is_empty() && !model.subject.definition.rewards.is_empty() {
        // No query needs it, so one that `.ctmc` cannot hold is left out.
        table.rewards = rewards(analysis, &models, &[0]).unwrap_or_default();
    }
    let mut comments = vec![format!(
        "The state space of {}: {} and {}.",
        origin(&model),
        count(model.chain.state_count(), "state"),
        count(model.chain.transition_count(), "transition")
    )];
    let named = table.rewards.iter().filter(|reward| !matches!(&*reward.name, "" | "reward"));
    comments.extend(named.map(|reward| format!("The rewards are those of \"{}\".", reward.name)));
    comments.append(&mut carried.notes);
    let stem = format!("{}-states", model.subject.name);
    Ok(Listing {
        spread: analysis.spread,
        observe: (labels != observed).then_some(observed),
        chains: vec![(model.subject.name, table)],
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
        states_after: listing.chains[0].1.chain.state_count(),
    })
}

pub(super) fn quotient_listing(analysis: &Analysis, chain: usize) -> Result<Listing, Refusal> {
    let model = chain_at(analysis, chain)?;
    let (system, tolerance) = (system_of(analysis, &model)?, analysis.tolerance);
    let merged = bisimulation::quotient(&system.chain, &system.observed, tolerance, analysis.work)
        .or_refuse(analysis)?;
    let carried = Carried::new(analysis, &system.models, &system.labels, &analysis.study.queries)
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
    let table = derived(&carried.tables[0], merged.chain, &firsts, initial.clone());
    let table = reachable(&table, &initial, &apart);

    let mut comments = vec![
        format!(
            "A quotient of {}: {} in place of {}.",
            origin(&model),
            count(table.chain.state_count(), "state"),
            count(model.chain.state_count(), "state")
        ),
        format!(
            "It was checked to be bisimilar to the original at {}.",
            words::tolerance(tolerance)
        ),
        "Each state stands for a block of merged states, and moves as the one it is named after."
            .to_owned(),
    ];
    let is_bounded_by_reward = carried.queries.iter().any(|query| query.until.is_reward_bounded);
    if is_bounded_by_reward && table.rewards.iter().any(|own| own.per_state.contains(&0.0)) {
        comments.push(
            "Some states earn no reward, so this does not bound the change of a reward-bounded query."
                .to_owned(),
        );
    }
    comments.extend(carried.notes.iter().cloned());
    Ok(Listing {
        chains: vec![(format!("{}_quotient", model.subject.name), table)],
        statements: carried.statements(true),
        ..Listing::new(format!("{}-quotient", model.subject.name), tolerance, comments)
    })
}
