//! A table while its parts are being read.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use ctmc_lens_chain::{Chain, ChainBuilder, Limit, StateId, StateSet, Work};
use rustc_hash::FxHashMap;

use super::piece::{Piece, composed};
use super::reader::{Halt, Reader, within};
use crate::term::Type;
use crate::{Code, Diagnostic, JumpRewards, RewardTable, Span, Table, jump_rewards_of};

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub source: StateId,
    pub target: StateId,
    pub rate: f64,
}

#[derive(Default)]
pub(super) struct Draft<'a> {
    pub state_count: usize,
    /// Where to report what concerns the whole model.
    pub header: Span,
    pub entries: Vec<Entry>,
    /// With `init` and `deadlock`.
    pub labels: Vec<(String, StateSet)>,
    pub label_positions: FxHashMap<Cow<'a, str>, usize>,
    pub rewards: Vec<RewardTable>,
    /// For each structure, what the first entries earn. The others earn nothing.
    pub earned: Vec<Vec<f64>>,
    pub variables: Vec<(String, Type)>,
    pub values: Vec<i32>,
}

impl<'a> Draft<'a> {
    pub fn new(state_count: usize, header: Span) -> Self {
        Self { state_count, header, ..Self::default() }
    }

    /// Returns the label's position.
    pub fn add_label(&mut self, name: Piece<'a>, work: &Work) -> Result<usize, Diagnostic> {
        if self.label_positions.insert(composed(name.text), self.labels.len()).is_some() {
            let message = format!("the label {} is declared twice", name.shown());
            return Err(name.error(Code::Duplicate, message));
        }
        self.check_room(name.span(), work)?;
        self.labels
            .push((composed(name.text).into_owned(), StateSet::with_capacity(self.state_count)));
        Ok(self.labels.len() - 1)
    }

    pub fn label_position(&self, name: Piece<'_>) -> Option<usize> {
        self.label_positions.get(&*composed(name.text)).copied()
    }

    /// Returns the structure's position.
    pub fn add_reward(&mut self, name: &str, span: Span, work: &Work) -> Result<usize, Diagnostic> {
        self.check_room(span, work)?;
        let (name, per_state) = (composed(name).into_owned(), vec![0.0; self.state_count]);
        self.rewards.push(RewardTable { name, per_state, has_transition_rewards: false });
        self.earned.push(Vec::new());
        Ok(self.rewards.len() - 1)
    }

    /// Prepares for [`Self::entries_between`]. Entries between the same states keep their order.
    pub fn sort_entries(&mut self) {
        self.entries.sort_by_key(|entry| (entry.source, entry.target));
    }

    pub fn entries_between(&self, source: StateId, target: StateId) -> Range<usize> {
        let ends = |entry: &Entry| (entry.source, entry.target);
        let start = self.entries.partition_point(|entry| ends(entry) < (source, target));
        start..self.entries.partition_point(|entry| ends(entry) <= (source, target))
    }

    pub fn earn(&mut self, structure: usize, entries: Range<usize>, reward: f64) {
        let earned = &mut self.earned[structure];
        if reward != 0.0 {
            earned.resize(earned.len().max(entries.end), 0.0);
        }
        earned.iter_mut().take(entries.end).skip(entries.start).for_each(|own| *own = reward);
    }

    /// A few bytes of text declare a label or a reward, which then takes room for every state.
    fn check_room(&self, span: Span, work: &Work) -> Result<(), Diagnostic> {
        let bits = (self.labels.len() + 64 * self.rewards.len()) as u64;
        let on_jumps: u64 = self.earned.iter().map(|earned| 8 * earned.len() as u64).sum();
        within(work, Limit::FileSize, bits * self.state_count as u64 / 8 + on_jumps, span).map_err(
            |error| {
                let message = format!("labels and rewards, written out, are {}", error.message);
                Diagnostic { message, ..error }
            },
        )
    }

    fn take_label(&mut self, name: &str) -> StateSet {
        let position = self.labels.iter().position(|(own, _)| own == name);
        position.map(|position| self.labels.remove(position).1).unwrap_or_default()
    }

    /// `row_span` tells where a state's transitions are.
    pub fn finish(
        mut self,
        reader: &mut Reader<'_>,
        row_span: impl Fn(StateId) -> Option<Span>,
    ) -> Result<(Table, JumpRewards), Halt> {
        if reader.error_count() > 0 {
            return Err(Halt);
        }
        let deadlocks = self.take_label("deadlock");
        let mut chain = ChainBuilder::default();
        let (mut entries, mut row) = (self.entries.as_slice(), Vec::new());
        for state in (0..self.state_count).map(StateId::new) {
            reader.work.check_cancelled().map_err(|_| Halt)?;
            row.clear();
            let own = entries.iter().take_while(|entry| entry.source == state);
            row.extend(own.map(|entry| (entry.target, entry.rate)));
            entries = &entries[row.len()..];
            // Both tools give a dead end this loop, and mark it with the label.
            if deadlocks.contains(state.index()) && row == [(state, 1.0)] {
                row.clear();
            }
            if chain.push_row(&mut row).is_infinite() {
                let message = format!("the rates of state {} add up to infinity", state.0);
                let span = row_span(state).unwrap_or(self.header);
                return Err(reader.halt(Diagnostic::error(Code::BadRate, span, message)));
            }
        }
        debug_assert!(entries.is_empty(), "entries are sorted by source");
        let transitions = chain.transition_count() as u64;
        reader.require(within(reader.work, Limit::Transitions, transitions, self.header))?;

        let mut initial: Vec<_> = self.take_label("init").ones().map(StateId::new).collect();
        if initial.is_empty() {
            let message = "no state has the label `init`, so state 0 is taken as initial";
            reader.report(Diagnostic::warning(Code::AssumedInitial, self.header, message))?;
            initial.push(StateId(0));
        }
        let chain = Arc::new(chain.finish());
        let jumps = self.jump_rewards(&chain, reader)?;
        let Self { labels, rewards, variables, values, .. } = self;
        Ok((Table { chain, initial, names: Vec::new(), labels, rewards, variables, values }, jumps))
    }

    fn jump_rewards(
        &mut self,
        chain: &Chain,
        reader: &mut Reader<'_>,
    ) -> Result<JumpRewards, Halt> {
        let mut structures = Vec::new();
        for (table, earned) in self.rewards.iter_mut().zip(&self.earned) {
            let earning = self.entries.iter().zip(earned).filter(|(_, reward)| **reward != 0.0);
            let is_made_up = |(entry, _): &(&Entry, _)| chain.is_dead_end(entry.source);
            if let Some((entry, _)) = earning.clone().find(is_made_up) {
                let message = format!(
                    "state {} is a dead end, so the reward of its self-loop is not earned",
                    entry.source.0
                );
                reader.report(Diagnostic::warning(Code::BadFile, self.header, message))?;
            }
            let real = earning.filter(|one| !is_made_up(one));
            let written =
                real.map(|(entry, &reward)| (entry.source, entry.target, entry.rate, reward));
            let per_jump = jump_rewards_of(chain, written);
            table.has_transition_rewards = per_jump.is_some();
            structures.push(per_jump);
        }
        Ok(JumpRewards::new(structures))
    }
}
