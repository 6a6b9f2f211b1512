//! From opening to exit: what is shown when, and that nothing stale looks current.

use serde_json::json;

use super::{Editor, SLOW, editing, sample};
use crate::support::{assert_has, shared};

#[test]
fn open_edit_hover_lens_save_and_exit() {
    let name = "raid.sm";
    let mut editor = editing(name);
    assert_eq!(editor.status(name)["state"], "current");
    assert_has(&editor.lenses(name), &["36 states · 33 strong classes", "\nP = 8.47e-4 · "]);
    assert_has(&editor.hover(name, "healthy"), &["exit rate 1.6e-4", "from here: P = 8.472e-4"]);

    editor.replace(name, "1/100000", "1/50000");
    assert_eq!(editor.status(name)["state"], "stale");
    let lenses = editor.lenses(name);
    assert_has(&lenses, &["stale, save to update · was P = 8.47e-4"]);
    assert!(
        lenses.lines().all(|lens| lens.starts_with("stale") || !lens.contains(char::is_numeric)),
        "{lenses}"
    );
    assert!(!editor.hover(name, "healthy").contains("8.472e-4"));

    editor.save(name);
    let lenses = editor.lenses(name);
    assert_has(&lenses, &["\nP = 0.00408 · ", "since the last save: P +381% · ε = "]);
    assert!(!lenses.contains("stale"), "{lenses}");
    assert_has(&editor.hover(name, "healthy"), &["exit rate 2.8e-4"]);
    assert!(editor.heard.iter().any(|message| message["method"] == "workspace/codeLens/refresh"));
    assert_eq!(editor.quit(true), Some(0));
    assert_eq!(editor.folder.path().read_dir().unwrap().count(), 1, "it wrote a file");
}

#[test]
fn a_client_that_cannot_refresh_gets_finished_lenses() {
    let name = "m.sm";
    let mut editor = Editor::start_with(|params| params["capabilities"] = json!({}));
    editor.open(name, "ctmc module m x : bool; [] !x -> 1 : (x'=true); endmodule");
    assert_has(
        &editor.lenses_now(name),
        &["2 states · 1 dead end · 1 strong class · 1 bisimilar pair"],
    );
}

#[test]
fn a_comment_or_an_undone_edit_leaves_results_current() {
    let name = "raid.sm";
    let mut editor = editing(name);
    let before = editor.lenses(name);
    editor.replace(name, "module array", "// The disks.\nmodule   array");
    assert_eq!(editor.status_when(name, |_| true)["state"], "current");
    editor.replace(name, "DISKS = 12", "DISKS = 13");
    assert_eq!(editor.status(name)["state"], "stale");
    editor.replace(name, "DISKS = 13", "DISKS = 12");
    assert_eq!(editor.lenses(name), before);
}

#[test]
fn claims_follow_typing() {
    let name = "tour.ctmc";
    let mut editor = editing(name);
    let verdicts = |editor: &mut Editor| super::strings(&editor.status(name)["claims"], "/verdict");
    assert_eq!(verdicts(&mut editor), ["holds", "holds"]);
    editor.replace(name, "1/97", "1/80");
    assert_eq!(verdicts(&mut editor), ["fails", "fails"]);
    let diagnostics = editor.diagnostics(name);
    let broken = diagnostics.iter().find(|found| found["code"] == "delta-condition").unwrap();
    assert_eq!(editor.text_in(name, &broken["range"]), "Spec.ok ~ Built.ok");
    assert_eq!(broken["relatedInformation"].as_array().unwrap().len(), 2);
    editor.replace(name, "1/80", "1/98");
    assert_eq!((verdicts(&mut editor), editor.codes(name)), (vec!["holds".to_owned(); 2], vec![]));
}

#[test]
fn a_half_typed_line_marks_old_results_and_a_mended_one_brings_them_back() {
    let name = "tour.ctmc";
    let mut editor = editing(name);
    let before = editor.lenses(name);
    editor.replace(name, "worn: 1/100;", "worn: 1/;");
    assert_eq!(
        (editor.codes(name), &editor.status(name)["state"]),
        (vec!["syntax".to_owned()], &json!("blocked"))
    );
    assert_has(&editor.lenses(name), &["stale · was Spec: P = 0.00431"]);
    editor.replace(name, "worn: 1/;", "worn: 1/100;");
    assert_eq!(editor.lenses(name), before);
}

