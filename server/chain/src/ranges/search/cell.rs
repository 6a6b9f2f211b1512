//! One box of a search: its bound, and where to cut it.

use std::cmp::Ordering;

use super::Objective;
use super::front::End;
use crate::Interval;
use crate::ranges::affine::Affine;

/// An expansion that is this many times further out than the other bound is not tried on the
/// next halves.
const HOPELESS: f64 = 8.0;

/// A cut that takes off less than this share of the excess was made in the wrong constant.
const USEFUL_GAIN: f64 = 0.03;

/// A ceiling that so many cuts in a row have left in place stands on a jump of the value.
const MOST_IDLE_CUTS: usize = 24;
const MORE_FOR_EACH_CONSTANT: usize = 8;

/// Which bounds the halves of a cell get.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Method {
    Statewise,
    Both,
    /// Once it is the better one it stays so, since its slack falls faster.
    Expansion,
}

/// A box, with a bound on the heights in it.
#[derive(Clone, Debug)]
pub(super) struct Cell {
    pub bounds: Vec<Interval>,
    pub ceiling: f64,
    /// For each constant, a guess at how much of the ceiling's slack is due to its width.
    pub blame: Vec<f64>,
    pub depth: u32,
    /// How many of the last cuts left the ceiling in place.
    pub idle_cuts: usize,
    pub method: Method,
}

/// A bounded half of a cell.
pub(super) struct Bounded {
    pub cell: Cell,
    /// Before the cell was narrowed, where its highest point may be.
    pub promising: Option<Vec<f64>>,
}

impl Cell {
    /// The two halves, and the constant that was cut. `None` if cutting is of no more use.
    pub fn halves(&self) -> Option<(usize, [Self; 2])> {
        if self.idle_cuts > MOST_IDLE_CUTS + MORE_FOR_EACH_CONSTANT * self.bounds.len() {
            return None;
        }
        let has_middle = |&index: &usize| {
            let range = self.bounds[index];
            range.width() > 1e-13 * range.magnitude().max(1e-200)
        };
        let index = (0..self.bounds.len())
            .filter(has_middle)
            .max_by(|&a, &b| self.blame[a].total_cmp(&self.blame[b]))?;
        let (Interval { low, high }, middle) = (self.bounds[index], self.bounds[index].midpoint());
        let half = |range| {
            let mut half = Self { depth: self.depth + 1, ..self.clone() };
            (half.bounds[index], half.blame[index]) = (range, self.blame[index] / 2.0);
            half
        };
        Some((index, [half(Interval::new(low, middle)), half(Interval::new(middle, high))]))
    }

    /// Lowers the blame of a constant if cutting it lowered neither of the `halves`.
    pub fn learn(&self, index: usize, halves: &mut [Bounded], best: f64) {
        let is_idle =
            |half: &Bounded| self.ceiling - half.cell.ceiling < USEFUL_GAIN * (self.ceiling - best);
        let was_in_vain = halves.iter().all(is_idle);
        for half in halves {
            half.cell.idle_cuts = if is_idle(half) { self.idle_cuts + 1 } else { 0 };
            half.cell.blame[index] /= if was_in_vain { 4.0 } else { 1.0 };
        }
    }

    /// Lowers the ceiling, with no more work than it takes to get below `enough`. What is proved
    /// to be no higher than `best` is cut off.
    pub fn bound<O: Objective>(
        mut self,
        objective: &O,
        end: End,
        [best, enough]: [f64; 2],
    ) -> Result<Bounded, O::Error> {
        let statewise =
            |cell: &Self| Ok::<_, O::Error>(end.height(&objective.enclose(&cell.bounds)?).high);
        let method = self.method;
        let loose = if method == Method::Expansion { None } else { Some(statewise(&self)?) };
        self.ceiling = self.ceiling.min(loose.unwrap_or(f64::INFINITY));
        self.method = Method::Both;
        let centre: Vec<f64> = self.bounds.iter().map(|range| range.midpoint()).collect();
        let is_open = self.ceiling > enough;
        let expansion = if is_open && method != Method::Statewise {
            objective.expand(&self.bounds)?
        } else {
            None
        };
        let Some(numbers) = expansion.filter(|numbers| end.outer(numbers).rest().is_finite())
        else {
            if loose.is_none() {
                self.ceiling = self.ceiling.min(statewise(&self)?);
            }
            return Ok(Bounded {
                promising: (self.ceiling > enough).then_some(centre),
                cell: self,
            });
        };
        let (height, ceiling) = (end.outer(&numbers), end.ceiling(&numbers));
        self.ceiling = self.ceiling.min(ceiling);
        self.method = match loose {
            Some(loose) if ceiling - best > HOPELESS * (loose - best) => Method::Statewise,
            Some(loose) if ceiling > loose => Method::Both,
            _ => Method::Expansion,
        };
        let rise: f64 = (0..centre.len()).map(|index| height.slope(index).abs()).sum();
        let uphill = |(index, range): (usize, &Interval)| match height.slope(index) {
            slope if slope.abs() <= 1e-9 * rise => range.midpoint(),
            slope if slope > 0.0 => range.high,
            _ => range.low,
        };
        // Where the rest outweighs the slopes, a corner is no better a guess than the centre.
        let (point, guess) = match rise > height.rest().radius() {
            true => (
                self.bounds.iter().enumerate().map(uphill).collect(),
                height.rest().midpoint() + rise,
            ),
            false => (centre, height.rest().high),
        };
        self.narrow(&height, best);
        Ok(Bounded {
            promising: (guess > best && self.ceiling > best).then_some(point),
            cell: self,
        })
    }

    /// A point is higher than `best` only if no constant has gone down its slope by more than the
    /// expansion's top is above `best`.
    fn narrow(&mut self, height: &Affine, best: f64) {
        let point = Interval::point;
        let slopes = (0..self.bounds.len()).map(|index| point(height.slope(index).abs()));
        let excess = slopes.fold(point(height.rest().high), |sum, slope| sum + slope) - point(best);
        for (index, (range, blame)) in self.bounds.iter_mut().zip(&mut self.blame).enumerate() {
            let slope = height.slope(index);
            if excess.high <= 0.0 || excess.high >= 2.0 * slope.abs() {
                continue;
            }
            let reach = (Interval::ONE - excess / point(slope.abs())) * point(range.radius());
            let (middle, width) = (point(range.midpoint()), range.width());
            if slope > 0.0 {
                range.low = (middle + reach).low.clamp(range.low, range.high);
            } else {
                range.high = (middle - reach).high.clamp(range.low, range.high);
            }
            *blame *= range.width() / width;
        }
    }
}

/// The highest comes first, and the largest among equals.
impl Ord for Cell {
    fn cmp(&self, other: &Self) -> Ordering {
        self.ceiling.total_cmp(&other.ceiling).then(other.depth.cmp(&self.depth))
    }
}

impl PartialOrd for Cell {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Cell {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Cell {}
