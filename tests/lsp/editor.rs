//! A client that keeps its own copy of each text, as an editor does.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::PathBuf;
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::{Value, json};
use tempfile::TempDir;
use tower_lsp_server::ls_types::Uri;

use crate::support::BINARY;

/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(120);

#[derive(Default)]
struct Buffer {
    text: String,
    version: i32,
    diagnostics: Vec<Value>,
    /// `None` from a change until the server has spoken of it.
    status: Option<Value>,
}

pub struct Editor {
    pub folder: TempDir,
    /// What the server has sent unasked.
    pub heard: Vec<Value>,
    /// The answer to `workspace/configuration`.
    pub configuration: Value,
    /// The server's capabilities.
    pub offered: Value,
    server: Child,
    input: Option<ChildStdin>,
    output: Receiver<Value>,
    buffers: HashMap<String, Buffer>,
    is_utf8: bool,
    last_id: u64,
}

fn read_message(output: &mut impl BufRead) -> Option<Value> {
    let mut lines = output.by_ref().lines().map(Result::unwrap);
    let header: Vec<_> = lines.by_ref().take_while(|line| !line.is_empty()).collect();
    let length = header.first()?.strip_prefix("Content-Length: ").unwrap().parse().unwrap();
    serde_json::from_reader(output.take(length)).ok()
}

impl Editor {
    pub fn start() -> Self {
        Self::start_with(|_| {})
    }

