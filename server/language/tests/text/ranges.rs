use ctmc_lens_language::Earnings;
use ctmc_lens_language::checked::{
    CheckedFile, Status, parse_constant_flags, parse_constants, parse_vary,
};
use ctmc_lens_language::property::Property;
use ctmc_lens_language::term::{Term, Value};

use crate::{assert_only, shown, study};

const MODEL: &str = "ctmc const N = 2; const double fail = 0.5; const double twice = 2*fail;
const double repair; const double level = 1.5; const double zero = 0;
module m x : [0..N]; [] x<level -> twice : (x'=x+1); [] x>0 -> repair : (x'=0); endmodule
rewards true : fail; endrewards\n";

fn at(term: &Term, constants: &[f64]) -> f64 {
    term.with_constants(constants).as_constant().unwrap().as_real()
}

fn ranges(study: &CheckedFile) -> Vec<(&str, f64, f64, f64)> {
    assert_eq!(study.diagnostics, []);
    study.varied().iter().map(|one| (one.name.as_str(), one.low, one.nominal, one.high)).collect()
}

#[test]
fn rates_rewards_and_bounds_follow_a_varied_constant() {
    let model = format!("{MODEL}//@ vary repair in [1, 4];");
    let text = "//@ vary fail within 50%;\nconst double T = 10*fail;\nP=? [ F<=T x=1 ]";
    let study = study(&[("a.csl", text), ("m.sm", &model)]);
    assert_eq!(ranges(&study), [("fail", 0.25, 0.5, 0.75), ("repair", 1.0, 2.5, 4.0)]);
    let plain = &study.chains[0].definition.prism().unwrap().program;
    assert_eq!(at(&plain.commands[1].branches[0].rate, &[]), 2.5);

    let symbolic = study.symbolic().unwrap();
    let (chain, point) = (&symbolic.chains[0].definition, [3.0, 7.0]);
    let commands = &chain.prism().unwrap().program.commands;
    assert_eq!([0, 1].map(|one| at(&commands[one].branches[0].rate, &point)), [6.0, 7.0]);
    let Some(Earnings::Items(items)) = chain.earnings(0) else { panic!() };
    assert_eq!(at(&items[0].value, &point), 3.0);
    let property = symbolic.properties()[0].on(chain).unwrap().property;
    let Property::Probability(path) = &*property else { panic!() };
    assert_eq!(at(path.to.as_ref().unwrap(), &point), 30.0);
}

#[test]
fn written_derived_and_loaded_chains_follow_too() {
    let text = "const p; const k = 2; vary p in [0.25, 0.75]; vary k within 0.5;
        chain M { state a exit 4 -> a: p earns k, b: 1-p; state b reward p; }
        chain N = k * M / 4;
        chain L = load \"m.sm\" with repair = 3*k;";
    let study = study(&[("c.ctmc", text), ("m.sm", MODEL)]);
    assert_eq!(ranges(&study), [("p", 0.25, 0.5, 0.75), ("k", 1.0, 2.0, 3.0)]);
    let (symbolic, point) = (study.symbolic().unwrap(), [0.25, 3.0]);
    let states = symbolic.chains[0].definition.written_terms();
    let jumps =
        states[0].transitions.iter().map(|(_, rate, earns)| (at(rate, &point), at(earns, &point)));
    assert_eq!(jumps.collect::<Vec<_>>(), [(1.0, 3.0), (3.0, 0.0)]);
    assert_eq!(at(&states[1].reward, &point), 0.25);
    assert_eq!(at(&symbolic.factor_term(1), &point), 0.75);
    let loaded = &symbolic.chains[2].definition.prism().unwrap().program;
    assert_eq!(at(&loaded.commands[1].branches[0].rate, &point), 9.0);
}

