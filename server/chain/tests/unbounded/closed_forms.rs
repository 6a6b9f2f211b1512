//! Chains that are too large or too lopsided for rational arithmetic.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use ctmc_lens_chain::measure::{
    ChoicesBuilder, LongRun, Measure, Memo, Rewards, Starts, Uncertainty, Wanted,
};
use ctmc_lens_chain::{Chain, Interval, RowRates, StateId, Stop, Work};

use crate::support::*;

/// The share of time that a queue with this load has `length` customers.
fn share(load: f64, last: i32, length: i32) -> f64 {
    load.powi(length) / (0..=last).map(|length| load.powi(length)).sum::<f64>()
}

/// The mean time that a queue takes from empty to full.
fn time_to_fill(last: usize, up: f64, down: f64) -> f64 {
    let steps = (0..last).scan(0.0, |step: &mut f64, _| {
        *step = (1.0 + down * *step) / up;
        Some(*step)
    });
    steps.sum()
}

/// The envelope contains both ends, and is no more than a millionth wider at either.
#[track_caller]
fn assert_ends(found: Interval, low: f64, high: f64) {
    let is_near =
        |outer: f64, inner: f64| outer * (1.0 - 1e-13) <= inner && inner <= outer * (1.0 + 1e-6);
    assert!(
        is_near(found.low, low) && is_near(high, found.high),
        "{found:?} for {low:e} and {high:e}"
    );
}

#[test]
fn rare_events_keep_their_digits_and_their_envelopes() {
    for last in [8, 40, 99] {
        let chain = queue(last, 0.001, 1.0);
        let (full, time) = (
            share_of_time(&chain, |state| state == last),
            time_to_reach(&chain, |state| state == last),
        );
        assert_six_digits(at(0, &chain, &full, None), share(0.001, last as i32, last as i32));
        assert_six_digits(at(0, &chain, &time, None), time_to_fill(last, 0.001, 1.0));

        let spread = Some(Uncertainty::Rates(0.05));
        let (full, time) = (at(0, &chain, &full, spread.clone()), at(0, &chain, &time, spread));
        let ends = [(0.001 * 0.95, 1.05), (0.001 * 1.05, 0.95)];
        let shares = ends.map(|(up, down)| share(up / down, last as i32, last as i32));
        let times = ends.map(|(up, down)| time_to_fill(last, up, down));
        assert_ends(full, shares[0], shares[1]);
        assert_ends(time, times[1], times[0]);
    }
}

#[test]
fn a_distribution_may_span_thousands_of_orders() {
    let chain = queue(3_000, 8.0, 1.0);
    for distance in [0, 330] {
        let measure = share_of_time(&chain, |state| state == 3_000 - distance);
        assert_six_digits(at(0, &chain, &measure, None), share(0.125, 3_000, distance as i32));
    }
    let empty = at(0, &chain, &share_of_time(&chain, |state| state == 0), None);
    assert!(empty.low == 0.0 && 0.0 < empty.high && empty.high < 1e-300);
    let never = at(3_000, &chain, &time_to_reach(&chain, |state| state == 0), None);
    assert!(never.low > 1e300 && never.low.is_finite() && never.high.is_infinite());
}

#[test]
fn a_chance_near_one_has_a_complement_with_all_its_digits() {
    let chain = queue(300, 8.0, 1.0);
    let ruin = until(set(301, |state| state > 0), set(301, |state| state == 300), true);
    let truth = (0.125_f64.powi(200) - 0.125_f64.powi(300)) / (1.0 - 0.125_f64.powi(300));
    assert_six_digits(at(200, &chain, &ruin, None), truth);
}

#[test]
fn a_long_path_needs_no_stack() {
    let chain = queue(300_000, 2.0, 0.0);
    assert_six_digits(
        at(0, &chain, &time_to_reach(&chain, |state| state == 300_000), None),
        150_000.0,
    );
}

#[test]
fn a_plane_of_states_that_mixes_slowly_is_solved() {
    let chain = queues(2, 110, |queue| if queue == 0 { (1.0, 1.0) } else { (1e-4, 2e-4) });
    let measure = share_of_time(&chain, |state| state / 110 == 60);
    assert_six_digits(at(0, &chain, &measure, None), share(0.5, 109, 60));
}

