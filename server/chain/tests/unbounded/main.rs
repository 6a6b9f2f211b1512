//! The kinds of measure without a time bound.

mod closed_forms;
mod envelopes;
mod exact;
mod gradients;
mod graph;
mod support;
mod values;
