use ctmc_lens_chain::bounds::{Estimate, Start, Threshold, Variation};
use ctmc_lens_chain::{Counter, Limit, StateId, Stop, Tolerance, Work};

use crate::support::{Case, assert_close, first, grid, random_case, random_time};

#[track_caller]
fn assert_meets(estimate: Estimate, truth: f64) {
    assert!((0.0..=1.0).contains(&estimate.value));
    let off = (estimate.value - truth).abs();
    assert!(off <= estimate.error + 1e-14 * truth, "{estimate:?} misses {truth:e}");
    assert!(estimate.error <= 1e-10_f64.min(1e-7 * truth.max(1e-12)), "{estimate:?}");
}

#[test]
fn every_route_meets_the_dense_reference_within_its_stated_error() {
    let work = Work::default();
    for seed in 0..300 {
        let (case, time) = (random_case(seed), random_time(seed));
        let truth = case.reference(time);
        let all = case.until().probabilities(time, &work).unwrap();
        for state in case.chain.states() {
            assert_meets(all.at(state), truth[state.index()]);
            let forward = case.until().probability(&state.into(), time, &work).unwrap();
            assert_meets(forward, truth[state.index()]);
            assert_eq!(forward.is_exact(), all.at(state).is_exact());
        }

        let last = StateId::new(truth.len() - 1);
        let start = Start::distribution([(StateId(0), 0.5), (StateId(1), 0.25), (last, 0.25)]);
        let mixed = |truth: &[f64]| 0.5 * truth[0] + 0.25 * truth[1] + 0.25;
        assert_meets(all.from_start(&start), mixed(&truth));
        let times = [time, 0.0, time / 7.0];
        let curve = case.until().probability_curve(&start, &times, &work).unwrap();
        for (estimate, time) in curve.into_iter().zip(times) {
            assert_meets(estimate, mixed(&case.reference(time)));
        }
    }
}

#[test]
fn a_stiff_chain_keeps_its_digits_over_millions_of_steps() {
    let work = Work::default();
    let one_way_out = vec![vec![(1, 1e3)], vec![(0, 7e2), (2, 1e-3)], vec![]];
    let two_ways_out = vec![vec![(1, 1e3), (3, 3e-4)], vec![(0, 7e2), (2, 1e-3)], vec![], vec![]];
    for (rows, time) in [(one_way_out.clone(), 40.0), (one_way_out, 2e3), (two_ways_out, 3e3)] {
        let case = Case::new(rows, &[2]);
        let truth = case.reference(time)[0];
        assert_meets(case.until().probability(&first(), time, &work).unwrap(), truth);
        let on_curve =
            case.until().probability_curve(&first(), &[time / 2.0, time], &work).unwrap()[1];
        assert!((on_curve.value - truth).abs() <= on_curve.error && on_curve.error < 1e-9);
    }
}

#[test]
fn long_backward_passes_meet_the_reference_in_every_state() {
    for seed in (1..60).step_by(6) {
        let case = random_case(seed);
        let time = 3e5 / case.until().max_rate();
        let all = case.until().probabilities(time, &Work::default()).unwrap();
        case.chain
            .states()
            .zip(case.reference(time))
            .for_each(|(s, truth)| assert_meets(all.at(s), truth));
    }
}

#[test]
fn dropping_mass_keeps_the_digits_of_a_small_value() {
    let work = Work::default();
    for (time, varied) in [(4.0, false), (30.0, true)] {
        let truth = grid(22, 1, false).reference(time)[0];
        let case = grid(22, 200, varied);
        assert_meets(case.until().probability(&first(), time, &work).unwrap(), truth);
        assert_meets(case.until().probabilities(time, &work).unwrap().at(StateId(0)), truth);
    }
}

#[test]
fn a_state_with_thousands_of_neighbours_keeps_the_error_small() {
    let leaves = 4096;
    let mut rows = vec![(2..leaves + 2).map(|leaf| (leaf, 1.0 / leaves as f64)).collect(), vec![]];
    rows.extend((0..leaves).map(|_| vec![(0, 1.0), (1, 0.002)]));
    let lumped = Case::new(vec![vec![(2, 1.0)], vec![], vec![(0, 1.0), (1, 0.002)]], &[1]);
    let estimate = Case::new(rows, &[1]).until().probability(&first(), 1e3, &Work::default());
    assert_meets(estimate.unwrap(), lumped.reference(1e3)[0]);
}

