use ctmc_lens_chain::bounds::{Spectrum, Unavailable, erlang_difference};
use ctmc_lens_chain::{Stop, Work};

use crate::support::{Case, assert_close, first, grid, queue, stages};

/// Decomposes, and checks at each time that the bound is between the difference and
/// `looseness` times that.
#[track_caller]
fn checked_spectrum(case: &Case, times: &[f64], looseness: f64) -> Spectrum {
    let work = Work::default();
    let spectrum = case.until().spectrum(&first(), &work).unwrap().unwrap();
    let curve = case.until().acceleration_curve(&first(), 0.1, times, &work).unwrap();
    for (found, &time) in curve.iter().zip(times) {
        let (bound, faster) = (spectrum.per_term_bound(0.1, time), found.faster.interval());
        assert!(faster.low <= bound && bound <= looseness * faster.high, "{bound:e} {faster:?}");
    }
    spectrum
}

#[test]
fn the_papers_chains_have_its_second_eigenvalues() {
    let rows = vec![
        vec![(0, 0.25), (1, 0.25), (2, 0.5)],
        vec![(1, 0.5), (3, 0.5)],
        vec![(1, 0.5), (3, 0.5)],
        vec![],
    ];
    let cases = [(Case::new(rows, &[3]), 0.5), (queue(0.75), 0.7334), (queue(1.0 / 3.0), 0.9778)];
    for (case, expected) in cases {
        let spectrum = checked_spectrum(&case, &[30.0], 2.1);
        assert_close(spectrum.second_eigenvalue(), expected, 1e-4);
        assert!(!spectrum.is_defective());
    }
}

#[test]
fn the_bound_is_the_papers_formula() {
    // pₖ₊₁ = ½·(¾)ᵏ − ½·(½)ᵏ, so n − a = 2, C = ½ and λ = ¾.
    let case = Case::new(vec![vec![(0, 0.5), (1, 0.5)], vec![(1, 0.75), (2, 0.25)], vec![]], &[2]);
    let spectrum = checked_spectrum(&case, &[9.0], 1.5);
    let series = |ratio: f64| -> f64 {
        let difference = |k: u64| erlang_difference(k + 1, 0.1, 9.0);
        (0..200).map(|k| ratio.powi(k as i32) * difference(k)).sum()
    };
    assert_close(spectrum.bound(0.1, 9.0), series(0.75), 1e-8);
    assert_close(spectrum.per_term_bound(0.1, 9.0), (series(0.75) + series(0.5)) / 2.0, 1e-8);
}

#[test]
fn one_jordan_block_is_bounded_exactly_and_a_near_one_nearly() {
    for (nudge, looseness) in [(0.0, 1.00001), (1e-12, 1.00001), (1e-6, 1.001), (1e-3, 1.5)] {
        let case = stages((0..40).map(|stage| 1.0 + nudge * f64::from(stage)));
        assert!(checked_spectrum(&case, &[20.0, 40.0, 70.0], looseness).is_defective());
    }
}

#[test]
fn a_cycle_has_complex_eigenvalues_of_one_modulus() {
    let mut rows = stages([1.0; 12]).rows();
    rows[11] = vec![(0, 0.5), (12, 0.5)];
    let spectrum = checked_spectrum(&Case::new(rows, &[12]), &[15.0, 200.0], 20.0);
    assert_close(spectrum.second_eigenvalue(), 0.5_f64.powf(1.0 / 12.0), 1e-12);
}

#[test]
fn five_hundred_states_are_decomposed() {
    let spectrum = checked_spectrum(&grid(6, 100, true), &[60.0], 1.01);
    assert_eq!(spectrum.state_count(), 500);
}

#[test]
fn a_large_chain_is_lumped_or_refused() {
    let mut rows = vec![(2..2002).map(|leaf| (leaf, 1e-3)).collect(), vec![]];
    rows.extend((0..2000).map(|_| vec![(0, 0.5), (1, 0.5)]));
    assert_eq!(checked_spectrum(&Case::new(rows, &[1]), &[20.0], 1.01).state_count(), 2);

    let refusal = grid(11, 100, true).until().spectrum(&first(), &Work::default()).unwrap();
    assert!(matches!(refusal, Err(Unavailable::TooManyStates { allowed: 800 })));
}

#[test]
fn an_eigenvalue_that_is_lost_in_rounding_gives_no_bound() {
    let case = Case::new(vec![vec![(1, 1.0)], vec![(0, 0.7), (2, 1e-18)], vec![]], &[2]);
    let refusal = case.until().spectrum(&first(), &Work::default()).unwrap();
    assert_eq!(refusal.err(), Some(Unavailable::IllConditioned));
}

#[test]
fn a_long_drift_is_refused_before_any_decomposition() {
    let row = |state: usize| vec![(state + 1, 0.1), (state.saturating_sub(1), 1e-3)];
    let mut rows: Vec<_> = (0..600).map(row).chain([vec![]]).collect();
    rows[0][0].1 = 1.0;
    let work = Work::default().with_listener(|progress| panic!("{progress:?}"));
    let refusal = Case::new(rows, &[600]).until().spectrum(&first(), &work).unwrap();
    assert_eq!(refusal.err(), Some(Unavailable::IllConditioned));
}

#[test]
fn a_decomposition_can_be_cancelled_half_way() {
    let plain = Work::default();
    let handle = plain.clone();
    let work = plain.with_listener(move |progress| {
        assert!(progress.done <= 20);
        if progress.done == 20 {
            handle.cancel();
        }
    });
    assert_eq!(grid(6, 10, true).until().spectrum(&first(), &work).err(), Some(Stop::Cancelled));
}
