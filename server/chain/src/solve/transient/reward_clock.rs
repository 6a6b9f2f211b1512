//! Turns a bound on the reward into a bound on the time.

use std::collections::BTreeMap;

use super::elimination::{Elimination, Removed};
use super::reachability::{Reachability, Start, members, poll};
use crate::{Chain, ChainBuilder, Interval, Limit, StateId, StateSet, Stop, Work};

/// The chain in which time is the reward earned: undecided states without reward are eliminated,
/// and the other exit rates are divided by the reward. Decided states become dead ends.
///
/// Where states were eliminated, bisimilarity in the original chain bounds nothing, since a small
/// difference can repeat without end at no cost. Take the relation on this chain.
#[derive(Clone, Debug)]
pub struct RewardProblem {
    chain: Chain,
    allowed: StateSet,
    goal: StateSet,
    origins: Vec<StateId>,
    places: Vec<Fate>,
    removed: Vec<Removed>,
    has_free_states: bool,
}

/// What became of an original state. Removed states come first, in the order of their removal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Fate {
    Removed(u32),
    Kept(StateId),
}

impl RewardProblem {
    /// `rewards` has one finite number for each state, and none is negative.
    pub fn new(until: Reachability, rewards: &[f64], work: &Work) -> Result<Self, Stop> {
        debug_assert!(rewards.iter().all(|reward| (0.0..f64::INFINITY).contains(reward)));
        let undecided = until.undecided();
        let mut free = StateSet::with_capacity(rewards.len());
        free.extend(undecided.ones().filter(|&state| rewards[state] == 0.0));
        let (removed, mut changed_rows) = if free.is_clear() {
            Default::default()
        } else {
            let mut elimination = Elimination::new(until.chain, &undecided, &free, work)?;
            elimination.run(work)?;
            (elimination.removed, elimination.rows)
        };

        let mut places = vec![Fate::Kept(StateId(0)); rewards.len()];
        for (order, removed) in removed.iter().enumerate() {
            places[removed.state.index()] = Fate::Removed(order as u32);
        }
        let is_kept = |state: &StateId| matches!(places[state.index()], Fate::Kept(_));
        let origins: Vec<_> = until.chain.states().filter(is_kept).collect();
        let mut numbers = vec![StateId(0); rewards.len()];
        for (number, origin) in origins.iter().enumerate() {
            numbers[origin.index()] = StateId::new(number);
            places[origin.index()] = Fate::Kept(StateId::new(number));
        }

        let (mut builder, mut row) = (ChainBuilder::default(), Vec::new());
        for origin in &origins {
            poll(builder.state_count(), work)?;
            row.clear();
            if undecided[origin.index()] && !free[origin.index()] {
                match changed_rows.get_mut(origin.index()).filter(|row| !row.is_empty()) {
                    Some(changed) => row.extend(std::mem::take(changed)),
                    None => row.extend(until.chain.transitions(*origin)),
                }
            }
            for (target, rate) in &mut row {
                (*target, *rate) = (numbers[target.index()], *rate / rewards[origin.index()]);
            }
            if builder.push_row(&mut row).is_infinite() {
                let limit = Limit::Iterations;
                return Err(Stop::TooLarge { limit, allowed: work.limits.get(limit) });
            }
        }

        let carried_over = |states: &mut dyn Iterator<Item = StateId>| {
            let mut set = StateSet::with_capacity(origins.len());
            set.extend(states.map(|state| numbers[state.index()].index()));
            set
        };
        // A free state that is left stands for a closed set, which never reaches the goal.
        let allowed = carried_over(&mut members(until.allowed).filter(|s| !free[s.index()]));
        let goal = carried_over(&mut members(until.goal));
        let has_free_states = !free.is_clear();
        Ok(Self {
            chain: builder.finish(),
            allowed,
            goal,
            origins,
            places,
            removed,
            has_free_states,
        })
    }

