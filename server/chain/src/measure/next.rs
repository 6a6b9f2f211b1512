//! `X[t₁,t₂] goal`: P(s, goal) · (exp(−E·t₁) − exp(−E·t₂)).
//!
//! Only the start's own rates matter. Under an uncertainty they are unknown but do not change
//! while the chain waits.

use std::sync::Arc;

use super::{
    AddedState, Enclosures, Extreme, Failure, Gradient, Kind, Measure, Memo, Side, Starts,
    Uncertainty, Wanted,
};
use crate::solve::transient::reachability::poll;
use crate::solve::transient::rounding::{ROUNDOFF, UNDERFLOW, widened};
use crate::{Chain, ChainBuilder, Interval, StateId, StateSet, Stop, Work};

/// A range of rates into the goal is cut into this many, since the best may lie inside it.
const PIECES: usize = 64;

/// The probability that the first jump comes at a moment in `during`, and enters `goal`.
#[derive(Clone, Debug, PartialEq)]
pub struct Next {
    pub goal: Arc<StateSet>,
    /// Its upper end may be infinite.
    pub during: Interval,
    /// Asks for the probability of the other paths, with all its digits.
    pub is_negated: bool,
}

/// Ranges for a state's first jump.
#[derive(Clone, Copy)]
struct Jump {
    /// The probability that it enters the goal.
    hit: Interval,
    /// The probability that it does not.
    miss: Interval,
    exit_rate: Interval,
}

impl Jump {
    /// From ranges of the rates into the goal and elsewhere, which are not both always 0.
    fn new([hit, miss]: [Interval; 2]) -> Self {
        let share = |own: Interval, other: Interval| Interval {
            low: if other.high == 0.0 { 1.0 } else { own.low / (own.low + other.high) },
            high: if own.high == 0.0 { 0.0 } else { own.high / (own.high + other.low) },
        };
        let exit_rate = Interval { low: hit.low + miss.low, high: hit.high + miss.high };
        Self { hit: share(hit, miss), miss: share(miss, hit), exit_rate }
    }

    fn hull(self, other: Self) -> Self {
        Self {
            hit: self.hit.hull(other.hit),
            miss: self.miss.hull(other.miss),
            exit_rate: self.exit_rate.hull(other.exit_rate),
        }
    }
}

/// exp(−rate·time), which is 0 for an infinite time.
fn still_waiting(rate: f64, time: f64) -> f64 {
    if time.is_infinite() { 0.0 } else { (-rate * time).exp() }
}

fn has_jumped(rate: f64, time: f64) -> f64 {
    if time.is_infinite() { 1.0 } else { -(-rate * time).exp_m1() }
}

fn scaled(rates: Interval, factors: Interval) -> Interval {
    Interval { low: rates.low * factors.low, high: rates.high * factors.high }
}

impl Next {
    /// The rates into the goal and elsewhere.
    fn split(&self, row: impl Iterator<Item = (StateId, Interval)>) -> [Interval; 2] {
        let mut sums = [Interval::ZERO; 2];
        for (target, rate) in row {
            let sum = &mut sums[usize::from(!self.goal[target.index()])];
            *sum = Interval { low: sum.low + rate.low, high: sum.high + rate.high };
        }
        sums
    }

    fn own_rates(&self, row: impl Iterator<Item = (StateId, f64)>) -> [Interval; 2] {
        self.split(row.map(|(target, rate)| (target, Interval::point(rate))))
    }

    /// Encloses the value of a jump whose ranges are off by the share `rounding`.
    fn value(&self, jump: Jump, rounding: f64) -> Interval {
        let Interval { low: from, high: to } = self.during;
        if jump.hit.high == 0.0 || to <= from {
            return Interval::point(f64::from(self.is_negated));
        }
        if jump.miss.high == 0.0 && from <= 0.0 && to.is_infinite() {
            return Interval::point(f64::from(!self.is_negated));
        }
        // The chance of a timely jump rises with the rate up to a peak, and then falls.
        let rates = widened(jump.exit_rate, rounding, 0.0);
        let peak = match to.is_finite() {
            true => ((to - from) / from).ln_1p() / (to - from),
            false => 0.0,
        };
        let rates = [rates.low, rates.high, peak.clamp(rates.low, rates.high)];
        let range = |chance: &dyn Fn(f64) -> f64| {
            rates
                .map(|rate| Interval::point(chance(rate)))
                .into_iter()
                .fold(Interval::point(chance(rates[0])), Interval::hull)
        };
        let value = if self.is_negated {
            let untimely = range(&|rate| has_jumped(rate, from) + still_waiting(rate, to));
            // Of the two ways to miss, each is as likely as the other leaves room for.
            let either = |miss: f64, untimely: f64| miss + (1.0 - miss) * untimely;
            Interval {
                low: either(jump.miss.low, untimely.low),
                high: either(jump.miss.high, untimely.high),
            }
        } else {
            scaled(jump.hit, range(&|rate| still_waiting(rate, from) * has_jumped(rate, to - from)))
        };
        let value = widened(value, 2.0 * rounding + 16.0 * ROUNDOFF, UNDERFLOW);
        Interval { high: value.high.min(1.0), ..value }
    }

