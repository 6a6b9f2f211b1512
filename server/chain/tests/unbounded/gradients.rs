//! Derivatives against differences in rational arithmetic.

use ctmc_lens_chain::measure::Memo;
use ctmc_lens_chain::{StateId, Work};
use rand::RngExt;

use crate::exact::{self, approximate, ratio};
use crate::support::*;

#[test]
fn a_small_change_of_a_rate_moves_the_value_as_foretold() {
    let step = 2.0_f64.powi(-30);
    for (seed, mut rng) in seeds(60) {
        let chain = random_chain(seed, &mut rng);
        for measure in random_measures(&chain, &mut rng) {
            let gradient = measure.gradient(&chain, StateId(0), &Memo::default(), &Work::default());
            let Some(value) = exact::values(&chain, &measure).remove(0) else {
                assert!(gradient.is_err(), "seed {seed}");
                continue;
            };
            let state = StateId::new(rng.random_range(0..chain.state_count()));
            let k = rng.random_range(0..chain.row(state).len());
            let nudged =
                |from, at, rate| if (from, at) == (state, k) { rate * (1.0 + step) } else { rate };
            let (varied, measure) = rerated(&chain, &measure, nudged);
            let change =
                (exact::values(&varied, &measure).remove(0).unwrap() - &value) / ratio(step);
            let foretold =
                gradient.unwrap().rates[chain.row(state).start + k] * chain.rates(state)[k];
            let (change, value) = (approximate(&Some(change)), approximate(&Some(value)));
            assert!(
                (change - foretold).abs() <= 1e-6 * value,
                "seed {seed}: {change} and {foretold}"
            );
        }
    }
}

#[test]
fn iteration_gives_the_derivatives_of_a_small_value() {
    // The value is load⁴/(1 + load + …), so it grows four times as fast as the arrivals do.
    let chain = queues(6, 5, |queue| if queue == 0 { (1e-6, 1.0) } else { (1.0, 2.0) });
    let measure = share_of_time(&chain, |state| state % 5 == 4);
    let gradient =
        measure.gradient(&chain, StateId(0), &Memo::default(), &Work::default()).unwrap();
    let arrivals =
        chain.states().filter_map(|from| chain.transition_index(from, StateId(from.0 + 1)));
    let derivative: f64 = arrivals.map(|index| gradient.rates[index]).sum();
    assert!((derivative / 4e-18 - 1.0).abs() < 1e-4, "{derivative:e}");
    assert!((gradient.earnings.iter().sum::<f64>() - 1.0).abs() < 1e-9);
}
