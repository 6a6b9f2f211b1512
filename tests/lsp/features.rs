//! Each request, and each command behind a lens.

use serde_json::{Value, json};

use super::{Editor, editing, sample, small_gene, strings};
use crate::support::assert_has;

const TWINS: &str = "tolerance epsilon = 0.01, delta = 0.01;
chain M {
  state a -> x: 1, end: 1;
  state b -> y: 1, end: 1;
  state x -> end: 3;
  state y -> end: 3;
  state end {done} -> a: 1, b: 1;
}
relation R { a ~ b; x ~ y; }
";

#[test]
fn each_quick_fix_mends_its_fault() {
    let cases = [
        ("y -> end: 3", "y -> end: 4", "delta-condition", "x ~ y", "Raise delta to 0.2877"),
        ("y: 1, end: 1", "y: 1.2, end: 0.8", "epsilon-condition", "a ~ b", "Raise epsilon to 0.1"),
        (" x ~ y;", "", "epsilon-condition", "a ~ b", "Add the 1 pair"),
        ("x: 1, end", "x: 1, edn", "undefined", "edn", "Change to `end`"),
        ("a: 1, b: 1", "a: 1, b: 1, elsewhere: 1", "undefined", "elsewhere", "Declare"),
        ("-> a: 1, b: 1", "exit 2 -> a: 1, b: 1", "bad-distribution", "exit", "Normalize"),
    ];
    let (name, mut editor) = ("m.ctmc", Editor::start());
    editor.open(name, TWINS);
    for (old, new, code, place, title) in cases {
        assert_eq!(editor.codes(name), [""; 0]);
        editor.replace(name, old, new);
        assert_eq!(editor.codes(name), [code]);
        editor.act(name, place, title);
        assert_eq!(editor.codes(name), [""; 0], "{}", editor.text(name));
        editor.change(name, json!({ "text": TWINS }), TWINS.to_owned());
    }
}

#[test]
fn actions_write_the_largest_relation_and_a_query() {
    let (name, mut editor) = ("m.ctmc", Editor::start());
    editor.open(name, TWINS);
    editor.act(name, "chain M", "Insert the largest relation (2 pairs)");
    editor.act(name, "done}", "Add a query");
    editor.status(name);
    editor.save(name);
    assert_eq!(strings(&editor.status(name)["claims"], "/verdict"), ["holds", "holds"]);
    assert_has(&editor.lenses(name), &["\nP = "]);
}

#[test]
fn positions_count_in_the_agreed_encoding() {
    let text = "chain Ω { state \"😀\" -> ü: 1; state ü -> \"😀\": 2, üü: 1; }\r\n";
    for (encodings, column) in [(json!(["utf-16"]), 50), (json!(["utf-16", "utf-8"]), 57)] {
        let mut editor = Editor::start_with(|params| {
            params["capabilities"]["general"] = json!({ "positionEncodings": encodings });
        });
        let name = "modèle 1.CTMC";
        editor.open(name, text);
        let range = editor.diagnostics(name)[0]["range"].clone();
        assert_eq!(
            (editor.text_in(name, &range), &range["start"]["character"]),
            ("üü", &json!(column))
        );
        editor.replace(name, "üü", "ü");
        editor.replace(name, ": 2", ": 4");
        editor.status(name);
        assert_has(&editor.hover(name, "ü -> "), &["State ü", "exit rate 5"]);
    }
}

