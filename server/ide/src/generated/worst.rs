//! The real chain that comes closest to one end of an envelope.

use ctmc_lens_chain::bounds::{AddedState, Estimate, Side, Start, Variation, WorstCase};
use ctmc_lens_chain::{Chain, StateId};
use ctmc_lens_language::Table;

use super::carried::Carried;
use super::listing::Listing;
use super::single::{origin, system_of};
use super::tables::{derived, distinct_names, reachable};
use super::{Document, EnvelopeKind, OrRefuse, Refusal, problem_at};
use crate::analysis::{Analysis, Problem};
use crate::wording::{numbers, words};

#[derive(Clone, Debug)]
pub struct WorstCaseDocument {
    pub document: Document,
    /// The query's value in the written chain.
    pub probability: Estimate,
}

pub fn worst_case(
    analysis: &Analysis,
    query: usize,
    chain: usize,
    side: Side,
    envelope: EnvelopeKind,
) -> Result<WorstCaseDocument, Refusal> {
    let (listing, probability) = listing(analysis, query, chain, side, envelope)?;
    Ok(WorstCaseDocument { document: listing.document()?, probability })
}

fn variation(
    analysis: &Analysis,
    problem: &Problem,
    envelope: EnvelopeKind,
) -> Result<Variation, Refusal> {
    match (envelope, analysis.spread) {
        (EnvelopeKind::Bisimulation, _) => Ok(analysis.bisimilar()),
        (EnvelopeKind::Rates, None) => {
            Err(Refusal::because("no spread of the rates is given: state `rates within 5%;`"))
        }
        (EnvelopeKind::Rates, Some(_)) => {
            analysis.rate_variation(problem).ok_or_else(|| Refusal::because(words::SPREAD_IS_LOST))
        }
    }
}

pub(super) fn listing(
    analysis: &Analysis,
    query: usize,
    chain: usize,
    side: Side,
    envelope: EnvelopeKind,
) -> Result<(Listing, Estimate), Refusal> {
    let (query, problem) = problem_at(analysis, query, chain)?;
    let (model, variation) = (&problem.model, variation(analysis, &problem, envelope)?);
    let found = analysis.worst_case(&problem, variation, side).or_refuse(analysis)?;
    let (start, worst) = &*found;
    let system = system_of(analysis, model)?;
    let carried =
        Carried::new(analysis, &system.models, &system.labels, [query]).or_refuse(analysis)?;
    let table = table(&carried, &problem, start, worst);

    let end = if side == Side::Upper { "highest" } else { "lowest" };
    let among = match variation {
        Variation::Bisimilar(at) => format!("bisimilar at {}", words::tolerance(at)),
        Variation::Rates(spread) => format!("with each rate within ±{}", numbers::percent(spread)),
    };
    let mut comments = vec![
        format!("A worst case of {}: the {end} value found among chains {among}.", origin(model)),
        format!(
            "Here P {}. The original has P {}, and no such chain leaves {}.",
            numbers::estimate(worst.probability, 6),
            numbers::probability(analysis.probability(&problem).or_refuse(analysis)?, 6),
            numbers::interval(analysis.envelope(&problem, variation).or_refuse(analysis)?),
        ),
    ];
    if problem.has_free_states() {
        comments.push(
            "States without reward were eliminated first, and rates are per unit of reward."
                .to_owned(),
        );
    }
    let name = &model.subject.name;
    let listing = Listing {
        chains: vec![(format!("{name}_{end}"), table)],
        statements: carried.statements(false),
        ..Listing::new(format!("{name}-{end}"), analysis.tolerance, comments)
    };
    Ok((listing, worst.probability))
}

fn table(carried: &Carried, problem: &Problem, start: &Start, worst: &WorstCase) -> Table {
    let (original, query) = (&carried.tables[0], &carried.queries[0]);
    let mut origins: Vec<StateId> = match problem.reward_problem() {
        Some(eliminated) => eliminated.origins().to_vec(),
        None => original.chain.states().collect(),
    };
    let mut rows: Vec<_> = worst.chain.states().map(|s| row(original, problem, worst, s)).collect();
    let known = origins.len();
    origins.extend(worst.added.map(|added| match added {
        AddedState::TrapLike(state) => origins[state.index()],
        AddedState::Goal => StateId(0),
    }));
    // A start that was eliminated comes back as a state without reward, which takes no time.
    let first = match start.masses() {
        &[(only, _)] => only,
        masses => {
            rows.push(masses.iter().map(|&(state, mass)| (state.index(), mass)).collect());
            let mut initial = original.initial.iter().copied();
            origins
                .push(initial.find(|&state| problem.start(state) == *start).unwrap_or(StateId(0)));
            StateId::new(rows.len() - 1)
        }
    };
    let mut table = derived(original, Chain::from_rows(rows), &origins, vec![first]);
    if problem.has_free_states() {
        let earned = |state| if state < worst.chain.state_count() { 1.0 } else { 0.0 };
        table.rewards[0].per_state = (0..origins.len()).map(earned).collect();
    }
    if let Some(added) = worst.added {
        table.names[known] = "added".to_owned();
        table.names = distinct_names(table.names);
        // It has no valuation, and a table gives one to all states or to none.
        (table.variables, table.values) = (Vec::new(), Vec::new());
        for (position, (_, states)) in table.labels.iter_mut().enumerate() {
            if added == AddedState::Goal {
                states.set(known, position == query.goal);
            }
        }
    }
    reachable(&table, &[first], &[])
}

/// Where it can be done, undoes the change of clock that a bound on a reward was analysed with.
fn row(
    original: &Table,
    problem: &Problem,
    worst: &WorstCase,
    state: StateId,
) -> Vec<(usize, f64)> {
    let keeps_states = problem.reward_problem().is_some() && !problem.has_free_states();
    let (chain, factor) = match original.rewards.first() {
        Some(rewards) if keeps_states && state.index() < original.chain.state_count() => {
            match problem.until().is_undecided(state) {
                true => (&worst.chain, rewards.per_state[state.index()]),
                false => (&*original.chain, 1.0),
            }
        }
        _ => (&worst.chain, 1.0),
    };
    chain.stated_transitions(state).map(|(target, rate)| (target.index(), rate * factor)).collect()
}
