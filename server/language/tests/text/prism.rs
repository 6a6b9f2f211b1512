use ctmc_lens_language::term::Value;

use crate::{assert_only, diagnostics, fixed, model, study, transitions};

fn explored(text: &str) -> Vec<String> {
    transitions(&model(&[("a.sm", text)]).unwrap())
}

#[test]
fn operators_and_functions_follow_prism() {
    use Value::*;
    for (ty, expression, expected) in [
        ("double", "7/2", Real(3.5)),
        ("int", "1 - 2 - 3 * 2", Int(-7)),
        ("int", "-2^2", Int(4)),
        ("int", "2^3^2", Int(512)),
        ("bool", "false => true => false", Bool(true)),
        ("bool", "true = !false & false", Bool(false)),
        ("double", "min(2.5)", Real(2.5)),
        ("int", "mod(-7, 3) + mod(-6, 3) + floor(-7/2)", Int(-2)),
        ("double", "1/4 + 1/4 * 2", Real(0.75)),
        ("int", "mod(-1, 5)", Int(4)),
        ("int", "round(-1.5) + round(2.5) + floor(-0.5) + ceil(0.5)", Int(2)),
        ("int", "func(max, 1, pow(2, 3), min(9, 10, 11))", Int(9)),
        ("double", "log(8, 2) + pow(9.0, .5) + 1e1", Real(16.0)),
        ("int", "false ? 1 : true ? 2 : 3", Int(2)),
        ("int", "zero > 0 ? mod(1, zero) : 7", Int(7)),
        ("bool", "!1=2 & true | false", Bool(true)),
        ("bool", "false => true <=> false", Bool(true)),
        ("bool", "1 < 2 = true", Bool(true)),
        ("bool", "0/0 < 1 | 0/0 >= 1 | 0/0 = 1 | 0/0 != 0/0", Bool(false)),
        ("bool", "0/0 != 1 & 0/0 = 0/0 & min(1, 0/0) = max(0/0, 1)", Bool(true)),
    ] {
        let text = format!("ctmc const {ty} c = {expression}; const zero = 0; module m endmodule");
        assert_eq!(
            study(&[("a.sm", &text)]).context.constants.value("c"),
            Some(expected),
            "{expression}"
        );
    }
}

#[test]
fn a_tower_of_powers_asks_for_brackets() {
    let text = "ctmc const c = 2^3^2; module m endmodule";
    assert_only("a.sm", text, "syntax at `2^3^2`: this is read as a^(b^c)");
    let mended = fixed(&[("a.sm", text)]);
    assert!(mended.contains("2^(3^2)") && diagnostics("a.sm", &mended).is_empty(), "{mended}");
}

#[test]
fn a_warning_or_an_undefined_ratio_leaves_the_chain_whole() {
    let text =
        "ctmc module m x : [0..1]; [] x=0 -> 2^3^2 : (x'=1); [] x/x<2 -> 1 : (x'=0); endmodule";
    assert_eq!(explored(text), ["(x=0) -512-> (x=1)", "(x=1) -1-> (x=0)"]);
    let undefined_rate = model(&[("a.sm", &text.replace("2^3^2", "x/x"))]).unwrap_err();
    assert!(undefined_rate.starts_with("bad-rate at `x/x`"), "{undefined_rate}");
}

#[test]
fn a_label_in_a_guard_is_not_renamed() {
    let text = "ctmc label \"any\" = x | \"second\"; label \"second\" = y;
        module m x : bool; [] !\"any\" -> (x'=true); endmodule module n = m [x=y] endmodule";
    assert_eq!(explored(text).len(), 2);
}

#[test]
fn a_name_is_one_name_in_both_unicode_forms() {
    let text = "const caf\u{e9} = 2; chain M { state \"e\u{301}\" -> \u{e9}: cafe\u{301}; }";
    assert_eq!(transitions(&model(&[("a.ctmc", text)]).unwrap()), ["\u{e9} -2-> \u{e9}"]);
}

