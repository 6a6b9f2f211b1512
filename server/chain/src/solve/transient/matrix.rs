//! The uniformized matrix, laid out for many products with a vector.
//!
//! Rows come in blocks, the unit of parallel work. Within a block they are sorted by length, so
//! that the inner loops unroll and their branches are predictable. Each row is summed in a fixed
//! order by one thread, so results do not depend on the number of threads.

use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::reachability::{Reachability, members, poll};
use crate::{StateId, StateSet, Stop, Work};

pub(crate) const BLOCK: usize = 256;

pub(crate) const BLOCKS_PER_TASK: usize = 64;

/// Below this many entries a step is over before a second thread has woken.
pub(crate) const PARALLEL_ENTRIES: usize = 60_000;

/// What a row lists.
#[derive(Clone, Copy)]
pub(crate) enum Rows {
    /// The other members that lead to the state.
    Incoming,
    /// Every successor. A self-loop keeps at most `loop_share` of the exit rate.
    Outgoing { loop_share: f64 },
}

/// The weights `rate / Λ` among some of a chain's states, the *members*.
///
/// A vector has one *slot* for each member, then one for all goal states, then one for the rest.
pub(crate) struct Matrix {
    /// The member in each slot.
    pub states: Vec<StateId>,
    pub max_degree: usize,
    /// No entry names a later slot.
    last_column: usize,
    slots: Vec<u32>,
    blocks: Vec<Block>,
    runs: Vec<Run>,
    entries: Entries,
    weights: Box<WeightTable>,
}

struct Block {
    runs: Range<usize>,
    entries: Range<usize>,
}

/// Consecutive rows of one length.
struct Run {
    degree: usize,
    rows: usize,
}

type WeightTable = [f64; 256];

enum Entries {
    Narrow(Vec<Narrow>),
    Wide(Vec<Wide>),
}

/// A slot in 24 bits and a place in the table of weights in 8. Most models have few distinct
/// rates, and memory traffic is what a product costs.
#[derive(Clone, Copy, Default)]
struct Narrow(u32);

#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
struct Wide {
    slot: u32,
    weight: f64,
}

pub(crate) trait Entry: Copy {
    fn slot(self) -> usize;
    fn weight(self, table: &WeightTable) -> f64;
}

impl Entry for Narrow {
    #[inline(always)]
    fn slot(self) -> usize {
        (self.0 >> 8) as usize
    }

    #[inline(always)]
    fn weight(self, table: &WeightTable) -> f64 {
        table[usize::from(self.0 as u8)]
    }
}

impl Entry for Wide {
    #[inline(always)]
    fn slot(self) -> usize {
        self.slot as usize
    }

    #[inline(always)]
    fn weight(self, _: &WeightTable) -> f64 {
        self.weight
    }
}

/// One row, together with a vector that has every slot that the row names.
#[derive(Clone, Copy)]
pub(crate) struct Row<'a, E, V> {
    entries: &'a [E],
    values: &'a [V],
    table: &'a WeightTable,
}

impl<'a, E: Entry, V: Copy> Row<'a, E, V> {
    #[inline(always)]
    pub fn len(self) -> usize {
        self.entries.len()
    }

    /// Each entry's weight, and the value in its slot.
    #[inline(always)]
    #[expect(unsafe_code, reason = "bounds checks take up to a third of a pass")]
    pub fn terms(self) -> impl Iterator<Item = (f64, V)> {
        self.entries.iter().map(move |entry| {
            // SAFETY: rows are made only by `Matrix::apply`, which asserts that the vector is
            // longer than the largest slot of any entry.
            (entry.weight(self.table), unsafe { *self.values.get_unchecked(entry.slot()) })
        })
    }

    pub fn slots(self) -> impl Iterator<Item = usize> {
        self.entries.iter().map(|entry| entry.slot())
    }

    /// The whole vector.
    #[inline(always)]
    pub fn values(self) -> &'a [V] {
        self.values
    }

    pub fn halves(self) -> [Self; 2] {
        let (front, back) = self.entries.split_at(self.entries.len() / 2);
        [Self { entries: front, ..self }, Self { entries: back, ..self }]
    }
}

/// How one step turns a row into the state's next value.
pub(crate) trait Rule: Sync {
    type Value: Copy + Send + Sync;
    /// What is kept for each row from step to step.
    type Memory: Send;
    /// Whether the rule is worth a copy of its loop for each length of row.
    const IS_UNROLLED: bool = true;

    /// Called before each step of a backward pass.
    fn begin_step(&mut self) {}

    fn update<E: Entry>(
        &self,
        own: Self::Value,
        memory: &mut Self::Memory,
        row: Row<E, Self::Value>,
    ) -> Self::Value;
}

