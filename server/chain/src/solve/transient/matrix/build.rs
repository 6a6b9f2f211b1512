//! Lays a matrix out on all cores. Each takes a stretch of the rows, whose entries come in the
//! order of their transitions however the rows are shared out.

use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{BLOCK, Block, Matrix, Run};
use crate::solve::transient::reachability::{Reachability, members, members_in};
use crate::{Chain, StateId, StateSet, Stop, Work};

/// Fewer members do not pay for a thread.
pub(super) const LEAST_PART: usize = 32 * BLOCK;

/// So many consecutive states are passed over together if none of them leads into a stretch.
const GROUP: usize = 4096;

/// The cursor of a state that is no member.
const NO_ROW: u32 = u32::MAX;

/// What a row lists.
#[derive(Clone, Copy)]
pub(super) enum Rows {
    Incoming,
    Outgoing { loop_share: f64 },
}

impl Rows {
    /// So many neighbouring rows have one length, and their entries side by side.
    #[inline(always)]
    fn lanes(self) -> usize {
        if matches!(self, Self::Incoming) { 2 } else { 1 }
    }
}

/// A matrix whose rows have their places, but no entries yet.
pub(super) struct Draft<'a> {
    edges: Edges<'a>,
    states: Vec<StateId>,
    slots: Vec<u32>,
    plans: Vec<Plan>,
}

impl<'a> Draft<'a> {
    pub fn new(
        until: Reachability<'a>,
        set: &'a StateSet,
        rows: Rows,
        work: &'a Work,
    ) -> Result<Self, Stop> {
        let (edges, chain) = (Edges::new(until, set, rows, work), until.chain);
        let count = set.count_ones(..);
        let mut states = Vec::with_capacity(count);
        states.extend(members(set));
        let mut slots = vec![0; chain.state_count()];

        let length =
            count.div_ceil(rayon::current_num_threads()).max(LEAST_PART).next_multiple_of(BLOCK);
        let (mut tasks, mut first, mut rest) = (Vec::new(), 0, &mut slots[..]);
        let mut stretches = states.chunks_mut(length).peekable();
        while tasks.is_empty() || stretches.peek().is_some() {
            let own = stretches.next().unwrap_or_default();
            let end = stretches.peek().map_or(chain.state_count(), |next| next[0].index());
            let own_slots;
            (own_slots, rest) = rest.split_at_mut(end - first);
            tasks.push((first..end, own, own_slots));
            first = end;
        }
        let plans = tasks.into_par_iter().enumerate().map(|(part, (span, states, slots))| {
            edges.plan(part, span, states, (part * length..count, slots))
        });
        Ok(Self { plans: plans.collect::<Result<_, Stop>>()?, edges, states, slots })
    }

    pub fn member_count(&self) -> usize {
        self.states.len()
    }

    pub fn entry_count(&self) -> usize {
        self.plans.iter().map(|plan| plan.size).sum()
    }

    /// `None` if the weights are too many.
    pub fn codes(&self, uniform_rate: f64) -> Option<Codes> {
        let Self { edges, plans, .. } = self;
        let (chain, mut weights, mut known) = (edges.until.chain, vec![0.0], FxHashMap::default());
        let mut code = |rate: f64| {
            let code = known.entry(rate.to_bits().swap_bytes()).or_insert_with(|| {
                weights.push(rate / uniform_rate);
                weights.len() - 1
            });
            u8::try_from(*code).ok()
        };
        let by_rate = chain.rate_column().table()?.iter().enumerate().map(|(index, &rate)| {
            if plans.iter().any(|plan| plan.is_used[index]) { code(rate) } else { Some(0) }
        });
        let by_rate = by_rate.collect::<Option<_>>()?;
        let mut of_loops = FxHashMap::default();
        for row in members(edges.set).take_while(|_| edges.keeps_loops()) {
            if let Some(transition) = chain.transition_index(row, row) {
                of_loops.insert(row, code(edges.edge(row, row, transition).rate())?);
            }
        }
        Some(Codes { weights, by_rate, of_loops })
    }

