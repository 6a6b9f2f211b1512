//! Rows that list every successor, for a backward pass under any [`Rule`].

use rayon::prelude::*;

use super::build::{Draft, Rows};
use super::{BLOCK, BLOCKS_PER_TASK, Matrix, PARALLEL_ENTRIES};
use crate::solve::transient::reachability::Reachability;
use crate::{StateSet, Stop, Work};

pub(crate) struct Outgoing {
    parts: Parts,
    weights: Box<WeightTable>,
}

type WeightTable = [f64; 256];

enum Parts {
    Narrow(Vec<Vec<Narrow>>),
    Wide(Vec<Vec<Wide>>),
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

impl Matrix<Outgoing> {
    /// A self-loop keeps at most `loop_share` of its state's exit rate.
    pub fn outgoing(
        until: Reachability,
        set: &StateSet,
        loop_share: f64,
        uniform_rate: f64,
        work: &Work,
    ) -> Result<Self, Stop> {
        let draft = Draft::new(until, set, Rows::Outgoing { loop_share }, work)?;
        let mut weights = Box::new([0.0; 256]);
        match draft.codes(uniform_rate).filter(|_| draft.member_count() + 2 <= 1 << 24) {
            Some(codes) => {
                weights[..codes.weights.len()].copy_from_slice(&codes.weights);
                draft.fill(
                    |_| Narrow::default(),
                    |entry, _, slot, edge| *entry = Narrow(slot << 8 | u32::from(codes.of(edge))),
                    |parts| Outgoing { parts: Parts::Narrow(parts), weights },
                )
            }
            None => draft.fill(
                |_| Wide::default(),
                |entry, _, slot, edge| *entry = Wide { slot, weight: edge.rate() / uniform_rate },
                |parts| Outgoing { parts: Parts::Wide(parts), weights },
            ),
        }
    }

    /// Takes one step in one block. `output` and `memory` are that block's alone.
    fn apply<R: Rule>(
        &self,
        rule: &R,
        block: usize,
        input: &[R::Value],
        output: &mut [R::Value],
        memory: &mut [R::Memory],
    ) {
        assert!(self.last_column < input.len());
        let part = self.blocks[block].part;
        match &self.entries.parts {
            Parts::Narrow(all) => self.apply_to(&all[part], rule, block, input, output, memory),
            Parts::Wide(all) => self.apply_to(&all[part], rule, block, input, output, memory),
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
        let table = &*self.entries.weights;
        let own = &values[block * BLOCK..];
        let block = &self.blocks[block];
        let mut entries = &entries[block.entries.clone()];
        let mut first = 0;
        for run in self.runs_in(block) {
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
