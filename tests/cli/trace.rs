//! `trace`, and the slips that `check` finds in real models.

use super::*;
use crate::support::{repository, shared};

#[test]
fn the_likeliest_way_to_lose_data_is_two_failures_and_a_bad_sector() {
    let path = json(repository(), "trace examples/raid.sm");
    let states: Vec<_> =
        items(&path["steps"]).iter().map(|step| &step["state"].as_str().unwrap()[..10]).collect();
    assert_eq!(states, ["(missing=1", "(missing=2", "(missing=3"]);
    assert_eq!(
        (&path["steps"][2]["action"], &path["labels"][0]),
        (&"rebuild".into(), &"lost".into())
    );
    assert_close(&path["steps"][0]["probability"], 0.75, 1e-12);
}

#[test]
fn a_random_run_is_the_same_for_the_same_seed() {
    let run = |seed: u32| {
        json(repository(), &format!("trace examples/servers.sm --seed {seed} --steps 9"))
    };
    assert_eq!((items(&run(1)["steps"]).len(), run(1)), (9, run(1)));
    assert_ne!(run(1), run(2));
}

#[test]
fn what_cannot_be_traced_says_why() {
    for (flags, cause) in [
        ("", "choose with --query"),
        ("--dead-end", "no path leads to a dead end"),
        ("--query 'R=? [ I=1 ]'", "has no set of states"),
        ("--query 'P=? [ servers=3 U servers=1 ]'", "no path leads to the goal"),
        ("--seed 1 --steps 2000000", "at most 1000000 steps"),
    ] {
        let run = run(repository(), &format!("trace examples/servers.sm {flags}"));
        assert_eq!(run.status, 2);
        assert_has(&run.stderr, &[cause]);
    }
}

#[test]
fn paths_are_found_in_models_that_cannot_be_listed() {
    let Some(shared) = shared() else { return };
    let overflow = json(&shared, "trace open/rare_overflow.sm --query 'P=? [ F<=50 b>=45 ]'");
    assert_eq!(items(&overflow["steps"]).len(), 90);
    let fault = json(&shared, "trace cases/update_out_of_range.sm --fault");
    assert_has(fault["fault"].as_str().unwrap(), &["outside its range", "level=3"]);
}

#[test]
fn a_guard_that_never_holds_is_found_with_the_partner_that_it_blocks() {
    let Some(shared) = shared() else { return };
    let (folder, text) = (
        tempfile::tempdir().unwrap(),
        std::fs::read_to_string(shared.join("models/polling/poll5.sm")).unwrap(),
    );
    let slips = |text: &str| {
        std::fs::write(folder.path().join("poll.sm"), text).unwrap();
        let found = json(&folder, "check poll.sm");
        let slips = items(&found["diagnostics"]).iter().filter(|one| one["code"] == "unreachable");
        slips.map(|one| one["message"].as_str().unwrap()).collect::<Vec<_>>().join("\n")
    };
    assert_eq!(slips(&text), "");
    let changed = text.replacen("[loop2a] (s=2)", "[loop2a] (s=7)", 1);
    assert_has(
        &slips(&changed),
        &["its guard holds in no reachable state", "a partner blocks it: `server`"],
    );
}
