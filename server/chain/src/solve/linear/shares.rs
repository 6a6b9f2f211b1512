//! One long-run distribution for all questions about a class that is solved by iteration.
//!
//! Let p be any distribution, d = p Q, and T the mean time to reach one fixed state. The bias of a
//! reward r differs from that state's by at most T times the span of r. So p·r is within
//! Σ |d|·T times that span of the true mean.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use super::double::{Double, ROUNDOFF, careful_sum};
use super::dynamics::Dynamics;
use super::layout::Layout;
use super::matrix::{Matrix, Region};
use super::problem::Earnings;
use super::search::{Digits, Search};
use super::solver::Solver;
use super::times::{self, Accuracy};
use crate::solve::memo::Memo;
use crate::{Interval, Stop, Work};

/// The distribution costs as much as so many questions do, so they are answered without it.
const QUESTIONS_ALONE: usize = 2;

/// How often a class with certain rates was asked about.
struct Demand {
    layout: Arc<Layout>,
    rates_hash: u64,
    questions: AtomicUsize,
    shares: OnceLock<Option<Shares>>,
}

/// A distribution, and the rates that it belongs to.
struct Shares {
    matrix: Matrix,
    weights: Vec<f64>,
    /// Σ |d|·T.
    error: f64,
}

/// Bounds |p Q| in each state.
fn imbalances(region: &Region, matrix: &Matrix, weights: &[f64]) -> Vec<f64> {
    let mut flows = vec![(Double::default(), 0.0); region.len()];
    for (row, weight) in weights.iter().enumerate() {
        for (target, rate) in matrix.moves(region, row) {
            let flow = weight * rate;
            for (state, change) in [(target, flow), (row, -flow)] {
                let (balance, size) = flows[state];
                flows[state] = (balance.plus(Double::new(change)), size + flow);
            }
        }
    }
    let bound = |(balance, size): (Double, f64)| {
        balance.head.abs() + 2.0 * ROUNDOFF * size + f64::MIN_POSITIVE
    };
    flows.into_iter().map(bound).collect()
}

impl Shares {
    fn new(dynamics: &Dynamics, solver: &Solver, work: &Work) -> Result<Option<Self>, Stop> {
        let (region, mut solver) = (&solver.layout.region, solver.another());
        let accuracy = Accuracy { balance: 3e-14, negligible: 1e-14 / region.len() as f64 };
        let weights = times::estimate(&mut solver, &vec![0.0; region.len()], accuracy, work)?;
        let busiest =
            (0..weights.len()).max_by(|&a, &b| weights[a].total_cmp(&weights[b])).unwrap_or(0);
        let imbalances = imbalances(region, &solver.matrix, &weights);

        // If only that state earns, a bias h with Q h ≥ m elsewhere shows that T ≤ (h there − h)/m.
        let mut per_state = vec![0.0; dynamics.chain.state_count()];
        per_state[region.states[busiest].index()] = 1.0;
        let earnings = Some(Earnings { per_state: &per_state, per_jump: None });
        let dynamics = Dynamics { earnings, ..*dynamics };
        let mut search = Search::new(dynamics, solver, None, (Vec::new(), vec![0]), false, work);
        let Some(least) = search.rough_lower_bound()?.filter(|&least| least > 0.0) else {
            return Ok(None);
        };
        let offsets = &search.potential.offsets;
        let terms = imbalances
            .iter()
            .zip(offsets)
            .map(|(it, &offset)| it * offsets[busiest].above(offset).1);
        let error = 1.01 * careful_sum(terms) / least;
        Ok(error.is_finite().then_some(Self { matrix: search.solver.matrix, weights, error }))
    }

    fn mean(&self, dynamics: &Dynamics, region: &Region) -> Option<Interval> {
        let earnings: Vec<Interval> =
            region.states.iter().map(|&state| dynamics.earning(state)).collect();
        let span = earnings.iter().copied().reduce(Interval::hull)?.width();
        let total = careful_sum(self.weights.iter().copied());
        let end = |end: fn(&Interval) -> f64, sign: f64| {
            let sum = careful_sum(
                earnings.iter().zip(&self.weights).map(|(it, weight)| end(it) * weight),
            );
            (sum + sign * (16.0 * ROUNDOFF * sum + span * self.error + f64::MIN_POSITIVE)) / total
        };
        let mean = Interval { low: end(|it| it.low, -1.0), high: end(|it| it.high, 1.0) };
        (mean.low.is_finite() && mean.high.is_finite()).then_some(mean)
    }
}

/// Encloses the mean of a closed class, once it has been asked about often enough.
pub(super) fn enclose(
    Search { dynamics, solver, .. }: &Search,
    digits: Digits,
    memo: &Memo,
    work: &Work,
) -> Result<Option<Interval>, Stop> {
    let (layout, rates_hash) = (&solver.layout, solver.matrix.fingerprint());
    // A rough answer comes ahead of the precise one to the same question.
    let new = usize::from(digits == Digits::Six);
    let Some(demand) =
        memo.find(|it: &Demand| Arc::ptr_eq(&it.layout, layout) && it.rates_hash == rates_hash)
    else {
        let demand = Demand {
            layout: layout.clone(),
            rates_hash,
            questions: new.into(),
            shares: OnceLock::new(),
        };
        memo.keep(Arc::new(demand), 2 * layout.region.bytes());
        return Ok(None);
    };
    if demand.questions.fetch_add(new, Ordering::Relaxed) >= QUESTIONS_ALONE
        && demand.shares.get().is_none()
    {
        let shares = Shares::new(dynamics, solver, work)?;
        demand.shares.get_or_init(|| shares);
    }
    let shares =
        demand.shares.get().and_then(Option::as_ref).filter(|it| it.matrix == solver.matrix);
    Ok(shares.and_then(|shares| shares.mean(dynamics, &layout.region)))
}
