//! Carries the derivatives by the rates of a chain back to the commands and constants of its PRISM
//! model, in one pass over its firings.

use std::cell::LazyCell;

use ctmc_lens_chain::{StateId, Stop, Work};
use ctmc_lens_language::prism::explore::{StateSpace, Tracer};
use ctmc_lens_language::prism::program::{Branch, Program};
use ctmc_lens_language::term::Term;
use ctmc_lens_language::{ChainSource, Earnings, RewardItem};

use super::constants::{Varied, slope};
use super::derivatives::{ByReward, Derivatives};

/// A term that a constant changes: with it higher, and with it lower.
struct Moved<'a, T: ?Sized> {
    constant: usize,
    both: [&'a T; 2],
}

/// Where the constants act.
struct Effects<'a> {
    /// For each branch of each command.
    rates: Vec<Vec<Vec<Moved<'a, Term>>>>,
    /// For each entry of `Derivatives::rewards`.
    rewards: Vec<Vec<Moved<'a, [RewardItem]>>>,
    /// The derivative of the logarithm of the chain's factor. `None` for a constant that is left out.
    factors: Vec<Option<f64>>,
}

fn items(subject: &ChainSource, structure: usize) -> &[RewardItem] {
    match subject.definition.earnings(structure) {
        Some(Earnings::Items(items)) => items,
        _ => &[],
    }
}

fn number(term: &Term, values: &[i32]) -> f64 {
    term.evaluate(values).map_or(f64::NAN, |value| value.as_real())
}

/// What a firing of this move earns, or for `None` the state itself.
fn earned(items: &[RewardItem], on_move: Option<usize>, values: &[i32]) -> f64 {
    let applies = |item: &&RewardItem| match (&item.moves, on_move) {
        (Some(moves), Some(index)) => moves.contains(&index),
        (moves, _) => moves.is_none() && on_move.is_none(),
    };
    let holding = items.iter().filter(applies).filter(|item| number(&item.guard, values) == 1.0);
    holding.map(|item| number(&item.value, values)).sum()
}

fn branches(program: &Program) -> impl Iterator<Item = &Branch> {
    program.commands.iter().flat_map(|command| &command.branches)
}

/// A rate that leaves 0 adds transitions.
fn has_the_same_firings(own: &Program, other: &Program) -> bool {
    let is_zero = |one: &Branch| one.rate.as_constant().is_some_and(|rate| rate.as_real() == 0.0);
    own.differs_only_in_rates_from(other)
        && branches(own).map(is_zero).eq(branches(other).map(is_zero))
}

