//! Draws a graph: states coloured by strong class, transitions, and pairs.

use layout::core::geometry::Point;
use unicode_width::UnicodeWidthStr;

use super::lines::PAIR_STYLES;
use super::placement::Placement;
use super::{Graph, Node, clipped};
use crate::wording::numbers::{digits, short};
use crate::wording::words;

const MARGIN: f64 = 24.0;
const HEADER: f64 = 70.0;
const LINE_HEIGHT: f64 = 15.0;
const KEY_HEIGHT: f64 = 22.0;
const MOST_VARIABLES: usize = 5;
const HEAD: &str = r##"<path d="M0 0L9 3.5L0 7z" fill="#555"/>"##;
const BACKWARD_HEAD: &str = r##"<path d="M9 0L0 3.5L9 7z" fill="#555"/>"##;
const INITIAL: &str = r##"stroke="#222" stroke-width="3""##;
const HAS_MORE: &str = r#"stroke-dasharray="4 3""#;

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

pub(super) fn text(at: Point, attributes: &str, content: &str) -> String {
    format!("<text x=\"{:.1}\" y=\"{:.1}\" {attributes}>{}</text>\n", at.x, at.y, escaped(content))
}

pub(super) fn tooltip(content: &str) -> String {
    format!("<title>{}</title>", escaped(&clipped(content, 1_000)))
}

fn assignments(node: &Node) -> impl Iterator<Item = &str> {
    node.valuation.iter().flat_map(|all| all.trim_matches(['(', ')']).split(", "))
}

/// Those of a state's variables in which one of `others` differs from it.
fn telling<'a>(node: &'a Node, others: &[Node]) -> Vec<&'a str> {
    let differs = |part: &&str| {
        let mut others = others.iter().filter(|other| other.chain == node.chain);
        others.any(|other| assignments(other).all(|own| own != *part))
    };
    assignments(node).filter(differs).collect()
}

/// The name, the labels, and the variables that tell the state from `others`.
fn captions(node: &Node, others: &[Node]) -> Vec<String> {
    let (mut lines, mut variables) = (vec![node.name.as_str()], telling(node, others));
    let labels = format!("{{{}}}", node.labels.join(", "));
    lines.extend((!node.labels.is_empty()).then_some(labels.as_str()));
    if variables.len() > MOST_VARIABLES {
        variables.splice(MOST_VARIABLES - 1.., ["…"]);
    }
    lines.iter().chain(&variables).map(|line| clipped(line, 24)).collect()
}

fn size(captions: &[String]) -> Point {
    let widths = captions.iter().zip([8.5].into_iter().chain(std::iter::repeat(6.5)));
    let widest = widths.map(|(line, each)| line.width() as f64 * each).fold(24.0, f64::max);
    Point::new(widest + 20.0, LINE_HEIGHT * captions.len() as f64 + 16.0)
}