#[test]
fn names_lead_from_a_property_file_into_its_model() {
    let (model, properties) = ("gene.sm", "gene.csl");
    let mut editor = Editor::start();
    editor.open(model, &small_gene());
    editor.open(properties, &sample(properties));
    let at = editor.at(properties, "MAX_MRNA U");
    let definition = editor.request("textDocument/definition", at.clone());
    assert_eq!(definition["uri"], editor.uri(model));
    assert_eq!(definition["range"]["start"], editor.at(model, "MAX_MRNA = ")["position"]);

    let mut params = at.clone();
    params["context"] = json!({ "includeDeclaration": true });
    assert_eq!(strings(&editor.request("textDocument/references", params), "/uri").len(), 4);
    let highlights = editor.request("textDocument/documentHighlight", editor.at(model, "MAX_MRNA"));
    assert_eq!(highlights.as_array().unwrap().len(), 3);

    let mut params = at;
    params["newName"] = json!("protein");
    let id = editor.ask("textDocument/rename", params.clone());
    assert_has(editor.reply(id)["error"]["message"].as_str().unwrap(), &["protein"]);
    params["newName"] = json!("ROOM");
    let changes = editor.request("textDocument/rename", params)["changes"].take();
    for name in [model, properties] {
        let renamed = editor.text(name).replace("MAX_MRNA", "ROOM");
        editor.apply(name, &changes[editor.uri(name)]);
        assert_eq!(editor.text(name), renamed);
    }
    assert_eq!(editor.codes(properties), [""; 0]);
}

#[test]
fn structure_completion_and_formatting() {
    let (name, mut editor) = ("m.ctmc", Editor::start());
    editor.open(name, TWINS);
    let outline = editor.request("textDocument/documentSymbol", editor.document(name));
    assert_eq!(strings(&outline, "/name"), ["M", "a", "b", "x", "y", "end", "R"]);
    let folds = editor.request("textDocument/foldingRange", editor.document(name));
    assert_eq!(folds[0]["startLine"], 1);
    let tokens = editor.request("textDocument/semanticTokens/full", editor.document(name));
    assert_eq!(tokens["data"].as_array().unwrap()[..3], [0, 0, "tolerance".len()]);
    let completions = editor.request("textDocument/completion", editor.at(name, "x: 1"));
    assert_has(&strings(&completions["items"], "/label").join(" "), &["end", "y"]);

    editor.replace(name, "  state x -> end: 3;", "state x->end:3 ; // fast");
    let mut params = editor.document(name);
    params["options"] = json!({ "tabSize": 2, "insertSpaces": true });
    let edits = editor.request("textDocument/formatting", params);
    editor.apply(name, &edits);
    assert_has(editor.text(name), &["\n  state x -> end: 3; // fast\n"]);
}

#[test]
fn hovers_and_hints_tell_of_states_pairs_and_rates() {
    let name = "tour.ctmc";
    let mut editor = editing(name);
    let state = [
        "exit rate 0.5 · labels: up\n",
        "| down     | 0.02 ",
        "Bisimilar to Built.worn (rate gap 0.0192)",
        "they form a class",
        "Nearest that is not bisimilar",
        "from here: P = 0.02384 · bisimilar chains: ",
    ];
    assert_has(&editor.hover(name, "worn {up}"), &state);
    assert_has(
        &editor.hover(name, "~ Built.worn"),
        &["weight function", "0.001407", "τ = 0.05211"],
    );
    assert_has(&editor.hover(name, "P=?"), &["uniformization bound", "spectral", "to stay within"]);

    let mut params = editor.document(name);
    let [start, end] =
        ["state worn", "state down"].map(|part| editor.at(name, part)["position"].take());
    params["range"] = json!({ "start": start, "end": end });
    let hints = strings(&editor.request("textDocument/inlayHint", params), "/label");
    assert_eq!(
        hints,
        ["p 0.98 · P −0.87%", "p 0.02 · P +0.98%", "exit 0.5 · class with Built.worn"]
    );

    let name = "raid.sm";
    let mut editor = editing(name);
    assert_has(&editor.hover(name, "disk_fail ="), &["disk_fail = 1e-5", "+2.19%"]);
    assert_has(&editor.hover(name, "missing :"), &["0 … 3"]);
    assert_has(&editor.hover(name, "lost\" ="), &["9 states · 6 strong classes · exit rates"]);
    assert_has(&editor.hover(name, "[] missing=0"), &["holds in 9 states"]);
    assert_has(&editor.hover(name, "ctmc"), &["36 states", "State s0"]);
}

