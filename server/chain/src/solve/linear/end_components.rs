//! Sets of states in which some choice of rates keeps the chain for ever.

use crate::graph::{Components, Digraph, Edges, complement, reach};
use crate::solve::choices::{Choice, Choices};
use crate::{Chain, StateId, StateSet, Stop, Work};

/// The choices of a chain, as far as its graph is concerned.
#[derive(Clone, Copy)]
pub(super) struct Options<'a> {
    pub chain: &'a Chain,
    pub choices: &'a Choices,
}

impl Options<'_> {
    /// Whether a choice can give the rate 0 to every transition that leaves a set.
    pub fn can_stay(&self, state: StateId, choice: &Choice, has: impl Fn(StateId) -> bool) -> bool {
        self.chain
            .targets(state)
            .iter()
            .zip(choice.rates)
            .all(|(&to, rate)| rate.low <= 0.0 || has(to))
    }

    /// The transitions that can be taken by the choices that `is_open`.
    fn graph(&self, within: &StateSet, is_open: impl Fn(StateId, &Choice) -> bool) -> Digraph {
        let is_open = &is_open;
        Digraph::from_rows(self.chain.states().map(|state| {
            let choices = self
                .choices
                .of(state)
                .filter(move |it| within[state.index()] && is_open(state, it));
            choices.flat_map(move |choice| {
                let transitions = self.chain.targets(state).iter().zip(choice.rates);
                transitions.filter(|(_, rate)| rate.high > 0.0).map(|(&to, _)| to)
            })
        }))
    }

    /// The largest sets among `candidates` in which choices that `count` can stay, and move from
    /// any state to any other. A state that can stop altogether is such a set.
    pub fn end_components(
        &self,
        mut candidates: StateSet,
        counts: impl Fn(StateId, &Choice) -> bool,
        work: &Work,
    ) -> Result<Vec<Vec<StateId>>, Stop> {
        let backward = Digraph::reversed(self.chain, &candidates, work)?;
        let mut parts = Components::of(self.chain, members(&candidates), &candidates, work)?;
        loop {
            let stays = |candidates: &StateSet, state, choice: &Choice| {
                let has = |to: StateId| candidates[to.index()] && parts.are_together(state, to);
                counts(state, choice) && self.can_stay(state, choice, has)
            };
            let mut doubtful: Vec<StateId> = members(&candidates).collect();
            while let Some(state) = doubtful.pop() {
                if candidates[state.index()]
                    && !self.choices.of(state).any(|it| stays(&candidates, state, &it))
                {
                    candidates.remove(state.index());
                    doubtful.extend(backward.successors(state));
                }
            }
            let graph = self.graph(&candidates, |state, choice| stays(&candidates, state, choice));
            let finer = Components::of(&graph, members(&candidates), &candidates, work)?;
            let is_whole = |part: &[StateId]| {
                let mut left = part.iter().filter(|state| candidates[state.index()]);
                left.next().is_none_or(|&first| left.all(|&other| finer.are_together(first, other)))
            };
            if parts.iter().all(is_whole) {
                return Ok(finer.iter().map(<[_]>::to_vec).collect());
            }
            parts = finer;
        }
    }

    /// The states from which some choices reach `goal` almost surely, and none of `barred`.
    pub fn can_surely_reach(
        &self,
        goal: &StateSet,
        barred: &StateSet,
        work: &Work,
    ) -> Result<StateSet, Stop> {
        let mut hopeful = complement(barred);
        loop {
            let graph = self.graph(&hopeful, |state, choice| {
                self.can_stay(state, choice, |to| hopeful[to.index()])
            });
            let reaching =
                reach(&Digraph::reversed(&graph, &hopeful, work)?, goal, |_| true, work)?;
            if reaching == hopeful {
                return Ok(hopeful);
            }
            hopeful = reaching;
        }
    }
}

fn members(set: &StateSet) -> impl Iterator<Item = StateId> {
    set.ones().map(StateId::new)
}
