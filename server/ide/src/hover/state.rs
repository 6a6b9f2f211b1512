//! A state: how it moves, which states are like it, and each query's value from there.

use ctmc_lens_chain::bisimulation::{Relation, rate_gap};
use ctmc_lens_chain::measure::Variation;
use ctmc_lens_chain::{StateId, StateSet};
use ctmc_lens_language::checked::StateRef;
use ctmc_lens_language::{ChainSource, Model, States};

use super::sets;
use crate::analysis::{Analysis, Answer, Halt, Part, Question, Union};
use crate::wording::numbers::{self, count, digits, grouped, short};
use crate::wording::words::{self, absence, some_of};
use crate::wording::{RichText, answers, chain_of_causes};

const JUMPS_LISTED: usize = 12;
const PARTNERS_LISTED: usize = 8;

fn subject<'a>(analysis: &'a Analysis, chain: usize) -> Result<&'a ChainSource, Halt> {
    analysis.study.chains.get(chain).ok_or(Halt::Blocked)
}

/// The states that were not expanded, if the model is only the part near the start.
fn edge(model: &Model) -> Option<&StateSet> {
    match &model.states {
        States::Explored(space) => space.edge().map(|edge| &**edge),
        States::Listed(_) => None,
    }
}

/// A state of an explicit file.
pub(super) fn numbered(analysis: &Analysis, state: StateId) -> Result<RichText, Halt> {
    let model = analysis.model(subject(analysis, 0)?)?;
    if state.index() < model.chain.state_count() {
        of_state(analysis, 0, &model, state)
    } else {
        Ok(RichText::default())
    }
}

pub(super) fn initial(analysis: &Analysis, chain: usize) -> Result<RichText, Halt> {
    let model = analysis.nearby(subject(analysis, chain)?)?;
    let mut out = RichText::default();
    let sizes = match edge(&model) {
        Some(_) => vec!["too many states to list".to_owned()],
        None => vec![
            count(model.chain.state_count(), "state"),
            count(model.chain.transition_count(), "transition"),
        ],
    };
    let start = match model.initial().len() {
        1 => "It starts in:".to_owned(),
        several => format!("The first of its {} initial states:", grouped(several as u64)),
    };
    out.text(format!("{} has {}. {start}", model.subject.name, sizes.join(" and ")));
    out.append(of_state(analysis, chain, &model, model.initial()[0])?);
    Ok(out)
}

pub(super) fn named(analysis: &Analysis, name: &StateRef) -> Result<RichText, Halt> {
    let model = analysis.nearby(subject(analysis, name.chain)?)?;
    let states = match (analysis.states_of(&model, name), edge(&model)) {
        // It may lie further out.
        (Err(Halt::Fault(_)), Some(_)) => return Err(analysis.too_large(&model.subject)),
        (states, _) => states?,
    };
    let mut out = RichText::default();
    if edge(&model).is_some() {
        out.text(format!("The first state near the start that {} names:", name.name));
    } else if states.len() > 1 {
        out.text(format!(
            "{} names {}. The first:",
            name.name,
            sets::summary(analysis, name.chain, &model, &states)
        ));
    }
    out.append(of_state(analysis, name.chain, &model, states[0])?);
    Ok(out)
}

fn of_state(
    analysis: &Analysis,
    chain: usize,
    model: &Model,
    state: StateId,
) -> Result<RichText, Halt> {
    let mut out = RichText::default();
    let owner = if analysis.study.chains.len() > 1 {
        format!(" of {}", model.subject.name)
    } else {
        String::new()
    };
    out.heading(format!("State {}{owner}", model.name(state)));
    model.valuation(state).into_iter().for_each(|valuation| out.text(valuation));
    if edge(model).is_some_and(|edge| edge[state.index()]) {
        out.text("It lies too far from the start for its jumps to be known.");
        return Ok(out);
    }
    out.text(facts(analysis, model, state).join(" · "));
    jumps(&mut out, model, state);
    let likeness = analysis
        .whole()
        .and_then(|system| likeness(analysis, &system, system.global(chain, state)));
    out.list(
        likeness
            .unwrap_or_else(|halt| vec![format!("Bisimilar states: {}", absence(analysis, &halt))]),
    );
    queries(&mut out, analysis, chain, state);
    Ok(out)
}

fn facts(analysis: &Analysis, model: &Model, state: StateId) -> Vec<String> {
    let (study, definition) = (analysis.study, &model.subject.definition);
    let mut labels = study.labels();
    labels.retain(|label| {
        study.context.label(label, definition).is_some_and(|term| model.holds(&term, state))
    });
    let mut facts = vec![
        format!("exit rate {}", digits(model.chain.exit_rate(state), 6)),
        if labels.is_empty() {
            "no labels".to_owned()
        } else {
            format!("labels: {}", some_of(labels.into_iter(), 12))
        },
    ];
    let rewards = definition.table().into_iter().flat_map(|table| &table.rewards);
    // A `.ctmc` chain has a reward even if it states none.
    for reward in rewards.filter(|reward| reward.per_state.iter().any(|&value| value != 0.0)) {
        let name = if reward.name.is_empty() { "reward" } else { &reward.name };
        facts.push(format!("{name} {}", short(reward.per_state[state.index()])));
    }
    facts.extend(model.initial().contains(&state).then(|| "initial".to_owned()));
    facts
}

