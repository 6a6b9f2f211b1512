//! Small random chains of the awkward kinds, and questions about them.

use std::sync::Arc;

use ctmc_lens_chain::measure::{
    Cumulative, LongRun, Measure, Rewards, Starts, ToReach, Uncertainty, Until, Wanted,
};
use ctmc_lens_chain::{Chain, Interval, StateId, StateSet, Work};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// `usual` cases, or more if `CASES` gives a factor.
pub fn seeds(usual: u64) -> impl Iterator<Item = (u64, ChaCha8Rng)> {
    let factor = std::env::var("CASES").map_or(1, |factor| factor.parse().unwrap());
    (0..usual * factor).map(|seed| (seed, ChaCha8Rng::seed_from_u64(seed)))
}

pub fn set(size: usize, mut has: impl FnMut(usize) -> bool) -> Arc<StateSet> {
    let mut set = StateSet::with_capacity(size);
    set.extend((0..size).filter(|&state| has(state)));
    Arc::new(set)
}

/// By turns periodic, reducible, nearly decomposable, and with rates 12 orders apart. Rates have
/// few binary digits, which keeps rational arithmetic quick.
pub fn random_chain(seed: u64, rng: &mut ChaCha8Rng) -> Arc<Chain> {
    let n = 2 * rng.random_range(1..4_usize) + usize::from(!seed.is_multiple_of(4));
    let mut rate = |from: usize, to: usize| {
        let (chance, exponent) = match seed % 4 {
            0 if to == (from + 1) % n => (1.0, 0),
            0 => (if (from + to) % 2 == 1 { 0.3 } else { 0.0 }, 0),
            1 => (if to >= from { 0.35 } else { 0.12 }, rng.random_range(-3..3)),
            2 if from / 3 == to / 3 => (0.8, 0),
            2 => (0.25, -40),
            _ => (0.45, rng.random_range(-20..=20)),
        };
        let digits = f64::from(rng.random_range(1..16));
        if rng.random_bool(chance) { digits * 2.0_f64.powi(exponent) } else { 0.0 }
    };
    let rows: Vec<Vec<_>> =
        (0..n).map(|from| (0..n).map(|to| (to, rate(from, to))).collect()).collect();
    Arc::new(Chain::from_rows(rows))
}

fn random_rewards(chain: &Chain, rng: &mut ChaCha8Rng) -> Arc<Rewards> {
    let (chance, has_jumps) = ([0.2, 0.6, 1.0][rng.random_range(0..3)], rng.random_bool(0.5));
    let mut reward =
        |chance| if rng.random_bool(chance) { f64::from(rng.random_range(1..9)) } else { 0.0 };
    let per_state = chain.states().map(|_| reward(chance)).collect();
    let sources = chain.states().flat_map(|state| chain.row(state).map(move |_| state));
    let per_jump = sources.map(|state| reward(if chain.is_dead_end(state) { 0.0 } else { 0.3 }));
    Arc::new(Rewards { per_state, per_jump: has_jumps.then(|| per_jump.collect()) })
}

pub fn until(allowed: Arc<StateSet>, goal: Arc<StateSet>, is_negated: bool) -> Measure {
    let during = Interval { low: 0.0, high: f64::INFINITY };
    Measure::Until(Until { allowed, goal, during, bounded_by: None, is_negated })
}

pub fn share_of_time(chain: &Chain, has: impl Fn(usize) -> bool) -> Measure {
    let rewards = Arc::new(Rewards::indicator(&set(chain.state_count(), has), chain));
    Measure::LongRun(LongRun { rewards, is_probability: true })
}

pub fn time_to_reach(chain: &Chain, is_goal: impl Fn(usize) -> bool) -> Measure {
    let rewards = Arc::new(Rewards { per_state: vec![1.0; chain.state_count()], per_jump: None });
    Measure::ToReach(ToReach { rewards, goal: set(chain.state_count(), is_goal) })
}

