//! The states whose transitions are known.

use std::ops::Range;
use std::sync::Arc;

use super::successors::{Interruption, Successors};
use crate::{Chain, ChainBuilder, Counter, Limit, StateId, StateSet, Stop, Work};

const NO_ROW: u32 = u32::MAX;

/// A finite part of a chain.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cut {
    /// Has every state that was found. One at the edge has a self-loop in place of its transitions.
    pub chain: Arc<Chain>,
    pub edge: Arc<StateSet>,
}

/// The transitions of one state.
#[derive(Clone, Copy)]
pub(super) struct Row {
    pub state: StateId,
    first: u32,
    /// Where the self-loops start, which come last.
    loops: u32,
    end: u32,
    /// Without self-loops.
    pub leaving: f64,
}

impl Row {
    /// The transitions to other states.
    #[inline]
    pub fn moves(&self) -> Range<usize> {
        self.first as usize..self.loops as usize
    }

    fn entries(&self) -> Range<usize> {
        self.first as usize..self.end as usize
    }
}

/// Rows in the order in which their states were expanded.
pub(super) struct Kept<'a, S> {
    pub source: &'a mut S,
    pub initial: usize,
    pub rows: Vec<Row>,
    pub targets: Vec<StateId>,
    pub rates: Vec<f64>,
    row_of: Vec<u32>,
    buffer: Vec<(StateId, f64)>,
}

impl<'a, S: Successors> Kept<'a, S> {
    pub fn new(source: &'a mut S, work: &Work) -> Result<Self, Stop> {
        let mut kept = Self {
            initial: source.found(),
            source,
            rows: Vec::new(),
            targets: Vec::new(),
            rates: Vec::new(),
            row_of: Vec::new(),
            buffer: Vec::new(),
        };
        kept.admit(work)?;
        Ok(kept)
    }

    pub fn found(&self) -> usize {
        self.row_of.len()
    }

    pub fn row(&self, state: StateId) -> Option<Row> {
        self.rows.get(self.row_of[state.index()] as usize).copied()
    }

    pub fn expand(&mut self, state: StateId, work: &Work) -> Result<Row, Interruption<S::Fault>> {
        self.buffer.clear();
        self.source.expand(state, &mut self.buffer, work)?;
        self.admit(work)?;
        let (first, count) = (self.targets.len(), self.buffer.len());
        work.limits.check(Limit::Transitions, (first + count + self.found()) as u64)?;
        work.grow(&mut self.targets, count)?;
        work.grow(&mut self.rates, count)?;
        work.grow(&mut self.rows, 1)?;
        self.buffer.sort_by_key(|&(target, _)| target == state);
        let moves = &self.buffer[..self.buffer.partition_point(|&(target, _)| target != state)];
        self.targets.extend(self.buffer.iter().map(|&(target, _)| target));
        self.rates.extend(self.buffer.iter().map(|&(_, rate)| rate));
        let [first, loops, end] = [0, moves.len(), count].map(|offset| (first + offset) as u32);
        let row =
            Row { state, first, loops, end, leaving: moves.iter().map(|(_, rate)| rate).sum() };
        self.row_of[state.index()] = self.rows.len() as u32;
        self.rows.push(row);
        work.count(Counter::StatesExplored, 1);
        Ok(row)
    }

    /// Takes in the states that the source has found since the last time.
    fn admit(&mut self, work: &Work) -> Result<(), Stop> {
        let new = self.found()..self.source.found();
        work.grow(&mut self.row_of, new.len())?;
        for state in new.map(StateId::new) {
            let is_dead_end = self.source.is_seen_as_dead_end(state);
            self.row_of.push(if is_dead_end { self.rows.len() as u32 } else { NO_ROW });
            if is_dead_end {
                self.rows.push(Row { state, first: 0, loops: 0, end: 0, leaving: 0.0 });
            }
        }
        Ok(())
    }

    pub fn cut(&mut self, work: &Work) -> Result<Cut, Stop> {
        self.admit(work)?;
        let mut chain = ChainBuilder::default();
        chain.reserve(self.found(), self.targets.len() + self.found(), work)?;
        let mut edge = StateSet::with_capacity(self.found());
        for state in (0..self.found()).map(StateId::new) {
            work.check_cancelled()?;
            self.buffer.clear();
            if let Some(row) = self.row(state) {
                self.buffer.extend(row.entries().map(|at| (self.targets[at], self.rates[at])));
            } else {
                edge.insert(state.index());
                self.buffer.push((state, 1.0));
            }
            chain.push_row(&mut self.buffer);
        }
        Ok(Cut { chain: Arc::new(chain.finish()), edge: Arc::new(edge) })
    }
}

/// Searches breadth first through the states that are `wanted`, as far as the limits allow.
pub fn select<S: Successors>(
    source: &mut S,
    wanted: impl Fn(&S, StateId) -> bool,
    work: &Work,
) -> Result<Cut, Interruption<S::Fault>> {
    let mut kept = Kept::new(source, work)?;
    let mut next = StateId(0);
    while next.index() < kept.found() {
        work.check_cancelled()?;
        if kept.row(next).is_none() && wanted(kept.source, next) {
            match kept.expand(next, work) {
                Err(Interruption::Stop(Stop::TooLarge { .. })) => break,
                outcome => outcome?,
            };
        }
        next.0 += 1;
    }
    Ok(kept.cut(work)?)
}