#[test]
fn older_keywords_globals_and_any_order() {
    let text = "module m [] g < top -> r : (g'=g+1); endmodule global g : [0..top];
        formula top = one; rate r = 2 * p; prob p = 0.25; const one = 1; stochastic";
    assert_eq!(explored(text), ["(g=0) -0.5-> (g=1)"]);
}

#[test]
fn formulas_are_written_out_before_renaming() {
    let text = "ctmc const double a = 2; const double b = 3; formula idle = !x;
        module m x : bool; [] idle -> a : (x'=true); endmodule
        module n = m [x=y, a=b] endmodule";
    let expected = [
        "(x=false, y=false) -2-> (x=true, y=false)",
        "(x=false, y=false) -3-> (x=false, y=true)",
        "(x=false, y=true) -2-> (x=true, y=true)",
        "(x=true, y=false) -3-> (x=true, y=true)",
    ];
    assert_eq!(explored(text), expected);
}

#[test]
fn the_system_decides_who_moves_together() {
    let from_start = |system: &str| {
        let text = format!(
            "ctmc module m x : bool; [a] !x -> 2 : (x'=true); endmodule
             module n y : bool; [a] !y -> 3 : (y'=true); [b] !y -> 5 : (y'=true); endmodule {system}"
        );
        let rows = explored(&text).into_iter();
        rows.filter_map(|row| {
            Some(row.strip_prefix("(x=false, y=false) -")?.split('-').next()?.to_owned())
        })
        .collect::<Vec<_>>()
    };
    assert_eq!(from_start(""), ["5", "6"]);
    assert_eq!(from_start("system m || n endsystem"), ["5", "6"]);
    assert_eq!(from_start("system m ||| n endsystem"), ["2", "8"]);
    assert_eq!(from_start("system m |[a, b]| n endsystem"), ["6"]);
    assert_eq!(from_start("system m/{a} || n endsystem"), ["2", "8"]);
    assert_eq!(from_start("system m{a<-b} || (n) endsystem"), ["10", "3"]);
    assert_eq!(
        from_start("system \"all\" m || \"rest\" endsystem system \"rest\" n{b<-a} endsystem"),
        ["16"]
    );
}

#[test]
fn an_initial_condition_gives_several_states() {
    let text = "ctmc module m x : [0..9]; [] x=7 -> 1 : (x'=9); endmodule init x>5 & x<8 endinit";
    let model = model(&[("a.sm", text)]).unwrap();
    assert_eq!((model.initial().len(), model.chain.state_count()), (2, 3));
}

#[test]
fn each_fault_is_reported_where_it_is() {
    for (text, expected) in [
        ("const int c = 1/2; module m endmodule", "type at `1/2`"),
        ("const int c = 65536 * 65536; module m endmodule", "out-of-range"),
        ("const int c = x; module m x : [0..1]; endmodule", "type at `x`"),
        ("const double c = exp(1); module m endmodule", "undefined at `exp`"),
        ("formula f = g; formula g = f; module m endmodule", "cycle"),
        ("module m x : [0..6] init 9; endmodule", "out-of-range at `9`"),
        ("module m x : [3..1]; endmodule", "out-of-range"),
        ("module m x : [0..6] init -1; endmodule", "out-of-range at `-1`"),
        ("global g : [0..1] init 2; module m endmodule", "out-of-range at `2`"),
        (
            "const N = 2; const K = 1; module m x : [0..N] init 2; endmodule module n = m [x=y, N=K] endmodule",
            "out-of-range at `2`: `y` starts",
        ),
        ("module m x : [0..2]; [] true -> (x'=4/2); endmodule", "type at `4/2`"),
        ("const double c = 1e-999; module m endmodule", "out-of-range at `1e-999`"),
        ("module m endmodule\n//@ model \"b.sm\";", "syntax at `\"b.sm\"`: this has no effect"),
        ("module m x : [0..1]; [] x -> 1 : true; endmodule", "type at `x`"),
        ("module m x : [0..1]; [] true -> (x'=0.5); endmodule", "type at `0.5`"),
        ("module m x : bool; [] true -> (x'=true) & (x'=false); endmodule", "duplicate at `x`"),
        ("module m x : bool; endmodule module n [] true -> (x'=true); endmodule", "type at `x`"),
        ("global g : bool; module m [a] true -> (g'=true); endmodule", "type at `g`"),
        ("module m x : bool; endmodule module n = m [y=z] endmodule", "duplicate at `n`"),
        ("module n = m [x=y] endmodule label \"l\" = y;", "undefined at `m`"),
        ("module m x : bool init true; endmodule init x endinit", "duplicate at `true`"),
        (
            "module m endmodule module n endmodule system m endsystem",
            "undefined at `system m endsystem`",
        ),
        ("module m endmodule label \"init\" = true;", "duplicate"),
        ("const double fail = 1; module m endmodule\n//@ const fial = 2;", "undefined at `fial`"),
    ] {
        assert_only("a.sm", &format!("ctmc {text}"), expected);
    }
}

#[test]
fn a_fault_in_a_reachable_state_names_the_state() {
    let fault = |command: &str| {
        model(&[("a.sm", &format!("ctmc module m x : [0..3]; {command} endmodule"))]).unwrap_err()
    };
    assert_eq!(
        fault("[] true -> 1 : (x'=x+1);"),
        "out-of-range at `(x'=x+1)`: this sets `x` to 4, outside its range [0..3], in the state (x=3)"
    );
    assert!(fault("[] true -> (x'=x-1);").contains("sets `x` to -1"));
    assert!(fault("[] x<3 -> 1.5-x : (x'=x+1);").starts_with("bad-rate at `1.5-x`"));
    assert!(fault("[] x<3 -> 1/x : (x'=x+1);").ends_with("in the state (x=0)"));
}

#[test]
fn a_missing_constant_is_a_request_with_a_fix() {
    let text = "ctmc\nconst int N; // size\nmodule m x : [0..N]; endmodule";
    assert_only("a.sm", text, "missing-constant at `N`");
    assert!(!study(&[("a.sm", text)]).diagnostics[0].is_error());
    let given = fixed(&[("a.sm", text)]);
    assert!(given.contains("// size\n//@ const N = 1;\n"));
    assert_eq!(diagnostics("a.sm", &given), [""; 0]);
    assert!(model(&[("a.sm", "ctmc const double unused; module m x : bool; endmodule")]).is_ok());
}

#[test]
fn other_model_types_get_one_note() {
    assert_only(
        "a.sm",
        "pta module m x : clock; invariant x < 1 endinvariant endmodule",
        "not-ctmc at `pta`",
    );
    assert_only("a.sm", "module m x : bool; endmodule", "not-ctmc");
}

#[test]
fn an_update_that_never_happens_is_no_fault() {
    for command in ["[] x=1 -> (x'=7);", "[] true -> 0 : (x'=7);", "[a] true -> (x'=7);"] {
        let text = format!(
            "ctmc module m x : [0..2]; {command} endmodule module n [a] false -> true; endmodule"
        );
        assert_eq!(explored(&text), [""; 0]);
    }
}

#[test]
fn keywords_of_other_languages_are_ordinary_names() {
    let words =
        "ma smg lts state chain exit reward query model delta epsilon within load exp ln clock";
    for word in words.split(' ') {
        let text =
            "ctmc module m @ : [0..1]; [@] @=0 -> @+2 : (@'=1); endmodule label \"@\" = @=1;";
        let text = format!("{text}\n//# query P=? [ @=0 U<=1 \"@\" ];")
            .replace('@', word)
            .replace('#', "@");
        assert_eq!(explored(&text), [format!("({word}=0) -2-> ({word}=1)")]);
    }
}
