//! Walking a chain, and the slips that its states show.

use ctmc_lens_ide::annotations::Annotations;
use ctmc_lens_ide::stepper::{Order, Trail, Walk, walk};
use ctmc_lens_language::{Code, Severity};

use super::*;

fn walked(text: &str, trail: &Trail, order: Order) -> Result<Walk, String> {
    analysing("m.sm", text, |analysis| walk(analysis, 0, trail, order))
}

fn changes(walk: &Walk) -> Vec<&str> {
    walk.steps.iter().map(|step| step.changes.as_str()).collect()
}

#[test]
fn a_step_shows_the_moves_of_the_next_state_and_can_be_taken_back() {
    let mut first = walked(UNIT, &Trail::default(), Order::Take(0)).unwrap();
    assert_eq!((first.state.as_str(), first.exit_rate), ("(x=1)", 4.0));
    let mend = first.moves.iter().find(|one| one.action.as_deref() == Some("mend")).unwrap();
    assert_eq!((mend.probability, mend.changes.as_str()), (0.75, "x=0"));
    assert!(mend.spans[0].of(UNIT).starts_with("[mend] x=1"));
    assert!(walked(UNIT, &first.trail, Order::Take(2)).unwrap_err().contains("no move number 3"));
    first.trail.choices.pop();
    assert_eq!(walked(UNIT, &first.trail, Order::Stay).unwrap().state, "(x=0)");
}

#[test]
fn the_likeliest_path_is_not_the_shortest_and_lists_no_states() {
    let model = "ctmc\nmodule m\n  n : int init 0;\n  [] true -> 9 : (n'=n+1);\n  [] true -> 1 : (n'=n+3);\n  \
        [] true -> 500 : true;\nendmodule\n//@ query P=? [ F<=1 n=3 ];\n//@ query P=? [ n!=1 U n=3 ];\n";
    let to = |query| walked(model, &Trail::default(), Order::Goal { query }).unwrap();
    assert_eq!(changes(&to(0)), ["n=1", "n=2", "n=3"]);
    assert_eq!(changes(&to(1)), ["n=3"]);
}

#[test]
fn paths_lead_to_dead_ends_faults_and_outages() {
    let none = Trail::default();
    assert_eq!(walked(UNIT, &none, Order::DeadEnd).unwrap().labels, ["lost"]);
    assert!(walked(UNIT, &none, Order::Fault).is_err());
    let fault = walked(&UNIT.replace("(x'=2)", "(x'=3)"), &none, Order::Fault).unwrap();
    assert_eq!(
        (changes(&fault), fault.fault.as_ref().map(|one| one.code)),
        (vec!["x=1"], Some(Code::OutOfRange))
    );
    let outage = walked(&format!("{PUMP}//@ query S=? [ up ];"), &none, Order::Goal { query: 0 });
    assert_eq!(changes(&outage.unwrap()), ["up=false"]);
}

#[test]
fn a_random_run_follows_its_seed_and_the_rates() {
    let run = |seed| walked(PUMP, &Trail::default(), Order::Random { seed, steps: 4000 }).unwrap();
    let end = |walk: Walk| walk.steps.last().unwrap().time.unwrap();
    assert_eq!(end(run(1)), end(run(1)));
    assert_ne!(end(run(1)), end(run(2)));
    // 2,000 rounds of 1 + 1/3, with a standard deviation of 47.
    assert!((end(run(1)) - 2666.7).abs() < 200.0);
}

#[test]
fn a_trail_that_an_edit_has_cut_says_so() {
    let trail = walked(UNIT, &Trail::default(), Order::DeadEnd).unwrap().trail;
    let cut = walked(&UNIT.replace("[fail] x=0", "[fail] x=2"), &trail, Order::Stay).unwrap();
    assert!(cut.steps.is_empty() && cut.note.unwrap().contains("changed"));
}

fn unreachable(text: &str) -> Vec<(Severity, String, String)> {
    let all = analysing("m.sm", text, |analysis| Annotations::new(analysis, None).diagnostics);
    let own = all.into_iter().filter(|one| one.code == Code::Unreachable);
    own.map(|one| (one.severity, one.span.of(text).to_owned(), one.message)).collect()
}

#[test]
fn a_command_that_never_fires_names_what_blocks_it() {
    let model = "ctmc\nmodule a\n  x : [0..1];\n  [go] x=7 -> 1 : (x'=0);\n  [] x=0 -> 1 : (x'=1);\nendmodule\n\
        module b\n  y : bool;\n  [go] !y -> 1 : (y'=true);\nendmodule\n//@ query P=? [ F y ];\n";
    let [guard, partner, goal] = &unreachable(model)[..] else {
        panic!("{:?}", unreachable(model))
    };
    assert_eq!((guard.0, guard.1.as_str()), (Severity::Warning, "[go] x=7"));
    assert!(guard.2.contains("its guard holds in no reachable state"));
    assert!(partner.1 == "[go] !y" && partner.2.contains("a partner blocks it: `a`"));
    assert!(goal.2.contains("meets the goal"));
    assert_eq!(unreachable(UNIT), []);
}

#[test]
fn nothing_is_called_unreachable_in_a_model_that_was_not_listed() {
    let model = "ctmc\nmodule m\n  n : int init 0;\n  [] true -> 1 : (n'=n+1);\n  \
        [] n=900000000 -> 1 : (n'=0);\nendmodule\n//@ query P=? [ F<=1 n=3 ];\n";
    assert_eq!(unreachable(model), []);
}
