//! `compare`, and the commands that write a chain derived from others.

use serde_json::{Value, json};

use super::{
    ONE_STEP, ONE_STEP_PRISM, assert_close, assert_has, items, json, json_with, number, query, run,
};
use crate::support::folder_with;

fn fork(rate: f64, chance: f64) -> String {
    let start = format!("state start exit {rate} -> won: {chance}, lost: 1 - {chance};");
    format!("chain M {{ {start} state won {{goal}}; state lost; }}\nquery P=? [ F<=1 \"goal\" ];")
}

#[test]
fn a_failure_across_formats_names_the_cause_and_the_command() {
    let folder = folder_with(&[("a.ctmc", ONE_STEP), ("b.sm", ONE_STEP_PRISM)]);
    assert_eq!(json(&folder, "compare a.ctmc b.sm --const r=3")["least_epsilon"], 0.0);
    let found = json_with(1, &folder, "compare a.ctmc b.sm --with r=3");
    assert_eq!(json!([found["bisimilar"], found["least_epsilon"]]), json!([false, null]));
    assert_has(found["reason"].as_str().unwrap(), &["exit rates 2 and 3"]);
    assert_eq!(
        json!([found["commands"][0]["file"], found["commands"][0]["line"]]),
        json!(["b.sm", 5])
    );
    assert_close(&found["trade_off"][0]["delta"], 1.5f64.ln(), 1e-9);
    assert_eq!(found["queries"][0]["bound"], Value::Null);
    assert_has(&run(&folder, "compare a.ctmc b.sm --with r=3").stdout, &["b.sm:5: [] !done -> r"]);
}

#[test]
fn the_true_difference_stands_beside_its_bound() {
    let folder = folder_with(&[("a.ctmc", &fork(2.0, 0.5)), ("b.ctmc", &fork(2.0, 0.505))]);
    let found = json(
        &folder,
        "compare a.ctmc b.ctmc --query 'P=? [ F<=2 \"goal\" ]' --query 'P=? [ F G true ]'",
    );
    assert_close(&found["least_epsilon"], 0.005, 1e-6);
    assert_eq!(items(&found["queries"]).len(), 2);
    for (one, time) in items(&found["queries"]).iter().zip([1.0f64, 2.0]) {
        assert_close(&one["difference"], -0.005 * (-2.0 * time).exp_m1(), 1e-7);
        assert!(number(&one["difference"]) <= number(&one["bound"]));
    }
    assert_eq!(found["not_analysed"][0]["query"], "P=? [ F G true ]");
}

#[test]
fn two_chains_of_one_file_are_compared_by_name_or_by_its_statement() {
    let text = format!("{ONE_STEP}chain Near = 1.01 * M;\nchain Far = 2 * M;\ncompare M ~ Near;");
    let folder = folder_with(&[("m.ctmc", &text)]);
    assert_eq!(json(&folder, "compare m.ctmc")["chains"], json!(["M", "Near"]));
    let found = json_with(1, &folder, "compare m.ctmc --chain Near --other-chain Far");
    assert_eq!(found["chains"], json!(["Near", "Far"]));
}

#[test]
fn the_trade_off_of_large_models_takes_the_flag() {
    let model =
        "ctmc const double r = 1; module m x : [0..1500]; [] x<1500 -> r : (x'=x+1); endmodule";
    let folder = folder_with(&[("m.sm", model)]);
    let found = json(&folder, "compare m.sm --with r=1.01");
    assert_has(found["unavailable"]["trade_off"].as_str().unwrap(), &["--trade-off"]);
    assert!(
        !items(&json(&folder, "compare m.sm --with r=1.01 --trade-off")["trade_off"]).is_empty()
    );
}

#[test]
fn a_split_changes_probabilities_first_and_then_rates() {
    let folder = folder_with(&[("a.ctmc", &fork(2.0, 0.5)), ("b.ctmc", &fork(2.05, 0.505))]);
    assert_eq!(items(&json(&folder, "split a.ctmc b.ctmc --out new/parts")["files"]).len(), 2);
    for step in [
        "a.ctmc new/parts/M_prime.ctmc --delta 0",
        "new/parts/M_prime.ctmc new/parts/N_prime.ctmc --epsilon 0",
        "new/parts/N_prime.ctmc b.ctmc --epsilon 0 --delta 0",
    ] {
        assert_eq!(json(&folder, &format!("compare {step}"))["bisimilar"], true, "{step}");
    }
    let refused = run(&folder, "split a.ctmc b.ctmc --out none --epsilon 0");
    assert_has(&refused.stderr, &["not bisimilar"]);
    assert!(refused.status == 2 && !folder.path().join("none").exists());
}

#[test]
fn uniformized_chains_enclose_the_originals() {
    let folder = folder_with(&[("m.ctmc", ONE_STEP)]);
    json(&folder, "split m.ctmc --with r=2.05 --uniformized --out .");
    json(&folder, "check uniformized.ctmc");
    let value = |line: &str| number(&query(&folder, &format!("bounds {line}"))["probability"]);
    assert!(value("uniformized.ctmc --chain Slow") <= value("m.ctmc") + 1e-10);
    assert!(value("uniformized.ctmc --chain Fast") >= value("m.ctmc --const r=2.05") - 1e-10);
}

#[test]
fn a_worst_case_has_its_stated_value_at_an_end_of_the_envelope() {
    let folder = folder_with(&[("m.ctmc", &fork(2.0, 0.5))]);
    for (flags, end) in [("--side lower", 0), ("--side upper", 1), ("--rates 5%", 1)] {
        let found = json(&folder, &format!("worst-case m.ctmc {flags} --out worst.ctmc"));
        assert_close(&found["probability"], number(&found["envelope"][end]), 1e-3);
        let written = query(&folder, "bounds worst.ctmc --only probability");
        assert_close(&written["probability"], number(&found["probability"]), 1e-9);
    }
}
