//! The paper's bounds on time- and reward-bounded reachability.
//!
//! Most are asked of a [`Reachability`]. Throughout, F(t) is the probability of reaching the goal
//! by time t, and c = e^δ. Times and tolerances are not negative.

mod a_priori;
mod acceleration;
mod arrivals;
mod erlang;
mod estimate;
mod margin;
mod mean_time;
mod peak;
mod spectral;

pub use a_priori::{Budget, combined_bound, step_bound, uniformization_bound};
pub use acceleration::{Acceleration, Acyclic, BoundKind, Unavailable};
pub use erlang::{erlang_bound, erlang_difference, erlang_peak_time};
pub use estimate::{Estimate, Threshold};
pub use margin::{Margin, largest_within};
pub use peak::Peak;
pub use spectral::Spectrum;

pub use crate::solve::transient::reachability::{Reachability, Start};
pub use crate::solve::transient::reward_clock::RewardProblem;
