//! The graph of a chain and the plot of a query: as data, as a picture that is laid out, and as SVG.
//!
//! They serialize with the keys of `docs/protocol.md`.

mod figure;
mod graph;
mod page;
mod plot;
mod properties;

pub use figure::{Figure, figures_svg};
pub use graph::{Centre, Drawing, Edge, Graph, Node, PairKind, StatePair, graph};
pub use plot::{Axis, Band, Choice, Difference, Frontier, Plot, plot, plots_svg, sweep_plot};
pub use properties::{Properties, PropertyRow, properties};
