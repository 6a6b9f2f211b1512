//! What a chain's description says that its states and jumps earn. It holds no source position.

use std::sync::Arc;

use ctmc_lens_chain::StateId;

use crate::term::Term;

/// One reward structure.
#[derive(Clone, Debug, PartialEq)]
pub enum Earnings {
    /// Of a PRISM model, in the order of the text.
    Items(Arc<[RewardItem]>),
    /// Of a chain with a table, which has the state rewards: what each jump earns, at its
    /// `Chain::transition_index`.
    Listed(Option<Arc<[f64]>>),
}

/// One line of `rewards … endrewards`.
#[derive(Clone, Debug, PartialEq)]
pub struct RewardItem {
    /// The positions in `Program::moves` that have the item's action. `None` for a state reward.
    pub moves: Option<Vec<usize>>,
    pub guard: Arc<Term>,
    /// Like the guard, it is evaluated in the state before the move.
    pub value: Arc<Term>,
}

/// The numbers of one `state` statement, as terms of symbolic constants.
#[derive(Clone, Debug, PartialEq)]
pub struct WrittenState {
    pub reward: Arc<Term>,
    /// The target, the rate and what the jump earns. Several may have one target.
    pub transitions: Vec<(StateId, Arc<Term>, Arc<Term>)>,
}
