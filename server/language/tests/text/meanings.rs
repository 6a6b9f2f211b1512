//! What each form of property is checked into.

use ctmc_lens_language::checked::{CheckedFile, PropertyKind, Status};
use ctmc_lens_language::property::{Path, PathStep, Property, RewardForm};
use ctmc_lens_language::term::{Term, Unary};

use crate::{fixed, shown, study};

const VARIABLES: [&str; 6] = ["a", "b", "S", "R", "X", "x"];

const MODEL: &str = r#"ctmc
const double T = 2; const bool quick = true; const Tmax = 7;
module m a : bool; b : bool; S : [0..1]; R : [0..1]; X : [0..1]; x : [0..3]; [go] a -> 1 : true; endmodule
label "up" = a;
rewards "time" true : 1; endrewards
rewards "cost" [go] true : 2; endrewards"#;

fn term(term: &Term) -> String {
    match term {
        Term::Constant(value) => value.to_string(),
        Term::Variable(index, _) => VARIABLES.get(*index).unwrap_or(&"label").to_string(),
        Term::Unary(Unary::Not, operand) => format!("!{}", self::term(operand)),
        Term::Unary(Unary::ToReal, operand) => self::term(operand),
        Term::Unary(operator, operand) => format!("{operator:?}({})", self::term(operand)),
        Term::Binary(operator, a, b) => {
            format!("{operator:?}({}, {})", self::term(a), self::term(b))
        }
        Term::If(c, a, b) => format!("If({}, {}, {})", self::term(c), self::term(a), self::term(b)),
    }
}

fn path(path: &Path) -> String {
    let to = path.to.as_ref().map_or(String::new(), |to| term(to));
    let reward = path.reward.map_or(String::new(), |reward| format!("r{reward}:"));
    let during = format!("{reward}{}..{to}", term(&path.from));
    let step = match &path.step {
        PathStep::Next { goal } => format!("X {during} {}", tree(goal)),
        PathStep::Until { allowed, goal } => format!("{} U {during} {}", tree(allowed), tree(goal)),
    };
    format!("[{}{step}]", if path.is_negated { "not " } else { "" })
}

fn tree(property: &Property) -> String {
    let operands: Vec<_> = property.operands().into_iter().map(|operand| tree(operand)).collect();
    let head = match property {
        Property::Term(leaf) => return term(leaf),
        Property::Probability(paths) => return format!("P{}", path(paths)),
        Property::Exists(paths) => return format!("E{}", path(paths)),
        Property::ForAll(paths) => return format!("A{}", path(paths)),
        Property::Unary(operator, _) => format!("{operator:?}"),
        Property::Binary(operator, ..) => format!("{operator:?}"),
        Property::If(..) => "If".to_owned(),
        Property::LongRun(_) => "S".to_owned(),
        Property::Filter { operator, .. } => format!("filter{operator:?}"),
        Property::Reward(source, form) => match form {
            RewardForm::Instant(time) => return format!("{source:?} at {}", term(time)),
            RewardForm::Cumulative(Some(time)) => {
                return format!("{source:?} until {}", term(time));
            }
            RewardForm::Cumulative(None) => return format!("{source:?} in all"),
            RewardForm::LongRun => return format!("{source:?} in the long run"),
            RewardForm::ToReach(_) => format!("{source:?} to "),
        },
    };
    format!("{head}({})", operands.join(", "))
}

fn properties(text: &str) -> CheckedFile {
    study(&[("a.csl", text), ("m.sm", MODEL)])
}

/// Each property's tree, or why it has none.
fn meanings(study: &CheckedFile) -> Vec<String> {
    let chain = &study.chains[0].definition;
    let meanings = study.properties().iter().map(|checked| match checked.on(chain) {
        Some(read) => tree(&read.property),
        None => checked.status().reason().unwrap(),
    });
    meanings.collect()
}

#[track_caller]
fn assert_meanings(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        let study = properties(text);
        assert_eq!(meanings(&study).last().map(String::as_str), Some(*expected), "{text}");
        assert_eq!(study.diagnostics, [], "{text}");
    }
}

