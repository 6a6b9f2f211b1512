//! What is known of a region whatever its rates, and so outlives an edit of them.

use std::sync::{Arc, OnceLock, Weak};

use parking_lot::Mutex;

use super::iteration::SweepOrder;
use super::matrix::{Numbering, Region};
use super::ordering::{Fronts, Order};
use super::potential::Potential;
use super::sweeps::Pattern;
use crate::chain::Graph;
use crate::solve::memo::Memo;
use crate::{Chain, StateId, Stop, Work};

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
    /// Where rates were chosen. Otherwise the layout has it.
    pub sweep_order: Option<SweepOrder>,
    pub potential: Potential,
}

/// A region with its order of elimination and its last solutions.
pub(super) struct Layout {
    pub region: Region,
    /// For the rates of a chain itself, whatever is asked of it.
    pub sweep_order: Mutex<Option<SweepOrder>>,
    /// That of the chain which it was first made for.
    graph: Weak<Graph>,
    order: OnceLock<Option<Order>>,
    fronts: OnceLock<Fronts>,
    notes: Mutex<Vec<Arc<Note>>>,
}

impl Layout {
    /// `blocks` are as in [`Region`].
    pub fn of(
        chain: &Chain,
        (states, blocks): (Vec<StateId>, Vec<u32>),
        numbering: &mut Numbering,
        memo: &Memo,
    ) -> Arc<Self> {
        let (is_kept, graph) = (states.len() >= WORTH_KEEPING, Arc::downgrade(chain.graph()));
        let is_on_this_graph = |known: &Self| {
            known.graph.ptr_eq(&graph)
                && known.region.states == states
                && known.region.blocks == blocks
        };
        if is_kept && let Some(known) = memo.find(is_on_this_graph) {
            return known;
        }
        let region = numbering.region(chain, states, blocks);
        if is_kept && let Some(known) = memo.find(|known: &Self| known.region == region) {
            return known;
        }
        let bytes = 4 * region.bytes() + Pattern::bytes(&region) + 3 * 16 * region.len();
        let (sweep_order, order, fronts, notes) = Default::default();
        let layout = Arc::new(Self { region, sweep_order, graph, order, fronts, notes });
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
