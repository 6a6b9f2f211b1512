//! What a command prints is what its schema says.

use serde_json::{Value, json};

use super::{items, run};
use crate::support::{copy_folder, repository};

/// The parts of JSON Schema that ours use.
fn fits(value: &Value, schema: &Value, root: &Value) -> bool {
    let list = |key: &str| schema[key].as_array().map_or(&[][..], Vec::as_slice);
    let has_type = |name: &Value| match name.as_str().unwrap() {
        "null" => value.is_null(),
        "boolean" => value.is_boolean(),
        "integer" => value.is_u64(),
        "number" => value.is_number(),
        "string" => value.is_string(),
        "array" => value.is_array(),
        _ => value.is_object(),
    };
    let rules = schema.as_object().into_iter().flatten();
    rules.into_iter().all(|(keyword, rule)| match (keyword.as_str(), value) {
        ("$ref", _) => fits(value, root.pointer(&rule.as_str().unwrap()[1..]).unwrap(), root),
        ("type", _) => list("type").iter().any(has_type) || (rule.is_string() && has_type(rule)),
        ("enum", _) => items(rule).contains(value),
        ("const", _) => rule == value,
        ("anyOf" | "oneOf", _) => items(rule).iter().any(|one| fits(value, one, root)),
        ("items", Value::Array(all)) => all.iter().all(|one| fits(one, rule, root)),
        ("required", Value::Object(all)) => {
            items(rule).iter().all(|key| all.contains_key(key.as_str().unwrap()))
        }
        ("properties", Value::Object(all)) => {
            all.iter().all(|(key, one)| fits(one, &rule[key], root))
        }
        _ => true,
    })
}

#[test]
fn each_output_fits_the_schema_of_its_command() {
    let (folder, release) = (tempfile::tempdir().unwrap(), repository().join("tests/release"));
    copy_folder(&release.join("files"), folder.path());
    let lines = [
        "check pump.sm gone.sm",
        "info raid.sm --classes",
        "bisim tour.ctmc --list",
        "bisim tour.ctmc --state Spec.ok",
        "compare tour.ctmc --query 'S=? [ \"up\" ]' --query 'T=? [ F false ]'",
        "bounds pump.csl --const T=1 --query 'T=? [ F false ]' --query 'typo' --query 'S>0 [ on ]'",
        "bounds tour.ctmc --only envelope",
        "bounds pump.csl --const T=1:2 --vary wear=10%",
        "bounds raid.sm --max-states 20 --only value",
        "budget tour.ctmc --query 'S=? [ \"up\" ] within 0.1' --query 'true'",
        "sensitivity tour.ctmc",
        "trace raid.sm",
        "worst-case tour.ctmc --chain Spec --out w.ctmc",
        "split tour.ctmc --out between",
        "quotient tour.ctmc --out q.ctmc",
        "export tour.ctmc --out x.tra",
        "fmt tour.ctmc pump.sm",
    ];
    for line in lines {
        let command = line.split(' ').next().unwrap();
        let schema = run(&folder, &format!("schema {command}")).json();
        let output = run(&folder, &format!("{line} --json")).json();
        // The second form would take any output that tells of a failure.
        assert!(fits(&output, &schema["anyOf"][0], &schema), "{line}: {output:#}");
        assert!(fits(&run(&folder, &format!("{command} --json")).json(), &schema, &schema));
        assert!(!fits(&json!({ "queries": 1 }), &schema, &schema), "{command}");
    }
}
