//! Objects with a key for each of some constants.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;

/// Something for each constant, under its name.
#[derive(Clone, Serialize, JsonSchema)]
#[schemars(inline)]
pub struct Constants<T>(BTreeMap<String, T>);

impl<T> Constants<T> {
    pub fn new<'n>(
        names: impl IntoIterator<Item = &'n String>,
        values: impl IntoIterator<Item = T>,
    ) -> Self {
        Self(names.into_iter().cloned().zip(values).collect())
    }
}

/// The value of a swept constant. A whole one has no decimal point, so that it reads as an `int`.
#[derive(Clone, Copy, Serialize, JsonSchema)]
#[serde(untagged)]
pub enum Swept {
    Whole(i32),
    Real(f64),
}

impl From<f64> for Swept {
    fn from(value: f64) -> Self {
        if f64::from(value as i32) == value { Self::Whole(value as i32) } else { Self::Real(value) }
    }
}
