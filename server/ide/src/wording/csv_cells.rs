//! Cells of a CSV file that a spreadsheet reads as they are meant.

use super::numbers::digits;

/// A spreadsheet takes a cell that starts like a formula, a number or a date for one, unless a
/// quote comes first.
pub fn text_cell(text: &str) -> String {
    let starts_otherwise =
        |first: char| "=+-@.".contains(first) || first.is_ascii_digit() || first.is_whitespace();
    let is_truth = ["true", "false"].iter().any(|word| text.eq_ignore_ascii_case(word));
    if text.starts_with(starts_otherwise) || is_truth {
        format!("'{text}")
    } else {
        text.to_owned()
    }
}

/// With all its digits. It is empty for `None`.
pub fn number_cell(number: Option<f64>) -> String {
    match number {
        None => String::new(),
        Some(f64::INFINITY) => "Infinity".to_owned(),
        Some(f64::NEG_INFINITY) => text_cell("-Infinity"),
        Some(number) => digits(number, 17),
    }
}