    /// `blank` gives an entry of weight 0, from a slot of its block. `put` enters a lane, the slot
    /// of a column and its edge there, and `wrap` takes the entries of all parts.
    pub fn fill<E: Clone + Send, Entries>(
        self,
        blank: impl Fn(u32) -> E + Sync,
        put: impl Fn(&mut E, usize, u32, Edge) + Sync,
        wrap: impl FnOnce(Vec<Vec<E>>) -> Entries,
    ) -> Result<Matrix<Entries>, Stop> {
        let (entry_count, Self { edges, states, slots, mut plans }) = (self.entry_count(), self);
        let lanes = edges.rows.lanes();
        edges
            .work
            .reserve(entry_count / lanes * size_of::<E>() + states.len() * 6 * size_of::<f64>())?;
        let parts = plans.par_iter_mut().map(|plan| {
            let mut entries = Vec::with_capacity(plan.size / lanes);
            for (offset, block) in plan.blocks.iter().enumerate() {
                entries.resize(
                    block.entries.end / lanes,
                    blank((plan.first_slot + offset * BLOCK) as u32),
                );
            }
            let mut cursors = std::mem::take(&mut plan.cursors);
            let last_column =
                edges.place((&plan.span, &mut cursors), &slots, &mut entries, &put)?;
            Ok((entries, last_column))
        });
        let (parts, last_columns): (Vec<_>, Vec<_>) = parts.collect::<Result<_, Stop>>()?;
        let blocks: Vec<_> = plans.iter_mut().flat_map(|plan| plan.blocks.drain(..)).collect();
        let runs: Vec<_> = plans.into_iter().map(|plan| plan.runs).collect();
        let last_blank = blocks.len().saturating_sub(1) * BLOCK;
        Ok(Matrix {
            states,
            max_degree: runs.iter().flatten().map(|run| run.degree).max().unwrap_or(0),
            entry_count,
            last_column: last_columns.into_iter().fold(last_blank, usize::max),
            slots,
            blocks,
            runs,
            entries: wrap(parts),
        })
    }
}

/// Where the entries of one stretch of rows go.
struct Plan {
    /// The states of the chain that it covers, members or not.
    span: Range<usize>,
    first_slot: usize,
    blocks: Vec<Block>,
    runs: Vec<Run>,
    /// For each of those states, the place of its next entry.
    cursors: Vec<u32>,
    size: usize,
    /// For each of the chain's distinct rates, whether a member among them has it.
    is_used: Vec<bool>,
}

/// The distinct weights, if they are few.
pub(super) struct Codes {
    /// At most 256, of which the first is 0.
    pub weights: Vec<f64>,
    by_rate: Vec<u8>,
    /// By the state, since each keeps a share of its own exit rate.
    of_loops: FxHashMap<StateId, u8>,
}

impl Codes {
    #[inline(always)]
    pub fn of(&self, edge: Edge) -> u8 {
        match edge.row == edge.column {
            true => self.of_loops[&edge.row],
            false => self.by_rate[edge.chain.rate_column().code(edge.transition)],
        }
    }
}

/// A transition as an entry of a matrix.
#[derive(Clone, Copy)]
pub(super) struct Edge<'a> {
    chain: &'a Chain,
    rows: Rows,
    row: StateId,
    column: StateId,
    transition: usize,
}

impl Edge<'_> {
    #[inline(always)]
    pub fn rate(self) -> f64 {
        match self.rows {
            Rows::Outgoing { loop_share } if self.row == self.column => {
                self.chain.rate(self.transition).min(loop_share * self.chain.exit_rate(self.row))
            }
            _ => self.chain.rate(self.transition),
        }
    }
}

/// The transitions that make up a matrix.
struct Edges<'a> {
    until: Reachability<'a>,
    set: &'a StateSet,
    rows: Rows,
    /// For each [`GROUP`] of states, the rows that their transitions can fall in.
    reaches: Vec<Range<usize>>,
    work: &'a Work,
}

impl<'a> Edges<'a> {
    fn new(until: Reachability<'a>, set: &'a StateSet, rows: Rows, work: &'a Work) -> Self {
        let (chain, count) = (until.chain, until.chain.state_count());
        let reach = |group: usize| {
            let states = group * GROUP..count.min((group + 1) * GROUP);
            if !matches!(rows, Rows::Incoming) {
                return states;
            }
            let ends = members_in(set, states).map(|state| chain.targets(state));
            ends.fold(count..0, |span, targets| {
                span.start.min(targets[0].index())
                    ..span.end.max(targets[targets.len() - 1].index() + 1)
            })
        };
        let groups = (0..count.div_ceil(GROUP)).into_par_iter().with_min_len(16);
        Self { until, set, rows, reaches: groups.map(reach).collect(), work }
    }

    /// Visits the members with a transition whose row may lie in `span`.
    #[inline(always)]
    fn for_each_source(
        &self,
        span: &Range<usize>,
        mut visit: impl FnMut(StateId),
    ) -> Result<(), Stop> {
        for (group, reach) in self.reaches.iter().enumerate() {
            if reach.end <= span.start || span.end <= reach.start {
                continue;
            }
            self.work.check_cancelled()?;
            let sources = match self.rows {
                Rows::Incoming => group * GROUP..(group + 1) * GROUP,
                Rows::Outgoing { .. } => reach.start.max(span.start)..reach.end.min(span.end),
            };
            for source in members_in(self.set, sources) {
                visit(source);
            }
        }
        Ok(())
    }

    /// The length of each row in `span`. It means nothing for a state that is no member.
    #[inline(never)]
    fn degrees(&self, span: &Range<usize>) -> Result<Vec<u32>, Stop> {
        let (chain, first, mut all) = (self.until.chain, span.start, Vec::new());
        // Fresh memory that is read before it is written faults twice.
        all.resize(span.len(), std::hint::black_box(0));
        let degrees = all.as_mut_slice();
        match self.rows {
            Rows::Incoming => self.for_each_source(span, |source| {
                for &target in chain.targets(source) {
                    if let Some(degree) = degrees.get_mut(target.index().wrapping_sub(first)) {
                        *degree += u32::from(target != source);
                    }
                }
            }),
            Rows::Outgoing { .. } => self.for_each_source(span, |source| {
                let listed = chain.targets(source).iter().filter(|&&to| self.lists(source, to));
                degrees[source.index() - first] = listed.count() as u32;
            }),
        }?;
        Ok(all)
    }