/// It has too many dimensions to eliminate, and the first queue ignores the others.
fn six_queues(load: f64) -> Arc<Chain> {
    queues(6, 5, |queue| if queue == 0 { (load, 1.0) } else { (1.0, f64::from(queue)) })
}

#[test]
fn iteration_proves_small_values_too() {
    for load in [0.5, 1e-12] {
        let chain = six_queues(load);
        let n = chain.state_count();
        let full = share_of_time(&chain, |state| state % 5 == 4);
        assert_six_digits(at(0, &chain, &full, None), share(load, 4, 4));
        let fills = until(set(n, |state| state % 5 > 0), set(n, |state| state % 5 == 4), false);
        assert_six_digits(at(1, &chain, &fills, None), share(load, 3, 3));
    }
    let chain = six_queues(0.05);
    let time = time_to_reach(&chain, |state| state % 5 == 4);
    assert_six_digits(at(0, &chain, &time, None), time_to_fill(4, 0.05, 1.0));
}

#[test]
fn iteration_finds_the_ends_of_an_envelope() {
    let chain = six_queues(0.5);
    let full = share_of_time(&chain, |state| state % 5 == 4);
    let found = at(0, &chain, &full, Some(Uncertainty::Rates(0.05)));
    assert_ends(found, share(0.5 * 0.95 / 1.05, 4, 4), share(0.5 * 1.05 / 0.95, 4, 4));
}

#[test]
fn parts_that_move_at_very_different_speeds_are_solved() {
    let speed = |queue: u32| 1e-10 * 100.0_f64.powi(queue as i32);
    let chain = queues(6, 5, |queue| (speed(queue), 2.0 * speed(queue)));
    let full = share_of_time(&chain, |state| state % 5 == 4);
    assert_six_digits(at(0, &chain, &full, None), share(0.5, 4, 4));
    let found = at(0, &chain, &full, Some(Uncertainty::Rates(0.05)));
    assert_ends(found, share(0.5 * 0.95 / 1.05, 4, 4), share(0.5 * 1.05 / 0.95, 4, 4));
}

#[test]
fn iteration_follows_a_chain_that_lingers_for_ages() {
    let chain = six_queues(1e-8);
    let time = time_to_reach(&chain, |state| state % 5 == 4);
    assert_six_digits(at(0, &chain, &time, None), time_to_fill(4, 1e-8, 1.0));
    let gradient = time.gradient(&chain, StateId(0), &Memo::default(), &Work::default()).unwrap();
    let total: f64 = gradient.earnings.iter().sum();
    assert!((total / time_to_fill(4, 1e-8, 1.0) - 1.0).abs() < 1e-3, "{total:e}");
}

/// Each half drifts to its own end, and crossing takes 10⁴⁰ jumps. A second queue is `beside` it.
fn two_wells(beside: usize) -> Arc<Chain> {
    let row = |state: usize| {
        let (place, other) = (state % 40, state / 40);
        let (up, down) = if place < 20 { (0.01, 1.0) } else { (1.0, 0.01) };
        let moves = [
            (place < 39, 1, up),
            (place > 0, -1, down),
            (other + 1 < beside, 40, 1.0),
            (other > 0, -40, 2.0),
        ];
        let possible = moves.into_iter().filter(|&(is_possible, ..)| is_possible);
        possible.map(move |(_, step, rate)| (state.wrapping_add_signed(step), rate))
    };
    Arc::new(Chain::from_rows((0..40 * beside).map(row)))
}

#[test]
fn two_wells_share_the_time_although_no_iteration_sees_both() {
    for beside in [1, 220] {
        let chain = two_wells(beside);
        assert_six_digits(
            at(0, &chain, &share_of_time(&chain, |state| state % 40 < 20), None),
            0.5,
        );
    }
    let chain = two_wells(1);
    let left = share_of_time(&chain, |state| state < 20);
    let envelope = at(0, &chain, &left, Some(Uncertainty::Rates(0.05)));
    assert!(envelope.low <= 0.03 && 0.97 <= envelope.high, "{envelope:?}");
    // It is symmetric, so a faster first step moves a quarter of its share over the ridge.
    if let Ok(gradient) = left.gradient(&chain, StateId(0), &Memo::default(), &Work::default()) {
        assert!((gradient.rates[0] * 0.01 + 0.25).abs() < 0.01, "{:?}", gradient.rates);
    }
}

