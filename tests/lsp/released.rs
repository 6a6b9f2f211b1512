//! The settings, commands and keys of the first release, on which other clients rely.

use serde_json::{Value, json};

use super::{Editor, editing, sample, strings};
use crate::support::assert_has;

/// Each word is a path of keys and positions, and the first letter of its JSON type.
#[track_caller]
fn assert_shape(value: &Value, shape: &str) {
    for (path, ty) in shape.split_whitespace().map(|word| word.split_once(':').unwrap()) {
        let found = match value.pointer(&format!("/{path}")) {
            None => panic!("{path} is not in {value}"),
            Some(Value::Null) => '0',
            Some(Value::Bool(_)) => 'b',
            Some(Value::Number(_)) => 'n',
            Some(Value::String(_)) => 's',
            Some(Value::Array(_)) => 'a',
            Some(Value::Object(_)) => 'o',
        };
        assert!(ty.contains(found), "{path} is no {ty} in {value}");
    }
}

#[test]
fn the_status_and_the_pictures_keep_their_keys() {
    let name = "tour.ctmc";
    let mut editor = editing(name);
    assert_shape(
        &editor.status(name),
        "uri:s version:n epsilon:n delta:n state:s busy:b message:s claims/0/range:o claims/0/verdict:s",
    );
    let at = editor.at(name, "worn {up}")["position"].take();
    let graph =
        editor.result("graph", name, json!({ "position": at, "svg": true, "epsilon": 0.02 }));
    assert_shape(
        &graph,
        "version:n epsilon:n delta:n states:n centre:n summary:s svg:s nodes/0/id:n nodes/0/name:s
         nodes/0/chain:s nodes/0/valuation:0 nodes/0/labels:a nodes/0/exitRate:n nodes/0/initial:b
         nodes/0/class:n nodes/0/classSize:n nodes/0/hidden:n nodes/0/location/uri:s edges/0/from:n
         edges/0/to:n edges/0/rate:n edges/0/probability:n edges/0/location/range:o pairs/0/left:n
         pairs/0/right:n pairs/0/kind:s pairs/0/message:s",
    );
    assert_eq!((&graph["epsilon"], &graph["centre"]), (&json!(0.02), &json!(1)));
    assert_eq!(editor.result("graph", name, json!({ "state": 2 }))["centre"], 2);

    let name = "raid.sm";
    editor.open(name, &sample(name));
    assert_shape(
        &editor.result("plot", name, json!({ "query": 0, "chain": 0, "svg": true, "log": true })),
        "version:n epsilon:n delta:n choices/0/query:n choices/0/chain:n choices/0/title:s query:n
         chain:n title:s axis:s times/1:n probability/1:n bands/0/name:s bands/0/low/1:n
         bands/0/high/1:n differences/0/name:s differences/0/meaning:s differences/0/exact:b
         differences/0/values/1:n0 notes:a frontier/theta:n frontier/points/0/1:n svg:s",
    );
    assert!(editor.result("analyse", name, json!({})).is_null());
}

#[test]
fn every_kind_of_document_is_still_written() {
    let name = "tour.ctmc";
    let mut editor = editing(name);
    editor.replace(name, "1/100", "1/101");
    editor.status(name);
    editor.save(name);
    editor.status(name);
    editor.change_on_disk("other.ctmc", Some(&sample(name)));
    for (argument, language) in [
        (json!({ "kind": "stateSpace", "chain": 1 }), "ctmc"),
        (json!({ "kind": "quotient", "chain": 0 }), "ctmc"),
        (json!({ "kind": "worstCase", "side": "lower", "envelope": "bisimulation" }), "ctmc"),
        (json!({ "kind": "worstCase", "query": 0, "side": "upper", "envelope": "rates" }), "ctmc"),
        (json!({ "kind": "split", "claim": 1 }), "ctmc"),
        (json!({ "kind": "query", "query": 0, "chain": 1 }), "markdown"),
        (json!({ "kind": "claim", "claim": 0 }), "markdown"),
        (json!({ "kind": "drift" }), "markdown"),
        (json!({ "kind": "compare", "other": editor.uri("other.ctmc") }), "markdown"),
    ] {
        let result = editor.result("documents", name, argument.clone());
        assert_shape(&result, "version:n epsilon:n delta:n documents/0/name:s documents/0/text:s");
        assert_eq!(result["documents"][0]["language"], language, "{argument}");
    }
    let text = "chain M { state a -> a: 1; } chain N = 1.01 * M; compare M ~ N;";
    editor.open("near.ctmc", text);
    let result = editor.result("documents", "near.ctmc", json!({ "kind": "uniformized" }));
    assert_eq!(strings(&result["documents"], "/language"), ["ctmc"]);
}

#[test]
fn every_setting_still_has_its_effect() {
    let (name, mut editor) = ("m.sm", Editor::start());
    let model = "ctmc
//@ query P=? [ F<=9 n=9 ];
const double r = 1/2;
formula below = ((n+1)+1)+1<12;
module m n : [0..9]; [] below -> r : (n'=n+1); [] n>0 -> 1 : (n'=n-1); endmodule
";
    editor.open(name, model);
    let configure = |editor: &mut Editor, name: &str, settings: Value| {
        editor.status(name);
        editor.notify("workspace/didChangeConfiguration", json!({ "settings": settings }));
        // A new version tells the results under these settings from those before.
        editor.splice(name, 0, 0, " ");
    };
    for limit in ["fileSize", "nestingDepth", "formulaSize", "states", "transitions", "iterations"]
    {
        configure(&mut editor, name, json!({ "ctmcLens": { "limits": { limit: 1 } } }));
        assert_has(
            &json!(editor.diagnostics(name)).to_string(),
            &[&format!("ctmcLens.limits.{limit}")],
        );
    }

    editor.open("tour.ctmc", &sample("tour.ctmc"));
    configure(&mut editor, "tour.ctmc", json!({ "limits": { "pairs": 1 } }));
    assert_has(&json!(editor.diagnostics("tour.ctmc")).to_string(), &["ctmcLens.limits.pairs"]);
    editor.notify("textDocument/didClose", editor.document("tour.ctmc"));

    let name = "m.ctmc";
    editor.open(name, "const r = 1/8;\nchain M { state a -> b: r, a: 1; state b {end}; }\nquery P=? [ F<=1 \"end\" ];");
    for (kind, sign) in [("constants", "= 0.125"), ("states", "exit 1.12"), ("sensitivities", "%")]
    {
        for is_on in [true, false] {
            configure(
                &mut editor,
                name,
                json!({ "epsilon": 0.2, "delta": 0.3, "inlayHints": { kind: is_on } }),
            );
            let hints = editor.hints(name);
            assert_eq!(hints.contains(sign), is_on, "{kind}: {hints}");
        }
    }
    let status = editor.status(name);
    assert_eq!([&status["epsilon"], &status["delta"]], [0.2, 0.3]);
}
