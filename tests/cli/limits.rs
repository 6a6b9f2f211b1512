//! Input that would take any amount of time or memory is refused, by every command that reads it.

use std::process::Command;

use super::{ONE_STEP, assert_close, assert_has, json, query};
use crate::support::{BINARY, folder_with};

/// Each with the status that it gives for a faulty model.
const COMMANDS: [(&str, i32); 10] = [
    ("check @", 1),
    ("info @", 2),
    ("bisim @", 2),
    ("bounds @", 2),
    ("budget @ --theta 0.1", 2),
    ("sensitivity @", 2),
    ("compare good.ctmc @", 2),
    ("worst-case @ --out out.ctmc", 2),
    ("quotient @ --out out.ctmc", 2),
    ("export @ --out out.drn", 2),
];

fn prism(declarations: &str, variables: &str, command: &str) -> String {
    format!(
        "ctmc\n//@ query P=? [ F<=1 x=1 ];\n{declarations}\nmodule m\n{variables}\n[] {command};\nendmodule"
    )
}

fn with_rate(rate: &str) -> [(&'static str, String); 2] {
    [
        ("m.sm", prism("", "x : [0..1];", &format!("x=0 -> {rate} : (x'=1)"))),
        ("m.ctmc", ONE_STEP.replace("end: r", &format!("end: {rate}"))),
    ]
}

/// Under a cap of 2 GB and 20 seconds of processor time, where the system has such caps.
#[track_caller]
fn assert_refused(
    commands: &[(&str, i32)],
    (name, text): (&str, String),
    flags: &str,
    parts: &[&str],
) {
    let folder = folder_with(&[(name, &text), ("good.ctmc", ONE_STEP)]);
    for (command, status) in commands {
        let line = format!("{} {flags}", command.replace('@', name));
        let mut capped = Command::new(if cfg!(target_os = "linux") { "sh" } else { BINARY });
        if cfg!(target_os = "linux") {
            capped.args(["-c", "ulimit -v 2000000 && ulimit -t 20 && exec \"$0\" \"$@\"", BINARY]);
        }
        // Each thread reserves address space for its stack.
        capped.env("RAYON_NUM_THREADS", "2").args(line.split_whitespace()).current_dir(&folder);
        let output = capped.output().unwrap();
        let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert_eq!(output.status.code(), Some(*status), "{line}: {said}");
        assert_has(&said, parts);
    }
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 2, "a file was written");
}

#[test]
fn expressions_that_are_too_deep_or_too_long() {
    let brackets = format!("{}1{}", "(".repeat(200_000), ")".repeat(200_000));
    for (rate, flag) in [
        (brackets, "--max-nesting-depth"),
        (format!("{}1", "-".repeat(20_000)), "--max-nesting-depth"),
        (["1.0"; 20_000].join("^"), "--max-nesting-depth"),
        (["1"; 250_000].join("+"), "--max-formula-size"),
    ] {
        for file in with_rate(&rate) {
            assert_refused(&COMMANDS[..2], file, "", &["too-large", flag]);
        }
    }
    let doubling = (0..60).map(|i| format!("formula f{} = f{i} + f{i};", i + 1));
    let formulas = format!("formula f0 = x+1; {}", doubling.collect::<String>());
    let model = prism(&formulas, "x : [0..1];", "true -> f60 : true");
    assert_refused(&COMMANDS, ("m.sm", model), "", &["too-large", "--max-formula-size"]);
}

#[test]
fn the_deepest_nesting_that_can_be_allowed_fits_the_stack() {
    let rate = format!("{}2{}", "(1*".repeat(2_400), ")".repeat(2_400));
    for (name, text) in with_rate(&rate) {
        let info =
            json(folder_with(&[(name, &text)]), &format!("info {name} --max-nesting-depth 1e9"));
        assert_eq!(info["max_exit_rate"], 2.0);
    }
}

