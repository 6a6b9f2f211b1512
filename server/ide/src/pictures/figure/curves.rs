//! Lays out lines and bands over one horizontal axis.

use ctmc_lens_chain::Interval;

use super::description::{Canvas, Chart, Colour, Key, Look, Shape, Tick};
use super::scale::{Scale, extent};
use crate::wording::numbers::{cell, digits, interval};

/// On a linear axis, a curve this many times lower than another lies flat on the floor.
const FLAT: f64 = 30.0;

/// A curve or a band. A value that is not finite leaves a gap.
pub(crate) struct Series {
    pub key: Key,
    pub high: Vec<f64>,
    /// Empty unless it is a band.
    pub low: Vec<f64>,
}

impl Series {
    pub fn new(name: &str, look: Look, colour: Colour, points: Vec<(f64, String)>) -> Self {
        let (high, values) = points.into_iter().unzip();
        let key = Key { name: name.to_owned(), meaning: String::new(), look, colour, values };
        Self { key, high, low: Vec::new() }
    }

    /// Through the middles of proven values.
    pub fn line(name: &str, colour: Colour, values: &[Interval]) -> Self {
        let points = values.iter().map(|&at| (at.low / 2.0 + at.high / 2.0, cell(at, 3)));
        Self::new(name, Look::Line, colour, points.collect())
    }

    pub fn band(name: &str, colour: Colour, ranges: &[Interval]) -> Self {
        let points = ranges.iter().map(|&range| (range.high, interval(range)));
        let low = ranges.iter().map(|range| range.low).collect();
        Self { low, ..Self::new(name, Look::Band, colour, points.collect()) }
    }

    pub fn meaning(mut self, meaning: &str) -> Self {
        self.key.meaning = meaning.to_owned();
        self
    }

    pub fn peak(&self) -> f64 {
        extent(self.high.iter().copied()).map_or(0.0, |[_, high]| high)
    }

    fn shapes(&self, xs: &[f64], scale: Scale) -> Vec<Shape> {
        let Key { look, colour, .. } = self.key;
        let placed = |values: &[f64]| -> Vec<[f64; 2]> {
            xs.iter().zip(values).map(|(&x, &value)| [x, scale.place(value)]).collect()
        };
        let outlines = match look {
            Look::Band => outlines(&placed(&self.low), &placed(&self.high)),
            _ => runs(&placed(&self.high)),
        };
        // A lone value is a result, but the first point of a bound is of no use alone.
        let outlines = outlines.into_iter().filter(|points| points.len() > 1 || look == Look::Line);
        let shapes = outlines.map(|points| {
            let look = if points.len() == 1 { Look::Dot } else { look };
            Shape { look, colour, points }
        });
        shapes.collect()
    }
}

pub(crate) struct Curves {
    pub heading: String,
    /// What lies on the horizontal axis.
    pub axis: String,
    pub xs: Vec<f64>,
    /// The first matters most.
    pub series: Vec<Series>,
    /// A linear axis makes no room for a curve that rises above this.
    pub ceiling: f64,
}

