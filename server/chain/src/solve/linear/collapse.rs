//! Replaces each end component by a choice among its ways out, so that every path ends.
//!
//! Within an end component the chain can move to any state at no cost. So each of its states leads
//! to the root of a binary tree of choices. A leaf is a copy of a state that must try to leave, or
//! a stop that stands for staying. The states of the original keep their numbers.

use super::end_components::Options;
use super::problem::{Earnings, Problem};
use crate::solve::choices::{Choice, Choices, ChoicesBuilder};
use crate::{Chain, ChainBuilder, Interval, StateId, StateSet};

/// An end component, and what staying in it is worth.
pub(super) struct Haven {
    pub members: Vec<StateId>,
    /// Infinite if staying is never chosen.
    pub worth: f64,
}

/// A problem with its own chain.
pub(super) struct Collapsed {
    chain: Chain,
    pub choices: Choices,
    stops: Vec<(StateId, f64)>,
    per_state: Vec<f64>,
    per_jump: Vec<f64>,
}

/// The states of a [`Collapsed`] so far.
struct Builder<'a> {
    problem: &'a Problem<'a>,
    options: Options<'a>,
    chain: ChainBuilder,
    choices: ChoicesBuilder,
    per_state: Vec<f64>,
    per_jump: Vec<f64>,
    /// What a new choice says that it earns.
    nothing: Option<Interval>,
}

/// The rates of a choice that takes one of `degree` transitions.
fn only(degree: usize, taken: usize, rate: f64) -> impl Iterator<Item = Interval> {
    (0..degree).map(move |index| Interval::point(if index == taken { rate } else { 0.0 }))
}

impl Builder<'_> {
    /// Adds a state that chooses one of `targets`, which are in order.
    fn junction(&mut self, targets: &[usize]) {
        let mut row: Vec<_> = targets.iter().map(|&target| (StateId::new(target), 1.0)).collect();
        self.chain.push_row(&mut row);
        (0..row.len())
            .for_each(|taken| self.choices.push(only(row.len(), taken, 1.0), self.nothing));
        self.choices.next_state();
        self.per_state.push(0.0);
        self.per_jump.resize(self.chain.transition_count(), 0.0);
    }

    /// Adds a state like `state`, with these choices.
    fn copy(
        &mut self,
        state: StateId,
        choices: impl Iterator<Item = (Vec<Interval>, Option<Interval>)>,
    ) {
        let (chain, earnings) = (self.options.chain, self.problem.earnings);
        self.chain.push_row(&mut chain.transitions(state).collect::<Vec<_>>());
        choices.for_each(|(rates, earning)| self.choices.push(rates, earning));
        self.choices.next_state();
        self.per_state.push(earnings.map_or(0.0, |it| it.per_state[state.index()]));
        self.per_jump.extend(
            earnings.and_then(|it| it.per_jump).map_or(&[][..], |all| &all[chain.row(state)]),
        );
        self.per_jump.resize(self.chain.transition_count(), 0.0);
    }
}

impl Collapsed {
    /// The choices that `count` are those by which the havens were found.
    pub fn new(
        problem: &Problem,
        options: Options,
        havens: &[Haven],
        counts: impl Fn(StateId, &Choice) -> bool,
    ) -> Self {
        let (chain, mut root) = (options.chain, options.chain.state_count());
        let mut roots = vec![None; chain.state_count()];
        let mut trees = Vec::new();
        for haven in havens {
            let has = |state: StateId| haven.members.binary_search(&state).is_ok();
            let ways_out = |state: StateId| {
                let mut ways = Vec::new();
                for choice in options.choices.of(state) {
                    if !(counts(state, &choice) && options.can_stay(state, &choice, has)) {
                        ways.push((choice.rates.to_vec(), choice.earning));
                        continue;
                    }
                    for (index, (&to, rate)) in
                        chain.targets(state).iter().zip(choice.rates).enumerate()
                    {
                        if !has(to) && rate.high > 0.0 {
                            ways.push((
                                only(choice.rates.len(), index, rate.high).collect(),
                                choice.earning,
                            ));
                        }
                    }
                }
                (!ways.is_empty()).then_some((state, ways))
            };
            let leaves: Vec<_> =
                haven.members.iter().filter_map(|&state| ways_out(state)).collect();
            haven.members.iter().for_each(|state| roots[state.index()] = Some(root));
            root += 2 * leaves.len() + 1;
            trees.push((leaves, haven.worth));
        }

        let has_earnings = options.choices.of(StateId(0)).any(|choice| choice.earning.is_some());
        let mut builder = Builder {
            problem,
            options,
            chain: ChainBuilder::default(),
            choices: ChoicesBuilder::default(),
            per_state: Vec::new(),
            per_jump: Vec::new(),
            nothing: has_earnings.then_some(Interval::point(0.0)),
        };
        for (state, root) in chain.states().zip(roots) {
            match root {
                Some(root) => builder.junction(&[root]),
                None => builder.copy(
                    state,
                    options.choices.of(state).map(|it| (it.rates.to_vec(), it.earning)),
                ),
            }
        }
        let mut stops = Vec::new();
        for (leaves, worth) in trees {
            let root = builder.chain.state_count();
            (0..leaves.len())
                .for_each(|node| builder.junction(&[root + 2 * node + 1, root + 2 * node + 2]));
            leaves.into_iter().for_each(|(state, ways)| builder.copy(state, ways.into_iter()));
            let staying = builder.chain.state_count();
            builder.junction(&[staying]);
            stops.push((StateId::new(staying), worth));
        }
        let Builder { chain, choices, per_state, per_jump, .. } = builder;
        let chain = chain.finish();
        Self { choices: choices.finish(&chain), chain, stops, per_state, per_jump }
    }

    /// `original` as it is asked of this chain.
    pub fn problem(&self, original: &Problem) -> Problem<'_> {
        let (mut stops, mut payoffs): (StateSet, _) =
            (original.stops.clone(), original.payoffs.clone());
        stops.grow(self.chain.state_count());
        payoffs.resize(self.chain.state_count(), 0.0);
        for &(stop, worth) in &self.stops {
            stops.insert(stop.index());
            payoffs[stop.index()] = worth;
        }
        let earnings = Earnings { per_state: &self.per_state, per_jump: Some(&self.per_jump) };
        let (earnings, forever) = (original.earnings.map(|_| earnings), original.forever);
        Problem {
            chain: &self.chain,
            stops,
            payoffs,
            earnings,
            forever,
            is_probability: original.is_probability,
        }
    }
}
