//! Measures with a time bound on small chains, in fixed-point arithmetic with 320 bits.

use std::sync::Arc;

use ctmc_lens_chain::measure::{Cumulative, Instant, Measure, Next, Rewards, Until};
use ctmc_lens_chain::{Chain, Interval, StateId, StateSet};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive, Zero};
use rand::RngExt;

use crate::support::rng;

const BITS: usize = 320;

type Matrix = Vec<Vec<BigInt>>;

fn fixed(value: f64) -> BigInt {
    (BigRational::from_float(value).unwrap() * (BigInt::one() << BITS)).to_integer()
}

fn float(value: &BigInt) -> f64 {
    BigRational::new_raw(value.clone(), BigInt::one() << BITS).to_f64().unwrap()
}

fn apply(matrix: &Matrix, vector: &[BigInt]) -> Vec<BigInt> {
    let row =
        |row: &Vec<BigInt>| row.iter().zip(vector).map(|(a, b)| a * b).sum::<BigInt>() >> BITS;
    matrix.iter().map(row).collect()
}

/// The payoff `held` at the end and `earning` on the way, where only some states move.
fn transient(
    chain: &Chain,
    moves: impl Fn(usize) -> bool,
    mut held: Vec<BigInt>,
    earning: &[BigInt],
    time: f64,
) -> Vec<BigInt> {
    let size = chain.state_count();
    let squarings = (chain.max_exit_rate() * time).log2().ceil().max(0.0) as usize + 12;
    let mut generator = vec![vec![BigInt::zero(); size + 1]; size + 1];
    let for_a_moment = |rate: &BigInt| (rate * fixed(time)) >> (BITS + squarings);
    for state in chain.states().filter(|state| moves(state.index())) {
        for (target, rate) in chain.transitions(state) {
            generator[state.index()][target.index()] += for_a_moment(&fixed(rate));
            generator[state.index()][state.index()] -= for_a_moment(&fixed(rate));
        }
    }
    generator.iter_mut().zip(earning).for_each(|(row, earned)| row[size] = for_a_moment(earned));
    let product = |left: &Matrix, right: &Matrix| -> Matrix {
        let columns =
            (0..=size).map(|at| right.iter().map(|row| row[at].clone()).collect()).collect();
        left.iter().map(|row| apply(&columns, row)).collect()
    };
    let mut power = vec![vec![BigInt::zero(); size + 1]; size + 1];
    for order in (1..20).rev() {
        power = product(&generator, &power);
        for (index, row) in power.iter_mut().enumerate() {
            row.iter_mut().for_each(|entry| *entry /= order);
            row[index] += fixed(1.0);
        }
    }
    (0..squarings).for_each(|_| power = product(&power, &power));
    held.push(fixed(1.0));
    apply(&power[..size].to_vec(), &held)
}

/// Each state's value. Times are finite, and no reward bounds them.
pub fn values(measure: &Measure, chain: &Chain) -> Vec<f64> {
    let indicator = |set: &StateSet| (0..set.len()).map(|at| fixed(f64::from(set[at]))).collect();
    let negated_if = |is_negated: bool, values: Vec<BigInt>| -> Vec<BigInt> {
        values
            .into_iter()
            .map(|value| if is_negated { fixed(1.0) - value } else { value })
            .collect()
    };
    let values = match measure {
        Measure::Until(Until { allowed, goal, during, is_negated, .. }) => {
            let undecided = |state| allowed[state] && !goal[state];
            let mut values = transient(chain, undecided, indicator(goal), &[], during.width());
            if during.low > 0.0 {
                allowed.zeroes().for_each(|state| values[state].set_zero());
                values = transient(chain, |state| allowed[state], values, &[], during.low);
            }
            negated_if(*is_negated, values)
        }
        Measure::Instant(Instant { rewards, time }) => transient(
            chain,
            |_| true,
            rewards.per_state.iter().copied().map(fixed).collect(),
            &[],
            *time,
        ),
        Measure::Cumulative(Cumulative { rewards, time }) => {
            let earning = |state: StateId| {
                let jumps = chain.row(state).zip(chain.rates(state)).map(|(index, &rate)| {
                    (fixed(rewards.per_jump.as_ref().map_or(0.0, |all| all[index])) * fixed(rate))
                        >> BITS
                });
                jumps.sum::<BigInt>() + fixed(rewards.per_state[state.index()])
            };
            let nothing = vec![BigInt::zero(); chain.state_count()];
            transient(
                chain,
                |_| true,
                nothing,
                &chain.states().map(earning).collect::<Vec<_>>(),
                *time,
            )
        }
        Measure::Next(Next { goal, during, is_negated }) => {
            let value = |state| {
                let row =
                    chain.transitions(state).enumerate().map(|(at, (_, rate))| (at + 1, rate));
                let ends = chain.targets(state).iter().map(|_| Vec::new());
                let star = Chain::from_rows(std::iter::once(row.collect()).chain(ends));
                let hits = chain.targets(state).iter().map(|to| fixed(f64::from(goal[to.index()])));
                let held: Vec<_> = std::iter::once(BigInt::zero()).chain(hits).collect();
                let by = |time| transient(&star, |_| true, held.clone(), &[], time).swap_remove(0);
                by(during.high) - by(during.low)
            };
            negated_if(*is_negated, chain.states().map(value).collect())
        }
        _ => unreachable!("a kind without a time bound"),
    };
    values.iter().map(float).collect()
}

