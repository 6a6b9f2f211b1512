//! What all SVG pictures share: a page that follows the reader's theme, and text on it.

use svg::Document;
use svg::node::element::{Group, Rectangle, Style, Text};

use crate::wording::words::clipped;

/// A viewer that knows no style sheets keeps the attributes, which are for a light page.
const DARK: &str = "@media (prefers-color-scheme: dark) { svg { color: #ddd } \
                    .paper { fill: #1f1f1f } .halo { stroke: #1f1f1f } }";
/// The opacity of what matters less.
pub(super) const MUTED: f64 = 0.7;

pub(super) fn page([width, height]: [f64; 2], content: Group) -> String {
    let (width, height) = (width.ceil(), height.ceil());
    let document = Document::new()
        .set("width", width)
        .set("height", height)
        .set("viewBox", (0, 0, width, height))
        .set("font-family", "sans-serif")
        .set("color", "#1a1a1a")
        .set("fill", "currentColor")
        .add(Style::new(DARK))
        .add(paper().set("width", width).set("height", height))
        .add(content);
    format!("{document}\n")
}

/// A rectangle in the colour of the page.
pub(super) fn paper() -> Rectangle {
    Rectangle::new().set("class", "paper").set("fill", "white")
}

pub(super) fn text(content: &str, [x, y]: [f64; 2], size: u32) -> Text {
    Text::new(clipped(content, 200)).set("x", tenths(x)).set("y", tenths(y)).set("font-size", size)
}

pub(super) fn tenths(pixels: f64) -> f64 {
    (pixels * 10.0).round() / 10.0
}