fn jumps(out: &mut RichText, model: &Model, state: StateId) {
    if model.chain.is_dead_end(state) {
        return out.text("It has no transition, so it counts as looping at rate 1.");
    }
    let mut transitions: Vec<_> = model.chain.transitions(state).collect();
    transitions.sort_by(|a, b| b.1.total_cmp(&a.1));
    let rows = transitions.iter().take(JUMPS_LISTED).map(|&(target, rate)| {
        let name =
            words::beside(model.name(target), model.valuation(target), model.valuation(state));
        [name, short(rate / model.chain.exit_rate(state)), short(rate)]
    });
    let left_out = transitions.len().checked_sub(JUMPS_LISTED).filter(|&left_out| left_out > 0);
    let rest =
        left_out.map(|left_out| [format!("and {left_out} more"), String::new(), String::new()]);
    out.table(["jumps to", "probability", "rate"], rows.chain(rest));
}

fn likeness(analysis: &Analysis, system: &Union, state: StateId) -> Result<Vec<String>, Halt> {
    let strong = |members: &[StateId]| match members.len() {
        1 => "Strong class: this state alone".to_owned(),
        _ => format!("Strong class: {}", words::set(system, members)),
    };
    let relation = match analysis.relation(system) {
        Err(halt @ Halt::TooLarge(..)) => {
            let classes = analysis.strong_classes(system)?;
            let members: Vec<_> = system
                .chain
                .states()
                .filter(|&other| classes.block(other) == classes.block(state))
                .collect();
            return Ok(vec![
                strong(&members),
                format!("Bisimilar states: {}", absence(analysis, &halt)),
            ]);
        }
        relation => relation?,
    };
    let gap = |other| rate_gap(&system.chain, (state, other));
    let mut partners = relation.related_to(state);
    partners.sort_by(|&a, &b| gap(a).total_cmp(&gap(b)));
    let at = words::tolerance(analysis.tolerance);
    let mut lines = vec![strong(relation.strong_class(state))];
    if partners.is_empty() {
        lines.push(format!("Bisimilar to no other state at {at}"));
    } else {
        let listed = partners
            .iter()
            .map(|&other| format!("{} (rate gap {})", system.name(other), digits(gap(other), 3)));
        lines.push(format!("Bisimilar to {} at {at}", some_of(listed, PARTNERS_LISTED)));
        lines.push(match relation.forms_class(state) {
            true => "With this state they form a class".to_owned(),
            false => "They form no class: bisimilarity is not transitive here".to_owned(),
        });
    }
    // The rest of the hover is of use even if there is no time for this.
    lines.extend(nearest(analysis, system, &relation, state).ok().flatten());
    Ok(lines)
}

fn nearest(
    analysis: &Analysis,
    system: &Union,
    relation: &Relation,
    state: StateId,
) -> Result<Option<String>, Halt> {
    let Some(other) = relation.nearest_unrelated(state, analysis.work)? else { return Ok(None) };
    let causes = relation.explain(&system.chain, (state, other), analysis.work)?;
    let why = chain_of_causes(system, &causes, analysis.tolerance);
    let why: Vec<_> = why.into_iter().take(causes.len().min(2)).collect();
    Ok(Some(format!(
        "Nearest that is not bisimilar: {}. {}",
        words::state_beside(system, other, state),
        why.join(", ")
    )))
}

/// A query's value and envelopes, if the chain started in this state.
pub(super) fn from_here(question: &Question, state: StateId) -> Part<String> {
    let (analysis, kind) = (&question.analysis, question.quantity());
    let mut parts = vec![answers::phrase(kind, &question.in_state(state, None)?, 4)];
    for variation in [question.bisimilar()].into_iter().chain(analysis.spread.map(Variation::Rates))
    {
        let range = match question.in_state(state, Some(variation)) {
            Ok(Answer { amount: Some(amount), .. }) => numbers::interval(amount.hull()),
            Ok(answer) => answers::verdict(&answer).unwrap_or_default().to_owned(),
            Err(absence) => analysis.reason(&absence),
        };
        parts.push(format!("{}: {range}", words::variation_of(question, variation)));
    }
    Ok(parts.join(" · "))
}

fn queries(out: &mut RichText, analysis: &Analysis, chain: usize, state: StateId) {
    for question in (0..analysis.study.queries.len()).filter_map(|query| analysis.ask(query, chain))
    {
        let parts = from_here(&question, state);
        let parts = parts.unwrap_or_else(|absence| words::missing(analysis, &absence));
        out.text(format!("{} from here: {parts}", question.query.text));
    }
}
