//! Families of explicit files, and the rewards of jumps in each format.

use std::fs;

use serde_json::json;

use super::{assert_close, assert_has, items, json, json_with, query, run};
use crate::support::folder_with;

/// Half of the runs pay 40 at once. The others pay 1, and then 2 for a mean time of 1/2.
const TOLLS: &str = "ctmc
module road
  at : [0..2];
  [bridge] at=0 -> 1 : (at'=2);
  [ferry] at=0 -> 1 : (at'=1);
  [] at=1 -> 2 : (at'=2);
endmodule
label \"home\" = at=2;
rewards \"time\" true : 1; endrewards
rewards \"toll\" [bridge] true : 40; [ferry] true : 1; at=1 : 2; endrewards
";
const MEAN_TOLL: f64 = 21.0;

const TRA: (&str, &str) = ("m.tra", "3 3\n0 1 1\n0 2 1\n1 2 2\n");
const LAB: (&str, &str) = ("m.lab", "0=\"init\" 1=\"home\"\n0: 0\n2: 1\n");

fn mean(folder: &tempfile::TempDir, file: &str, structure: &str) -> serde_json::Value {
    let line = format!("bounds {file} --query 'R{structure}=? [ F \"home\" ]' --only value");
    query(folder, &line)["value"].take()
}

#[test]
fn the_rewards_of_jumps_pass_through_every_format() {
    let asked = format!("{TOLLS}//@ query R{{\"toll\"}}=? [ F \"home\" ];");
    let folder = folder_with(&[("road.sm", &asked)]);
    for (file, flags) in
        [("a.drn", ""), ("b.pexp", ""), ("c.tra", "--all-rewards"), ("d.tra", "--reward toll")]
    {
        json(&folder, &format!("export road.sm --out {file} {flags}"));
        assert_close(&mean(&folder, file, "{\"toll\"}"), MEAN_TOLL, 1e-12);
        json(&folder, &format!("export {file} --out again.pexp"));
        assert_close(&mean(&folder, "again.pexp", "{\"toll\"}"), MEAN_TOLL, 1e-12);
    }
    json(&folder, "export road.sm --out e.ctmc");
    assert_close(&query(&folder, "bounds e.ctmc")["value"], MEAN_TOLL, 1e-12);
    json(&folder, "export e.ctmc --out f.tra");
    assert_has(&fs::read_to_string(folder.path().join("f.trew")).unwrap(), &["3 2\n", " 40\n"]);
}

#[test]
fn an_export_says_what_it_loses() {
    let folder = folder_with(&[("road.sm", &format!("{TOLLS}label \"never\" = false;"))]);
    let told = |line: &str| run(&folder, &format!("export road.sm {line}")).stderr;
    assert_has(&told("--out a.drn"), &["which jump earns the rewards \"toll\"", "\"never\""]);
    assert_has(&told("--out b.tra"), &["\"toll\" are left out", "--all-rewards"]);
    assert_eq!([told("--out c.pexp"), told("--out d.tra --all-rewards")], ["", ""]);
    assert_eq!(items(&json(&folder, "export road.sm --out a.drn")["left_out"]).len(), 2);
    assert_has(&told("--out d.tra"), &["d1.srew", "another chain"]);
}

#[test]
fn only_files_of_rewards_have_comments() {
    let folder = folder_with(&[("road.sm", TOLLS)]);
    let files = json(&folder, "export road.sm --out x.tra --all-rewards")["files"].take();
    let rewards = ["x1.srew", "x1.trew", "x2.srew", "x2.trew"];
    assert_eq!(files, json!([&["x.tra", "x.lab", "x.sta"], &rewards[..]].concat()));
    for name in items(&files).iter().map(|name| name.as_str().unwrap()) {
        let text = fs::read_to_string(folder.path().join(name)).unwrap();
        assert_eq!(text.contains('#'), rewards.contains(&name), "{name}");
    }
}

#[test]
fn a_trew_is_read_in_each_form_and_from_each_file_of_its_family() {
    for trew in ["3 2\n0 2 40\n0 1 1\n", "0 1 1\n0 2 40\n", "3 2\n0 1:1 40:2\n"] {
        let folder = folder_with(&[TRA, LAB, ("m.srew", "3 1\n1 2\n"), ("m.trew", trew)]);
        for file in ["m.tra", "m.trew"] {
            assert_close(&mean(&folder, file, ""), MEAN_TOLL, 1e-12);
        }
    }
    let by_action = ("m.tra", "3 3\n0 2 1 a\n0 2 3 b\n1 2 2\n");
    let folder = folder_with(&[by_action, LAB, ("m.trew", "3 2\n0 2 8\n0 2 4\n")]);
    assert_close(&mean(&folder, "m.tra", ""), 5.0, 1e-12);
}

#[test]
fn a_faulty_trew_names_its_line() {
    for (trew, code, cause) in [
        ("3 1\n1 0 5\n", "undefined", "m.trew:2: the transition from 1 to 0"),
        ("3 2\n0 1 5\n0 1 6\n", "duplicate", "m.trew:3"),
        ("3 2\n0 1 5\n", "bad-file", "m.trew:1"),
        ("3 1\n0 1 inf\n", "bad-reward", "m.trew:2"),
        ("3 1\n0 1 1 000\n", "syntax", "m.trew:2"),
    ] {
        let folder = folder_with(&[TRA, LAB, ("m.trew", trew)]);
        let found = &json_with(1, &folder, "check m.tra")["diagnostics"][0];
        assert_eq!(found["code"], code);
        assert_has(found["message"].as_str().unwrap(), &[cause]);
    }
}

#[test]
fn numbered_rewards_go_by_their_numbers_and_strays_are_told_of() {
    let numbered: Vec<_> =
        (1..=11).map(|n| (format!("m{n}.srew"), format!("3 1\n0 {n}\n"))).collect();
    let mut files: Vec<_> = numbered.iter().map(|(name, text)| (&**name, &**text)).collect();
    files.extend([TRA, LAB, ("m2.trew", "3 1\n1 2 8\n"), ("m13.srew", "3 0\n")]);
    files.extend([("m12.tra", "1 1\n0 0 1\n"), ("m12.srew", "1 0\n")]);
    let folder = folder_with(&files);
    for (structure, value) in [("", 0.5), ("{2}", 5.0), ("{10}", 5.0), ("{11}", 5.5)] {
        assert_close(&mean(&folder, "m3.srew", structure), value, 1e-12);
    }
    let told = run(&folder, "info m.tra").stderr;
    assert!(told.contains("`m13.srew` is not read") && !told.contains("m12"), "{told}");
}

#[test]
fn an_empty_file_of_rewards_is_told_of() {
    for name in ["m.srew", "m.trew"] {
        let told = run(folder_with(&[TRA, LAB, (name, "\n")]), "info m.tra").stderr;
        assert_has(&told, &[name, "no reward is listed"]);
    }
}

#[test]
fn a_possible_dtmc_is_told_of_once_by_every_command() {
    let folder = folder_with(&[
        ("m.tra", "3 4\n0 1 0.5\n0 2 0.5\n1 1 1\n2 2 1\n"),
        LAB,
        ("q.csl", "//@ model \"m.tra\";\nP=? [ F<=1 \"home\" ];"),
        ("loads.ctmc", "chain M = load \"m.tra\";\nquery P=? [ F<=1 \"home\" ];"),
    ]);
    for line in [
        "info m.lab",
        "bisim m.tra",
        "compare m.tra m.tra",
        "bounds m.tra q.csl --query 'S=? [ x=1 ]'",
        "bounds loads.ctmc",
        "budget q.csl --theta 0.1",
        "sensitivity q.csl",
        "worst-case q.csl --out w.ctmc",
        "quotient m.tra --out q.ctmc",
        "export m.tra --out e.drn",
        "check q.csl",
    ] {
        let run = run(&folder, line);
        let told = format!("{}{}", run.stdout, run.stderr);
        assert_eq!(
            (run.status, told.matches("warning[not-ctmc]").count()),
            (0, 1),
            "{line}: {told}"
        );
    }
}

#[test]
fn the_two_spellings_of_an_accent_are_one_name() {
    let spellings = ["caf\u{e9}", "cafe\u{301}"];
    for (in_file, in_flag) in [(spellings[0], spellings[1]), (spellings[1], spellings[0])] {
        let folder = folder_with(&[
            TRA,
            ("m.lab", &LAB.1.replace("home", in_file)),
            ("m.sta", &format!("({in_file})\n0:(0)\n1:(1)\n2:(2)\n")),
            ("m.srew", &format!("# Reward structure \"{in_file}\"\n3 1\n0 4\n")),
        ]);
        let asked = format!("R{{\"{in_flag}\"}}=? [ F \"{in_flag}\" & {in_flag}=2 ]");
        let found = query(&folder, &format!("bounds m.tra --query '{asked}' --observe {in_flag}"));
        assert_close(&found["value"], 2.0, 1e-12);
        json(&folder, &format!("export m.tra --out out.tra --reward {in_flag}"));
    }
}
