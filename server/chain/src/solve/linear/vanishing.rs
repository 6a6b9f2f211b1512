//! Envelopes in which rates may reach 0, so that the graph changes.
//!
//! The bounds of `search` need every path to end, or else to earn without limit. So the places
//! where a chain could stay for ever are taken out first, and so are the states of infinite value.

use super::collapse::{Collapsed, Haven};
use super::end_components::Options;
use super::pass::Pass;
use super::problem::{Forever, Freedom, Problem};
use crate::graph::{closed_classes, complement};
use crate::solve::choices::{Choice, Choices, ChoicesBuilder};
use crate::{Chain, Interval, StateId, StateSet, Stop};

/// Encloses the value of each start on the side of the pass, whether or not rates can vanish.
pub(super) fn enclose(pass: &Pass, starts: &[StateId]) -> Result<Vec<Interval>, Stop> {
    let chain = pass.problem.chain;
    let can_vanish = |choice: Choice| choice.rates.iter().any(|rate| rate.low <= 0.0);
    match pass.freedom {
        Freedom::Spread(spread) if spread >= 1.0 => {
            pass.work.reserve(64 * chain.transition_count())?;
            without_havens(pass, &from_nothing(chain, 1.0 + spread), starts)
        }
        Freedom::Choices(choices)
            if chain.states().any(|state| choices.of(state).any(can_vanish)) =>
        {
            without_havens(pass, choices, starts)
        }
        _ => pass.enclose(starts),
    }
}

/// Each rate may lie anywhere from 0 to `factor` times itself.
fn from_nothing(chain: &Chain, factor: f64) -> Choices {
    let mut builder = ChoicesBuilder::default();
    for state in chain.states() {
        let range = |rate: f64| Interval { low: 0.0, high: (rate * factor.next_up()).next_up() };
        builder.push(chain.row_rates(state).map(range), None);
        builder.next_state();
    }
    builder.finish(chain)
}

/// Whether the pass looks for the least of a reward that adds up.
fn saves(pass: &Pass) -> bool {
    pass.sign < 0.0 && pass.problem.earnings.is_some() && pass.problem.forever != Forever::Mean
}

fn can_be_free(problem: &Problem, state: StateId, choice: &Choice) -> bool {
    let Some(earnings) = problem.earnings else { return true };
    let rewards = earnings.per_jump.map_or(&[][..], |all| &all[problem.chain.row(state)]);
    let mut jumps = rewards.iter().zip(choice.rates);
    match choice.earning {
        Some(earning) => earning.low <= 0.0,
        None => {
            earnings.per_state[state.index()] == 0.0
                && jumps.all(|(&reward, rate)| reward == 0.0 || rate.low <= 0.0)
        }
    }
}

fn without_havens(
    pass: &Pass,
    choices: &Choices,
    starts: &[StateId],
) -> Result<Vec<Interval>, Stop> {
    let (pass, work) = (&Pass { freedom: Freedom::Choices(choices), ..*pass }, pass.work);
    let mut problem = pass.problem.clone();
    let options = Options { chain: problem.chain, choices };
    let mut candidates = complement(&problem.stops);
    if problem.forever == Forever::Mean {
        // The bound on the mean of a closed class holds even if the class falls apart.
        let classes = closed_classes(problem.chain, &candidates, work)?;
        classes.iter().flatten().for_each(|state| candidates.remove(state.index()));
    }
    // Staying where it costs is no way to save.
    let counts = |state, choice: &Choice| !saves(pass) || can_be_free(pass.problem, state, choice);
    let furthest = match (pass.sign > 0.0, problem.is_probability) {
        (false, _) => 0.0,
        (true, true) => 1.0,
        (true, false) => f64::INFINITY,
    };
    problem.payoffs.resize(problem.chain.state_count(), 0.0);
    let mut havens = Vec::new();
    for members in options.end_components(candidates, counts, work)? {
        let worth = match problem.forever {
            Forever::Worth(worth) => worth,
            Forever::Total if pass.sign > 0.0 && pass.earning_range(&members).high > 0.0 => {
                furthest
            }
            Forever::Total => 0.0,
            Forever::Mean => pass.end(pass.earning_range(&members)),
        };
        if worth == furthest {
            problem.stops.extend(members.iter().map(|state| state.index()));
            members.iter().for_each(|state| problem.payoffs[state.index()] = worth);
        } else {
            havens.push(Haven { members, worth });
        }
    }
    if havens.is_empty() {
        return without_infinite(pass, problem, choices, starts);
    }
    work.reserve(96 * problem.chain.transition_count())?;
    let collapsed = Collapsed::new(&problem, options, &havens, counts);
    without_infinite(pass, collapsed.problem(&problem), &collapsed.choices, starts)
}

/// Whoever saves must avoid the states of infinite value, and can if the rates to them vanish.
fn without_infinite(
    pass: &Pass,
    mut problem: Problem,
    choices: &Choices,
    starts: &[StateId],
) -> Result<Vec<Interval>, Stop> {
    let solve = |problem: &Problem, choices| {
        Pass { problem, freedom: Freedom::Choices(choices), ..*pass }.enclose(starts)
    };
    if !saves(pass) {
        return solve(&problem, choices);
    }
    let (chain, options) = (problem.chain, Options { chain: problem.chain, choices });
    let mut goal = StateSet::with_capacity(chain.state_count());
    goal.extend(problem.stops.ones().filter(|&stop| problem.payoffs[stop].is_finite()));
    let finite = options.can_surely_reach(&goal, &(&problem.stops ^ &goal), pass.work)?;
    if finite.is_full() {
        return solve(&problem, choices);
    }
    let is_finite = |state: StateId| finite[state.index()];
    for state in finite.zeroes() {
        problem.stops.insert(state);
        problem.payoffs[state] = 0.0;
    }
    let mut builder = ChoicesBuilder::default();
    for state in chain.states() {
        let is_stop = problem.stops[state.index()];
        for choice in
            choices.of(state).filter(|it| is_stop || options.can_stay(state, it, is_finite))
        {
            let kept = |(&to, &rate)| if is_finite(to) { rate } else { Interval::point(0.0) };
            builder.push(chain.targets(state).iter().zip(choice.rates).map(kept), choice.earning);
        }
        builder.next_state();
    }
    let avoiding = builder.finish(chain);
    let values = solve(&problem, &avoiding)?.into_iter().zip(starts);
    Ok(values
        .map(|(it, &start)| if is_finite(start) { it } else { Interval::point(f64::INFINITY) })
        .collect())
}
