//! The language server, through the real binary over standard input and output.

mod editor;
mod features;
mod files;
mod lifecycle;
mod protocol;
mod released;
mod setup;
mod stepper;
mod survival;

use serde_json::{Value, json};

use self::editor::Editor;
use crate::support::example;

/// Explored in a moment, but its probability takes minutes: a stiff chain, and a far horizon.
const SLOW: &str = "ctmc
//@ query P=? [ F<=4000 n=N ];
const N = 3000;
module walk
  n : [0..N];
  [] n<N -> 1000 : (n'=n+1);
  [] n>0 -> 1000 : (n'=n-1);
endmodule
";

fn sample(name: &str) -> String {
    std::fs::read_to_string(example(name)).unwrap()
}

/// The gene example with few states, since its spectral bounds take seconds.
fn small_gene() -> String {
    sample("gene.sm")
        .replace("MAX_MRNA = 8", "MAX_MRNA = 1")
        .replace("PROTEIN = 60", "PROTEIN = 40")
}

/// With one of the examples open.
fn editing(name: &str) -> Editor {
    let mut editor = Editor::start();
    editor.open(name, &sample(name));
    editor.status(name);
    editor
}

fn strings(list: &Value, pointer: &str) -> Vec<String> {
    let items = list.as_array().unwrap_or_else(|| panic!("{list} is no list")).iter();
    items.map(|item| item.pointer(pointer).unwrap().as_str().unwrap().to_owned()).collect()
}

impl Editor {
    fn codes(&mut self, name: &str) -> Vec<String> {
        strings(&self.diagnostics(name).into(), "/code")
    }

    /// As they are now, one to a line.
    fn lenses_now(&mut self, name: &str) -> String {
        strings(&self.request("textDocument/codeLens", self.document(name)), "/command/title")
            .join("\n")
    }

    fn lenses(&mut self, name: &str) -> String {
        self.status(name);
        self.lenses_now(name)
    }

    #[track_caller]
    fn hover(&mut self, name: &str, part: &str) -> String {
        let hover = self.request("textDocument/hover", self.at(name, part));
        hover["contents"]["value"].as_str().unwrap_or_default().to_owned()
    }

    #[track_caller]
    fn actions(&mut self, name: &str, part: &str) -> Value {
        let diagnostics = self.diagnostics(name);
        let mut params = self.at(name, part);
        params["range"] = json!({ "start": params["position"], "end": params["position"] });
        params["context"] = json!({ "diagnostics": diagnostics });
        self.request("textDocument/codeAction", params)
    }

    /// Applies the action whose title starts with `title`.
    #[track_caller]
    fn act(&mut self, name: &str, part: &str, title: &str) {
        let actions = self.actions(name, part);
        let titles = strings(&actions, "/title");
        let chosen = titles.iter().position(|own| own.starts_with(title));
        let chosen = chosen.unwrap_or_else(|| panic!("`{title}` is not in {titles:?}"));
        self.apply(name, &actions[chosen]["edit"]["changes"][self.uri(name)]);
    }

    /// The result of a command that has to succeed.
    #[track_caller]
    fn result(&mut self, command: &str, name: &str, mut argument: Value) -> Value {
        argument["uri"] = json!(self.uri(name));
        let mut reply = self.command(command, argument);
        assert!(reply.get("error").is_none(), "{command}: {reply}");
        reply["result"].take()
    }

    /// The message of a command that has to fail.
    #[track_caller]
    fn refusal(&mut self, command: &str, name: &str, mut argument: Value) -> String {
        argument["uri"] = json!(self.uri(name));
        let reply = self.command(command, argument);
        reply["error"]["message"].as_str().unwrap_or_else(|| panic!("{reply}")).to_owned()
    }

    fn hints(&mut self, name: &str) -> String {
        self.status(name);
        let mut params = self.document(name);
        let [start, end] = [0, 9999].map(|line| json!({ "line": line, "character": 0 }));
        params["range"] = json!({ "start": start, "end": end });
        strings(&self.request("textDocument/inlayHint", params), "/label").join("\n")
    }

    /// The whole reply.
    fn command(&mut self, command: &str, argument: Value) -> Value {
        let params = json!({ "command": format!("ctmc-lens.{command}"), "arguments": [argument] });
        let id = self.ask("workspace/executeCommand", params);
        self.reply(id)
    }
}