impl Matrix {
    pub fn new(
        until: Reachability,
        set: &StateSet,
        rows: Rows,
        uniform_rate: f64,
        work: &Work,
    ) -> Result<Self, Stop> {
        let edges = Edges { until, set, rows, work };
        let mut degrees = vec![0_u32; until.chain.state_count()];
        let mut codes = FxHashMap::default();
        let mut weights = Box::new([0.0; 256]);
        edges.for_each(|row, _, rate| {
            degrees[row.index()] += 1;
            if codes.len() <= weights.len() {
                let next = codes.len() as u32;
                codes.entry(rate_key(rate)).or_insert_with(|| {
                    weights[usize::from(next as u8)] = rate / uniform_rate;
                    next
                });
            }
        })?;

        let mut states: Vec<_> = members(set).collect();
        let count = states.len() as u32;
        let outside = |state: StateId| count + u32::from(!until.goal[state.index()]);
        let mut slots: Vec<_> = until.chain.states().map(outside).collect();
        let (mut blocks, mut runs, mut size) = (Vec::new(), Vec::new(), 0);
        let mut cursors = Vec::with_capacity(states.len());
        for block in states.chunks_mut(BLOCK) {
            work.check_cancelled()?;
            let degree = |state: &StateId| degrees[state.index()] as usize;
            block.sort_by_key(degree);
            let (first_run, first_entry) = (runs.len(), size);
            let equal = block.chunk_by(|a, b| degree(a) == degree(b));
            runs.extend(equal.map(|run| Run { degree: degree(&run[0]), rows: run.len() }));
            for state in block {
                slots[state.index()] = cursors.len() as u32;
                cursors.push(size as u32);
                size += degree(state);
            }
            blocks.push(Block { runs: first_run..runs.len(), entries: first_entry..size });
        }

        work.reserve(size * size_of::<Narrow>() + states.len() * 6 * size_of::<f64>())?;
        let entries = if codes.len() <= weights.len() && count + 2 <= 1 << 24 {
            let narrow = |slot: u32, rate| Narrow(slot << 8 | codes[&rate_key(rate)]);
            Entries::Narrow(edges.place(&slots, cursors, size, narrow)?)
        } else {
            work.reserve(size * size_of::<Wide>())?;
            let wide = |slot, rate: f64| Wide { slot, weight: rate / uniform_rate };
            Entries::Wide(edges.place(&slots, cursors, size, wide)?)
        };
        let max_degree = runs.iter().map(|run| run.degree).max().unwrap_or(0);
        let last_column = match &entries {
            Entries::Narrow(entries) => entries.iter().map(|entry| entry.slot()).max(),
            Entries::Wide(entries) => entries.iter().map(|entry| entry.slot()).max(),
        };
        let last_column = last_column.unwrap_or(0);
        Ok(Self { states, max_degree, last_column, slots, blocks, runs, entries, weights })
    }

    #[inline]
    pub fn slot(&self, state: StateId) -> usize {
        self.slots[state.index()] as usize
    }

    pub fn goal_slot(&self) -> usize {
        self.states.len()
    }

    pub fn block_count(&self) -> usize {
        self.blocks.len()
    }

    pub fn entry_count(&self) -> usize {
        self.blocks.last().map_or(0, |block| block.entries.end)
    }

    pub fn entries_in(&self, block: usize) -> usize {
        self.blocks[block].entries.len()
    }

    /// One item for each member, in the order of the slots.
    pub fn per_member<T>(&self, work: &Work, item: impl Fn(StateId) -> T) -> Result<Vec<T>, Stop> {
        let mut items = Vec::with_capacity(self.states.len());
        for block in self.states.chunks(BLOCK) {
            work.check_cancelled()?;
            items.extend(block.iter().map(|&state| item(state)));
        }
        Ok(items)
    }

    /// For incoming rows: the blocks that each block passes mass to, itself among them.
    pub fn feeds(&self, work: &Work) -> Result<Vec<Vec<u32>>, Stop> {
        let mut feeds = vec![Vec::new(); self.block_count()];
        let mut last_fed = vec![usize::MAX; self.block_count()];
        for block in 0..self.block_count() {
            work.check_cancelled()?;
            let mut feed = |slot: usize| {
                if std::mem::replace(&mut last_fed[slot / BLOCK], block) != block {
                    feeds[slot / BLOCK].push(block as u32);
                }
            };
            feed(block * BLOCK);
            self.for_each_column(block, feed);
        }
        Ok(feeds)
    }

    /// Visits the slots that the rows of a block read.
    fn for_each_column(&self, block: usize, visit: impl FnMut(usize)) {
        let range = self.blocks[block].entries.clone();
        match &self.entries {
            Entries::Narrow(entries) => entries[range].iter().map(|e| e.slot()).for_each(visit),
            Entries::Wide(entries) => entries[range].iter().map(|e| e.slot()).for_each(visit),
        }
    }