#[test]
fn loops_dead_ends_and_lost_states_do_not_set_the_number_of_steps() {
    let rows = vec![
        vec![(0, 1e3), (1, 5e-8), (3, 2.5e-8), (4, 2.5e-8)],
        vec![(2, 1e-7)],
        vec![],
        vec![],
        vec![(5, 1e4)],
        vec![(4, 1e4)],
    ];
    let (case, work) = (Case::new(rows, &[2]), Work::default());
    let truth = 0.5 - (-1.0_f64).exp();
    assert_meets(case.until().probability(&first(), 1e7, &work).unwrap(), truth);
    assert_meets(case.until().probabilities(1e7, &work).unwrap().at(StateId(0)), truth);
    assert!((1..60).contains(&work.counters().get(Counter::Steps)));
}

#[test]
fn only_the_graph_makes_a_value_certain() {
    let case = Case::new(vec![vec![(1, 5.0)], vec![], vec![]], &[1]);
    let at = |state, time| {
        case.until().probability(&StateId(state).into(), time, &Work::default()).unwrap().interval()
    };
    assert_eq!(Threshold::AtLeast(1.0).decide(at(0, 40.0)), None);
    assert_eq!(Threshold::AtLeast(0.999).decide(at(0, 40.0)), Some(true));
    assert_eq!(Threshold::Below(0.999).decide(at(0, 40.0)), Some(false));
    assert_eq!(Threshold::AtLeast(1.0).decide(at(1, 40.0)), Some(true));
    assert_eq!(Threshold::AtMost(0.0).decide(at(0, 0.0)), Some(true));
    assert_eq!(Threshold::AtMost(0.0).decide(at(0, 1e-40)), Some(false));
    assert_eq!(Threshold::AtMost(0.0).decide(at(0, 1e-320)), None);
    assert_eq!(Threshold::Above(0.0).decide(at(2, 1e300)), Some(false));
}

#[test]
fn a_pass_that_is_too_long_is_refused_before_its_first_step() {
    let (case, work) = (grid(5, 5, false), Work::default().with_limit(Limit::Iterations, 1000));
    let refusal = Some(Stop::TooLarge { limit: Limit::Iterations, allowed: 1000 });
    for time in [260.0, 1e300, f64::INFINITY] {
        assert_eq!(case.until().probability(&first(), time, &work).err(), refusal);
        assert_eq!(case.until().probabilities(time, &work).err(), refusal);
        assert_eq!(case.until().envelopes(Variation::Rates(0.1), time, &work).err(), refusal);
    }
    assert_eq!(work.counters().get(Counter::Steps), 0);
}

#[test]
fn a_pass_stops_at_the_first_report_after_cancelling() {
    let (case, plain) = (grid(30, 30, false), Work::default());
    let handle = plain.clone();
    let work = plain.with_listener(move |_| handle.cancel());
    assert_eq!(case.until().probabilities(1e3, &work).err(), Some(Stop::Cancelled));
    assert!((1..200).contains(&work.counters().get(Counter::Steps)));
}

#[test]
fn results_do_not_depend_on_the_number_of_threads() {
    let (case, work) = (grid(10, 7000, true), Work::default());
    let count = case.chain.state_count() as f64;
    let start = Start::distribution(case.chain.states().map(|state| (state, 1.0 / count)));
    let run = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let variation = Variation::Bisimilar(Tolerance::new(0.01, 0.05));
        pool.install(|| {
            let forward = case.until().probability(&start, 0.5, &work).unwrap();
            let backward = case.until().probabilities(0.5, &work).unwrap();
            (forward, backward, case.until().envelopes(variation, 0.5, &work).unwrap())
        })
    };
    let (alone, several) = (run(1), run(3));
    assert!(alone == several);
    assert_close(alone.0.value, alone.1.from_start(&start).value, 1e-10);
}
