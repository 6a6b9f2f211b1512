//! What states and jumps earn.

use crate::{Chain, StateSet};

/// One reward structure on one chain. Every number is finite and not negative.
#[derive(Clone, Debug, PartialEq)]
pub struct Rewards {
    /// ρ: what each state earns in a unit of time.
    pub per_state: Vec<f64>,
    /// ι: what each jump earns, at its [`Chain::transition_index`]. It is 0 for the loop that a
    /// dead end was given.
    pub per_jump: Option<Vec<f64>>,
}

// There is no NaN in it, and this lets `Arc` compare by address first.
impl Eq for Rewards {}

impl Rewards {
    /// 1 in the states of `set`, so that its long-run mean is the share of time spent there.
    pub fn indicator(set: &StateSet, chain: &Chain) -> Self {
        let per_state = chain.states().map(|state| f64::from(u8::from(set[state.index()])));
        Self { per_state: per_state.collect(), per_jump: None }
    }
}
