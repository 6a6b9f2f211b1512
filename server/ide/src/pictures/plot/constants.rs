//! The charts of constants that vary or are swept: a tornado chart, and curves over a sweep.

use ctmc_lens_chain::Interval;

use super::overview::{band_colour, own_value};
use crate::analysis::{Envelope, QueryResult, Question, RangeResult, SweepRow, SweepTable};
use crate::pictures::figure::{Bar, Chart, Curves, Series, bars, hue};
use crate::wording::numbers::{count, interval, plain};
use crate::wording::ranges::{OVER_RANGES, by_swing, choice};
use crate::wording::{answers, words};

const MOST_CURVES: usize = 10;
/// The bands of more curves than this would cover each other.
const MOST_WITH_BANDS: usize = 3;

/// The proven range, and under it what each constant attains alone, the widest first.
pub(super) fn tornado(question: &Question, range: &RangeResult) -> Option<Chart> {
    let extent = range.extent.as_ref()?;
    let value = interval(extent.outer);
    let all = Bar {
        name: "all, proven".to_owned(),
        range: extent.outer,
        colour: band_colour(OVER_RANGES),
        value,
        meaning: String::new(),
    };
    let alone = by_swing(extent).into_iter().map(|position| {
        let swing = extent.swings[position];
        let [low, high] = swing.at.map(|at| plain(at, 3));
        Bar {
            name: range.constants[position].name.clone(),
            range: swing.attained,
            colour: hue(0),
            value: interval(swing.attained),
            meaning: format!("at {low} and {high}"),
        }
    });
    let axis = format!("{}, as each constant varies alone", answers::symbol(question.quantity()));
    let rows = [all].into_iter().chain(alone).collect();
    Some(bars("Which constant matters", &axis, rows, own_value(question)?))
}

fn value(result: &QueryResult) -> Option<Interval> {
    let answer = result.value.clone()?.ok()?;
    let truth = answer.holds.flatten().map(|holds| Interval::point(f64::from(u8::from(holds))));
    answer.amount.map(|amount| amount.hull()).or(truth)
}

fn bands(result: &QueryResult) -> Vec<(String, Interval)> {
    let of = |envelope: &Envelope| {
        Some((words::variation(envelope.variation), envelope.range.clone().ok()?))
    };
    let outer =
        result.range.iter().flatten().filter_map(|range| Some(range.extent.as_ref()?.outer));
    let outer = outer.map(|outer| (OVER_RANGES.to_owned(), outer));
    outer.chain(result.rate_envelope.iter().chain(&result.envelope).filter_map(of)).collect()
}

/// Over the constant with the most values, with a curve for each choice of the others. `is_shown`
/// picks bands by their names. `notes` gets what is missing.
pub(super) fn sweep_chart(
    table: &SweepTable,
    is_shown: impl Fn(&str) -> bool,
    notes: &mut Vec<String>,
) -> Option<Chart> {
    let values_of = |position: usize| {
        let mut values: Vec<f64> = table.rows.iter().map(|row| row.values[position]).collect();
        values.sort_by(f64::total_cmp);
        values.dedup();
        values
    };
    let across = (0..table.names.len()).max_by_key(|&position| values_of(position).len())?;
    let others = |row: &SweepRow| {
        let named = table.names.iter().map(String::as_str).zip(row.values.iter().copied());
        named.enumerate().filter(|(at, _)| *at != across).map(|(_, own)| own).collect::<Vec<_>>()
    };
    let (xs, mut curves) = (values_of(across), Vec::new());
    for row in &table.rows {
        let choice = others(row);
        let known = curves.iter().position(|(own, _)| *own == choice).unwrap_or(curves.len());
        if known == curves.len() && known < MOST_CURVES {
            curves.push((choice, vec![None; xs.len()]));
        }
        if let Some((_, results)) = curves.get_mut(known) {
            results[xs.partition_point(|&x| x < row.values[across])] = row.result.as_ref().ok();
        }
    }
    if curves.len() * xs.len() < table.rows.len() {
        notes.push(format!("Of the sweep, only the first {MOST_CURVES} curves are drawn."));
    }
    let gaps = table.rows.iter().filter(|row| row.result.as_ref().ok().and_then(value).is_none());
    if let gaps @ 1.. = gaps.count() {
        notes.push(format!("The sweep has no value at {}.", count(gaps, "point")));
    }
    let (mut series, has_bands) = (Vec::new(), curves.len() <= MOST_WITH_BANDS);
    for (position, (others, results)) in curves.iter().enumerate() {
        let along = |pick: &dyn Fn(&QueryResult) -> Option<Interval>| -> Vec<Interval> {
            results
                .iter()
                .map(|result| result.and_then(pick).unwrap_or(Interval::UNDEFINED))
                .collect()
        };
        let (name, colour) = match curves.len() {
            1 => ("this model".to_owned(), None),
            _ => (choice(others), hue(position)),
        };
        series.push(Series::line(&name, colour, &along(&value)));
        let widest = results.iter().flatten().map(|result| bands(result)).max_by_key(Vec::len);
        let names = widest.into_iter().flatten().map(|(name, _)| name);
        for band in names.filter(|name| has_bands && is_shown(name)) {
            let ranges =
                along(&|result| Some(bands(result).into_iter().find(|own| own.0 == band)?.1));
            series.push(Series::band(&band, colour.or(band_colour(&band)), &ranges));
        }
    }
    let axis = table.names[across].clone();
    let heading = format!("Over {axis}");
    Some(Curves { heading, axis, xs, series, ceiling: f64::INFINITY }.chart())
}
