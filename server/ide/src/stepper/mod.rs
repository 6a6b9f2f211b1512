//! Walks a chain state by state, as PRISM's simulator does. It lists no state space.
//!
//! It keeps nothing between calls: a [`Trail`] goes out with each [`Walk`] and comes back with the
//! next [`Order`].

mod likeliest;
mod space;
mod walk;

pub use walk::{InitialState, Move, Order, Trail, Variable, Walk, walk};
