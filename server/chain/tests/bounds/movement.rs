//! How far each kind with a time bound can move: envelopes, gradients and extreme chains.

use std::sync::Arc;

use ctmc_lens_chain::measure::{
    ChoicesBuilder, Measure, Memo, Rewards, Side, Starts, Uncertainty, Until, Wanted,
};
use ctmc_lens_chain::{Chain, Interval, StateId, Tolerance, Work};
use rand::RngExt;

use crate::exact::{random_chain, random_measures};
use crate::kinds::{at_first, evaluate, eventually};
use crate::support::{assert_close, rng};

/// The measures of `random_measures`, and reward bounds with and without free states.
fn measures(chain: &Chain, seed: u64) -> Vec<Measure> {
    let mut measures = random_measures(chain, 1.5, seed);
    // The last two kinds of chain would take seconds to go round their free states.
    for least in if seed % 5 < 3 { &[0.0, 0.5][..] } else { &[0.5] } {
        let reward = |state: StateId| least + ((u64::from(state.0) + seed) % 3 / 2) as f64;
        let rewards = Rewards { per_state: chain.states().map(reward).collect(), per_jump: None };
        let until = eventually(chain, chain.state_count() - 1, 0.0, 1.5);
        let bounded_by = Some(Arc::new(rewards));
        measures.push(Measure::Until(Until { bounded_by, is_negated: seed % 2 == 1, ..until }));
    }
    measures
}

/// Multiplies each rate by a factor that goes by its state and its transition index.
fn varied(chain: &Chain, mut factor: impl FnMut(StateId, usize) -> f64) -> Arc<Chain> {
    let row = |state| -> Vec<_> {
        let moves = chain.stated_transitions(state).zip(chain.row(state));
        moves.map(|((to, rate), index)| (to.index(), rate * factor(state, index))).collect()
    };
    Arc::new(Chain::from_rows(chain.states().map(row)))
}

/// One constant between 0.8 and 1.2 speeds up every other transition and slows down the rest.
fn tilt(constant: f64, index: usize) -> f64 {
    if index.is_multiple_of(2) { constant } else { 2.0 - constant }
}

fn uncertainties(chain: &Chain) -> [Uncertainty; 4] {
    let mut choices = ChoicesBuilder::default();
    for state in chain.states() {
        for constant in if chain.is_dead_end(state) { [1.0; 2] } else { [0.8, 1.2] } {
            let rates = chain.rates(state).iter().zip(chain.row(state));
            choices.push(
                rates.map(|(rate, index)| Interval::point(rate * tilt(constant, index))),
                None,
            );
        }
        choices.next_state();
    }
    [
        Uncertainty::Rates(0.2),
        Uncertainty::Bisimilar(Tolerance::new(0.0, 0.2)),
        Uncertainty::Bisimilar(Tolerance::new(0.05, 0.2)),
        Uncertainty::Choices(Arc::new(choices.finish(chain))),
    ]
}

fn overlap(one: Interval, other: Interval) -> bool {
    one.intersection(other).is_some()
}

#[test]
fn no_perturbed_chain_leaves_an_envelope() {
    for seed in 0..30 {
        let (chain, mut rng, all) = (random_chain(seed), rng(seed), Wanted::at(Starts::All));
        for (measure, uncertainty) in measures(&chain, seed)
            .iter()
            .flat_map(|of| uncertainties(&chain).map(|under| (of, under)))
        {
            let under = Some(uncertainty.clone());
            let envelopes = evaluate(measure, &chain, &all.clone().under(under.clone()));
            let first = evaluate(measure, &chain, &at_first().under(under))[0];
            for _ in 0..4 {
                let mut end = || [-0.2, 0.2, 0.2, -0.2, 0.07][rng.random_range(0..5)];
                let (constant, speeds) = (1.0 + end(), [(); 8].map(|()| f64::exp(end())));
                let other = varied(&chain, |state, index| match uncertainty {
                    Uncertainty::Rates(_) => 1.0 + end(),
                    Uncertainty::Bisimilar(_) => speeds[state.index()],
                    _ => tilt(constant, index),
                });
                let values = evaluate(measure, &other, &all);
                let is_inside =
                    values.iter().zip(&envelopes).all(|(&value, &outer)| overlap(value, outer));
                assert!(
                    is_inside && overlap(values[0], first),
                    "{seed} {measure:?} {uncertainty:?}"
                );
            }
        }
    }
}

