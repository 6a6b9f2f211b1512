//! The graph of a chain and the plot of a query: as data for a client to draw, and as SVG.
//!
//! They serialize with the keys of `docs/protocol.md`.

mod chart;
mod graph;
mod graph_svg;
mod lines;
mod locations;
mod pairs;
mod placement;
mod plot;
mod plot_svg;

pub use graph::{Centre, Edge, Graph, Node, graph};
pub use pairs::{PairKind, StatePair};
pub use plot::{Axis, Band, Choice, Difference, Frontier, Plot, plot};
pub use plot_svg::plots_svg;

/// One line of at most `most` characters, without those that XML forbids.
fn clipped(text: &str, most: usize) -> String {
    let is_unfit = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    let chars = text.chars().map(|c| if is_unfit(c) { ' ' } else { c });
    match text.chars().count() > most {
        true => chars.take(most - 1).chain(['…']).collect(),
        false => chars.collect(),
    }
}
