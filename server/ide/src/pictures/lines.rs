//! The lines of a graph's picture: transitions with their rates, and pairs.

use layout::core::geometry::Point;

use super::graph_svg::{text, tooltip};
use super::placement::{LABEL_SIZE, Placement};
use super::{Graph, PairKind};
use crate::wording::numbers::{digits, short};

const MOST_LABELLED: usize = 130;
/// How far along an arc its label may stand, best first.
const LABEL_SPOTS: [f64; 5] = [0.5, 0.35, 0.65, 0.2, 0.8];

/// What a kind of pair is called, and how it is drawn.
pub(super) const PAIR_STYLES: [(PairKind, &str, &str); 4] = [
    (PairKind::Strong, "strongly bisimilar, as are states of one colour", r##"stroke="#9cc8e6""##),
    (PairKind::Bisimilar, "(ε,δ)-bisimilar", r##"stroke="#009e73" stroke-dasharray="8 4""##),
    (
        PairKind::NearMiss,
        "near miss: bisimilar at 2δ",
        r##"stroke="#e69f00" stroke-dasharray="2 4""##,
    ),
    (PairKind::Violating, "violates a claim", r##"stroke="#d5231a" stroke-dasharray="12 3 3 3""##),
];

/// A bent line between the borders of two boxes.
struct Arc([Point; 3]);

impl Arc {
    /// Each end is a centre and a size.
    fn new(ends: [(Point, Point); 2], bend: f64) -> Self {
        let (from, span) = (ends[0].0, ends[1].0.sub(ends[0].0));
        let aside = Point::new(span.y, -span.x).scale(bend.min(160.0 / span.length()));
        let control = from.add(span.scale(0.5)).add(aside);
        let [start, end] = ends.map(|(centre, size)| {
            let towards = control.sub(centre);
            centre
                .add(towards.scale(0.5 * (size.x / towards.x.abs()).min(size.y / towards.y.abs())))
        });
        Self([start, control, end])
    }

    fn at(&self, share: f64) -> Point {
        let ([start, control, end], rest) = (self.0, 1.0 - share);
        start
            .scale(rest * rest)
            .add(control.scale(2.0 * rest * share))
            .add(end.scale(share * share))
    }

    fn path(&self) -> String {
        let [start, control, end] = self.0.map(|point| format!("{:.1} {:.1}", point.x, point.y));
        format!("M{start}Q{control} {end}")
    }
}

/// Keeps labels off the boxes and off each other, since half a number reads as another.
struct Labels {
    /// Centres and sizes.
    taken: Vec<(Point, Point)>,
    svg: String,
}

impl Labels {
    fn size(label: &str) -> Point {
        Point::new(7.0 * label.len() as f64 + 2.0, 13.0)
    }

    /// Leaves the label out if no spot is free.
    fn add(&mut self, label: &str, ink: &str, spots: &[Point], placement: &mut Placement) {
        let size = Self::size(label);
        let is_free = |spot: &&Point| {
            self.taken.iter().all(|&(centre, other)| {
                let (gap, room) = (spot.sub(centre), size.add(other).scale(0.5));
                gap.x.abs() >= room.x || gap.y.abs() >= room.y
            })
        };
        let Some(&spot) = spots.iter().find(is_free) else { return };
        self.taken.push((spot, size));
        placement.cover(spot.sub(size.scale(0.5)));
        placement.cover(spot.add(size.scale(0.5)));
        // The first copy is a white halo, which keeps the second readable on top of lines.
        for paint in [r#"stroke="white" stroke-width="5" stroke-linejoin="round""#, ""] {
            let attributes = format!("font-size=\"{LABEL_SIZE}\" fill=\"{ink}\" {paint}");
            self.svg += &text(spot.add(Point::new(0.0, 4.0)), &attributes, label);
        }
    }
}

impl Graph {
    pub(super) fn has_labels(&self) -> bool {
        self.edges.len() <= MOST_LABELLED
    }

    fn arc(&self, ids: [u32; 2], bend: f64, placement: &mut Placement, sizes: &[Point]) -> Arc {
        let arc = Arc::new(
            ids.map(|id| (placement.centres[self.index(id)], sizes[self.index(id)])),
            bend,
        );
        placement.cover(arc.at(0.5));
        arc
    }

    pub(super) fn pair_lines(&self, placement: &mut Placement, sizes: &[Point]) -> String {
        let lines = self.pairs.iter().rev().filter(|pair| pair.left != pair.right).map(|pair| {
            let style =
                PAIR_STYLES.iter().find(|style| style.0 == pair.kind).map_or("", |own| own.2);
            let path = self.arc([pair.left, pair.right], 0.25, placement, sizes).path();
            let title = tooltip(&pair.message);
            format!(
                "<path d=\"{path}\" {style} stroke-width=\"2.5\" fill=\"none\">{title}</path>\n"
            )
        });
        lines.collect()
    }

    /// An arrow that has no route is a pale arc.
    pub(super) fn arrows(&self, placement: &mut Placement, sizes: &[Point]) -> String {
        let boxes = placement.centres.iter().copied().zip(sizes.iter().copied());
        let (mut svg, mut labels) =
            (String::new(), Labels { taken: boxes.collect(), svg: String::new() });
        let routes = std::mem::take(&mut placement.routes);
        let routed = routes.iter().map(|route| (route.arrow, Some(route)));
        let loose =
            (0..self.edges.len()).filter(|&index| routes.iter().all(|route| route.arrow != index));
        for (index, route) in routed.chain(loose.map(|index| (index, None))) {
            let (edge, label) = (&self.edges[index], digits(self.edges[index].rate, 3));
            let (path, spots) = match route {
                Some(route) => {
                    // A loop is too small to carry its label.
                    let side = route.middle.x - placement.centres[self.index(edge.from)].x;
                    let half = 0.5 * Labels::size(&label).x + 1.0;
                    let aside = if edge.from == edge.to { half.copysign(side) } else { 0.0 };
                    let spots =
                        [0.0, -14.0, 14.0].map(|down| route.middle.add(Point::new(aside, down)));
                    (route.path.clone(), spots.to_vec())
                }
                None => {
                    let arc = self.arc([edge.from, edge.to], 0.2, placement, sizes);
                    (arc.path(), LABEL_SPOTS.map(|share| arc.at(share)).to_vec())
                }
            };
            let head = if route.is_some_and(|route| route.is_backwards) { "start" } else { "end" };
            let (opacity, ink) = if route.is_some() { (1.0, "black") } else { (0.35, "#777") };
            let title = tooltip(&format!("rate {}", short(edge.rate)));
            svg += &format!(
                "<path d=\"{path}\" stroke=\"#555\" fill=\"none\" opacity=\"{opacity}\" \
                 marker-{head}=\"url(#{head})\">{title}</path>\n"
            );
            if self.has_labels() {
                labels.add(&label, ink, &spots, placement);
            }
        }
        svg + &labels.svg
    }
}
