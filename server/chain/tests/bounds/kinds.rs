//! The value of each kind of measure that has a time bound.

use std::sync::Arc;

use ctmc_lens_chain::measure::{
    Cumulative, Failure, Instant, Measure, Memo, Rewards, Starts, Until, Wanted,
};
use ctmc_lens_chain::{Chain, Counter, Interval, StateId, Work};

use crate::exact::{self, encloses, random_chain, random_measures, set};
use crate::support::{assert_close, grid, random_time, stages};

pub fn at_first() -> Wanted {
    Wanted::at(Starts::These(vec![StateId(0)]))
}

pub fn evaluate(measure: &Measure, chain: &Arc<Chain>, wanted: &Wanted) -> Vec<Interval> {
    measure.evaluate(chain, wanted, &Work::default()).unwrap().concat()
}

pub fn eventually(chain: &Chain, goal: usize, low: f64, high: f64) -> Until {
    Until {
        allowed: set(chain, 0..chain.state_count()),
        goal: set(chain, [goal]),
        during: Interval { low, high },
        bounded_by: None,
        is_negated: false,
    }
}

#[track_caller]
pub fn assert_precise(found: Interval, truth: f64, context: impl std::fmt::Debug) {
    assert!(encloses(found, truth), "{found:?} lacks {truth:e}: {context:?}");
    assert!(found.width() <= 2e-7 * truth.abs() + 1e-60, "{found:?} is wide: {context:?}");
}

#[test]
fn each_kind_encloses_the_truth_from_one_start_and_from_all() {
    for seed in 0..40 {
        let chain = random_chain(seed);
        for measure in random_measures(&chain, random_time(seed), seed) {
            let truth = exact::values(&measure, &chain);
            assert_precise(evaluate(&measure, &chain, &at_first())[0], truth[0], (seed, &measure));
            let all = evaluate(&measure, &chain, &Wanted::at(Starts::All));
            all.iter()
                .zip(truth)
                .for_each(|(&found, truth)| assert_precise(found, truth, (seed, &measure)));
        }
    }
}

#[test]
fn many_times_give_what_each_gives_alone() {
    let times = [0.0, 3.0, 0.01, 0.7];
    for seed in 0..10 {
        let chain = random_chain(seed);
        for (index, measure) in random_measures(&chain, 1.0, seed).iter().enumerate() {
            let at = |time: f64| {
                let mut measure = random_measures(&chain, time, seed).get(index)?.clone();
                if let Measure::Until(Until { during, .. })
                | Measure::Next(ctmc_lens_chain::measure::Next { during, .. }) = &mut measure
                    && during.low == time / 2.0
                {
                    during.low = 0.5;
                }
                Some(measure).filter(|_| time > 0.5 || index < 7 && time > 0.0)
            };
            for wanted in [at_first(), Wanted::at(Starts::All)] {
                let curves = measure
                    .evaluate(&chain, &wanted.over(times.to_vec()), &Work::default())
                    .unwrap();
                for (values, alone) in curves.iter().zip(times.map(at)) {
                    let truth = alone.iter().flat_map(|alone| exact::values(alone, &chain));
                    values
                        .iter()
                        .zip(truth)
                        .for_each(|(&found, truth)| assert_precise(found, truth, (seed, index)));
                }
            }
        }
    }
}

