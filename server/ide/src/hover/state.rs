//! A state: how it moves, which states are like it, and each query's value from there.

use ctmc_lens_chain::StateId;
use ctmc_lens_chain::bisimulation::{Relation, rate_gap};
use ctmc_lens_language::study::StateRef;
use ctmc_lens_language::{Model, Subject};

use super::sets;
use crate::analysis::{Analysis, Halt, System};
use crate::wording::numbers::{self, count, digits, grouped, short};
use crate::wording::words::{self, absence, some_of};
use crate::wording::{RichText, chain_of_causes};

const JUMPS_LISTED: usize = 12;
const PARTNERS_LISTED: usize = 8;

fn subject<'a>(analysis: &'a Analysis, chain: usize) -> Result<&'a Subject, Halt> {
    analysis.study.chains.get(chain).ok_or(Halt::Blocked)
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
    let model = analysis.model(subject(analysis, chain)?)?;
    let mut sheet = RichText::default();
    let sizes = [
        count(model.chain.state_count(), "state"),
        count(model.chain.transition_count(), "transition"),
    ];
    let start = match model.initial().len() {
        1 => "It starts in:".to_owned(),
        several => format!("The first of its {} initial states:", grouped(several as u64)),
    };
    sheet.text(format!("{} has {}. {start}", model.subject.name, sizes.join(" and ")));
    sheet.append(of_state(analysis, chain, &model, model.initial()[0])?);
    Ok(sheet)
}

pub(super) fn named(analysis: &Analysis, name: &StateRef) -> Result<RichText, Halt> {
    let model = analysis.model(subject(analysis, name.chain)?)?;
    let states = analysis.states_of(&model, name)?;
    let mut sheet = RichText::default();
    if states.len() > 1 {
        sheet.text(format!(
            "{} names {}. The first:",
            name.name,
            sets::summary(analysis, name.chain, &model, &states)
        ));
    }
    sheet.append(of_state(analysis, name.chain, &model, states[0])?);
    Ok(sheet)
}

fn of_state(
    analysis: &Analysis,
    chain: usize,
    model: &Model,
    state: StateId,
) -> Result<RichText, Halt> {
    let mut sheet = RichText::default();
    let owner = if analysis.study.chains.len() > 1 {
        format!(" of {}", model.subject.name)
    } else {
        String::new()
    };
    sheet.heading(format!("State {}{owner}", model.name(state)));
    model.valuation(state).into_iter().for_each(|valuation| sheet.text(valuation));
    sheet.text(facts(analysis, model, state).join(" · "));
    jumps(&mut sheet, model, state);
    let likeness = analysis
        .whole()
        .and_then(|system| likeness(analysis, &system, system.global(chain, state)));
    sheet
        .list(likeness.unwrap_or_else(|halt| {
            vec![format!("Bisimilar states: {}", absence(analysis, &halt))]
        }));
    queries(&mut sheet, analysis, chain, model, state);
    Ok(sheet)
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

fn jumps(sheet: &mut RichText, model: &Model, state: StateId) {
    if model.chain.is_dead_end(state) {
        return sheet.text("It has no transition, so it counts as looping at rate 1.");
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
    sheet.table(["jumps to", "probability", "rate"], rows.chain(rest));
}

fn likeness(analysis: &Analysis, system: &System, state: StateId) -> Result<Vec<String>, Halt> {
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
    system: &System,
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

fn queries(sheet: &mut RichText, analysis: &Analysis, chain: usize, model: &Model, state: StateId) {
    let applying =
        analysis.study.queries.iter().filter(|query| analysis.chains_of(query).contains(&chain));
    for query in applying {
        let parts = analysis.problem(query, model).and_then(|problem| {
            let start = problem.start(state);
            let mut parts = vec![format!(
                "P {}",
                numbers::estimate(analysis.all_probabilities(&problem)?.from_start(&start), 4)
            )];
            for variation in
                [analysis.bisimilar()].into_iter().chain(analysis.rate_variation(&problem))
            {
                let envelope = analysis
                    .envelopes(&problem, variation)
                    .map(|all| numbers::interval(all.from_start(&start)));
                parts.push(format!(
                    "{}: {}",
                    words::variation_in(&problem, variation),
                    envelope.unwrap_or_else(|halt| analysis.cause(&halt))
                ));
            }
            Ok(parts.join(" · "))
        });
        sheet.text(format!(
            "{} from here: {}",
            query.text,
            parts.unwrap_or_else(|halt| absence(analysis, &halt))
        ));
    }
}
