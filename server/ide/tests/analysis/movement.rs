//! Envelopes, verdicts, worst cases, budgets and sensitivities, through arithmetic and nesting.

use ctmc_lens_chain::Tolerance;
use ctmc_lens_chain::measure::{Side, Variation};
use ctmc_lens_chain::paper::Margin;
use ctmc_lens_ide::analysis::{Robustness, SensitivityKind};
use rand::{RngExt, SeedableRng};

use super::*;

const QUERIES: [&str; 8] = [
    r#"1 - P=? [ F<=2 "lost" ]"#,
    r#"R=? [ F "lost" ]"#,
    "R=? [ C<=1.5 ] / 1.5",
    r#"R=? [ C ] / T=? [ F "lost" ]"#,
    "P=? [ F[1,1] x=1 ] - P=? [ F<=0.3 x=2 ]",
    r#"filter(avg, T=? [ F "lost" ], x<2)"#,
    r#"pow(filter(max, P=? [ X<=1 "lost" ], x<2), 2)"#,
    r#"P=? [ x=0 U>=0.2 P>0.1 [ X "lost" ] ]"#,
];

fn with(model: &str, constant: &str, factor: f64) -> String {
    model.replace(&format!("double {constant} = "), &format!("double {constant} = {factor} * "))
}

#[test]
fn changed_rates_never_leave_the_envelope() {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(10);
    // The inner threshold holds in state 1 for some of these chains, and not for others.
    for query in QUERIES.into_iter().chain([r#"P=? [ F<=1 P>0.26 [ X "lost" ] ]"#]) {
        let envelope = asking(UNIT, query, |one| one.envelope(Variation::Rates(0.2)).unwrap());
        for _ in 0..12 {
            let mut changed = |model: &str, name| with(model, name, random.random_range(0.8..1.2));
            let model = changed(UNIT, "fail");
            let value = number(&changed(&model, "mend"), query).midpoint();
            assert!(envelope.contains(value), "{query}: {value} is outside {envelope:?}");
        }
    }
}

#[test]
fn worst_cases_lie_between_the_value_and_the_ends_of_the_envelope() {
    for query in QUERIES {
        asking(UNIT, query, |question| {
            let value = question.value().unwrap().amount.unwrap().hull();
            for variation in [Variation::Rates(0.1), question.bisimilar()] {
                let Ok(envelope) = question.envelope(variation) else {
                    assert!(query.contains("avg"), "{query} has no envelope");
                    continue;
                };
                let [low, high] = [Side::Lower, Side::Upper]
                    .map(|side| question.worst_case(variation, side).unwrap().value.midpoint());
                let slack = 1e-9 * value.magnitude();
                assert!(
                    envelope.low - slack <= low && low < value.low,
                    "{query}: {low} {envelope:?}"
                );
                assert!(
                    value.high < high && high <= envelope.high + slack,
                    "{query}: {high} {envelope:?}"
                );
            }
        });
    }
}

#[test]
fn sensitivities_match_the_change_of_each_constant() {
    for query in QUERIES {
        let found = asking(UNIT, query, |question| question.sensitivities().unwrap());
        for name in ["fail", "mend", "fee"] {
            let [up, down] =
                [1.001, 0.999].map(|factor| number(&with(UNIT, name, factor), query).midpoint());
            let is_it = |one: &&_| matches!(one, ctmc_lens_ide::analysis::Sensitivity { kind: SensitivityKind::Constant, name: own, .. } if own == name);
            let change = found.iter().find(is_it).map_or(0.0, |one| one.change);
            assert!(
                (change - 5.0 * (up - down)).abs() <= 1e-6 * up.abs(),
                "{query}, {name}: {change}"
            );
        }
    }
}

#[test]
fn commands_that_share_a_target_keep_their_own_rewards() {
    let model = "ctmc\nconst double paid = 1;\nconst double free = 3;\nmodule desk\n  busy : bool;\n\
        [pay] !busy -> paid : (busy'=true);\n  [] !busy -> free : (busy'=true);\nendmodule\n\
        rewards [pay] true : 8; endrewards\n";
    // The value is 8·paid / (paid + free).
    for one in asking(model, "R=? [ C ]", |question| question.sensitivities().unwrap()) {
        let truth = if one.name == "paid" || one.name.contains("[pay]") { 0.015 } else { -0.015 };
        assert!((one.change - truth).abs() < 1e-9, "{}: {}", one.name, one.change);
    }
}

#[test]
fn a_threshold_holds_for_all_none_or_some() {
    for (query, truth) in [
        ("S>0.6 [ up ]", Robustness::All),
        ("S>0.9 [ up ]", Robustness::None),
        ("S>0.76 [ up ]", Robustness::Some),
        ("S>0.76 [ up ] & T>0.5 [ F !up ]", Robustness::Some),
        ("2 * S=? [ up ] < 1.49", Robustness::Some),
    ] {
        assert_eq!(
            asking(PUMP, query, |one| one.holds_for(Variation::Rates(0.1))),
            Ok(truth),
            "{query}"
        );
    }
}

#[test]
fn epsilon_is_dropped_where_it_bounds_nothing() {
    assert_eq!(asking(PUMP, "S=? [ up ]", |one| one.tolerance()), Tolerance::new(0.0, 0.05));
    assert_eq!(asking(PUMP, "1 - P=? [ X up ]", |one| one.tolerance()), Tolerance::new(0.01, 0.05));
}

#[test]
fn a_budget_is_the_largest_change_that_stays_within_it() {
    // The time to failure is 1/fail, so it stays within 0.25 down to a rate of 0.8.
    let found = asking(PUMP, "T=? [ F !up ]", |one| one.margins(0.25).unwrap());
    for (margin, truth) in [(found.spread.unwrap(), 0.2), (found.delta, 1.25_f64.ln())] {
        let Margin::UpTo(amount) = margin else { panic!("{margin:?}") };
        assert!((0.995 * truth..=truth).contains(&amount), "{amount} for {truth}");
    }
}

#[test]
fn a_curve_varies_the_largest_bound() {
    asking(PUMP, "P=? [ F[2,2] up ] * P=? [ G<=1 up ]", |question| {
        let (axis, curve) = (question.axis().unwrap(), question.curve(None).unwrap());
        assert_eq!(axis.points.last(), Some(&2.0));
        for (time, found) in axis.points.into_iter().zip(curve) {
            assert_encloses(found, (0.75 + 0.25 * (-4.0 * time).exp()) / 1.0_f64.exp(), "a point");
        }
    });
}
