//! Programs and files that were made for the first release keep working.
//!
//! `files/` holds its examples, and what it wrote from them in each format. `answers.jsonl` holds
//! what it printed with `--json`, and `flags.txt` the flags of each command. They are never renewed.

use std::fs;
use std::path::PathBuf;

use serde_json::Value;

use crate::cli::run;
use crate::support::{copy_folder, repository};

/// These are for people, so their wording may improve.
const PROSE: [&str; 5] = ["title", "message", "error", "reason", "fixes"];

fn path(name: &str) -> PathBuf {
    repository().join("tests/release").join(name)
}

/// A result may be sharper than it was, by less than its stated error.
fn slack(key: &str) -> f64 {
    match key {
        "envelope" | "rate_envelope" | "envelope_max_delta" | "max_rate_spread" | "time" => 1e-2,
        _ => 1e-6,
    }
}

/// Where `now` would surprise a program that expects `then`. There may be more keys, and an answer
/// where there was none.
fn surprise(key: &str, then: &Value, now: &Value) -> Option<String> {
    let is_same = match (then, now) {
        (Value::Null, _) => true,
        (Value::Object(then), Value::Object(now)) => {
            return then.iter().find_map(|(own, value)| match now.get(own) {
                _ if own == "unavailable" => None,
                Some(found) => surprise(own, value, found).map(|place| format!("{own}/{place}")),
                None => Some(format!("{own} is missing")),
            });
        }
        (Value::Array(then), Value::Array(now)) if ["diagnostics", "lenses"].contains(&key) => {
            let is_kept = |one| now.iter().any(|other| surprise("", one, other).is_none());
            return then.iter().find(|one| !is_kept(one)).map(|one| format!("{one} is missing"));
        }
        _ if PROSE.contains(&key) => std::mem::discriminant(then) == std::mem::discriminant(now),
        (Value::Array(then), Value::Array(now)) if then.len() == now.len() => {
            return then.iter().zip(now).find_map(|(then, now)| surprise(key, then, now));
        }
        (Value::Number(then), Value::Number(now)) if then.is_f64() => {
            let [then, now] = [then, now].map(|number| number.as_f64().unwrap());
            match key {
                "precision" => now <= then.max(1e-10),
                _ => (then - now).abs() <= slack(key) * then.abs() + 1e-15,
            }
        }
        _ => then == now,
    };
    (!is_same).then(|| format!("was {then}, and is {now}"))
}

#[test]
fn command_lines_give_the_same_status_keys_and_values() {
    let folder = tempfile::tempdir().unwrap();
    copy_folder(&path("files"), folder.path());
    let answers = fs::read_to_string(path("answers.jsonl")).unwrap();
    let faults = answers.lines().filter_map(|answer| {
        let then: Value = serde_json::from_str(answer).unwrap();
        let line = then["line"].as_str().unwrap();
        let now = run(&folder, &format!("{line} --json"));
        let fault = match then["status"] == now.status {
            true => surprise("", &then["output"], &now.json())?,
            false => format!("exits with {}: {}", now.status, now.stderr),
        };
        Some(format!("{line}: {fault}"))
    });
    let faults: Vec<_> = faults.collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn every_flag_is_still_offered() {
    for line in fs::read_to_string(path("flags.txt")).unwrap().lines() {
        let (command, flags) = line.split_once(' ').unwrap();
        let help = run(repository(), &format!("{command} -h")).stdout;
        let words: Vec<_> = help.split([' ', ',', '\n']).collect();
        for flag in flags.split(' ') {
            assert!(words.contains(&flag), "`{command}` has lost {flag}");
        }
    }
}

#[test]
fn a_lost_key_or_a_changed_value_is_noticed() {
    let then = serde_json::json!({ "a": [0.5, 2], "b": null, "title": "old" });
    let differs = |now: &str| surprise("", &then, &serde_json::from_str(now).unwrap()).is_some();
    assert!(!differs(r#"{ "a": [0.5, 2], "b": 1, "title": "new", "c": 0 }"#));
    assert!(differs(r#"{ "a": [0.5, 2], "title": "old" }"#));
    assert!(differs(r#"{ "a": [0.501, 2], "b": null, "title": "old" }"#));
    assert!(differs(r#"{ "a": [0.5, 2.0], "b": null, "title": "old" }"#));
    assert!(differs(r#"{ "a": [0.5, 2], "b": null, "title": 1 }"#));
}
