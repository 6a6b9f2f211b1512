//! What the transitions of a chain decide, whatever their rates.

mod components;
mod digraph;
mod paths;
mod sweeps;

pub(crate) use components::{Components, closed_classes};
pub(crate) use digraph::{Digraph, Edges, reach};
pub use paths::{Quantifier, quantify_next, quantify_until};
pub(crate) use paths::{complement, decide_until};
pub(crate) use sweeps::{reached, reaching};