#[test]
fn paths_are_reduced_to_next_and_until() {
    assert_meanings(&[
        ("P=? [ F a ]", "P[true U 0.. a]"),
        ("Pmin=? [ a U<T b ]", "P[a U 0..2 b]"),
        ("P max=? [ F=T \"up\" ]", "P[true U 2..2 a]"),
        ("P=? [ F>1 a ]", "P[true U 1.. a]"),
        ("P=? [ F<=quick?2:3 a ]", "P[true U 0..2 a]"),
        ("P=? [ F<=T>2&!quick?2:3 !a ]", "P[true U 0..3 !a]"),
        ("P=? [ F<=T (a) ]", "P[true U 0..2 a]"),
        ("P=? [ X[1,T] a ]", "P[X 1..2 a]"),
        ("P=? [ G<=1 a ]", "P[not true U 0..1 !a]"),
        ("P=? [ a W<=1 b ]", "P[not !b U 0..1 And(!a, !b)]"),
        ("P=? [ a R>=1 !b ]", "P[not !a U 1.. b]"),
        ("P=? [ !(G a) ]", "P[true U 0.. !a]"),
        ("P=? [ a ]", "P[false U 0.. a]"),
        ("P=? [ F a & b ]", "P[true U 0.. And(a, b)]"),
        ("P=? [ a & F b ]", "If(a, P[true U 0.. b], 0)"),
        ("P=? [ (X b) => a ]", "If(a, 1, P[not X 0.. b])"),
        ("P=? [ G{2}<=5 a ]", "P[not true U r1:0..5 !a]"),
        ("E [ F a ] & A [ G b ]", "And(E[true U 0.. a], A[not true U 0.. !b])"),
        ("A [ a | X b ]", "If(a, true, A[X 0.. b])"),
    ]);
}

#[test]
fn rewards_thresholds_filters_and_names_make_one_tree() {
    assert_meanings(&[
        ("R=? [ I=T ]", "Structure(0) at 2"),
        ("R{\"cost\"}min=? [ C<=T/4 ]", "Structure(1) until 0.5"),
        ("R{1+1}=? [ C ]", "Structure(1) in all"),
        ("R=? [ S ]", "Structure(0) in the long run"),
        ("R=? [ LRA ]", "Structure(0) in the long run"),
        ("Rmax<9 [ (F a) ]", "Less(Structure(0) to (a), 9)"),
        ("T=? [ F a ]", "Time to (a)"),
        ("T<=T [ F a ]", "LessEqual(Time to (a), 2)"),
        ("LRA>0.5 [ a ]", "Greater(S(a), 0.5)"),
        ("1 - P=? [ F S>=1/2 [ a ] ]", "Subtract(1, P[true U 0.. GreaterEqual(S(a), 0.5)])"),
        ("S=? [ a {b} ]", "filterState(S(a), b)"),
        ("S>0 [ a {b} ]", "filterForAll(Greater(S(a), 0), b)"),
        ("S=? [ a {b}{max}{min} ]", "filterRange(S(a), b)"),
        ("R=? [ S {b}{max} ]", "filterMax(Structure(0) in the long run, b)"),
        ("R=?[C<=T{b}{min}]", "filterMin(Structure(0) until 2, b)"),
        ("P=?[ true U<=T (x=1) {R=0} ]", "filterState(P[true U 0..2 Equal(x, 1)], Equal(R, 0))"),
        ("filter(+, x)", "filterSum(x, true)"),
        ("filter(count, a, \"init\") + 1", "Add(filterCount(a, label), 1)"),
        ("\"p\": S=? [ a ]; floor(\"p\")", "Floor(S(a))"),
        ("\"t\": T + 1; P=? [ F<=(\"t\") a ]", "P[true U 0..3 a]"),
        ("\"up\": P=? [ F \"up\" ]", "P[true U 0.. a]"),
        ("label \"safe\" = P>0 [ X a ]; S=? [ \"safe\" ]", "S(Greater(P[X 0.. a], 0))"),
    ]);
}

