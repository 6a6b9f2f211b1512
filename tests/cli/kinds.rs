//! Every command takes every kind of property.

use serde_json::json;

use super::answers::UNIT;
use super::{assert_close, assert_has, items, json, number, query, run};
use crate::support::folder_with;

/// A property, and its value for these rates of failure and repair.
type ClosedForm = (&'static str, fn(f64, f64) -> f64);

/// Each is monotone in both rates, so its extremes are at the corners.
const KINDS: [ClosedForm; 6] = [
    ("S=? [ \"down\" ]", |fail, repair| fail / (fail + repair)),
    ("T=? [ F \"down\" ]", |fail, _| 1.0 / fail),
    ("R{\"cost\"}=? [ S ]", |fail, repair| 10.0 * fail * repair / (fail + repair)),
    ("P=? [ F=1 \"down\" ]", |fail, repair| fail / (fail + repair) * -(-fail - repair).exp_m1()),
    ("P=? [ X<=1 \"down\" ]", |fail, _| -(-fail).exp_m1()),
    ("100 * (1 - P=? [ F<=1 \"down\" ])", |fail, _| 100.0 * (-fail).exp()),
];

/// How much wider than the corners an envelope may be. It lets the rates change at every step,
/// which gains something only where the state at one moment counts.
fn slack(property: &str) -> f64 {
    if property.contains("F=") { 0.1 } else { 0.01 }
}

fn corners(value: fn(f64, f64) -> f64, factors: [f64; 2]) -> [f64; 2] {
    let all = factors.map(|one| factors.map(|other| value(one, 3.0 * other))).concat();
    [f64::min, f64::max].map(|pick| all.iter().copied().reduce(pick).unwrap())
}

#[test]
fn envelopes_and_worst_cases() {
    let folder = folder_with(&[("m.sm", UNIT)]);
    for (property, value) in KINDS {
        let asked = format!("m.sm --query '{property}' --rates 10% --epsilon 0 --delta 0.1");
        let found = query(&folder, &format!("bounds {asked}"));
        let by_rates = corners(value, [0.9, 1.1]);
        for (key, ends) in
            [("rate_envelope", by_rates), ("envelope", corners(value, [-0.1, 0.1].map(f64::exp)))]
        {
            let (low, high) = (number(&found[key][0]), number(&found[key][1]));
            assert!(low <= ends[0] && ends[1] <= high, "{property}: {key} is {low} to {high}");
            assert!(
                (1.0 - slack(property)) * ends[0] <= low
                    && high <= (1.0 + slack(property)) * ends[1],
                "{property}: {found:#}"
            );
        }
        for (side, end) in ["lower", "upper"].into_iter().zip(by_rates) {
            let worst = json(&folder, &format!("worst-case {asked} --side {side} --out w.ctmc"));
            assert_close(&worst["value"], end, 1e-6);
            assert_close(&query(&folder, "bounds w.ctmc --only value")["value"], end, 1e-6);
        }
    }
}

#[test]
fn sensitivities_and_budgets() {
    let folder = folder_with(&[("m.sm", UNIT)]);
    for (property, value) in KINDS {
        let found = query(&folder, &format!("sensitivity m.sm --query '{property}'"));
        let by_constant = items(&found["rates"]).iter().find(|one| one["name"] == "fail").unwrap();
        let slope = (value(1.0 + 1e-5, 3.0) - value(1.0 - 1e-5, 3.0)) / 2e-5;
        assert_close(&by_constant["change"], slope / 100.0, 1e-4);

        let (own, theta) = (value(1.0, 3.0), value(1.0, 3.0) / 20.0);
        let budget = json(&folder, &format!("budget m.sm --query '{property}' --theta {theta}"));
        let spread = number(&budget["max_rate_spread"]);
        let [low, high] = corners(value, [1.0 - spread, 1.0 + spread]);
        let moved = f64::max(own - low, high - own);
        assert!(
            (1.0 - 5.0 * slack(property)) * theta <= moved && moved <= theta,
            "{property}: {budget:#}"
        );
    }
}

#[test]
fn comparisons_exports_and_quotients_keep_every_query() {
    let statements: String = KINDS.map(|(property, _)| format!("//@ query {property};\n")).concat();
    let folder = folder_with(&[("m.sm", &format!("{UNIT}{statements}"))]);
    let compared = json(&folder, "compare m.sm --with fail=1.02 --epsilon 0");
    assert_eq!(compared["not_analysed"], json!([]));
    assert_eq!(items(&compared["queries"]).len(), KINDS.len());
    for ((_, value), row) in KINDS.iter().zip(items(&compared["queries"])) {
        assert_close(&row["values"][1], value(1.02, 3.0), 1e-6);
        assert_close(&row["difference"], (value(1.02, 3.0) - value(1.0, 3.0)).abs(), 1e-4);
        assert!(number(&row["bound"]) >= number(&row["difference"]), "{row:#}");
    }
    for command in ["export", "quotient"] {
        let written = json(&folder, &format!("{command} m.sm --epsilon 0 --delta 0 --out w.ctmc"));
        for unused in items(&written["left_out"]) {
            assert_has(unused.as_str().unwrap(), &["the rewards \"uptime\""]);
        }
        let found = json(&folder, "bounds w.ctmc --only value");
        assert_eq!(items(&found["queries"]).len(), KINDS.len());
        for ((_, value), found) in KINDS.iter().zip(items(&found["queries"])) {
            assert_close(&found["value"], value(1.0, 3.0), 1e-6);
        }
    }
}

#[test]
fn a_query_that_a_written_file_cannot_keep_is_named() {
    let statements = "//@ query R{\"uptime\"}=? [ S ];\n//@ query R{\"cost\"}=? [ S ];";
    let folder = folder_with(&[("m.sm", &format!("{UNIT}{statements}"))]);
    for command in ["export", "quotient"] {
        let told = run(&folder, &format!("{command} m.sm --out w.ctmc"));
        assert!(told.status == 0 && told.stderr.contains("R{\"cost\"}=? [ S ]"), "{told:#?}");
    }
}

#[test]
fn a_threshold_is_judged_over_each_envelope() {
    let folder = folder_with(&[("m.sm", UNIT)]);
    for (property, verdict) in
        [("S<0.3 [ !up ]", "all"), ("S<0.26 [ !up ]", "some"), ("T>2 [ F !up ]", "none")]
    {
        let found = query(&folder, &format!("bounds m.sm --query '{property}' --rates 5%"));
        assert_eq!(
            json!([found["envelope_holds_for"], found["rate_envelope_holds_for"]]),
            json!([verdict, verdict])
        );
    }
}

#[test]
fn the_value_alone_takes_no_relation_and_gives_no_other_result() {
    let folder = folder_with(&[("m.sm", UNIT)]);
    let found = query(&folder, "bounds m.sm --query 'S=? [ up ]' --only value --max-pairs 0");
    assert_close(&found["value"], 0.75, 1e-9);
    assert_eq!(
        [found.get("envelope"), found.get("acceleration"), found.get("unavailable")],
        [None; 3]
    );
}
