//! The graph of a file's chains: its data, its layout, and SVG.

mod captions;
mod data;
mod drawing;
mod levels;
mod lines;
mod locations;
mod pairs;
mod placement;
mod svg;

pub use data::{Centre, Edge, Graph, Node, graph};
pub use drawing::Drawing;
pub(super) use locations::Location;
pub use pairs::{PairKind, StatePair};