#[test]
fn the_letters_of_operators_can_be_names() {
    assert_meanings(&[
        ("P=? [ F<=1 R=1 ]", "P[true U 0..1 Equal(R, 1)]"),
        ("P=? [ S>0 U X>0 & R<1 ]", "P[Greater(S, 0) U 0.. And(Greater(X, 0), Less(R, 1))]"),
        ("P=? [ X X=1 ]", "P[X 0.. Equal(X, 1)]"),
        ("P=? [ R=0 R R=1 ]", "P[not !Equal(R, 0) U 0.. !Equal(R, 1)]"),
        ("S=? [ x<Tmax ]", "S(Less(x, 7))"),
        ("S=? [ a ] * T\nT", "2"),
    ]);
    let ambiguous = "P=? [ F X-1<0 ]";
    assert_eq!(fixed(&[("a.csl", ambiguous), ("m.sm", MODEL)]), "P=? [ F (X)-1<0 ]");
}

#[test]
fn the_kind_is_that_of_the_outermost_operator() {
    use PropertyKind::*;
    let study = properties("P=? [ a & F b ]; S=? [ a ]; T=? [ F a ]; 1-S=? [ a ]; P>0 [ F a ]");
    let kinds: Vec<_> = study.properties().iter().map(|checked| checked.kind().unwrap()).collect();
    assert_eq!(kinds, [Probability, LongRun, Reward, Number, Boolean]);
}

#[test]
fn what_is_not_analysed_names_its_part_and_asks_for_no_constant() {
    assert_meanings(&[
        (
            "const double k; P=? [ F<=k G a ]",
            "a path with several temporal operators is not analysed: `G a`",
        ),
        ("P=? [ (F a) | X b ]", "a path with several temporal operators is not analysed: `X b`"),
        ("R=? [ a U b ]", "a reward over a path other than `F` is not analysed: `a U b`"),
        (
            "const k; multi(P>k [ F a ], R=? [ C ])",
            "a multi-objective query is not analysed: `multi(P>k [ F a ], R=? [ C ])`",
        ),
        ("P=? [ F{1}>=2 a ]", "a lower bound on a reward is not analysed: `{1}>=2`"),
        (
            "\"p\": P=? [ G F a ]; 1 - \"p\"",
            "a path with several temporal operators is not analysed: `F a`",
        ),
    ]);
}

#[test]
fn a_fault_names_its_cause_and_costs_one_property() {
    for (text, expected) in [
        ("R=? [ F<=1 a ]", "type at `<=1`: `F` takes no bound inside `R`"),
        ("P=? [ a U<0 b ]", "out-of-range at `0`: a bound with `<`"),
        ("P=? [ F[3,T] a ]", "out-of-range at `[3,T]`: this interval is empty"),
        ("P=? [ a W>=1 b ]", "type at `>=1`: `W` takes an upper bound"),
        ("S>2 [ a ]", "out-of-range at `2`: a threshold must lie"),
        ("S=? [ F a ]", "type at `F a`: a temporal operator"),
        ("R{3}=? [ S ]", "undefined at `3`: there is no reward number 3"),
        ("P=? [ F P=? [ X a ] ]", "type at `P=? [ X a ]`: expected true or false"),
        (
            "P=? [ F<=(S=? [ a ]) a ]",
            "type at `(S=? [ a ])`: this must be constant, but it depends on a property",
        ),
        ("filter(mean, x)", "undefined at `mean`: there is no filter `mean`"),
        ("filter(count, x)", "type at `x`: the filter `count` needs true or false"),
        ("1 + filter(range, x)", "type at `1 + filter(range, x)`: a range is two numbers"),
        ("S>0 [ a {b}{min} ]", "type at `{b}{min}`"),
        ("\"p\": 1 + \"p\"", "cycle at `\"p\"`"),
        ("P=? [ F<=5 ]", "syntax at `F`: the operator `F` is not complete"),
        ("P=? [ F<=5 a", "syntax at `a`: expected"),
        ("\"p\": P=? [ F<=5 a & ]", "syntax at `]`: expected an expression"),
        ("P=? ( F a )", "syntax at `(`: expected `[`"),
        ("P=? [ F<=5 a &", "syntax at `&`: expected an expression after `&`"),
        ("P=? [ a U\n  b & & a\n  | b ]", "syntax at `&`"),
        ("P=? [ F a ]]", "syntax at `]`"),
    ] {
        for separator in ["\n", ";\n"] {
            let study = properties(&["S=? [ a ]", text, "S=? [ b ]"].join(separator));
            let found: Vec<_> = study.diagnostics.iter().map(|one| shown(&study, one)).collect();
            let is_right = found.len() == 1
                && (found[0].starts_with(expected)
                    || separator != "\n" && found[0].starts_with("syntax"));
            assert!(is_right, "{text}: {found:?}");
            let cause = study.diagnostics[0].message.as_str();
            assert_eq!(meanings(&study), ["S(a)", cause, "S(b)"], "{text}");
            assert!(study.is_sound);
        }
    }
}

