use std::sync::Arc;

use ctmc_lens_chain::{Limits, Work};
use ctmc_lens_language::Given;
use ctmc_lens_language::checked::{
    CheckedFile, Files, QueryKind, Request, models_of, property_files_of,
};
use ctmc_lens_language::term::Value;

use crate::{Memory, fixed, model, shown, study};

const MODEL: &str = "ctmc const int N; module m x : [0..N]; endmodule label \"a\" = x=0; rewards \"r\" true : 1; endrewards";

/// The bounded untils come first.
pub const EVERY_FORM: &str = r#"//@ const N = 2;
const double T = 3;
label "b" = x > 0;
"first": P=? [ F<=T (x=1) ];
P>=0.5 [ "a" U<T*2 !"b" & x<N ];
Pmax=? [ F[0,max(T, 4)] "deadlock" ]
P=? [ "init" U{"r"}<=5 x=1 ]
P=? [ F^{rew{"r"}<=1} "a" ];
P=? [ F[1,2] "a" ]; P=? [ F=T "a" ]; P=? [ G<=T "a" ]; P=? [ X "a" ]; P=? [ "a" W "b" ]; P=? [ "a" R>=1 "b" ];
P=? [ (F "a") & (G F "b") ]; P=? [ F<=1 P>0.5 [ X "a" ] ]; P=? [ F<=1 "a" {x=0}{max} ];
S>0.1 [ "a" ]
R{"r"}=? [ C<=T ]; R{1}max=? [ I=T ]; R=? [ S ]; R=? [ C ]; Rmin=? [ F "a" ];
E [ F "a" ] => A [ G "b" ];
P=? [ "a" & F "b" ]; P=? [ !X "a" ]; P=? [ "a" U<=1 "b" U "a" ]; P=? [ F<=1 "a" | G "b" ];
filter(avg, P=? [ F<=1 "a" ], x>0); filter(+, x); 1 - "first";
"#;

#[test]
fn every_form_parses_and_bounded_untils_are_told_apart() {
    let study = study(&[("a.csl", EVERY_FORM), ("m.sm", MODEL)]);
    assert_eq!(study.diagnostics, []);
    let bound = |kind: &QueryKind| match kind {
        QueryKind::Until(until) => Some(until.bound),
        QueryKind::NotAnalysed => None,
        QueryKind::Incomplete => panic!("every constant is given"),
    };
    let bounds: Vec<_> = study.queries.iter().map(|query| bound(&query.kind)).collect();
    assert_eq!(bounds[..5], [3.0, 6.0, 4.0, 5.0, 1.0].map(Some));
    assert_eq!(bounds[5..], [None; 23]);
}

#[test]
fn the_model_is_found_by_comment_then_stem_then_as_the_only_one() {
    let model_of =
        |files: &[(&str, &str)]| study(files).model.map(|model| model.source.file_name());
    let (a, b) = (("a.sm", MODEL), ("b.sm", MODEL));
    assert_eq!(model_of(&[("a.csl", "//@ model \"b.sm\";"), a, b]).unwrap(), "b.sm");
    assert_eq!(model_of(&[("a.csl", ""), b, a]).unwrap(), "a.sm");
    for name in ["b.sm.props", "b.sm.slow.props", "b.pctl"] {
        assert_eq!(model_of(&[(name, ""), a, b, ("c.nm", MODEL)]).unwrap(), "b.sm");
    }
    assert_eq!(model_of(&[("c.csl", ""), b]).unwrap(), "b.sm");
    assert_eq!(model_of(&[("c.csl", "P=? [ F y=1 ]"), a, b]), None);
    assert_eq!(fixed(&[("c.csl", "P=? [ F y=1 ]"), a, b]), "//@ model \"a.sm\";\nP=? [ F y=1 ]");
}

