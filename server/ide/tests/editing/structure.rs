use ctmc_lens_ide::editing::{
    OutlineItem, folding, keyword_help, outline, query_for_label, semantic_tokens,
};
use ctmc_lens_language::checked::QueryKind;

use crate::Project;
use crate::samples::at;

fn names(items: &[OutlineItem]) -> String {
    let names = items.iter().map(|item| match &item.children[..] {
        [] => item.name.clone(),
        children => format!("{}({})", item.name, names(children)),
    });
    names.collect::<Vec<_>>().join(", ")
}

#[test]
fn the_outline_nests_blocks() {
    assert_eq!(
        names(&outline(&at("c.ctmc", "‸const").study())),
        "N, lambda, M(a, b, c d, state), Fast, Lone(a, only), Big, R, Q, compare M ~ Fast, q, \
         P=? [ F{\"cost\"}<=lambda y=N ]"
    );
    let model = names(&outline(&at("m.sm", "‸ctmc").study()));
    assert!(model.starts_with("N, busy, idle, compare with mu = 2 * mu, "), "{model}");
    assert!(model.ends_with("g, left(x, [go], [x], []), third(z), right(y), cost, top, rest"));
    let properties = outline(&at("m.csl", "‸const").study());
    assert_eq!(properties.len(), 11, "{}", names(&properties));
}

#[test]
fn folds_leave_the_closing_line_in_view() {
    let text = "// a\n// b\n\n// c\nctmc // d\n// e\nmodule m\n [] true ->\n  true;\nendmodule\n";
    let folds = folding(&Project::new(&[("m.sm", text)]).study());
    let folds: Vec<_> = folds.iter().map(|fold| (fold.span.of(text), fold.is_comment)).collect();
    let block = "module m\n [] true ->\n  true;";
    assert_eq!(folds, [("// a\n// b", true), (block, false), ("[] true ->\n  true;", false)]);
}

#[track_caller]
fn assert_colours(path: &str, text: &str, expected: &str) {
    let tokens = semantic_tokens(&Project::new(&[(path, text)]).study());
    let tokens = tokens.iter().map(|token| (token.span.of(text), token.ty.standard_name()));
    let named = tokens.filter(|(_, ty)| *ty != "operator").map(|(text, ty)| format!("{text}:{ty}"));
    assert_eq!(named.collect::<Vec<_>>().join(" "), expected);
}

#[test]
fn a_word_is_coloured_by_its_place() {
    assert_colours(
        "c.ctmc",
        "chain R { state state {exit} exit ln(2); }",
        "chain:keyword R:class state:keyword state:enumMember exit:string exit:keyword \
         ln:function 2:number",
    );
    assert_colours(
        "m.sm",
        "formula f = true; //@ query P=? [ F<=A f ]; // why",
        "formula:keyword f:macro true:keyword //@:decorator query:keyword P:keyword F:keyword \
         A:variable f:macro // why:comment",
    );
    assert_colours(
        "c.ctmc",
        "vary in in [1, 2]; chain M { state a -> a: earns earns 1; } query T<T [ X X>0 U S=1 ];",
        "vary:keyword in:variable in:keyword 1:number 2:number chain:keyword M:class state:keyword \
         a:enumMember a:enumMember earns:variable earns:keyword 1:number query:keyword T:keyword \
         T:variable X:keyword X:variable 0:number U:keyword S:variable 1:number",
    );
    assert_colours(
        "m.tra",
        "# a \"b\"\n0 1 2.5 go",
        "# a \"b\":comment 0:number 1:number 2.5:number go:variable",
    );
}

#[test]
fn help_is_for_keywords_and_functions() {
    let help = |place| {
        let project = at("c.ctmc", place);
        keyword_help(&project.study(), project.cursor).map(|help| help.markdown)
    };
    assert!(help("rates ‸within").unwrap().contains("every rate"));
    assert!(help("] ‸within").unwrap().contains("you can accept"));
    assert!(help("‸ln(").unwrap().starts_with("`ln(x)`"));
    assert_eq!(help("state ‸state"), None);
}

#[test]
fn a_query_for_a_label_is_analysed_in_each_kind_of_file() {
    for (path, place, expected) in [
        ("m.sm", "label \"‸up", "P=? [ F<=2 \"up\" ]"),
        ("m.csl", "label \"‸low", "P=? [ F<=3 \"low\" ]"),
        ("m.csl", "observe ‸up", "P=? [ F<=3 \"up\" ]"),
        ("c.ctmc", "{‸goal}", "P=? [ F<=1 \"goal\" ]"),
    ] {
        let mut project = at(path, place);
        let fix = query_for_label(&project.study(), project.cursor).unwrap();
        project.apply(path.as_ref(), &fix.edits);
        let study = project.study();
        let added = study.queries.iter().find(|query| query.text == expected).expect(place);
        assert!(matches!(added.kind, QueryKind::Until(_)) && study.obstacle().is_none());
    }
    let project = at("m.sm", "double ‸mu");
    assert_eq!(query_for_label(&project.study(), project.cursor), None);
}
