//! What an edit costs, in units of work.

use std::fmt::Write;
use std::sync::Arc;

use ctmc_lens_chain::{Counter, Work};
use ctmc_lens_ide::analysis::{Analysis, Effort};
use ctmc_lens_ide::disk::Disk;
use ctmc_lens_ide::report::Report;
use ctmc_lens_ide::{Cache, Settings, Snapshot};
use ctmc_lens_language::{FileKind, Source};

use super::QUEUE;

#[derive(Debug, Default, PartialEq)]
struct Cost {
    explored: u64,
    rerated: u64,
    pair_checks: u64,
    steps: u64,
}

fn cost(name: &str, text: &str, cache: &Cache, task: fn(&Analysis)) -> Cost {
    let (kind, settings) = (FileKind::of(name.as_ref()).unwrap(), Arc::new(Settings::default()));
    let source = Source::new(name.into(), kind, text.to_owned(), None, &settings.limits);
    let (snapshot, work) =
        (Snapshot::new(source.into(), &Disk::default(), settings), Work::default());
    task(&Analysis::new(&snapshot, cache, &work, Effort::Request));
    let count = |counter| work.counters().get(counter);
    Cost {
        explored: count(Counter::StatesExplored),
        rerated: count(Counter::StatesRerated),
        pair_checks: count(Counter::PairChecks),
        steps: count(Counter::Steps),
    }
}

/// The cost of the edited text from a fresh start, and after the text before.
fn costs(name: &str, text: &str, (old, new): (&str, &str), task: fn(&Analysis)) -> (Cost, Cost) {
    assert!(text.contains(old));
    let (cache, edited) = (Cache::default(), text.replacen(old, new, 1));
    cost(name, text, &cache, task);
    (cost(name, &edited, &Cache::default(), task), cost(name, &edited, &cache, task))
}

fn everything(analysis: &Analysis) {
    let report = Report::new(analysis, None);
    assert!(!report.has_pending && !report.has_blocked, "{report:#?}");
}

fn relation(analysis: &Analysis) {
    assert!(analysis.relation(&analysis.whole().unwrap()).unwrap().pair_count() > 0);
}

/// Rings that cannot reach each other, of states whose rates and jumps differ a little.
fn rings(count: usize) -> String {
    let mut text = "tolerance epsilon = 0.05, delta = 0.1;\nchain M {\n  init r0s0;\n".to_owned();
    for (ring, state) in (0..count).flat_map(|ring| (0..10).map(move |state| (ring, state))) {
        let label = if state == 0 { "{home}" } else { "" };
        let (on, back) = (100 + 3 * ((ring * 7) % 11) + state, 50 + 2 * ring + state % 3);
        let next = (state + 1) % 10;
        writeln!(
            text,
            "  state r{ring}s{state} {label} -> r{ring}s{next}: {on}, r{ring}s0: {back}.5;"
        )
        .unwrap();
    }
    text + "}\n"
}

#[test]
fn comments_and_layout_cost_nothing() {
    let claimed = rings(3)
        + "compare r0s0 ~ r1s0;\nrelation R { r0s1 ~ r2s1; }\nquery P=? [ F<=0.01 !\"home\" ];";
    for (name, text, edit) in [
        ("m.sm", QUEUE, ("module queue", "// Waiting.\nmodule\tqueue")),
        ("m.ctmc", &claimed, ("chain M {", "// Rings.\nchain M\n{")),
    ] {
        let (fresh, edit) = costs(name, text, edit, everything);
        assert!(fresh.pair_checks > 0 && fresh.steps > 0, "{fresh:?}");
        assert_eq!(edit, Cost::default());
    }
}

#[test]
fn a_query_or_tolerance_edit_keeps_the_state_space() {
    for edit in [
        ("F<=3", "F<=4"),
        ("\"full\" ]", "n=2 ]"),
        ("delta = 0.1", "delta = 0.2"),
        ("n>=9", "n>=8"),
    ] {
        let (fresh, edit) = costs("m.sm", QUEUE, edit, everything);
        assert!(fresh.explored > 0 && edit.steps > 0, "{fresh:?} {edit:?}");
        assert_eq!((edit.explored, edit.rerated), (0, 0));
    }
}

#[test]
fn another_time_bound_keeps_the_relation() {
    let (fresh, edit) = costs("m.sm", QUEUE, ("F<=3", "F<=4"), everything);
    assert_eq!((fresh.pair_checks > 0, edit.pair_checks), (true, 0));
}

#[test]
fn a_rate_edit_keeps_the_exploration_unless_it_changes_the_graph() {
    let (_, edit) = costs("m.sm", QUEUE, ("arrive = 1.5", "arrive = 1.7"), everything);
    assert_eq!((edit.explored, edit.rerated > 0), (0, true));
    let (_, edit) = costs("m.sm", QUEUE, ("arrive = 1.5", "arrive = 0"), everything);
    assert!(edit.explored > 0);
}

#[test]
fn a_tighter_tolerance_starts_from_the_relation_before() {
    let (fresh, edit) =
        costs("m.ctmc", &rings(20), ("epsilon = 0.05", "epsilon = 0.049"), relation);
    assert!(2 * edit.pair_checks < fresh.pair_checks, "{fresh:?} {edit:?}");
}

#[test]
fn an_edit_to_one_state_rechecks_only_the_pairs_that_reach_it() {
    let (fresh, edit) = costs("m.ctmc", &rings(20), ("r0s4: 103", "r0s4: 104"), relation);
    // About one pair in ten has a state of that ring.
    assert!(edit.pair_checks > 0 && 5 * edit.pair_checks < fresh.pair_checks, "{fresh:?} {edit:?}");
}
