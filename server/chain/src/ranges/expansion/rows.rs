//! The generator of a chain, applied to values that are linear in the constants.

use std::array;
use std::ops::Range;

use crate::ranges::affine::Affine;
use crate::ranges::arithmetic::{Arithmetic, Operator};
use crate::ranges::region::{Region, not_negative};
use crate::{Interval, StateId};

/// Covers what products lose to underflow, and keeps a rest from turning subnormal and slow.
const UNDERFLOW: f64 = 1e-200;

/// What a state earns in a unit of time.
pub(super) type Earning<'a> = &'a dyn Fn(StateId) -> Affine;

/// A region in which at most `N` constants vary.
pub(super) struct Expansion<'a, const N: usize> {
    pub region: &'a Region<'a>,
    /// The constant behind each slope.
    pub wide: Vec<usize>,
}

/// `value` + Σ slopeᵢ·ξᵢ + e, with e from `low` to `high`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Form<const N: usize> {
    pub slopes: [f64; N],
    pub value: f64,
    pub low: f64,
    pub high: f64,
}

impl<const N: usize> Form<N> {
    pub const ZERO: Self = Self::flat(0.0);

    pub const fn flat(value: f64) -> Self {
        Self { slopes: [0.0; N], value, low: 0.0, high: 0.0 }
    }

    /// The sum of the sizes of its parts, which bounds it up to rounding.
    #[inline]
    pub fn size(&self) -> f64 {
        self.value.abs() + norm(&self.slopes) + self.low.abs() + self.high.abs()
    }

    /// Leaves the rounding to the caller. `weight` is not negative.
    #[inline]
    pub fn plus(&self, other: &Self, weight: f64) -> Self {
        Self {
            slopes: array::from_fn(|lane| self.slopes[lane] + weight * other.slopes[lane]),
            value: self.value + weight * other.value,
            low: self.low + weight * other.low,
            high: self.high + weight * other.high,
        }
    }

    /// `error` is large enough to cover the rounding of this step too.
    #[inline]
    pub fn blurred(self, error: f64) -> Self {
        Self { low: self.low - error, high: self.high + error, ..self }
    }
}

#[inline]
fn norm<const N: usize>(slopes: &[f64; N]) -> f64 {
    slopes.iter().map(|slope| slope.abs()).sum()
}

/// A transition to another state. Its rate is `centre` + its leans ± `blur`, and lies in `range`.
struct Jump {
    target: StateId,
    centre: f64,
    blur: f64,
    range: Interval,
}

/// The slope of one rate in one constant.
struct Lean {
    lane: u32,
    target: StateId,
    slope: f64,
}

struct Row<const N: usize> {
    state: StateId,
    jumps: Range<usize>,
    /// Sorted by their constants.
    leans: Range<usize>,
    earning: Form<N>,
    /// The relative error of each sum over the row.
    rounding: f64,
}

/// The transitions of some states.
pub(super) struct Rows<const N: usize> {
    rows: Vec<Row<N>>,
    jumps: Vec<Jump>,
    leans: Vec<Lean>,
}

