//! The one description of a graph's picture, in pixels. Renderers only paint it.

use layout::core::geometry::Point;
use serde::Serialize;
use unicode_width::UnicodeWidthStr;

use super::captions::{are_relative, captions, description, name};
use super::data::{Edge, Graph, Node};
use super::lines::{Arc, Labels};
use super::pairs::PairKind;
use super::placement::Placement;
use crate::pictures::figure::PALETTE;
use crate::wording::numbers::{digits, short};
use crate::wording::words::{self, clipped};

pub(super) const LINE_HEIGHT: f64 = 14.0;

const STRONG: Pen = Pen { colour: Some("#7d8b9c80"), width: 4.0, dashes: "" };
const BISIMILAR: Pen = Pen { colour: Some("#35a463"), width: 2.2, dashes: "8 4" };
const NEAR_MISS: Pen = Pen { colour: Some("#dd8126"), width: 2.2, dashes: "2 4" };
const VIOLATING: Pen = Pen { colour: Some("#e0574b"), width: 2.2, dashes: "12 3 3 3" };
const BORDER: Pen = Pen { colour: None, width: 0.8, dashes: "" };
const INITIAL: Pen = Pen { width: 2.4, ..BORDER };
const HAS_MORE: Pen = Pen { dashes: "4 3", ..BORDER };

const PAIRS: [(PairKind, &str, Pen); 4] = [
    (PairKind::Strong, "strongly bisimilar, as are states of one colour", STRONG),
    (PairKind::Bisimilar, "(ε,δ)-bisimilar", BISIMILAR),
    (PairKind::NearMiss, "near miss: bisimilar at 2δ", NEAR_MISS),
    (PairKind::Violating, "violates a claim", VIOLATING),
];

/// A graph, laid out. Its lists follow the graph's nodes, edges and pairs.
#[derive(Clone, Debug, Serialize)]
pub struct Drawing {
    /// The left, the top, the width and the height.
    pub(super) frame: [f64; 4],
    pub(super) subtitle: String,
    pub(super) boxes: Vec<StateBox>,
    pub(super) arrows: Vec<Arrow>,
    pub(super) links: Vec<Link>,
    pub(super) legend: Vec<Key>,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub(super) struct Pen {
    /// `None` for the colour of text.
    pub colour: Option<&'static str>,
    pub width: f64,
    pub dashes: &'static str,
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct StateBox {
    pub centre: [f64; 2],
    pub size: [f64; 2],
    /// The first is its name.
    pub captions: Vec<String>,
    /// Shared by the states of a strong class.
    pub tint: Option<&'static str>,
    pub pen: Pen,
    pub description: String,
}

#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Arrow {
    /// As SVG path data.
    pub path: String,
    /// The head is at the start of the path.
    pub is_backwards: bool,
    /// It leads back or across, and would clutter the picture at full strength.
    pub is_faint: bool,
    pub rate: String,
    pub rate_at: [f64; 2],
    /// Whether the rate covers nothing, so that it can be shown at all times.
    pub rate_fits: bool,
    pub description: String,
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct Link {
    pub path: String,
    pub pen: Pen,
    pub description: String,
}

#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Key {
    pub name: &'static str,
    pub pen: Pen,
    pub is_box: bool,
}

fn size(captions: &[String]) -> Point {
    let widths = captions.iter().zip([8.2].into_iter().chain(std::iter::repeat(6.3)));
    let widest = widths.map(|(line, each)| line.width() as f64 * each).fold(20.0, f64::max);
    Point::new(widest + 16.0, LINE_HEIGHT * captions.len() as f64 + 12.0)
}

fn pair(point: Point) -> [f64; 2] {
    [point.x, point.y].map(f64::round)
}

impl Graph {
    pub fn drawing(&self) -> Drawing {
        let base = are_relative(&self.nodes).then(|| self.node(self.centre));
        let mut subtitle = format!("At {}. Arrows carry rates.", words::tolerance(self.tolerance));
        if let Some(base) = base {
            subtitle += &format!(" Variables as they differ from {}.", clipped(&base.name, 24));
        }
        let captions: Vec<_> = self.nodes.iter().map(|node| captions(node, base)).collect();
        let sizes: Vec<_> = captions.iter().map(|lines| size(lines)).collect();
        let arrows = self.edges.iter();
        let arrows =
            arrows.map(|edge| (self.index(edge.from), self.index(edge.to), digits(edge.rate, 3)));
        let initial = self.nodes.iter().filter(|node| node.initial).map(|node| node.id);
        let roots =
            if self.nodes.len() < self.states { vec![self.centre] } else { initial.collect() };
        let roots: Vec<_> = roots.into_iter().map(|id| self.index(id)).collect();
        let mut placement = Placement::new(&sizes, &arrows.collect::<Vec<_>>(), &roots);

        let (links, arrows) = (self.links(&mut placement), self.arrows(&mut placement));
        let boxes = self.nodes.iter().zip(captions).zip(&placement.boxes);
        let boxes = boxes.map(|((node, captions), &(centre, size))| StateBox {
            centre: pair(centre),
            size: pair(size),
            captions,
            tint: self.tint(node),
            pen: Pen {
                dashes: if node.hidden > 0 { HAS_MORE.dashes } else { "" },
                ..if node.initial { INITIAL } else { BORDER }
            },
            description: description(node),
        });
        let (low, high) = placement.extent;
        let ([left, top], [width, height]) = (pair(low), pair(high.sub(low)));
        let (frame, legend) = ([left, top, width, height], self.legend());
        Drawing { frame, subtitle, boxes: boxes.collect(), arrows, links, legend }
    }

