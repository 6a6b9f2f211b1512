//! The bound that lets each state choose its own constants, at each moment.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::expression::{Expression, Usage};
use super::parametric::ParametricMeasure;
use super::region::{Region, constants_over, not_negative};
use crate::measure::{
    Choices, ChoicesBuilder, Cumulative, Enclosures, Failure, Instant, Measure, Next, Starts,
    Uncertainty, Until, Wanted,
};
use crate::windows::Edge;
use crate::{Interval, Stop};

/// A state gets a row for each corner of at most this many constants.
const MOST_CORNER_CONSTANTS: u32 = 5;

/// Some constants, each at one end of its interval.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Corner {
    fixed: u64,
    at_high_end: u64,
}

impl Region<'_> {
    /// Encloses a measure for every choice of the constants. `times` are as in [`Wanted::times`],
    /// and need bounds that do not vary.
    pub fn enclose(
        &self,
        asked: &ParametricMeasure,
        starts: &Starts,
        times: &[f64],
    ) -> Result<Enclosures, Failure> {
        let wanted = |pace: Interval| {
            let choices = Uncertainty::Choices(Arc::new(self.choices(asked.earnings(), pace)?));
            let wanted = Wanted::at(starts.clone()).over(times.to_vec()).remembering(self.memo);
            Ok::<_, Stop>(wanted.under(Some(choices)))
        };
        let edge =
            asked.edge.map(|states| Edge { states: states.clone(), most_earned: f64::INFINITY });
        let evaluate = |during, wanted: &Wanted| match (timed(asked.measure, during), &edge) {
            (measure, Some(edge)) => measure.evaluate_cut(self.centre(), edge, wanted, self.work),
            (measure, None) => measure.evaluate(self.centre(), wanted, self.work),
        };
        let own = moments(asked.measure);
        if asked.from.is_none() && asked.to.is_none() {
            return evaluate(own, &wanted(Interval::ONE)?);
        }
        let bound = |varied: Option<Expression>, own| {
            varied.map_or(Interval::point(own), |at| self.amount(at))
        };
        let (from, to) = (bound(asked.from, own.low), bound(asked.to, own.high));
        let is_one_moment = matches!(asked.measure, Measure::Instant(_)) || asked.from == asked.to;
        if is_one_moment && to.high > 0.0 {
            // Looking earlier is looking at a slower chain.
            let wanted = wanted((to / Interval::point(to.high)).min(Interval::ONE))?;
            let last = evaluate(Interval::point(to.high), &wanted)?;
            return Ok(if to.low > 0.0 {
                last
            } else {
                hull(last, &evaluate(Interval::ZERO, &wanted)?)
            });
        }
        // More time lets more paths count and more be earned.
        let wanted = wanted(Interval::ONE)?;
        let widest = evaluate(Interval::new(from.low, to.high), &wanted)?;
        let narrowest = match asked.measure {
            Measure::Until(Until { is_negated, .. }) | Measure::Next(Next { is_negated, .. })
                if from.high > to.low =>
            {
                vec![vec![Interval::point(f64::from(*is_negated)); widest[0].len()]]
            }
            _ => evaluate(Interval::new(from.high, to.low), &wanted)?,
        };
        Ok(hull(widest, &narrowest))
    }

    /// A row that is linear in a constant is a mixture of the rows at that constant's ends. So the
    /// constants that a row uses more than once, and linearly, go to their corners, and interval
    /// arithmetic covers the others. Every rate is also multiplied by one number in `pace`.
    fn choices(&self, earnings: Option<&[Expression]>, pace: Interval) -> Result<Choices, Stop> {
        let (graph, expressions) = (&self.chain.graph, &self.chain.expressions);
        let wide = self.bounds.iter().enumerate().filter(|(_, range)| !range.is_point());
        let wide = wide.fold(0_u64, |set, (index, _)| set | 1 << index);
        let paces = if pace.is_point() { &[pace.low][..] } else { &[pace.low, pace.high][..] };
        let (mut builder, mut known) = (ChoicesBuilder::default(), FxHashMap::default());
        let mut unreserved = 0;
        for state in graph.states() {
            let (rates, earning) =
                (&self.chain.rates[graph.row(state)], earnings.map(|all| all[state.index()]));
            let usages = rates.iter().chain(&earning).map(|&one| expressions.usage(one));
            let usage = usages.fold(Usage::default(), Usage::beside);
            let mut fixed = usage.repeated & !usage.curved & wide;
            while fixed.count_ones() > MOST_CORNER_CONSTANTS {
                fixed &= fixed - 1;
            }
            for at_high_end in subsets(fixed) {
                let corner = Corner { fixed, at_high_end };
                let earning = earning.map(|earning| self.at_corner(earning, corner, &mut known));
                for &pace in paces {
                    let paced =
                        |&rate| self.at_corner(rate, corner, &mut known) * Interval::point(pace);
                    builder.push(rates.iter().map(paced), earning);
                    unreserved += size_of::<Interval>() * (rates.len() + 2);
                }
            }
            builder.next_state();
            if state.index() % 4096 == 4095 {
                self.work.check_cancelled()?;
                // The builder's vectors double as they grow.
                self.work.reserve(2 * unreserved)?;
            }
        }
        Ok(builder.finish(graph))
    }

    fn at_corner(
        &self,
        expression: Expression,
        corner: Corner,
        known: &mut FxHashMap<(Expression, Corner), Interval>,
    ) -> Interval {
        let (expressions, whole) = (&self.chain.expressions, self.amount(expression));
        let fixed = corner.fixed & expressions.usage(expression).used;
        if fixed == 0 {
            return whole;
        }
        let at_high_end = corner.at_high_end & fixed;
        *known.entry((expression, Corner { fixed, at_high_end })).or_insert_with(|| {
            let narrow = |(index, range): (usize, &Interval)| match (
                fixed >> index & 1,
                at_high_end >> index & 1,
            ) {
                (0, _) => *range,
                (_, 0) => Interval::point(range.low),
                _ => Interval::point(range.high),
            };
            let bounds: Vec<_> = self.bounds.iter().enumerate().map(narrow).collect();
            let range =
                not_negative(expressions.evaluate(expression, &constants_over(&bounds)).hull());
            range.intersection(whole).unwrap_or(whole)
        })
    }
}

