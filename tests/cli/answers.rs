//! Each form of property against a closed form, and what becomes of those without an answer.

use serde_json::{Value, json};

use super::{assert_has, items, json, json_with, number, query, run};
use crate::support::folder_with;

/// It goes down at rate 1 and comes back at rate 3, for 10 a repair. `n` counts up to one failure.
pub const UNIT: &str = "ctmc
const double fail = 1;
module unit
  up : bool init true;
  n : [0..1];
  [] up -> fail : (up'=false) & (n'=1);
  [repair] !up -> 3 : (up'=true);
endmodule
label \"down\" = !up;
rewards \"uptime\" up : 1; endrewards
rewards \"cost\" [repair] true : 10; endrewards
";

fn exp(power: f64) -> f64 {
    power.exp()
}

/// The chance to be down at this time.
fn down_at(time: f64) -> f64 {
    (1.0 - exp(-4.0 * time)) / 4.0
}

fn answers(model: &str, properties: &[&str]) -> Vec<Value> {
    let folder = folder_with(&[("m.sm", model), ("q.csl", &(properties.join(";\n") + ";"))]);
    items(&json(&folder, "bounds q.csl --only value")["queries"]).to_vec()
}

#[test]
fn each_number_lies_within_its_precision_of_the_closed_form() {
    let downtime = 0.25 - down_at(1.0) / 4.0;
    let expected = [
        ("P=? [ X !up ]", "probability", 1.0),
        ("P=? [ X[1,2] !up ]", "probability", exp(-1.0) - exp(-2.0)),
        ("P=? [ F=1 !up ]", "probability", down_at(1.0)),
        ("P=? [ F[1,2] !up ]", "probability", 1.0 - (1.0 - down_at(1.0)) * exp(-1.0)),
        ("P=? [ up U>=2 !up ]", "probability", exp(-2.0)),
        ("P=? [ up U[1,2] !up ]", "probability", exp(-1.0) - exp(-2.0)),
        ("P=? [ G<=30 up ]", "probability", exp(-30.0)),
        ("P=? [ !(F<2 !up) ]", "probability", exp(-2.0)),
        ("P=? [ up W<=2 false ]", "probability", exp(-2.0)),
        ("P=? [ false R<=2 up ]", "probability", exp(-2.0)),
        ("P=? [ up & (F<=1 !up) ]", "probability", 1.0 - exp(-1.0)),
        ("Pmax=? [ F{\"uptime\"}<=2 n=1 & up ]", "probability", 1.0 - exp(-2.0)),
        ("S=? [ \"down\" ]", "long_run", 0.25),
        ("R=? [ I=1 ]", "reward", 1.0 - down_at(1.0)),
        ("R=? [ C<=1 ]", "reward", 1.0 - downtime),
        ("R{2}=? [ C<=1 ]", "reward", 30.0 * downtime),
        ("R{\"cost\"}min=? [ S ]", "reward", 7.5),
        ("R{\"cost\"}=? [ F n=1 & up ]", "reward", 10.0),
        ("T=? [ F n=1 & up ]", "reward", 4.0 / 3.0),
        ("S=? [ P>0.9 [ F<=1 n=1 ] & up ]", "long_run", 0.75),
        ("P=? [ F<=1 R<0.5 [ I=0 ] ]", "probability", 1.0 - exp(-1.0)),
        ("\"a\": S=? [ up ]", "long_run", 0.75),
        ("-log(1 - \"a\", 2) * 8760", "number", 17520.0),
        ("\"a\" > 0.5 ? R{2}=? [ S ] / \"a\" : 0", "number", 10.0),
        ("filter(min, P=? [ F<=1 !up ])", "number", 1.0 - exp(-1.0)),
        ("filter(max, T=? [ F up ])", "number", 1.0 / 3.0),
        ("filter(sum, T=? [ F !up ])", "number", 2.0),
        ("filter(avg, T=? [ F !up ], n=1)", "number", 0.5),
        ("filter(count, P>0.9 [ F<=1 !up ])", "number", 1.0),
        ("filter(first, T=? [ F up ])", "number", 1.0 / 3.0),
        ("filter(state, T=? [ F up ], !up)", "number", 1.0 / 3.0),
        ("filter(count, filter(argmax, T=? [ F !up ]) & !up)", "number", 0.0),
        ("P=? [ F<=1 up {!up} ]", "number", 1.0 - exp(-3.0)),
        ("P=? [ F<=1 up {true}{min} ]", "number", 1.0 - exp(-3.0)),
    ];
    let found = answers(UNIT, &expected.map(|one| one.0));
    let wrong = expected.iter().zip(&found).filter(|((_, kind, truth), found)| {
        let is_near = found["value"].as_f64().is_some_and(|value| {
            let precision = number(&found["precision"]);
            (value - truth).abs() <= precision + 1e-14 * truth && precision <= 1e-6 * truth
        });
        let is_probability = ["probability", "long_run"].contains(kind);
        let probability = if is_probability { &found["value"] } else { &Value::Null };
        !(is_near && found["kind"] == *kind && found["probability"] == *probability)
    });
    let wrong: Vec<_> = wrong.map(|(expected, found)| format!("{expected:?}: {found}")).collect();
    assert!(found.len() == expected.len() && wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn values_that_are_no_finite_number() {
    let expected = [
        ("S>0.7 [ up ]", json!(true)),
        ("S>0.7 [ up ] & !P>=1 [ F n=1 ]", json!(false)),
        ("E [ G up ] | A [ F !up ]", json!(true)),
        ("filter(forall, P>=1 [ F up ])", json!(true)),
        ("filter(exists, n=0 & !up)", json!(false)),
        ("filter(range, n)", json!([0.0, 1.0])),
        ("R=? [ F false ]", json!("Infinity")),
        ("-R=? [ C ]", json!("-Infinity")),
        ("R=? [ C ] - R{2}=? [ C ]", json!(null)),
        ("P>=0.6321205588285577 [ F<=1 !up ]", json!(null)),
    ];
    let found = answers(UNIT, &expected.clone().map(|one| one.0));
    for ((property, value), found) in expected.iter().zip(&found) {
        assert_eq!(found["value"], *value, "{property}: {found:#}");
        assert_eq!(found["unavailable"]["value"].is_string(), value.is_null(), "{found:#}");
    }
    assert_eq!(json!([found[0]["kind"], found[0]["holds"]]), json!(["boolean", true]));
    assert!((number(&found[0]["probability"]) - 0.75).abs() <= number(&found[0]["precision"]));
}

#[test]
fn several_initial_states_give_a_range_and_must_all_satisfy_a_threshold() {
    let model = UNIT.replace(" init true", "") + "init n=1 endinit";
    let found = answers(&model, &["R{2}=? [ F up ]", "P>0.9 [ F<=1 !up ]", "P>0.6 [ F<=1 !up ]"]);
    assert_eq!(found[0]["value"][0], 0.0);
    assert!((number(&found[0]["value"][1]) - 10.0).abs() <= number(&found[0]["precision"]));
    assert_eq!(json!([found[1]["value"], found[2]["value"]]), json!([false, true]));
}

#[test]
fn each_kind_of_fault_leaves_the_other_properties() {
    let model = format!("{UNIT}rewards \"debt\" true : -1; endrewards");
    for (faulty, cause) in [
        ("P=? [ F<=1 upp ]", "upp"),
        ("P=? [ F<=1 ]", "error[syntax]"),
        ("P=? [ F<=T up ]", "--const T="),
        ("P=? [ F[2,1] up ]", "error"),
        ("R{\"debt\"}=? [ S ]", "negative"),
        ("filter(count, up, false)", "no reachable state"),
    ] {
        let properties = format!("const double T;\nS=? [ up ];\n{faulty};\nT=? [ F !up ];");
        let folder = folder_with(&[("m.sm", &model), ("q.csl", &properties)]);
        for command in ["bounds", "sensitivity", "budget --theta 0.01"] {
            let found = json_with(2, &folder, &format!("{command} q.csl"));
            let analysed: Vec<_> =
                items(&found["queries"]).iter().map(|one| &one["analysed"]).collect();
            assert_eq!(analysed, [true, false, true], "{command} {faulty}: {found:#}");
            assert!(found["error"].is_string() && found["queries"][1]["reason"].is_string());
        }
        let printed = run(&folder, "bounds q.csl");
        assert_has(&printed.stderr, &[cause]);
        assert_has(&printed.stdout, &["0.75", "not analysed"]);
        assert_eq!(json(&folder, "bounds q.csl --property 1,3").get("error"), None);
    }
}

#[test]
fn what_is_not_analysed_says_which_part_and_is_no_fault() {
    let folder =
        folder_with(&[("m.sm", UNIT), ("q.csl", "const double T;\n1 - P=? [ F G<=T up ];")]);
    let found = query(&folder, "bounds q.csl");
    assert_eq!(json!([found["analysed"], found["value"]]), json!([false, null]));
    assert_has(found["reason"].as_str().unwrap(), &["G<=T up"]);
    let checked = run(&folder, "check q.csl").stdout;
    assert_has(&checked, &["not analysed", "temporal"]);
    assert!(!checked.contains("missing-constant"), "{checked}");
}

#[test]
fn a_query_may_refer_to_a_property_of_the_file() {
    let folder = folder_with(&[("m.sm", UNIT), ("q.csl", "\"a\": S=? [ up ];\nP=? [ F typo ];")]);
    let found = query(&folder, "bounds q.csl --query '\"a\" * 4' --only value");
    assert!((number(&found["value"]) - 3.0).abs() <= number(&found["precision"]));
}
