//! Chains whose numbers depend on a few constants, and the range of a value as those vary.
//!
//! A [`Region`] of constants bounds a measure in two ways. Letting each state choose its own
//! constants is exact where the value is monotone in every rate, and otherwise has a slack in
//! proportion to the region's width. An expansion around the region's centre keeps the constants
//! shared, and its slack falls with the square of the width. [`find_extent`] splits regions until
//! the better of the two is close to a value that is attained.

mod affine;
mod arithmetic;
mod band;
mod expansion;
mod expression;
mod parametric;
mod region;
mod search;
mod statewise;
#[cfg(test)]
mod tests;
mod validity;

pub use affine::Affine;
pub use arithmetic::{Arithmetic, Function, Operator};
pub use band::{Band, Curves, find_band};
pub use expression::{Expression, Expressions, MOST_CONSTANTS};
pub use parametric::{ParametricChain, ParametricMeasure, ParametricRewards};
pub use region::Region;
pub use search::{Extent, Objective, Patience, Space, Swing, find_extent, find_outcomes};
pub use validity::{Violation, find_violation};
