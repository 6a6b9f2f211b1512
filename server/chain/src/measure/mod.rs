//! The numbers that a chain gives to its states: one file for each kind.
//!
//! Every result is an [`Interval`] that contains the true value, and whose ends may be infinite.
//! Where the graph makes a value 0, 1 (for a probability) or infinite, the interval is that point.
//! So a probability whose interval is no point lies strictly between 0 and 1, even if an end
//! touches them. The same holds under every variation that keeps the graph.

mod cumulative;
mod ever;
mod instant;
mod long_run;
mod next;
mod request;
mod reward_bound;
mod rewards;
mod timed;
mod to_reach;
mod total;
mod unbounded;
mod until;

use std::sync::Arc;

pub use cumulative::Cumulative;
pub use instant::Instant;
pub use long_run::LongRun;
pub use next::Next;
pub use request::{Enclosures, Extreme, Failure, Gradient, Starts, Wanted};
pub use rewards::Rewards;
pub use to_reach::ToReach;
pub use until::Until;

#[cfg(doc)]
use crate::Interval;
pub use crate::solve::choices::{Choices, ChoicesBuilder};
pub use crate::solve::memo::Memo;
pub use crate::solve::uncertainty::{AddedState, Side, Uncertainty, Variation};
use crate::{Chain, StateId, Work};

/// A number that a chain gives to each state.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Measure {
    Until(Until),
    Next(Next),
    Instant(Instant),
    Cumulative(Cumulative),
    ToReach(ToReach),
    LongRun(LongRun),
}

/// What each kind of measure can do.
trait Kind {
    fn evaluate(
        &self,
        chain: &Arc<Chain>,
        wanted: &Wanted,
        work: &Work,
    ) -> Result<Enclosures, Failure>;

    fn gradient(
        &self,
        chain: &Arc<Chain>,
        start: StateId,
        memo: &Memo,
        work: &Work,
    ) -> Result<Gradient, Failure>;

    fn extreme(
        &self,
        chain: &Arc<Chain>,
        start: StateId,
        toward: (&Uncertainty, Side),
        work: &Work,
    ) -> Result<Extreme, Failure>;
}

/// What every kind takes before it builds a matrix: sets, a reversed graph and a few vectors.
fn reserve_vectors(chain: &Chain, work: &Work) -> Result<(), Failure> {
    Ok(work.reserve(40 * chain.state_count() + 4 * chain.transition_count())?)
}

impl Measure {
    fn kind(&self) -> &dyn Kind {
        match self {
            Self::Until(kind) => kind,
            Self::Next(kind) => kind,
            Self::Instant(kind) => kind,
            Self::Cumulative(kind) => kind,
            Self::ToReach(kind) => kind,
            Self::LongRun(kind) => kind,
        }
    }

    /// Whether it has no bound, and so comes from linear systems alone.
    pub fn is_linear(&self) -> bool {
        match self {
            Self::Until(until) => until.is_unbounded(),
            Self::Cumulative(cumulative) => cumulative.time.is_infinite(),
            Self::ToReach(_) | Self::LongRun(_) => true,
            Self::Next(_) | Self::Instant(_) => false,
        }
    }

    /// Encloses the values of `chain`, or of every chain that the wanted uncertainty allows.
    pub fn evaluate(
        &self,
        chain: &Arc<Chain>,
        wanted: &Wanted,
        work: &Work,
    ) -> Result<Enclosures, Failure> {
        reserve_vectors(chain, work)?;
        self.kind().evaluate(chain, wanted, work)
    }

    /// The derivatives of the value at `start`. They are estimates, and bound nothing.
    pub fn gradient(
        &self,
        chain: &Arc<Chain>,
        start: StateId,
        memo: &Memo,
        work: &Work,
    ) -> Result<Gradient, Failure> {
        reserve_vectors(chain, work)?;
        self.kind().gradient(chain, start, memo, work)
    }

    /// A real chain, within the uncertainty, whose value at `start` is at or near one end of the
    /// envelope.
    pub fn extreme(
        &self,
        chain: &Arc<Chain>,
        start: StateId,
        toward: (&Uncertainty, Side),
        work: &Work,
    ) -> Result<Extreme, Failure> {
        reserve_vectors(chain, work)?;
        self.kind().extreme(chain, start, toward, work)
    }
}