    /// `adjust` changes the parameters of `initialize`.
    pub fn start_with(adjust: impl FnOnce(&mut Value)) -> Self {
        let mut command = Command::new(BINARY);
        command.args(["lsp", "--stdio"]).stdin(Stdio::piped()).stdout(Stdio::piped());
        let folder = tempfile::tempdir().unwrap();
        let mut server = command.current_dir(&folder).spawn().unwrap();
        let (sender, output) = channel();
        let mut reader = BufReader::new(server.stdout.take().unwrap());
        std::thread::spawn(move || {
            std::iter::from_fn(|| read_message(&mut reader)).try_for_each(|one| sender.send(one))
        });
        let mut editor = Self {
            folder,
            heard: Vec::new(),
            configuration: Value::Null,
            offered: Value::Null,
            input: server.stdin.take(),
            server,
            output,
            buffers: HashMap::new(),
            is_utf8: false,
            last_id: 0,
        };
        let mut params = json!({ "capabilities": {
            "experimental": { "ctmcLensStatus": true },
            "window": { "workDoneProgress": true },
            "workspace": { "codeLens": { "refreshSupport": true }, "applyEdit": true },
            "textDocument": {
                "codeAction": { "codeActionLiteralSupport": { "codeActionKind": { "valueSet": [] } } },
                "hover": { "contentFormat": ["markdown", "plaintext"] },
                "publishDiagnostics": { "relatedInformation": true },
            },
        }});
        adjust(&mut params);
        editor.offered = editor.request("initialize", params)["capabilities"].take();
        editor.is_utf8 = editor.offered["positionEncoding"] == "utf-8";
        editor.notify("initialized", json!({}));
        editor
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// A name with a colon is a URI already.
    pub fn uri(&self, name: &str) -> String {
        match name.contains(':') {
            true => name.to_owned(),
            false => Uri::from_file_path(self.path(name)).unwrap().as_str().to_owned(),
        }
    }

    pub fn document(&self, name: &str) -> Value {
        json!({ "textDocument": { "uri": self.uri(name) } })
    }

    fn buffer(&mut self, name: &str) -> &mut Buffer {
        self.buffers.entry(self.uri(name)).or_default()
    }

    pub fn text(&self, name: &str) -> &str {
        &self.buffers[&self.uri(name)].text
    }

    pub fn send_bytes(&mut self, bytes: &[u8]) {
        self.input.as_mut().unwrap().write_all(bytes).unwrap();
    }

    pub fn send_body(&mut self, body: &[u8]) {
        self.send_bytes(
            &[format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat(),
        );
    }

    fn send(&mut self, mut message: Value) {
        message["jsonrpc"] = json!("2.0");
        message.as_object_mut().unwrap().retain(|key, value| key != "params" || !value.is_null());
        self.send_body(message.to_string().as_bytes());
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(json!({ "method": method, "params": params }));
    }

    pub fn ask(&mut self, method: &str, params: Value) -> u64 {
        self.last_id += 1;
        self.send(json!({ "id": self.last_id, "method": method, "params": params }));
        self.last_id
    }

    fn receive(&mut self) -> Value {
        let message = self.output.recv_timeout(PATIENCE).expect("the server is silent or gone");
        let (params, method) = (&message["params"], message["method"].as_str());
        let buffer = params["uri"].as_str().and_then(|uri| self.buffers.get_mut(uri));
        match (method, buffer) {
            (Some("textDocument/publishDiagnostics"), Some(buffer)) => {
                buffer.diagnostics = params["diagnostics"].as_array().unwrap().clone();
            }
            (Some("ctmcLens/status"), Some(buffer)) if params["version"] == buffer.version => {
                buffer.status = Some(params.clone());
            }
            (Some("window/showMessage"), _) => assert_ne!(params["type"], 1, "{params}"),
            (Some("workspace/applyEdit"), _) => {
                for (uri, edits) in params["edit"]["changes"].as_object().unwrap() {
                    if !self.buffers.contains_key(uri) {
                        let text =
                            std::fs::read_to_string(self.path(uri.rsplit('/').next().unwrap()));
                        self.open_unsaved(uri, "", &text.unwrap());
                    }
                    self.apply(uri, edits);
                }
                self.send(json!({ "id": message["id"], "result": { "applied": true } }));
            }
            (Some(method), _) if message.get("id").is_some() => {
                let result =
                    (method == "workspace/configuration").then(|| json!([self.configuration]));
                self.send(json!({ "id": message["id"], "result": result }));
            }
            _ => {}
        }
        self.heard.extend(method.map(|_| message.clone()));
        message
    }

    pub fn wait_for(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        std::iter::repeat_with(|| self.receive()).find(is_wanted).unwrap()
    }

    pub fn reply(&mut self, id: impl Into<Value>) -> Value {
        let id = id.into();
        self.wait_for(|message| message.get("id") == Some(&id) && message.get("method").is_none())
    }

    #[track_caller]
    pub fn request(&mut self, method: &str, params: Value) -> Value {
        let id = self.ask(method, params);
        let mut reply = self.reply(id);
        assert!(reply.get("error").is_none(), "{method}: {reply}");
        reply["result"].take()
    }

    /// Writes the file and opens it.
    pub fn open(&mut self, name: &str, text: &str) {
        std::fs::write(self.path(name), text).unwrap();
        self.open_unsaved(name, "", text);
    }

    pub fn open_unsaved(&mut self, name: &str, language: &str, text: &str) {
        *self.buffer(name) = Buffer { text: text.to_owned(), version: 1, ..Buffer::default() };
        let item =
            json!({ "uri": self.uri(name), "languageId": language, "version": 1, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": item }));
    }

    fn position_at(&self, name: &str, offset: usize) -> Value {
        let before = &self.text(name)[..offset];
        let line = before.rsplit('\n').next().unwrap();
        let character = if self.is_utf8 { line.len() } else { line.encode_utf16().count() };
        json!({ "line": before.matches('\n').count(), "character": character })
    }

    fn offset_at(&self, name: &str, position: &Value) -> usize {
        let text = self.text(name);
        let mut offsets = (0..=text.len()).filter(|&offset| text.is_char_boundary(offset));
        offsets.find(|&offset| self.position_at(name, offset) == *position).unwrap()
    }

    #[track_caller]
    fn find(&self, name: &str, part: &str) -> usize {
        self.text(name).find(part).unwrap_or_else(|| panic!("`{part}` is not in {name}"))
    }

    /// The parameters of a request at the start of `part`.
    #[track_caller]
    pub fn at(&self, name: &str, part: &str) -> Value {
        let mut params = self.document(name);
        params["position"] = self.position_at(name, self.find(name, part));
        params
    }

    pub fn text_in(&self, name: &str, range: &Value) -> &str {
        &self.text(name)[self.offset_at(name, &range["start"])..self.offset_at(name, &range["end"])]
    }

    /// Tells the server of a change that turns the text into `outcome`.
    pub fn change(&mut self, name: &str, change: Value, outcome: String) {
        let buffer = self.buffer(name);
        (buffer.text, buffer.version, buffer.status) = (outcome, buffer.version + 1, None);
        let document = json!({ "version": buffer.version, "uri": self.uri(name) });
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": [change] }),
        );
    }

    pub fn splice(&mut self, name: &str, start: usize, end: usize, new: &str) {
        let range =
            json!({ "start": self.position_at(name, start), "end": self.position_at(name, end) });
        let outcome = [&self.text(name)[..start], new, &self.text(name)[end..]].concat();
        self.change(name, json!({ "range": range, "text": new }), outcome);
    }

    #[track_caller]
    pub fn replace(&mut self, name: &str, old: &str, new: &str) {
        let start = self.find(name, old);
        self.splice(name, start, start + old.len(), new);
    }

    pub fn apply(&mut self, name: &str, edits: &Value) {
        let mut edits: Vec<_> = (edits.as_array().unwrap().iter())
            .map(|edit| {
                (["start", "end"].map(|end| self.offset_at(name, &edit["range"][end])), edit)
            })
            .collect();
        edits.sort_by_key(|(offsets, _)| *offsets);
        for ([start, end], edit) in edits.into_iter().rev() {
            self.splice(name, start, end, edit["newText"].as_str().unwrap());
        }
    }

    pub fn save(&mut self, name: &str) {
        std::fs::write(self.path(name), self.text(name)).unwrap();
        self.expect_news(name);
        self.notify("textDocument/didSave", self.document(name));
    }

    /// For a change elsewhere, which leaves the version as it is.
    pub fn expect_news(&mut self, name: &str) {
        self.buffer(name).status = None;
    }

    pub fn status_when(&mut self, name: &str, is_wanted: impl Fn(&Value) -> bool) -> Value {
        while !self.buffer(name).status.as_ref().is_some_and(&is_wanted) {
            self.receive();
        }
        self.buffer(name).status.clone().unwrap()
    }

    /// Waits until the server has done all that it will for the present text.
    pub fn status(&mut self, name: &str) -> Value {
        self.status_when(name, |status| status["busy"] == false)
    }

    pub fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        self.status(name);
        self.buffer(name).diagnostics.clone()
    }

    /// Ends as a client should, or with `is_polite` false, just closes the pipe.
    pub fn quit(&mut self, is_polite: bool) -> Option<i32> {
        if is_polite {
            self.request("shutdown", Value::Null);
            self.notify("exit", Value::Null);
        } else {
            self.input = None;
        }
        self.exit_status()
    }

    pub fn exit_status(&mut self) -> Option<i32> {
        let end =
            std::iter::repeat_with(|| self.output.recv_timeout(PATIENCE)).find_map(Result::err);
        assert_eq!(
            end,
            Some(std::sync::mpsc::RecvTimeoutError::Disconnected),
            "it is still running"
        );
        self.server.wait().unwrap().code()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        drop(self.server.kill());
        drop(self.server.wait());
    }
}
