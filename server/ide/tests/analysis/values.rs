//! Nesting, arithmetic and filters.

use ctmc_lens_ide::analysis::{Absence, Halt};

use super::*;

fn verdict(model: &str, query: &str) -> Option<bool> {
    asking(model, query, |question| question.value().unwrap().holds.unwrap())
}

#[test]
fn numbers_have_their_closed_forms() {
    let share_up = |time: f64| 0.75 + 0.25 * (-4.0 * time).exp();
    for (model, query, truth) in [
        // Four tries on average, each of 1/2 up and 1/4 down; three of them end in a repair.
        (UNIT, r#"T=? [ F "lost" ]"#, 3.0),
        (UNIT, r#"R=? [ F "lost" ]"#, 32.0),
        (UNIT, r#"R=? [ C ] / T=? [ F "lost" ]"#, 32.0 / 3.0),
        (UNIT, r#"filter(state, P=? [ X "lost" ], x=1)"#, 0.25),
        (UNIT, r#"filter(sum, T=? [ F "lost" ])"#, 5.5),
        (UNIT, r#"filter(avg, T=? [ F "lost" ], x<2)"#, 2.75),
        (UNIT, r#"filter(min, x + T=? [ F "lost" ])"#, 2.0),
        (UNIT, r#"filter(first, T=? [ F "lost" ], x>0)"#, 2.5),
        (UNIT, r#"filter(count, P>0.2 [ X "lost" ])"#, 2.0),
        (UNIT, r#"P=? [ F<=1 P>0.2 [ X "lost" ] ]"#, 1.0 - (-2.0_f64).exp()),
        (PUMP, "100 * S=? [ up ]", 75.0),
        (PUMP, "P=? [ F[2,2] up ] - S=? [ up ]", 0.25 * (-8.0_f64).exp()),
        (PUMP, "S>0.5 [ up ] ? P=? [ F=1 up ] : 7", share_up(1.0)),
        (PUMP, "1 - P=? [ F<=200 !up ]", (-200.0_f64).exp()),
        (PUMP, "P=? [ G<=600 up ]", (-600.0_f64).exp()),
    ] {
        assert_encloses(number(model, query), truth, query);
    }
}

#[test]
fn verdicts_are_true_false_or_undecided() {
    for (model, query, truth) in [
        (UNIT, r#"P>=1 [ F "lost" ] & P<1 [ F<=1000 "lost" ]"#, Some(true)),
        (UNIT, r#"A [ F "lost" ]"#, Some(false)),
        (UNIT, r#"E [ G !"lost" ]"#, Some(true)),
        (UNIT, r#"filter(forall, P>0 [ F<=1e-200 "lost" ])"#, Some(true)),
        (UNIT, r#"filter(argmax, T=? [ F "lost" ])"#, Some(true)),
        (UNIT, r#"filter(argmin, T=? [ F "lost" ])"#, Some(false)),
        (UNIT, "R<=1e300 [ F x=1 & x=2 ]", Some(false)),
        // The complement, e^-36.9, is below 1.2e-16, which no probability near 1 can show.
        (PUMP, "P>0.9999999999999999 [ F<=36.9 !up ]", Some(true)),
        (PUMP, "P>0.9999999999999999 [ F<=36 !up ]", Some(false)),
        (PUMP, "P>=0.6321205588285577 [ F<=1 !up ]", None),
    ] {
        assert_eq!(verdict(model, query), truth, "{query}");
    }
}

#[test]
fn an_undecided_inner_threshold_is_taken_both_ways() {
    let found = number(PUMP, "S=? [ up & P>=0.6321205588285577 [ F<=1 !up ] ]");
    assert!(found.low == 0.0 && (0.75..0.7501).contains(&found.high), "{found:?}");
}

#[test]
fn several_initial_states_give_a_range_and_must_all_agree() {
    let model = format!("{UNIT}init x<2 endinit\n");
    let amount = asking(&model, r#"T=? [ F "lost" ]"#, |one| one.value().unwrap().amount.unwrap());
    assert!(amount.is_range);
    assert_encloses(amount.least, 2.5, "least");
    assert_encloses(amount.greatest, 3.0, "greatest");
    assert_eq!(verdict(&model, r#"T<2.7 [ F "lost" ]"#), Some(false));
    let filtered = r#"filter(max, T=? [ F "lost" ], "init")"#;
    assert!(!asking(&model, filtered, |one| one.value().unwrap().amount.unwrap().is_range));
}

#[test]
fn what_is_no_number_is_not_shown_as_one() {
    assert_eq!(number(UNIT, "T=? [ F false ]"), Interval::point(f64::INFINITY));
    let undefined = asking(UNIT, "T=? [ F false ] - T=? [ F false ]", |one| one.value());
    assert!(matches!(undefined, Err(Absence::Unavailable(reason)) if reason.contains("undefined")));
}

#[test]
fn a_filter_over_the_wrong_number_of_states_is_a_fault() {
    for (query, cause) in [
        ("filter(count, true, x=1 & x=2)", "no reachable state"),
        (r#"filter(state, P=? [ X "lost" ], x>0)"#, "covers 2"),
    ] {
        let Err(Absence::Halt(Halt::Fault(fault))) = asking(UNIT, query, |one| one.value()) else {
            panic!("{query} has no fault")
        };
        assert!(fault.message.contains(cause), "{fault:?}");
    }
}