#[test]
fn a_value_keeps_its_digits_down_to_1e_300() {
    let both = |measure: Measure, chain: &Arc<Chain>, ln_truth: f64| {
        for wanted in [at_first(), Wanted::at(Starts::All)] {
            let found = evaluate(&measure, chain, &wanted)[0];
            assert_close(found.low, ln_truth.exp(), 1e-7);
            assert_close(found.high, ln_truth.exp(), 1e-7);
        }
    };
    // The last of n stages of rate 1 is reached by time 1 with probability Σ e⁻¹/k! over k ≥ n.
    let chain = Arc::new(stages([1.0; 166]).chain);
    let ln_poisson = |count: i32| -1.0 - (1..=count).map(|k| f64::from(k).ln()).sum::<f64>();
    let tail: f64 = (166..180).map(|count| (ln_poisson(count) - ln_poisson(166)).exp()).sum();
    both(Measure::Until(eventually(&chain, 166, 0.0, 1.0)), &chain, ln_poisson(166) + tail.ln());
    both(Measure::Until(eventually(&chain, 165, 1.0, 1.0)), &chain, ln_poisson(165));

    let survival = Until { is_negated: true, ..eventually(&chain, 1, 0.0, 690.0) };
    both(Measure::Until(survival), &chain, -690.0);
    let rewards = Arc::new(Rewards::indicator(&set(&chain, [0]), &chain));
    both(Measure::Instant(Instant { rewards: rewards.clone(), time: 690.0 }), &chain, -690.0);
    both(Measure::Cumulative(Cumulative { rewards, time: 1e-300 }), &chain, 1e-300_f64.ln());
    both(Measure::Until(eventually(&chain, 1, 0.0, 1e-300)), &chain, 1e-300_f64.ln());
}

#[test]
fn only_the_graph_gives_a_point() {
    let chain = Arc::new(Chain::from_rows([vec![(1, 5.0)], vec![(2, 1.0)], vec![(1, 1.0)]]));
    let of = |until: Until| evaluate(&Measure::Until(until), &chain, &Wanted::at(Starts::All));
    let later = Until { goal: set(&chain, [1, 2]), ..eventually(&chain, 1, 400.0, 400.0) };
    let values = of(later.clone());
    assert!(values[0].low < 1.0 && values[1..] == [Interval::ONE; 2]);
    let values = of(Until { is_negated: true, ..later });
    assert!(values[0].high > 0.0 && values[1..] == [Interval::ZERO; 2]);
    assert_eq!(of(eventually(&chain, 1, 0.0, 0.0)), [0.0, 1.0, 0.0].map(Interval::point));
    assert_eq!(of(eventually(&chain, 0, 1.0, 2.0))[1..], [Interval::ZERO; 2]);
}

#[test]
fn a_reward_bound_refuses_only_jumps_that_it_would_have_to_count() {
    let chain = Arc::new(Chain::from_rows([vec![(1, 2.0)], vec![(0, 1.0)]]));
    let value = |per_jump: [f64; 2], is_negated| {
        let rewards = Rewards { per_state: vec![4.0, 0.0], per_jump: Some(per_jump.to_vec()) };
        let until = Until {
            bounded_by: Some(Arc::new(rewards)),
            is_negated,
            ..eventually(&chain, 1, 0.0, 100.0)
        };
        Measure::Until(until).evaluate(&chain, &at_first(), &Work::default())
    };
    assert!(matches!(value([10.0, 0.0], false), Err(Failure::Unavailable(_))));
    assert_close(value([0.0, 10.0], true).unwrap()[0][0].high, (-50.0_f64).exp(), 1e-9);
}

#[test]
fn queries_at_one_time_share_a_pass_and_get_the_same_values() {
    let (chain, memo, work) =
        (Arc::new(grid(12, 12, true).chain), Memo::default(), Work::default());
    let rewards = Arc::new(Rewards::indicator(&set(&chain, 3..40), &chain));
    let measures = [
        Measure::Cumulative(Cumulative { rewards: rewards.clone(), time: 7.0 }),
        Measure::Instant(Instant { rewards, time: 7.0 }),
        Measure::Until(eventually(&chain, 5, 7.0, 7.0)),
    ];
    let mut steps = Vec::new();
    for measure in &measures {
        let shared = measure.evaluate(&chain, &at_first().remembering(&memo), &work).unwrap();
        assert_eq!(shared.concat(), evaluate(measure, &chain, &at_first()));
        steps.push(work.counters().get(Counter::Steps));
    }
    assert!(steps[0] > 0 && steps[2] == steps[0], "{steps:?}");
}
