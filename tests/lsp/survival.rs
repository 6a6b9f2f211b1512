//! The server stays up, and stays right, whatever its client sends.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use super::{Editor, SLOW, editing, sample};
use crate::support::assert_has;

#[test]
fn a_malformed_message_gets_an_error_and_the_next_one_an_answer() {
    let name = "tour.ctmc";
    let mut editor = editing(name);
    let lenses = editor.lenses(name);
    let cases: [(&[u8], Value, i32); 6] = [
        (b"{ not json", Value::Null, -32700),
        (b"\xff\xfe", Value::Null, -32700),
        (b"[1, 2]", Value::Null, -32600),
        (br#"{"jsonrpc":"2.0","id":"a","method":7}"#, json!("a"), -32600),
        (br#"{"jsonrpc":"2.0","id":"b","method":"no/such"}"#, json!("b"), -32601),
        (
            br#"{"jsonrpc":"2.0","id":"c","method":"textDocument/hover","params":{}}"#,
            json!("c"),
            -32602,
        ),
    ];
    for (body, id, code) in cases {
        editor.send_body(body);
        assert_eq!(editor.reply(id)["error"]["code"], code);
    }
    for header in
        ["stray text", "Content-Length: many\r\n\r\n", "Content-Length: 99999999999\r\n\r\n"]
    {
        editor.send_bytes(header.as_bytes());
        assert_eq!(editor.lenses(name), lenses);
    }
    editor.notify("textDocument/didChange", json!({ "textDocument": 3 }));
    editor.send_body(br#"{"jsonrpc":"2.0","id":4711,"result":null}"#);
    assert_eq!(editor.lenses(name), lenses);
}

#[test]
fn a_place_outside_the_text_means_its_end() {
    let (name, mut editor) = ("m.ctmc", Editor::start());
    editor.open(name, "chain M {\n  state a -> a: 2");
    let [start, end] = [(1, 500), (90, 0)]
        .map(|(line, character)| json!({ "line": line, "character": character }));
    let change = json!({ "range": { "start": start, "end": end }, "text": "5; }" });
    editor.change(name, change, format!("{}5; }}", editor.text(name)));
    assert_eq!(editor.codes(name), [""; 0]);
    assert_has(&editor.hover(name, "a ->"), &["exit rate 25"]);
    let mut params = editor.document(name);
    params["position"] = end;
    assert!(editor.request("textDocument/definition", params).is_null());
}

#[test]
fn after_a_storm_it_shows_what_a_fresh_start_does() {
    const PIECES: [&str; 10] = ["", "1", "0", ";", " ", "\n", "é😀", "//", "\"", "}"];
    const REQUESTS: [&str; 4] = ["hover", "completion", "codeLens", "semanticTokens/full"];
    let names = ["tour.ctmc", "raid.sm"];
    let (mut random, mut editor) = (ChaCha8Rng::seed_from_u64(7), Editor::start());
    names.iter().for_each(|name| editor.open(name, &sample(name)));
    for round in 0..400 {
        let name = *names.choose(&mut random).unwrap();
        let text = editor.text(name).to_owned();
        let start = text.floor_char_boundary(random.random_range(0..text.len()));
        let end = text.ceil_char_boundary((start + random.random_range(0..4)).min(text.len()));
        let piece = PIECES.choose(&mut random).unwrap();
        editor.splice(name, start, end, piece);
        let method = format!("textDocument/{}", REQUESTS.choose(&mut random).unwrap());
        let id = editor.ask(&method, editor.at(name, &editor.text(name)[start..]));
        match random.random_range(0..4) {
            0 => editor.save(name),
            1 => editor.notify("$/cancelRequest", json!({ "id": id })),
            2 => editor.notify(
                "window/workDoneProgress/cancel",
                json!({ "token": format!("ctmc-lens/{round}") }),
            ),
            _ => {}
        }
        // A text that stays broken would leave nothing to analyse.
        editor.splice(name, start, start + piece.len(), &text[start..end]);
    }
    editor.replace("tour.ctmc", "0.0105", "0.02");
    editor.replace("raid.sm", "within 0.001", "within 1e-6");
    let mut fresh = Editor::start();
    for name in names {
        editor.status(name);
        editor.save(name);
        fresh.open(name, editor.text(name));
        let [stormed, calm] = [&mut editor, &mut fresh].map(|editor| {
            let diagnostics =
                json!(editor.diagnostics(name)).to_string().replace(&editor.uri(name), name);
            let lenses = editor.lenses(name);
            let lenses = lenses.lines().filter(|lens| !lens.starts_with("since the last save"));
            (diagnostics, lenses.collect::<Vec<_>>().join("\n"))
        });
        assert_ne!(calm.0, "[]");
        assert_eq!(stormed, calm);
    }
}

#[test]
fn it_ends_in_the_middle_of_an_analysis() {
    for (is_polite, status) in [(true, 0), (false, 1)] {
        let mut editor = Editor::start();
        editor.open("slow.sm", SLOW);
        editor.status_when("slow.sm", |status| status["busy"] == true);
        assert_eq!(editor.quit(is_polite), Some(status));
    }
}

#[cfg(unix)]
#[test]
fn it_ends_with_its_client_even_if_the_pipes_stay_open() {
    use std::process::{Command, Stdio};

    let mut client = Command::new("cat").stdin(Stdio::piped()).spawn().unwrap();
    let mut editor = Editor::start_with(|params| params["processId"] = json!(client.id()));
    client.wait().unwrap();
    assert_eq!(editor.exit_status(), Some(1));
}

#[test]
fn a_model_that_passes_the_limit_on_memory_costs_only_itself() {
    let mut editor = Editor::start_with(|params| {
        params["initializationOptions"] = json!({ "limits": { "memory": "30M" } });
    });
    let wide = "ctmc module m x : [0..999]; y : [0..999];
        [] x<999 -> 1 : (x'=x+1); [] y<999 -> 1 : (y'=y+1); endmodule";
    editor.open("wide.sm", wide);
    assert_has(
        &json!(editor.diagnostics("wide.sm")).to_string(),
        &["too-large", "ctmcLens.limits.memory"],
    );
    editor.open("raid.sm", &sample("raid.sm"));
    assert_has(&editor.lenses("raid.sm"), &["36 states", "P = 8.47e-4"]);
}

#[test]
fn names_alone_can_change_a_verdict() {
    let chain = |name: &str, prefix: &str| {
        let states: Vec<_> = (0..11).map(|index| format!("{prefix}{index}")).collect();
        let declared: String = (states.iter().enumerate())
            .map(|(index, state)| format!("  state {state} -> end: {};\n", 1 << index))
            .collect();
        format!(
            "chain {name} {{\n  init {};\n{declared}  state end {{done}};\n}}\n",
            states.join(", ")
        )
    };
    let text = |prefix| format!("{}{}compare M ~ N;\n", chain("M", "a"), chain("N", prefix));
    let (name, mut editor, mut fresh) = ("m.ctmc", Editor::start(), Editor::start());
    editor.open(name, &text("b"));
    assert_eq!(editor.status(name)["claims"][0]["verdict"], "undecided");
    editor.change(name, json!({ "text": text("a") }), text("a"));
    editor.status(name);
    editor.save(name);
    fresh.open(name, &text("a"));
    for editor in [&mut editor, &mut fresh] {
        assert_eq!(editor.status(name)["claims"][0]["verdict"], "holds");
    }
}
