//! A bit matrix that stores one range of columns for each row.

use std::ops::Range;

use crate::StateId;

#[derive(Clone, Copy)]
struct Row {
    start: usize,
    first_word: u32,
    word_count: u32,
}

#[derive(Clone)]
pub(super) struct Band {
    rows: Vec<Row>,
    words: Vec<u64>,
}

impl Band {
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.rows) + size_of_val(&*self.words)
    }

    /// An empty matrix with room for these columns in each row.
    pub fn new(windows: &[Range<u32>]) -> Self {
        let mut total = 0;
        let rows = windows.iter().map(|window| {
            let first_word = window.start / 64;
            let row =
                Row { start: total, first_word, word_count: window.end.div_ceil(64) - first_word };
            total += row.word_count as usize;
            row
        });
        Self { rows: rows.collect(), words: vec![0; total] }
    }

    #[inline]
    fn word_index(&self, row: StateId, column: StateId) -> Option<usize> {
        let row = self.rows[row.index()];
        let word = (column.0 / 64).wrapping_sub(row.first_word);
        (word < row.word_count).then(|| row.start + word as usize)
    }

    #[inline]
    pub fn contains(&self, row: StateId, column: StateId) -> bool {
        self.word_index(row, column).is_some_and(|at| self.words[at] >> (column.0 % 64) & 1 == 1)
    }

    /// The column must be one that the row has room for.
    #[inline]
    pub fn set(&mut self, row: StateId, column: StateId, value: bool) {
        let row = self.rows[row.index()];
        let word = &mut self.words[row.start + (column.0 / 64 - row.first_word) as usize];
        let bit = 1 << (column.0 % 64);
        *word = if value { *word | bit } else { *word & !bit };
    }

    /// The columns that are set, in ascending order.
    pub fn columns(&self, row: StateId) -> impl Iterator<Item = StateId> {
        let row = self.rows[row.index()];
        let words = &self.words[row.start..][..row.word_count as usize];
        (row.first_word..).zip(words).flat_map(|(number, &word)| {
            let mut rest = word;
            std::iter::from_fn(move || {
                let bit = (rest != 0).then(|| rest.trailing_zeros())?;
                rest &= rest - 1;
                Some(StateId(number * 64 + bit))
            })
        })
    }
}
