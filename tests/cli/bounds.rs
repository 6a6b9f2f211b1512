use serde_json::{Value, json};

use super::{
    ONE_STEP, ONE_STEP_PRISM, assert_close, assert_has, items, json, json_with, number, query,
    reference, run,
};
use crate::support::{folder_with, shared};

fn reached(rate_times_time: f64) -> f64 {
    -(-rate_times_time).exp_m1()
}

#[test]
fn every_result_matches_its_closed_form() {
    let folder = folder_with(&[("m.ctmc", ONE_STEP)]);
    let found = query(&folder, "bounds m.ctmc --epsilon 0 --delta 'ln(1.1)' --rates 5%");
    assert_eq!(json!([found["query"], found["chain"]]), json!(["P=? [ F<=1 \"goal\" ]", "M"]));
    let expected = [
        ("/probability", reached(2.0)),
        ("/envelope/0", reached(2.0 / 1.1)),
        ("/envelope/1", reached(2.2)),
        ("/rate_envelope/0", reached(1.9)),
        ("/rate_envelope/1", reached(2.1)),
        ("/uniformization_bound", reached(0.2)),
        ("/acceleration/faster", reached(2.2) - reached(2.0)),
        ("/acceleration/slower", reached(2.0) - reached(2.0 / 1.1)),
    ];
    for (key, value) in expected {
        assert_close(found.pointer(key).unwrap(), value, 1e-7);
    }
    assert!(number(&found["acceleration"]["bound"]) >= number(&found["acceleration"]["slower"]));
}

#[test]
fn the_bounds_on_acceleration_match_the_reference() {
    let Some(shared) = shared() else { return };
    for row in reference(&shared, "acceleration.json") {
        let folder = folder_with(&[("m.ctmc", row["text"].as_str().unwrap())]);
        let property = format!("P=? [ F<={} \"goal\" ]", row["time"]);
        let line = format!("bounds m.ctmc --query '{property}' --delta 0.1 --only acceleration");
        let found = query(&folder, &line);
        for key in ["faster", "slower", "erlang", "markov", "spectral", "spectral_per_term"] {
            assert_close(&found["acceleration"][key], number(&row[key]), 1e-4);
        }
    }
}

#[test]
fn only_gives_what_is_asked() {
    let folder = folder_with(&[("m.ctmc", ONE_STEP)]);
    let keys =
        ["probability", "envelope", "uniformization_bound", "combined_bound", "acceleration"];
    for asked in keys {
        let found = query(&folder, &format!("bounds m.ctmc --only {asked}"));
        let given: Vec<_> = keys.into_iter().filter(|key| found.get(key).is_some()).collect();
        assert_eq!(given, [asked]);
    }
    let without_a_pass = run(&folder, "bounds m.ctmc --only combined_bound --max-iterations 0");
    assert_eq!(without_a_pass.status, 0);
    assert!(!without_a_pass.stdout.contains("limit"), "{without_a_pass:#?}");
}

#[test]
fn a_result_out_of_reach_leaves_the_others() {
    let folder = folder_with(&[("m.ctmc", ONE_STEP)]);
    let found =
        &json_with(2, &folder, "bounds m.ctmc --const r=1e6 --max-iterations 9")["queries"][0];
    assert_eq!(found["probability"], Value::Null);
    assert_has(found["unavailable"]["probability"].as_str().unwrap(), &["--max-iterations"]);
    assert_has(found["unavailable"]["rate_envelope"].as_str().unwrap(), &["--rates"]);
    assert!(number(&found["combined_bound"]) > 1.0);
}

#[test]
fn queries_from_flags_keep_the_settings_of_the_file() {
    let settings =
        "//@ const r = 2;\n//@ tolerance epsilon = 0, delta = ln(2);\n//@ rates within 50%;\n";
    let folder = folder_with(&[
        ("m.sm", &format!("{ONE_STEP_PRISM}{settings}//@ query P=? [ F<=9 done ];")),
        (
            "asked.csl",
            "const double T;\nlabel \"over\" = done;\n\"soon\": P>0.5 [ F<=T \"over\" ];\nS=? [ done ]",
        ),
    ]);
    let line = "bounds m.sm --properties asked.csl --query 'P=? [ F<=time done ];' --const T=1 --const time=3";
    let found = json(&folder, line);
    let [soon, steady, late] = items(&found["queries"]) else { panic!("{found:#}") };
    assert_close(&soon["envelope"][0], reached(1.0), 1e-7);
    assert_close(&soon["rate_envelope"][1], reached(3.0), 1e-7);
    let verdicts =
        json!([soon["name"], soon["holds"], soon["envelope_holds_for"], steady["analysed"]]);
    assert_eq!(verdicts, json!(["soon", true, "all", true]));
    assert_close(&late["probability"], reached(6.0), 1e-9);
    assert_eq!(steady["value"], 1.0);

    assert_eq!(items(&json(&folder, "bounds asked.csl --const T=1")["queries"]).len(), 2);
    let own_names =
        query(&folder, "bounds asked.csl --const T=1 --query 'P=? [ F<=2*T \"over\" ]'");
    assert_close(&own_names["probability"], reached(4.0), 1e-9);
}

#[test]
fn several_initial_states_give_a_range() {
    let model = format!("{ONE_STEP_PRISM}init true endinit");
    let found = query(
        folder_with(&[("m.sm", &model)]),
        "bounds m.sm --const r=1 --query 'P=? [ F<=1 done ]'",
    );
    assert_close(&found["probability"][0], reached(1.0), 1e-9);
    assert_eq!(found["probability"][1], 1.0);
}

#[test]
fn a_query_applies_to_each_chain_that_has_its_labels() {
    let text = format!("{ONE_STEP}chain Fast = 2 * M;\nchain Apart {{ state a; }}");
    let folder = folder_with(&[("m.ctmc", &text)]);
    let found = json(&folder, "bounds m.ctmc");
    let chains: Vec<_> = items(&found["queries"]).iter().map(|one| &one["chain"]).collect();
    assert_eq!(chains, ["M", "Fast"]);
    assert_close(&query(&folder, "bounds m.ctmc --chain Fast")["probability"], reached(4.0), 1e-9);
}

#[test]
fn a_peak_beyond_the_search_is_not_shown_as_a_number() {
    let text = "chain M { state a -> b: 1, g: 1e-7; state b -> a: 1; state g {goal}; }
        query P=? [ F<=10 \"goal\" ];";
    let run = run(folder_with(&[("m.ctmc", text)]), "bounds m.ctmc --only acceleration");
    let peak = run.stdout.lines().find(|line| line.contains("peak")).unwrap();
    assert_has(peak, &["unavailable", "it comes after time"]);
}