#[test]
fn several_syntax_errors_leave_the_properties_between_them() {
    let study = properties(
        "x + 1\nP=? [ F a\n\"p\": S=? [ a ]\nR=? [ C<= ] ]\nvary T within 5%;\n1 - \"p\"",
    );
    let ready = study.properties().iter().map(|checked| *checked.status() == Status::Ready);
    assert_eq!(ready.collect::<Vec<_>>(), [true, false, true, false, true]);
    assert!(study.diagnostics[2].message.ends_with("it stands after `//@`"));
}

#[test]
fn a_fault_reaches_the_properties_that_refer_to_it() {
    let study = properties(
        "\"p\": 1 + \"q\"; \"q\": \"p\"; \"r\": S=? [ c ]; \"r\" + 1; \"s\": S=? [ ]; \"s\"",
    );
    let meanings = meanings(&study);
    assert!(meanings[..2].iter().all(|cause| cause.ends_with("is defined in terms of itself")));
    assert_eq!(meanings[3], "the property `r` has an error");
    assert_eq!(meanings[5], "the property `s` has an error");
}

#[test]
fn deep_nesting_and_doubling_references_meet_a_limit() {
    let nested = |depth| format!("{}a{}", "P>0 [ F X<1 & ".repeat(depth), " ]".repeat(depth));
    assert_eq!(*properties(&nested(40)).properties()[0].status(), Status::Ready);
    let doubling: String =
        (1..40).map(|i| format!("\"p{i}\": \"p{0}\" + \"p{0}\";", i - 1)).collect();
    for text in [nested(600), format!("\"p0\": S=? [ a ]; {doubling}")] {
        let meanings = properties(&format!("{text}; S=? [ b ]")).properties().to_vec();
        let [.., faulty, sound] = &meanings[..] else { panic!() };
        assert!(faulty.status().reason().unwrap().starts_with("past the limit"));
        assert_eq!(*sound.status(), Status::Ready);
    }
}

#[test]
fn a_missing_constant_costs_the_properties_that_use_it() {
    let study = properties("const int k; const double t = 2*k; P=? [ F<=t a ]; S=? [ a ]");
    assert_eq!(*study.properties()[0].status(), Status::MissingConstants(vec!["k".to_owned()]));
    assert_eq!(*study.properties()[1].status(), Status::Ready);
    assert_eq!(study.constants_to_ask_for().len(), 1);
}

#[test]
fn queries_stand_in_comments_and_in_ctmc_files() {
    let model = format!(
        "{MODEL}\n//@ query \"p\": S=? [ a ];\n//@ query S=? [ a;\n//@ query T=? [ F\n//@ \"p\">0 ] within 30;"
    );
    let in_model = study(&[("m.sm", &model)]);
    assert_eq!(meanings(&in_model)[2], "Time to (Greater(S(a), 0))");
    assert_eq!(in_model.queries[2].text, "T=? [ F \"p\">0 ]");
    assert_eq!(in_model.properties()[2].within().unwrap().0, 30.0);
    let text = "const T = 100000; chain M = load \"m.sm\"; query R=? [ C<=T*T ];";
    assert_eq!(meanings(&study(&[("c.ctmc", text), ("m.sm", MODEL)])), ["Structure(0) until 1e10"]);
}