#[test]
fn too_many_states_or_transitions() {
    let (counting, states) = ("true -> (x'=x+1)", &["too-large", "--max-states"]);
    // A query is answered all the same, and a comparison is refuted near the start.
    let whole = [1, 2, 7, 8, 9].map(|position| COMMANDS[position]);
    assert_refused(&whole, ("m.sm", prism("", "x : int;", counting)), "--max-states 1e4", states);
    let initial = prism("init x>0 endinit", "x : int;", "true -> true");
    assert_refused(&COMMANDS, ("m.sm", initial), "", states);
    let wide: String = (0..3_000).map(|i| format!("v{i} : int;")).collect();
    let wide = prism("", &format!("x : int; {wide}"), counting);
    assert_refused(&COMMANDS[1..2], ("m.sm", wide), "--max-states 3e5", states);

    let module = |i| {
        format!("module m{i} x{i} : bool; [a] true -> 1 : (x{i}'=true) + 1 : true; endmodule\n")
    };
    let together = prism(&(0..60).map(module).collect::<String>(), "x : [0..1];", "true -> true");
    assert_refused(&COMMANDS, ("m.sm", together), "", &["too-large", "--max-transitions"]);
}

#[test]
fn headers_that_claim_too_much() {
    for (name, text) in [
        ("m.tra", "1000000000000 1\n0 1 1\n"),
        ("m.tra", "2 1000000000000\n0 1 1\n"),
        ("m.tra", "ctmc\n0 999999999999 1\n"),
        ("m.pexp", "# Transitions (CTMC)\n1000000000000 1\n0 1 1\n"),
        ("m.drn", "@type: CTMC\n@nr_states\n1000000000000\n@model\nstate 0 init\n"),
    ] {
        assert_refused(&COMMANDS, (name, text.to_owned()), "", &["too-large", "--max-"]);
    }
}

#[test]
fn loads_of_what_is_no_model() {
    let device = cfg!(unix).then_some(("/dev/zero", "not a file"));
    for (path, cause) in
        [("./m.ctmc", "loads itself"), (".", "not a file")].into_iter().chain(device)
    {
        assert_refused(&COMMANDS, ("m.ctmc", format!("chain M = load \"{path}\";")), "", &[cause]);
    }
}

#[test]
fn numbers_that_are_no_rates() {
    for (rate, code) in [
        ("0/0", "bad-rate"),
        ("1/0", "bad-rate"),
        ("-1", "bad-rate"),
        ("1e999", "out-of-range"),
        ("1e-999", "out-of-range"),
    ] {
        with_rate(rate).into_iter().for_each(|file| assert_refused(&COMMANDS, file, "", &[code]));
        assert_refused(&COMMANDS[..2], ("m.tra", format!("2 1\n0 1 {rate}\n")), "", &["bad-rate"]);
    }
    for (command, code) in [
        ("true -> 1e308 : (x'=1) + 1e308 : (x'=2)", "bad-rate"),
        ("true -> (x'=2*x+1)", "out-of-range"),
    ] {
        assert_refused(
            &COMMANDS,
            ("m.sm", prism("", "x : int;", command)),
            "",
            &[code, "in the state"],
        );
    }
}

#[test]
fn a_pass_that_is_too_long_costs_only_its_own_result() {
    for (rate, time) in [("2", "1e300"), ("1e308", "1"), ("1e308", "1e308")] {
        let text =
            ONE_STEP.replace("r = 2", &format!("r = {rate}")).replace("<=1", &format!("<={time}"));
        let commands = [("check @", 0), COMMANDS[3], COMMANDS[5], COMMANDS[7]];
        assert_refused(&commands, ("m.ctmc", text.clone()), "", &["--max-iterations"]);
        assert_eq!(json(folder_with(&[("m.ctmc", &text)]), "bisim m.ctmc")["pairs"], 0);
    }
}

/// Neither a dead end's self-loop nor a fast state that does not matter sets the number of steps.
#[test]
fn only_the_states_on_the_way_set_the_pace() {
    for rest in ["state lost;", "state lost -> other: 1e9; state other -> lost: 1e9;"] {
        let text = format!(
            "chain M {{ state a -> a: 1e6, end: 1e-300, lost: 1e-300; state end {{goal}} -> a: 1e9; {rest} }}
            query P=? [ F<=1e300 \"goal\" ];"
        );
        let folder = folder_with(&[("m.ctmc", &text)]);
        let found = query(folder, "bounds m.ctmc --only probability --max-iterations 100");
        assert_close(&found["probability"], (1.0 - (-2f64).exp()) / 2.0, 1e-9);
    }
}
