//! The steps of the envelopes.
//!
//! A value has two lanes: the upper bound, and the lower bound *negated*. Both are then
//! maximized, by the same vector instructions.

use smallvec::SmallVec;
use wide::f64x2;

use crate::solve::choices::Choices;
use crate::solve::transient::matrix::{Entry, Row, Rule};
use crate::solve::transient::rounding::UNDERFLOW;
use crate::{Chain, Interval, StateId};

/// The best value that each lane of a probability can have.
const BEST: f64x2 = f64x2::from_array([1.0, 0.0]);

#[inline(always)]
pub(super) fn lanes(value: Interval) -> f64x2 {
    f64x2::from_array([value.high, -value.low])
}

#[inline(always)]
pub(super) fn ends(lanes: f64x2) -> Interval {
    let [high, negated_low] = lanes.to_array();
    Interval { low: -negated_low, high }
}

#[inline(always)]
fn tidy(value: f64x2) -> f64x2 {
    value & value.abs().simd_ge(f64x2::splat(UNDERFLOW))
}

/// Each transition runs at its highest rate if that helps, and at its lowest otherwise. A row
/// remembers what a step earns.
pub(super) struct RateRule {
    pub spread: f64,
}

impl Rule for RateRule {
    type Value = f64x2;
    type Memory = f64;

    #[inline(always)]
    fn update<E: Entry>(&self, own: f64x2, earned: &mut f64, row: Row<E, f64x2>) -> f64x2 {
        let (mut gains, mut losses) = (f64x2::ZERO, f64x2::ZERO);
        for (weight, value) in row.terms() {
            let change = (value - own) * weight;
            gains += change.fast_max(f64x2::ZERO);
            losses += change.fast_min(f64x2::ZERO);
        }
        let drift = gains * (1.0 + self.spread) + losses * (1.0 - self.spread).max(0.0);
        tidy(own + (drift + lanes(Interval::point(*earned))))
    }
}

/// Each state runs faster or slower by a factor, whichever helps. A row remembers what a step
/// earns by staying and by jumping.
pub(super) struct SpeedRule {
    pub factor: f64,
}

impl Rule for SpeedRule {
    type Value = f64x2;
    type Memory = [f64; 2];

    #[inline(always)]
    fn update<E: Entry>(&self, own: f64x2, earned: &mut [f64; 2], row: Row<E, f64x2>) -> f64x2 {
        let [by_state, by_jumps] = earned.map(|amount| lanes(Interval::point(amount)));
        let drift = row.terms().fold(by_jumps, |sum, (weight, value)| sum + (value - own) * weight);
        tidy(own + (at_best_speed(drift, self.factor) + by_state))
    }
}

#[inline(always)]
fn at_best_speed(drift: f64x2, factor: f64) -> f64x2 {
    (drift * factor).fast_max(drift * factor.recip())
}

/// Each state takes the best of its choices. A row lists every transition, and remembers its state.
pub(super) struct ChoiceRule<'a> {
    pub chain: &'a Chain,
    pub choices: &'a Choices,
    /// What states earn where their choices do not say. `None` if nothing is earned.
    pub by_state: Option<&'a [f64]>,
    pub per_jump: Option<&'a [f64]>,
    /// 1/Λ.
    pub step_time: f64,
}

impl Rule for ChoiceRule<'_> {
    type Value = f64x2;
    type Memory = StateId;
    const IS_UNROLLED: bool = false;

    fn update<E: Entry>(&self, own: f64x2, state: &mut StateId, row: Row<E, f64x2>) -> f64x2 {
        let mut gains: SmallVec<[f64x2; 16]> = row.terms().map(|(_, value)| value - own).collect();
        if let Some(per_jump) = self.per_jump {
            for (gain, &earned) in gains.iter_mut().zip(&per_jump[self.chain.row(*state)]) {
                *gain += lanes(Interval::point(earned));
            }
        }
        let mut best = f64x2::splat(f64::NEG_INFINITY);
        for choice in self.choices.of(*state) {
            let earning = self.by_state.map_or(Interval::ZERO, |by_state| {
                choice.earning.unwrap_or_else(|| Interval::point(by_state[state.index()]))
            });
            let drift =
                choice.rates.iter().zip(&gains).fold(lanes(earning), |sum, (rate, &gain)| {
                    sum + (gain * rate.high).fast_max(gain * rate.low)
                });
            best = best.fast_max(drift);
        }
        tidy(own + best * self.step_time)
    }
}

