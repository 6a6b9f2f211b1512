//! Ranges, sweeps and windows, as a user sees them.

use ctmc_lens_ide::actions::{Effect, commands, offers};
use ctmc_lens_ide::annotations::Annotations;
use ctmc_lens_ide::lenses::Command;
use ctmc_lens_ide::pictures::plot;
use ctmc_lens_language::{Code, Fix, Severity};

use crate::{Opened, assert_close};

/// P = 1 − exp(−fail·load).
const UNIT: &str = "ctmc
const double fail = 0.1;
const double load = 1;
module unit down : bool; [] !down -> fail * load : (down'=true); endmodule
//@ query P=? [ F<=1 down ];
";

fn applied(text: &str, fix: &Fix) -> String {
    let mut text = text.to_owned();
    fix.edits.iter().rev().for_each(|edit| text.replace_range(edit.span.range(), &edit.text));
    text
}

fn titles(text: &str) -> String {
    let lenses = Annotations::new(&Opened::new("m.sm", text).analysis(), None).lenses;
    lenses.iter().map(|lens| format!("{}\n", lens.title)).collect()
}

#[test]
fn a_constant_is_varied_and_then_taken_to_its_worst() {
    let found = commands(&Opened::new("m.sm", UNIT).analysis(), UNIT.find("fail").unwrap());
    let [(_, Command::Edit(vary))] = &found[..] else { panic!("{found:?}") };
    let text = applied(UNIT, vary);
    let range = "over the stated ranges: 0.0768 … 0.114 · highest at fail = 0.12\n";
    assert!(titles(&text).contains(&format!("P = 0.0952 · {range}")), "{}", titles(&text));

    let offered = offers(&Opened::new("m.sm", &text).analysis(), text.find("query").unwrap());
    let Effect::Edit(worst) = &offered[0].effect else { panic!("{offered:?}") };
    let text = applied(&text, worst);
    assert_close(Opened::new("m.sm", &text).probability(0, 0), 1.0 - (-0.12f64).exp());
    assert!(titles(&text).contains(range), "{text}");
}

#[test]
fn a_plot_has_the_band_and_ranks_the_constants() {
    let text = format!("{UNIT}//@ vary fail within 10%;\n//@ vary load in [0.5, 2];");
    let svg = plot(&Opened::new("m.sm", &text).analysis(), None, None).unwrap().svg(false);
    let order = ["over the stated ranges: 0.044 … 0.198", "load: 0.0487 … 0.182", "fail: 0.086"];
    let places = order.map(|part| svg.find(part));
    assert!(places[0].is_some() && places.is_sorted(), "{svg}");
}

#[test]
fn a_sweep_has_a_curve_for_each_choice_of_the_other_constants() {
    let text = format!("{UNIT}//@ sweep fail = 0.1:0.1:0.5;\n//@ sweep load = 1:1:2;");
    let svg = plot(&Opened::new("m.sm", &text).analysis(), None, None).unwrap().svg(false);
    for part in ["at fail = 0.5", "load = 1: 0.393", "load = 2: 0.632"] {
        assert!(svg.contains(part), "{part}: {svg}");
    }
}

#[test]
fn an_infinite_model_is_a_note_while_its_queries_get_windows() {
    let model = "ctmc module m n : int; [] true -> 1 : (n'=n+1); endmodule\n";
    let severities = |query: &str| {
        let opened = Opened::new("m.sm", &format!("{model}//@ query {query};"));
        let mut found = Annotations::new(&opened.analysis(), None).diagnostics;
        found.retain(|one| one.code == Code::TooLarge);
        found.into_iter().map(|one| one.severity).collect::<Vec<_>>()
    };
    assert_eq!(severities("P=? [ F<=1 n=1 ]"), [Severity::Information]);
    assert_eq!(severities("S=? [ n=1 ]"), [Severity::Error]);
    let shown = titles(&format!("{model}//@ query P=? [ F<=1 n=1 ];"));
    assert!(shown.contains("infinitely many states\n"), "{shown}");
    assert!(shown.contains("P = 0.632121, from 2 states · rates ±10%: 0.593 … 0.668"), "{shown}");
}