#[test]
fn a_rate_that_may_vanish_leaves_the_other_end_tight() {
    let chain = queue(3, 1.0, 4.0);
    let under = || Some(Uncertainty::Rates(1.0));
    let time = at(0, &chain, &time_to_reach(&chain, |state| state == 3), under());
    assert!((1.5 - 1e-6..=1.5).contains(&time.low) && time.high.is_infinite(), "{time:?}");

    let mut choices = ChoicesBuilder::default();
    for state in chain.states() {
        let range = |rate| {
            if state.0 == 1 { Interval { low: 0.0, high: rate } } else { Interval::point(rate) }
        };
        choices.push(chain.row_rates(state).map(range), None);
        choices.next_state();
    }
    let under = Some(Uncertainty::Choices(Arc::new(choices.finish(&chain))));
    let rises = until(set(4, |state| state > 0), set(4, |state| state == 3), true);
    let falls = at(2, &chain, &rises, under.clone());
    assert!(falls.low == 0.0 && (0.8..0.800_001).contains(&falls.high), "{falls:?}");
    let full = share_of_time(&chain, |state| state == 3);
    assert_ends(at(0, &chain, &full, under), 0.0, 1.0 / 21.0);
}

#[test]
fn what_is_remembered_never_misleads() {
    let wanted = Wanted::at(Starts::These(vec![StateId(0)]));
    for load in [0.5, 0.25] {
        for chain in [six_queues(load), queues(2, 5, |_| (load, 1.0))] {
            for (length, scale) in [(4, 1.0), (4, 1e-9), (0, 3.0), (2, 1.0)] {
                let per_state =
                    (0..chain.state_count()).map(|state| scale * f64::from(state % 5 == length));
                let rewards = Arc::new(Rewards { per_state: per_state.collect(), per_jump: None });
                let measure = Measure::LongRun(LongRun { rewards, is_probability: false });
                let found = measure.evaluate(&chain, &wanted, &Work::default()).unwrap()[0][0];
                assert_six_digits(found, scale * share(load, 4, length as i32));
            }
        }
    }
}

#[test]
fn first_digits_hold_and_take_less_work_the_more_is_remembered() {
    let (wanted, first) = (Wanted::at(Starts::These(vec![StateId(0)])), six_queues(0.5));
    let measure = share_of_time(&first, |state| state % 5 == 4);
    let solve = |chain: &Arc<Chain>, wanted: &Wanted| {
        let reports = Arc::new(AtomicUsize::new(0));
        let counter = reports.clone();
        let work = Work::default().with_listener(move |_| _ = counter.fetch_add(1, Relaxed));
        (measure.evaluate(chain, wanted, &work).unwrap()[0][0], reports.load(Relaxed))
    };
    let mut rough_costs = Vec::new();
    for load in [0.5, 0.51] {
        let (fresh, mut rates) = (six_queues(load), RowRates::default());
        fresh.states().for_each(|state| _ = rates.push_row(fresh.rates(state)));
        let chain = Arc::new(first.with_rates(vec![rates], &Work::default()).unwrap());
        assert_eq!(chain, fresh);
        let (truth, (rough, cost)) = (share(load, 4, 4), solve(&chain, &wanted.clone().roughly()));
        assert!(rough.contains(truth) && rough.width() <= 1e-3 * truth, "{rough:?} for {truth}");
        assert_six_digits(solve(&chain, &wanted).0, truth);
        assert!(cost < solve(&chain, &Wanted::at(wanted.starts.clone())).1);
        rough_costs.push(cost);
    }
    assert!(rough_costs[1] < rough_costs[0], "{rough_costs:?}");
}

#[test]
fn it_can_be_cancelled() {
    let (chain, work) = (six_queues(0.5), Work::default());
    let cancelling = work.clone();
    let work = work.with_listener(move |_| cancelling.cancel());
    let found =
        share_of_time(&chain, |state| state == 0).evaluate(&chain, &Wanted::at(Starts::All), &work);
    assert_eq!(found, Err(Stop::Cancelled.into()));
}
