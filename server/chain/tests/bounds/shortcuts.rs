//! Lumping first, and passes over the likely states alone, leave every answer as it is.

use ctmc_lens_chain::bounds::{Start, Variation};
use ctmc_lens_chain::{Counter, Limit, StateId, Stop, Tolerance, Work};

use crate::support::{Case, Rows, assert_close, first, grid, random_case, random_time};

const VARIATIONS: [Variation; 3] = [
    Variation::Rates(0.05),
    Variation::Bisimilar(Tolerance { epsilon: 0.0, delta: 0.1 }),
    Variation::Bisimilar(Tolerance { epsilon: 1e-3, delta: 0.1 }),
];

/// Two copies of the chain, with a switch between them that has no bearing on the goal.
fn beside_a_switch(case: &Case, rate: f64) -> Case {
    let size = case.chain.state_count();
    let mut rows = Rows::new();
    for (own, other) in [(0, size), (size, 0)] {
        for (state, row) in case.rows().into_iter().enumerate() {
            let moves = row.into_iter().map(|(target, rate)| (own + target, rate));
            rows.push(moves.chain([(other + state, rate)]).collect());
        }
    }
    let goals: Vec<_> = case.goal.ones().flat_map(|goal| [goal, size + goal]).collect();
    let mut both = Case::new(rows, &goals);
    case.allowed.zeroes().for_each(|state| both.allowed.remove(state));
    case.allowed.zeroes().for_each(|state| both.allowed.remove(size + state));
    both
}

#[test]
fn a_fast_part_that_does_not_matter_adds_no_steps() {
    let work = Work::default().with_limit(Limit::Iterations, 100_000);
    for seed in 0..48 {
        let (slow, time) = (random_case(seed), random_time(seed));
        let (both, truth) = (beside_a_switch(&slow, 1e9), slow.reference(time));
        let until = both.until();
        let all = until.probabilities(time, &work).unwrap();
        for state in both.chain.states() {
            let (found, truth) = (all.at(state), truth[state.index() % truth.len()]);
            assert!((found.value - truth).abs() <= found.error + 1e-14, "{seed}");
        }
        let copy = Start::from(StateId::new(truth.len()));
        let found = until.probability(&copy, time, &work).unwrap();
        assert!((found.value - truth[0]).abs() <= found.error + 1e-14, "{seed}");

        let faster = until.acceleration(&copy, 0.1, time, &work).unwrap().faster;
        let difference = slow.reference(time * 0.1_f64.exp())[0] - truth[0];
        assert!((faster.value - difference).abs() <= faster.error + 1e-14, "{seed}");

        let found = until.envelope(VARIATIONS[0], &copy, time, &work).unwrap();
        let coarse = slow.until().envelope(VARIATIONS[0], &first(), time, &work).unwrap();
        assert!(found.low <= truth[0] + 1e-14 && truth[0] <= found.high + 1e-14, "{seed}");
        assert!(found.width() <= coarse.width() + 1e-9, "{seed}");
        assert!(found.width() >= 0.5 * coarse.width(), "{seed}");
    }
}

#[test]
fn mass_epsilon_is_a_share_of_the_moves_within_a_class_too() {
    let case = beside_a_switch(&Case::new(vec![vec![(1, 0.5)], vec![]], &[1]), 1e6);
    let variation = Variation::Bisimilar(Tolerance::new(1e-7, 0.0));
    let envelope = case.until().envelope(variation, &first(), 1.0, &Work::default()).unwrap();
    assert_close(envelope.high, 1.0 - (-0.6_f64).exp(), 1e-6);
    assert_close(envelope.low, 0.8 * (1.0 - (-0.5_f64).exp()), 1e-6);
}

#[test]
fn states_that_differ_within_the_slack_are_not_merged() {
    let rows = |rate| vec![vec![(1, 1e9), (2, 1.0)], vec![(0, 1e9), (2, rate)], vec![]];
    let work = Work::default().with_limit(Limit::Iterations, 1000);
    let value = |rate| Case::new(rows(rate), &[2]).until().probability(&first(), 1.0, &work);
    assert_close(value(1.0).unwrap().value, 1.0 - (-1.0_f64).exp(), 1e-10);
    assert!(matches!(value(1.0 + 1e-10), Err(Stop::TooLarge { .. })));
}

#[test]
fn the_likely_states_give_the_envelope_of_the_whole_chain() {
    let (case, work) = (grid(10, 3000, true), Work::default());
    let starts = [first(), StateId(25).into()];
    for variation in VARIATIONS {
        let local = case.until().local_envelopes(variation, &starts, 30.0, &work).unwrap().unwrap();
        let whole = case.until().envelopes(variation, 30.0, &work).unwrap();
        for (local, start) in local.iter().zip(&starts) {
            assert_close(local.low, whole.from_start(start).low, 1e-6);
            assert_close(local.high, whole.from_start(start).high, 1e-6);
        }
    }
}

#[test]
fn states_that_only_a_varied_chain_visits_are_not_left_out() {
    // The walk falls back unless its rates are varied, and the goal is at its far end. A rare
    // short cut keeps the probability from being all in the states that are left out.
    let size = 4000;
    let row = |state: usize| vec![(state + 1, 1.0), (state.saturating_sub(1), 1.5)];
    let mut rows: Rows = (0..size).map(row).chain([vec![]]).collect();
    rows[0].push((size, 1e-7));
    let case = Case::new(rows, &[size]);
    let (variation, work) = (Variation::Rates(0.9), Work::default());
    let local = |variation| case.until().local_envelopes(variation, &[first()], 2400.0, &work);
    assert!(local(Variation::Rates(0.001)).unwrap().is_some());
    assert_eq!(local(variation), Ok(None));
    assert!(case.until().envelope(variation, &first(), 2400.0, &work).unwrap().high > 0.9);
}

#[test]
fn the_likely_states_give_the_sensitivities_of_the_whole_chain() {
    let work = Work::default();
    let (low, high) = (grid(10, 60, true), grid(10, 3000, true));
    let [of_low, of_high] =
        [&low, &high].map(|case| case.until().sensitivities(&first(), 30.0, &work).unwrap());
    let shared = low.chain.row(StateId(500)).start;
    for (expected, found) in of_low.iter().zip(&of_high).take(shared) {
        assert!((expected - found).abs() < 1e-13, "{expected:e} {found:e}");
    }
    assert!(of_high[0] > 1e-3);
}

#[test]
fn the_search_for_a_peak_ends_early_if_mass_only_trickles() {
    let case = Case::new(vec![vec![(1, 1.0)], vec![(0, 2.0), (2, 1e-9)], vec![]], &[2]);
    let work = Work::default();
    let peak = case.until().peak_difference(&first(), 0.1, &work).unwrap().unwrap();
    assert!(peak.searched_until.is_some() && work.counters().get(Counter::Steps) < 100_000);
}
