//! What a lens and a hover lead with.

use ctmc_lens_ide::annotations::Annotations;
use ctmc_lens_ide::hints::hints;
use ctmc_lens_ide::hover::hover;
use ctmc_lens_ide::lenses::{Command, Lens};
use ctmc_lens_ide::{Settings, Snapshot};
use ctmc_lens_language::{Code, Span};

use crate::{NoFiles, Opened};

/// Two units, each of which fails rarely and is repaired quickly.
const PAIR: &str = r#"ctmc
const double fail = 0.0001;
const double repair = 2;
module units
  broken : [0..2];
  tick : bool;
  [] broken<2 -> (2 - broken) * fail : (broken'=broken+1);
  [] broken=1 -> repair : (broken'=0);
  [] true -> 1 : (tick'=!tick);
endmodule
"#;
const OUTAGE: &str = "//@ query P=? [ F<=100 broken=2 ];\n";

fn results(opened: &Opened, before: Option<&Opened>) -> Vec<Lens> {
    let before = before.map(|before| &*before.snapshot.study);
    let mut lenses = Annotations::new(&opened.analysis(), before).lenses;
    lenses.retain(|lens| !lens.is_button());
    assert!(lenses.iter().all(|lens| lens.title.chars().count() <= 110), "{lenses:#?}");
    lenses
}

fn last_title(text: &str) -> String {
    results(&Opened::new("m.sm", text), None).pop().unwrap().title
}

#[test]
fn a_file_that_states_nothing_gets_ten_percent_and_the_weightiest_constant() {
    let title = last_title(&format!("{PAIR}{OUTAGE}"));
    assert_eq!(title, "P = 9.95e-7 · rates ±10%: 7.32e-7 … 1.34e-6 · most sensitive to fail");
}

#[test]
fn an_envelope_that_says_nothing_gives_way_to_the_epsilon_that_does() {
    let text = format!("{PAIR}//@ tolerance epsilon = 0.01, delta = 0.05;\n{OUTAGE}");
    let lenses = results(&Opened::new("m.sm", &text), None);
    let [.., value, advice] = &lenses[..] else { panic!("{lenses:?}") };
    assert_eq!(value.title, "P = 9.95e-7");
    assert!(advice.title.starts_with("ε = 0.01 is far above the chance of a rare jump · try ε = "));
    let (Command::Edit(fix), mut mended) = (advice.command(), text) else { panic!("{advice:?}") };
    mended.replace_range(fix.edits[0].span.range(), &fix.edits[0].text);
    assert!(last_title(&mended).starts_with("P = 9.95e-7 · bisimilar chains: "), "{mended}");
}

#[test]
fn a_verdict_comes_first_and_what_is_not_analysed_is_named() {
    for (query, start) in [
        (
            "P<1e-6 [ F<=100 broken=2 ]",
            "✓ holds · P = 9.95e-7 · rates ±10%: 7.32e-7 … 1.34e-6, holds for some",
        ),
        ("S<0.5 [ broken=2 ]", "✗ does not hold · S = 1 · "),
        ("P=? [ G<=100 broken<2 ]", "P = 0.99999901 · rates ±10%: 0.9999986"),
        ("T=? [ F broken=3 ]", "R = ∞"),
        ("T=? [ F broken=3 ] - T=? [ F broken=4 ]", "no value: it is undefined"),
        ("P=? [ F G tick ]", "not analysed: "),
    ] {
        let title = last_title(&format!("{PAIR}//@ query {query};"));
        assert!(title.starts_with(start), "{query}: {title}");
    }
}

#[test]
fn a_hover_gives_the_answer_and_the_next_step_before_the_bounds() {
    let text = format!("{PAIR}{OUTAGE}");
    let opened = Opened::new("m.sm", &text);
    let shown = hover(&opened.analysis(), text.find("=? [").unwrap() + 1).unwrap().sheet.plain();
    let order = ["P = 9.94", "rates ±10%", "fail (+2%)", "//@ vary fail", "rare jump", "Erlang"];
    let places = order.map(|part| shown.find(part));
    assert!(places[0] == Some(0) && places.is_sorted(), "{shown}");
}

#[test]
fn drift_names_the_queries_that_moved() {
    let queries = "//@ query \"outage\": P=? [ F<=100 broken=2 ];\n//@ query S=? [ tick ];\n\
                   //@ query \"mttf\": T=? [ F broken=2 ];";
    let before = Opened::new("m.sm", &format!("{PAIR}{queries}"));
    let now = Opened::new("m.sm", &format!("{PAIR}{queries}").replace("0.0001", "0.0002"));
    let lenses = results(&now, Some(&before));
    let drift = &lenses.iter().find(|lens| lens.title.starts_with("since")).unwrap().title;
    assert!(drift.starts_with("since the last save: outage +300%, mttf −75% · ε = "), "{drift}");
}

#[test]
fn the_cap_on_initial_states_is_not_called_the_limit_on_pairs() {
    let chain = |name: &str, stem: &str| {
        let names: Vec<_> = (0..11).map(|number| format!("{stem}{number}")).collect();
        let states: String = names.iter().map(|name| format!("state {name};")).collect();
        format!("chain {name} {{ init {}; {states} }}\n", names.join(", "))
    };
    let text = format!("{}{}compare M ~ N;", chain("M", "a"), chain("N", "b"));
    let verdict = results(&Opened::new("m.ctmc", &text), None).pop().unwrap().title;
    assert!(verdict.contains("100 pairs of initial states"), "{verdict}");
}

#[test]
fn a_value_is_not_rounded_out_of_its_envelope() {
    let title = last_title(&format!("{PAIR}//@ query 99.875 + P=? [ F<=1000 broken=1 ] / 10;"));
    assert!(title.starts_with("value = 99.893 · rates ±10%: 99.891"), "{title}");
}

#[test]
fn an_availability_is_ranked_by_its_complement() {
    let text = format!("{PAIR}//@ query P=? [ G<=100 broken<2 ];");
    let opened = Opened::with("m.sm", &text, Settings::for_editor());
    let hints = hints(&opened.analysis(), Span::new(0, text.len()));
    let labels: Vec<_> = hints.iter().take(2).map(|hint| &*hint.label).collect();
    assert_eq!(labels, ["1−P +2%", "1−P −0.99%"]);
}

#[test]
fn a_hint_about_pairs_stands_on_no_property() {
    let model = "ctmc module m x : [0..2]; [] x=0 -> 1 : (x'=2); [] x=1 -> 1.08 : (x'=2); endmodule
        init x<2 endinit";
    let hinted = |text: &'static str| {
        let [model, file] = [("m.sm", model), ("m.csl", text)]
            .map(|(name, text)| Opened::new(name, text).snapshot.study.source.clone());
        let snapshot = Snapshot::of_properties(file, Some(model), &NoFiles, Default::default());
        let opened = Opened { snapshot, ..Opened::new("m.csl", text) };
        let found = Annotations::new(&opened.analysis(), None).diagnostics.into_iter();
        found
            .filter(|one| one.code == Code::NearMiss)
            .map(|one| one.span.of(text))
            .collect::<Vec<_>>()
    };
    assert_eq!(hinted("P=? [ F<=1 x=2 ];"), [""; 0]);
    let stated = hinted("P=? [ F<=1 x=2 ];\n//@ tolerance delta = 0.05;");
    assert!(matches!(stated[..], [place] if place.contains("tolerance")), "{stated:?}");
}
