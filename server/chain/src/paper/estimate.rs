//! Numbers with their error, and what they say about a threshold.

use crate::Interval;

/// A probability that lies within `error` of `value`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub value: f64,
    /// Covers truncation, dropped mass and rounding. It is 0 only if the graph gives the value.
    pub error: f64,
}

impl Estimate {
    pub(crate) fn exact(value: f64) -> Self {
        Self { value, error: 0.0 }
    }

    /// The middle of an enclosure.
    pub(crate) fn within(enclosure: Interval) -> Self {
        if enclosure.is_point() {
            return Self::exact(enclosure.low);
        }
        let value = enclosure.low.midpoint(enclosure.high);
        Self::new(value, (enclosure.high - value).max(value - enclosure.low).next_up())
    }

    pub(crate) fn new(value: f64, error: f64) -> Self {
        Self { value: value.clamp(0.0, 1.0), error }
    }

    /// Whether the graph shows that the value is exactly 0 or 1.
    pub fn is_exact(self) -> bool {
        self.error == 0.0
    }

    /// Encloses the true value.
    pub fn interval(self) -> Interval {
        if self.is_exact() {
            return Interval::point(self.value);
        }
        Interval {
            low: (self.value - self.error).next_down().max(0.0),
            high: (self.value + self.error).next_up().min(1.0),
        }
    }
}

/// The claim that a probability is on one side of a number, as in `P>=0.9`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Threshold {
    Below(f64),
    AtMost(f64),
    AtLeast(f64),
    Above(f64),
}

impl Threshold {
    /// Whether the claim holds for every value of the interval or for none; else `None`.
    pub fn decide(self, values: Interval) -> Option<bool> {
        let holds = |value| match self {
            Self::Below(bound) => value < bound,
            Self::AtMost(bound) => value <= bound,
            Self::AtLeast(bound) => value >= bound,
            Self::Above(bound) => value > bound,
        };
        Some(holds(values.low)).filter(|&verdict| verdict == holds(values.high))
    }
}
