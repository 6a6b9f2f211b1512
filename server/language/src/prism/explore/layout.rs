//! How a valuation is packed into 64-bit words.

use crate::prism::program::Variable;

/// The bits of one variable, which hold its distance from `low`. They lie within one word.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Field {
    pub word: usize,
    pub shift: u32,
    /// Before the shift.
    pub mask: u32,
    pub low: i32,
    pub high: i32,
}

impl Field {
    pub fn bits(self) -> u32 {
        self.mask.count_ones()
    }

    #[inline]
    pub fn get(self, state: &[u64]) -> i32 {
        self.low.wrapping_add_unsigned((state[self.word] >> self.shift) as u32 & self.mask)
    }

    #[inline]
    pub fn holds(self, value: i32) -> bool {
        self.low <= value && value <= self.high
    }

    /// The bits of the word that belong to other variables.
    #[inline]
    pub fn others(self) -> u64 {
        !(u64::from(self.mask) << self.shift)
    }

    #[inline]
    pub fn encode(self, value: i32) -> u64 {
        debug_assert!(self.holds(value));
        u64::from(value.abs_diff(self.low)) << self.shift
    }

    #[inline]
    pub fn set(self, state: &mut [u64], value: i32) {
        state[self.word] = state[self.word] & self.others() | self.encode(value);
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Layout {
    /// In the order of the variables, which is also the order of the bits.
    pub fields: Vec<Field>,
    /// Words in one state: at least one.
    pub width: usize,
}

impl Layout {
    pub fn new(variables: &[Variable]) -> Self {
        let (mut word, mut shift) = (0, 0);
        let mut place = |&Variable { low, high, .. }: &Variable| {
            let bits = (u32::BITS - high.abs_diff(low).leading_zeros()).max(1);
            if shift + bits > u64::BITS {
                (word, shift) = (word + 1, 0);
            }
            shift += bits;
            Field { word, shift: shift - bits, mask: u32::MAX >> (u32::BITS - bits), low, high }
        };
        let fields = variables.iter().map(&mut place).collect();
        Self { fields, width: word + 1 }
    }

    /// Tells whether every value was within its range.
    pub fn pack(&self, values: impl IntoIterator<Item = i32>, state: &mut [u64]) -> bool {
        state.fill(0);
        for (field, value) in self.fields.iter().zip(values) {
            if !field.holds(value) {
                return false;
            }
            state[field.word] |= field.encode(value);
        }
        true
    }

    pub fn unpack<'a>(&'a self, state: &'a [u64]) -> impl ExactSizeIterator<Item = i32> + 'a {
        self.fields.iter().map(|field| field.get(state))
    }

    /// Each variable's least and greatest value.
    pub fn ranges(&self) -> Vec<(i32, i32)> {
        self.fields.iter().map(|field| (field.low, field.high)).collect()
    }
}

/// Inner loops are compiled once for states of one word, and once for `ANY` width.
pub(super) const ANY: usize = 0;

/// The number of words in a state, as a constant where `WIDTH` gives it.
#[inline(always)]
pub(super) fn known<const WIDTH: usize>(width: usize) -> usize {
    if WIDTH == ANY { width } else { WIDTH }
}

/// Compares without the call to `memcmp` that `==` makes.
#[inline(always)]
pub(super) fn same(a: &[u64], b: &[u64]) -> bool {
    match (a, b) {
        ([a], [b]) => a == b,
        _ => a.iter().zip(b).all(|(a, b)| a == b),
    }
}
