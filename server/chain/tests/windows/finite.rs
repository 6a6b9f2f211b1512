use std::sync::Arc;

use ctmc_lens_chain::measure::{
    Cumulative, Failure, Instant, Measure, Next, Rewards, Starts, ToReach, Uncertainty, Until,
    Wanted,
};
use ctmc_lens_chain::windows::{Aim, Edge, Ending, Outlook, grow};
use ctmc_lens_chain::{Chain, Interval, Limit, StateId, StateSet, Tolerance, Work};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::Lazy;

const KINDS: u64 = 9;
const MOST_EARNED: f64 = 3.0;

struct Case {
    kind: u64,
    is_negated: bool,
    rows: Vec<Vec<(usize, f64)>>,
    allowed: Vec<bool>,
    goal: Vec<bool>,
    earned: Vec<f64>,
}

impl Case {
    /// Transitions stay near their source, so that some states are far from the first.
    fn new(seed: u64) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let size = rng.random_range(4..30_usize);
        let mut row = |state: usize| {
            let count = if rng.random_bool(0.05) { 0 } else { rng.random_range(2..4) };
            let mut transition = |_| {
                let target = (state + rng.random_range(0..6_usize)).saturating_sub(2).min(size - 1);
                (target, rng.random_range(0.1..2.0))
            };
            (0..count).map(&mut transition).collect()
        };
        Self {
            kind: seed % KINDS,
            is_negated: seed % 2 == 1,
            rows: (0..size).map(&mut row).collect(),
            allowed: (0..size).map(|_| rng.random_bool(0.9)).collect(),
            goal: (0..size).map(|state| state > 0 && rng.random_bool(0.2)).collect(),
            earned: (0..size).map(|_| rng.random_range(0.1..MOST_EARNED)).collect(),
        }
    }

    fn during(&self) -> Interval {
        let (low, high) = match self.kind {
            1 => (0.7, 1.5),
            2 => (1.5, 1.5),
            3 | 8 => (0.0, f64::INFINITY),
            _ => (0.0, 1.5),
        };
        Interval::new(low, high)
    }

    /// On a chain whose states are these of the whole one.
    fn measure(&self, states: &[usize]) -> Measure {
        let set = |holds: &[bool]| {
            let mut set = StateSet::with_capacity(states.len());
            set.extend((0..states.len()).filter(|&state| holds[states[state]]));
            Arc::new(set)
        };
        let per_state = states.iter().map(|&state| self.earned[state]).collect();
        let rewards = Arc::new(Rewards { per_state, per_jump: None });
        let (allowed, goal) = (set(&self.allowed), set(&self.goal));
        let (during, is_negated) = (self.during(), self.is_negated);
        match self.kind {
            0..=4 => {
                let bounded_by = (self.kind == 4).then_some(rewards);
                Measure::Until(Until { allowed, goal, during, bounded_by, is_negated })
            }
            5 => Measure::Next(Next { goal, during, is_negated }),
            6 => Measure::Instant(Instant { rewards, time: during.high }),
            7 => Measure::Cumulative(Cumulative { rewards, time: during.high }),
            _ => Measure::ToReach(ToReach { rewards, goal }),
        }
    }

    fn outlook(&self, state: usize) -> Outlook {
        Outlook {
            is_allowed: self.allowed[state] || self.kind > 4,
            is_goal: self.goal[state] && !(5..8).contains(&self.kind),
            distance: 0.0,
            pace: if self.kind == 4 { self.earned[state] } else { 1.0 },
        }
    }
}

fn from_first(uncertainty: &Option<Uncertainty>) -> Wanted {
    Wanted::at(Starts::These(vec![StateId(0)])).under(uncertainty.clone())
}

/// Checks the window of every round under several limits. Returns how many of them were wide.
fn check(case: &Case, uncertainty: &Option<Uncertainty>) -> Result<usize, Failure> {
    let (wanted, unlimited, mut wide) = (from_first(uncertainty), Work::default(), 0);
    let whole = Arc::new(Chain::from_rows(case.rows.clone()));
    let all: Vec<_> = (0..case.rows.len()).collect();
    let truth = case.measure(&all).evaluate(&whole, &wanted, &unlimited)?[0][0];
    // Both enclose the same ends, each with an error of its own.
    let slack = if uncertainty.is_some() { 1e-3 } else { 1e-7 };
    for most in [1, 4, 8, 14, 1000] {
        let (row, outlook) = (|state: usize| case.rows[state].clone(), |state| case.outlook(state));
        let aim = Aim { during: case.during(), is_negated: case.is_negated || case.kind > 4 };
        let limited = unlimited.with_limit(Limit::States, most);
        let ending =
            grow(&mut Lazy::new(0, &row, &outlook), &[aim], 1e-6, &limited, |source, cut, _| {
                assert!(cut.chain.state_count() as u64 <= most);
                let edge = Edge { states: cut.edge, most_earned: MOST_EARNED };
                let measure = case.measure(&source.states);
                let window =
                    measure.evaluate_cut(&cut.chain, &edge, &wanted, &unlimited).unwrap()[0][0];
                let contains = window.low <= truth.low * (1.0 + slack) + 1e-12
                    && window.high >= truth.high * (1.0 - slack) - 1e-12;
                assert!(contains, "{window:?} misses {truth:?}, kind {}", case.kind);
                wide += usize::from(window.width() > truth.width() + 0.01);
                Ok(if window.is_point() { 0.0 } else { window.width() / (1e-6 * window.low) })
            });
        if uncertainty.is_none() && most == 1000 {
            assert_eq!(ending, Ok(Ending::Narrow), "kind {}", case.kind);
        }
    }
    Ok(wide)
}

#[test]
fn every_window_contains_the_value_of_the_whole_chain() {
    let wide: usize = (0..40 * KINDS).map(|seed| check(&Case::new(seed), &None).unwrap()).sum();
    assert!(wide > 300, "{wide}");
}

#[test]
fn every_window_contains_the_envelope_of_the_whole_chain() {
    let mut wide = 0;
    for seed in 0..6 * KINDS {
        let case = Case::new(seed);
        let epsilon = if case.kind < 6 { 0.01 } else { 0.0 };
        for uncertainty in
            [Uncertainty::Rates(0.1), Uncertainty::Bisimilar(Tolerance::new(epsilon, 0.1))]
        {
            wide += check(&case, &Some(uncertainty)).unwrap();
        }
    }
    assert!(wide > 100, "{wide}");
}
