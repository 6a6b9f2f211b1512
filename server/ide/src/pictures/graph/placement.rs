//! Where boxes and arrows go. layout-rs decides, and its drawing calls are recorded as geometry.

use layout::core::base::Orientation;
use layout::core::format::{ClipHandle, RenderBackend};
use layout::core::geometry::Point;
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;

const LABEL_SIZE: usize = 11;
/// With more arrows than this, routing those that lead up or across stretches the picture.
const MOST_ROUTED_ANY_WAY: usize = 24;
/// With more arrows than this, routing takes long and gives a tangle.
const MOST_ROUTED: usize = 130;

pub(super) struct Route {
    /// The position of its arrow.
    pub arrow: usize,
    /// As SVG path data.
    pub path: String,
    pub is_backwards: bool,
    pub middle: Point,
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
        let (depths, forest) = breadth_first(sizes.len(), arrows, roots);
        let orientation = orientation(sizes, &depths);
        let mut graph = VisualGraph::new(orientation);
        let look = StyleAttr { font_size: LABEL_SIZE, ..StyleAttr::simple() };
        let boxes = sizes.iter().map(|&size| {
            let shape = ShapeKind::new_box("");
            // An element's orientation is that of its own content, across the graph's.
            graph.add_node(Element::create(shape, look.clone(), orientation.flip(), size))
        });
        let boxes: Vec<_> = boxes.collect();
        let leads_down = |index: &usize| depths[arrows[*index].1] > depths[arrows[*index].0];
        // The first arrows decide which way is down.
        let (down, mut others): (Vec<_>, Vec<_>) = (0..arrows.len()).partition(leads_down);
        if arrows.len() > MOST_ROUTED_ANY_WAY {
            others.retain(|&index| arrows[index].0 == arrows[index].1);
        }
        for index in if down.len() > MOST_ROUTED { forest } else { down }.into_iter().chain(others)
        {
            let (from, to, label) = &arrows[index];
            let mut arrow = Arrow::simple_with_properties(label, index.to_string());
            arrow.look = look.clone();
            graph.add_edge(arrow, boxes[*from], boxes[*to]);
        }
        let corners = (Point::splat(f64::INFINITY), Point::splat(f64::NEG_INFINITY));
        let mut placement = Self { boxes: Vec::new(), routes: Vec::new(), extent: corners };
        graph.do_it(false, false, false, &mut placement);
        let centres = boxes.iter().map(|&handle| graph.pos(handle).center());
        placement.boxes = centres.zip(sizes.iter().copied()).collect();
        placement
    }

    pub fn cover(&mut self, point: Point) {
        let (low, high) = &mut self.extent;
        *low = Point::new(low.x.min(point.x), low.y.min(point.y));
        *high = Point::new(high.x.max(point.x), high.y.max(point.y));
    }
}

/// Downward, unless the levels are so wide that the picture is smaller on its side.
fn orientation(sizes: &[Point], depths: &[Option<usize>]) -> Orientation {
    const ROOM: Point = Point { x: 70.0, y: 50.0 };
    let levels = depths.iter().flatten().max().map_or(0, |deepest| deepest + 1);
    let level = |depth| sizes.iter().zip(depths).filter(move |(_, own)| **own == Some(depth));
    let width = |depth| level(depth).map(|(size, _)| size.x + ROOM.x).sum::<f64>();
    let column = |depth| level(depth).map(|(size, _)| size.x + ROOM.x + ROOM.y).fold(0.0, f64::max);
    let downward = (0..levels).map(width).fold(0.0, f64::max);
    let sideways: f64 = (0..levels).map(column).sum();
    if downward > sideways.max(700.0) { Orientation::LeftToRight } else { Orientation::TopToBottom }
}

/// Each box's distance from its root, and the arrows by which the boxes were first reached.
fn breadth_first(
    count: usize,
    arrows: &[(usize, usize, String)],
    roots: &[usize],
) -> (Vec<Option<usize>>, Vec<usize>) {
    let (mut depths, mut forest) = (vec![None; count], Vec::new());
    for root in roots.iter().copied().chain(0..count) {
        if depths[root].is_some() {
            continue;
        }
        depths[root] = Some(0);
        let mut queue = std::collections::VecDeque::from([(root, 0)]);
        while let Some((state, depth)) = queue.pop_front() {
            for (index, &(from, to, _)) in arrows.iter().enumerate() {
                if from == state && depths[to].is_none() {
                    depths[to] = Some(depth + 1);
                    forest.push(index);
                    queue.push_back((to, depth + 1));
                }
            }
        }
    }
    (depths, forest)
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
            self.routes.push(Route { arrow, path: data, is_backwards, middle });
        }
    }

    fn draw_line(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn draw_circle(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn create_clip(&mut self, _: Point, _: Point, _: usize) -> ClipHandle {
        0
    }
}
