//! Long steps against exact arithmetic, and against uniformization.

use std::sync::Arc;

use ctmc_lens_chain::measure::{
    Cumulative, Instant, Measure, Rewards, Starts, Uncertainty, Until, Wanted,
};
use ctmc_lens_chain::{Chain, Counter, StateId, Work};

use crate::exact::{self, random_chain, random_measures, set};
use crate::kinds::{assert_precise, at_first, evaluate, eventually};
use crate::support::{assert_close, grid};

#[test]
fn a_trillion_steps_are_not_taken_and_values_keep_their_digits() {
    for seed in 0..30 {
        let chain = random_chain(seed);
        let time = [1e9, 1e12][seed as usize % 2] / chain.max_exit_rate();
        for measure in random_measures(&chain, time, seed) {
            let truth = exact::values(&measure, &chain);
            for wanted in [at_first(), Wanted::at(Starts::All)] {
                for (found, &truth) in evaluate(&measure, &chain, &wanted).into_iter().zip(&truth) {
                    assert_precise(found, truth, (seed, &measure));
                }
            }
        }
    }
}

#[test]
fn a_value_that_has_decayed_keeps_its_digits() {
    // Both states are left at rate 1, whichever the chain is in.
    let chain = Arc::new(Chain::from_rows([
        vec![(1, 1e9), (2, 1.0)],
        vec![(0, 3e9), (3, 1.0)],
        vec![],
        vec![],
    ]));
    let rewards = Arc::new(Rewards { per_state: vec![1.0, 2.0, 0.0, 0.0], per_jump: None });
    let found =
        evaluate(&Measure::Instant(Instant { rewards, time: 600.0 }), &chain, &at_first())[0];
    assert_close(found.low, 1.25 * (-600.0_f64).exp(), 1e-10);
    assert_close(found.high, 1.25 * (-600.0_f64).exp(), 1e-10);
}

#[test]
fn a_rare_failure_among_instant_repairs_keeps_its_digits() {
    let rows = [
        vec![(1, 1e-3)],
        vec![(0, 9999.0), (2, 1e-3)],
        vec![(1, 9999.0), (3, 1e-6)],
        vec![(0, 1e-7)],
    ];
    let small = Arc::new(Chain::from_rows(rows));
    // With many other states the chain is too large to be squared.
    let large = Arc::new(Chain::union([&*small, &grid(30, 30, false).chain]));
    let measures = |chain: &Chain, year| {
        let rewards = Arc::new(Rewards::indicator(&set(chain, [3]), chain));
        [
            Measure::Until(eventually(chain, 3, 0.0, year)),
            Measure::Until(eventually(chain, 3, year, year)),
            Measure::Cumulative(Cumulative { rewards, time: year }),
        ]
    };
    for (of_small, of_large) in measures(&small, 3.15e7).iter().zip(measures(&large, 3.15e7)) {
        let truth = exact::values(of_small, &small)[0];
        assert!(truth < 1e-4);
        for wanted in [at_first(), Wanted::at(Starts::All)] {
            assert_precise(evaluate(&of_large, &large, &wanted)[0], truth, of_small);
        }
    }
}

/// A fast part of `size` states beside a slow queue. It is a ring, whose eigenvalues are far from
/// the real axis, or else it goes back and forth.
fn beside_a_fast_part(size: usize, is_ring: bool) -> Arc<Chain> {
    let slow = grid(12, 3, true).chain;
    let row = |state: usize| {
        let (phase, own) = (state % size, StateId::new(state / size));
        let moves = slow
            .transitions(own)
            .map(|(to, rate)| (to.index() * size + phase, rate * (1 + phase) as f64));
        let turns = [(phase + 1, 400.0), (phase + size - 1, if is_ring { 0.0 } else { 400.0 })];
        moves.chain(turns.map(|(to, rate)| (state - phase + to % size, rate))).collect::<Vec<_>>()
    };
    Arc::new(Chain::from_rows((0..slow.state_count() * size).map(row)))
}

#[test]
fn long_steps_agree_with_uniformization_in_far_fewer_products() {
    for (size, is_ring) in [(2, false), (5, false), (5, true)] {
        let (chain, time) = (beside_a_fast_part(size, is_ring), 60.0);
        let rewards = Arc::new(Rewards::indicator(&set(&chain, 7..30), &chain));
        let rare = eventually(&chain, chain.state_count() - 1, 0.0, time);
        for measure in [
            Measure::Until(rare.clone()),
            Measure::Until(Until { is_negated: true, ..rare }),
            Measure::Instant(Instant { rewards: rewards.clone(), time }),
            Measure::Cumulative(Cumulative { rewards, time }),
        ] {
            // An envelope always uniformizes, and without a spread it is the value.
            let wanted = at_first().over(vec![time, time / 3.0]);
            let uniformized =
                evaluate(&measure, &chain, &wanted.clone().under(Some(Uncertainty::Rates(0.0))));
            for starts in [wanted.starts.clone(), Starts::All] {
                let work = Work::default();
                let found = measure
                    .evaluate(&chain, &Wanted::at(starts).over(wanted.times.clone()), &work)
                    .unwrap();
                for (found, uniformized) in found.iter().zip(&uniformized) {
                    assert!(found[0].intersection(*uniformized).is_some(), "{measure:?}");
                    assert!(found[0].width() <= 2e-7 * found[0].low, "{:?}", found[0]);
                }
                let steps = work.counters().get(Counter::Steps);
                assert!(
                    (steps as f64) < chain.max_exit_rate() * time / 5.0,
                    "{size} {is_ring}: {steps}"
                );
            }
        }
    }
}

#[test]
fn a_hundred_times_are_read_off_the_steps_to_the_last() {
    // Faults are mended at once, and each one that is open may end it all.
    let (lost, time) = (200, 30.0);
    let row = |open: usize| match open {
        0 => vec![(1, 2.0), (lost, 0.01)],
        _ if open == lost => Vec::new(),
        _ => vec![(open - 1, 400.0), (open + 1, 2.0), (lost, open as f64)],
    };
    let chain = Arc::new(Chain::from_rows((0..=lost).map(row)));
    let measure = Measure::Until(eventually(&chain, lost, 0.0, time));
    let solve = |wanted: &Wanted| {
        let work = Work::default();
        (measure.evaluate(&chain, wanted, &work).unwrap(), work.counters().get(Counter::Steps))
    };
    let wanted = at_first().over((1..=100).map(|step| f64::from(step) * time / 100.0).collect());
    let ((found, steps), (_, steps_alone)) = (solve(&wanted), solve(&at_first()));
    let (uniformized, every_step) = solve(&wanted.under(Some(Uncertainty::Rates(0.0))));
    assert!(steps <= steps_alone && 5 * steps < every_step, "{steps}, {steps_alone}, {every_step}");
    for (found, uniformized) in found.iter().zip(&uniformized) {
        assert!(found[0].intersection(uniformized[0]).is_some(), "{found:?} {uniformized:?}");
        assert!(found[0].width() <= 2e-7 * found[0].low, "{found:?}");
    }
}
