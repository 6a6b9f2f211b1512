//! No varied chain leaves an envelope, and real chains reach its ends.

use std::sync::Arc;

use ctmc_lens_chain::measure::{ChoicesBuilder, Measure, Side, Uncertainty};
use ctmc_lens_chain::{Chain, Interval, StateId, Tolerance, Work};
use rand::RngExt;

use crate::exact::{self, approximate, encloses};
use crate::support::*;

#[track_caller]
fn assert_inside(envelopes: &[Interval], (chain, measure): (Arc<Chain>, Measure), seed: u64) {
    for (&envelope, truth) in envelopes.iter().zip(exact::values(&chain, &measure)) {
        let value = approximate(&truth);
        assert!(
            encloses(envelope, &truth),
            "seed {seed}: {value} leaves {envelope:?} of {measure:?}"
        );
    }
}

/// The extreme chains come within a millionth of the ends, or within `floor`.
#[track_caller]
fn assert_attained(
    chain: &Arc<Chain>,
    measure: &Measure,
    under: &Uncertainty,
    floor: f64,
    seed: u64,
) {
    let envelope = at(0, chain, measure, Some(under.clone()));
    for (side, end) in [(Side::Lower, envelope.low), (Side::Upper, envelope.high)] {
        let extreme = measure.extreme(chain, StateId(0), (under, side), &Work::default()).unwrap();
        let value = at(0, &extreme.chain, &extreme.measure, None).low;
        let is_near = value == end || (value - end).abs() <= 1e-6 * value + floor;
        assert!(
            is_near,
            "seed {seed}: {value} is not the {side:?} end of {envelope:?} of {measure:?}"
        );
    }
}

#[test]
fn rates_within_a_spread() {
    for (seed, mut rng) in seeds(48) {
        let (chain, spread) =
            (random_chain(seed, &mut rng), [0.0625, 0.5, 0.875][seed as usize % 3]);
        for measure in random_measures(&chain, &mut rng) {
            let envelopes = everywhere(&chain, &measure, Some(Uncertainty::Rates(spread)));
            let corner = |_, _, rate| rate * (1.0 + spread * f64::from(rng.random_range(-1..=1)));
            assert_inside(&envelopes, rerated(&chain, &measure, corner), seed);
            assert_attained(&chain, &measure, &Uncertainty::Rates(spread), 0.0, seed);
        }
    }
}

#[test]
fn speeds_within_a_factor() {
    let under = Uncertainty::Bisimilar(Tolerance::new(0.0, 2.0_f64.ln() + 1e-15));
    for (seed, mut rng) in seeds(40) {
        let chain = random_chain(seed, &mut rng);
        for measure in random_measures(&chain, &mut rng) {
            let speeds: Vec<f64> =
                chain.states().map(|_| [0.5, 2.0][rng.random_range(0..2)]).collect();
            let varied = rerated(&chain, &measure, |state, _, rate| rate * speeds[state.index()]);
            assert_inside(&everywhere(&chain, &measure, Some(under.clone())), varied, seed);
            assert_attained(&chain, &measure, &under, 0.0, seed);
        }
    }
}

#[test]
fn mass_that_goes_anywhere() {
    let under = Uncertainty::Bisimilar(Tolerance::new(0.125, 0.1));
    for (seed, mut rng) in seeds(80) {
        let chain = random_chain(seed, &mut rng);
        for measure in random_measures(&chain, &mut rng).into_iter().take(2) {
            let rows = chain.states().map(|state| {
                let mut row: Vec<_> =
                    chain.transitions(state).map(|(to, rate)| (to.index(), rate)).collect();
                let from = rng.random_range(0..row.len());
                let moved = row[from].1.min(0.1249 * chain.exit_rate(state));
                row[from].1 -= moved;
                row.push((rng.random_range(0..chain.state_count()), moved));
                row
            });
            let varied = (Arc::new(Chain::from_rows(rows)), measure.clone());
            assert_inside(&everywhere(&chain, &measure, Some(under.clone())), varied, seed);
            assert_attained(&chain, &measure, &under, 1e-20, seed);
        }
    }
}

/// Each state has two rows of ranges, whose ends are among `factors` of its own rates.
fn check_choices(cases: u64, factors: [f64; 4]) {
    for (seed, mut rng) in seeds(cases) {
        let chain = random_chain(seed, &mut rng);
        for measure in random_measures(&chain, &mut rng) {
            let mut range = |rate: f64| {
                let low = rng.random_range(0..3);
                Interval {
                    low: rate * factors[low],
                    high: rate * factors[rng.random_range(low.max(1)..4)],
                }
            };
            let mut row =
                |state| chain.rates(state).iter().map(|&rate| range(rate)).collect::<Vec<_>>();
            let rows: Vec<_> = chain.states().map(|state| [row(state), row(state)]).collect();
            let has_earnings = seed % 3 == 0 && rewards_of(&mut measure.clone()).is_some();
            let mut earning = || Interval { low: [0.0, 0.25][rng.random_range(0..2)], high: 0.5 };
            let earnings: Vec<_> = chain.states().map(|_| [earning(), earning()]).collect();
            let mut builder = ChoicesBuilder::default();
            for (rows, earnings) in rows.iter().zip(&earnings) {
                for (row, &earning) in rows.iter().zip(earnings) {
                    builder.push(row.iter().copied(), has_earnings.then_some(earning));
                }
                builder.next_state();
            }
            let under = Uncertainty::Choices(Arc::new(builder.finish(&chain)));
            let envelopes = everywhere(&chain, &measure, Some(under.clone()));
            for _ in 0..2 {
                let taken: Vec<usize> = chain.states().map(|_| rng.random_range(0..2)).collect();
                let mut end =
                    |range: Interval| if rng.random_bool(0.6) { range.low } else { range.high };
                let (varied, mut measure) = rerated(&chain, &measure, |state, k, _| {
                    end(rows[state.index()][taken[state.index()]][k])
                });
                if let Some(rewards) = rewards_of(&mut measure).filter(|_| has_earnings) {
                    rewards.per_state =
                        earnings.iter().zip(&taken).map(|(all, &k)| end(all[k])).collect();
                    rewards.per_jump = None;
                }
                assert_inside(&envelopes, (varied, measure), seed);
            }
            if factors[0] > 0.0 {
                assert_attained(
                    &chain,
                    &measure,
                    &under,
                    if has_earnings { 1e-20 } else { 0.0 },
                    seed,
                );
            }
        }
    }
}

#[test]
fn choices_that_keep_the_graph() {
    check_choices(36, [0.25, 0.5, 1.0, 3.0]);
}

#[test]
fn choices_that_lose_transitions() {
    check_choices(48, [0.0, 0.5, 1.0, 3.0]);
}
