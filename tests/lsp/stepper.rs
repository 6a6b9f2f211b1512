//! Walking a chain through the protocol.

use serde_json::{Value, json};

use super::{Editor, strings};
use crate::support::assert_has;

const NAME: &str = "m.sm";
const MODEL: &str = "ctmc
module m
  n : int init 0;
  [up] n<3 -> 1 : (n'=n+1);
  [] n>0 & n<3 -> 3 : (n'=n-1);
endmodule
label \"full\" = n=3;
";

/// Goes on from a result as a client does.
fn step(editor: &mut Editor, from: &Value, mut order: Value) -> Value {
    for key in ["chain", "path", "at"] {
        order.as_object_mut().unwrap().entry(key).or_insert(from[key].clone());
    }
    editor.result("step", NAME, order)
}

fn position(walk: &Value, title: &str) -> usize {
    strings(&walk["moves"], "/title").iter().position(|own| own == title).unwrap()
}

#[test]
fn a_walk_goes_by_choice_and_back_and_follows_the_text() {
    let mut editor = Editor::start();
    editor.open(NAME, MODEL);
    let start = editor.result("step", NAME, json!({}));
    let command = editor.text_in(NAME, &start["moves"][0]["locations"][0]["range"]);
    assert!(command.starts_with("[up] n<3"), "{command}");

    let one = step(&mut editor, &start, json!({ "order": "move", "move": 0 }));
    assert_eq!(one["variables"], json!([{ "name": "n", "value": "1", "changed": true }]));
    let up = position(&one, "[up] n=2");
    assert_eq!([&one["moves"][up]["rate"], &one["moves"][up]["probability"]], [1.0, 0.25]);
    let two = step(&mut editor, &one, json!({ "order": "move", "move": up }));

    let back = step(&mut editor, &two, json!({ "at": 1 }));
    assert_eq!((&back["moves"], &back["steps"]), (&one["moves"], &two["steps"]));
    let down = step(&mut editor, &back, json!({ "order": "move", "move": position(&back, "n=0") }));
    assert_eq!(strings(&down["steps"], "/title"), ["start", "[up] n=1", "n=0"]);
    assert_eq!(step(&mut editor, &down, json!({ "order": "start" }))["steps"], start["steps"]);

    let random = json!({ "order": "random", "seed": 3, "count": 2 });
    assert_eq!(step(&mut editor, &start, random.clone())["at"], 2);
    assert_eq!(step(&mut editor, &start, random.clone()), step(&mut editor, &start, random));

    editor.replace(NAME, "[up] n<3", "[up] n<0");
    let cut = step(&mut editor, &two, json!({}));
    assert_eq!(cut["at"], 0);
    assert_has(cut["summary"].as_str().unwrap(), &["has changed"]);
    assert_has(&editor.refusal("step", NAME, json!({ "order": "move", "move": 9 })), &["no move"]);
}

#[test]
fn a_path_leads_to_a_goal_in_a_property_file_to_a_dead_end_and_to_a_fault() {
    let mut editor = Editor::start();
    editor.change_on_disk("m.csl", Some("P=? [ F<=1 n=1 ];\nP=? [ F n=2 ];\n"));
    editor.open(NAME, MODEL);
    let goal = editor.result("step", NAME, json!({ "order": "goal", "query": 1 }));
    assert_eq!(strings(&goal["steps"], "/title"), ["start", "[up] n=1", "[up] n=2"]);
    let summary = step(&mut editor, &goal, json!({ "at": 0 }))["summary"].take();
    assert_has(summary.as_str().unwrap(), &["likeliest path", "2 steps", "0.25"]);

    let end = editor.result("step", NAME, json!({ "order": "deadEnd" }));
    assert_eq!(
        (&end["at"], &end["labels"], &end["moves"]),
        (&json!(3), &json!(["full"]), &json!([]))
    );

    editor.replace(NAME, "int init 0", "[0..2]");
    let fault = editor.result("step", NAME, json!({ "order": "fault" }));
    assert_eq!(fault["at"], 2);
    assert_has(fault["obstacle"].as_str().unwrap(), &["`n`", "3"]);
}

#[test]
fn a_walk_starts_in_any_initial_state() {
    let (name, mut editor) = ("m.ctmc", Editor::start());
    editor.open(name, "chain M { init a, b; state a -> b: 1; state b -> a: 2; }");
    let walk = editor.result("step", name, json!({ "order": "start", "start": 1 }));
    assert_eq!(
        (&walk["starts"], &walk["variables"][0]["value"]),
        (&json!(["a", "b"]), &json!("b"))
    );
}
