//! Cells of a CSV file that a spreadsheet reads as they are meant.

use super::numbers::digits;

/// A spreadsheet takes a cell that starts like a formula for one, unless a quote comes first.
pub fn text_cell(text: &str) -> String {
    let is_formula = text.starts_with(['=', '+', '-', '@', '\t', '\r']);
    if is_formula { format!("'{text}") } else { text.to_owned() }
}

/// With all its digits. It is empty for `None`.
pub fn number_cell(number: Option<f64>) -> String {
    match number {
        None => String::new(),
        Some(f64::INFINITY) => "Infinity".to_owned(),
        Some(f64::NEG_INFINITY) => "-Infinity".to_owned(),
        Some(number) => digits(number, 17),
    }
}