    fn index(&self, id: u32) -> usize {
        self.nodes.partition_point(|node| node.id < id)
    }

    fn node(&self, id: u32) -> &Node {
        &self.nodes[self.index(id)]
    }

    fn tint(&self, node: &Node) -> Option<&'static str> {
        let mates = |class| self.nodes.iter().filter(move |other| other.class == class);
        let is_second =
            |other: &&Node| mates(other.class).nth(1).is_some_and(|second| second.id == other.id);
        let position =
            self.nodes.iter().filter(is_second).position(|one| one.class == node.class)?;
        // A colour that came round again would claim a likeness that is not there.
        PALETTE.get(position).copied()
    }

    fn arc(&self, ids: [u32; 2], bend: f64, placement: &mut Placement) -> Arc {
        let arc = Arc::new(ids.map(|id| placement.boxes[self.index(id)]), bend);
        placement.cover(arc.at(0.5));
        arc
    }

    fn links(&self, placement: &mut Placement) -> Vec<Link> {
        let links = self.pairs.iter().map(|pair| {
            let [left, right] = [pair.left, pair.right].map(|id| name(self.node(id)));
            Link {
                path: match pair.left == pair.right {
                    true => String::new(),
                    false => self.arc([pair.left, pair.right], 0.25, placement).path(),
                },
                pen: PAIRS.iter().find(|style| style.0 == pair.kind).map_or(BORDER, |own| own.2),
                description: clipped(&format!("{left} and {right}: {}", pair.message), 1_000),
            }
        });
        links.collect()
    }

    fn arrows(&self, placement: &mut Placement) -> Vec<Arrow> {
        let mut labels = Labels::around(&placement.boxes);
        let routes = std::mem::take(&mut placement.routes);
        let route = |index: usize| routes.iter().find(|route| route.arrow == index);
        let arrows = (0..self.edges.len()).map(|index| {
            let Edge { from, to, rate, probability, .. } = self.edges[index];
            let (label, route) = (digits(rate, 3), route(index));
            let (path, spots) = match route {
                Some(route) => {
                    // A loop is too small to carry its label.
                    let side = route.spots[0].x - placement.boxes[self.index(from)].0.x;
                    let half = 0.5 * Labels::size(&label).x + 1.0;
                    let aside = Point::new(if from == to { half.copysign(side) } else { 0.0 }, 0.0);
                    (route.path.clone(), route.spots.iter().map(|spot| spot.add(aside)).collect())
                }
                None => {
                    let arc = self.arc([from, to], 0.2, placement);
                    (arc.path(), arc.spots())
                }
            };
            let free = route.and_then(|_| labels.place(&label, &spots));
            let (spot, half) = (free.unwrap_or(spots[0]), Labels::size(&label).scale(0.5));
            [spot.sub(half), spot.add(half)].into_iter().for_each(|corner| placement.cover(corner));
            let [from, to] = [from, to].map(|id| name(self.node(id)));
            let [rate, probability] = [rate, probability].map(short);
            let description = format!("{from} → {to}: rate {rate}, jump probability {probability}");
            Arrow {
                path,
                is_backwards: route.is_some_and(|route| route.is_backwards),
                is_faint: route.is_none(),
                rate: label,
                rate_at: pair(spot),
                rate_fits: free.is_some(),
                description: clipped(&description, 1_000),
            }
        });
        arrows.collect()
    }

    fn legend(&self) -> Vec<Key> {
        let drawn = PAIRS.iter().filter(|style| self.pairs.iter().any(|pair| pair.kind == style.0));
        let mut keys: Vec<_> =
            drawn.map(|&(_, name, pen)| Key { name, pen, is_box: false }).collect();
        if self.nodes.iter().any(|node| node.initial) {
            keys.push(Key { name: "initial", pen: INITIAL, is_box: true });
        }
        if self.nodes.iter().any(|node| node.hidden > 0) {
            let name = "has successors that are not drawn";
            keys.push(Key { name, pen: HAS_MORE, is_box: true });
        }
        keys
    }
}
