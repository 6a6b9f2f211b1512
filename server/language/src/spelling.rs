//! Which name a misspelt one was meant to be.

/// The candidate that `name` is most likely a misspelling of.
pub fn closest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let length = name.chars().count();
    let most_edits =
        if length > 100 { 0 } else { length.div_ceil(3).min(length.saturating_sub(1)) };
    let lower = name.to_lowercase();
    candidates
        .into_iter()
        .filter(|candidate| {
            *candidate != name && candidate.len().abs_diff(name.len()) <= 4 * most_edits
        })
        .map(|candidate| (strsim::osa_distance(&lower, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= most_edits)
        .min()
        .map(|(_, candidate)| candidate)
}
