// The tests of reachability go through the released methods, and so hold those to their meaning.
#![allow(deprecated)]

mod acceleration;
mod closed_forms;
mod envelopes;
mod exact;
mod kinds;
mod movement;
mod probabilities;
mod rewards;
mod sensitivities;
mod shortcuts;
mod spectral;
mod stiff;
mod support;
