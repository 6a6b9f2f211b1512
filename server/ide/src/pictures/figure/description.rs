//! The one description of charts. Renderers only stretch it to their size and paint it.

use serde::Serialize;
use unicode_width::UnicodeWidthStr;

/// As in CSS. `None` stands for the colour of text, which depends on the theme.
pub(crate) type Colour = Option<&'static str>;

/// Mid-tones, which show on a light page and on a dark one.
pub(crate) const PALETTE: [&str; 10] = [
    "#3d8fe0", "#dd8126", "#35a463", "#a970dd", "#1aa7b3", "#dc62a3", "#a99b1f", "#a87b62",
    "#e0574b", "#7d8b9c",
];

pub(crate) fn hue(position: usize) -> Colour {
    Some(PALETTE[position % PALETTE.len()])
}

/// Some charts under one title, laid out and with every number already in words.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Figure {
    pub(crate) title: String,
    pub(crate) subtitle: String,
    pub(crate) charts: Vec<Chart>,
    pub(crate) notes: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Chart {
    pub heading: String,
    /// Of the horizontal axis.
    pub axis: String,
    /// Of the frame, in pixels.
    pub height: f64,
    pub linear: Canvas,
    pub logarithmic: Option<Canvas>,
    /// Its curves lie decades apart.
    pub prefers_logarithmic: bool,
    /// The places at which the legend has values. At rest it shows those of the last.
    pub stops: Vec<Tick>,
    pub legend: Vec<Key>,
}

/// What lies in a chart's frame, which reaches from (0, 0) at the bottom left to (1, 1).
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Canvas {
    /// The room that the labels of the vertical axis need, in pixels.
    pub margin: f64,
    pub horizontal: Vec<Tick>,
    pub vertical: Vec<Tick>,
    /// In the order of painting.
    pub shapes: Vec<Shape>,
    pub notes: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Tick {
    pub at: f64,
    pub label: String,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Shape {
    pub look: Look,
    pub colour: Colour,
    pub points: Vec<[f64; 2]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Look {
    Line,
    /// Wide and pale, so that a bound that is tight does not hide it.
    Wide,
    Dashed,
    /// The points are its outline.
    Band,
    Dot,
}

/// A row of a legend.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Key {
    pub name: String,
    pub meaning: String,
    pub look: Look,
    pub colour: Colour,
    /// One for each stop, or one for all.
    pub values: Vec<String>,
}

impl Canvas {
    pub fn new(horizontal: Vec<Tick>, vertical: Vec<Tick>, shapes: Vec<Shape>) -> Self {
        let widest = vertical.iter().map(|tick| tick.label.width()).max().unwrap_or(0);
        let margin = (14.0 + 6.6 * widest as f64).max(52.0).round();
        Self { margin, horizontal, vertical, shapes, notes: Vec::new() }
    }
}
