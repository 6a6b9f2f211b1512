//! What is known of a region whatever its rates, and so outlives an edit of them.

use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;

use super::matrix::Region;
use super::ordering::{Fronts, Order};
use super::potential::Potential;
use crate::solve::memo::Memo;
use crate::{Stop, Work};

/// A smaller region is laid out again sooner than it is found.
const WORTH_KEEPING: usize = 24;

const MOST_NOTES: usize = 6;

/// The ways to solve a system, from the cheapest when it works to the surest.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Engine {
    Sweeps,
    Levels,
    Elimination,
    /// In numbers that cannot underflow.
    WideElimination,
}

impl Engine {
    pub fn eliminates(self) -> bool {
        matches!(self, Self::Elimination | Self::WideElimination)
    }
}

/// How a system is solved.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Method {
    pub engine: Engine,
    /// The state from which values are measured. It should be one that is visited often.
    pub pin: Option<usize>,
}

/// Which question a note is about: a hash of its rewards and payoffs, and its side or 0.
pub(super) type Topic = (u64, i8);

/// How a question was last answered.
pub(super) struct Note {
    pub topic: Topic,
    pub method: Method,
    pub sweep_order: Option<Arc<[u32]>>,
    pub potential: Potential,
}

/// A region with its order of elimination and its last solutions.
pub(super) struct Layout {
    pub region: Region,
    order: OnceLock<Option<Order>>,
    fronts: OnceLock<Fronts>,
    notes: Mutex<Vec<Arc<Note>>>,
}

impl Layout {
    pub fn of(region: Region, memo: &Memo) -> Arc<Self> {
        let is_kept = region.len() >= WORTH_KEEPING;
        if is_kept && let Some(known) = memo.find(|known: &Self| known.region == region) {
            return known;
        }
        let bytes = 4 * region.bytes() + 3 * 16 * region.len();
        let (order, fronts, notes) = Default::default();
        let layout = Arc::new(Self { region, order, fronts, notes });
        if is_kept {
            memo.keep(layout.clone(), bytes);
        }
        layout
    }

    /// `None` if there is no room to find one.
    pub fn order(&self, work: &Work) -> Result<Option<&Order>, Stop> {
        if self.order.get().is_none() {
            if work.reserve(8 * self.region.bytes()).is_err() {
                return Ok(None);
            }
            let order = Order::find(&self.region, work)?;
            self.order.get_or_init(|| order);
        }
        Ok(self.order.get().and_then(Option::as_ref))
    }

    pub fn fronts(&self, work: &Work) -> Result<Option<&Fronts>, Stop> {
        if self.fronts.get().is_none()
            && let Some(order) = self.order(work)?
        {
            let fronts = Fronts::new(&self.region, order, work)?;
            self.fronts.get_or_init(|| fronts);
        }
        Ok(self.fronts.get())
    }

    pub fn note(&self, topic: Topic) -> Option<Arc<Note>> {
        self.notes.lock().iter().find(|note| note.topic == topic).cloned()
    }

    pub fn keep(&self, note: Note) {
        let mut notes = self.notes.lock();
        notes.retain(|old| old.topic != note.topic);
        notes.insert(0, Arc::new(note));
        notes.truncate(MOST_NOTES);
    }
}