impl Curves {
    pub fn chart(self) -> Chart {
        let across = Scale::between(extent(self.xs.iter().copied()).unwrap_or([0.0, 1.0]));
        let xs: Vec<f64> = self.xs.iter().map(|&x| across.place(x)).collect();
        let values = |series: &Series| [&series.low[..], &series.high].concat();
        let canvas = |scale: Scale, series: &[&Series]| {
            // Bands go under lines, and the first of each on top.
            let (bands, lines): (Vec<&Series>, Vec<_>) =
                series.iter().rev().partition(|series| series.key.look == Look::Band);
            let shapes = bands.iter().chain(&lines).flat_map(|series| series.shapes(&xs, scale));
            Canvas::new(across.ticks(), scale.ticks(), shapes.collect())
        };
        let (fitting, above): (Vec<_>, Vec<_>) =
            self.series.iter().partition(|series| series.peak() <= self.ceiling);
        let mut linear =
            canvas(Scale::around(fitting.iter().flat_map(|series| values(series))), &fitting);
        if !above.is_empty() {
            let names: Vec<_> = above.iter().map(|series| &*series.key.name).collect();
            linear.notes.push(format!("Off the chart: {}.", names.join("; ")));
        }
        let logarithmic = Scale::logarithmic(self.series.iter().flat_map(values))
            .map(|scale| canvas(scale, &self.series.iter().collect::<Vec<_>>()));
        let lie_apart = |series: &mut dyn Iterator<Item = &Series>| {
            let peaks = extent(series.map(Series::peak).filter(|&peak| peak > 0.0));
            logarithmic.is_some() && peaks.is_some_and(|[low, high]| high > FLAT * low)
        };
        if lie_apart(&mut fitting.into_iter()) {
            linear.notes.push("The curves lie far apart. A logarithmic axis shows all.".to_owned());
        }
        let stops = xs.iter().zip(&self.xs);
        let stops = stops
            .map(|(&at, &x)| Tick { at, label: format!("at {} = {}", self.axis, digits(x, 6)) });
        Chart {
            stops: stops.collect(),
            prefers_logarithmic: lie_apart(&mut self.series.iter()),
            heading: self.heading,
            axis: self.axis,
            height: 200.0,
            linear,
            logarithmic,
            legend: self.series.into_iter().map(|series| series.key).collect(),
        }
    }
}

/// The stretches of a curve that lie in the frame. One that leaves through the top ends there.
fn runs(points: &[[f64; 2]]) -> Vec<Vec<[f64; 2]>> {
    let mut runs = vec![Vec::new()];
    for (index, &[x, y]) in points.iter().enumerate() {
        let run = runs.len() - 1;
        let [last_x, last_y] = points[index.saturating_sub(1)];
        if (last_y > 1.0) != (y > 1.0) && (y - last_y).is_finite() {
            runs[run].push([last_x + (x - last_x) * (1.0 - last_y) / (y - last_y), 1.0]);
        }
        if (0.0..=1.0).contains(&y) {
            runs[run].push([x, y]);
        } else {
            runs.push(Vec::new());
        }
    }
    runs.retain(|run| !run.is_empty());
    runs
}

/// Around each stretch in which both edges are defined, cut to the frame.
fn outlines(low: &[[f64; 2]], high: &[[f64; 2]]) -> Vec<Vec<[f64; 2]>> {
    let edges: Vec<_> = low.iter().zip(high).collect();
    let stretches = edges.split(|(low, high)| low[1].is_nan() || high[1].is_nan());
    let outlines = stretches.filter(|stretch| !stretch.is_empty()).map(|stretch| {
        let around =
            stretch.iter().map(|edge| edge.0).chain(stretch.iter().rev().map(|edge| edge.1));
        around.map(|&[x, y]| [x, y.clamp(0.0, 1.0)]).collect()
    });
    outlines.collect()
}

/// The region under a curve through `edge`, and one point beside or in it.
pub(crate) fn region(heading: String, edge: &[[f64; 2]], point: [f64; 2], keys: [Key; 2]) -> Chart {
    /// A point further out than this many times the region would shrink that to a dot.
    const FURTHEST: f64 = 3.0;
    let along = |axis: usize| edge.iter().chain([&point]).map(move |at| at[axis]);
    let is_far = (0..2).any(|axis| edge.iter().all(|at| point[axis] > FURTHEST * at[axis]));
    let [across, up] = [0, 1].map(|axis| {
        let logarithmic = Scale::logarithmic(along(axis)).filter(|_| is_far);
        logarithmic.unwrap_or_else(|| Scale::around(along(axis).chain([0.0])))
    });
    let place = |&[x, y]: &[f64; 2]| [across.place(x), up.place(y)].map(|at| at.clamp(0.0, 1.0));
    let outline = edge.iter().chain([&[0.0, 0.0]]).map(place).collect();
    let shapes = vec![
        Shape { look: Look::Band, colour: keys[1].colour, points: outline },
        Shape { look: Look::Dot, colour: keys[0].colour, points: vec![place(&point)] },
    ];
    Chart {
        heading,
        axis: "ε, and δ upward".to_owned(),
        height: 160.0,
        linear: Canvas::new(across.ticks(), up.ticks(), shapes),
        logarithmic: None,
        prefers_logarithmic: false,
        stops: Vec::new(),
        legend: keys.into(),
    }
}
