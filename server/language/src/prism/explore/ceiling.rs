//! The most that a state can earn, from the ranges of the variables alone.

use super::enclosure::{Range, as_bound, conjuncts, enclose_loosely, intersect};
use crate::RewardItem;
use crate::prism::program::{Program, Variable};
use crate::term::Term;

/// Covers the rounding of the sums and products below, and of `exp` and `pow`.
const OUTWARD: f64 = 1.0 + 1e-9;

/// Bounds what any state earns in a unit of time, jumps included, when every rate is multiplied by
/// `factor`. It is infinite if no bound is known, or only one that rests on integers having 32 bits.
pub fn most_earned(program: &Program, items: &[RewardItem], factor: f64) -> f64 {
    let [whole, half] = [1, 2].map(|divisor| {
        let range = |one: &Variable| match one.is_unbounded() {
            true => (one.low / divisor, one.high / divisor),
            false => (one.low, one.high),
        };
        let ranges: Vec<_> = program.variables.iter().map(range).collect();
        let rate_of = |index: &usize| {
            let of_command = |&command: &usize| {
                let command = &program.commands[command];
                let rates =
                    command.branches.iter().map(|one| most(&command.guard, &one.rate, &ranges));
                rates.sum::<f64>()
            };
            let participants = program.moves[*index].participants.iter();
            participants.map(|own| own.iter().map(of_command).sum::<f64>()).product::<f64>()
                * factor
        };
        let earned = |item: &RewardItem| {
            let rate = item.moves.as_ref().map_or(1.0, |moves| moves.iter().map(rate_of).sum());
            rate * most(&item.guard, &item.value, &ranges)
        };
        items.iter().map(earned).sum::<f64>()
    });
    if whole == half { whole * OUTWARD } else { f64::INFINITY }
}

/// The greatest value of a term where the guard holds, and at least 0.
fn most(guard: &Term, value: &Term, ranges: &[Range]) -> f64 {
    let mut ranges = ranges.to_vec();
    for (variable, range) in conjuncts(guard).into_iter().filter_map(as_bound) {
        ranges[variable] = intersect(ranges[variable], range);
    }
    if ranges.iter().any(|(low, high)| low > high) {
        return 0.0;
    }
    enclose_loosely(value, &ranges, &mut 0).map_or(f64::INFINITY, |value| value.high.max(0.0))
}
