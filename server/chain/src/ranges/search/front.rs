//! The search for one end of a range. The low end is the high end of the negated value.

use std::collections::BinaryHeap;

use super::cell::Cell;
use crate::Interval;
use crate::ranges::affine::Affine;
use crate::ranges::arithmetic::{Arithmetic, Function};

/// Which end of a range.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum End {
    Low,
    High,
}

impl End {
    pub const BOTH: [Self; 2] = [Self::Low, Self::High];

    /// A value as this end sees it, and the way back. Higher is further out.
    pub fn height<A: Arithmetic>(self, value: &A) -> A {
        if self == Self::Low { value.unary(Function::Negate) } else { value.clone() }
    }

    /// The height of the outer one of the least and the greatest number.
    pub fn outer<A: Arithmetic>(self, numbers: &[A; 2]) -> A {
        self.height(&numbers[self as usize])
    }

    /// No value of the expansion is higher.
    pub fn ceiling(self, numbers: &[Affine; 2]) -> f64 {
        self.outer(numbers).hull().high
    }
}

/// The highest point so far, and the boxes that may hold a higher one.
pub(super) struct Front {
    pub end: End,
    pub best: Vec<f64>,
    pub height: Interval,
    /// Whether no step along one constant leads higher.
    pub is_summit: bool,
    pub cells: BinaryHeap<Cell>,
    /// Bounds every box that is no longer among the cells.
    pub floor: f64,
}

impl Front {
    pub fn offer(&mut self, point: &[f64], numbers: &[Interval; 2]) {
        let height = self.end.outer(numbers);
        if height.midpoint() > self.height.midpoint() {
            (self.best, self.height, self.is_summit) = (point.to_vec(), height, false);
        }
        self.floor = self.floor.max(height.high);
    }

    /// No point is higher.
    pub fn ceiling(&self) -> f64 {
        self.cells.peek().map_or(self.floor, |cell| cell.ceiling.max(self.floor))
    }

    /// The height below which a bound is close enough: within `share` of the range's `width`.
    pub fn enough(&self, share: f64, width: f64) -> f64 {
        /// 1% of the width goes with a millionth of the value.
        const WIDTH_PER_VALUE: f64 = 1e-4;
        let height = self.height.midpoint();
        if !height.is_finite() {
            return height;
        }
        let width = if width.is_finite() { width } else { height.abs() };
        height + share * width.max(WIDTH_PER_VALUE * height.abs())
    }

    /// Takes the highest cell if it passes `enough`, and by more than the error of a value.
    pub fn take_above(&mut self, enough: f64) -> Option<Cell> {
        let noise = self.height.high + 4.0 * self.height.radius();
        self.cells.peek().filter(|cell| cell.ceiling > enough.max(noise).max(self.floor))?;
        self.cells.pop()
    }
}
