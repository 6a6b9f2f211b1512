//! Ranges of constants: `--vary`, `vary` and `range`.

use std::path::Path;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::Value;

use super::{
    ONE_STEP, ONE_STEP_PRISM, assert_close, instance, items, json, json_with, number, query,
    reference, run,
};
use crate::support::{assert_has, folder_with, shared};

fn end(value: &Value) -> f64 {
    value.as_str().map_or_else(|| number(value), |infinity| infinity.parse().unwrap())
}

fn ends(pair: &Value) -> [f64; 2] {
    [end(&pair[0]), end(&pair[1])]
}

fn range(folder: impl AsRef<Path>, line: &str) -> Value {
    query(folder, &format!("bounds {line} --only range"))["range"].take()
}

/// Checks that a range is tight, and around these values up to their rounding.
#[track_caller]
fn assert_spans(range: &Value, [low, high]: [f64; 2], rounding: f64) {
    let ([least, greatest], [below, above]) = (ends(&range["attained"]), ends(&range["outer"]));
    let noise = |value: f64| if value.is_finite() { rounding * value.abs() } else { 0.0 };
    assert!(below <= least && greatest <= above && range["tight"] == true, "{range:#}");
    assert!(below <= low + noise(low) && high - noise(high) <= above, "{low} … {high}: {range:#}");
    let width = if high.is_finite() { high - low } else { low.abs() };
    let slack = |value: f64| (0.01 * width).max(1e-6 * value.abs()) + noise(value);
    assert!(below >= low - slack(low) && above <= high + slack(high), "{low} … {high}: {range:#}");
}

/// As `--const` takes it.
fn constants(witness: &Value) -> String {
    let each = witness.as_object().unwrap().iter().map(|(name, value)| format!("{name}={value}"));
    each.collect::<Vec<_>>().join(",")
}

#[test]
fn every_reference_row_is_tight() {
    let Some(shared) = shared() else { return };
    for row in reference(&shared, "ranges.json") {
        let varied = row["vary"].as_object().unwrap().iter();
        let flags: String =
            varied.map(|(name, ends)| format!(" --vary {name}={}..{}", ends[0], ends[1])).collect();
        let line =
            format!("{} --query '{}'{flags}", instance(&row), row["query"].as_str().unwrap());
        assert_spans(&range(&shared, &line), ends(&row["attained"]), 1e-8);
    }
}

#[test]
fn an_inner_peak_is_found_and_a_shared_constant_cancels() {
    let Some(shared) = shared() else { return };
    let peak =
        range(&shared, "cases/interior_peak.sm --query 'P=? [ F[1,1] stage=1 ]' --vary k=0.5..2");
    assert_spans(&peak, [0.270670566, 0.367879441], 1e-8);
    assert_close(&peak["attained"][1], 0.367879441, 1e-8);
    assert_close(&peak["witnesses"][1]["k"], 1.0, 1e-3);
    assert_eq!(peak["swings"]["k"], peak["attained"]);

    let race = "cases/shared_constant.sm --vary speed=0.1..50";
    assert_spans(&range(&shared, &format!("{race} --query 'P=? [ F s=3 ]'")), [0.5, 0.5], 1e-12);
    let both = range(&shared, &format!("{race} --vary p=0.2..0.4 --query 'P=? [ F s=5 ]'"));
    assert_spans(&both, [0.1, 0.2], 1e-12);
    assert_close(&both["swings"]["speed"][1], 0.15, 1e-9);
    assert_close(&both["swings"]["p"][1], 0.2, 1e-9);
}

