//! Arcs between boxes, and places for the rates on them.

use layout::core::geometry::Point;

/// A bent line between the borders of two boxes.
pub(super) struct Arc([Point; 3]);

impl Arc {
    /// Each end is a centre and a size.
    pub fn new(ends: [(Point, Point); 2], bend: f64) -> Self {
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

    /// Between the sides that face each other in the direction `onward`, so that it passes behind
    /// no neighbour of either box.
    pub fn straight(ends: [(Point, Point); 2], onward: Point) -> Self {
        let span = ends[1].0.sub(ends[0].0);
        let [start, end] = [(ends[0], 1.0), (ends[1], -1.0)].map(|((centre, size), sign)| {
            let offset = |is_onward: f64, length: f64, span: f64| match is_onward > 0.0 {
                true => length / 2.0,
                false => (span / 8.0).clamp(-0.35 * length, 0.35 * length),
            };
            let offset =
                Point::new(offset(onward.x, size.x, span.x), offset(onward.y, size.y, span.y));
            centre.add(offset.scale(sign))
        });
        Self([start, start.add(end).scale(0.5), end])
    }

    /// From a box to itself.
    pub fn around_corner((centre, size): (Point, Point)) -> Self {
        let corner = centre.add(Point::new(size.x / 2.0, -size.y / 2.0));
        Self([(-16.0, 0.0), (22.0, -26.0), (0.0, 12.0)].map(|(x, y)| corner.add(Point::new(x, y))))
    }

    /// Where a label may stand, best first.
    pub fn spots(&self) -> Vec<Point> {
        [0.6, 0.45, 0.75, 0.3, 0.85].map(|share| self.at(share)).into()
    }

    pub fn at(&self, share: f64) -> Point {
        let ([start, control, end], rest) = (self.0, 1.0 - share);
        start
            .scale(rest * rest)
            .add(control.scale(2.0 * rest * share))
            .add(end.scale(share * share))
    }

    pub fn path(&self) -> String {
        let [start, control, end] = self.0.map(|point| format!("{:.1} {:.1}", point.x, point.y));
        format!("M{start}Q{control} {end}")
    }
}

/// Keeps labels off the boxes and off each other, since half a number reads as another.
pub(super) struct Labels {
    /// Centres and sizes.
    taken: Vec<(Point, Point)>,
}

impl Labels {
    pub fn around(boxes: &[(Point, Point)]) -> Self {
        Self { taken: boxes.to_vec() }
    }

    pub fn size(label: &str) -> Point {
        Point::new(7.0 * label.len() as f64 + 2.0, 13.0)
    }

    /// Takes the first of the spots that is free.
    pub fn place(&mut self, label: &str, spots: &[Point]) -> Option<Point> {
        let size = Self::size(label);
        let spot = *spots.iter().find(|spot| {
            self.taken.iter().all(|&(centre, other)| {
                let (gap, room) = (spot.sub(centre), size.add(other).scale(0.5));
                gap.x.abs() >= room.x || gap.y.abs() >= room.y
            })
        })?;
        self.taken.push((spot, size));
        Some(spot)
    }
}
