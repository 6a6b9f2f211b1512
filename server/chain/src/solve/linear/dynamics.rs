//! The rates that a state takes to push its value furthest, and the drift that they give it.

use super::double::ROUNDOFF;
use super::problem::{Earnings, Freedom};
use crate::solve::choices::{Choice, Choices};
use crate::{Chain, Interval, StateId};

/// What a vanished rate keeps of its size in the matrix, so that the matrix stays regular. The
/// drift, on which every bound rests, is that of the true rate.
const TRACE: f64 = 1e-12;

/// What a jump adds to the value, with a size that bounds it and its error.
pub(super) type Gain = (f64, f64);

/// r + Q u in one state, for the best choice.
#[derive(Clone, Copy, Default)]
pub(super) struct Drift {
    pub value: f64,
    /// The sum of the sizes of all terms.
    size: f64,
    /// The rate of the mass ε.
    pub escape: f64,
    /// What the choice earns in a unit of time, if it says.
    pub earning: Option<f64>,
}

/// Bounds the error of a drift as a share of the sizes of its terms.
#[inline]
fn rounding(degree: usize) -> f64 {
    (degree + 12) as f64 * ROUNDOFF
}

impl Drift {
    /// Bounds the error of `value − mean`, in a row with `degree` transitions.
    #[inline]
    pub fn error(&self, degree: usize, mean: f64) -> f64 {
        rounding(degree) * (self.size + mean.abs()) + f64::MIN_POSITIVE
    }
}

/// A chain whose states choose their rates so as to push their values one way.
#[derive(Clone, Copy)]
pub(super) struct Dynamics<'a> {
    pub chain: &'a Chain,
    /// `None` where nothing is earned, not even by a choice.
    pub earnings: Option<Earnings<'a>>,
    pub freedom: Freedom<'a>,
    /// 1 to push up and −1 to push down.
    pub sign: f64,
}

impl<'a> Dynamics<'a> {
    pub fn is_fixed(&self) -> bool {
        matches!(self.freedom, Freedom::Fixed)
    }

    /// The probability at which the mass ε ends, if there is one.
    pub fn escape_payoff(&self) -> Option<f64> {
        matches!(self.freedom, Freedom::Escape(_)).then_some(self.sign.max(0.0))
    }

    fn state_reward(&self, state: StateId) -> f64 {
        self.earnings.map_or(0.0, |earnings| earnings.per_state[state.index()])
    }