impl Graph {
    pub fn svg(&self) -> String {
        let mut subtitle = format!("at {}", words::tolerance(self.tolerance));
        subtitle += if self.has_labels() {
            "; arrows carry rates"
        } else {
            "; point at an arrow for its rate"
        };
        let mut others = &self.nodes[..];
        if self.nodes.iter().any(|node| telling(node, others).len() > MOST_VARIABLES) {
            others = std::slice::from_ref(&self.nodes[self.index(self.centre)]);
            subtitle +=
                &format!("; variables as they differ from {}", clipped(&others[0].name, 24));
        }
        let captions: Vec<_> = self.nodes.iter().map(|node| captions(node, others)).collect();
        let sizes: Vec<_> = captions.iter().map(|lines| size(lines)).collect();
        let arrows = self.edges.iter();
        let arrows =
            arrows.map(|edge| (self.index(edge.from), self.index(edge.to), digits(edge.rate, 3)));
        let initial = self.nodes.iter().filter(|node| node.initial).map(|node| node.id);
        let roots =
            if self.nodes.len() < self.states { vec![self.centre] } else { initial.collect() };
        let roots: Vec<_> = roots.into_iter().map(|id| self.index(id)).collect();
        let mut placement = Placement::new(&sizes, &arrows.collect::<Vec<_>>(), &roots);

        let mut scene = self.pair_lines(&mut placement, &sizes);
        scene += &self.arrows(&mut placement, &sizes);
        for (index, node) in self.nodes.iter().enumerate() {
            scene += &self.state(node, (placement.centres[index], sizes[index]), &captions[index]);
        }
        let (low, high) = placement.extent;
        let (legend, bottom) = self.legend(HEADER + high.y - low.y + MARGIN + 8.0);
        let summary = clipped(&self.summary, 160);
        let header = (7.6 * summary.width() as f64).max(6.6 * subtitle.width() as f64);
        let inner = (high.x - low.x).max(header).max(360.0);
        let (width, height) = ((inner + 2.0 * MARGIN).ceil(), bottom.ceil());
        let shift = Point::new((width - low.x - high.x) / 2.0, HEADER - low.y);
        let marker = r#"markerWidth="9" markerHeight="7" refY="3.5" orient="auto""#;
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" font-family=\"sans-serif\" font-size=\"12\">\n\
             <defs><marker id=\"end\" refX=\"9\" {marker}>{HEAD}</marker>\
             <marker id=\"start\" {marker}>{BACKWARD_HEAD}</marker></defs>\n\
             <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{}{}\
             <g transform=\"translate({:.1} {:.1})\" text-anchor=\"middle\">\n{scene}</g>\n{legend}</svg>\n",
            text(Point::new(MARGIN, 28.0), r#"font-size="14""#, &summary),
            text(Point::new(MARGIN, 48.0), r##"fill="#555""##, &subtitle),
            shift.x,
            shift.y,
        )
    }

    pub(super) fn index(&self, id: u32) -> usize {
        self.nodes.partition_point(|node| node.id < id)
    }

    fn state(&self, node: &Node, (centre, size): (Point, Point), captions: &[String]) -> String {
        let mates = |class| self.nodes.iter().filter(move |other| other.class == class);
        let firsts = self
            .nodes
            .iter()
            .filter(|other| mates(other.class).nth(1).is_some_and(|second| second.id == other.id));
        // Steps of the golden angle never repeat a hue, and keep the first few far apart.
        let fill = firsts.into_iter().position(|first| first.class == node.class).map_or_else(
            || "#f4f4f4".to_owned(),
            |colour| format!("hsl({:.0},70%,84%)", (205.0 + 137.5 * colour as f64) % 360.0),
        );
        let border = if node.initial { INITIAL } else { r##"stroke="#666""## };
        let dashes = if node.hidden > 0 { HAS_MORE } else { "" };
        let corner = centre.sub(size.scale(0.5));
        let valuation = node.valuation.as_ref().map_or(String::new(), |all| format!(" {all}"));
        let mut svg = format!(
            "<g>{}<rect x=\"{:.1}\" y=\"{:.1}\" width=\"{:.1}\" height=\"{:.1}\" rx=\"10\" \
             fill=\"{fill}\" {border} {dashes}/>\n",
            tooltip(&format!("{}{valuation}, exit rate {}", node.name, short(node.exit_rate))),
            corner.x,
            corner.y,
            size.x,
            size.y,
        );
        for (line, row) in captions.iter().zip(0..) {
            let style =
                if row == 0 { r#"font-size="13" font-weight="bold""# } else { r#"font-size="11""# };
            svg += &text(
                Point::new(centre.x, corner.y + 20.0 + LINE_HEIGHT * f64::from(row)),
                style,
                line,
            );
        }
        svg + "</g>\n"
    }

    /// Also gives where it ends.
    fn legend(&self, top: f64) -> (String, f64) {
        let line = |style| format!(r#"<path d="M0 -4H34" {style} stroke-width="2.5"/>"#);
        let frame = |style| {
            format!(r##"<rect y="-12" width="34" height="16" rx="6" fill="#f4f4f4" {style}/>"##)
        };
        let drawn =
            PAIR_STYLES.iter().filter(|style| self.pairs.iter().any(|pair| pair.kind == style.0));
        let mut keys: Vec<_> = drawn.map(|&(_, name, style)| (line(style), name)).collect();
        if self.nodes.iter().any(|node| node.initial) {
            keys.push((frame(INITIAL.to_owned()), "initial"));
        }
        if self.nodes.iter().any(|node| node.hidden > 0) {
            keys.push((
                frame(format!(r##"stroke="#666" {HAS_MORE}"##)),
                "has successors that are not drawn",
            ));
        }
        let rows = keys.iter().zip(0..).map(|((key, name), row)| {
            let (y, name) =
                (top + KEY_HEIGHT * f64::from(row), text(Point::new(44.0, 0.0), "", name));
            format!("<g transform=\"translate({MARGIN} {y:.1})\">{key}{name}</g>\n")
        });
        (rows.collect(), top + KEY_HEIGHT * keys.len() as f64)
    }
}
