//! Both bounds of a region, against the values of real chains in it.

use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::measure::{
    Cumulative, Instant, LongRun, Measure, Memo, Next, Rewards, Starts, ToReach, Until, Wanted,
};
use crate::{Chain, Interval, StateId, StateSet, Work};

const STATES: usize = 6;
const CONSTANTS: usize = 3;
const KINDS: usize = 12;

struct Case {
    chain: ParametricChain,
    rewards: ParametricRewards,
    sets: [Arc<StateSet>; 2],
    times: [Expression; 2],
}

/// Positive while every constant is between 0.5 and 2.
fn expression(table: &mut Expressions, random: &mut ChaCha8Rng, depth: u32) -> Expression {
    use Operator::*;
    if depth == 0 {
        return match random.random_range(0..=CONSTANTS) {
            CONSTANTS => table.number(random.random_range(0.3..3.0)),
            index => table.constant(index),
        };
    }
    let [left, right] = [0, depth - 1].map(|depth| expression(table, random, depth));
    match random.random_range(0..10) {
        0 => table.unary(Function::Sqrt, right),
        1 => {
            let negated = table.unary(Function::Negate, left);
            table.unary(Function::Exp, negated)
        }
        2 => {
            let is_less = table.binary(Less, left, right);
            table.branch(is_less, right, Expression::ONE)
        }
        3 => table.binary(Power, right, left),
        kind => table.binary([Add, Multiply, Multiply, Divide, Min, Max][kind - 4], left, right),
    }
}

impl Case {
    fn new(random: &mut ChaCha8Rng) -> Self {
        let row = |_| {
            (0..STATES)
                .filter(|_| random.random_bool(0.35))
                .map(|target| (target, 1.0))
                .collect::<Vec<_>>()
        };
        let graph = Chain::from_rows((0..STATES).map(row).collect::<Vec<_>>());
        let (mut table, mut rates) = (Expressions::default(), Vec::new());
        let mut draw = |table: &mut Expressions| {
            let depth = random.random_range(0..3);
            expression(table, random, depth)
        };
        for state in graph.states() {
            rates.extend(graph.row(state).map(|_| {
                if graph.is_dead_end(state) { Expression::ONE } else { draw(&mut table) }
            }));
        }
        let earning = |state: StateId| {
            if graph.is_dead_end(state) { Expression::ZERO } else { draw(&mut table) }
        };
        let per_state: Vec<_> = graph.states().map(earning).collect();
        let (first, length) = (table.constant(0), table.constant(1));
        let times = [first, table.binary(Operator::Add, first, length)];
        let all = rates.iter().chain(&per_state).chain(&times).copied();
        let quantities = all.filter(|&one| table.as_number(one).is_none()).collect();
        let set = |share| {
            let mut set = StateSet::with_capacity(STATES);
            set.extend((0..STATES).filter(|_| random.random_bool(share)));
            Arc::new(set)
        };
        Self {
            chain: ParametricChain {
                graph: Arc::new(graph),
                rates,
                expressions: table,
                quantities,
            },
            rewards: ParametricRewards { earnings: per_state.clone(), per_state, by_jumps: None },
            sets: [0.8, 0.3].map(set),
            times,
        }
    }

    /// A measure with the numbers in `values`, and which of its bounds vary.
    fn measure(
        &self,
        kind: usize,
        is_negated: bool,
        values: &[f64],
        chain: &Chain,
    ) -> (Measure, [Option<Expression>; 2]) {
        let rewards: Arc<Rewards> = self.rewards.with_values(values, &self.chain, chain).into();
        let ([allowed, goal], [first, last]) = (self.sets.clone(), self.times.map(Some));
        let [from, to] = self.times.map(|time| values[time.index()]);
        let until = |low, high| {
            let (allowed, goal, during) = (allowed.clone(), goal.clone(), Interval::new(low, high));
            Measure::Until(Until { allowed, goal, during, bounded_by: None, is_negated })
        };
        match kind {
            0 => (until(0.0, 1.5), [None, None]),
            1 => (until(0.0, f64::INFINITY), [None, None]),
            2 => (until(0.0, to), [None, last]),
            3 => (until(from, to), [first, last]),
            4 => (until(to, to), [last, last]),
            5 => (until(from, f64::INFINITY), [first, None]),
            6 => (
                Measure::Next(Next { goal, during: Interval::new(from, to), is_negated }),
                [first, last],
            ),
            7 => (Measure::Instant(Instant { rewards, time: to }), [None, last]),
            8 => (Measure::Cumulative(Cumulative { rewards, time: from }), [None, first]),
            9 => (Measure::Cumulative(Cumulative { rewards, time: f64::INFINITY }), [None, None]),
            10 => (Measure::ToReach(ToReach { rewards, goal }), [None, None]),
            _ => (Measure::LongRun(LongRun { rewards, is_probability: false }), [None, None]),
        }
    }

