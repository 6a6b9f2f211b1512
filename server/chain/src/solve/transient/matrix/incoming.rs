//! Rows that list the other members which lead to a state, for a forward pass.
//!
//! Two neighbouring rows go through the lanes of one vector. The shorter is filled up with zeros.

use wide::f64x2;

use super::build::{Draft, Edge, Rows};
use super::{BLOCK, LONG_ROW, Matrix};
use crate::solve::transient::reachability::Reachability;
use crate::{StateSet, Stop, Work};

pub(crate) enum Incoming {
    /// With the table of all pairs of weights.
    Coded(Vec<Vec<Coded>>, Vec<f64x2>),
    Plain(Vec<Vec<Plain>>),
}

/// Most models have few distinct rates, and one load then fetches both weights.
#[derive(Clone, Copy)]
#[repr(C, packed(2))]
pub(crate) struct Coded {
    slots: [u32; 2],
    weights: u16,
}

#[derive(Clone, Copy)]
pub(crate) struct Plain {
    slots: [u32; 2],
    weights: [f64; 2],
}

/// An entry of each of two rows.
trait Pair: Copy {
    fn slots(&self) -> [u32; 2];
    fn weights(&self, table: &[f64x2]) -> f64x2;
}

impl Pair for Coded {
    #[inline(always)]
    fn slots(&self) -> [u32; 2] {
        [self.slots[0], self.slots[1]]
    }

    #[inline(always)]
    #[expect(unsafe_code, reason = "bounds checks take up to a third of a pass")]
    fn weights(&self, table: &[f64x2]) -> f64x2 {
        // SAFETY: `Matrix::incoming` makes each pair from two codes, beside the table of all pairs
        // of codes, and `Matrix::carry` passes that table.
        unsafe { *table.get_unchecked(usize::from(self.weights)) }
    }
}

impl Pair for Plain {
    #[inline(always)]
    fn slots(&self) -> [u32; 2] {
        self.slots
    }

    #[inline(always)]
    fn weights(&self, _: &[f64x2]) -> f64x2 {
        f64x2::from_array(self.weights)
    }
}

/// A vector that has every slot which the matrix names, and the matrix's table.
#[derive(Clone, Copy)]
struct Operand<'a> {
    values: &'a [f64],
    table: &'a [f64x2],
}

impl Operand<'_> {
    /// Adds in the same order as a backward step, and so has its error.
    #[inline(always)]
    #[expect(unsafe_code, reason = "bounds checks take up to a third of a pass")]
    fn short_sum(self, pairs: &[impl Pair]) -> f64x2 {
        // Adding to −0 changes nothing, so the compiler drops the first additions.
        let mut sums = [f64x2::splat(-0.0); 4];
        for (index, pair) in pairs.iter().enumerate() {
            // SAFETY: an operand is made only by `Matrix::carry`, which asserts that the vector is
            // longer than the largest slot of any entry.
            let values =
                pair.slots().map(|slot| unsafe { *self.values.get_unchecked(slot as usize) });
            sums[index % 4] += pair.weights(self.table) * f64x2::from_array(values);
        }
        (sums[0] + sums[1]) + (sums[2] + sums[3])
    }

    fn long_sum(self, pairs: &[impl Pair]) -> f64x2 {
        if pairs.len() <= LONG_ROW {
            return self.short_sum(pairs);
        }
        let (front, back) = pairs.split_at(pairs.len() / 2);
        self.long_sum(front) + self.long_sum(back)
    }
}

/// The rows of one block.
struct Step<'a> {
    own: &'a [f64],
    stays: &'a [f64],
    output: &'a mut [f64],
    underflow: f64,
}

impl Matrix<Incoming> {
    pub fn incoming(
        until: Reachability,
        set: &StateSet,
        uniform_rate: f64,
        work: &Work,
    ) -> Result<Self, Stop> {
        let draft = Draft::new(until, set, Rows::Incoming, work)?;
        let is_worth_a_table = |weights: &[f64]| 8 * weights.len().pow(2) <= draft.entry_count();
        let Some(codes) = draft.codes(uniform_rate).filter(|it| is_worth_a_table(&it.weights))
        else {
            let put = |pair: &mut Plain, lane: usize, slot, edge: Edge| {
                (pair.slots[lane], pair.weights[lane]) = (slot, edge.rate() / uniform_rate);
            };
            return draft.fill(
                |own| Plain { slots: [own; 2], weights: [0.0; 2] },
                put,
                Incoming::Plain,
            );
        };
        let (weights, places) = (&codes.weights, [codes.weights.len() as u16, 1]);
        let pairs = |&first| weights.iter().map(move |&second| f64x2::from_array([first, second]));
        draft.fill(
            |own| Coded { slots: [own; 2], weights: 0 },
            |pair, lane, slot, edge| {
                pair.slots[lane] = slot;
                pair.weights += places[lane] * u16::from(codes.of(edge));
            },
            |parts| Incoming::Coded(parts, weights.iter().flat_map(pairs).collect()),
        )
    }

