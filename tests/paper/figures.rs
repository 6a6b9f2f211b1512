//! `bounds --plot`, and the script that draws the paper's comparisons of bounds with it.

use std::fs;

use serde_json::json;

use super::paper;
use crate::cli::{items, json, quoted, run};
use crate::support::{BINARY, assert_has, folder_with, repository};

#[cfg(unix)]
#[test]
fn one_command_draws_both_comparisons() {
    let folder = folder_with(&[]);
    let mut script = std::process::Command::new(repository().join("scripts/paper-figures"));
    let output = script.arg(folder.path()).env("CTMC_LENS_BINARY", BINARY).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    for (name, chains) in
        [("four_states", 1), ("four_states_log", 1), ("queues", 3), ("queues_log", 3)]
    {
        let svg = fs::read_to_string(folder.path().join(name).with_extension("svg")).unwrap();
        for curve in ["faster: ", "uniformization: ", "Erlang: ", "spectral: "] {
            assert_eq!(svg.matches(curve).count(), chains, "{name}: {curve}");
        }
    }
}

#[test]
fn a_plot_comes_with_the_results_or_alone_on_standard_output() {
    let folder = folder_with(&[]);
    let line = format!("bounds {} --chain Even --plot", quoted(&paper().join("queues.ctmc")));
    let found = json(&folder, &format!("{line} out.svg"));
    assert_eq!((items(&found["queries"]).len(), &found["files"]), (1, &json!(["out.svg"])));
    assert_has(
        &run(&folder, &format!("{line} out.svg")).stdout,
        &["Erlang bound", "wrote out.svg"],
    );

    let svg = fs::read_to_string(folder.path().join("out.svg")).unwrap();
    assert!(svg.contains("on Even") && !svg.contains("on Heavy"));
    assert_eq!(run(&folder, &format!("{line} -")).stdout, svg);
    assert_ne!(run(&folder, &format!("{line} - --log")).stdout, svg);
}

#[test]
fn a_plot_that_cannot_be_made_says_why_and_writes_nothing() {
    let folder = folder_with(&[]);
    let refusals = [
        ("--plot out.png", "does not end in .svg"),
        ("--plot missing/out.svg", "its folder does not exist"),
        ("--log", "--plot"),
        ("--plot - --json", "none beside --json"),
        ("--plot out.svg --query 'P=? [ F G \"goal\" ]'", "is not analysed"),
        ("--plot out.svg --max-iterations 2", "--max-iterations"),
    ];
    for (flags, cause) in refusals {
        let refused =
            run(&folder, &format!("bounds {} {flags}", quoted(&paper().join("four_states.ctmc"))));
        assert_eq!(refused.status, 2, "{flags}");
        assert_has(&refused.stderr, &[cause]);
    }
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
}