    /// Encloses the value where the two rates lie anywhere in their ranges.
    fn over_box(&self, [hit, miss]: [Interval; 2], rounding: f64) -> Interval {
        let pieces = if self.during.low > 0.0 && !hit.is_point() { PIECES } else { 1 };
        let edge = |piece: usize| match piece == pieces {
            true => hit.high,
            false => hit.low + hit.width() * piece as f64 / pieces as f64,
        };
        // The value only falls as the other rate rises, so its ends suffice unless it is 0.
        let misses = match miss.low > 0.0 || hit.low > 0.0 {
            true => [miss.low, miss.high].map(Interval::point),
            false => [miss; 2],
        };
        let boxes = (0..pieces).flat_map(|piece| {
            misses.map(|miss| [Interval { low: edge(piece), high: edge(piece + 1) }, miss])
        });
        let values = boxes.map(|rates| self.value(Jump::new(rates), rounding));
        values.reduce(Interval::hull).unwrap_or(Interval::ZERO)
    }

    fn at(&self, chain: &Chain, state: StateId, under: Option<&Uncertainty>) -> Interval {
        let rounding = (2 * chain.row(state).len() + 8) as f64 * ROUNDOFF;
        let own = self.own_rates(chain.transitions(state));
        let stalled =
            || self.value(Jump::new(self.own_rates([(state, 1.0)].into_iter())), rounding);
        let or_stalled =
            |[hit, miss]: [Interval; 2]| match (hit.low + miss.low, hit.high + miss.high) {
                (_, 0.0) => stalled(),
                (0.0, _) => self.over_box([hit, miss], rounding).hull(stalled()),
                _ => self.over_box([hit, miss], rounding),
            };
        match under {
            Some(Uncertainty::Bisimilar(tolerance)) => {
                let (jump, factor) = (Jump::new(own), tolerance.rate_factor());
                let moved = |share: Interval| match tolerance.epsilon {
                    0.0 => share,
                    epsilon => {
                        let moved = widened(share, rounding, epsilon);
                        Interval { high: moved.high.min(1.0), ..moved }
                    }
                };
                let exit_rate =
                    scaled(jump.exit_rate, Interval { low: factor.recip(), high: factor });
                self.value(
                    Jump { hit: moved(jump.hit), miss: moved(jump.miss), exit_rate },
                    rounding,
                )
            }
            Some(Uncertainty::Rates(spread)) if !chain.is_dead_end(state) => {
                let factors = Interval { low: (1.0 - spread).max(0.0), high: 1.0 + spread };
                or_stalled(own.map(|rates| scaled(rates, factors)))
            }
            Some(Uncertainty::Choices(choices)) if !chain.is_dead_end(state) => {
                let rows = choices.of(state).map(|choice| {
                    self.split(
                        chain.targets(state).iter().copied().zip(choice.rates.iter().copied()),
                    )
                });
                let all =
                    rows.clone().reduce(|a, b| [a[0].hull(b[0]), a[1].hull(b[1])]).unwrap_or(own);
                // A mix of rows has a share and an exit rate between theirs.
                let is_moving = rows.clone().all(|[hit, miss]| hit.low + miss.low > 0.0);
                let mixed = rows.map(Jump::new).reduce(Jump::hull).filter(|_| is_moving);
                let boxed = or_stalled(all);
                mixed
                    .and_then(|jump| self.value(jump, rounding).intersection(boxed))
                    .unwrap_or(boxed)
            }
            _ => self.value(Jump::new(own), rounding),
        }
    }

