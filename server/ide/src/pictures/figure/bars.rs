//! Lays out ranges side by side, as in a tornado chart.

use ctmc_lens_chain::Interval;

use super::description::{Canvas, Chart, Colour, Key, Look, Shape, Tick};
use super::scale::{Scale, extent};
use crate::wording::words::clipped;

const ROW_HEIGHT: f64 = 26.0;

pub(crate) struct Bar {
    pub name: String,
    pub range: Interval,
    pub colour: Colour,
    /// The range in words.
    pub value: String,
    pub meaning: String,
}

/// One bar to a row, from the top, and a line through all at `mark`.
pub(crate) fn bars(heading: &str, axis: &str, bars: Vec<Bar>, mark: (f64, Option<Key>)) -> Chart {
    let ends = || bars.iter().flat_map(|bar| [bar.range.low, bar.range.high]).chain([mark.0]);
    let rows = bars.len() as f64;
    let middle = |row: usize| 1.0 - (row as f64 + 0.5) / rows;
    let canvas = |scale: Scale| {
        let place = |value: f64| scale.place(value).clamp(0.0, 1.0);
        let defined = bars.iter().enumerate().filter(|(_, bar)| bar.range.low <= bar.range.high);
        let shapes = defined.map(|(row, bar)| {
            let [left, right] = [bar.range.low, bar.range.high].map(place);
            let [bottom, top] = [-0.3, 0.3].map(|half| middle(row) + half / rows);
            let points = vec![[left, bottom], [right, bottom], [right, top], [left, top]];
            Shape { look: Look::Band, colour: bar.colour, points }
        });
        let line = (!mark.0.is_nan()).then(|| Shape {
            look: Look::Line,
            colour: None,
            points: vec![[place(mark.0), 0.0], [place(mark.0), 1.0]],
        });
        let names = bars.iter().enumerate();
        let names = names.map(|(row, bar)| Tick { at: middle(row), label: clipped(&bar.name, 22) });
        Canvas::new(scale.ticks(), names.collect(), shapes.chain(line).collect())
    };
    let (linear, logarithmic) = (canvas(Scale::around(ends())), Scale::logarithmic(ends()));
    let logarithmic = logarithmic.filter(|_| mark.0 > 0.0).map(canvas);
    let is_wide = extent(ends()).is_some_and(|[_, high]| high > 30.0 * mark.0);
    let keys = bars.into_iter().map(|Bar { name, colour, value, meaning, .. }| Key {
        name,
        meaning,
        look: Look::Band,
        colour,
        values: vec![value],
    });
    Chart {
        heading: heading.to_owned(),
        axis: axis.to_owned(),
        height: ROW_HEIGHT * rows,
        linear,
        prefers_logarithmic: logarithmic.is_some() && is_wide,
        logarithmic,
        stops: Vec::new(),
        legend: mark.1.into_iter().chain(keys).collect(),
    }
}
