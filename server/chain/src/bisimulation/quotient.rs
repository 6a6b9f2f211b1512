//! A smaller chain under a transitive (ε,δ)-bisimulation.
//!
//! There is no largest transitive one, so this is a heuristic: cut from above until every block
//! holds, then merge blocks again where that can be shown to hold.

use super::claims::check_partition;
use super::conditions::Conditions;
use super::fixpoint::Fixpoint;
use super::merging::merge_blocks;
use super::profile::{Hull, Profile, admits};
use super::search::within_budget;
use super::sieve::Sieve;
use super::strong::{Lumped, lump, strong_classes};
use crate::{Chain, Limit, Partition, StateId, Stop, Tolerance, Work};

/// Bisimilarity itself is the starting point if it has no more candidate pairs than this.
const RELATION_PAIRS: u64 = 10_000_000;
/// Cutting may look at this many states in all, before it settles for strong classes.
const CUTTING_EFFORT: usize = 5_000_000;
/// Cutting also starts from the cuts that these shares of the tolerance force.
const TIGHTER_SHARES: [f64; 4] = [0.5, 0.25, 0.1, 0.01];
/// A state tries to join this many of the latest groups of its block.
const GROUPS_TRIED: usize = 32;
/// A larger group takes only the states that its hull vouches for.
const MEMBERS_COMPARED: usize = 256;

#[derive(Clone, Debug, PartialEq)]
pub struct Quotient {
    /// A transitive (ε,δ)-bisimulation on the original chain.
    pub partition: Partition,
    /// State `i` moves as the first member of block `i` does, and is bisimilar to every member.
    pub chain: Chain,
}

/// Merges states under a coarse transitive (ε,δ)-bisimulation. The result has been checked against
/// the original, and has no more states than there are strong classes.
pub fn quotient(
    chain: &Chain,
    observed: &Partition,
    tolerance: Tolerance,
    work: &Work,
) -> Result<Quotient, Stop> {
    let lumped = Lumped::new(chain, observed, work)?;
    let conditions = lumped.at(tolerance);
    let coarsest = coarsest_possible(conditions, work)?;
    let mut blocks = cut_until_stable(conditions, coarsest.clone(), work)?;
    // A loose tolerance forces few cuts, and badly chosen ones can cost more than it gains.
    for share in TIGHTER_SHARES {
        let tighter = lumped.at(Tolerance::new(share * tolerance.epsilon, share * tolerance.delta));
        let start = Sieve::new(tighter, work)?.partition();
        if start.block_count() >= blocks.block_count() {
            break;
        }
        let other = cut_until_stable(conditions, start, work)?;
        blocks = std::cmp::min_by_key(blocks, other, Partition::block_count);
    }
    let blocks = merge_blocks(conditions, &coarsest, &blocks, work)?;
    let partition =
        Partition::from_keys(chain.states().map(|state| blocks.block(lumped.class(state))));

    // Differences within the slack can add up, in which case fewer states are merged.
    for partition in [partition, lumped.classes] {
        let candidate = Quotient { chain: lump(chain, &partition, work)?, partition };
        if is_bisimilar(&candidate, Conditions { chain, observed, tolerance }, work)? {
            return Ok(candidate);
        }
    }
    Ok(Quotient { partition: Partition::from_keys(chain.states()), chain: chain.clone() })
}

/// A partition that every transitive bisimulation refines: the components of bisimilarity, or the
/// blocks of the sieve where those would take long to find.
fn coarsest_possible(conditions: Conditions, work: &Work) -> Result<Partition, Stop> {
    let sieve = Sieve::new(conditions, work)?;
    let allowed = work.limits.get(Limit::CandidatePairs).min(RELATION_PAIRS);
    let limited = work.with_limit(Limit::CandidatePairs, allowed);
    match within_budget(Fixpoint::new(conditions, &sieve, |_| None, None, &limited))? {
        Some(fixpoint) => fixpoint.components(work),
        None => Ok(sieve.partition()),
    }
}

/// Checks that the blocks, each with its state of the quotient, are a bisimulation on both chains.
fn is_bisimilar(quotient: &Quotient, original: Conditions, work: &Work) -> Result<bool, Stop> {
    let Conditions { chain, observed, tolerance } = original;
    work.reserve(2 * (64 * chain.state_count() + 12 * chain.transition_count()))?;
    let firsts: Vec<_> = quotient.partition.members().iter().map(|members| members[0]).collect();
    let extend = |partition: &Partition| {
        let states = chain.states().chain(firsts.iter().copied());
        Partition::from_keys(states.map(|state| partition.block(state)))
    };
    work.check_cancelled()?;
    let both = Chain::union([chain, &quotient.chain]);
    work.check_cancelled()?;
    let check =
        check_partition(&both, &extend(observed), &extend(&quotient.partition), tolerance, work)?;
    Ok(check.failures.is_empty())
}

/// Refines `blocks` to a bisimulation. A cut that had a choice is followed by those that it forces.
fn cut_until_stable(
    conditions: Conditions,
    mut blocks: Partition,
    work: &Work,
) -> Result<Partition, Stop> {
    let chain = conditions.chain;
    for _ in 0..(CUTTING_EFFORT / chain.state_count().max(1)).max(4) {
        work.report("cutting blocks", blocks.block_count() as u64, None)?;
        work.reserve((96 + size_of::<Profile>()) * chain.state_count())?;
        let mut groups = vec![0; chain.state_count()];
        for members in blocks.members().into_iter().filter(|members| members.len() > 1) {
            group_block(conditions, &blocks, members, &mut groups, work)?;
        }
        let finer = blocks.refined_by(groups);
        if finer.block_count() == blocks.block_count() {
            return Ok(blocks);
        }
        blocks = Sieve::new(Conditions { observed: &finer, ..conditions }, work)?.partition();
    }
    strong_classes(chain, &blocks, work)
}

/// Numbers the members of one block by groups in which all pairs are within the tolerance. Each
/// state, from the slowest up, joins the oldest recent group that takes it.
fn group_block(
    conditions: Conditions,
    blocks: &Partition,
    mut members: Vec<StateId>,
    numbers: &mut [usize],
    work: &Work,
) -> Result<(), Stop> {
    let Conditions { chain, tolerance, .. } = conditions;
    members.sort_by_key(|&state| chain.exit_rate(state).to_bits());
    let mut groups: Vec<(Hull, Vec<Profile>)> = Vec::new();
    for state in members {
        work.check_cancelled()?;
        let profile = Profile::of(chain, state, |target| blocks.block(target) as u32);
        let takes_it = |&number: &usize| {
            let (hull, profiles) = &groups[number];
            admits(tolerance, hull.reach(&profile))
                || profiles.len() <= MEMBERS_COMPARED
                    && profiles.iter().all(|other| admits(tolerance, other.distance(&profile)))
        };
        let mut recent = groups.len().saturating_sub(GROUPS_TRIED)..groups.len();
        let number = recent.find(takes_it).unwrap_or(groups.len());
        numbers[state.index()] = number;
        match groups.get_mut(number) {
            Some((hull, profiles)) => {
                hull.add(&profile);
                if profiles.len() <= MEMBERS_COMPARED {
                    profiles.push(profile);
                }
            }
            None => groups.push((Hull::of(&profile), vec![profile])),
        }
    }
    Ok(())
}
