//! The charts that need no time axis: envelopes side by side, and the constants that matter.

use ctmc_lens_chain::Interval;
use ctmc_lens_chain::measure::Variation;

use crate::analysis::Question;
use crate::pictures::figure::{Bar, Chart, Colour, Key, Look, bars, hue};
use crate::relevance::{Base, weighty_constants};
use crate::wording::numbers::{interval, signed};
use crate::wording::ranges::OVER_RANGES;
use crate::wording::{answers, words};

const MOST_BARS: usize = 12;

/// Each kind of band has one colour in all charts. They blend without turning grey.
pub(super) fn band_colour(name: &str) -> Colour {
    hue(match name {
        OVER_RANGES => 3,
        _ if name.starts_with("rates") => 2,
        _ => 0,
    })
}

/// The line at a query's own value, and its entry in the legend.
pub(super) fn own_value(question: &Question) -> Option<(f64, Option<Key>)> {
    let amount = question.value().ok()?.amount?;
    let key = Key {
        name: "this model".to_owned(),
        meaning: String::new(),
        look: Look::Line,
        colour: None,
        values: vec![answers::amount(amount, 4).trim_start_matches("= ").to_owned()],
    };
    Some((amount.least.midpoint(), Some(key)))
}

pub(super) fn envelopes_chart(
    question: &Question,
    envelopes: &[(Variation, Interval)],
) -> Option<Chart> {
    let rows = envelopes.iter().map(|&(variation, range)| Bar {
        name: words::variation(variation),
        range,
        colour: band_colour(&words::variation(variation)),
        value: interval(range),
        meaning: String::new(),
    });
    let (axis, mark) = (answers::symbol(question.quantity()), own_value(question)?);
    (!envelopes.is_empty()).then(|| bars("How far it can move", axis, rows.collect(), mark))
}

pub(super) fn sensitivity_chart(question: &Question) -> Option<Chart> {
    let (constants, base) = (weighty_constants(question).ok()?, Base::of(question)?);
    let rows = constants.iter().take(MOST_BARS).map(|constant| {
        let percent = base.percent(constant.change);
        Bar {
            name: constant.name.clone(),
            range: Interval::new(percent.min(0.0), percent.max(0.0)),
            colour: hue(usize::from(percent > 0.0)),
            meaning: String::new(),
            value: format!("{}%", signed(percent, 2)),
        }
    });
    let symbol = answers::base_symbol(question.quantity(), base);
    let axis = &format!("change of {symbol}, in %, for 1% more of the constant");
    (!constants.is_empty())
        .then(|| bars("Which constant matters", axis, rows.collect(), (0.0, None)))
}
