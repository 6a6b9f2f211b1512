//! What the specification asks of a server, and what real clients do beside it.

use serde_json::{Value, json};

use super::{Editor, strings};
use crate::support::assert_has;

const PAIR: &str = "const r = 1;
chain M { state a {up} -> b: r; state b -> a: 1.2; state c {up} -> b: 1.4; }
relation R { a ~ c; }
query P=? [ F<=1 \"up\" ];
";

#[test]
fn an_address_is_taken_and_given_back_as_the_client_spells_it() {
    let mut editor = Editor::start();
    for name in ["run [1]", "modèle é", "50% sure", "a#b", "what?", "{x}|^\"y\""] {
        std::fs::create_dir(editor.path(name)).unwrap();
        std::fs::write(editor.path(name).join("m.ctmc"), PAIR).unwrap();
        let uri = format!("file://{}/{name}/main.ctmc", editor.folder.path().display());
        editor.open_unsaved(
            &uri,
            "ctmc",
            "chain L = load \"m.ctmc\";\nchain K = 2 * L;\ncompare L ~ K;",
        );
        assert_eq!(editor.codes(&uri), ["not-bisimilar"], "{name}");
        assert_has(&editor.lenses(&uri), &["3 states"]);
        let lenses = editor.request("textDocument/codeLens", editor.document(&uri));
        let argument = &lenses[0]["command"]["arguments"][0];
        assert_eq!(argument["uri"], uri);
        assert_eq!(editor.command("graph", argument.clone())["result"]["states"], 6);
        let mut params = editor.at(&uri, "K =");
        params["newName"] = json!("Twice");
        let changes = editor.request("textDocument/rename", params)["changes"].take();
        assert_eq!(changes[&uri].as_array().map(Vec::len), Some(2), "{changes}");
    }
}

#[test]
fn the_settings_of_others_leave_ours_alone() {
    for can_be_asked in [false, true] {
        let (name, mut editor) = (
            "m.ctmc",
            Editor::start_with(|params| {
                params["initializationOptions"] = json!({ "delta": 0.5 });
                params["capabilities"]["workspace"]["configuration"] = json!(can_be_asked);
            }),
        );
        editor.open(name, PAIR);
        for settings in [json!({ "python": { "delta": 0.1 } }), json!({}), json!([]), Value::Null] {
            editor.notify("workspace/didChangeConfiguration", json!({ "settings": settings }));
            editor.status(name);
            editor.replace(name, "chain", " chain");
            assert_eq!(editor.status(name)["delta"], 0.5, "after {settings}");
        }
        editor
            .notify("workspace/didChangeConfiguration", json!({ "settings": { "ctmcLens": {} } }));
        editor.status_when(name, |status| status["delta"] == 0.05);
    }
}

#[test]
fn every_request_gets_its_reply() {
    let mut editor = Editor::start();
    for method in ["$/unknown", "$/cancelRequest", "$/setTrace", "unknown"] {
        let id = editor.ask(method, json!({ "id": 0, "value": "off" }));
        assert_eq!(editor.reply(id)["error"]["code"], -32601, "{method}");
    }
    editor.notify("$/unknown", json!({}));
    editor.send_body(br#"{"jsonrpc":"2.0","id":"end","method":"shutdown","params":null}"#);
    let reply = editor.wait_for(|message| message.get("method").is_none());
    assert_eq!(reply, json!({ "jsonrpc": "2.0", "id": "end", "result": null }));
    let id = editor.ask("textDocument/codeLens", editor.document("m.ctmc"));
    assert_eq!(editor.reply(id)["error"]["code"], -32600);
    editor.send_body(br#"{"jsonrpc":"2.0","method":"exit","params":{}}"#);
    assert_eq!(editor.exit_status(), Some(0));
}

fn offering(workspace: Value, documents: Value) -> Editor {
    let mut editor = Editor::start_with(|params| {
        params["capabilities"] = json!({
            "experimental": { "ctmcLensStatus": true },
            "workspace": workspace,
            "textDocument": documents,
        });
    });
    editor.open("m.ctmc", PAIR);
    editor
}

/// The largest kind of completion, and of symbol.
fn largest_kinds(editor: &mut Editor) -> [u64; 2] {
    let completions = editor.request("textDocument/completion", editor.at("m.ctmc", "b: r"));
    let symbols = editor.request("textDocument/documentSymbol", editor.document("m.ctmc"));
    [&completions["items"], &symbols].map(|items| {
        items.as_array().unwrap().iter().map(|item| item["kind"].as_u64().unwrap()).max().unwrap()
    })
}

#[test]
fn a_client_gets_nothing_that_it_did_not_offer() {
    let (name, mut editor) = ("m.ctmc", offering(json!({}), json!({})));
    assert_eq!(
        [&editor.offered["codeActionProvider"], &editor.offered["renameProvider"]],
        [true; 2]
    );
    assert!(largest_kinds(&mut editor).iter().all(|&kind| kind <= 18));
    assert!(editor.diagnostics(name)[0].get("relatedInformation").is_none());
    let hover = editor.request("textDocument/hover", editor.at(name, "a {up}"));
    assert_eq!(hover["contents"]["kind"], "plaintext");
    let commands = strings(&editor.actions(name, "a ~ c"), "/command");
    assert!(!commands.is_empty() && !commands.contains(&"ctmc-lens.applyEdit".to_owned()));
    let written = editor.result("writeTolerance", name, json!({ "delta": 0.5 }));
    assert_eq!((&written["applied"], written["edit"].is_object()), (&json!(false), true));
    assert!(editor.heard.iter().all(|message| message.get("id").is_none()), "{:?}", editor.heard);
}

#[test]
fn a_client_gets_what_it_did_offer() {
    let all: Vec<u32> = (1..=25).collect();
    let documents = json!({
        "completion": { "completionItemKind": { "valueSet": all } },
        "documentSymbol": { "symbolKind": { "valueSet": all } },
        "foldingRange": { "rangeLimit": 1 },
        "rename": { "prepareSupport": true },
    });
    let (name, mut editor) = ("m.ctmc", offering(json!({ "applyEdit": true }), documents));
    assert!(largest_kinds(&mut editor).iter().all(|&kind| kind > 18));
    assert_eq!(editor.offered["renameProvider"]["prepareProvider"], true);

    // Without literals, a fix is a command, and is good only for the text that it was made for.
    let fix = editor.actions(name, "a ~ c")[0].take();
    assert_eq!(fix["command"], "ctmc-lens.applyEdit");
    editor.result("applyEdit", name, fix["arguments"][0].clone());
    assert_eq!(editor.codes(name), [""; 0]);
    assert_has(&editor.refusal("applyEdit", name, fix["arguments"][0].clone()), &["has changed"]);

    editor.replace(name, "M { ", "M {\n\n");
    editor.replace(name, "R { ", "R {\n\n");
    let folds = editor.request("textDocument/foldingRange", editor.document(name));
    assert_eq!(folds.as_array().unwrap().len(), 1);
}
