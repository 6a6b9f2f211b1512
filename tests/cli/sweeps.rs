//! Sweeps: `--const T=0:10:100`, the table, `--csv` and `--plot`.

use serde_json::{Value, json};

use super::{ONE_STEP_PRISM, assert_close, items, json, json_with, number, query, run};
use crate::support::{assert_has, folder_with};

const QUEUE: &str = "ctmc
const int N = 3;
const double load = 0.5;
module queue
  n : [0..N];
  [] n<N -> load : (n'=n+1);
  [] n>0 -> 1-load : (n'=n-1);
endmodule
rewards true : n; endrewards
";

fn constants(entries: &Value) -> Vec<&Value> {
    items(entries).iter().map(|entry| &entry["constants"]).collect()
}

#[test]
fn sweeps_multiply_and_reach_their_last_point() {
    let folder = folder_with(&[("m.sm", ONE_STEP_PRISM)]);
    let entries = json(
        &folder,
        "bounds m.sm --query 'P=? [ F<=T done ]' --const r=2:3,T=0:0.1:0.3",
    )["queries"]
        .take();
    let points = [2, 3].into_iter().flat_map(|r| {
        [json!(0), json!(0.1), json!(0.2), json!(0.3)].map(|t| json!({ "r": r, "T": t }))
    });
    assert_eq!(constants(&entries), points.collect::<Vec<_>>().iter().collect::<Vec<_>>());
    for entry in items(&entries) {
        let mean = number(&entry["constants"]["r"]) * number(&entry["constants"]["T"]);
        assert_close(&entry["value"], 1.0 - (-mean).exp(), 1e-9);
    }
}

#[test]
fn one_pass_over_time_gives_what_each_point_gives_alone() {
    let properties = "const double T;
P=? [ F<=2*T n=N ]; P=? [ F[T,T] n=1 ]; P=? [ n=1 U[T,T] n=0 ]; P=? [ n<2 U>=T n=1 ]; P=? [ F[1,1+T] n=2 ]; P=? [ G<=T n<2 ];
R=? [ I=T ] / R=? [ C<=T+1 ]; filter(max, R=? [ C<=T ], n>0); P>0.1 [ F<=T P>0.5 [ F<=T n=N ] ]; S=? [ n=0 ];";
    let folder = folder_with(&[("m.sm", QUEUE), ("m.props", properties)]);
    let ask = |time: &str| {
        json(
            &folder,
            &format!("bounds m.sm m.props --rates 5% --only value,rate_envelope --const T={time}"),
        )
    };
    let swept = ask("0:1.5:3")["queries"].take();
    let alone = ["0", "1.5", "3"].map(|time| ask(time)["queries"].take());
    assert_eq!(items(&swept).len(), 30);
    for (found, expected) in items(&swept).iter().zip(alone.iter().flat_map(items)) {
        match expected["value"].as_f64() {
            Some(value) => assert_close(&found["value"], value, 1e-8),
            None => assert_eq!(found["value"], expected["value"]),
        }
        // The slack of an envelope depends on the rate at which its pass is uniformized.
        (0..2).for_each(|end| {
            assert_close(
                &found["rate_envelope"][end],
                number(&expected["rate_envelope"][end]),
                1e-2,
            )
        });
    }
}

#[test]
fn a_point_that_fails_costs_only_itself() {
    let folder = folder_with(&[("m.sm", &QUEUE.replace("load = 0.5", "load"))]);
    let line = "bounds m.sm --query 'R=? [ S ]' --const load=-0.5:0.5:1.5";
    let entries = json_with(2, &folder, line)["queries"].take();
    let analysed: Vec<_> = items(&entries).iter().map(|entry| entry["analysed"] == true).collect();
    assert_eq!(analysed, [false, true, true, true, false]);
    assert_close(&entries[2]["value"], 1.5, 1e-9);
    assert_has(entries[4]["reason"].as_str().unwrap(), &["negative"]);
    let table = run(&folder, line);
    assert_has(&table.stdout, &["load  value", "0.5   1.5", "1.5   not analysed"]);
    assert_has(&table.stderr, &["at load = -0.5", "at load = 1.5"]);
}

#[test]
fn a_sweep_may_change_the_states_and_carry_a_range() {
    let folder = folder_with(&[("m.sm", QUEUE)]);
    let entries =
        json(&folder, "bounds m.sm --query 'R=? [ S ]' --const N=1:3 --vary load=20%")["queries"]
            .take();
    (0..3).for_each(|at| assert_close(&entries[at]["value"], (at + 1) as f64 / 2.0, 1e-9));
    assert_close(&entries[0]["range"]["attained"][1], 0.6, 1e-9);
}

#[test]
fn text_in_a_spreadsheet_stays_text() {
    let properties = "\"=cmd\": -P=? [ F<=1 n=N ];\n\"007\": max(S=? [ n=0 ], 0.1);\n";
    let folder = folder_with(&[("m.sm", QUEUE), ("m.props", properties)]);
    let text = run(&folder, "bounds m.sm m.props --const N=1:2 --csv --only value").stdout;
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    assert_eq!(
        reader.headers().unwrap(),
        ["N", "query", "name", "chain", "value", "greatest", "precision", "note"][..]
    );
    let rows: Vec<_> = reader.records().map(Result::unwrap).collect();
    assert_eq!(rows.len(), 4, "{text}");
    assert_eq!(rows[0].iter().take(3).collect::<Vec<_>>(), ["1", "'-P=? [ F<=1 n=N ]", "'=cmd"]);
    assert!(rows[0][4].parse::<f64>().unwrap() < 0.0);
    assert_eq!((&rows[3][1], &rows[3][2]), ("max(S=? [ n=0 ], 0.1)", "'007"));
}

#[test]
fn a_files_own_sweep_is_for_pictures_and_spreadsheets() {
    let model = format!("{ONE_STEP_PRISM}//@ sweep r = 1:3;\n//@ query P=? [ F<=1 done ];\n");
    let folder = folder_with(&[("m.sm", &model)]);
    assert_close(&query(&folder, "bounds m.sm")["value"], 1.0 - (-3f64).exp(), 1e-9);
    let rows = |flags: &str| {
        run(&folder, &format!("bounds m.sm --csv {flags}")).stdout.lines().count() - 1
    };
    assert_eq!([rows(""), rows("--const r=2"), rows("--const r=1:5")], [3, 1, 5]);
    assert_eq!(items(&json(&folder, "bounds m.sm --plot m.svg")["queries"]).len(), 3);
    assert_has(
        &std::fs::read_to_string(folder.path().join("m.svg")).unwrap(),
        &["<svg", "F&lt;=1 done"],
    );
}

#[test]
fn bad_sweeps_are_refused_before_any_work() {
    let folder = folder_with(&[("m.sm", QUEUE)]);
    for (line, parts) in [
        ("bounds m.sm --const load=0:0:1", &["step", "above 0"][..]),
        ("bounds m.sm --const load=1:0.1:0", &["reversed"]),
        ("bounds m.sm --const load=0:1e-9:1", &["limit of 100000"]),
        ("bounds m.sm --const load=0:0.001:1 --const N=1:1000", &["1001000 points", "limit"]),
        ("bounds m.sm --const N=1:0.5:2", &["`N`", "1.5"]),
        ("bounds m.sm --const N=1:2 --const N=3", &["`N`", "twice"]),
        ("bounds m.sm --const M=1:2", &["no file declares", "`M`"]),
        ("budget m.sm --const N=1:2", &["only `bounds`"]),
    ] {
        let run = run(&folder, &format!("{line} --query 'S=? [ n=0 ]'"));
        assert_eq!((run.status, &*run.stdout), (2, ""), "{line}: {run:#?}");
        assert_has(&run.stderr, parts);
    }
}

#[cfg(unix)]
#[test]
fn ctrl_c_keeps_the_rows_that_were_done() {
    use std::io::{BufRead, BufReader, Read};
    use std::process::{Command, Stdio};

    let folder = folder_with(&[("m.sm", QUEUE)]);
    let mut child = Command::new(crate::support::BINARY)
        .args([
            "bounds",
            "m.sm",
            "--query",
            "R=? [ S ]",
            "--const",
            "N=1:100000",
            "--json",
            "--only",
            "value",
        ])
        .current_dir(&folder)
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let (mut output, mut text) = (BufReader::new(child.stdout.take().unwrap()), String::new());
    output.read_line(&mut text).unwrap();
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -INT {}", child.id())])
            .status()
            .unwrap()
            .success()
    );
    output.read_to_string(&mut text).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(2));
    let whole: Value = serde_json::from_str(&text).unwrap();
    assert_has(whole["error"].as_str().unwrap(), &["interrupted"]);
    assert!((1..100_000).contains(&items(&whole["queries"]).len()));
    for entry in items(&whole["queries"]) {
        assert_close(&entry["value"], number(&entry["constants"]["N"]) / 2.0, 1e-8);
    }
}