const MACHINE: &str = "ctmc
const double speed = 1;
const double fail = 0.5;
const double repair = 4 * fail;
const double cost = 3;
const double T = 1;
const double shock = 0;
module machine
  s : [0..2];
  [] s=0 -> speed * fail : (s'=1) + shock : (s'=2);
  [fix] s=1 -> speed * repair : (s'=0);
endmodule
rewards \"cost\" [fix] true : cost; endrewards
";

#[test]
fn each_kind_has_the_range_of_its_closed_form() {
    let folder = folder_with(&[("m.sm", MACHINE)]);
    let decay = |x: f64| (-x).exp();
    for (property, flags, expected) in [
        // The constant cancels, though not within any one state.
        ("S=? [ s=1 ]", "speed=0.8..1.2", [0.2, 0.2]),
        ("R=? [ S ]", "cost=1..2 --vary fail=0.5..1", [0.4, 1.6]),
        ("T=? [ F s=1 ]", "fail=0.25..2", [0.5, 4.0]),
        ("P=? [ F<=2*T s=1 ]", "T=0..2", [0.0, 1.0 - decay(2.0)]),
        ("P=? [ F[T,T] s=1 ]", "T=0.2..2", [0.2 * (1.0 - decay(0.5)), 0.2 * (1.0 - decay(5.0))]),
        ("P=? [ X[T,2*T] s=1 ]", "T=0.5..4", [decay(2.0) - decay(4.0), 0.25]),
        ("P=? [ F<=1 s=1 ] / P=? [ X<=1 true ]", "fail=10%", [1.0, 1.0]),
        ("cost * T=? [ F s=1 ] + fail", "fail=1..4", [12f64.sqrt(), 4.75]),
        ("filter(max, T=? [ F s=0 ])", "repair=1..5", [0.2, 1.0]),
        // The transition is missing from the chain as it is written.
        ("P=? [ F s=2 ]", "shock=0..0.1", [0.0, 1.0]),
        ("T=? [ F s=1 ]", "shock=0..0.1", [2.0, f64::INFINITY]),
        ("P=? [ F<=1 s=1 ]", "cost=10%", [1.0 - decay(0.5); 2]),
    ] {
        assert_spans(
            &range(&folder, &format!("m.sm --query '{property}' --vary {flags}")),
            expected,
            1e-9,
        );
    }
}

#[test]
fn a_difference_that_is_always_zero_is_bounded_and_not_called_tight() {
    let folder = folder_with(&[("m.sm", MACHINE)]);
    let found =
        range(&folder, "m.sm --query 'P=? [ F<=1 s=1 ] - P=? [ X<=1 true ]' --vary fail=50%");
    let [below, above] = ends(&found["outer"]);
    assert!((-1e-3..0.0).contains(&below) && (0.0..1e-3).contains(&above), "{found:#}");
    assert_eq!(found["tight"], false);
}

#[test]
fn a_model_without_end_has_a_range_too() {
    let births =
        "ctmc\nconst double r = 1;\nmodule m\n  n : int;\n  [] true -> r : (n'=n+1);\nendmodule\n";
    let folder = folder_with(&[("m.sm", births)]);
    // The chance of one birth or of twelve, by Poisson's formula.
    let exactly = |r: f64| (-r).exp() * (r + r.powi(12) / 479_001_600.0);
    let found = range(&folder, "m.sm --query 'P=? [ F[1,1] n=1|n=12 ]' --vary r=0.5..5");
    assert_spans(&found, [exactly(5.0), exactly(1.0)], 1e-5);
}

#[test]
fn a_threshold_holds_for_all_none_or_some() {
    let folder = folder_with(&[("m.sm", MACHINE)]);
    for (property, verdict) in [
        ("P>0.3 [ F<=1 s=1 ]", "all"),
        ("P>0.7 [ F<=1 s=1 ]", "none"),
        ("P>0.5 [ F<=1 s=1 ]", "some"),
        ("P<0.6322 [ F<=1 s=1 ]", "all"),
        ("P<=fail [ F<=1 s=1 ]", "all"),
        ("P>=1 [ F s=1 ]", "all"),
        ("P>0.4 [ F<=1 s=1 ] & P<0.41 [ F<=1 s=1 ]", "some"),
        ("P>0.5 [ F<=1 s=1 ] & S>0.3 [ s=1 ]", "none"),
    ] {
        let found = range(&folder, &format!("m.sm --query '{property}' --vary fail=0.4..1"));
        assert_eq!(found["holds_for"], verdict, "{property}: {found:#}");
    }
}

#[test]
fn a_statement_varies_a_written_chain_and_a_flag_takes_its_place() {
    let scaled = format!("{ONE_STEP}vary r in [1, 3];\n");
    let open = format!("{ONE_STEP_PRISM}//@ vary r in [1, 3];\n//@ query P=? [ F<=1 done ];\n");
    let folder = folder_with(&[("m.ctmc", &scaled), ("m.sm", &open)]);
    let reached = |rate: f64| 1.0 - (-rate).exp();
    for file in ["m.ctmc", "m.sm"] {
        let entry = query(&folder, &format!("bounds {file}"));
        assert_close(&entry["value"], reached(2.0), 1e-9);
        assert_spans(&entry["range"], [1.0, 3.0].map(reached), 1e-9);
        assert_spans(
            &range(&folder, &format!("{file} --vary r=2..4")),
            [2.0, 4.0].map(reached),
            1e-9,
        );
    }
    assert_has(&run(&folder, "bounds m.sm").stdout, &["0.632 … 0.951", "at r = 3"]);
}

#[test]
fn a_rate_of_zero_still_guards_its_update() {
    let model = "ctmc
const double room = 1.5;
module queue
  n : [0..3];
  [] true -> max(0, room - n) : (n'=n+1);
endmodule
";
    let folder = folder_with(&[("m.sm", model)]);
    assert_spans(&range(&folder, "m.sm --query 'P=? [ F n=3 ]' --vary room=1..3"), [0.0, 1.0], 0.0);
    let refused = query(&folder, "bounds m.sm --query 'filter(max, n)' --vary room=1..3");
    assert_has(refused["unavailable"]["range"].as_str().unwrap(), &["reaches 0", "filter"]);
}

#[test]
fn bad_ranges_are_told_with_their_cause() {
    let model = "ctmc
const int N = 2;
const double p = 0.3;
const double limit = 1.5;
const double T = 1;
module m
  s : [0..N];
  [] s<limit -> pow(p, 0.5) : (s'=s+1) + 1-p : (s'=0);
endmodule
rewards s=1 : 0.5-p; endrewards
//@ query P=? [ F<=T s=2 ];
";
    let folder = folder_with(&[("m.sm", model)]);
    for (flags, parts) in [
        ("--vary p=0.4..0.2", &["reversed"][..]),
        ("--vary p=0.2..0.2", &["empty"]),
        ("--vary p=0.2..1.5", &["negative", "p = 1.5", "(s=0)", "starts at p = 1", "m.sm:8"]),
        ("--vary p=-0.1..0.5", &["undefined", "p = -0.1", "starts at p = 0"]),
        ("--vary p=0.2..0.7 --query 'R=? [ C<=1 ]'", &["reward", "starts at p = 0.5"]),
        ("--vary T=-1..1", &["bound", "T = -1"]),
        ("--vary N=1..3", &["`N`", "sweep"]),
        ("--vary limit=20%", &["`limit`", "sweep"]),
        ("--vary q=20%", &["no file declares", "`q`"]),
        ("--vary p=20% --vary p=10%", &["`p`", "twice"]),
        ("--vary p=20% --const p=0.1:0.1:0.3", &["`p`", "swept"]),
        ("--only range", &["no constant varies", "--vary"]),
    ] {
        let run = run(&folder, &format!("bounds m.sm {flags}"));
        assert_eq!(run.status, 2, "{flags}: {run:#?}");
        assert_has(&run.stderr, parts);
    }
    let entry = &json_with(2, &folder, "bounds m.sm --vary p=0.2..1.5")["queries"][0];
    assert!(entry["value"].is_number() && entry["range"].is_null(), "{entry:#}");
}

const PROPERTIES: &str = "P=? [ F<=1 s=3 ]; P=? [ F[0.5,b] s=1 ]; P=? [ s!=2 U s=3 ]; S=? [ s<2 ];
R=? [ I=a ]; R=? [ C<=1.5 ]; R=? [ F s=3 ]; R=? [ S ] / S=? [ s=0 ]; P=? [ G<=1 s<3 ]; P=? [ X<=a s=1 ];
P=? [ F<=1 P>0.5 [ X s>1 ] ];";

/// A ring of four states with chords. One rate has a peak at `spike` that is a hundredth as wide
/// as the range of `a`.
fn random_model(random: &mut ChaCha8Rng, spike: f64) -> String {
    let shapes = [
        "a",
        "b",
        "a*b",
        "1/a",
        "a*a+s",
        "pow(3,-b)",
        "log(2+a,1+b)",
        "max(a,b)",
        "pow(b,a)",
        "b/(a+b)",
        "(a>b ? 2 : b)",
    ];
    let mut rate = || {
        format!(
            "{:.2}*{}",
            random.random_range(0.3..2.0),
            shapes[random.random_range(0..shapes.len())]
        )
    };
    let mut text =
        "ctmc\nconst double a = 1;\nconst double b = 1;\nmodule m\n  s : [0..3];\n".to_owned();
    text += &format!("  [go] s=0 -> 6*pow(3, -pow((a-{spike})/0.01, 2)) : (s'=1);\n");
    for state in 0..4 {
        text += &format!(
            "  [] s={state} -> {} : (s'={}) + {} : (s'={});\n",
            rate(),
            (state + 1) % 4,
            rate(),
            (state * 3 + 2) % 4
        );
    }
    text + &format!("endmodule\nrewards s>0 : {}; [go] true : {}; endrewards\n", rate(), rate())
}

#[test]
fn no_choice_lies_outside_a_random_range_and_each_witness_gives_its_value() {
    let mut random = ChaCha8Rng::seed_from_u64(2026);
    for _ in 0..3 {
        let spike = f64::from(random.random_range(650..1550)) / 1000.0;
        let model = random_model(&mut random, spike);
        let folder = folder_with(&[("m.sm", &model), ("m.props", PROPERTIES)]);
        let ask =
            |flags: &str| json(&folder, &format!("bounds m.sm m.props {flags}"))["queries"].take();
        let ranges = ask("--vary a=0.6..1.6 --vary b=0.7..1.4 --only range");
        let grids =
            ["0.6:0.125:1.6".to_owned(), format!("{}:0.002:{}", spike - 0.004, spike + 0.004)];
        let samples =
            grids.map(|points| ask(&format!("--const a={points},b=0.7:0.14:1.4 --only value")));
        for (position, entry) in items(&ranges).iter().enumerate() {
            let ([below, above], range) = (ends(&entry["range"]["outer"]), &entry["range"]);
            for sample in
                samples.iter().flat_map(items).filter(|sample| sample["query"] == entry["query"])
            {
                let (value, error) = (number(&sample["value"]), number(&sample["precision"]));
                assert!(
                    below <= value + error && value - error <= above,
                    "{model}{sample:#}{range:#}"
                );
            }
            // Where a rate jumps, the two sides of a ratio may each take another side of the jump.
            let may_stay_loose = model.contains('?') && entry["kind"] == "number";
            assert!(range["tight"] == true || may_stay_loose, "{model}{entry:#}");
            for (witness, value) in items(&range["witnesses"]).iter().zip(ends(&range["attained"]))
            {
                let alone = ask(&format!(
                    "--property {} --const {} --only value",
                    position + 1,
                    constants(witness)
                ));
                assert_close(&alone[0]["value"], value, 1e-8);
            }
        }
    }
}
