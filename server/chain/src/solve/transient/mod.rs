//! What a chain is worth within a finite time.
//!
//! A [`Problem`] says which states move and what they pay. It has values, envelopes and
//! derivatives. Each value comes with a proven error, whichever method gave it.

mod backward;
mod compensated;
pub(crate) mod elimination;
pub(crate) mod envelope;
pub(crate) mod forward;
mod gather;
pub(crate) mod gradient;
pub(crate) mod lumping;
pub(crate) mod matrix;
pub(crate) mod merged;
mod outlook;
pub(crate) mod pace;
pub(crate) mod poisson;
mod problem;
pub(crate) mod reachability;
mod region;
pub(crate) mod reward_clock;
pub(crate) mod rounding;
pub(crate) mod steering;
pub(crate) mod step;
mod stiff;
mod trace;
mod values;

pub(crate) use outlook::Sharing;
pub(crate) use problem::{Curves, Payoff, Problem};