    /// The question to ask, with the bound on the reward as its time.
    pub fn until(&self) -> Reachability<'_> {
        Reachability { chain: &self.chain, allowed: &self.allowed, goal: &self.goal }
    }

    /// Whether some undecided state has no reward. Otherwise states keep their numbers, and a
    /// variation of this chain is the same variation of the original. If so, a rate envelope of
    /// this chain says nothing about the original's rates.
    pub fn has_free_states(&self) -> bool {
        self.has_free_states
    }

    /// The original state behind each state.
    pub fn origins(&self) -> &[StateId] {
        &self.origins
    }

    /// The state that an original state became, unless it was eliminated.
    pub fn state_of(&self, original: StateId) -> Option<StateId> {
        match self.places[original.index()] {
            Fate::Kept(state) => Some(state),
            Fate::Removed(_) => None,
        }
    }

    /// Where an original state is when it first earns a reward or is decided.
    pub fn start(&self, original: StateId) -> Start {
        let mut pending = BTreeMap::from([(self.places[original.index()], 1.0)]);
        let mut masses = Vec::new();
        while let Some((place, mass)) = pending.pop_first() {
            match place {
                Fate::Kept(state) => masses.push((state, mass)),
                Fate::Removed(order) => {
                    for (target, jump) in &self.removed[order as usize].jumps {
                        *pending.entry(self.places[target.index()]).or_insert(0.0) += mass * jump;
                    }
                }
            }
        }
        let total: f64 = masses.iter().map(|(_, mass)| mass).sum();
        Start::distribution(masses.into_iter().map(|(state, mass)| (state, mass / total)))
    }

    /// Turns a value for each state of this chain into one for each original state.
    pub(crate) fn extended(&self, values: &[Interval]) -> Vec<Interval> {
        let mut all = vec![Interval::ZERO; self.places.len()];
        self.origins.iter().zip(values).for_each(|(origin, &value)| all[origin.index()] = value);
        for Removed { state, jumps, .. } in self.removed.iter().rev() {
            all[state.index()] = Start::distribution(jumps.clone()).mean(|to| all[to.index()]);
        }
        all
    }

    /// Gives each eliminated state the mean of the `values` that it leads to.
    pub(crate) fn extend_values(&self, values: &mut [f64]) {
        for Removed { state, jumps, .. } in self.removed.iter().rev() {
            values[state.index()] = jumps.iter().map(|(to, jump)| jump * values[to.index()]).sum();
        }
    }

    /// Takes the `times` spent in the states that earn, and the mass that starts in each
    /// eliminated state, and puts the time spent there in its place.
    pub(crate) fn extend_times(&self, times: &mut [f64]) {
        for Removed { state, jumps, .. } in &self.removed {
            let mass = times[state.index()];
            for &(to, jump) in jumps.iter().filter(|(to, _)| self.state_of(*to).is_none()) {
                times[to.index()] += mass * jump;
            }
        }
        for Removed { state, leaving_rate, incoming, .. } in self.removed.iter().rev() {
            let entering: f64 =
                incoming.iter().map(|(from, rate)| rate * times[from.index()]).sum();
            times[state.index()] = (times[state.index()] + entering) / leaving_rate;
        }
    }

    /// Turns the sensitivities of this chain into those of the `original` chain's
    /// transitions. `None` if there are [free states](Self::has_free_states).
    pub fn original_sensitivities(
        &self,
        original: &Chain,
        rewards: &[f64],
        sensitivities: &[f64],
    ) -> Option<Vec<f64>> {
        let of_row = |state: StateId| {
            original.targets(state).iter().map(move |&target| {
                let index = self.chain.transition_index(state, target);
                let index = index.filter(|_| self.until().is_undecided(state));
                index.map_or(0.0, |index| sensitivities[index] / rewards[state.index()])
            })
        };
        (!self.has_free_states).then(|| original.states().flat_map(of_row).collect())
    }
}
