//! What a user of PRISM types.

use super::{ONE_STEP_PRISM, assert_close, assert_has, json, query, run};
use crate::support::folder_with;

const PROPERTIES: &str =
    "\"soon\": P=? [ F<=1 done ];\n\"late\": P=? [ F<=2 done ];\nP=? [ F<=3 done ];";

#[test]
fn prisms_switches_get_a_command_line_that_works() {
    let folder = folder_with(&[("m.sm", ONE_STEP_PRISM), ("m.csl", PROPERTIES)]);
    for (typed, advised) in [
        (
            "bounds m.sm -pf 'P=? [ F<=2 \"goal\" ]' -const r=1",
            "bounds m.sm --query 'P=? [ F<=2 \"goal\" ]' --const r=1",
        ),
        ("m.sm m.csl -const r=1 -prop 2", "bounds m.sm m.csl --const r=1 --property 2"),
    ] {
        let refused = run(&folder, typed);
        assert_eq!(refused.status, 2);
        assert_has(&refused.stderr, &["PRISM", &format!("ctmc-lens {advised}\n")]);
        assert_close(&query(&folder, advised)["value"], -(-2.0f64).exp_m1(), 1e-9);
    }
}

#[test]
fn properties_are_picked_by_name_or_number() {
    let folder = folder_with(&[("m.sm", ONE_STEP_PRISM), ("m.csl", PROPERTIES)]);
    let picked = |line: &str| {
        let found = json(&folder, &format!("bounds {line} --const r=1 --only value"));
        let queries = super::items(&found["queries"]).iter();
        queries.map(|one| one["query"].as_str().unwrap()[9..10].to_owned()).collect::<String>()
    };
    assert_eq!(picked("m.sm m.csl"), "123");
    assert_eq!(picked("m.csl --property 3,soon"), "31");
    assert_eq!(picked("m.sm --properties m.csl --property '\"late\"' --property 2"), "2");
    for (pick, cause) in [("0", "from 1"), ("4", "has 3"), ("lat", "did you mean `late`")] {
        let refused = run(&folder, &format!("bounds m.csl --const r=1 --property {pick}"));
        assert_eq!(refused.status, 2);
        assert_has(&refused.stderr, &[cause]);
    }
}

#[test]
fn prisms_names_for_files_are_known() {
    let other = ONE_STEP_PRISM.replace("-> r", "-> 5*r");
    let asked = "P=? [ F<=2 done ]";
    let files =
        [("x.sm", ONE_STEP_PRISM), ("y.nm", &other), ("x.sm.slow.props", asked), ("q.pctl", asked)];
    let folder = folder_with(&files);
    for (line, exponent) in [("x.sm.slow.props", -2.0f64), ("y.nm q.pctl", -10.0)] {
        let found = query(&folder, &format!("bounds {line} --const r=1"));
        assert_close(&found["value"], -exponent.exp_m1(), 1e-9);
    }
}

#[test]
fn a_constant_takes_one_value() {
    let folder = folder_with(&[("m.sm", ONE_STEP_PRISM)]);
    for (line, causes) in [
        ("info m.sm --const r=1,r=2", &["`r`", "twice"][..]),
        ("info m.sm --const r=1 --const r=2", &["`r`", "twice"]),
        ("compare m.sm --const r=1 --with r=2 --with r=3", &["--with", "twice"]),
        ("info m.sm --const r=1,2,3", &["a list", "r=1:1:3"]),
        ("info m.sm --const r=0,5", &["r=low:step:high", "`0.5`"]),
    ] {
        let refused = run(&folder, line);
        assert_eq!(refused.status, 2);
        assert_has(&refused.stderr, causes);
    }
    assert!(!run(&folder, "info m.sm --const r=1,2,3").stderr.contains("1.2"));
    assert_eq!(json(&folder, "info m.sm --const 'r=max(1,2)' --const r=2")["max_exit_rate"], 2.0);
}
