//! From a file with varied constants to a chain whose numbers are expressions of them.

mod builder;
mod description;
mod fault;
mod samples;
mod support;
mod template;

pub use builder::Parametric;
pub use description::Description;
pub use fault::{ParametricError, RangeFault};
pub use template::{function_of, operator_of};