    /// Takes one step in one block. `output` and `memory` are that block's alone.
    pub fn apply<R: Rule>(
        &self,
        rule: &R,
        block: usize,
        input: &[R::Value],
        output: &mut [R::Value],
        memory: &mut [R::Memory],
    ) {
        assert!(self.last_column < input.len());
        match &self.entries {
            Entries::Narrow(all) => self.apply_to(all, rule, block, input, output, memory),
            Entries::Wide(all) => self.apply_to(all, rule, block, input, output, memory),
        }
    }

    /// Takes one step in every block. `output` has a slot for each member.
    pub fn apply_all<R: Rule>(
        &self,
        rule: &R,
        input: &[R::Value],
        output: &mut [R::Value],
        memory: &mut [R::Memory],
        work: &Work,
    ) -> Result<(), Stop> {
        let advance = |(block, (output, memory))| {
            self.apply(rule, block, input, output, memory);
            if block % BLOCKS_PER_TASK == 0 { work.check_cancelled() } else { Ok(()) }
        };
        if self.effort::<R>() < PARALLEL_ENTRIES {
            output.chunks_mut(BLOCK).zip(memory.chunks_mut(BLOCK)).enumerate().try_for_each(advance)
        } else {
            let tasks = output.par_chunks_mut(BLOCK).zip(memory.par_chunks_mut(BLOCK));
            tasks.enumerate().with_max_len(BLOCKS_PER_TASK).try_for_each(advance)
        }
    }

    /// What a step costs, in entries of a plain product.
    pub fn effort<R: Rule>(&self) -> usize {
        self.entry_count() * size_of::<R::Value>() / size_of::<f64>()
    }

    fn apply_to<E: Entry, R: Rule>(
        &self,
        entries: &[E],
        rule: &R,
        block: usize,
        values: &[R::Value],
        output: &mut [R::Value],
        memory: &mut [R::Memory],
    ) {
        let table = &*self.weights;
        let own = &values[block * BLOCK..];
        let block = &self.blocks[block];
        let mut entries = &entries[block.entries.clone()];
        let mut first = 0;
        for run in &self.runs[block.runs.clone()] {
            let span = first..first + run.rows;
            first = span.end;
            let rows = output[span.clone()].iter_mut().zip(&mut memory[span.clone()]);
            let rows = rows.zip(&own[span]);
            let (span_entries, rest) = entries.split_at(run.rows * run.degree);
            entries = rest;
            // A literal length lets the compiler unroll the rule's loop.
            macro_rules! by_degree {
                ($($degree:literal)*) => {
                    match run.degree {
                        0 => rows.for_each(|((next, memory), &own)| {
                            *next = rule.update(own, memory, Row { entries: span_entries, values, table });
                        }),
                        $($degree => by_degree!(@rows $degree),)*
                        degree => by_degree!(@rows degree),
                    }
                };
                (@rows $degree:expr) => {
                    for (((next, memory), &own), row) in rows.zip(span_entries.chunks_exact($degree)) {
                        *next = rule.update(own, memory, Row { entries: row, values, table });
                    }
                };
            }
            if R::IS_UNROLLED {
                by_degree!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16);
            } else {
                by_degree!();
            }
        }
    }
}

/// Round rates differ only in their high bits, which a multiplicative hash does not spread.
fn rate_key(rate: f64) -> u64 {
    rate.to_bits().swap_bytes()
}

struct Edges<'a> {
    until: Reachability<'a>,
    set: &'a StateSet,
    rows: Rows,
    work: &'a Work,
}

impl Edges<'_> {
    /// Visits each entry's row, column and rate.
    fn for_each(&self, mut visit: impl FnMut(StateId, StateId, f64)) -> Result<(), Stop> {
        let chain = self.until.chain;
        for (done, state) in members(self.set).enumerate() {
            poll(done, self.work)?;
            for (target, rate) in chain.transitions(state) {
                match self.rows {
                    Rows::Incoming if target != state && self.set[target.index()] => {
                        visit(target, state, rate);
                    }
                    Rows::Outgoing { .. } if target != state => visit(state, target, rate),
                    Rows::Outgoing { loop_share } if loop_share > 0.0 => {
                        visit(state, state, rate.min(loop_share * chain.exit_rate(state)));
                    }
                    _ => {}
                }
            }
        }
        Ok(())
    }

    fn place<E: Clone + Default>(
        &self,
        slots: &[u32],
        mut cursors: Vec<u32>,
        size: usize,
        entry: impl Fn(u32, f64) -> E,
    ) -> Result<Vec<E>, Stop> {
        let mut entries = vec![E::default(); size];
        self.for_each(|row, column, rate| {
            let cursor = &mut cursors[slots[row.index()] as usize];
            entries[*cursor as usize] = entry(slots[column.index()], rate);
            *cursor += 1;
        })?;
        Ok(entries)
    }
}
