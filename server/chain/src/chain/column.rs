//! A long list of numbers of which few are distinct, as the rates of a model are.

use std::collections::hash_map::Entry;
use std::ops::Range;
use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use crate::{Stop, Work};

const RECENT_BITS: u32 = 10;
const SHORT_CODES: usize = 256;

/// Takes one byte for a number up to the first that needs a longer code, then two up to the first
/// that the table has no room for, and then eight.
#[derive(Clone, Debug, Default)]
pub(crate) struct Column {
    short_codes: Vec<u8>,
    long_codes: Vec<u16>,
    table: Vec<f64>,
    rest: Vec<f64>,
    /// All of them in a row, once somebody has asked for a slice.
    plain: OnceLock<Vec<f64>>,
}

/// The same numbers give the same codes.
impl PartialEq for Column {
    fn eq(&self, other: &Self) -> bool {
        (&self.short_codes, &self.long_codes, &self.table, &self.rest)
            == (&other.short_codes, &other.long_codes, &other.table, &other.rest)
    }
}

impl Column {
    #[inline]
    pub fn len(&self) -> usize {
        self.short_codes.len() + self.long_codes.len() + self.rest.len()
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> f64 {
        if let Some(&code) = self.short_codes.get(index) {
            return self.table[usize::from(code)];
        }
        let index = index - self.short_codes.len();
        match self.long_codes.get(index) {
            Some(&code) => self.table[usize::from(code)],
            None => self.rest[index - self.long_codes.len()],
        }
    }

    /// The distinct numbers, unless they are too many for each to have a code.
    pub fn table(&self) -> Option<&[f64]> {
        self.rest.is_empty().then_some(&self.table)
    }

    /// The place of a number in the [table](Self::table), which must exist.
    #[inline(always)]
    pub fn code(&self, index: usize) -> usize {
        match self.short_codes.get(index) {
            Some(&code) => usize::from(code),
            None => usize::from(self.long_codes[index - self.short_codes.len()]),
        }
    }

    #[inline]
    pub fn range(&self, range: Range<usize>) -> impl ExactSizeIterator<Item = f64> + Clone {
        range.map(|index| self.get(index))
    }

    /// Appends a stretch of the numbers, which is quicker than taking them one by one.
    #[inline]
    pub fn copy_to(&self, range: Range<usize>, numbers: &mut Vec<f64>) {
        match self.short_codes.get(range.clone()) {
            Some(codes) => numbers.extend(codes.iter().map(|&code| self.table[usize::from(code)])),
            None => numbers.extend(self.range(range)),
        }
    }

    pub fn as_slice(&self) -> &[f64] {
        self.plain.get_or_init(|| self.range(0..self.len()).collect())
    }

    /// Each number at least once.
    pub fn values(&self) -> impl Iterator<Item = f64> {
        self.table.iter().chain(&self.rest).copied()
    }

    pub fn bytes(&self) -> usize {
        let numbers = self.table.len() + self.rest.len() + self.plain.get().map_or(0, Vec::len);
        self.short_codes.len() + size_of_val(&self.long_codes[..]) + numbers * size_of::<f64>()
    }
}

#[inline(always)]
fn slot_of(number: f64) -> usize {
    // Round numbers differ only in their high bits, which a product alone would not spread.
    let bits = number.to_bits() ^ (number.to_bits() >> 32);
    (bits.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (u64::BITS - RECENT_BITS)) as usize
}

/// Takes the numbers of a column in their order.
#[derive(Debug)]
pub(crate) struct ColumnBuilder {
    column: Column,
    known: FxHashMap<u64, u16>,
    /// By a hash of a number, the code that such a number last had.
    recent: [u16; 1 << RECENT_BITS],
}

impl Default for ColumnBuilder {
    fn default() -> Self {
        Self {
            column: Column::default(),
            known: FxHashMap::default(),
            recent: [0; 1 << RECENT_BITS],
        }
    }
}

impl ColumnBuilder {
    #[inline]
    pub fn reserve(&mut self, more: usize, work: &Work) -> Result<(), Stop> {
        let Column { short_codes, long_codes, table, rest, .. } = &mut self.column;
        match table.len() {
            ..=SHORT_CODES => work.grow(short_codes, more),
            _ if rest.is_empty() => work.grow(long_codes, more),
            _ => work.grow(rest, more),
        }
    }

