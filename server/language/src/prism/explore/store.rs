//! A hash index from packed states to their numbers.

use std::hint::select_unpredictable;

use ctmc_lens_chain::{StateId, Stop, Work};

use super::layout::{ANY, Layout, known, same};

/// States that differ only in this many lowest bits get slots in a row, which the processor
/// fetches ahead by itself while a counter runs up.
const RUN_BITS: u32 = 6;
/// The distance between the slots of a run, which keeps them from forming one cluster.
const RUN_STRIDE: u64 = 13;
/// A slot for every value pays off once a hash table would be no smaller than this share of it.
const DIRECT_SHARE: usize = 4;
const FOURFOLD_BELOW: usize = 1 << 20;
/// How many slots are fetched from memory side by side.
pub(super) const FETCH_AHEAD: usize = 64;

/// Open addressing over states that are kept elsewhere, one after another.
///
/// A slot is 0, or holds a state's number plus 1 in the bits that a slot's position needs, and
/// part of the state's hash in the others. At 4 bytes a slot it is half the size of a general table
/// with its keys, and it can fetch slots ahead of their use.
#[derive(Debug)]
pub(super) struct Index {
    slots: Vec<u32>,
    width: usize,
    /// The number of values that a packed state can have, if that is small.
    values: Option<usize>,
    /// There is a slot for each of those values, so nothing is hashed or compared.
    is_direct: bool,
}

