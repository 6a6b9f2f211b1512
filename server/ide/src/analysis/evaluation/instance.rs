//! A property on one chain, with everything that it reads of the states worked out.

use std::sync::Arc;

use ctmc_lens_chain::measure::Rewards;
use ctmc_lens_chain::{Chain, StateId, StateSet};
use ctmc_lens_language::States;
use ctmc_lens_language::property::{Property, RewardSource};
use ctmc_lens_language::term::Term;

use crate::cache::{Equal, Scale, Shared, Weigh, weigh};

/// All that the value of a property depends on. It holds no source position.
#[derive(Clone, PartialEq)]
pub(crate) struct Instance {
    pub chain: Shared<Chain>,
    pub initial: Equal<Vec<StateId>>,
    pub property: Equal<Property>,
    /// The terms in the property that are not constant.
    pub atoms: Vec<(Equal<Term>, Atom)>,
    pub rewards: Vec<(RewardSource, Shared<Rewards>)>,
    /// Only where a filter goes by the order of valuations.
    pub states: Option<States>,
}

/// The value of a term in each state.
#[derive(Clone, PartialEq)]
pub(crate) enum Atom {
    Set(Shared<StateSet>),
    Numbers(Shared<Vec<f64>>),
}

weigh!(Instance: chain, initial, atoms, rewards, states);
weigh!(Term);
weigh!(RewardSource);

impl Weigh for Atom {
    fn weigh(&self, scale: &mut Scale) {
        match self {
            Self::Set(set) => set.weigh(scale),
            Self::Numbers(numbers) => numbers.weigh(scale),
        }
    }
}

impl Atom {
    pub fn at(&self, state: StateId) -> f64 {
        match self {
            Self::Set(set) => f64::from(u8::from(set[state.index()])),
            Self::Numbers(numbers) => numbers[state.index()],
        }
    }
}

impl Instance {
    pub fn atom(&self, term: &Arc<Term>) -> Option<&Atom> {
        let term = Equal(term.clone());
        self.atoms.iter().find(|(known, _)| *known == term).map(|(_, atom)| atom)
    }

    pub fn rewards_of(&self, source: RewardSource) -> Option<&Shared<Rewards>> {
        self.rewards.iter().find(|(known, _)| *known == source).map(|(_, rewards)| rewards)
    }

    /// The same question on a chain with the same graph and other rates.
    pub fn on(&self, chain: Arc<Chain>) -> Self {
        Self { chain: Shared(chain), ..self.clone() }
    }

    pub fn starting_in(&self, initial: Vec<StateId>) -> Self {
        Self { initial: Equal(Arc::new(initial)), ..self.clone() }
    }
}
