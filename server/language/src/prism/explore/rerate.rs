//! New rates on a known graph.

use std::ops::Range;
use std::sync::Arc;

use ctmc_lens_chain::{Counter, Limit, RowRates, StateId, Work};
use rayon::prelude::*;

use super::batch::blame_exit_rate;
use super::layout::{ANY, same};
use super::rules::{Rules, Scratch};
use super::{ExploreError, StateSpace, Valuations};
use crate::prism::program::Program;

const TASK_STATES: usize = 4096;
const TASKS_PER_REPORT: usize = 64;

/// What [`explore`](super::explore) would give for `program`, if it differs from
/// `previous_program` only in rates, and has the same states in the same order and the same
/// transitions. The result shares the valuations and the graph of `previous`.
pub fn rerate(
    program: &Program,
    previous_program: &Program,
    previous: &StateSpace,
    work: &Work,
) -> Result<Option<StateSpace>, ExploreError> {
    let fits = |limit, amount: usize| work.limits.check(limit, amount as u64).is_ok();
    if !program.differs_only_in_rates_from(previous_program)
        || !fits(Limit::States, previous.chain.state_count())
        || !fits(Limit::Transitions, previous.chain.transition_count())
    {
        return Ok(None);
    }
    let rules = Rules::new(program);
    let rate = if rules.layout.width == 1 { Stretch::of::<1> } else { Stretch::of::<ANY> };
    let count = previous.chain.state_count();
    let firsts: Vec<_> = (0..count).step_by(TASK_STATES).collect();
    let (mut parts, mut found) = (Vec::new(), previous.initial.len());
    for firsts in firsts.chunks(TASKS_PER_REPORT) {
        work.report("updating rates", firsts[0] as u64, Some(count as u64))?;
        let stretch = |scratch: &mut Scratch, &first: &usize| {
            rate(first..count.min(first + TASK_STATES), (&rules, scratch), previous, work)
        };
        for stretch in firsts.par_iter().map_init(Scratch::default, stretch).collect::<Vec<_>>() {
            work.count(Counter::StatesRerated, stretch.done as u64);
            // The states of a part of a state space are in no particular order.
            if stretch.needs > found && previous.edge().is_none() {
                return Ok(None);
            }
            let Some(rates) = stretch.rates? else { return Ok(None) };
            parts.push(rates);
            found = found.max(stretch.found);
        }
    }
    let chain = Arc::new(previous.chain.with_rates(parts, work)?);
    Ok(Some(StateSpace { chain, ..previous.clone() }))
}

/// By a hash of a target, where it is likely to stand in the present row.
struct Places<const WIDTH: usize>([u8; 256]);

impl<const WIDTH: usize> Places<WIDTH> {
    #[inline(always)]
    fn hash(packed: &[u64]) -> usize {
        let mix = |hash: u64, word: &u64| (hash ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (packed.iter().fold(0, mix) >> 56) as usize
    }

    #[inline(always)]
    fn note(&mut self, valuations: &Valuations, row: &[StateId]) {
        for (place, &target) in row.iter().enumerate() {
            self.0[Self::hash(valuations.packed_as::<WIDTH>(target))] = place as u8;
        }
    }

    #[inline(always)]
    fn find(&self, valuations: &Valuations, row: &[StateId], packed: &[u64]) -> Option<usize> {
        let place = usize::from(self.0[Self::hash(packed)]);
        match row.get(place).is_some_and(|&it| same(valuations.packed_as::<WIDTH>(it), packed)) {
            true => Some(place),
            false => valuations.position_among(packed, row),
        }
    }
}

/// The new rates of consecutive states.
struct Stretch {
    /// `None` if a state has other targets than it had.
    rates: Result<Option<RowRates>, ExploreError>,
    /// The states before that one or before a fault, or else all.
    done: usize,
    /// A search gives each new target the next number. So those that are named here, in the order
    /// of their firings, have their old numbers if this many states were found before.
    needs: usize,
    /// The number after the greatest that is named here.
    found: usize,
}

impl Stretch {
    fn of<const WIDTH: usize>(
        states: Range<usize>,
        rules: (&Rules, &mut Scratch),
        previous: &StateSpace,
        work: &Work,
    ) -> Self {
        let mut stretch = Self { rates: Ok(None), done: 0, needs: 0, found: 0 };
        stretch.rates = stretch.rate::<WIDTH>(states, rules, previous, work);
        stretch
    }

    fn rate<const WIDTH: usize>(
        &mut self,
        states: Range<usize>,
        (rules, scratch): (&Rules, &mut Scratch),
        previous: &StateSpace,
        work: &Work,
    ) -> Result<Option<RowRates>, ExploreError> {
        let (chain, valuations) = (&*previous.chain, &*previous.valuations);
        let [first, last] = [states.start, states.end - 1].map(|at| chain.row(StateId::new(at)));
        let (mut rates, mut row, mut places) =
            (RowRates::default(), Vec::new(), Places::<WIDTH>([0; 256]));
        rates.reserve(states.len(), last.end - first.start, work)?;
        for state in states.map(StateId::new) {
            work.check_cancelled()?;
            let (packed, is_dead_end) = (valuations.packed(state), chain.is_dead_end(state));
            let targets = if is_dead_end { &[] } else { chain.targets(state) };
            let mut is_new = false;
            places.note(valuations, targets);
            row.clear();
            row.resize(targets.len(), 0.0);
            if previous.is_at_edge(state) {
                row.fill(1.0);
            } else {
                rules.successors::<WIDTH>(
                    packed,
                    scratch,
                    work,
                    #[inline(always)]
                    |target, rate, _, _| {
                        let Some(position) = places.find(valuations, targets, target) else {
                            return is_new = true;
                        };
                        row[position] += rate;
                        let number = targets[position].index();
                        self.needs = if number > self.found { number } else { self.needs };
                        self.found = self.found.max(number + 1);
                    },
                )?;
            }
            if is_new || row.contains(&0.0) {
                return Ok(None);
            } else if !rates.push_row(if is_dead_end { &[1.0] } else { &row }).is_finite() {
                return Err(blame_exit_rate(rules, packed, work));
            }
            self.done += 1;
        }
        Ok(Some(rates))
    }
}