#[test]
fn a_long_analysis_shows_progress_answers_hovers_and_can_be_cancelled() {
    let (name, mut editor) = ("slow.sm", Editor::start());
    editor.open(name, SLOW);
    let is_progress =
        |message: &serde_json::Value, kind| message["params"]["value"]["kind"] == kind;
    let begun = editor.wait_for(|message| is_progress(message, "begin"))["params"].take();
    assert_eq!(begun["value"]["cancellable"], true);
    assert_has(&editor.hover(name, "N = "), &["N = 3000"]);
    assert_has(&editor.lenses_now(name), &["computing…"]);

    editor.notify("window/workDoneProgress/cancel", json!({ "token": begun["token"] }));
    assert_eq!(editor.status(name)["state"], "stale");
    assert_has(&editor.lenses(name), &["stale, save to compute"]);
    if !editor.heard.iter().any(|message| is_progress(message, "end")) {
        editor.wait_for(|message| is_progress(message, "end"));
    }

    let plot = json!({ "command": "ctmc-lens.plot", "arguments": [{ "uri": editor.uri(name) }] });
    let id = editor.ask("workspace/executeCommand", plot);
    editor.hover(name, "N = ");
    editor.notify("$/cancelRequest", json!({ "id": id }));
    assert_eq!(editor.reply(id)["error"]["code"], -32800);

    editor.replace(name, "4000", "0.01");
    editor.status(name);
    editor.save(name);
    assert_eq!(editor.status(name)["state"], "current");
}

#[test]
fn a_value_is_shown_while_the_next_is_computed_and_outlasts_a_stop() {
    let (name, mut editor) = ("slow.sm", Editor::start());
    editor.open(name, &SLOW.replacen("//@", "//@ query P=? [ F<=0.001 n=1 ];\n//@", 1));
    while !editor.lenses_now(name).contains("P = 0.632") {
        editor.wait_for(|message| message.get("method").is_some());
    }
    assert_has(&editor.lenses_now(name), &["P = 0.632 · computing…"]);
    editor.result("cancel", name, json!({}));
    assert_eq!(editor.status(name)["state"], "stale");
    assert_has(&editor.lenses(name), &["P = 0.632 · stale, save to compute"]);
}

#[test]
fn settings_apply_without_a_restart() {
    let name = "m.ctmc";
    let mut editor = Editor::start_with(|params| {
        params["initializationOptions"] = json!({ "delta": 0.5 });
        params["capabilities"]["workspace"]["configuration"] = json!(true);
    });
    editor.open(name, "chain M { state a -> b: 1; state b -> a: 1.2; }\ncompare a ~ b;\n");
    assert_eq!((editor.status(name)["delta"].as_f64(), editor.codes(name)), (Some(0.5), vec![]));

    editor.configuration = json!({ "delta": 0.01, "epsilon": "small" });
    editor.notify("workspace/didChangeConfiguration", json!({ "settings": null }));
    editor.status_when(name, |status| status["delta"] == 0.01);
    assert_eq!(editor.codes(name), ["not-bisimilar"]);
    let complaint = editor.heard.iter().find(|message| message["method"] == "window/showMessage");
    assert_has(&complaint.unwrap().to_string(), &["ctmcLens.epsilon"]);

    editor.open("raid.sm", &sample("raid.sm"));
    editor.status("raid.sm");
    editor.expect_news("raid.sm");
    let settings = json!({ "settings": { "ctmcLens": { "limits": { "states": 10 } } } });
    editor.notify("workspace/didChangeConfiguration", settings);
    assert_has(
        &editor.diagnostics("raid.sm")[0].to_string(),
        &["too-large", "ctmcLens.limits.states"],
    );
    assert_has(&editor.hover("raid.sm", "stress ="), &["stress = 4"]);
}

#[test]
fn the_cluster_model_is_useful_after_one_quick_fix() {
    let Some(shared) = shared() else { return };
    let (name, mut editor) = ("cluster.sm", Editor::start());
    editor.open(name, &std::fs::read_to_string(shared.join("models/cluster/cluster.sm")).unwrap());
    assert_eq!(editor.codes(name), ["missing-constant"]);
    editor.act(name, "N;", "Give");
    assert_eq!(editor.codes(name), [""; 0]);
    editor.save(name);
    assert_eq!(editor.status(name)["state"], "current");
    assert_has(&editor.hover(name, "minimum\""), &["Holds in"]);
}
