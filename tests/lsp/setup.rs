//! A model and its property files as one thing, and what the user gives them.

use serde_json::{Value, json};

use super::{Editor, strings};
use crate::support::assert_has;

const MODEL: &str = "ctmc
const int N;
const double fail = 0.1;
const double repair = 2;
module m
  n : [0..N] init N;
  [] n>0 -> fail : (n'=n-1);
  [] n<N -> repair : (n'=n+1);
endmodule
";
const SOON: &str = "const double T;\n\"soon\": P=? [ F<=T n=0 ];\n";
const DOWN: &str = "\"down\": S=? [ n=0 ];\n";

/// Only the model is open.
fn family(remembered: impl FnOnce(&Editor) -> Value) -> Editor {
    let mut before = Editor::start();
    let remembered = remembered(&before);
    let mut editor = Editor::start_with(|params| {
        params["initializationOptions"] = json!({ "remembered": remembered });
    });
    std::mem::swap(&mut editor.folder, &mut before.folder);
    for (name, text) in [("soon.csl", SOON), ("down.csl", DOWN)] {
        std::fs::write(editor.path(name), text).unwrap();
    }
    editor.open("m.sm", MODEL);
    editor.status("m.sm");
    editor
}

fn given() -> Editor {
    family(|editor| {
        let model = editor.folder.path().canonicalize().unwrap().join("m.sm");
        json!({ model.to_str().unwrap(): { "constants": { "N": "1", "T": "10" } }, "other": 7 })
    })
}

impl Editor {
    /// Runs a command that has the server remember something, and waits for what follows.
    fn remember(&mut self, command: &str, name: &str, argument: Value) -> Value {
        self.status(name);
        self.expect_news(name);
        self.result(command, name, argument)["remembered"].take()
    }

    fn values(&mut self, name: &str) -> Vec<String> {
        strings(&self.result("properties", name, json!({}))["rows"], "/value")
    }
}

#[test]
fn all_constants_are_asked_for_at_once_and_remembered() {
    let (name, mut editor) = ("m.sm", family(|_| Value::Null));
    assert_has(&editor.lenses(name), &["N and T have no values yet · Give them"]);
    let setup = editor.result("setup", name, json!({}));
    assert_eq!(strings(&setup["constants"], "/type"), ["int", "double"]);
    for (constants, cause) in [
        ("N=1.5", "`N` must be a whole number"),
        ("T=true", "`T` must be a number"),
        ("T=0,5", "a point for decimals"),
        ("N=1, N=2", "twice"),
        ("fail=1", "`fail` is no constant that lacks a value"),
    ] {
        assert_has(
            &editor.refusal("giveConstants", name, json!({ "constants": constants })),
            &[cause],
        );
    }
    assert!(
        editor
            .result("giveConstants", name, json!({ "constants": "N=7", "check": true }))
            .is_null()
    );

    editor.remember("giveConstants", name, json!({ "constants": "N=2, T=" }));
    assert_has(&editor.lenses(name), &["N = 2, as remembered · T has no value yet", "3 states"]);
    let stored =
        editor.remember("giveConstants", name, json!({ "constants": "N=1, T=min(10,20)" }));
    let stored = stored.as_object().unwrap().values().next().unwrap();
    assert_eq!(*stored, json!({ "constants": { "N": "1", "T": "min(10,20)" } }));
    assert_eq!(editor.text(name), MODEL);

    editor.open("soon.csl", SOON);
    assert_has(&editor.lenses("soon.csl"), &["as remembered · Change", "P = 0.632"]);
    editor.replace("soon.csl", "T;", "T = 20;");
    editor.status("soon.csl");
    editor.save("soon.csl");
    assert_has(&editor.lenses("soon.csl"), &["N = 1, as remembered", "P = 0.865"]);
}

#[test]
fn constants_are_written_where_they_are_declared() {
    let (name, mut editor) = ("m.sm", family(|_| Value::Null));
    editor.result("giveConstants", name, json!({ "constants": "N=1, T=20/2", "write": true }));
    assert_has(editor.text(name), &["const int N;\n//@ const N = 1;\n"]);
    assert_has(editor.text("soon.csl"), &["const double T;\n//@ const T = 20/2;\n"]);
    assert_has(&editor.values(name).join(" "), &["0.0476", "0.632"]);
    assert!(!editor.lenses(name).contains("no value"));
}

#[test]
fn a_model_follows_its_property_files_on_disk_and_in_their_buffers() {
    let (name, mut editor) = ("m.sm", given());
    let table = editor.result("properties", name, json!({}));
    assert_eq!(
        strings(&table["rows"], "/location/uri"),
        ["down.csl", "soon.csl"].map(|file| editor.uri(file))
    );
    assert_has(table["csv"].as_str().unwrap(), &["down", "0.0476", "soon", "0.632"]);

    let mut after = |change: &dyn Fn(&mut Editor)| {
        editor.status(name);
        editor.expect_news(name);
        change(&mut editor);
        editor.status(name);
        editor.values(name).join(" ")
    };
    assert_has(&after(&|editor| editor.change_on_disk("up.csl", Some("S=? [ n=1 ]"))), &["0.952"]);
    after(&|editor| editor.open("soon.csl", SOON));
    assert_has(&after(&|editor| editor.replace("soon.csl", "<=T", "<=2*T")), &["0.86"]);
    assert!(!after(&|editor| editor.change_on_disk("down.csl", None)).contains("0.0476"));
    assert_eq!(editor.values("soon.csl"), editor.values(name));
}

#[test]
fn hints_drift_and_comparisons_draw_on_the_property_files() {
    let (name, mut editor) = ("m.sm", given());
    let queries = editor.result("setup", name, json!({}))["queries"].take();
    assert_eq!(queries, json!(["\"down\": S=? [ n=0 ]", "\"soon\": P=? [ F<=T n=0 ]"]));
    // The long-run share moves by 20/21 of a rate's change, and the probability by 1/(e − 1).
    assert_has(&editor.hints(name), &["+0.95%"]);
    editor.remember("follow", name, json!({ "query": 1 }));
    assert_has(&editor.hints(name), &["+0.58%"]);

    let compared =
        editor.result("documents", name, json!({ "kind": "compare", "constants": "fail=0.2" }));
    assert_has(compared["documents"][0]["text"].as_str().unwrap(), &["0.8647", "0.6321"]);

    editor.replace(name, "0.1", "0.2");
    editor.status(name);
    editor.save(name);
    let lenses = editor.lenses(name);
    assert_has(
        lenses.lines().find(|lens| lens.contains("since the last save")).unwrap(),
        &["soon"],
    );
    editor.remember("giveConstants", name, json!({ "constants": "N=2, T=10" }));
    assert!(!editor.lenses(name).contains("since the last save"));
}

#[test]
fn a_lens_offers_the_choice_among_several_models() {
    let (name, mut editor) = ("down.csl", given());
    editor.change_on_disk(
        "twice.sm",
        Some(&MODEL.replace("int N;", "int N = 1;").replace("0.1", "2")),
    );
    editor.open(name, DOWN);
    assert_eq!(editor.lenses(name).lines().next(), Some("2 models in this folder · Choose one"));
    assert_has(&editor.refusal("chooseModel", name, json!({ "model": "../x.sm" })), &["not among"]);
    editor.remember("chooseModel", name, json!({ "model": "twice.sm" }));
    assert_has(&editor.lenses(name), &["on twice.sm, as remembered", "= 0.5"]);

    editor.expect_news(name);
    editor.change_on_disk(
        "twice.sm",
        Some(&MODEL.replace("int N;", "int N = 1;").replace("0.1", "6")),
    );
    assert_has(&editor.lenses(name), &["= 0.75"]);
    editor.result("chooseModel", name, json!({ "model": "m.sm", "write": true }));
    editor.status(name);
    editor.save(name);
    assert!(editor.text(name).starts_with("//@ model \"m.sm\";\n"));
    assert_has(&editor.lenses(name), &["= 0.0476"]);
}

#[test]
fn the_sliders_are_written_to_the_file() {
    let (name, mut editor) = ("m.sm", given());
    editor.result("writeTolerance", name, json!({ "epsilon": 0.002, "delta": 0.3 }));
    assert_has(editor.text(name), &["//@ tolerance epsilon = 0.002, delta = 0.3;"]);
    assert_eq!(editor.status(name)["delta"], 0.3);
}
