//! Models that are too large to list.

use serde_json::Value;

use super::{assert_close, items, json, json_with, number, query, quoted, reference, run};
use crate::support::{assert_has, example, folder_with, shared};

/// From an empty start, the count at time t is Poisson with the mean 10·(1 − exp(−t)).
const POPULATION: &str = "ctmc
const double arrive = 10;
module population
  n : int init 0;
  [come] true -> arrive : (n'=n+1);
  [] n>0 -> n : (n'=n-1);
endmodule
rewards \"size\" true : n; endrewards
rewards \"busy\" n>0 : 1; endrewards
rewards \"arrivals\" [come] true : 1; endrewards
";

/// The same with a bound that no mass worth a digit reaches.
fn bounded() -> String {
    POPULATION.replace("int init 0", "[0..150]").replace("[come] true -> ", "[come] n<150 -> ")
}

fn ask(model: &str, property: &str, flags: &str) -> Value {
    query(folder_with(&[("m.sm", model)]), &format!("bounds m.sm --query '{property}' {flags}"))
}

fn ends(range: &Value) -> [f64; 2] {
    [0, 1].map(|end| number(&range[end]))
}

#[track_caller]
fn assert_narrow_around(found: &Value, expected: f64) {
    let [low, high] = ends(&found["window"]);
    assert_eq!(found["converged"], true, "{found:#}");
    assert!(
        low <= expected * (1.0 + 1e-9) && expected * (1.0 - 1e-9) <= high,
        "{expected}: {found:#}"
    );
    assert!(high - low <= 1e-6 * expected, "{found:#}");
}

#[test]
fn every_reference_row_converges() {
    let Some(shared) = shared() else { return };
    for row in reference(&shared, "open.json") {
        let (model, property) = (row["model"].as_str().unwrap(), row["query"].as_str().unwrap());
        let found =
            query(&shared, &format!("bounds open/{model} --query '{property}' --only value"));
        assert_narrow_around(&found, number(&row["window"][0]));
        assert!(number(&found["explored"]) < 50_000.0, "{found:#}");
    }
}

#[test]
fn the_goal_cuts_the_search_and_an_explosion_ends_it() {
    let Some(shared) = shared() else { return };
    let ask = |model, property| {
        query(&shared, &format!("bounds {model} --query '{property}' --only value"))
    };
    let found = ask("cases/goal_cuts_search.sm", "P=? [ F<=1 n=3 ]");
    assert_narrow_around(&found, 0.3233235838);
    assert_eq!(found["explored"], 4);
    let found = ask("open/explosive.sm", "P=? [ F[2,2] n>0 ]");
    let [low, high] = ends(&found["window"]);
    assert!(found["converged"] == false && high - low > 0.5, "{found:#}");
    assert_has(found["reason"].as_str().unwrap(), &["explode"]);
}

#[test]
fn each_kind_has_the_value_of_the_model_with_a_far_bound() {
    for property in [
        "P=? [ G<=10 n<3 ]",
        "P=? [ n<20 U[1,2] n=15 ]",
        "P=? [ F>=1 n=0 ]",
        "P=? [ X n=1 ]",
        "P=? [ F^{rew{\"size\"}<=30} n=16 ]",
        "P=? [ F<=1 P>0.5 [ F<=1 n>12 ] ]",
        "P=? [ F<=1 n>12 {n=3} ]",
        "P=? [ F<=1 n=9 ] / P=? [ F[1,1] n=4 ]",
        "R{\"busy\"}=? [ I=0.1 ]",
        "R{\"arrivals\"}=? [ C<=2 ]",
        "R{\"size\"}=? [ F n=12 ]",
    ] {
        let listed = ask(&bounded(), property, "--only value");
        assert!(listed["explored"].is_null(), "{listed:#}");
        assert_narrow_around(&ask(POPULATION, property, "--only value"), number(&listed["value"]));
    }
}

#[test]
fn envelopes_and_sensitivities_are_those_of_the_model_with_a_far_bound() {
    let (property, flags) = ("P=? [ F[1,1] n>=12 ]", "--rates 5% --epsilon 0.001 --delta 0.02");
    let [open, listed] = [POPULATION, &bounded()].map(|model| ask(model, property, flags));
    for key in ["envelope", "rate_envelope"] {
        for end in 0..2 {
            assert_close(&open[key][end], number(&listed[key][end]), 0.02);
        }
    }
    let [open, listed] = [POPULATION, &bounded()].map(|model| {
        let line = format!("sensitivity m.sm --query '{property}'");
        run(folder_with(&[("m.sm", model)]), &line).stdout
    });
    let row = |text: &str| text.lines().find(|line| line.contains("arrive")).unwrap().to_owned();
    assert_eq!(row(&open), row(&listed));
}

#[test]
fn a_reward_without_a_bound_gets_its_lower_end_and_no_window() {
    let found = ask(POPULATION, "R{\"size\"}=? [ I=2 ]", "--only value");
    assert!(found["window"].is_null() && found["value"].is_null(), "{found:#}");
    assert_eq!(found["converged"], false);
    assert_close(&found["lower_bound"], 10.0 * (1.0 - (-2f64).exp()), 1e-7);
    assert!(number(&found["unknown_mass"]) < 1e-9);
}

#[test]
fn the_width_and_the_limit_on_states_are_kept() {
    let property = "P=? [ F[2,2] n=8 ]";
    let [tight, loose, stopped] = ["", "--window 1e-2", "--max-states 15"]
        .map(|flags| ask(POPULATION, property, &format!("--only value {flags}")));
    assert!(number(&loose["explored"]) < number(&tight["explored"]) && loose["converged"] == true);
    assert_eq!((&stopped["explored"], &stopped["converged"]), (&15.into(), &false.into()));
    assert_has(stopped["reason"].as_str().unwrap(), &["--max-states"]);
    for [low, high] in [&loose, &stopped].map(|found| ends(&found["window"])) {
        assert!((low..high).contains(&number(&tight["value"])));
    }
}

#[test]
fn a_finite_model_keeps_all_its_results_though_an_int_has_no_bound() {
    let model = POPULATION.replace("[come] true -> ", "[come] n<30 -> ");
    let found = ask(&model, "P=? [ F<=1 n=9 ]", "");
    assert!(found["explored"].is_null() && found["uniformization_bound"].is_number(), "{found:#}");
    assert_eq!(json(folder_with(&[("m.sm", &model)]), "info m.sm")["states"], 31);
}

#[test]
fn what_needs_every_state_names_the_variable_that_grows() {
    let folder = folder_with(&[("m.sm", POPULATION)]);
    for line in ["info m.sm", "bisim m.sm", "bounds m.sm --query 'S=? [ n=1 ]'"] {
        let run = run(&folder, line);
        assert_eq!(run.status, 2, "{run:#?}");
        assert_has(&run.stderr, &["`n` has no bound and keeps growing"]);
        assert!(!run.stderr.contains("raise"), "{run:#?}");
    }
}

#[test]
fn claims_are_checked_near_the_start() {
    let statements = "//@ tolerance epsilon = 0.01, delta = 0.05;
        //@ state one = n=1;
        //@ state nine = n=9;
        //@ query P=? [ F<=1 n=12 ];";
    let check = |claim: &str, status| {
        let folder = folder_with(&[("m.sm", &format!("{POPULATION}{statements}\n//@ {claim}"))]);
        json_with(status, folder, "check m.sm").to_string()
    };
    assert_has(&check("relation { one ~ nine; }", 1), &["delta-condition"]);
    assert_has(&check("compare with arrive = 20;", 1), &["not-bisimilar"]);
    let folder = folder_with(&[("m.sm", POPULATION)]);
    assert_eq!(run(&folder, "compare m.sm --with arrive=20").status, 1);
    let unproven = run(&folder, "compare m.sm --with arrive=10.001");
    assert_eq!(unproven.status, 2, "{unproven:#?}");
    assert_has(&unproven.stderr, &["too-large"]);
}

#[test]
fn the_gene_circuit_is_answered_and_checks_without_an_error() {
    let (model, folder) = (quoted(&example("gene_circuit.sm")), folder_with(&[]));
    let found = json(&folder, &format!("bounds {model} --only value"));
    let queries = items(&found["queries"]);
    assert!(queries.len() == 3 && queries.iter().all(|one| one["converged"] == true), "{found:#}");
    assert!(number(&queries[1]["value"]) < 1e-12, "{found:#}");
    assert_eq!(run(&folder, &format!("check {model}")).status, 0);
}
