//! Values against rational arithmetic.

use crate::exact::{self, approximate, encloses};
use crate::support::*;

#[test]
fn the_truth_is_inside_and_has_six_digits() {
    for (seed, mut rng) in seeds(120) {
        let chain = random_chain(seed, &mut rng);
        for measure in random_measures(&chain, &mut rng) {
            let found = everywhere(&chain, &measure, None);
            for (found, truth) in found.into_iter().zip(exact::values(&chain, &measure)) {
                let value = approximate(&truth);
                assert!(
                    encloses(found, &truth),
                    "seed {seed}: {found:?} for {value} of {measure:?}"
                );
                if value == 0.0 || value.is_infinite() {
                    assert_eq!((found.low, found.high), (value, value), "seed {seed}");
                } else {
                    assert!(found.width() <= 1e-10 * value, "seed {seed}: {found:?}");
                }
            }
        }
    }
}
