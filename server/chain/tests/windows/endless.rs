use std::hash::Hash;
use std::sync::Arc;

use ctmc_lens_chain::measure::{Measure, Starts, Until, Wanted};
use ctmc_lens_chain::windows::{Aim, Edge, Ending, Outlook, grow};
use ctmc_lens_chain::{Interval, StateId, Work};

use crate::Lazy;

/// Of `F[during] distance ≤ 0`: the last window, the number of states, and the ending.
fn window<K: Copy + Eq + Hash>(
    first: K,
    row: impl Fn(K) -> Vec<(K, f64)>,
    distance: impl Fn(K) -> i64,
    (from, to): (f64, f64),
) -> (Interval, usize, Ending) {
    let (work, during, mut last) = (Work::default(), Interval::new(from, to), None);
    let outlook = |state| {
        let distance = distance(state).max(0) as f32;
        Outlook { is_allowed: true, is_goal: distance == 0.0, distance, pace: 1.0 }
    };
    let mut source = Lazy::new(first, &row, &outlook);
    let ending =
        grow(&mut source, &[Aim { during, is_negated: false }], 1e-6, &work, |source, cut, _| {
            let (allowed, goal) = (source.set(|_| true), source.set(|state| distance(state) <= 0));
            let (allowed, goal) = (Arc::new(allowed), Arc::new(goal));
            let until = Measure::Until(Until {
                allowed,
                goal,
                during,
                bounded_by: None,
                is_negated: false,
            });
            let edge = Edge { states: cut.edge, most_earned: f64::INFINITY };
            let wanted = Wanted::at(Starts::These(vec![StateId(0)]));
            let window = until.evaluate_cut(&cut.chain, &edge, &wanted, &work).unwrap()[0][0];
            last = Some((window, cut.chain.state_count()));
            Ok(if window.is_point() { 0.0 } else { window.width() / (1e-6 * window.low) })
        });
    let (window, states) = last.unwrap();
    (window, states, ending.unwrap())
}

fn poisson(mean: f64, count: i64) -> f64 {
    (1..=count).fold((-mean).exp(), |weight, step| weight * mean / step as f64)
}

fn assert_narrow_around((window, _, ending): (Interval, usize, Ending), value: f64) {
    assert_eq!(ending, Ending::Narrow);
    assert!(
        window.low <= value * (1.0 + 1e-12) && value * (1.0 - 1e-12) <= window.high,
        "{window:?} {value}"
    );
    assert!(window.width() <= 1e-6 * value);
}

#[test]
fn no_state_past_the_goal_is_explored() {
    let found = window(0, |n: i64| vec![(n + 1, 2.0)], |n| 3 - n, (0.0, 1.0));
    assert_eq!(found.1, 4);
    assert_narrow_around(found, 1.0 - (0..3).map(|count| poisson(2.0, count)).sum::<f64>());
}

#[test]
fn an_event_of_1e_44_among_three_species_gets_all_its_digits() {
    let row = |(a, b, c): (i64, i64, i64)| {
        let mut row = vec![((a + 1, b, c), 1.0), ((a, b + 1, c), 0.3), ((a, b, c + 1), 0.2)];
        row.extend([((a, b - 1, c), b as f64), ((a, b, c - 1), c as f64)]);
        row.retain(|&(_, rate)| rate > 0.0);
        row
    };
    let value = (37..100).map(|count| poisson(1.0, count)).sum::<f64>();
    assert!((1e-45..1e-43).contains(&value));
    assert_narrow_around(window((0, 0, 0), row, |(a, _, _)| 37 - a, (0.0, 1.0)), value);
}

#[test]
fn a_moment_and_rates_that_grow_without_exploding() {
    let found = window(1, |n: i64| vec![(n + 1, n as f64)], |n| (n - 5).abs(), (3.0, 3.0));
    let share = (-3.0_f64).exp();
    assert_narrow_around(found, share * (1.0 - share).powi(4));
}

#[test]
fn without_a_time_bound_a_window_closes_only_if_the_mass_comes_back() {
    let walk = |up: f64| move |n: i64| vec![(n + 1, up), (n - 1, 1.0)];
    assert_narrow_around(window(3, walk(0.5), |n| n, (0.0, f64::INFINITY)), 1.0);
    let (window, _, ending) = window(3, walk(2.0), |n| n, (0.0, f64::INFINITY));
    assert_eq!((ending, window.high), (Ending::Stalled, 1.0));
    assert!((0.125 - 1e-7..=0.125).contains(&window.low), "{window:?}");
}

#[test]
fn an_explosion_ends_with_a_wide_window() {
    let (window, states, ending) =
        window(1, |n: i64| vec![(n + 1, (n * n) as f64)], |n| -n, (2.0, 2.0));
    assert_eq!(ending, Ending::Explosion);
    assert!(window.width() > 0.5 && window.low > 0.2 && states < 1000, "{window:?} {states}");
}

#[test]
fn a_goal_that_is_never_reached_ends_the_search() {
    let (window, _, ending) = window(0, |n: i64| vec![(n + 1, 1.0)], |n| n + 1, (0.0, 1.0));
    assert_eq!((ending, window.low), (Ending::NothingFound, 0.0));
    assert!(window.high < 1e-100, "{window:?}");
}