/// One of each kind.
pub fn random_measures(chain: &Chain, rng: &mut ChaCha8Rng) -> Vec<Measure> {
    let n = chain.state_count();
    let allowed = set(n, |_| rng.random_bool(0.8));
    let goal = set(n, |state| state == n - 1 || rng.random_bool(0.1));
    vec![
        until(allowed.clone(), goal.clone(), false),
        until(allowed, goal.clone(), true),
        share_of_time(chain, |state| goal[state]),
        Measure::ToReach(ToReach { rewards: random_rewards(chain, rng), goal }),
        Measure::Cumulative(Cumulative {
            rewards: random_rewards(chain, rng),
            time: f64::INFINITY,
        }),
        Measure::LongRun(LongRun { rewards: random_rewards(chain, rng), is_probability: false }),
    ]
}

/// The chain with other rates, and the same question about it. A rate may become 0.
pub fn rerated(
    chain: &Chain,
    measure: &Measure,
    mut rate: impl FnMut(StateId, usize, f64) -> f64,
) -> (Arc<Chain>, Measure) {
    let mut row = |state| {
        let transitions = chain.stated_transitions(state).enumerate();
        transitions.map(|(k, (to, old))| (to.index(), rate(state, k, old))).collect::<Vec<_>>()
    };
    let varied = Chain::from_rows(chain.states().map(&mut row));
    let mut measure = measure.clone();
    if let Some(rewards) = rewards_of(&mut measure)
        && let Some(old) = rewards.per_jump.take()
    {
        let jumps =
            varied.states().flat_map(|from| varied.targets(from).iter().map(move |&to| (from, to)));
        let reward = |(from, to)| match varied.is_dead_end(from) {
            true => 0.0,
            false => old[chain.transition_index(from, to).unwrap()],
        };
        rewards.per_jump = Some(jumps.map(reward).collect());
    }
    (Arc::new(varied), measure)
}

pub fn rewards_of(measure: &mut Measure) -> Option<&mut Rewards> {
    match measure {
        Measure::ToReach(ToReach { rewards, .. })
        | Measure::Cumulative(Cumulative { rewards, .. })
        | Measure::LongRun(LongRun { rewards, .. }) => Some(Arc::make_mut(rewards)),
        _ => None,
    }
}

pub fn everywhere(
    chain: &Arc<Chain>,
    measure: &Measure,
    under: Option<Uncertainty>,
) -> Vec<Interval> {
    let wanted = Wanted::at(Starts::All).under(under);
    measure.evaluate(chain, &wanted, &Work::default()).unwrap().remove(0)
}

pub fn at(
    start: usize,
    chain: &Arc<Chain>,
    measure: &Measure,
    under: Option<Uncertainty>,
) -> Interval {
    let wanted = Wanted::at(Starts::These(vec![StateId::new(start)])).under(under);
    measure.evaluate(chain, &wanted, &Work::default()).unwrap()[0][0]
}

/// `truth` may itself be off by a few hundred roundings.
#[track_caller]
pub fn assert_six_digits(found: Interval, truth: f64) {
    let contains = found.low <= truth * (1.0 + 1e-13) && truth * (1.0 - 1e-13) <= found.high;
    assert!(contains && found.width() <= 5e-7 * truth, "{found:?} for {truth:e}");
}

/// States 0 to `last`.
pub fn queue(last: usize, up: f64, down: f64) -> Arc<Chain> {
    let row = |state: usize| {
        let (above, below) = ((state < last).then_some((state + 1, up)), state.checked_sub(1));
        above.into_iter().chain(below.map(|below| (below, down)))
    };
    Arc::new(Chain::from_rows((0..=last).map(row)))
}

/// `count` independent queues, each with `places` states, as the digits of the state's number.
pub fn queues(count: u32, places: usize, rates: impl Fn(u32) -> (f64, f64)) -> Arc<Chain> {
    let row = |state: usize| {
        let moves = (0..count).flat_map(|queue| {
            let (step, (up, down)) = (places.pow(queue), rates(queue));
            let length = state / step % places;
            [
                (length + 1 < places).then(|| (state + step, up)),
                (length > 0).then(|| (state - step, down)),
            ]
        });
        moves.flatten().collect::<Vec<_>>()
    };
    Arc::new(Chain::from_rows((0..places.pow(count)).map(row)))
}
