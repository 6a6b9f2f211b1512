//! Packs boxes into levels, by their distance from a root.
//!
//! Unlike a general layout it keeps no room for arrows that lead back or across, so a chain of some
//! dozen states still fits a panel.

use layout::core::geometry::Point;

/// Between the boxes of one level, and between levels.
const GAPS: [f64; 2] = [18.0, 76.0];
/// A picture up to this wide fits a panel.
const NARROW: f64 = 700.0;

/// Each box's distance from its root. A box that no root reaches becomes one.
pub(super) fn depths(count: usize, arrows: &[(usize, usize)], roots: &[usize]) -> Vec<usize> {
    let mut depths = vec![None; count];
    for root in roots.iter().copied().chain(0..count) {
        let mut queue = std::collections::VecDeque::from([(root, 0)]);
        while let Some((state, depth)) = queue.pop_front() {
            if depths[state].is_none() {
                depths[state] = Some(depth);
                let leaving = arrows.iter().filter(|arrow| arrow.0 == state);
                queue.extend(leaving.map(|arrow| (arrow.1, depth + 1)));
            }
        }
    }
    depths.into_iter().flatten().collect()
}

/// The centre of each box, and the direction from one level to the next. That is downward,
/// unless the picture is narrower on its side.
pub(super) fn centres(
    sizes: &[Point],
    arrows: &[(usize, usize)],
    depths: &[usize],
) -> (Vec<Point>, Point) {
    let turned =
        |points: &[Point]| points.iter().map(|point| point.transpose()).collect::<Vec<_>>();
    let width = |centres: &[Point]| {
        let xs = centres.iter().map(|centre| centre.x);
        xs.clone().fold(f64::MIN, f64::max) - xs.fold(f64::MAX, f64::min)
    };
    let (down, sideways) =
        (downward(sizes, arrows, depths), turned(&downward(&turned(sizes), arrows, depths)));
    if width(&down) > width(&sideways).max(NARROW) {
        (sideways, Point::new(1.0, 0.0))
    } else {
        (down, Point::new(0.0, 1.0))
    }
}

/// Each box stands as near as the order allows to the mean of those above that lead to it.
fn downward(sizes: &[Point], arrows: &[(usize, usize)], depths: &[usize]) -> Vec<Point> {
    let (mut centres, mut top) = (vec![Point::zero(); sizes.len()], 0.0);
    for depth in 0..=depths.iter().copied().max().unwrap_or(0) {
        let pull = |state: usize| {
            let above = arrows.iter().filter(|&&(from, to)| to == state && depths[from] < depth);
            let sum: f64 = above.clone().map(|arrow| centres[arrow.0].x).sum();
            (sum / above.count().max(1) as f64, state)
        };
        let mut level: Vec<_> =
            (0..sizes.len()).filter(|&own| depths[own] == depth).map(pull).collect();
        level.sort_by(|a, b| a.0.total_cmp(&b.0));
        let height = level.iter().map(|&(_, state)| sizes[state].y).fold(0.0, f64::max);
        let mut left = -level.iter().map(|&(_, state)| sizes[state].x + GAPS[0]).sum::<f64>() / 2.0;
        for (_, state) in level {
            centres[state] =
                Point::new(left + (sizes[state].x + GAPS[0]) / 2.0, top + height / 2.0);
            left += sizes[state].x + GAPS[0];
        }
        top += height + GAPS[1];
    }
    centres
}
