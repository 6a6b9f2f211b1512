//! What rules did to recent states of one word. A rate or an update reads few variables, and
//! states that follow each other mostly agree on those.

use super::effect::{Effect, Shift};

const BITS: u32 = 11;

/// A table in which a new result takes the place of any old one. It serves one set of rules.
#[derive(Default)]
pub(super) struct Recent(Vec<Known>);

#[derive(Clone, Copy, Default)]
struct Known {
    /// The number of the rule, from 1, and the bits that it read.
    key: (usize, u64),
    shift: Shift,
}

impl Recent {
    /// [`Effect::shift`] for the rule with this number.
    #[inline(always)]
    pub fn shift(&mut self, rule: usize, effect: &Effect, state: u64) -> Option<Shift> {
        let key = (rule + 1, state & effect.reads());
        let mixed = key.1.wrapping_add((rule as u64).wrapping_mul(0x2545_f491_4f6c_dd1d));
        let place = (mixed.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (u64::BITS - BITS)) as usize;
        match self.0.get(place) {
            Some(known) if known.key == key => Some(known.shift),
            _ => self.learn(place, Known { key, shift: effect.shift(state)? }),
        }
    }

    #[inline(never)]
    fn learn(&mut self, place: usize, known: Known) -> Option<Shift> {
        self.0.resize(1 << BITS, Known::default());
        self.0[place] = known;
        Some(known.shift)
    }
}
