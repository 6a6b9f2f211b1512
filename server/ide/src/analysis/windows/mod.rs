//! Queries on models that are too large to list.
//!
//! A query gets the part of the model that matters to it: a model like any other, whose state space
//! has an edge. Values, envelopes, curves and sensitivities then take their usual way.

mod aims;
mod growing;
mod nearby;
mod parts;
mod selecting;
mod window;

pub use window::Window;
