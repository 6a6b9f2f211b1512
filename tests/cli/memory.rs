//! Passing the limit on memory is `too-large` at every stage, and never an abort.
#![cfg(target_os = "linux")]

use std::process::Command;

use super::{json, run};
use crate::support::{BINARY, assert_has, folder_with};

/// Two queues whose rates differ from state to state, so that nothing is lumped.
const GRID: &str = "ctmc
const int N;
module grid
  x : [0..N];
  y : [0..N];
  [] x<N -> 1 + x/N : (x'=x+1);
  [] y<N & x>0 -> 2 + y/N : (x'=x-1) & (y'=y+1);
  [] y>0 -> 1.5 : (y'=y-1);
endmodule
rewards true : x; endrewards
";

const NAMES: &[&str] = &["of memory", "--max-memory", "ctmcLens.limits.memory"];

/// The status and all that is said, with so many megabytes of address space.
fn confined(megabytes: u32, line: &str) -> (Option<i32>, String) {
    let script = format!("ulimit -v {} && ulimit -t 20 && exec \"$0\" {line}", megabytes << 10);
    let folder = folder_with(&[("m.sm", GRID)]);
    let mut command = Command::new("sh");
    let output = command.args(["-c", &script, BINARY]).current_dir(&folder).output().unwrap();
    (output.status.code(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

#[test]
fn the_flag_bounds_exploring() {
    let folder = folder_with(&[("m.sm", GRID)]);
    let refused = run(&folder, "info m.sm --const N=3000 --max-memory 50M");
    assert_eq!(refused.status, 2, "{refused:#?}");
    assert_has(&refused.stderr, &["too-large", "50 MB"]);
    assert_has(&refused.stderr, NAMES);
    assert_eq!(json(&folder, "info m.sm --const N=30 --max-memory 50M")["states"], 961);
}

#[test]
fn each_stage_keeps_within_the_address_space() {
    let (status, said) = confined(180, "info m.sm --const N=900");
    assert_eq!(status, Some(0), "{said}");
    for line in [
        "info m.sm --const N=3000",
        "bisim m.sm --const N=900",
        "quotient m.sm --const N=900 --out out.drn",
        "bounds m.sm --const N=900 --only value --query 'R=? [ S ]'",
    ] {
        let (status, said) = confined(180, line);
        assert_eq!(status, Some(2), "{line}: {said}");
        assert_has(&said, NAMES);
    }
}