#[test]
fn a_model_lists_its_property_files() {
    let files = Memory(&[
        ("a.sm", MODEL),
        ("b.sm", MODEL),
        ("a.sm.props", ""),
        ("b.csl", "//@ model \"a.sm\";"),
        ("either.csl", ""),
    ]);
    let own = property_files_of("a.sm".as_ref(), &files);
    assert_eq!(
        own.iter().map(|file| file.file_name()).collect::<Vec<_>>(),
        ["a.sm.props", "b.csl"]
    );
    assert_eq!(models_of(&files.read("either.csl".as_ref()).unwrap(), &files).len(), 2);
}

#[test]
fn the_constants_to_ask_for_are_those_that_an_answer_needs() {
    let asked = |text| {
        let asked = study(&[("a.csl", text), ("m.sm", MODEL)]).constants_to_ask_for().into_iter();
        asked.map(|one| format!("{} {}", one.ty, one.name)).collect::<Vec<_>>()
    };
    assert_eq!(
        asked("const double T; const k; P=? [ F<=T x=1 ]; P=? [ F G x=k ]"),
        ["int N", "double T"]
    );
    assert_eq!(asked("P=? [ F G x=1 ]"), [""; 0]);
}

#[test]
fn x_is_the_number_of_a_state_that_has_no_variables() {
    let files = [("a.csl", "S=? [ x=1 ]"), ("a.tra", "2 2\n0 1 2\n1 0 3\n")];
    let model = model(&files).unwrap();
    let read = study(&files).properties()[0].on(&model.subject.definition).unwrap();
    let states = model.satisfying(read.property.operands()[0].as_term().unwrap(), &Work::default());
    assert_eq!(states.unwrap().ones().collect::<Vec<_>>(), [1]);
}

#[test]
fn names_are_checked_against_the_model() {
    for (property, expected) in [
        ("P=? [ F<=1 y=1 ]", "undefined at `y`"),
        ("S=? [ \"c\" ]", "undefined at `\"c\"`"),
        ("R{\"s\"}=? [ S ]", "undefined at `\"s\"`"),
        ("P=? [ F<=x \"a\" ]", "type at `x`"),
        ("P=? [ F<=1 x ]", "type at `x`"),
        ("const int x = 1;", "duplicate at `x`"),
        ("//@ state low = x=0;", "syntax at `low`: this has no effect"),
    ] {
        let study = study(&[("a.csl", &format!("//@ const N = 1;\n{property}")), ("m.sm", MODEL)]);
        let found: Vec<_> =
            study.diagnostics.iter().map(|diagnostic| shown(&study, diagnostic)).collect();
        assert!(found.len() == 1 && found[0].starts_with(expected), "{property}: {found:?}");
    }
}

#[test]
fn property_files_share_the_check_of_their_model_only_for_the_same_constants() {
    let model = "ctmc const double r; module m x : [0..1]; [] x=0 -> 1+r : (x'=1); endmodule";
    let files = Memory(&[("a.csl", "const double T; P=? [ F<=T x=1 ]"), ("m.sm", model)]);
    let source = files.read("m.sm".as_ref()).unwrap();
    let check = |rate: f64, time: f64| {
        let given = [("r", rate), ("T", time)];
        let flags =
            given.into_iter().map(|(name, it)| (name.to_owned(), Value::Real(it))).collect();
        let request = Request {
            files: &files,
            limits: Limits::default(),
            flags: &flags,
            with: &Given::default(),
            model: Some(&source),
        };
        CheckedFile::new(files.read("a.csl".as_ref()).unwrap(), &request)
    };
    let first = check(0.0, 1.0);
    let is_shared = |other: &CheckedFile| {
        assert_eq!(other.known_constants, ["T", "r"]);
        Arc::ptr_eq(first.model.as_ref().unwrap(), other.model.as_ref().unwrap())
    };
    assert!(is_shared(&check(0.0, 2.0)));
    assert!(!is_shared(&check(3.0, 1.0)) && !is_shared(&check(-0.0, 1.0)));
    drop(first);
    assert_eq!(Arc::strong_count(&source), 1);
}