impl<const N: usize> Expansion<'_, N> {
    pub fn form(&self, affine: &Affine) -> Form<N> {
        let slopes =
            array::from_fn(|lane| self.wide.get(lane).map_or(0.0, |&index| affine.slope(index)));
        let (value, radius) = (affine.rest().midpoint(), affine.rest().radius());
        Form { slopes, value, low: -radius, high: radius }
    }

    pub fn affine(&self, form: &Form<N>) -> Affine {
        let lane = |index| self.wide.iter().position(|&wide| wide == index);
        let slopes = (0..self.region.bounds.len())
            .map(|index| lane(index).map_or(0.0, |lane| form.slopes[lane]));
        Affine::new(slopes, Interval::point(form.value) + Interval::new(form.low, form.high))
    }

    /// The rows of `states`, with every rate and earning multiplied by `scale`.
    pub fn rows(
        &self,
        states: impl Iterator<Item = StateId>,
        earning: Option<Earning>,
        scale: &Affine,
    ) -> Rows<N> {
        let chain = self.region.chain;
        let mut all = Rows { rows: Vec::new(), jumps: Vec::new(), leans: Vec::new() };
        let mut scaled = rustc_hash::FxHashMap::default();
        for state in states {
            let (first_jump, first_lean) = (all.jumps.len(), all.leans.len());
            for (target, position) in chain.stated(state).filter(|(target, _)| *target != state) {
                let (form, range) =
                    *scaled.entry(chain.rates[position]).or_insert_with_key(|&rate| {
                        let rate = self.region.form(rate).binary(Operator::Multiply, scale);
                        (self.form(&rate), not_negative(rate.hull()))
                    });
                all.jumps.push(Jump { target, centre: form.value, blur: form.high, range });
                let leans =
                    (0..).zip(form.slopes).map(|(lane, slope)| Lean { lane, target, slope });
                all.leans.extend(leans.filter(|lean| lean.slope != 0.0));
            }
            all.leans[first_lean..].sort_by_key(|lean| lean.lane);
            let (jumps, leans) = (first_jump..all.jumps.len(), first_lean..all.leans.len());
            let earning =
                earning.map(|earning| self.form(&earning(state).binary(Operator::Multiply, scale)));
            let rounding = (2 * jumps.len() + leans.len() + 3 * N + 12) as f64 * f64::EPSILON;
            all.rows.push(Row {
                state,
                jumps,
                leans,
                earning: earning.unwrap_or(Form::ZERO),
                rounding,
            });
        }
        all
    }
}

impl<const N: usize> Rows<N> {
    /// A measure of the work in [`Self::drifts`].
    pub fn effort(&self) -> usize {
        N * (self.jumps.len() + self.leans.len())
    }

    /// No state earns more.
    pub fn most_earned(&self) -> f64 {
        self.rows.iter().map(|row| row.earning.size()).fold(0.0, f64::max)
    }

    /// Encloses r + Q·u in each row's state, for the u whose rests are at their high ends in
    /// `high`, and at their low ends in `low`. It covers the rounding of adding it to u as well.
    #[inline]
    pub fn drifts<'s>(
        &'s self,
        values: &'s [Form<N>],
    ) -> impl Iterator<Item = (StateId, Form<N>)> + 's {
        self.rows.iter().map(|row| (row.state, self.drift(row, values)))
    }

    #[inline]
    fn drift(&self, row: &Row<N>, values: &[Form<N>]) -> Form<N> {
        let own = &values[row.state.index()];
        let (mut drift, mut blur, mut size) = (row.earning, 0.0, row.earning.size());
        for jump in &self.jumps[row.jumps.clone()] {
            let gain = values[jump.target.index()].plus(own, -1.0);
            let linear = gain.value.abs() + norm(&gain.slopes);
            let Interval { low: least, high: most } = jump.range;
            drift.value += jump.centre * gain.value;
            drift.slopes =
                array::from_fn(|lane| drift.slopes[lane] + jump.centre * gain.slopes[lane]);
            drift.low += gain.low * if gain.low < 0.0 { most } else { least };
            drift.high += gain.high * if gain.high > 0.0 { most } else { least };
            blur += jump.blur * linear;
            size += (most + jump.centre.abs()) * (linear + gain.low.abs() + gain.high.abs());
        }
        for leans in self.leans[row.leans.clone()].chunk_by(|a, b| a.lane == b.lane) {
            let (lane, mut crossed) = (leans[0].lane as usize, [0.0; N]);
            for lean in leans {
                let gain = values[lean.target.index()].plus(own, -1.0);
                drift.slopes[lane] += lean.slope * gain.value;
                crossed = array::from_fn(|other| crossed[other] + lean.slope * gain.slopes[other]);
                size += lean.slope.abs() * (gain.value.abs() + norm(&gain.slopes));
            }
            // ξᵢ·ξⱼ lies between −1 and 1, and ξᵢ² is not negative.
            let (square, all) = (crossed[lane], norm(&crossed));
            drift.low -= if square > 0.0 { all - square } else { all };
            drift.high += if square < 0.0 { all + square } else { all };
        }
        let rounding = row.rounding * (size + blur) + 4.0 * f64::EPSILON * own.size();
        drift.blurred(blur + rounding + UNDERFLOW)
    }
}
