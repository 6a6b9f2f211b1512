//! Where boxes and arrows go. In a small graph layout-rs decides, and its drawing calls are
//! recorded as geometry.

use layout::core::base::Orientation;
use layout::core::format::{ClipHandle, RenderBackend};
use layout::core::geometry::Point;
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;

use super::levels::{centres, depths};
use super::lines::Arc;

const LABEL_SIZE: usize = 11;
/// With more arrows than this, routing them all stretches the picture.
const MOST_ROUTED: usize = 24;

pub(super) struct Route {
    /// The position of its arrow.
    pub arrow: usize,
    /// As SVG path data.
    pub path: String,
    pub is_backwards: bool,
    /// Where its label may stand, best first.
    pub spots: Vec<Point>,
}

pub(super) struct Placement {
    /// The centre and the size of each.
    pub boxes: Vec<(Point, Point)>,
    /// Of some arrows only, unless the graph is small.
    pub routes: Vec<Route>,
    pub extent: (Point, Point),
}

impl Placement {
    /// Arrows go from box to box, and leave room for their label. `roots` are the boxes to put on
    /// top. In a larger graph only loops are routed, and the arrows that lead one level down.
    pub fn new(sizes: &[Point], arrows: &[(usize, usize, String)], roots: &[usize]) -> Self {
        let ends: Vec<_> = arrows.iter().map(|arrow| (arrow.0, arrow.1)).collect();
        let depths = depths(sizes.len(), &ends, roots);
        let corners = (Point::splat(f64::INFINITY), Point::splat(f64::NEG_INFINITY));
        let mut placement = Self { boxes: Vec::new(), routes: Vec::new(), extent: corners };
        if arrows.len() <= MOST_ROUTED {
            placement.route_all(sizes, arrows, &depths);
        } else {
            placement.pack(sizes, &ends, &depths);
        }
        placement
    }

    fn route_all(&mut self, sizes: &[Point], arrows: &[(usize, usize, String)], depths: &[usize]) {
        let mut graph = VisualGraph::new(Orientation::TopToBottom);
        let look = StyleAttr { font_size: LABEL_SIZE, ..StyleAttr::simple() };
        let boxes = sizes.iter().map(|&size| {
            let shape = ShapeKind::new_box("");
            // An element's orientation is that of its own content, across the graph's.
            graph.add_node(Element::create(shape, look.clone(), Orientation::LeftToRight, size))
        });
        let boxes: Vec<_> = boxes.collect();
        let mut order: Vec<_> = arrows.iter().enumerate().collect();
        // The first arrows decide which way is down.
        order.sort_by_key(|(_, (from, to, _))| depths[*to] <= depths[*from]);
        for (index, (from, to, label)) in order {
            let mut arrow = Arrow::simple_with_properties(label, index.to_string());
            arrow.look = look.clone();
            graph.add_edge(arrow, boxes[*from], boxes[*to]);
        }
        graph.do_it(false, false, false, self);
        let centres = boxes.iter().map(|&handle| graph.pos(handle).center());
        self.boxes = centres.zip(sizes.iter().copied()).collect();
    }

    fn pack(&mut self, sizes: &[Point], arrows: &[(usize, usize)], depths: &[usize]) {
        let (centres, onward) = centres(sizes, arrows, depths);
        self.boxes = centres.into_iter().zip(sizes.iter().copied()).collect();
        for (centre, size) in self.boxes.clone() {
            self.cover(centre.sub(size.scale(0.5)));
            self.cover(centre.add(size.scale(0.5)));
        }
        for (arrow, &(from, to)) in arrows.iter().enumerate() {
            let arc = match [from, to].map(|end| self.boxes[end]) {
                [own, _] if from == to => Arc::around_corner(own),
                ends if depths[to] > depths[from] => Arc::straight(ends, onward),
                _ => continue,
            };
            self.cover(arc.at(0.5));
            let spots = if from == to { vec![arc.at(0.5)] } else { arc.spots() };
            self.routes.push(Route { arrow, path: arc.path(), is_backwards: false, spots });
        }
    }

    pub fn cover(&mut self, point: Point) {
        let (low, high) = &mut self.extent;
        *low = Point::new(low.x.min(point.x), low.y.min(point.y));
        *high = Point::new(high.x.max(point.x), high.y.max(point.y));
    }
}

impl RenderBackend for Placement {
    fn draw_rect(
        &mut self,
        corner: Point,
        size: Point,
        _: &StyleAttr,
        _: Option<String>,
        _: Option<ClipHandle>,
    ) {
        self.cover(corner);
        self.cover(corner.add(size));
    }

    /// layout-rs puts a label so far from its arrow that it seems to belong to the next.
    fn draw_text(&mut self, _: Point, _: &str, _: &StyleAttr) {}

    /// The first step of `path` is a point and its control point; the others are the reverse.
    fn draw_arrow(
        &mut self,
        path: &[(Point, Point)],
        _: bool,
        (is_backwards, _): (bool, bool),
        _: &StyleAttr,
        index: Option<String>,
        _: &str,
    ) {
        let mut data = String::new();
        for (step, &(first, second)) in path.iter().enumerate() {
            let (before, between) = [("M", "C"), ("", ""), ("S", "")][step.min(2)];
            data += &format!(
                "{before}{:.1} {:.1} {between}{:.1} {:.1} ",
                first.x, first.y, second.x, second.y
            );
            self.cover(first);
            self.cover(second);
        }
        let arrow = index.and_then(|index| index.parse().ok());
        if let (Some(arrow), Some(&(_, middle))) = (arrow, path.get(path.len() / 2)) {
            let spots = [0.0, -14.0, 14.0].map(|down| middle.add(Point::new(0.0, down))).into();
            self.routes.push(Route { arrow, path: data, is_backwards, spots });
        }
    }

    fn draw_line(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn draw_circle(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn create_clip(&mut self, _: Point, _: Point, _: usize) -> ClipHandle {
        0
    }
}
