//! What `--json` prints. Each command has a type of its own, made of these.

mod common;
mod constants;
mod value;

pub use common::{
    Diagnostic, Ends, Error, Location, Number, Remark, Tolerance, Unavailable, Written,
};
pub use constants::{Constants, Swept};
pub use value::{Head, Kind, ValueKeys};