    #[inline]
    fn jump_rewards(&self, state: StateId) -> Option<&'a [f64]> {
        Some(&self.earnings?.per_jump?[self.chain.row(state)])
    }

    /// `gains` has u(s') − u(s) for each transition, and `escape` that for the mass ε. The chosen
    /// rates are written to `rates`, unless there is no choice.
    #[inline]
    pub fn drift(
        &self,
        state: StateId,
        gains: impl Iterator<Item = Gain> + Clone,
        escape: Gain,
        rates: &mut [f64],
    ) -> Drift {
        let mut drift = match (self.freedom, self.jump_rewards(state)) {
            (Freedom::Choices(choices), _) => return self.choose(state, choices, gains, rates),
            (_, None) => self.vary(state, gains, escape, rates),
            (_, Some(rewards)) => self.vary(state, with_rewards(gains, rewards), escape, rates),
        };
        drift.value += self.state_reward(state);
        drift.size += self.state_reward(state);
        drift
    }

    #[inline]
    fn vary(
        &self,
        state: StateId,
        gains: impl Iterator<Item = Gain> + Clone,
        escape: Gain,
        chosen: &mut [f64],
    ) -> Drift {
        let rates = self.chain.row_rates(state);
        let (mut value, mut size) = (0.0, 0.0);
        if let Freedom::Spread(spread) = self.freedom {
            for ((rate, (gain, gain_size)), chosen) in rates.zip(gains).zip(chosen) {
                let lean = f64::from(gain > 0.0) - f64::from(gain < 0.0);
                let varied = rate * (1.0 + spread * self.sign * lean).max(0.0);
                value += varied * gain;
                size += rate * gain_size;
                *chosen = varied.max(TRACE * rate);
            }
            return Drift { value, size: size * (1.0 + spread), ..Drift::default() };
        }
        for (rate, (gain, gain_size)) in rates.clone().zip(gains.clone()) {
            value += rate * gain;
            size += rate * gain_size;
        }
        match self.freedom {
            Freedom::Speed(most) => {
                let speed = if self.sign * value > 0.0 { most } else { most.recip() };
                chosen.iter_mut().zip(rates).for_each(|(chosen, rate)| *chosen = rate * speed);
                Drift { value: value * speed, size: size * most, ..Drift::default() }
            }
            Freedom::Escape(share) => self.redirect(state, share, gains, escape, chosen),
            _ => Drift { value, size, ..Drift::default() },
        }
    }

    /// Takes a share of the exit rate from the worst successors, and lets it escape.
    fn redirect(
        &self,
        state: StateId,
        share: f64,
        gains: impl Iterator<Item = Gain>,
        escape: Gain,
        chosen: &mut [f64],
    ) -> Drift {
        let mut ranked: smallvec::SmallVec<[_; 16]> = gains.enumerate().collect();
        ranked.sort_unstable_by(|a, b| (self.sign * a.1.0).total_cmp(&(self.sign * b.1.0)));
        let (rates, moved) = (self.chain.row(state), share * self.chain.exit_rate(state));
        let (mut value, mut size, mut left) = (moved * escape.0, moved * escape.1, moved);
        // Rounding moves a little mass between the successors near the cut.
        let blur = 4.0 * (rates.len() + 2) as f64 * ROUNDOFF * moved;
        for (index, (gain, gain_size)) in ranked {
            let rate = self.chain.rate(rates.start + index);
            chosen[index] = (rate - left.max(0.0)).max(0.0);
            let is_near_cut = -blur <= left && left <= rate + blur;
            value += chosen[index] * gain;
            size += (chosen[index] + if is_near_cut { moved } else { 0.0 }) * gain_size;
            left -= rate;
        }
        Drift { value, size: 2.0 * size, escape: moved, earning: None }
    }

    fn choose(
        &self,
        state: StateId,
        choices: &Choices,
        gains: impl Iterator<Item = Gain> + Clone,
        chosen: &mut [f64],
    ) -> Drift {
        let end = |range: Interval, gain: f64| {
            if self.sign * gain > 0.0 { range.high } else { range.low.max(0.0) }
        };
        let own_earning = |choice: &Choice| choice.earning.filter(|_| self.earnings.is_some());
        let gains_of = |choice: &Choice| {
            let rewards = self.jump_rewards(state).filter(|_| own_earning(choice).is_none());
            with_rewards(gains.clone(), rewards.unwrap_or_default())
        };
        let (mut best, mut furthest) = (None::<(f64, f64, Choice)>, f64::NEG_INFINITY);
        let rounding = rounding(chosen.len());
        for choice in choices.of(state) {
            let earning = own_earning(&choice).map(|earning| end(earning, 1.0));
            let mut value = earning.unwrap_or_else(|| self.state_reward(state));
            let mut size = value.abs();
            // A range may have no upper end, and must not make NaN of a gain of 0.
            let terms = choice.rates.iter().zip(gains_of(&choice));
            for (&range, (gain, gain_size)) in terms.filter(|(_, gain)| gain.1 != 0.0) {
                let rate = end(range, gain);
                let is_sign_sure = gain.abs() > 8.0 * ROUNDOFF * gain_size;
                value += rate * gain;
                size += if is_sign_sure { rate } else { range.high } * gain_size;
            }
            furthest = if size.is_finite() {
                furthest.max(self.sign * value + rounding * size)
            } else {
                f64::INFINITY
            };
            if best.is_none_or(|(best, ..)| self.sign * value > self.sign * best) {
                best = Some((value, size, choice));
            }
        }
        let Some((value, size, choice)) = best else { return Drift::default() };
        let ranges = choice.rates.iter().zip(gains_of(&choice)).zip(self.chain.row_rates(state));
        for (chosen, ((&range, (gain, _)), usual)) in chosen.iter_mut().zip(ranges) {
            let rate = if gain == 0.0 { range.high } else { end(range, gain) };
            *chosen = if rate > 0.0 { rate } else { TRACE * usual };
        }
        let earning = own_earning(&choice).map(|earning| end(earning, 1.0));
        // Another choice adds to the error only as far as it might in truth be the better one.
        let size = size.max((furthest - self.sign * value) / rounding);
        Drift { value, size, escape: 0.0, earning }
    }

    /// Encloses the most that `state` can earn in a unit of time if this pushes up, and the least
    /// if it pushes down.
    pub fn earning(&self, state: StateId) -> Interval {
        let has_choices = matches!(self.freedom, Freedom::Choices(_));
        let by_jumps = self.jump_rewards(state).is_some_and(|all| all.iter().any(|&it| it > 0.0));
        if self.earnings.is_none() || !(has_choices || by_jumps) {
            return Interval::point(self.state_reward(state));
        }
        let degree = self.chain.row(state).len();
        let mut rates: smallvec::SmallVec<[f64; 16]> = smallvec::smallvec![0.0; degree];
        let drift =
            self.drift(state, std::iter::repeat_n((0.0, 0.0), degree), (0.0, 0.0), &mut rates);
        if drift.earning.is_some() || !by_jumps {
            return Interval::point(drift.value);
        }
        // Every term is positive, so the error is a share of the sum.
        let error = Drift { size: drift.value, ..drift }.error(degree, 0.0);
        Interval { low: (drift.value - error).max(0.0), high: drift.value + error }
    }

    pub fn pushing(self, sign: f64) -> Self {
        Self { sign, ..self }
    }
}

/// `rewards` may be empty.
#[inline]
fn with_rewards(
    gains: impl Iterator<Item = Gain> + Clone,
    rewards: &[f64],
) -> impl Iterator<Item = Gain> + Clone {
    gains.enumerate().map(move |(index, (gain, size))| {
        let reward = rewards.get(index).copied().unwrap_or(0.0);
        (gain + reward, size + reward)
    })
}
