//! What a property comes to, over the initial states.

use ctmc_lens_chain::Interval;

use crate::cache::weigh;

/// A number with its proven error, or the least and the greatest of several.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Amount {
    /// Contains the least of the numbers. An infinite number is a point.
    pub least: Interval,
    pub greatest: Interval,
    /// It stands for several initial states or a `range` filter, even if the ends coincide.
    pub is_range: bool,
}

/// The value of a property.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Answer {
    /// Its number, or the number that its threshold is on.
    pub amount: Option<Amount>,
    /// For a Boolean property: whether it holds in all initial states, unless that is undecided.
    pub holds: Option<Option<bool>>,
}

weigh!(Answer);

impl Amount {
    pub fn one(value: Interval) -> Self {
        Self { least: value, greatest: value, is_range: false }
    }

    pub(crate) fn over(values: impl Iterator<Item = Interval> + Clone, is_range: bool) -> Self {
        let least = values.clone().reduce(Interval::min).unwrap_or(Interval::UNKNOWN);
        Self { least, greatest: values.reduce(Interval::max).unwrap_or(least), is_range }
    }

    /// Contains all of the numbers.
    pub fn hull(self) -> Interval {
        Interval::new(self.least.low, self.greatest.high)
    }

    /// Bounds how far the middle of each end is from the truth.
    pub fn precision(self) -> f64 {
        self.least.radius().max(self.greatest.radius())
    }

    /// Why no number can be shown for it, if that is so.
    pub(crate) fn flaw(self) -> Option<&'static str> {
        let ends = [self.least, self.greatest];
        if ends.iter().any(|end| end.is_undefined()) {
            Some("it is undefined, as ∞ − ∞ and 0/0 are")
        } else if ends.iter().any(|end| !end.is_finite() && !end.is_point()) {
            Some("it is undecided whether it is a finite number")
        } else {
            None
        }
    }
}

impl Answer {
    pub(crate) fn number(amount: Amount) -> Self {
        Self { amount: Some(amount), holds: None }
    }

    pub(crate) fn truth(holds: Option<bool>, amount: Option<Amount>) -> Self {
        Self { amount, holds: Some(holds) }
    }
}
