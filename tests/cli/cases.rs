//! Each file in `shared/cases` gives the answer that it states.

use serde_json::json;

use super::{assert_close, assert_has, items, json, json_with, number, query, quoted, run};
use crate::support::{folder_with, shared};

#[test]
fn sizes() {
    let Some(shared) = shared() else { return };
    let expected = [
        ("keyword_like_names.sm", json!({ "states": 4, "transitions": 4 })),
        ("negative_modulo.sm", json!({ "states": 5, "transitions": 5 })),
        ("rates_add.sm", json!({ "states": 2, "transitions": 2, "max_exit_rate": 7.0 })),
        ("real_division.sm", json!({ "states": 4 })),
        ("power_chain.sm", json!({ "states": 2, "max_exit_rate": 512.0 })),
        ("undefined_ratio.sm", json!({ "states": 3, "transitions": 3 })),
        ("no_labels.tra", json!({ "states": 3 })),
    ];
    for (file, facts) in expected {
        let info = json(&shared, &format!("info cases/{file}"));
        for (key, value) in facts.as_object().unwrap() {
            assert_eq!(&info[key], value, "{key} of {file}");
        }
    }
}

#[test]
fn numbers() {
    let Some(shared) = shared() else { return };
    let expected = [
        ("real_division.sm", "P=? [ F<=1 n=1 ]", 0.2211992169),
        ("slow_with_dead_end.sm --max-iterations 1000", "P=? [ F<=1e7 stage=2 ]", 0.1321205588),
        ("nearly_certain.sm", "P=? [ F<=0 done ]", 0.0),
        ("nearly_certain.sm", "P=? [ F>=0 done ]", 1.0),
        ("dead_end_reward.sm", "R=? [ C ]", 5.0),
        ("dead_end_reward.sm", "R=? [ S ]", 0.0),
        ("durability.sm", "1-P=? [ F<=2 lost ]", 0.9417645336),
        ("goal_cuts_search.sm", "P=? [ F<=1 n=3 ]", 0.3233235838),
        ("letters_as_names.sm", "P=? [ F<=1 R=1 ]", 0.6321205588),
        ("letters_as_names.sm", "P=? [ F<=1 S=0 ]", 0.6321205588),
        ("rare_long_run.sm", "S=? [ f=8 ]", 9.99e-25),
        ("rare_long_run.sm", "R{\"time\"}=? [ F f=8 ]", 1.002003004e24),
        ("shared_constant.sm", "P=? [ F s=3 ]", 0.5),
        ("storm_operators.sm", "LRA=? [ busy ]", 0.25),
        ("storm_operators.sm", "T=? [ F busy ]", 1.0),
        ("tiny_value.sm", "P=? [ F<=6 n=60 ]", 5.174722742e-23),
        ("explicit/tolls.tra", "R=? [ F \"home\" ]", 11.5),
        ("explicit/pump.tra", "P=? [ F{\"power\"}<=4 \"off\" ]", 0.6321205588),
        ("explicit/pump.tra", "P=? [ F<=1 x=1 ]", 0.6321205588),
    ];
    for (file, property, value) in expected {
        let found = query(&shared, &format!("bounds cases/{file} --query '{property}'"));
        assert!(found["value"].is_number(), "{file}: {found:#}");
        assert_close(&found["value"], value, 1e-9);
        assert!(number(&found["precision"]) <= 1e-6 * value, "{file}: {found:#}");
    }
    let by_toll =
        query(&shared, "bounds cases/explicit/tolls.tra --query 'P=? [ F{1}<=2.5 \"home\" ]'");
    assert!(by_toll["value"] == 0.0 || by_toll["value"].is_null(), "{by_toll:#}");
}

#[test]
fn the_graph_decides_thresholds_of_zero_and_one() {
    let Some(shared) = shared() else { return };
    for (file, property, holds) in [
        ("certain_by_graph.sm", "P<1 [ F<=100 done ]", true),
        ("certain_by_graph.sm", "P>=1 [ F<=100 done ]", false),
        ("certain_by_graph.sm", "P>0 [ F<=1e-300 done ]", true),
        ("certain_by_graph.sm", "P>=1 [ F done ]", true),
        ("nearly_certain.sm", "P>=1 [ F<=40 done ]", false),
    ] {
        let found =
            query(&shared, &format!("bounds cases/{file} --query '{property}' --only value"));
        assert_eq!(json!([found["value"], found["holds"]]), json!([holds, holds]), "{property}");
    }
}

#[test]
fn arithmetic_on_a_named_property_has_envelopes() {
    let Some(shared) = shared() else { return };
    let folder = folder_with(&[("q.csl", "\"kept\": 1-P=? [ F<=2 lost ];\n\"kept\"*100;")]);
    let model = quoted(&shared.join("cases/durability.sm"));
    let found = query(&folder, &format!("bounds {model} q.csl --property 2 --rates 10%"));
    assert_close(&found["value"], 94.17645336, 1e-9);
    assert_close(&found["rate_envelope"][0], 100.0 * (-0.066f64).exp(), 1e-6);
    assert!(
        number(&found["envelope"][0]) < 94.0 && 94.4 < number(&found["envelope"][1]),
        "{found:#}"
    );
}

#[test]
fn a_faulty_property_costs_only_itself() {
    let Some(shared) = shared() else { return };
    let found = json_with(2, &shared, "bounds cases/mixed.sm.props");
    let [first, faulty, last] = items(&found["queries"]) else { panic!("{found:#}") };
    assert_close(&first["value"], 0.8646647168, 1e-9);
    assert_close(&last["value"], 0.9816843611, 1e-9);
    assert_eq!(json!([faulty["analysed"], items(&found["diagnostics"]).len()]), json!([false, 1]));
    assert_has(faulty["reason"].as_str().unwrap(), &["dnoe"]);
}

#[test]
fn diagnostics() {
    let Some(shared) = shared() else { return };
    let expected = [
        ("initial_out_of_range.sm", 1, "out-of-range", 4, "9"),
        ("update_out_of_range.sm", 1, "out-of-range", 5, "level=3"),
        ("unbounded.sm --max-states 100000", 1, "too-large", 2, "--max-states"),
        ("no_labels.tra", 0, "assumed-initial", 1, "state 0"),
        ("explicit/coin.tra", 0, "not-ctmc", 1, "DTMC"),
        ("misspelt_action.sm", 1, "undefined", 9, "`repair`"),
        ("plus_for_and.sm", 1, "syntax", 6, "`&`"),
    ];
    for (file, status, code, line, part) in expected {
        let first = &json_with(status, &shared, &format!("check cases/{file}"))["diagnostics"][0];
        assert_eq!((&first["code"], &first["line"]), (&json!(code), &json!(line)), "{file}");
        assert_has(first["message"].as_str().unwrap(), &[part]);
    }
    assert_has(&run(&shared, "info cases/no_labels.tra").stderr, &["assumed-initial"]);
    let growing = run(&shared, "info cases/growing_count.sm").stderr;
    assert_has(&growing, &["too-large", "`calls`"]);
    assert!(!growing.contains("--max-states"), "{growing}");
}
