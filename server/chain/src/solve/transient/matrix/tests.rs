use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::build::LEAST_PART;
use super::*;
use crate::solve::transient::reachability::{Reachability, members};
use crate::solve::transient::step::Linear;
use crate::{Chain, StateSet};

const STATES: usize = 4 * LEAST_PART + 1;
const LOOP_SHARE: f64 = 0.25;

/// Whole rates up to `distinct`, within a `band` of the state. A few rows and columns are long.
fn random_chain(distinct: u32, band: usize, random: &mut ChaCha8Rng) -> Chain {
    Chain::from_rows((0..STATES).map(|state| {
        let near = state.saturating_sub(band)..STATES.min(state + band);
        let mut targets = vec![1; usize::from(state % 500 == 0)];
        let jumps = if state % 999 == 0 { 40 } else { random.random_range(0..5) };
        targets.extend((0..jumps).map(|_| random.random_range(near.clone())));
        let with_rate = |target| (target, f64::from(random.random_range(1..=distinct)));
        targets.into_iter().map(with_rate).collect::<Vec<_>>()
    }))
}

#[test]
fn a_product_is_that_of_the_chain_however_the_rows_are_shared_out() {
    let (mut random, work) = (ChaCha8Rng::seed_from_u64(1), Work::default());
    for (distinct, band) in [(5, 50), (300, STATES), (1 << 30, 9_000)] {
        let chain = random_chain(distinct, band, &mut random);
        let [mut set, mut goal] = [(); 2].map(|()| StateSet::with_capacity(STATES));
        (0..STATES).for_each(|state| [&mut goal, &mut set][(state % 7).min(1)].insert(state));
        assert_eq!(set.count_ones(..) % 2, 1);
        let until = Reachability { chain: &chain, allowed: &set, goal: &goal };
        let worth = |state: StateId| if set[state.index()] { f64::from(state.0 % 9) } else { 1.0 };

        // Quarters of whole numbers add up exactly. Half of each value stays.
        let mut forward: Vec<_> = chain.states().map(|state| worth(state) / 2.0).collect();
        let mut backward = forward.clone();
        for source in members(&set) {
            for (target, rate) in chain.transitions(source) {
                let (counted, kept) = match target == source {
                    true => (0.0, rate.min(LOOP_SHARE * chain.exit_rate(source))),
                    false => (rate, rate),
                };
                forward[target.index()] += counted * worth(source);
                backward[source.index()] += kept * worth(target);
            }
        }
        for threads in [1, 3] {
            rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
                let matrix = Matrix::incoming(until, &set, 1.0, &work).unwrap();
                assert_eq!(matrix.runs.len(), threads);
                assert_eq!(matches!(matrix.entries, Incoming::Coded(..)), distinct == 5);
                let input = matrix.per_member(&work, worth).unwrap();
                let (mut output, mut stays) = (vec![0.0; input.len()], vec![0.5; input.len()]);
                for (block, output) in output.chunks_mut(BLOCK).enumerate() {
                    matrix.carry(block, (&input, &stays), output, 0.0);
                }
                members(&set)
                    .for_each(|at| assert_eq!(output[matrix.slot(at)], forward[at.index()]));

                let matrix = Matrix::outgoing(until, &set, LOOP_SHARE, 1.0, &work).unwrap();
                let mut input = matrix.per_member(&work, worth).unwrap();
                input.extend([1.0, 0.0]);
                let rule = Linear { underflow: 0.0 };
                matrix.apply_all(&rule, &input, &mut output, &mut stays, &work).unwrap();
                members(&set)
                    .for_each(|at| assert_eq!(output[matrix.slot(at)], backward[at.index()]));
            });
        }
    }
}
