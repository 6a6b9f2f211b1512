//! Documents that depend on other files, and documents that are no files.

use serde_json::json;

use super::{Editor, sample, small_gene};
use crate::support::{assert_has, shared};

const PAIR: &str = "chain A { state s -> t: 1; state t {end}; }
chain B = load \"other.ctmc\";
compare A ~ B;
";
const SAME: &str = "chain B { state u -> v: 1; state v {end}; }\n";

impl Editor {
    /// `None` deletes the file.
    pub fn change_on_disk(&mut self, name: &str, text: Option<&str>) {
        let path = self.path(name);
        text.map_or_else(|| std::fs::remove_file(&path), |text| std::fs::write(&path, text))
            .unwrap();
        let change = json!({ "uri": self.uri(name), "type": if text.is_some() { 2 } else { 3 } });
        self.notify("workspace/didChangeWatchedFiles", json!({ "changes": [change] }));
    }
}

#[test]
fn a_loaded_file_is_followed_on_disk_and_in_its_buffer() {
    let (name, other, mut editor) = ("main.ctmc", "other.ctmc", Editor::start());
    editor.open(name, PAIR);
    let mut after = |change: &dyn Fn(&mut Editor)| {
        editor.status(name);
        editor.expect_news(name);
        change(&mut editor);
        editor.codes(name).join(" ")
    };
    assert_eq!(after(&|editor| editor.change_on_disk(other, Some(SAME))), "");
    let faster = SAME.replace('1', "2");
    assert_eq!(after(&|editor| editor.change_on_disk(other, Some(&faster))), "not-bisimilar");
    assert_eq!(after(&|editor| editor.open_unsaved(other, "ctmc", SAME)), "");
    assert_eq!(after(&|editor| editor.replace(other, "{end}", "{stop}")), "not-bisimilar");
    assert_eq!(after(&|editor| editor.replace(other, "{stop}", "{end}")), "");
    let close =
        |editor: &mut Editor| editor.notify("textDocument/didClose", editor.document(other));
    assert_eq!(after(&close), "not-bisimilar");
    assert_eq!(after(&|editor| editor.change_on_disk(other, None)), "bad-file");
}

#[test]
fn a_property_file_finds_a_model_that_comes_later_and_follows_its_saves() {
    let (name, model, mut editor) = ("gene.csl", "gene.sm", Editor::start());
    editor.open(name, &sample(name));
    assert_eq!(editor.status(name)["state"], "blocked");
    editor.expect_news(name);
    editor.open(model, &small_gene());
    let lenses = editor.lenses(name);
    let first = lenses.lines().find(|lens| lens.starts_with("P = ")).unwrap();
    editor.expect_news(name);
    editor.replace(model, "protein>=40", "protein>=0");
    assert!(editor.lenses_now(name).lines().all(|lens| lens != first));
    editor.status(name);
    editor.expect_news(name);
    editor.save(model);
    assert_has(&editor.lenses(name), &["\nP = 1 "]);
}

#[test]
fn unsaved_and_deleted_files_keep_working() {
    let (unsaved, name, mut editor) = ("untitled:Untitled-1", "raid.sm", Editor::start());
    editor.open_unsaved(unsaved, "prism", &sample(name));
    editor.open(name, &sample(name));
    assert_eq!(editor.lenses(unsaved), editor.lenses(name));

    editor.change_on_disk(name, None);
    editor.replace(name, "SPARES = 2", "SPARES = 3");
    editor.status(name);
    editor.expect_news(name);
    editor.command("analyse", json!({ "uri": editor.uri(name) }));
    assert_has(&editor.lenses(name), &["48 states"]);

    editor.replace(name, "endmodule", "");
    assert_eq!(editor.codes(name), ["syntax"]);
    editor.notify("textDocument/didClose", editor.document(name));
    editor.wait_for(|message| message["params"]["diagnostics"] == json!([]));
    assert!(editor.request("textDocument/codeLens", editor.document(name)).is_null());
}

#[test]
fn explicit_files_get_lenses_hovers_and_diagnostics() {
    let Some(shared) = shared() else { return };
    let (name, mut editor) = ("cluster2.drn", Editor::start());
    editor.open(name, &std::fs::read_to_string(shared.join("explicit").join(name)).unwrap());
    assert_has(&editor.lenses(name), &["276 states"]);
    assert_has(&editor.hover(name, "17 !"), &["State 17", "exit rate"]);
    editor.replace(name, "\t\t1 : ", "\t\t999 : ");
    assert_eq!(editor.codes(name), ["out-of-range"]);
}
