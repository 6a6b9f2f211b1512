//! Branch and bound: the least and the greatest value over a box of constants.

mod cell;
mod climb;
mod front;
mod searching;
mod values;

use std::time::{Duration, Instant};

use super::affine::Affine;
use crate::{Interval, Stop};
use searching::Search;
use values::Values;

/// An end is tight within this share of the range's width.
const TIGHT: f64 = 0.01;

/// Where that is cheap, the search goes on to this share.
const FINE: f64 = 1e-5;

/// A swing is searched as closely as if it were at least this share of the range.
const SWING_SHARE: f64 = 0.5;

/// A number that depends on the constants. Over several initial states it is several.
pub trait Objective: Sync {
    type Error: Send + From<Stop>;

    /// Encloses the least and the greatest of the numbers at a point. Each is finite or a point.
    fn value(&self, point: &[f64]) -> Result<[Interval; 2], Self::Error>;

    /// Contains the numbers at every point of a box.
    fn enclose(&self, bounds: &[Interval]) -> Result<Interval, Self::Error>;

    /// The least and the greatest of the numbers over a box, if there is a way to expand them.
    fn expand(&self, bounds: &[Interval]) -> Result<Option<[Affine; 2]>, Self::Error>;
}

/// The choices of the constants.
#[derive(Clone, Debug, PartialEq)]
pub struct Space {
    /// An interval for each constant.
    pub bounds: Vec<Interval>,
    /// One choice among them.
    pub nominal: Vec<f64>,
}

/// When a search gives up.
#[derive(Clone, Copy, Debug)]
pub struct Patience {
    /// How many boxes it may bound to make the range tight.
    pub boxes: usize,
    /// How many more it may bound to make a tight range narrower still.
    pub spare_boxes: usize,
    /// After this time it splits no more boxes.
    pub time: Duration,
}

/// How far a value moves over all choices of the constants.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Extent {
    /// Contains the value for every choice.
    pub outer: Interval,
    /// The values of the two witnesses.
    pub attained: Interval,
    /// The choices with the least and with the greatest value found.
    pub witnesses: [Vec<f64>; 2],
    /// Each end of `outer` is within 1% of the width of `attained`, or a millionth of the value,
    /// from that of `attained`.
    pub is_tight: bool,
    /// From the least to the greatest number at the nominal choice.
    pub nominal: Interval,
    /// One for each constant, once the search has ended.
    pub swings: Vec<Swing>,
}

/// What is attained when one constant varies, and the others are nominal.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Swing {
    pub attained: Interval,
    /// The constant's values at the low and at the high end.
    pub at: [f64; 2],
}

/// The range of the objective. `report` gets a sound one each time that it narrows.
pub fn find_extent<O: Objective>(
    objective: &O,
    space: &Space,
    patience: Patience,
    report: &mut dyn FnMut(Extent) -> Result<(), Stop>,
) -> Result<Extent, O::Error> {
    let (values, deadline) = (Values::new(objective), Instant::now() + patience.time);
    let mut search = Search::start(&values, space, deadline)?;
    report(search.extent())?;
    search.try_corners()?;
    report(search.extent())?;
    search.refine(TIGHT, patience.boxes, report)?;
    search.refine(FINE, patience.spare_boxes, report)?;
    search.climb()?;
    report(search.extent())?;

    let mut swings = Vec::new();
    for index in 0..space.bounds.len() {
        let alone = space.along(index);
        let Extent { attained, witnesses, .. } = if alone == *space {
            search.extent()
        } else {
            let mut along = Search::start(&values, &alone, deadline)?;
            along.try_corners()?;
            // A small swing need not be known better than the range is.
            let share = TIGHT * (SWING_SHARE * search.width() / along.width()).clamp(1.0, 1e3);
            along.refine(
                if share.is_nan() { TIGHT } else { share },
                patience.boxes / 250,
                &mut |_| Ok(()),
            )?;
            along.climb()?;
            along.extent()
        };
        search.try_points(&witnesses)?;
        swings.push(Swing { attained, at: witnesses.map(|point| point[index]) });
    }
    Ok(Extent { swings, ..search.extent() })
}

/// The range of an objective that is 0 or 1. It tries the `likely` points first.
pub fn find_outcomes<O: Objective>(
    objective: &O,
    space: &Space,
    likely: &[Vec<f64>],
    patience: Patience,
) -> Result<Extent, O::Error> {
    let values = Values::new(objective);
    let mut search = Search::start(&values, space, Instant::now() + patience.time)?;
    search.try_points(likely)?;
    if !search.extent().is_tight {
        search.try_corners()?;
        search.refine(TIGHT, patience.boxes, &mut |_| Ok(()))?;
    }
    Ok(search.extent())
}

impl Space {
    /// The line through the nominal choice on which one constant varies.
    fn along(&self, index: usize) -> Self {
        let mut bounds: Vec<_> = self.nominal.iter().map(|&value| Interval::point(value)).collect();
        bounds[index] = self.bounds[index];
        Self { bounds, nominal: self.nominal.clone() }
    }

    /// The constants that have more than one value.
    pub(super) fn wide(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.bounds.len()).filter(|&index| !self.bounds[index].is_point())
    }

    /// The nominal choice with one constant at each of its ends.
    fn ends_of(&self, index: usize) -> [Vec<f64>; 2] {
        [self.bounds[index].low, self.bounds[index].high].map(|end| {
            let mut point = self.nominal.clone();
            point[index] = end;
            point
        })
    }
}