impl<'a> Effects<'a> {
    fn new(
        own: (&ChainSource, &Program),
        varied: &[Option<Varied<'a>>],
        rewards: &[ByReward],
    ) -> Self {
        let commands = own.1.commands.iter();
        let mut effects = Self {
            rates: commands.map(|one| one.branches.iter().map(|_| Vec::new()).collect()).collect(),
            rewards: rewards.iter().map(|_| Vec::new()).collect(),
            factors: Vec::new(),
        };
        for (constant, both) in varied.iter().enumerate() {
            let factor = both.and_then(|both| effects.add(constant, both, own, rewards));
            effects.factors.push(factor);
        }
        effects
    }

    fn add(
        &mut self,
        constant: usize,
        both: Varied<'a>,
        (subject, program): (&ChainSource, &Program),
        rewards: &[ByReward],
    ) -> Option<f64> {
        let [higher, lower] = both.map(|one| {
            Some(&*one.definition.prism()?.program)
                .filter(|other| has_the_same_firings(program, other))
        });
        let (higher, lower) = (higher?, lower?);
        let mut has_effect = higher != lower || both[0].factor != both[1].factor;
        for (moved, by_reward) in self.rewards.iter_mut().zip(rewards) {
            let both = both.map(|one| items(one, by_reward.structure));
            if both[0] != both[1] {
                by_reward.per_state.first()?;
                moved.push(Moved { constant, both });
                has_effect = true;
            }
        }
        for (moved, (a, b)) in
            self.rates.iter_mut().flatten().zip(branches(higher).zip(branches(lower)))
        {
            moved
                .extend((a.rate != b.rate).then_some(Moved { constant, both: [&a.rate, &b.rate] }));
        }
        has_effect.then(|| slope(both.map(|one| one.factor)) / subject.factor)
    }
}

/// The derivatives by the logarithm of each constant, and by that of each command's rates.
pub(super) fn slopes(
    subject: &ChainSource,
    space: &StateSpace,
    varied: &[Option<Varied>],
    derivatives: &Derivatives,
    work: &Work,
) -> Result<(Vec<Option<f64>>, Vec<f64>), Stop> {
    let Some(prism) = subject.definition.prism() else { return Ok(Default::default()) };
    let (program, chain) = (&*prism.program, &*space.chain);
    let effects = Effects::new((subject, program), varied, &derivatives.rewards);
    let mut by_constant = vec![0.0; varied.len()];
    let mut by_branch: Vec<_> = effects.rates.iter().map(|all| vec![0.0; all.len()]).collect();
    let (mut by_all_rates, mut tracer) = (0.0, Tracer::new(program));
    let spread =
        |weight: f64, (command, branch): (usize, usize), values: &[i32], into: &mut [f64]| {
            let rate = number(&program.commands[command].branches[branch].rate, values);
            for Moved { constant, both } in &effects.rates[command][branch] {
                into[*constant] += weight * slope(both.map(|term| number(term, values))) / rate;
            }
        };
    let is_fixed = |(command, branch): (usize, usize)| {
        program.commands[command].branches[branch].rate.as_constant().is_some()
    };
    let rewards_at = |state: StateId| {
        let all = derivatives.rewards.iter().zip(&effects.rewards);
        all.filter_map(move |(one, moved)| Some((one, moved, *one.per_state.get(state.index())?)))
    };
    for state in chain.states() {
        work.check_cancelled()?;
        let values = LazyCell::new(|| space.valuations.get(state));
        let earn = |weight: f64, moved: &[Moved<[RewardItem]>], on_move, into: &mut [f64]| {
            for Moved { constant, both } in moved {
                into[*constant] +=
                    weight * slope(both.map(|items| earned(items, on_move, &values)));
            }
        };
        rewards_at(state)
            .for_each(|(_, moved, weight)| earn(weight, moved, None, &mut by_constant));
        tracer.moves(space, state, |target, own_rate, on_move, parts| {
            let Some(at) = chain.targets(state).iter().position(|other| *other == target) else {
                return;
            };
            let (index, rate) = (chain.row(state).start + at, own_rate * subject.factor);
            let mut weight = derivatives.rates.get(index).unwrap_or(&0.0) * rate;
            for (by_reward, moved, by_earning) in
                rewards_at(state).filter(|(one, ..)| one.counts_jumps)
            {
                earn(by_earning * rate, moved, Some(on_move), &mut by_constant);
                // Where firings share a transition, the chain holds only the mean of what they earn.
                if let Some(means) =
                    by_reward.rewards.per_jump.as_ref().filter(|_| own_rate != chain.rate(index))
                {
                    let own = earned(items(subject, by_reward.structure), Some(on_move), &values);
                    weight += by_earning * rate * (own - means[index]);
                }
            }
            by_all_rates += weight;
            for &part @ (command, branch) in parts {
                by_branch[command][branch] += weight;
                if !is_fixed(part) && !effects.rates[command][branch].is_empty() {
                    spread(weight, part, &values, &mut by_constant);
                }
            }
        });
    }
    for (command, weights) in by_branch.iter().enumerate() {
        for (branch, &weight) in weights.iter().enumerate() {
            if is_fixed((command, branch)) && weight != 0.0 {
                spread(weight, (command, branch), &[], &mut by_constant);
            }
        }
    }
    let constants = effects
        .factors
        .iter()
        .zip(by_constant)
        .map(|(factor, own)| Some(own + (*factor)? * by_all_rates));
    Ok((constants.collect(), by_branch.iter().map(|weights| weights.iter().sum()).collect()))
}