    /// The same as pushing each number.
    #[inline]
    pub fn extend(&mut self, mut numbers: &[f64]) {
        while !numbers.is_empty() && self.column.table.len() <= SHORT_CODES {
            let (Column { short_codes, table, .. }, recent) = (&mut self.column, &self.recent);
            let (table, first) = (table.as_slice(), short_codes.len());
            // After a number that was not seen lately, no more than this is done again.
            let (some, mut known) = (&numbers[..numbers.len().min(64)], 0);
            short_codes.resize(first + some.len(), 0);
            for (code, number) in short_codes[first..].iter_mut().zip(some) {
                *code = recent[slot_of(*number)] as u8;
                if table.get(usize::from(*code)).map(|it| it.to_bits()) != Some(number.to_bits()) {
                    break;
                }
                known += 1;
            }
            short_codes.truncate(first + known);
            some.get(known).inspect(|&&number| self.push(number));
            numbers = &numbers[some.len().min(known + 1)..];
        }
        numbers.iter().for_each(|&number| self.push(number));
    }

    #[inline(always)]
    pub fn push(&mut self, number: f64) {
        let slot = slot_of(number);
        if self.column.rest.is_empty()
            && self.column.table.get(usize::from(self.recent[slot])) == Some(&number)
        {
            self.push_code(self.recent[slot]);
        } else {
            self.push_rare(number, slot);
        }
    }

    #[inline(always)]
    fn push_code(&mut self, code: u16) {
        if self.column.table.len() <= SHORT_CODES {
            self.column.short_codes.push(code as u8);
        } else {
            self.column.long_codes.push(code);
        }
    }

    #[inline(never)]
    fn push_rare(&mut self, number: f64, slot: usize) {
        match self.column.rest.is_empty().then(|| self.code_of(number)).flatten() {
            Some(code) => {
                self.recent[slot] = code;
                self.push_code(code);
            }
            None => self.column.rest.push(number),
        }
    }

    /// Enters a new number in the table, unless that is full.
    fn code_of(&mut self, number: f64) -> Option<u16> {
        match self.known.entry(number.to_bits().swap_bytes()) {
            Entry::Occupied(known) => Some(*known.get()),
            Entry::Vacant(new) => {
                let code = u16::try_from(self.column.table.len()).ok()?;
                self.column.table.push(number);
                Some(*new.insert(code))
            }
        }
    }

    /// The same as pushing each number of `part`.
    pub fn append(&mut self, part: &Column) {
        let is_new = |number: &&f64| !self.known.contains_key(&number.to_bits().swap_bytes());
        if self.column.table.len() + part.table.iter().filter(is_new).count() > SHORT_CODES {
            return part.range(0..part.len()).for_each(|number| self.push(number));
        }
        let mut codes = [0; SHORT_CODES];
        for (code, &number) in codes.iter_mut().zip(&part.table) {
            *code = self.code_of(number).unwrap_or_default() as u8;
        }
        self.column.short_codes.extend(part.short_codes.iter().map(|&own| codes[usize::from(own)]));
    }

    pub fn finish(mut self) -> Column {
        self.column.short_codes.shrink_to_fit();
        self.column.long_codes.shrink_to_fit();
        self.column.rest.shrink_to_fit();
        self.column
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn column(numbers: &[f64]) -> Column {
        let mut builder = ColumnBuilder::default();
        numbers.iter().for_each(|&number| builder.push(number));
        builder.finish()
    }

    fn cycle(distinct: i32) -> Vec<f64> {
        (0..150_000).map(|at| 1.0 + f64::from(at % distinct) / 3.0).collect()
    }

    #[test]
    fn numbers_come_back_whether_or_not_the_table_holds_them() {
        for (distinct, most_bytes) in
            [(7, 150_100), (256, 152_100), (257, 302_100), (100_000, 1_400_000)]
        {
            let numbers = cycle(distinct);
            let column = column(&numbers);
            assert!(column.bytes() < most_bytes, "{}", column.bytes());
            assert!(column.range(65_000..66_000).eq(numbers[65_000..66_000].iter().copied()));
            assert_eq!(column.as_slice(), numbers);
            assert_eq!(column.table().is_some(), distinct < 100_000);
            let coded = column.table().map(|table| table[column.code(149_999)]);
            assert!(coded.is_none_or(|number| number == numbers[149_999]));
        }
    }

    #[test]
    fn parts_join_to_the_column_of_the_whole() {
        for (distinct, length) in [(7, 5), (256, 100), (257, 100), (300, 999), (100_000, 70_000)] {
            let (numbers, mut joined) = (cycle(distinct), ColumnBuilder::default());
            numbers.chunks(length).for_each(|part| joined.append(&column(part)));
            assert!(joined.finish() == column(&numbers), "{distinct} in parts of {length}");
        }
    }
}