    /// The blocks that each block passes mass to, itself among them.
    pub fn feeds(&self, work: &Work) -> Result<Vec<Vec<u32>>, Stop> {
        let sources = self.per_block(work, |block, _| {
            // Most repeats are among the last few sources, and the others go below.
            let (mut sources, mut recent) = (vec![block as u32], [u32::MAX; 256]);
            self.for_each_column(block, |slot| {
                let source = (slot / BLOCK) as u32;
                if std::mem::replace(&mut recent[usize::from(source as u8)], source) != source {
                    sources.push(source);
                }
            });
            sources
        })?;
        let mut feeds = vec![Vec::new(); self.block_count()];
        for (block, sources) in (0..).zip(sources) {
            for source in sources {
                let fed: &mut Vec<u32> = &mut feeds[source as usize];
                if fed.last() != Some(&block) {
                    fed.push(block);
                }
            }
        }
        Ok(feeds)
    }

    /// Visits the slots that the rows of a block read.
    #[inline(always)]
    fn for_each_column(&self, block: usize, mut visit: impl FnMut(usize)) {
        let visit = |slots: [u32; 2]| slots.into_iter().for_each(|slot| visit(slot as usize));
        match &self.entries {
            Incoming::Coded(all, _) => {
                self.pairs_in(all, block).iter().map(Pair::slots).for_each(visit)
            }
            Incoming::Plain(all) => {
                self.pairs_in(all, block).iter().map(Pair::slots).for_each(visit)
            }
        }
    }

    fn pairs_in<'a, P>(&self, parts: &'a [Vec<P>], block: usize) -> &'a [P] {
        let block = &self.blocks[block];
        &parts[block.part][block.entries.start / 2..block.entries.end / 2]
    }

    /// Gives each row of a block what flows into it, and the share that `stays` of its own value.
    /// `stays` and `output` are that block's alone. What is below `underflow` becomes 0.
    pub fn carry(
        &self,
        block: usize,
        (input, stays): (&[f64], &[f64]),
        output: &mut [f64],
        underflow: f64,
    ) {
        assert!(self.last_column < input.len());
        let run = |step: Step| match &self.entries {
            Incoming::Coded(all, table) => self.carry_by(
                self.pairs_in(all, block),
                block,
                Operand { values: input, table },
                step,
            ),
            Incoming::Plain(all) => self.carry_by(
                self.pairs_in(all, block),
                block,
                Operand { values: input, table: &[] },
                step,
            ),
        };
        let (rows, own) = (output.len(), &input[block * BLOCK..]);
        if rows % 2 == 0 {
            return run(Step { own, stays, output, underflow });
        }
        // The last row of all has no neighbour.
        let [own, stays, mut even] =
            [own, stays, output].map(|list| [&list[..rows], &[0.0]].concat());
        run(Step { own: &own, stays: &stays, output: &mut even, underflow });
        output.copy_from_slice(&even[..rows]);
    }

    #[inline(never)]
    fn carry_by(&self, mut pairs: &[impl Pair], block: usize, operand: Operand, step: Step) {
        let (own, stays) = (step.own.as_chunks::<2>().0, step.stays.as_chunks::<2>().0);
        let (output, underflow) =
            (step.output.as_chunks_mut::<2>().0, f64x2::splat(step.underflow));
        let mut first = 0;
        for run in self.runs_in(&self.blocks[block]) {
            let span = first..first + run.rows / 2;
            first = span.end;
            let run_pairs;
            (run_pairs, pairs) = pairs.split_at(span.len() * run.degree);
            let rows =
                output[span.clone()].iter_mut().zip(own[span.clone()].iter().zip(&stays[span]));
            let finish = |(next, (own, stay)): (&mut [f64; 2], (&[f64; 2], &[f64; 2])),
                          moved: f64x2| {
                let value = f64x2::from_array(*stay) * f64x2::from_array(*own) + moved;
                *next = (value & !value.simd_lt(underflow)).to_array();
            };
            // A literal length lets the compiler unroll the sum.
            macro_rules! by_degree {
                ($($degree:literal)*) => {
                    match run.degree {
                        0 => rows.for_each(|row| finish(row, f64x2::ZERO)),
                        $($degree => for (row, pairs) in rows.zip(run_pairs.as_chunks::<$degree>().0) {
                            finish(row, operand.short_sum(pairs));
                        })*
                        degree => for (row, pairs) in rows.zip(run_pairs.chunks_exact(degree)) {
                            finish(row, operand.long_sum(pairs));
                        }
                    }
                };
            }
            by_degree!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16);
        }
    }
}