impl Index {
    pub fn new(states: &[u64], layout: &Layout, work: &Work) -> Result<Self, Stop> {
        let bits = layout.fields.iter().map(|field| field.bits()).sum::<u32>();
        let values = (bits < u32::BITS - 1).then(|| 1 << bits);
        let mut index = Self { slots: Vec::new(), width: layout.width, values, is_direct: false };
        index.rebuild::<ANY>(states, 0, work)?;
        Ok(index)
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.slots[..])
    }

    pub fn into_memory(self) -> Vec<u32> {
        self.slots
    }

    /// Makes room for `more` states.
    #[inline]
    pub fn reserve<const WIDTH: usize>(
        &mut self,
        states: &[u64],
        more: usize,
        work: &Work,
    ) -> Result<(), Stop> {
        let count = states.len() / known::<WIDTH>(self.width) + more;
        if count > self.slots.len() / 8 * 5 && !self.is_direct {
            self.rebuild::<WIDTH>(states, more, work)
        } else {
            Ok(())
        }
    }

    #[inline(never)]
    fn rebuild<const WIDTH: usize>(
        &mut self,
        states: &[u64],
        more: usize,
        work: &Work,
    ) -> Result<(), Stop> {
        let width = known::<WIDTH>(self.width);
        let size = (((states.len() / width + more) * 8).div_ceil(5) + 8).next_power_of_two();
        let direct = self.values.filter(|&values| values <= DIRECT_SHARE * size);
        // The whole search waits while it is laid out, so a small table grows fourfold.
        let size = if size < FOURFOLD_BELOW { size << (size.ilog2() % 2) } else { size };
        let size = direct.unwrap_or(size);
        work.reserve((size * size_of::<u32>()).saturating_sub(self.bytes()))?;
        self.is_direct = direct.is_some();
        self.slots = Vec::new();
        self.slots.reserve_exact(size);
        while self.slots.len() < size {
            work.check_cancelled()?;
            self.slots.resize(size.min(self.slots.len() + (1 << 18)), 0);
        }
        if self.is_direct {
            states.iter().zip(1..).for_each(|(&state, number)| self.slots[state as usize] = number);
            return Ok(());
        }
        let mut number = 0;
        for group in states.chunks(FETCH_AHEAD * width) {
            work.check_cancelled()?;
            self.fetch::<WIDTH>(group);
            for state in group.chunks_exact(width) {
                let (mut position, tag) = self.home(state);
                let mut step = 0;
                while self.slots[position] != 0 {
                    step += 1;
                    position = (position + step) & (size - 1);
                }
                number += 1;
                self.slots[position] = tag | number;
            }
        }
        Ok(())
    }

    /// The first slot to probe, and the bits of the hash that the state's slot holds.
    #[inline(always)]
    fn home(&self, state: &[u64]) -> (usize, u32) {
        let mix = |value: u64| {
            let product = u128::from(value ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
            product as u64 ^ (product >> 64) as u64
        };
        let first = mix(state[0] >> RUN_BITS);
        let hash = state[1..].iter().fold(first, |hash, word| mix(hash ^ word));
        let offset = state[0] & ((1 << RUN_BITS) - 1);
        let mask = self.slots.len() - 1;
        let tag = (hash as u32 ^ offset as u32).rotate_right(RUN_BITS) & !(mask as u32);
        (((hash >> 32) + offset * RUN_STRIDE) as usize & mask, tag)
    }

    /// Brings the slots of some states into the cache. The loads do not wait for each other.
    #[inline]
    fn fetch<const WIDTH: usize>(&self, states: &[u64]) {
        let states = states.chunks_exact(known::<WIDTH>(self.width));
        std::hint::black_box(states.fold(0, |sum, state| sum ^ self.slots[self.home(state).0]));
    }

    /// The state's number, or else the free slot for it with the slot's tag.
    #[inline(always)]
    fn probe(&self, states: &[u64], state: &[u64]) -> Result<StateId, (usize, u32)> {
        if self.is_direct {
            let position = state[0] as usize;
            return self.slots[position].checked_sub(1).map(StateId).ok_or((position, 0));
        }
        let (mut position, tag) = self.home(state);
        let mask = self.slots.len() - 1;
        // Growing steps reach every slot, and get out of a stretch where many runs overlap.
        let mut step = 0;
        loop {
            let slot = self.slots[position];
            if slot == 0 {
                return Err((position, tag));
            }
            let number = (slot ^ tag) as usize - 1;
            if number < mask && same(&states[number * state.len()..][..state.len()], state) {
                return Ok(StateId::new(number));
            }
            step += 1;
            position = (position + step) & mask;
        }
    }

    pub fn find(&self, states: &[u64], state: &[u64]) -> Option<StateId> {
        self.probe(states, state).ok()
    }

    /// Like [`Self::home`], in either kind of table.
    #[inline(always)]
    fn first_slot(&self, state: &[u64]) -> (usize, u32) {
        if self.is_direct { (state[0] as usize, 0) } else { self.home(state) }
    }

    /// Like [`Self::intern`] for up to [`FETCH_AHEAD`] states.
    ///
    /// Most are known and sit in their first slot. Whether one does, and whether it is new, cannot
    /// be foreseen. So neither is told by a branch, and no load from memory waits for another.
    #[inline]
    pub fn intern_all<const WIDTH: usize>(
        &mut self,
        states: &mut Vec<u64>,
        targets: &[u64],
        numbers: &mut [StateId],
    ) {
        let width = known::<WIDTH>(self.width);
        let words = |number: usize| number * width..(number + 1) * width;
        let mut count = (states.len() / width) as u32;
        let mut homes = [(0, 0); FETCH_AHEAD];
        for (at, guess) in numbers.iter_mut().enumerate() {
            let (position, tag) = self.first_slot(&targets[words(at)]);
            homes[at % FETCH_AHEAD] = (position as u32, tag);
            guess.0 = (self.slots[position] ^ tag).wrapping_sub(1).min(count - 1);
        }
        let (mut misses, mut missed) = ([0_u8; FETCH_AHEAD], 0);
        for (at, guess) in numbers.iter().enumerate() {
            misses[missed % FETCH_AHEAD] = at as u8;
            missed += usize::from(!same(&states[words(guess.index())], &targets[words(at)]));
        }
        states.resize(states.len() + missed * width, 0);
        let (stored, slots) = (states.as_mut_slice(), self.slots.as_mut_slice());
        for at in misses[..missed].iter().copied().map(usize::from) {
            // An empty slot stands for the next number, where the target is then found.
            let (target, (home, tag)) = (&targets[words(at)], homes[at % FETCH_AHEAD]);
            stored[words(count as usize)].copy_from_slice(target);
            let (mut position, mut step) = (home as usize, 0);
            loop {
                let (slot, is_new) = (slots[position], slots[position] == 0);
                let old = (slot ^ tag).wrapping_sub(1).min(count - 1);
                let number = select_unpredictable(is_new, count, old);
                if same(&stored[words(number as usize)], target) {
                    slots[position] = select_unpredictable(is_new, tag | (count + 1), slot);
                    (numbers[at], count) = (StateId(number), count + u32::from(is_new));
                    break;
                }
                step += 1;
                position = (position + step) & (slots.len() - 1);
            }
        }
        states.truncate(count as usize * width);
    }

    /// Appends the state to `states` if it is new. Room for it has been reserved.
    #[inline(always)]
    pub fn intern(&mut self, states: &mut Vec<u64>, state: &[u64]) -> StateId {
        self.probe(states, state).unwrap_or_else(|(position, tag)| {
            let id = StateId::new(states.len() / state.len());
            states.extend_from_slice(state);
            self.slots[position] = tag | (id.0 + 1);
            id
        })
    }
}
