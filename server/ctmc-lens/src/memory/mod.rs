//! What the system lets this process use, and sizes as users write them.

#[cfg(target_os = "linux")]
mod linux;

/// Makes the limit on memory follow the system. Call it before any thread starts.
///
/// Returns the address space that the process is confined to, if it is.
pub fn install() -> Option<u64> {
    #[cfg(target_os = "linux")]
    return linux::install();
    #[cfg(not(target_os = "linux"))]
    None
}

/// A number of bytes, as in `4G`, `1.5GB`, `512MiB` or `2e9`. Each unit is 1,024 of the one before.
pub fn parse_size(text: &str) -> Result<u64, String> {
    let written = text.trim().replace('_', "").to_ascii_uppercase();
    let number = written.trim_end_matches(|letter: char| letter.is_ascii_alphabetic());
    let power = match &written[number.len()..] {
        "" | "B" => Some(0),
        "K" | "KB" | "KIB" => Some(1),
        "M" | "MB" | "MIB" => Some(2),
        "G" | "GB" | "GIB" => Some(3),
        "T" | "TB" | "TIB" => Some(4),
        _ => None,
    };
    let bytes = power.zip(number.trim().parse::<f64>().ok());
    let bytes = bytes.map(|(power, number)| number * 1024_f64.powi(power));
    match bytes.filter(|&bytes| bytes >= 1.0) {
        Some(bytes) => Ok(bytes as u64),
        None => Err(format!("`{text}` is no size; write one such as 4G or 500M")),
    }
}

#[cfg(test)]
mod tests {
    use super::parse_size;

    #[test]
    fn a_size_is_a_positive_number_with_an_optional_unit() {
        for (text, bytes) in
            [("4G", 4 << 30), ("1.5 gb", 3 << 29), ("512MiB", 1 << 29), ("2e9", 2_000_000_000)]
        {
            assert_eq!(parse_size(text), Ok(bytes));
        }
        for text in ["", "G", "0", "-1M", "4X", "nan", "inf", "4 gigs", "é"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }
}