fn subsets(set: u64) -> impl Iterator<Item = u64> {
    std::iter::successors(Some(set), move |&subset| Some(subset.checked_sub(1)? & set))
}

fn hull(mut enclosures: Enclosures, others: &Enclosures) -> Enclosures {
    for (own, other) in enclosures.iter_mut().flatten().zip(others.iter().flatten()) {
        *own = own.hull(*other);
    }
    enclosures
}

/// From the first to the last moment that a measure looks at.
pub(super) fn moments(measure: &Measure) -> Interval {
    match measure {
        Measure::Until(Until { during, .. }) | Measure::Next(Next { during, .. }) => *during,
        Measure::Instant(Instant { time, .. }) => Interval::point(*time),
        Measure::Cumulative(Cumulative { time, .. }) => Interval::new(0.0, *time),
        Measure::ToReach(_) | Measure::LongRun(_) => Interval::new(0.0, f64::INFINITY),
    }
}

/// The measure with other [`moments`].
fn timed(measure: &Measure, moments: Interval) -> Measure {
    let mut measure = measure.clone();
    match &mut measure {
        Measure::Until(Until { during, .. }) | Measure::Next(Next { during, .. }) => {
            *during = moments
        }
        Measure::Instant(Instant { time, .. }) | Measure::Cumulative(Cumulative { time, .. }) => {
            *time = moments.high;
        }
        Measure::ToReach(_) | Measure::LongRun(_) => {}
    }
    measure
}