/// Allows for the last bits of the reference, and for nothing in what is tested.
pub fn encloses(enclosure: Interval, truth: f64) -> bool {
    enclosure.low - 1e-60 <= truth && truth <= enclosure.high + 1e-60
}

/// In turn: general, periodic, reducible, nearly decomposable, and with rates 12 orders apart.
pub fn random_chain(seed: u64) -> Arc<Chain> {
    let mut rng = rng(seed);
    let size = rng.random_range(4..7);
    let row = |state: usize| {
        let mut anywhere = |from: usize, rate: &dyn Fn(f64) -> f64| -> Vec<_> {
            (0..3).map(|_| (rng.random_range(from..size), rate(rng.random()))).collect()
        };
        match seed % 5 {
            0 => anywhere(0, &|x| 0.1 + 2.0 * x),
            1 => vec![((state + 1) % size, 2.0)],
            2 if state + 1 == size => vec![],
            2 => anywhere(state, &|x| 0.1 + x),
            3 => [anywhere(0, &|x| 1e-7 * x), vec![((state ^ 1).min(size - 1), 3.0)]].concat(),
            _ => anywhere(0, &|x| 10.0_f64.powf(12.0 * x - 10.0)),
        }
    };
    Arc::new(Chain::from_rows((0..size).map(row).collect::<Vec<_>>()))
}

pub fn set(chain: &Chain, members: impl IntoIterator<Item = usize>) -> Arc<StateSet> {
    let mut set = StateSet::with_capacity(chain.state_count());
    set.extend(members);
    Arc::new(set)
}

/// One measure of each form that has a time bound.
pub fn random_measures(chain: &Chain, time: f64, seed: u64) -> Vec<Measure> {
    let (mut rng, size) = (rng(!seed), chain.state_count());
    let goal = set(chain, [rng.random_range(1..size), size - 1]);
    let forbidden = rng.random_range(1..2 * size);
    let allowed = set(chain, (0..size).filter(|&state| state != forbidden));
    let mut amount = || if rng.random_bool(0.4) { 0.0 } else { rng.random_range(0.0..5.0) };
    let per_state: Vec<_> = chain.states().map(|_| amount()).collect();
    let jumps = chain.states().flat_map(|state| chain.row(state).map(move |_| state));
    let per_jump =
        Some(jumps.map(|from| if chain.is_dead_end(from) { 0.0 } else { amount() }).collect());
    let with_jumps = Arc::new(Rewards { per_state: per_state.clone(), per_jump });
    let rewards = Arc::new(Rewards { per_state, per_jump: None });
    let mut measures = vec![
        Measure::Instant(Instant { rewards: rewards.clone(), time }),
        Measure::Cumulative(Cumulative { rewards, time }),
        Measure::Cumulative(Cumulative { rewards: with_jumps, time }),
    ];
    for (low, is_negated) in
        [(0.0, false), (0.0, true), (time / 2.0, seed.is_multiple_of(2)), (time, seed % 2 == 1)]
    {
        let (allowed, goal, during) = (allowed.clone(), goal.clone(), Interval { low, high: time });
        if low < time {
            measures.push(Measure::Next(Next { goal: goal.clone(), during, is_negated }));
        }
        measures.push(Measure::Until(Until {
            allowed,
            goal,
            during,
            bounded_by: None,
            is_negated,
        }));
    }
    measures
}