#[test]
fn the_extreme_chains_lie_in_the_envelope_and_mostly_fill_it() {
    let (mut filled, work) = (Vec::new(), Work::default());
    for seed in (0..30).filter(|seed| seed % 5 < 3) {
        let chain = random_chain(seed);
        for (measure, uncertainty) in measures(&chain, seed)
            .iter()
            .flat_map(|of| uncertainties(&chain).map(|under| (of, under)))
        {
            let outer = evaluate(measure, &chain, &at_first().under(Some(uncertainty.clone())))[0];
            let [low, high] = [Side::Lower, Side::Upper].map(|side| {
                let extreme =
                    measure.extreme(&chain, StateId(0), (&uncertainty, side), &work).unwrap();
                evaluate(&extreme.measure, &extreme.chain, &at_first())[0]
            });
            assert!(
                overlap(low, outer) && overlap(high, outer),
                "{seed} {measure:?} {uncertainty:?}"
            );
            filled.extend((outer.width() > 1e-6).then(|| (high.high - low.low) / outer.width()));
        }
    }
    filled.sort_by(f64::total_cmp);
    assert!(filled[filled.len() / 2] > 0.97 && filled[filled.len() / 5] > 0.6, "{filled:?}");
}

#[test]
fn gradients_match_differences() {
    for seed in (0..20).filter(|seed| seed % 5 < 3) {
        let chain = random_chain(seed);
        for measure in measures(&chain, seed) {
            let gradient =
                measure.gradient(&chain, StateId(0), &Memo::default(), &Work::default()).unwrap();
            let stated = chain.states().filter(|&state| !chain.is_dead_end(state));
            for (jump, rate) in stated.flat_map(|state| chain.row(state).zip(chain.rates(state))) {
                let [less, more] = [0.999, 1.001].map(|factor| {
                    let other = varied(&chain, |_, index| if index == jump { factor } else { 1.0 });
                    evaluate(&measure, &other, &at_first())[0].midpoint()
                });
                let (found, expected) = (gradient.rates[jump] * rate, (more - less) / 0.002);
                assert!(
                    (found - expected).abs() < 1e-5 * (1.0 + more),
                    "{seed} {measure:?} {jump}: {found} {expected}"
                );
            }
            if let Measure::Instant(ctmc_lens_chain::measure::Instant { rewards, .. }) = &measure {
                let value: f64 =
                    gradient.earnings.iter().zip(&rewards.per_state).map(|(a, b)| a * b).sum();
                assert_close(value, evaluate(&measure, &chain, &at_first())[0].midpoint(), 1e-9);
            }
        }
    }
}

#[test]
fn the_rate_envelope_goes_through_a_cycle_of_free_states() {
    // After one stage that earns, two free states pass the chain back and forth until it wins or loses.
    let rows =
        [vec![(1, 1.0)], vec![(2, 99.0), (3, 1.0)], vec![(1, 99.0), (4, 1.0)], vec![], vec![]];
    let chain = Arc::new(Chain::from_rows(rows));
    let rewards = Rewards { per_state: vec![2.0, 0.0, 0.0, 0.0, 0.0], per_jump: None };
    let until = Until { bounded_by: Some(Arc::new(rewards)), ..eventually(&chain, 3, 0.0, 1.0) };
    let found =
        evaluate(&Measure::Until(until), &chain, &at_first().under(Some(Uncertainty::Rates(0.1))))
            [0];
    let value = |helping: f64, harming: f64| {
        let (win, back) =
            (helping / (helping + 99.0 * harming), 99.0 * helping / (99.0 * helping + harming));
        win / (1.0 - (1.0 - win) * back) * -(-helping / 2.0).exp_m1()
    };
    assert_close(found.low, value(0.9, 1.1), 1e-8);
    assert_close(found.high, value(1.1, 0.9), 1e-8);
}