#[test]
fn an_envelope_says_when_it_is_about_the_chain_after_elimination() {
    let (name, mut editor) = ("m.ctmc", Editor::start());
    editor.open(name, &sample("paper/correction_rewards.ctmc"));
    for shown in [editor.lenses(name), editor.hover(name, "s reward")] {
        assert_has(&shown, &["after eliminating zero rewards: 0.6257 … 0.6322"]);
    }
}

#[test]
fn a_name_stays_text_in_markdown() {
    let (name, mut editor) = ("m.ctmc", Editor::start());
    editor.open(name, "chain M { state a -> \"![x](y) <b>|\": 1; state \"![x](y) <b>|\"; }");
    editor.status(name);
    assert_has(&editor.hover(name, "a ->"), &[r"| ![x]\(y) \<b>\| |"]);
}

#[test]
fn every_lens_and_action_does_something() {
    for (name, more) in [("tour.ctmc", ""), ("raid.sm", "//@ query S=? [ \"lost\" ];\n")] {
        let mut editor = Editor::start();
        editor.open(name, &(sample(name) + more));
        editor.replace(name, "1/100", "1/101");
        editor.status(name);
        editor.save(name);
        assert_has(&editor.lenses(name), &["since the last save"]);
        let lenses = editor.request("textDocument/codeLens", editor.document(name));
        let actions = editor.actions(name, "P=?");
        let offers =
            [lenses, actions].into_iter().flat_map(|list| list.as_array().unwrap().clone());
        for (index, offer) in offers.filter(|offer| offer.get("command").is_some()).enumerate() {
            let client_command = offer["command"]["command"].as_str().unwrap();
            let (command, key) = match client_command.strip_prefix("ctmcLens.").unwrap_or_default()
            {
                "showGraph" => ("graph", "nodes"),
                "showPlot" => ("plot", "figure/charts"),
                "showDocuments" => ("documents", "documents"),
                "showProperties" => ("properties", "rows"),
                "showStepper" => ("step", "steps"),
                "followQuery" => continue,
                _ => panic!("{offer}"),
            };
            let reply = editor.command(command, offer["command"]["arguments"][0].clone());
            let first = reply.pointer(&format!("/result/{key}/0")).unwrap_or(&Value::Null);
            assert!(first.is_object(), "{offer}: {reply}");
            if first["language"] == "ctmc" {
                let uri = format!("untitled:{index}");
                editor.open_unsaved(&uri, "ctmc", first["text"].as_str().unwrap());
                let errors =
                    editor.diagnostics(&uri).into_iter().filter(|one| one["severity"] == 1);
                assert_eq!(errors.collect::<Vec<_>>(), [Value::Null; 0], "{offer}");
            }
        }
    }
}

#[test]
fn a_picture_takes_another_tolerance_and_leads_back_to_the_text() {
    let name = "tour.ctmc";
    let mut editor = editing(name);
    let uri = editor.uri(name);
    let graph = editor.command("graph", json!({ "uri": uri }))["result"].take();
    assert_eq!(strings(&graph["pairs"], "/kind"), ["bisimilar"; 3]);
    assert_eq!(editor.text_in(name, &graph["nodes"][1]["location"]["range"]), "worn");
    let tight = editor.command("graph", json!({ "uri": uri, "delta": 0 }))["result"].take();
    assert!(strings(&tight["pairs"], "/kind").contains(&"violating".to_owned()), "{tight}");
    assert_eq!(editor.status(name)["state"], "current");

    for (command, argument, cause) in [
        ("plot", json!({ "uri": uri, "epsilon": -1 }), "epsilon"),
        ("plot", json!({ "uri": uri, "query": 7 }), "query"),
        ("documents", json!({ "uri": uri, "kind": "poem" }), "poem"),
        ("graph", json!({ "uri": "file:///closed.ctmc" }), "not open"),
        ("dance", json!({ "uri": uri }), "no command"),
    ] {
        assert_has(&editor.command(command, argument)["error"].to_string(), &[cause]);
    }
}
