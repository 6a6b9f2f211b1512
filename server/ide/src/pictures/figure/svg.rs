//! Paints figures as SVG.

use svg::Node;
use svg::node::element::{Circle, Group, Polygon, Polyline};

use super::description::{Canvas, Chart, Colour, Figure, Look};
use crate::pictures::page::{MUTED, page, tenths, text};
use crate::wording::words::clipped;

const WIDTH: f64 = 1_000.0;
const LEFT: f64 = 24.0;
const LEGEND: f64 = 660.0;
const LINE_LENGTH: usize = 140;

/// One below the other. `log` asks for logarithmic axes where a chart can have one.
pub fn figures_svg<'a>(figures: impl IntoIterator<Item = &'a Figure>, log: bool) -> String {
    let mut painter = Painter { content: Group::new(), top: 0.0 };
    for figure in figures {
        painter.line(&clipped(&figure.title, 90), 18, 1.0);
        painter.line(&figure.subtitle, 13, MUTED);
        for chart in &figure.charts {
            let canvas = chart.logarithmic.as_ref().filter(|_| log).unwrap_or(&chart.linear);
            painter.chart(chart, canvas);
            painter.notes(&canvas.notes);
        }
        painter.notes(&figure.notes);
        painter.top += 20.0;
    }
    page([WIDTH, painter.top], painter.content)
}

impl Figure {
    pub fn svg(&self, log: bool) -> String {
        figures_svg([self], log)
    }
}

struct Painter {
    content: Group,
    /// Where the free part of the page starts.
    top: f64,
}

impl Painter {
    fn line(&mut self, content: &str, size: u32, opacity: f64) {
        self.top += 1.7 * f64::from(size);
        self.content.append(text(content, [LEFT, self.top], size).set("opacity", opacity));
    }

    fn notes(&mut self, notes: &[String]) {
        notes.iter().flat_map(|note| wrapped(note)).for_each(|line| self.line(&line, 12, MUTED));
    }

    fn shape(&mut self, look: Look, colour: Colour, points: &[[f64; 2]]) {
        let colour = colour.unwrap_or("currentColor");
        let list = points.iter().map(|&[x, y]| format!("{},{}", tenths(x), tenths(y)));
        let list = list.collect::<Vec<_>>().join(" ");
        let line = Polyline::new().set("points", &*list).set("fill", "none").set("stroke", colour);
        self.content.append::<Box<dyn Node>>(match look {
            Look::Line => line.set("stroke-width", 2).into(),
            Look::Wide => line.set("stroke-width", 5).set("opacity", 0.45).into(),
            Look::Dashed => line.set("stroke-width", 2).set("stroke-dasharray", "7 3").into(),
            Look::Band => {
                let band = Polygon::new().set("points", list).set("fill-opacity", 0.22);
                band.set("fill", colour).set("stroke", colour).into()
            }
            Look::Dot => {
                let [x, y] = points[0].map(tenths);
                Circle::new().set("cx", x).set("cy", y).set("r", 4).set("fill", colour).into()
            }
        });
    }

    fn chart(&mut self, chart: &Chart, canvas: &Canvas) {
        self.top += 10.0;
        self.line(&chart.heading, 15, 1.0);
        let (left, top) = (LEFT + canvas.margin, self.top + 18.0);
        let (width, bottom) = (LEGEND - 40.0 - left, top + chart.height);
        let place = |[x, y]: [f64; 2]| [left + x * width, bottom - y * chart.height];
        let across = canvas
            .horizontal
            .iter()
            .map(|tick| (tick, [[tick.at, 0.0], [tick.at, 1.0]], [0.0, 17.0], "middle"));
        let up = (canvas.vertical.iter())
            .map(|tick| (tick, [[0.0, tick.at], [1.0, tick.at]], [-7.0, 4.0], "end"));
        for (tick, ends, [right, down], anchor) in across.chain(up) {
            let ends = ends.map(place);
            let rule = ends.map(|[x, y]| format!("{},{}", tenths(x), tenths(y))).join(" ");
            let rule = Polyline::new().set("points", rule).set("stroke", "currentColor");
            self.content.append(rule.set("opacity", 0.13));
            let label = text(&tick.label, [ends[0][0] + right, ends[0][1] + down], 12);
            self.content.append(label.set("text-anchor", anchor));
        }
        let axis = text(&chart.axis, [left + width / 2.0, bottom + 36.0], 13);
        self.content.append(axis.set("text-anchor", "middle"));
        for shape in &canvas.shapes {
            let points: Vec<_> = shape.points.iter().copied().map(place).collect();
            self.shape(shape.look, shape.colour, &points);
        }
        self.legend(chart);
        self.top = self.top.max(bottom + 40.0);
    }

    fn legend(&mut self, chart: &Chart) {
        if let Some(last) = chart.stops.last() {
            self.top += 20.0;
            self.content.append(text(&last.label, [LEGEND, self.top], 12).set("opacity", MUTED));
        }
        for key in &chart.legend {
            self.top += 22.0;
            let (y, right) = (self.top - 4.0, LEGEND + 28.0);
            let swatch = match key.look {
                Look::Band => {
                    vec![[LEGEND, y - 6.0], [right, y - 6.0], [right, y + 6.0], [LEGEND, y + 6.0]]
                }
                Look::Dot => vec![[LEGEND + 14.0, y]],
                _ => vec![[LEGEND, y], [right, y]],
            };
            self.shape(key.look, key.colour, &swatch);
            let name = match key.values.last() {
                Some(value) => format!("{}: {value}", clipped(&key.name, 28)),
                None => key.name.clone(),
            };
            self.content.append(text(&name, [right + 8.0, self.top], 12));
            if !key.meaning.is_empty() {
                self.top += 14.0;
                let meaning = text(&key.meaning, [right + 8.0, self.top], 11);
                self.content.append(meaning.set("opacity", MUTED));
            }
        }
    }
}

fn wrapped(text: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.len() + word.len() < LINE_LENGTH => *line += &format!(" {word}"),
            _ => lines.push(clipped(word, LINE_LENGTH)),
        }
    }
    lines
}