    /// Rows for `start` among which one is at or near each end of the envelope.
    fn candidates(
        &self,
        chain: &Chain,
        start: StateId,
        uncertainty: &Uncertainty,
        sink: Option<StateId>,
    ) -> Vec<Vec<(StateId, f64)>> {
        let shares = || (0..=PIECES).map(|piece| piece as f64 / PIECES as f64);
        let within = |rates: &[Interval]| -> Vec<Vec<_>> {
            let row = |shares: [f64; 2]| {
                let row = chain.targets(start).iter().zip(rates);
                row.map(|(&to, rate)| {
                    (to, rate.low + rate.width() * shares[usize::from(self.goal[to.index()])])
                })
                .collect()
            };
            shares().flat_map(|hit| [row([0.0, hit]), row([1.0, hit])]).collect()
        };
        match uncertainty {
            Uncertainty::Bisimilar(tolerance) => {
                let mut row: Vec<_> = chain.transitions(start).collect();
                if let Some(sink) = sink {
                    let is_other = |to: StateId| self.goal[to.index()] != self.goal[sink.index()];
                    let other: f64 =
                        row.iter().filter(|(to, _)| is_other(*to)).map(|(_, rate)| rate).sum();
                    let moved = other.min(tolerance.epsilon * chain.exit_rate(start));
                    row.iter_mut()
                        .filter(|(to, _)| is_other(*to))
                        .for_each(|(_, rate)| *rate *= 1.0 - moved / other);
                    row.push((sink, moved));
                }
                let speeds = shares().map(|share| (tolerance.delta * (2.0 * share - 1.0)).exp());
                speeds
                    .map(|speed| row.iter().map(|&(to, rate)| (to, rate * speed)).collect())
                    .collect()
            }
            _ if chain.is_dead_end(start) => Vec::new(),
            Uncertainty::Rates(spread) => {
                let factors = Interval { low: (1.0 - spread).max(0.0), high: 1.0 + spread };
                let rates =
                    chain.row_rates(start).map(|rate| scaled(Interval::point(rate), factors));
                within(&rates.collect::<Vec<_>>())
            }
            Uncertainty::Choices(choices) => {
                choices.of(start).flat_map(|choice| within(choice.rates)).collect()
            }
        }
    }
}

impl Kind for Next {
    fn evaluate(
        &self,
        chain: &Arc<Chain>,
        wanted: &Wanted,
        work: &Work,
    ) -> Result<Enclosures, Failure> {
        let Interval { low, high } = self.during;
        let states = match &wanted.starts {
            Starts::All => &chain.states().collect(),
            Starts::These(states) => states,
        };
        let ending_at = |time: f64| {
            let during = match high {
                f64::INFINITY => Interval { low: time, high },
                _ if low > 0.0 && low == high => Interval::point(time),
                _ => Interval { low, high: time },
            };
            let measure = Self { during, ..self.clone() };
            let at = |(done, &state)| {
                poll(done, work).map(|()| measure.at(chain, state, wanted.uncertainty.as_ref()))
            };
            states.iter().enumerate().map(at).collect::<Result<Vec<_>, Stop>>()
        };
        let times = wanted.times_or(if high.is_finite() { high } else { low });
        Ok(times.into_iter().map(ending_at).collect::<Result<_, _>>()?)
    }

    fn gradient(
        &self,
        chain: &Arc<Chain>,
        start: StateId,
        _: &Memo,
        _: &Work,
    ) -> Result<Gradient, Failure> {
        let (Interval { low: from, high: to }, rate) = (self.during, chain.exit_rate(start));
        let Jump { hit, miss, .. } = Jump::new(self.own_rates(chain.transitions(start)));
        let timely = still_waiting(rate, from) * has_jumped(rate, to - from);
        let density =
            |time: f64| if time.is_finite() { time * still_waiting(rate, time) } else { 0.0 };
        let mut rates = vec![0.0; chain.transition_count()];
        for (index, target) in chain.row(start).zip(chain.targets(start)) {
            let by_share = if self.goal[target.index()] { miss.low } else { -hit.low } / rate;
            let derivative = by_share * timely + hit.low * (density(to) - density(from));
            rates[index] = if self.is_negated { -derivative } else { derivative };
        }
        if chain.is_dead_end(start) {
            rates.fill(0.0);
        }
        Ok(Gradient { rates, earnings: Vec::new() })
    }

    fn extreme(
        &self,
        chain: &Arc<Chain>,
        start: StateId,
        (uncertainty, side): (&Uncertainty, Side),
        work: &Work,
    ) -> Result<Extreme, Failure> {
        let is_goal = side.opposite_if(self.is_negated) == Side::Upper;
        let (mut measure, mut added, mut sink) = (self.clone(), None, None);
        if uncertainty.epsilon() > 0.0 {
            sink = chain.states().find(|state| self.goal[state.index()] == is_goal);
            if sink.is_none() && is_goal {
                (sink, added) = (Some(StateId::new(chain.state_count())), Some(AddedState::Goal));
                Arc::make_mut(&mut measure.goal).grow_and_insert(chain.state_count());
            }
        }
        let merit = |row: &Vec<(StateId, f64)>| {
            side.merit(measure.value(Jump::new(measure.own_rates(row.iter().copied())), 0.0))
        };
        let rows = measure.candidates(chain, start, uncertainty, sink).into_iter();
        let rows = rows.filter(|row| row.iter().any(|&(_, rate)| rate > 0.0));
        let mut best = rows.max_by(|a, b| merit(a).total_cmp(&merit(b)));

        let mut builder = ChainBuilder::default();
        for state in chain.states() {
            poll(state.index(), work)?;
            let row = best.take_if(|_| state == start);
            builder.push_row(&mut row.unwrap_or_else(|| chain.stated_transitions(state).collect()));
        }
        if added.is_some() {
            builder.push_row(&mut []);
        }
        Ok(Extreme { chain: Arc::new(builder.finish()), measure: Measure::Next(measure), added })
    }
}
