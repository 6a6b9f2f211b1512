//! The points of several sweeps, multiplied.

use ctmc_lens_language::Given;
use ctmc_lens_language::checked::Sweep;
use ctmc_lens_language::term::Value;

use crate::snapshot::Snapshot;

/// Every combination of the swept constants' values. The last constant changes fastest.
#[derive(Clone, Debug, PartialEq)]
pub struct Grid {
    pub names: Vec<String>,
    axes: Vec<Vec<f64>>,
}

impl Grid {
    /// Without a sweep it has one point.
    pub fn new<'s>(sweeps: impl IntoIterator<Item = &'s Sweep>) -> Self {
        let (names, axes) =
            sweeps.into_iter().map(|sweep| (sweep.name.clone(), sweep.points().collect())).unzip();
        Self { names, axes }
    }

    /// The values of the constant at this position.
    pub fn axis(&self, position: usize) -> &[f64] {
        &self.axes[position]
    }

    pub fn point_count(&self) -> usize {
        self.axes.iter().map(Vec::len).product()
    }

    /// In the order of the names.
    pub fn values(&self, point: usize) -> Vec<f64> {
        let value =
            |(axis, values): (usize, &Vec<f64>)| values[point / self.stride(axis) % values.len()];
        self.axes.iter().enumerate().map(value).collect()
    }

    /// A whole number serves an `int` and a `double` alike.
    pub fn given(&self, point: usize) -> Given {
        let typed = |value: f64| {
            if f64::from(value as i32) == value {
                Value::Int(value as i32)
            } else {
                Value::Real(value)
            }
        };
        self.names.iter().cloned().zip(self.values(point).into_iter().map(typed)).collect()
    }

    /// The points that differ from `first` in one constant, which has its first value there.
    pub(super) fn line(&self, axis: usize, first: usize) -> Vec<usize> {
        (0..self.axes[axis].len()).map(|step| first + step * self.stride(axis)).collect()
    }

    /// The first point of each [line](Self::line) along one constant.
    pub(super) fn line_starts(&self, axis: usize) -> impl Iterator<Item = usize> {
        let (stride, length) = (self.stride(axis), self.axes[axis].len());
        (0..self.point_count()).filter(move |point| (point / stride).is_multiple_of(length))
    }

    fn stride(&self, axis: usize) -> usize {
        self.axes[axis + 1..].iter().map(Vec::len).product()
    }
}

impl Snapshot {
    /// This, or the same texts at another point of the flags' sweeps, if that mends an error. A
    /// point that fails then costs only itself, even if it is the one that constants default to.
    pub fn at_a_sound_point(self) -> Self {
        /// Spread evenly over the grid.
        const MOST_TRIES: usize = 32;
        let errors = |snapshot: &Self| {
            snapshot.study.diagnostics.iter().filter(|one| one.is_error()).count()
        };
        let sweeps = self.options().ranges.sweeps.iter();
        let grid =
            Grid::new(sweeps.filter(|sweep| self.study.known_constants.contains(&sweep.name)));
        if errors(&self) == 0 || grid.names.is_empty() {
            return self;
        }
        let points = (0..grid.point_count()).step_by(grid.point_count().div_ceil(MOST_TRIES));
        let others = points.map(|point| self.giving(&grid.given(point)));
        let best = others.min_by_key(|other| (!other.study.is_sound, errors(other)));
        best.filter(|best| errors(best) < errors(&self)).unwrap_or(self)
    }
}
