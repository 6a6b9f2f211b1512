//! Paints a graph as SVG.

use svg::Node;
use svg::node::element::{Group, Marker, Path, Rectangle, Title};
use unicode_width::UnicodeWidthStr;

use super::data::Graph;
use super::drawing::{Arrow, Drawing, LINE_HEIGHT, Pen, StateBox};
use crate::pictures::page::{MUTED, page, paper, text};
use crate::wording::words::clipped;

const MARGIN: f64 = 24.0;
const HEADER: f64 = 70.0;
const KEY_HEIGHT: f64 = 22.0;

impl Graph {
    pub fn svg(&self) -> String {
        let (drawing, summary) = (self.drawing(), clipped(&self.summary, 160));
        let [left, top, inner, height] = drawing.frame;
        let header = (7.6 * summary.width() as f64).max(6.6 * drawing.subtitle.width() as f64);
        let width = inner.max(header).max(360.0) + 2.0 * MARGIN;
        let shift =
            format!("translate({} {})", ((width - inner) / 2.0 - left).round(), HEADER - top);
        let mut content = Group::new()
            .add(head("end", "M0 0L9 3.5L0 7z").set("refX", 9))
            .add(head("start", "M9 0L0 3.5L9 7z"))
            .add(text(&summary, [MARGIN, 28.0], 14))
            .add(text(&drawing.subtitle, [MARGIN, 48.0], 12).set("opacity", MUTED))
            .add(scene(&drawing).set("transform", shift).set("text-anchor", "middle"));
        let mut y = HEADER + height + MARGIN;
        for key in &drawing.legend {
            let path = if key.is_box { "h34v-14h-34z" } else { "m0 -6h34" };
            content.append(drawn(Path::new().set("d", format!("M{MARGIN} {y}{path}")), key.pen));
            content.append(text(key.name, [MARGIN + 44.0, y - 2.0], 12));
            y += KEY_HEIGHT;
        }
        page([width, y], content)
    }
}

fn head(id: &str, path: &str) -> Marker {
    let marker = Marker::new().set("id", id).set("orient", "auto").set("refY", 3.5);
    marker.set("markerWidth", 9).set("markerHeight", 7).add(Path::new().set("d", path))
}

fn drawn<Shape: Node>(mut shape: Shape, pen: Pen) -> Shape {
    shape.assign("fill", "none");
    shape.assign("stroke", pen.colour.unwrap_or("currentColor"));
    shape.assign("stroke-width", pen.width);
    if !pen.dashes.is_empty() {
        shape.assign("stroke-dasharray", pen.dashes);
    }
    shape
}

fn scene(drawing: &Drawing) -> Group {
    let mut scene = Group::new();
    for link in drawing.links.iter().rev() {
        let path = Path::new().set("d", &*link.path).add(Title::new(&link.description));
        scene.append(drawn(path, link.pen));
    }
    drawing.arrows.iter().for_each(|one| scene.append(arrow(one)));
    for arrow in drawing.arrows.iter().filter(|arrow| arrow.rate_fits) {
        let rate = text(&arrow.rate, [arrow.rate_at[0], arrow.rate_at[1] + 4.0], 11);
        let halo = rate.clone().set("class", "halo").set("stroke", "white").set("stroke-width", 5);
        scene.append(halo.set("stroke-linejoin", "round"));
        scene.append(rate.set("opacity", if arrow.is_faint { MUTED } else { 1.0 }));
    }
    drawing.boxes.iter().for_each(|one| scene.append(state(one)));
    scene
}

fn arrow(arrow: &Arrow) -> Path {
    let end = if arrow.is_backwards { "start" } else { "end" };
    let path = Path::new().set("d", &*arrow.path).set("fill", "none").set("stroke", "currentColor");
    path.set("opacity", if arrow.is_faint { 0.22 } else { MUTED })
        .set(format!("marker-{end}"), format!("url(#{end})"))
        .add(Title::new(&arrow.description))
}

fn state(state: &StateBox) -> Group {
    let ([x, y], [width, height]) = (state.centre, state.size);
    let placed = |shape: Rectangle| {
        let shape = shape.set("x", x - width / 2.0).set("y", y - height / 2.0).set("rx", 10);
        shape.set("width", width).set("height", height)
    };
    let border = drawn(placed(Rectangle::new()), state.pen).set("fill-opacity", 0.3);
    let mut group = Group::new().add(Title::new(&state.description)).add(placed(paper()));
    group.append(border.set("fill", state.tint.unwrap_or("none")));
    for (line, row) in state.captions.iter().zip(0..) {
        let at = [x, y - height / 2.0 + 17.0 + LINE_HEIGHT * f64::from(row)];
        group.append(match row {
            0 => text(line, at, 12).set("font-weight", "bold"),
            _ => text(line, at, 11),
        });
    }
    group
}
