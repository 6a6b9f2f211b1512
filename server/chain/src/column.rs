//! A long list of numbers of which few are distinct, as the rates of a model are.

use std::ops::Range;
use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use crate::{Stop, Work};

const RECENT_BITS: u32 = 9;

/// Takes two bytes for a number, up to the first that the table has no room for, and then eight.
#[derive(Clone, Debug, Default)]
pub(crate) struct Column {
    codes: Vec<u16>,
    table: Vec<f64>,
    rest: Vec<f64>,
    /// All of them in a row, once somebody has asked for a slice.
    plain: OnceLock<Vec<f64>>,
}

/// The same numbers give the same codes.
impl PartialEq for Column {
    fn eq(&self, other: &Self) -> bool {
        (&self.codes, &self.table, &self.rest) == (&other.codes, &other.table, &other.rest)
    }
}

impl Column {
    #[inline]
    pub fn len(&self) -> usize {
        self.codes.len() + self.rest.len()
    }

    #[inline]
    pub fn get(&self, index: usize) -> f64 {
        match self.codes.get(index) {
            Some(&code) => self.table[usize::from(code)],
            None => self.rest[index - self.codes.len()],
        }
    }

    #[inline]
    pub fn range(&self, range: Range<usize>) -> impl ExactSizeIterator<Item = f64> + Clone {
        range.map(|index| self.get(index))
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
        size_of_val(&self.codes[..]) + numbers * size_of::<f64>()
    }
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
        let Column { codes, rest, .. } = &mut self.column;
        if rest.is_empty() { work.grow(codes, more) } else { work.grow(rest, more) }
    }

    #[inline]
    pub fn push(&mut self, number: f64) {
        let slot =
            (number.to_bits().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - RECENT_BITS)) as usize;
        let (Column { codes, table, rest, .. }, code) = (&mut self.column, self.recent[slot]);
        if !rest.is_empty() {
            rest.push(number);
        } else if table.get(usize::from(code)) == Some(&number) {
            codes.push(code);
        } else {
            self.push_rare(number, slot);
        }
    }

    #[inline(never)]
    fn push_rare(&mut self, number: f64, slot: usize) {
        let Column { codes, table, rest, .. } = &mut self.column;
        let code = match (self.known.get(&number.to_bits()), u16::try_from(table.len())) {
            (Some(&code), _) => code,
            (None, Ok(code)) => {
                table.push(number);
                self.known.insert(number.to_bits(), code);
                code
            }
            (None, Err(_)) => return rest.push(number),
        };
        self.recent[slot] = code;
        codes.push(code);
    }

    pub fn finish(mut self) -> Column {
        self.column.codes.shrink_to_fit();
        self.column.rest.shrink_to_fit();
        self.column
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_come_back_whether_or_not_the_table_holds_them() {
        for (distinct, most_bytes) in [(7, 300_100), (100_000, 1_400_000)] {
            let numbers: Vec<_> =
                (0..150_000).map(|at| 1.0 + f64::from(at % distinct) / 3.0).collect();
            let mut builder = ColumnBuilder::default();
            numbers.iter().for_each(|&number| builder.push(number));
            let column = builder.finish();
            assert!(column.bytes() < most_bytes, "{}", column.bytes());
            assert!(column.range(65_000..66_000).eq(numbers[65_000..66_000].iter().copied()));
            assert_eq!(column.as_slice(), numbers);
        }
    }
}
