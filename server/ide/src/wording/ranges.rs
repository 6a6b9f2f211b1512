//! What a query comes to over the ranges of its constants.

use ctmc_lens_chain::ranges::Extent;
use ctmc_lens_language::checked::PropertyKind;
use ctmc_lens_language::term::Binary;

use super::answers::{robustness, symbol};
use super::numbers::{interval, plain};
use super::rich_text::RichText;
use crate::analysis::{Question, RangeResult};

pub(crate) const OVER_RANGES: &str = "over the stated ranges";

/// The proven range, with what it means for a threshold.
pub(crate) fn range(range: &RangeResult) -> String {
    let outer = range.extent.as_ref().map(|extent| match extent.is_tight || !range.is_final {
        true => interval(extent.outer),
        false => format!("{} (not tight)", interval(extent.outer)),
    });
    let verdict = range.holds_for.filter(|_| range.is_final || outer.is_none()).map(robustness);
    outer.into_iter().chain(verdict).collect::<Vec<_>>().join(", ")
}

/// As in `fail = 0.002, repair = 1`.
pub(crate) fn choice(values: &[(&str, f64)]) -> String {
    let values = values.iter().map(|(name, value)| format!("{name} = {}", plain(*value, 4)));
    values.collect::<Vec<_>>().join(", ")
}

/// Which witness a user fears, and what to call it. A threshold tells; without one, a likely event
/// is taken to be wanted, and a rare event or a cost to be unwanted.
pub(crate) fn worse_end(question: &Question, extent: &Extent) -> (usize, &'static str) {
    let is_share =
        matches!(question.quantity(), Some(PropertyKind::Probability | PropertyKind::LongRun));
    match question.threshold() {
        Some((Binary::Greater | Binary::GreaterEqual, _)) => (0, "worst"),
        Some(_) => (1, "worst"),
        None if is_share && extent.nominal.low > 0.5 => (0, "lowest"),
        None => (1, "highest"),
    }
}

/// The positions of the constants, from the one that moves the value most.
pub(crate) fn by_swing(extent: &Extent) -> Vec<usize> {
    let mut order: Vec<usize> = (0..extent.swings.len()).collect();
    let width = |&position: &usize| extent.swings[position].attained.width();
    order.sort_by(|a, b| width(b).total_cmp(&width(a)));
    order
}

/// Where the worse end is attained: with all constants, and with the weightiest alone.
pub(crate) fn worst_at(question: &Question, range: &RangeResult) -> Vec<String> {
    let Some(extent) = range.extent.as_ref().filter(|_| range.is_final) else { return Vec::new() };
    let (end, word) = worse_end(question, extent);
    let witness = range.named(&extent.witnesses[end]);
    let first =
        by_swing(extent).first().map(|&at| format!("{word} at {}, …", choice(&witness[at..=at])));
    [format!("{word} at {}", choice(&witness))].into_iter().chain(first).collect()
}

/// The proven range, the choices that attain its ends, and what each constant does alone.
pub fn range_text(question: &Question, found: &RangeResult) -> RichText {
    let (mut text, symbol) = (RichText::default(), symbol(question.quantity()));
    let meaning = match found.is_final {
        true => "for every choice of the constants",
        false => "for every choice of the constants; it still narrows",
    };
    let mut rows = vec![["proven".to_owned(), range(found), meaning.to_owned()]];
    let Some(extent) = &found.extent else {
        text.table([OVER_RANGES, "", ""], rows);
        return text;
    };
    let ends = [("lowest found", extent.attained.low), ("highest found", extent.attained.high)];
    rows.extend(ends.iter().zip(&extent.witnesses).map(|(&(name, value), witness)| {
        [name.to_owned(), plain(value, 4), format!("at {}", choice(&found.named(witness)))]
    }));
    text.table([OVER_RANGES, "", ""], rows);
    let swings = by_swing(extent).into_iter().map(|position| {
        let (constant, attained) = (&found.constants[position], extent.swings[position].attained);
        let ends = [constant.range.low, constant.range.high].map(|end| plain(end, 4));
        [constant.name.clone(), interval(attained), ends.join(" … ")]
    });
    if found.constants.len() > 1 {
        text.table(["if it alone varies", &format!("{symbol} takes"), "as it goes over"], swings);
    }
    text
}
