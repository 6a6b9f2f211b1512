use ctmc_lens_ide::editing::{CompletionKind, Completions, SymbolKind, completion};

use crate::Project;
use crate::samples::OTHER;

fn complete(path: &str, text: &str) -> (Project, Completions) {
    let project =
        Project::new(&[(path, text), ("other.sm", OTHER), ("sub/deep.ctmc", ""), ("a.txt", "")]);
    let found = completion(&project.study(), project.cursor, &project);
    (project, found)
}

/// Functions are left out, and a keyword with several snippets counts once.
#[track_caller]
fn assert_offers(path: &str, text: &str, expected: &str) {
    let items = complete(path, text).1.items.into_iter();
    let items = items.filter(|item| item.kind != CompletionKind::Symbol(SymbolKind::Function));
    let mut texts: Vec<_> = items.map(|item| item.text).collect();
    texts.dedup();
    assert_eq!(texts.join(" "), expected, "in {text}");
}

#[test]
fn in_ctmc_files() {
    let head = "const r = 2;\nchain M { state a {up} -> b: r; state b; }\nchain N = 2 * M;\n";
    for (text, expected) in [
        ("ch‸", "chain relation partition const tolerance rates vary sweep observe query compare"),
        ("chain K {\n ‸\n state c; }", "state init labels"),
        ("chain K {\n state c -> ‸\n state \"d e\";\n}", "c \"d e\""),
        ("chain K { state c -> c: 1, ‸; }", "c"),
        ("chain K { state c -> c: ‸; }", "r"),
        ("chain K { state c {‸}; }", "up"),
        ("chain K { state c exit 2 re‸ }", "reward ->"),
        ("chain K { state ‸ }", ""),
        ("chain K = ‸", "r M N load"),
        ("relation { M.a ~ ‸ }", "M N M.a N.a M.b N.b"),
        ("relation {\n ‸\n}", "M N M.a N.a M.b N.b"),
        ("partition { {M.a, N.‸}; }", "a b"),
        ("tolerance epsilon = 0.1, ‸", "delta"),
        ("observe ‸", "up"),
        ("vary ‸", "r"),
        ("vary r ‸", "within in"),
        ("sweep r = 0:‸", "r"),
        ("chain K { state c -> c: 1 earns 2, c: 1 ‸; }", "earns"),
        ("chain K { state c -> c: 1 earns 2 ‸; }", ""),
        (
            "query filter(‸",
            "min max range avg sum count forall exists argmin argmax first state print",
        ),
        ("query R{1}=? [ ‸ ];", "F C I S \"up\" \"init\" \"deadlock\" r true false"),
        ("query P>0 [ \"up\" ‸ ];", "\"up\" \"init\" \"deadlock\" r true false U W R"),
        ("query \"p\": 1; query \"q\": 1 - \"‸", "\"up\" \"init\" \"deadlock\" \"p\""),
        ("query ‸", "P=? S=? R=? T=? filter \"up\" \"init\" \"deadlock\" r true false"),
        ("query P=? [ F<=1 \"‸", "\"up\" \"init\" \"deadlock\""),
        ("query P=? [ F{\"‸\"}<=1 true ];", "\"reward\""),
        ("query P=? [ F<=1 true ] ‸", "within"),
        ("chain K = load \"other.sm\" ‸", "with"),
        ("chain K = load \"other.sm\" with ‸", "K"),
        ("chain K = load \"other.sm\" with K = ‸", "r"),
        ("chain K = load \"‸", "\"other.sm\" \"sub/\""),
        ("chain K = load \"sub/d‸\";", "\"sub/deep.ctmc\""),
        ("// state ‸", ""),
        ("//@ ‸", ""),
        ("const q = 1.‸5;", ""),
    ] {
        assert_offers("c.ctmc", &format!("{head}{text}"), expected);
    }
}

#[test]
fn in_prism_models() {
    let head = "ctmc\nconst N = 2;\nglobal g : bool;\nlabel \"on\" = g;\n\
                module a y : bool; [go] y -> true; endmodule\n";
    let in_module = |line| format!("module b\n x : [0..N];\n {line}\n [] x=0 -> true;\nendmodule");
    for (text, expected) in [
        ("‸".into(), "const formula label module global rewards init system"),
        (in_module("‸"), "[] endmodule"),
        (in_module("[‸"), "go"),
        (in_module("[] ‸"), "N g y x true false"),
        (in_module("[] x=1 ‸"), ""),
        (in_module("[] y -> 1 : (‸"), "g'= x'="),
        (in_module("[go] y -> 1 : (x'=0) & ‸"), "(x'="),
        (in_module("[go] y -> 1 : (‸'=0);"), "x"),
        (in_module("[go] y -> 1 : (x'=‸);"), "N g y x true false"),
        (in_module("z : ‸"), "[ bool int"),
        (in_module("z : [0..‸"), "N true false"),
        ("module c = ‸".into(), "a"),
        ("module c = a [ ‸".into(), "N g y go"),
        ("rewards [‸] true : 1; endrewards".into(), "go"),
        (
            "//@ ‸".into(),
            "const tolerance rates vary sweep observe query compare state compare relation partition",
        ),
        ("//@ const ‸".into(), "N int double bool"),
        ("//@ compare with ‸".into(), "N"),
        ("//@ compare \"other.sm\" with ‸".into(), "K"),
        ("//@ query P=? [ F<=1 \"o‸\" ];".into(), "\"on\" \"init\" \"deadlock\""),
        ("//@ const N = 1; // ‸".into(), ""),
        ("//@author ‸".into(), ""),
    ] {
        assert_offers("m.sm", &format!("{head}{text}"), expected);
    }
}

#[test]
fn a_property_file_sees_its_model() {
    let labels = "\"up\" \"init\" \"deadlock\"";
    assert_offers("p.csl", "const T = 1;\nP=? [ F<=T ‸", &format!("{labels} T K x true false"));
    assert_offers("p.csl", "P=? [ \"u‸ U<=1 \"up\" ]", labels);
    assert_offers("p.csl", "//@ compare with ‸", "K");
}

#[test]
fn an_item_replaces_the_whole_word_and_tells_a_value() {
    let (project, found) = complete("c.ctmc", "const rate = 1/4;\nconst b = 2 * r‸x;");
    assert_eq!(project.show("c.ctmc".as_ref(), found.span), "c.ctmc: const b = 2 * «rx»;");
    assert_eq!((&*found.items[0].text, &*found.items[0].detail), ("rate", "= 0.25"));
    let ln = found.items.iter().find(|item| item.text == "ln").unwrap();
    assert_eq!(ln.snippet.as_deref(), Some("ln($1)$0"));
    let (_, in_prism) = complete("m.sm", "ctmc const b = ‸");
    assert!(in_prism.items.iter().all(|item| item.text != "ln"));
}

#[test]
fn a_long_list_is_narrowed_by_what_is_typed() {
    let states: String = (0..1500).map(|state| format!("state s{state};\n")).collect();
    let (_, found) = complete("c.ctmc", &format!("chain M {{ init s149‸;\n{states}}}"));
    assert!(found.is_incomplete);
    assert_eq!(found.items.len(), 11);
}