    #[inline(always)]
    fn lists(&self, source: StateId, target: StateId) -> bool {
        target != source || self.keeps_loops()
    }

    /// Puts the entries of a plan in their places, and returns the last slot that they name.
    #[inline(never)]
    fn place<E>(
        &self,
        (span, cursors): (&Range<usize>, &mut [u32]),
        slots: &[u32],
        entries: &mut [E],
        put: impl Fn(&mut E, usize, u32, Edge),
    ) -> Result<usize, Stop> {
        let (chain, first, mut last_column) = (self.until.chain, span.start, 0);
        let transitions = |source| chain.row(source).zip(chain.targets(source).iter().copied());
        match self.rows {
            Rows::Incoming => self.for_each_source(span, |source| {
                let slot = slots[source.index()];
                last_column = last_column.max(slot);
                for (transition, target) in transitions(source) {
                    if let Some(cursor) = cursors.get_mut(target.index().wrapping_sub(first))
                        && *cursor != NO_ROW
                        && target != source
                    {
                        let at = std::mem::replace(cursor, *cursor + 2) as usize;
                        put(
                            &mut entries[at / 2],
                            at % 2,
                            slot,
                            self.edge(target, source, transition),
                        );
                    }
                }
            }),
            Rows::Outgoing { .. } => self.for_each_source(span, |source| {
                let listed = transitions(source).filter(|&(_, target)| self.lists(source, target));
                let row = &mut entries[cursors[source.index() - first] as usize..];
                for (entry, (transition, target)) in row.iter_mut().zip(listed) {
                    put(entry, 0, slots[target.index()], self.edge(source, target, transition));
                    last_column = last_column.max(slots[target.index()]);
                }
            }),
        }?;
        Ok(last_column as usize)
    }

    #[inline(always)]
    fn edge(&self, row: StateId, column: StateId, transition: usize) -> Edge<'a> {
        Edge { chain: self.until.chain, rows: self.rows, row, column, transition }
    }

    /// Sorts each block of `states` by the length of its rows, and gives the states of `span` their
    /// `slots`. `free` runs from the first slot that is theirs to the number of members.
    fn plan(
        &self,
        part: usize,
        span: Range<usize>,
        states: &mut [StateId],
        (free, slots): (Range<usize>, &mut [u32]),
    ) -> Result<Plan, Stop> {
        let rates = self.until.chain.rate_column();
        let distinct = rates.table().map_or(0, <[f64]>::len);
        // If all of the chain's rates fit the table, there is no need to pick.
        let picks = distinct >= 256 || (distinct > 0 && self.keeps_loops());
        let (mut cursors, mut is_used) = (self.degrees(&span)?, vec![!picks; distinct]);
        for &source in states.iter().take_while(|_| picks) {
            let transitions = self.until.chain.row(source).zip(self.until.chain.targets(source));
            let moves = transitions.filter(|&(_, &target)| target != source);
            moves.for_each(|(transition, _)| is_used[rates.code(transition)] = true);
        }
        for ((slot, cursor), state) in slots.iter_mut().zip(&mut cursors).zip(span.clone()) {
            if !self.set[state] {
                (*slot, *cursor) = (free.end as u32 + u32::from(!self.until.goal[state]), NO_ROW);
            }
        }
        let (mut blocks, mut runs) = (Vec::new(), Vec::<Run>::new());
        let (lanes, mut size, mut slot) = (self.rows.lanes(), 0, free.start);
        for block in states.chunks_mut(BLOCK) {
            self.work.check_cancelled()?;
            block.sort_by_key(|state| cursors[state.index() - span.start]);
            let (first_run, first_entry) = (runs.len(), size);
            for together in block.chunks(lanes) {
                let degree = cursors[together[together.len() - 1].index() - span.start] as usize;
                match runs[first_run..].last_mut() {
                    Some(run) if run.degree == degree => run.rows += lanes,
                    _ => runs.push(Run { degree, rows: lanes }),
                }
                for (lane, state) in together.iter().enumerate() {
                    slots[state.index() - span.start] = slot as u32;
                    cursors[state.index() - span.start] = (size + lane) as u32;
                    slot += 1;
                }
                size += lanes * degree;
            }
            blocks.push(Block { part, runs: first_run..runs.len(), entries: first_entry..size });
        }
        Ok(Plan { span, first_slot: free.start, blocks, runs, cursors, size, is_used })
    }

    fn keeps_loops(&self) -> bool {
        matches!(self.rows, Rows::Outgoing { loop_share } if loop_share > 0.0)
    }
}
