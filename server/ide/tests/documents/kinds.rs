//! Every kind of property goes through every generated file and picture.

use ctmc_lens_chain::measure::Side;
use ctmc_lens_ide::generated::{Document, EnvelopeKind, quotient, state_space, worst_case};
use ctmc_lens_ide::pictures::{plot, properties};

use crate::Opened;

const MODEL: &str = r#"ctmc
const double serve = 2;
module queue
  n : [0..3];
  [] n<3 -> 4/3 : (n'=n+1);
  [go] n>0 -> serve : (n'=n-1);
endmodule
module noise x : bool; [] true -> (x'=!x); endmodule
label "full" = n=3;
rewards "cost" true : n + 0.5; [go] true : 2; endrewards
rewards "other" true : 1; endrewards
"#;

const NUMBERS: [&str; 12] = [
    r#"P=? [ F<=2 "full" ]"#,
    r#"P=? [ n<3 U[1,2] n=2 ]"#,
    r#"P=? [ G<=1 !"full" ]"#,
    r#"P=? [ X n=1 ]"#,
    r#"S=? [ "full" ]"#,
    r#"R=? [ C<=2 ]"#,
    r#"R=? [ I=2 ]"#,
    r#"R=? [ F "full" ]"#,
    r#"R=? [ S ]"#,
    r#"T=? [ F "full" ]"#,
    r#"1 - P=? [ F<=1 "full" ]"#,
    r#"S>=0.05 [ "full" ]"#,
];

const OTHERS: [&str; 6] = [
    r#"P=? [ F>=1 P>0.3 [ F<=1 "full" ] ]"#,
    r#"filter(max, P=? [ F<=1 "full" ], n<2) * -2"#,
    r#"max(R=? [ F "full" ], 3) / (S=? [ n=0 ] + 1)"#,
    r#"E [ F "full" ] & !A [ G n<3 ]"#,
    r#"P=? [ n<2 W "full" ]"#,
    r#"R=? [ C ]"#,
];

fn asking<'q>(head: &str, queries: impl IntoIterator<Item = &'q &'q str>) -> Opened {
    let queries = queries.into_iter().map(|query| format!("//@ query {query};\n"));
    Opened::new("m.sm", &format!("{MODEL}//@ {head};\n{}", queries.collect::<String>()))
}

#[track_caller]
fn assert_same_answers(source: &Opened, document: &Document) {
    let copy = Opened::again(document);
    let queries = &source.snapshot.study.queries;
    assert_eq!(copy.snapshot.study.queries.len(), queries.len(), "{}", document.text);
    for (index, query) in queries.iter().enumerate() {
        let [own, other] = [source, &copy].map(|one| one.question(index, 0).value().unwrap());
        assert_eq!(own.holds, other.holds, "{}", query.text);
        let [own, other] = [own, other].map(|answer| answer.amount.map(|amount| amount.hull()));
        assert_eq!(own.is_some(), other.is_some(), "{}", query.text);
        for (own, other) in own.into_iter().zip(other) {
            assert!(own.intersection(other).is_some(), "{}: {own:?} {other:?}", query.text);
        }
    }
}

#[test]
fn an_export_and_an_exact_quotient_keep_every_answer() {
    let source = asking("tolerance epsilon = 0, delta = 0", NUMBERS.iter().chain(&OTHERS));
    assert_same_answers(&source, &state_space(&source.analysis(), 0).unwrap());
    let smaller = quotient(&source.analysis(), 0).unwrap();
    assert_eq!(smaller.states_after, 4);
    assert_same_answers(&source, &smaller.document);
}

#[test]
fn what_cannot_be_written_is_named_with_its_reason() {
    let cases = [
        ("R=? [ S ]", ""),
        ("R{\"other\"}=? [ S ]", "only one reward"),
        ("filter(max, n + S=? [ x ])", "computes with variables"),
        ("filter(count, P>0.5 [ F<=1 n=3 ])", "number or order of states"),
        ("P=? [ F G x ]", "G x"),
    ];
    let source = asking("observe", cases.iter().map(|(query, _)| query));
    let notes = quotient(&source.analysis(), 0).unwrap().document.left_out();
    assert_eq!(
        notes[4..],
        ["Left out: the rewards \"other\" (a written chain has only one reward)."]
    );
    for (note, (query, reason)) in notes.iter().zip(&cases[1..]) {
        assert!(note.contains(query) && note.contains(reason), "{note}");
    }
}

#[test]
fn a_worst_case_of_each_kind_has_its_stated_value() {
    let source = asking("rates within 10%", &NUMBERS);
    for (query, text) in NUMBERS.iter().enumerate() {
        for envelope in [EnvelopeKind::Rates, EnvelopeKind::Bisimulation] {
            for side in [Side::Lower, Side::Upper] {
                let worst = worst_case(&source.analysis(), query, 0, side, envelope).unwrap();
                let (written, stated) = (Opened::again(&worst.document), worst.probability.value);
                let gap = (written.probability(0, 0) - stated).abs();
                assert!(gap <= 1e-6 * stated, "{text} {envelope:?} {side:?}: off by {gap}");
            }
        }
    }
}

#[test]
fn every_kind_is_plotted_and_listed() {
    let all: Vec<_> = NUMBERS.iter().chain(&OTHERS).collect();
    let source = asking("rates within 10%", all.clone());
    for (query, text) in all.iter().enumerate() {
        let svg = plot(&source.analysis(), Some(query), None).unwrap().svg(false);
        let expected = if text.starts_with('E') { "has no number" } else { "rates ±10%: " };
        assert!(svg.contains(expected) && !svg.contains("NaN"), "{text}: {svg}");
    }
    let table = properties(&source.analysis());
    assert!(table.summary.starts_with("18 properties of m.sm · 2 passed"), "{}", table.summary);
    let csv = table.csv();
    let rows: Vec<_> = csv::Reader::from_reader(csv.as_bytes()).into_records().flatten().collect();
    assert_eq!(rows.len(), all.len());
    assert_eq!(rows[4][3].parse(), Ok(source.probability(4, 0)));
    assert_eq!((&rows[11][6], &rows[17][3]), ("holds", "Infinity"));
}

#[test]
fn text_in_a_csv_cell_stays_text() {
    let csv = properties(&asking("observe", &["\"=1+1\": -S=? [ x ]"]).analysis()).csv();
    assert!(csv.contains("m.sm,'=1+1,'-S=? [ x ],-0."), "{csv}");
}
