//! `E` and `A`.

use ctmc_lens_chain::graph::Quantifier::{Exists, ForAll};
use ctmc_lens_chain::graph::{quantify_next, quantify_until};
use ctmc_lens_chain::{Chain, Work};

use crate::support::set;

/// 0 may wait for ever, 1 and 2 lead to the goal 3, and 4 is a dead end.
fn chain() -> Chain {
    let targets: [&[usize]; 5] = [&[0, 1], &[2, 3], &[3], &[4], &[]];
    Chain::from_rows(targets.map(|row| row.iter().map(|&target| (target, 1.0))))
}

#[test]
fn a_path_may_take_a_self_loop_for_ever() {
    let holds = |quantifier, barred, is_negated| {
        let sets = (&*set(5, |state| state != barred), &*set(5, |state| state == 3));
        let found = quantify_until(&chain(), quantifier, sets, is_negated, &Work::default());
        found.unwrap().ones().collect::<Vec<_>>()
    };
    assert_eq!(holds(Exists, 4, false), [0, 1, 2, 3]);
    assert_eq!(holds(ForAll, 4, false), [1, 2, 3]);
    assert_eq!(holds(ForAll, 2, false), [3]);
    assert_eq!(holds(Exists, 4, true), [0, 4]);
    assert_eq!(holds(ForAll, 2, true), [2, 4]);
}

#[test]
fn a_dead_end_follows_itself() {
    let holds = |quantifier, is_negated| {
        let found = quantify_next(&chain(), quantifier, &set(5, |state| state >= 3), is_negated);
        found.ones().collect::<Vec<_>>()
    };
    assert_eq!(holds(Exists, false), [1, 2, 3, 4]);
    assert_eq!(holds(ForAll, false), [2, 3, 4]);
    assert_eq!(holds(Exists, true), [0, 1]);
    assert_eq!(holds(ForAll, true), [0]);
}
