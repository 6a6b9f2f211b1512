//! The range of a query over the varied constants, for `bounds`.

use ctmc_lens_ide::analysis::RangeResult;
use schemars::JsonSchema;
use serde::Serialize;

use crate::cli::json::{Constants, Ends};

pub const NO_RANGE: &str = "no constant varies; add --vary NAME=20% or `vary NAME within 20%;`";
pub const FAULTY_RANGE: &str = "a constant cannot vary as it is asked to";

/// How far the value moves over all choices of the varied constants. For a property that is true
/// or false and compares no single number, all but `holds_for` is `null`.
#[derive(Clone, Serialize, JsonSchema)]
pub struct Range {
    /// Contains the value for every choice.
    outer: Option<Ends>,
    /// The values of the two witnesses.
    attained: Option<Ends>,
    /// The choices with the least and with the greatest value found.
    witnesses: Option<[Constants<f64>; 2]>,
    /// Whether each end of `outer` is within 1% of the range's width, or 1e-6 of the value, from
    /// `attained`.
    tight: Option<bool>,
    /// For which choices a Boolean property holds.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("enum" = ["all", "none", "some", "undecided"]))]
    holds_for: Option<&'static str>,
    /// For each constant, what is attained when it alone varies.
    swings: Option<Constants<Ends>>,
    /// For each constant, the range that it varies over.
    varied: Constants<Ends>,
}

impl From<&RangeResult> for Range {
    fn from(range: &RangeResult) -> Self {
        let (extent, names) =
            (range.extent.as_ref(), || range.constants.iter().map(|one| &one.name));
        let witness = |choice: &Vec<f64>| Constants::new(names(), choice.iter().copied());
        Self {
            outer: extent.map(|extent| extent.outer.into()),
            attained: extent.map(|extent| extent.attained.into()),
            witnesses: extent.map(|extent| extent.witnesses.each_ref().map(witness)),
            tight: extent.map(|extent| extent.is_tight),
            holds_for: range.holds_for.map(|verdict| verdict.as_str()),
            swings: extent.map(|extent| {
                Constants::new(names(), extent.swings.iter().map(|one| one.attained.into()))
            }),
            varied: Constants::new(names(), range.constants.iter().map(|one| one.range.into())),
        }
    }
}
