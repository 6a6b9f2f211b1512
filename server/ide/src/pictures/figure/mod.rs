//! Charts. They are laid out once, here; `svg` paints them, and so does an editor's panel.

mod bars;
mod curves;
mod description;
mod scale;
mod svg;

pub(super) use bars::{Bar, bars};
pub(super) use curves::{Curves, Series, region};
pub use description::Figure;
pub(super) use description::{Chart, Colour, Key, Look, PALETTE, hue};
pub use svg::figures_svg;