#[test]
fn a_faulty_range_names_its_cause_and_costs_only_the_ranges() {
    for (statement, expected) in [
        ("vary fail in [2, 1]", "the range is reversed"),
        ("vary fail in [1, 1]", "the range is empty"),
        ("vary fail within 0%", "the range is empty"),
        ("vary fail within 20", "write 20%"),
        ("vary zero within 5%", "`zero` is 0, so a share of it is no range"),
        ("vary fial within 5%", "did you mean `fail`?"),
        ("vary N in [1, 3]", "`N` is an int, so it cannot vary; sweep it"),
        ("vary level within 5%", "`level` cannot vary, since it decides a guard; sweep it"),
        ("vary fail within", "expected an expression"),
        ("vary repair within 5%", "a range for `repair` is given twice"),
        ("sweep N = 1:0.5:2", "`N` is an int, so it cannot take the value 1.5"),
        ("sweep fail = 1:0:2", "the step must be above 0"),
        ("sweep fail = 2:1", "the sweep is reversed"),
        ("sweep fail = 0:1e-300:1", "more points than the limit"),
        ("sweep fail = 1:1000; sweep N = 1:1000", "together the sweeps have 1000000 points"),
    ] {
        let text = format!("//@ vary repair in [1, 2];\n//@ {statement};\nS=? [ x=0 ]");
        let study = study(&[("a.csl", &text), ("m.sm", MODEL)]);
        let found: Vec<_> = study.diagnostics.iter().map(|one| shown(&study, one)).collect();
        assert!(found.len() == 1 && found[0].contains(expected), "{statement}: {found:?}");
        assert!(study.is_sound && *study.properties()[0].status() == Status::Ready);
        assert!(study.sweeps().is_empty());
        assert_eq!(study.symbolic().is_some(), statement.starts_with("sweep"), "{statement}");
    }
    let text = format!("{MODEL}//@ vary repair in [1, 2];\n//@ query S=? [ x<repair ];");
    assert_only("m.sm", &text, "type at `x<repair`: this property has no range");
}

#[test]
fn a_swept_constant_keeps_its_value_or_takes_the_last() {
    let study =
        study(&[("m.sm", &format!("{MODEL}//@sweep repair = 0:0.1:0.3;\n//@ sweep N = 3:5;"))]);
    assert_eq!(study.diagnostics, []);
    let points: Vec<Vec<_>> = study.sweeps().iter().map(|sweep| sweep.points().collect()).collect();
    assert_eq!(points, [vec![0.0, 0.1, 0.2, 0.3], vec![3.0, 4.0, 5.0]]);
    let values = ["repair", "N"].map(|name| study.context.constants.value(name).unwrap());
    assert_eq!(values, [Value::Real(0.3), Value::Int(2)]);
}

#[test]
fn a_range_may_depend_on_a_constant_that_has_only_a_range() {
    let text = "const a; const b; const c = 2*b; const whole = floor(2.5);
        vary c in [0, 100]; vary b in [a, 3*a]; vary a in [1, 3]; vary whole within 50%;";
    let expected = [
        ("c", 0.0, 8.0, 100.0),
        ("b", 2.0, 4.0, 6.0),
        ("a", 1.0, 2.0, 3.0),
        ("whole", 1.0, 2.0, 3.0),
    ];
    assert_eq!(ranges(&study(&[("c.ctmc", text)])), expected);
}

#[test]
fn a_constant_given_twice_is_an_error() {
    let study = study(&[
        ("c.ctmc", "chain M = load \"m.sm\" with repair = 1, repair = 2;"),
        ("m.sm", MODEL),
    ]);
    assert_eq!(
        shown(&study, &study.diagnostics[0]),
        "duplicate at `repair`: `repair` is given twice"
    );
    assert!(study.chains[0].definition.body.is_none());
}

#[test]
fn flags_are_read_or_refused_with_their_cause() {
    let (given, sweeps) = parse_constant_flags("N=max(1,2), T=-0.3:0.1:0,k=2:4,b=true").unwrap();
    assert_eq!((given["N"], given["b"]), (Value::Int(2), Value::Bool(true)));
    assert_eq!(sweeps[0].points().collect::<Vec<_>>(), [-0.3, -0.2, -0.1, 0.0]);
    assert_eq!(sweeps[1].count(), 3);
    for (text, expected) in [
        ("T=1,2,3", "write T=1:1:3 for a sweep"),
        ("T=1,5", "write `1.5`"),
        ("T=1,T=2", "`T` is given twice"),
        ("T=1:2", "needs one value"),
        ("T=", "expected a value"),
        ("T", "expected a name and `=`"),
    ] {
        assert!(parse_constants(text).unwrap_err().contains(expected), "{text}");
    }
    assert_eq!(parse_vary("a=20%"), parse_vary("a = 0.2"));
    assert_eq!(parse_vary("a=1..2").unwrap().name, "a");
    assert!(parse_vary("a=2..0.25").unwrap_err().contains("reversed"));
}

#[test]
fn the_new_keywords_are_still_names() {
    let text = "const vary = 1; const sweep = 2; const in = 3; vary vary in [vary, in];
        chain sweep { state vary {in} -> vary: sweep; }";
    assert_eq!(ranges(&study(&[("c.ctmc", text)])), [("vary", 1.0, 1.0, 3.0)]);
    let model = format!("{MODEL}//@sweep the floor\n//@ const repair = 1;");
    assert_eq!(study(&[("m.sm", &model)]).diagnostics, []);
}