/// Mass m leaves the worst successors for the best value b.
///
/// The row's sum is then the least, over all θ, of Σ w·max(u, θ) + m·(b − θ). So *any* θ gives
/// a sound step, and the value of the successor at which the moved mass runs out gives the exact
/// one. That successor, the *pivot*, seldom changes, so a step checks it and does not sort.
pub(super) struct JumpRule {
    /// c.
    factor: f64,
    steps: usize,
    checks_pivots: bool,
}

impl JumpRule {
    pub fn new(factor: f64) -> Self {
        Self { factor, steps: 0, checks_pivots: true }
    }
}

/// Values change by about 1/k of themselves in step k, so pivots are checked once in k over this
/// many steps, and at least once in [`LONGEST_GAP`].
const STEPS_PER_GAP: usize = 256;
const LONGEST_GAP: usize = 16;

pub(super) struct JumpMemory {
    /// The sum of the row's weights.
    pub total: f64,
    /// m, as a weight.
    pub moved: f64,
    /// The slot of each lane's pivot.
    pub pivots: [u32; 2],
}

/// Values this close count as equal when a pivot is checked, or symmetric states whose values
/// differ by rounding would displace each other at every step.
const TIE: f64 = 1e-13;

impl Rule for JumpRule {
    type Value = f64x2;
    type Memory = JumpMemory;

    fn begin_step(&mut self) {
        self.steps += 1;
        let gap = (self.steps / STEPS_PER_GAP).clamp(1, LONGEST_GAP);
        self.checks_pivots = self.steps.is_multiple_of(gap);
    }

    #[inline(always)]
    fn update<E: Entry>(&self, own: f64x2, memory: &mut JumpMemory, row: Row<E, f64x2>) -> f64x2 {
        let level = memory.level(row.values());
        let (level, sum) = match self.checks_pivots {
            true => memory.checked(level, row),
            false => (level, sum_above(level, row)),
        };
        let drift = (sum + memory.moved * (BEST - level)) - own * memory.total;
        tidy((own + at_best_speed(drift, self.factor)).fast_min(BEST))
    }
}

/// Σ w·max(u, θ).
#[inline(always)]
fn sum_above<E: Entry>(level: f64x2, row: Row<E, f64x2>) -> f64x2 {
    row.terms().fold(f64x2::ZERO, |sum, (weight, value)| sum + value.fast_max(level) * weight)
}

impl JumpMemory {
    /// θ, which is `level` unless a pivot has moved, and the sum above it.
    #[inline(always)]
    fn checked<E: Entry>(&mut self, level: f64x2, row: Row<E, f64x2>) -> (f64x2, f64x2) {
        let tie = level.abs() * TIE;
        let (under, over) = (level - tie, level + tie);
        let [mut sum, mut below, mut up_to] = [f64x2::ZERO; 3];
        for (weight, value) in row.terms() {
            let weight = f64x2::splat(weight);
            sum += weight * value.fast_max(level);
            below += weight & value.simd_lt(under);
            up_to += weight & value.simd_le(over);
        }
        let moved = f64x2::splat(self.moved);
        let misplaced = below.simd_gt(moved) | up_to.simd_lt(moved * (1.0 - 1e-9));
        if misplaced.any() { self.find_pivots(row, misplaced.to_bitmask()) } else { (level, sum) }
    }

    #[inline(always)]
    fn level(&self, values: &[f64x2]) -> f64x2 {
        let lane = |lane: usize| values[self.pivots[lane] as usize].as_array()[lane];
        f64x2::from_array([lane(0), lane(1)])
    }

    /// Renews the pivots of the given lanes. Returns θ and Σ w·max(u, θ).
    #[cold]
    #[inline(never)]
    fn find_pivots<E: Entry>(&mut self, row: Row<E, f64x2>, lanes: u32) -> (f64x2, f64x2) {
        for lane in (0..2).filter(|lane| lanes >> lane & 1 == 1) {
            let terms = row.terms().map(|(weight, value)| (value.as_array()[lane], weight));
            let mut worst_first: SmallVec<[_; 16]> = terms.zip(row.slots()).collect();
            worst_first.sort_unstable_by(|((a, _), _), ((b, _), _)| a.total_cmp(b));
            let mut mass = 0.0;
            for ((_, weight), slot) in worst_first {
                self.pivots[lane] = slot as u32;
                mass += weight;
                if mass >= self.moved {
                    break;
                }
            }
        }
        let level = self.level(row.values());
        (level, sum_above(level, row))
    }
}
