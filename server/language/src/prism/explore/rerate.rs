//! New rates on a known graph.

use std::sync::Arc;

use ctmc_lens_chain::{ChainBuilder, Counter, Limit, StateId, Work};
use rayon::prelude::*;

use super::batch::Batch;
use super::layout::{ANY, known};
use super::rules::Rules;
use super::{ExploreError, StateSpace};
use crate::prism::program::{Command, Program};

const BATCH_STATES: usize = 2048;
const BATCHES_AT_ONCE: usize = 8;

/// What [`explore`](super::explore) would give for `program`, if it differs from
/// `previous_program` only in rates, and has the same states in the same order and the same
/// transitions. The result shares the valuations of `previous`.
pub fn rerate(
    program: &Program,
    previous_program: &Program,
    previous: &StateSpace,
    work: &Work,
) -> Result<Option<StateSpace>, ExploreError> {
    let fits = |limit, amount: usize| work.limits.check(limit, amount as u64).is_ok();
    if !differ_only_in_rates(program, previous_program)
        || !fits(Limit::States, previous.chain.state_count())
        || !fits(Limit::Transitions, previous.chain.transition_count())
    {
        return Ok(None);
    }
    let rules = Rules::new(program);
    let mut chain = ChainBuilder::default();
    chain.reserve(previous.chain.state_count(), previous.chain.transition_count(), work)?;
    let run = match (previous.edge(), rules.layout.width) {
        (Some(_), _) => write_part,
        (None, 1) => write_rows::<1>,
        (None, _) => write_rows::<ANY>,
    };
    let same_graph = run(&rules, previous, &mut chain, work);
    work.count(Counter::StatesRerated, chain.state_count() as u64);
    Ok(same_graph?.then(|| StateSpace { chain: Arc::new(chain.finish()), ..previous.clone() }))
}

fn differ_only_in_rates(a: &Program, b: &Program) -> bool {
    let alike = |(a, b): (&Command, &Command)| {
        let (own, other) = (a.branches.iter(), b.branches.iter());
        a.guard == b.guard && own.map(|a| &a.updates).eq(other.map(|b| &b.updates))
    };
    (&a.variables, &a.moves, &a.initial) == (&b.variables, &b.moves, &b.initial)
        && a.commands.len() == b.commands.len()
        && a.commands.iter().zip(&b.commands).all(alike)
}

/// Tells whether the graph stayed the same.
fn write_rows<const WIDTH: usize>(
    rules: &Rules,
    previous: &StateSpace,
    chain: &mut ChainBuilder,
    work: &Work,
) -> Result<bool, ExploreError> {
    let count = previous.chain.state_count();
    let mut batches: [Batch; BATCHES_AT_ONCE] = Default::default();
    let mut batch_states = BATCH_STATES;
    let mut found = previous.initial.len() as u32;
    while chain.state_count() < count {
        let done = chain.state_count();
        work.report("updating rates", done as u64, Some(count as u64))?;
        let firsts: Vec<_> = (done..count).step_by(batch_states).take(batches.len()).collect();
        let expand = |(batch, &first): (&mut Batch, &usize)| {
            batch.load(previous.valuations.packed_range(first, batch_states.min(count - first)));
            batch.error = None;
            batch.expand::<WIDTH>(rules, work);
            locate::<WIDTH>(batch, first, previous, rules.layout.width)
        };
        let located: Vec<_> = batches.par_iter_mut().zip(&firsts).map(expand).collect();
        for ((batch, first), located) in batches.iter_mut().zip(firsts).zip(located) {
            if first != chain.state_count() {
                // The batch before was full before its last state.
                batch_states = batch_states.div_ceil(2);
                break;
            }
            // A search gives each new target the next number.
            let in_order = located.iter().flatten().all(|target| {
                found += u32::from(target.0 == found);
                target.0 < found
            });
            if located.is_none() || !in_order {
                return Ok(false);
            }
            batch.write(chain, rules, work)?;
        }
    }
    Ok(true)
}

/// Like [`write_rows`], for a part of a state space, whose states are in no particular order.
fn write_part(
    rules: &Rules,
    previous: &StateSpace,
    chain: &mut ChainBuilder,
    work: &Work,
) -> Result<bool, ExploreError> {
    let mut batch = Batch::default();
    for state in previous.chain.states() {
        if previous.is_at_edge(state) {
            chain.push_row(&mut [(state, 1.0)]);
            continue;
        }
        batch.load(previous.valuations.packed(state));
        batch.expand::<ANY>(rules, work);
        if locate::<ANY>(&mut batch, state.index(), previous, rules.layout.width).is_none() {
            return Ok(false);
        }
        batch.write(chain, rules, work)?;
    }
    Ok(true)
}

/// Turns the firings of a batch into sorted rows, if each state has just the targets that it had.
/// Returns the targets in the order in which they fire.
fn locate<const WIDTH: usize>(
    batch: &mut Batch,
    first: usize,
    previous: &StateSpace,
    width: usize,
) -> Option<Vec<StateId>> {
    let mut firings = batch.targets.chunks_exact(known::<WIDTH>(width)).zip(&batch.firings);
    let mut rows = Vec::with_capacity(batch.firings.len());
    let mut order = Vec::with_capacity(batch.firings.len());
    for (state, end) in (first..).map(StateId::new).zip(&mut batch.ends) {
        let row =
            if previous.chain.is_dead_end(state) { &[] } else { previous.chain.targets(state) };
        let start = rows.len();
        rows.extend(row.iter().map(|&target| (target, 0.0)));
        for (packed, &(_, rate)) in firings.by_ref().take(*end - order.len()) {
            let entry = &mut rows[start + previous.valuations.position_among(packed, row)?];
            entry.1 += rate;
            order.push(entry.0);
        }
        if rows[start..].iter().any(|&(_, rate)| rate == 0.0) {
            return None;
        }
        *end = rows.len();
    }
    batch.firings = rows;
    Some(order)
}
