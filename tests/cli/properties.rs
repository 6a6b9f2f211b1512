//! The reference values for every property of the PRISM Benchmark Suite.

use std::path::Path;

use serde_json::Value;

use super::{instance, items, json, number, query, reference};
use crate::support::shared;

/// The references are themselves rounded, and their recurrences lose a little near 1.
const ROUNDING: f64 = 1e-9;

fn asked(row: &Value) -> String {
    format!("{} models/{}", instance(row), row["properties"].as_str().unwrap())
}

fn ends(pair: &Value) -> Option<(f64, f64)> {
    pair[0].as_f64().zip(pair[1].as_f64())
}

fn fault_in_value(shared: &Path, row: &Value) -> Option<String> {
    let found = query(shared, &format!("bounds {} --only value", asked(row)));
    let expected = number(&row["value"]);
    let is_right = found["value"].as_f64().is_some_and(|value| {
        (value - expected).abs() <= 1e-6 * expected && number(&found["precision"]) <= 1e-6 * value
    });
    (!is_right).then(|| format!("{}: not {expected}: {found}", asked(row)))
}

fn fault_in_envelopes(shared: &Path, row: &Value) -> Option<String> {
    let flags = "--epsilon 0 --delta 0.05 --rates 5% --only envelope,rate_envelope";
    let found = query(shared, &format!("bounds {} {flags}", asked(row)));
    let is_right = |key: &&str| {
        let (value, (low, high)) = (number(&row["value"]), ends(&found[key])?);
        let least = ends(&row[key]["attained"]).unwrap_or((value, value));
        let most = ends(&row[key]["outer"]).unwrap_or((value / 2.0, value * 2.0));
        let contains = low <= least.0 * (1.0 + ROUNDING) && least.1 * (1.0 - ROUNDING) <= high;
        Some(contains && 0.99 * most.0 <= low && high <= 1.01 * most.1)
    };
    let key = ["envelope", "rate_envelope"].into_iter().find(|key| is_right(key) != Some(true))?;
    Some(format!("{}: {key} is not {}: {found}", asked(row), row[key]))
}

fn assert_no_row_has(fault: fn(&Path, &Value) -> Option<String>) {
    let Some(shared) = shared() else { return };
    let rows = reference(&shared, "properties.json");
    let faults: Vec<_> = rows.iter().filter_map(|row| fault(&shared, row)).collect();
    assert!(rows.len() > 40 && faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn every_value_has_six_proven_digits() {
    assert_no_row_has(fault_in_value);
}

#[test]
fn envelopes_contain_what_is_attained_and_are_no_wider_than_the_recurrence() {
    assert_no_row_has(fault_in_envelopes);
}

/// Whether a number in the text is `expected`, as rounded to three digits or more.
fn shows(text: &str, expected: f64) -> bool {
    let words = text.split(' ').filter_map(|word| word.replace(',', "").parse::<f64>().ok());
    words.take(1).any(|shown| (shown - expected).abs() <= 5e-3 * expected)
}

#[test]
fn check_shows_every_value() {
    assert_no_row_has(|shared, row| {
        // Of the several polling models, a property file does not say which it is for.
        let folder = tempfile::tempdir().unwrap();
        let [_, properties] = ["model", "properties"].map(|key| {
            let path = shared.join("models").join(row[key].as_str().unwrap());
            let name = path.file_name().unwrap().to_str().unwrap().to_owned();
            std::fs::copy(&path, folder.path().join(&name)).unwrap();
            name
        });
        let constants = row["constants"].as_str().unwrap();
        let flag = if constants.is_empty() { "" } else { "--const" };
        let found = json(&folder, &format!("check {properties} {flag} {constants}"));
        let mut titles = items(&found["lenses"]).iter().map(|lens| lens["title"].as_str().unwrap());
        let is_shown = titles.any(|title| shows(title, number(&row["value"])));
        (!is_shown).then(|| format!("{properties}: not {}: {found}", row["value"]))
    });
}
