//! The values of small chains, in rational arithmetic.

use ctmc_lens_chain::measure::{Measure, Rewards};
use ctmc_lens_chain::{Chain, Interval, StateId};
use num_rational::BigRational as Ratio;
use num_traits::{One, ToPrimitive, Zero};

/// `None` is infinite.
pub type Exact = Option<Ratio>;

pub fn ratio(value: f64) -> Ratio {
    Ratio::from_float(value).unwrap()
}

pub fn approximate(value: &Exact) -> f64 {
    value.as_ref().map_or(f64::INFINITY, |value| value.to_f64().unwrap())
}

pub fn encloses(interval: Interval, value: &Exact) -> bool {
    let Some(value) = value else { return interval.high == f64::INFINITY };
    Ratio::from_float(interval.low).is_some_and(|low| low <= *value)
        && (interval.high == f64::INFINITY || *value <= ratio(interval.high))
}

/// Whether each state reaches each, passing only through those that `moves`.
fn reaches(chain: &Chain, moves: &dyn Fn(usize) -> bool) -> Vec<Vec<bool>> {
    let n = chain.state_count();
    let edge = |a, b| moves(a) && chain.targets(StateId::new(a)).contains(&StateId::new(b));
    let mut all: Vec<Vec<_>> =
        (0..n).map(|a| (0..n).map(|b| a == b || edge(a, b)).collect()).collect();
    for via in 0..n {
        for (a, b) in (0..n).flat_map(|a| (0..n).map(move |b| (a, b))) {
            all[a][b] |= all[a][via] && all[via][b];
        }
    }
    all
}

/// Solves gains + Q x = 0 wherever no value is given.
fn solve(chain: &Chain, given: &dyn Fn(usize) -> Option<Ratio>, gains: &[Ratio]) -> Vec<Ratio> {
    let n = chain.state_count();
    let mut rows = vec![vec![Ratio::zero(); n + 1]; n];
    for (state, row) in rows.iter_mut().enumerate() {
        if let Some(value) = given(state) {
            (row[state], row[n]) = (Ratio::one(), value);
            continue;
        }
        row[n] = gains[state].clone();
        for (target, rate) in chain.transitions(StateId::new(state)) {
            row[state] += ratio(rate);
            row[target.index()] -= ratio(rate);
        }
    }
    for pivot in 0..n {
        let row: Vec<Ratio> = rows[pivot].iter().map(|entry| entry / &rows[pivot][pivot]).collect();
        for other in rows.iter_mut().filter(|other| !other[pivot].is_zero()) {
            let factor = other[pivot].clone();
            other.iter_mut().zip(&row).for_each(|(entry, term)| *entry -= &factor * term);
        }
        rows[pivot] = row;
    }
    rows.into_iter().map(|mut row| row.remove(n)).collect()
}

fn earnings(chain: &Chain, rewards: &Rewards) -> Vec<Ratio> {
    let earning = |state: StateId| {
        let jumps = rewards.per_jump.iter().flat_map(|all| &all[chain.row(state)]);
        let by_jumps =
            jumps.zip(chain.rates(state)).map(|(&reward, &rate)| ratio(reward) * ratio(rate));
        by_jumps.sum::<Ratio>() + ratio(rewards.per_state[state.index()])
    };
    chain.states().map(earning).collect()
}

/// The total reward until a stop, which is infinite where a `bad` state can be reached.
fn total(
    chain: &Chain,
    gains: &[Ratio],
    stops: &dyn Fn(usize) -> bool,
    is_bad: &dyn Fn(usize) -> bool,
) -> Vec<Exact> {
    let (n, reaches) = (chain.state_count(), reaches(chain, &|state| !stops(state)));
    let is_infinite = |state: usize| (0..n).any(|other| reaches[state][other] && is_bad(other));
    let values =
        solve(chain, &|state| (stops(state) || is_infinite(state)).then(Ratio::zero), gains);
    values.into_iter().enumerate().map(|(state, it)| (!is_infinite(state)).then_some(it)).collect()
}

pub fn values(chain: &Chain, measure: &Measure) -> Vec<Exact> {
    let n = chain.state_count();
    let zeros = vec![Ratio::zero(); n];
    let all = reaches(chain, &|_| true);
    let is_recurrent = |state: usize| (0..n).all(|other| !all[state][other] || all[other][state]);
    match measure {
        Measure::Until(until) => {
            let reaches = reaches(chain, &|state| until.allowed[state] && !until.goal[state]);
            let is_lost = |state: usize| until.goal.ones().all(|goal| !reaches[state][goal]);
            let given = |state| {
                if until.goal[state] {
                    Some(Ratio::one())
                } else {
                    is_lost(state).then(Ratio::zero)
                }
            };
            let negated = |value| Some(if until.is_negated { Ratio::one() - value } else { value });
            solve(chain, &given, &zeros).into_iter().map(negated).collect()
        }
        Measure::ToReach(it) => {
            let is_lost = |state: usize| it.goal.ones().all(|goal| !all[state][goal]);
            total(chain, &earnings(chain, &it.rewards), &|state| it.goal[state], &is_lost)
        }
        Measure::Cumulative(it) => {
            let gains = earnings(chain, &it.rewards);
            let earns =
                |state: usize| (0..n).any(|other| all[state][other] && !gains[other].is_zero());
            total(chain, &gains, &is_recurrent, &|state| is_recurrent(state) && earns(state))
        }
        Measure::LongRun(it) => {
            // A class earns, from one visit of its first state to the next, its mean times the time.
            let first = |state: usize| (0..n).find(|&other| all[state][other]).unwrap();
            let given = |state| (!is_recurrent(state) || first(state) == state).then(Ratio::zero);
            let per_cycle = |gains: Vec<Ratio>| {
                let later = solve(chain, &given, &gains);
                move |state: usize| {
                    let jumps = chain.transitions(StateId::new(state));
                    jumps.map(|(to, rate)| ratio(rate) * &later[to.index()]).sum::<Ratio>()
                        + &gains[state]
                }
            };
            let (reward, time) =
                (per_cycle(earnings(chain, &it.rewards)), per_cycle(vec![Ratio::one(); n]));
            let mean =
                |state| is_recurrent(state).then(|| reward(first(state)) / time(first(state)));
            solve(chain, &mean, &zeros).into_iter().map(Some).collect()
        }
        _ => unreachable!("it has a time bound"),
    }
}