    /// Checks both bounds at some points. Returns the width of the expansion's rest, if any.
    fn check(&self, kind: usize, bounds: &[Interval], random: &mut ChaCha8Rng) -> Option<f64> {
        let (memo, work, starts) =
            (Memo::default(), Work::default(), Starts::These(vec![StateId(0)]));
        let is_negated = random.random_bool(0.3);
        let at = |point: &[f64]| {
            let values = self.chain.expressions.evaluate_all(point);
            let chain = Arc::new(self.chain.with_values(&values));
            (self.measure(kind, is_negated, &values, &chain), chain)
        };
        let ((measure, [from, to]), _) = at(&[1.0; CONSTANTS]);
        let asked = ParametricMeasure {
            measure: &measure,
            rewards: (kind > 6).then_some(&self.rewards),
            from,
            to,
            edge: None,
        };
        let region = Region::new(&self.chain, bounds, &memo, &work);
        let statewise = region.enclose(&asked, &starts, &[]).unwrap()[0][0];
        let expansion =
            region.expand(&asked, &[StateId(0)], &[]).unwrap().map(|forms| forms[0][0].clone());
        for _ in 0..4 {
            let places =
                [(); CONSTANTS].map(|_| f64::clamp(random.random_range(-2.0..2.0), -1.0, 1.0));
            let value = |(range, place): (&Interval, f64)| {
                (range.midpoint() + place * range.radius()).clamp(range.low, range.high)
            };
            let ((measure, _), chain) =
                at(&bounds.iter().zip(places).map(value).collect::<Vec<_>>());
            let value = measure.evaluate(&chain, &Wanted::at(starts.clone()), &work).unwrap()[0][0];
            // The point and its rates are rounded.
            let value = value * Interval::new(1.0 - 1e-12, 1.0 + 1e-12);
            assert!(
                statewise.intersection(value).is_some(),
                "kind {kind}: {value:?} is not in {statewise:?}"
            );
            if let Some(form) = expansion.as_ref().filter(|form| form.rest().is_finite()) {
                let linear: f64 =
                    (0..CONSTANTS).map(|index| form.slope(index) * places[index]).sum();
                let there = form.rest() + Interval::point(linear);
                assert!(
                    there.intersection(value).is_some(),
                    "kind {kind}: {value:?} is not in {there:?}"
                );
            }
        }
        expansion.map(|form| form.rest().width())
    }
}

#[test]
fn both_bounds_hold_and_the_rest_falls_with_the_square_of_the_width() {
    let mut random = ChaCha8Rng::seed_from_u64(12);
    let mut ratios = vec![Vec::new(); KINDS];
    for _ in 0..30 {
        let case = Case::new(&mut random);
        let centre = [(); CONSTANTS].map(|_| random.random_range(0.8..1.6));
        for (kind, ratios) in ratios.iter_mut().enumerate() {
            let around =
                |radius: f64| centre.map(|centre| Interval::new(centre - radius, centre + radius));
            let rests =
                [0.3, 0.02, 0.002].map(|radius| case.check(kind, &around(radius), &mut random));
            if let [_, Some(wide), Some(narrow)] = rests
                && wide > 1e-8
            {
                ratios.push(wide / narrow);
            }
        }
    }
    for (kind, mut ratios) in ratios.into_iter().enumerate() {
        ratios.sort_by(f64::total_cmp);
        assert!(ratios.len() >= 3 && ratios[ratios.len() / 2] > 80.0, "kind {kind}: {ratios:?}");
    }
}

#[test]
fn a_rate_is_refused_where_it_is_negative_or_has_no_bound() {
    let mut table = Expressions::default();
    let (constant, pole) = (table.constant(0), table.number(1.1));
    let gap = table.binary(Operator::Subtract, constant, pole);
    let square = table.binary(Operator::Multiply, gap, gap);
    let (spike, dip) =
        (table.binary(Operator::Divide, Expression::ONE, square), table.number(1e-8));
    let narrow_dip = table.binary(Operator::Subtract, square, dip);
    let check = |expression| {
        find_violation(&table, expression, (&[Interval::new(0.0, 3.0)], &[2.0]), &Work::default())
            .unwrap()
    };
    assert_eq!(check(square), None);
    assert!((check(gap).unwrap().onset.unwrap()[0] - 1.1).abs() < 1e-12);
    assert!((check(spike).unwrap().point[0] - 1.1).abs() < 1e-9);
    assert!(check(narrow_dip).unwrap().value.unwrap() < 0.0);
}
