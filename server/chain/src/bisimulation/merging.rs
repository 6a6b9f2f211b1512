//! Making a transitive bisimulation coarser.

use super::conditions::{Conditions, Pair};
use super::profile::{Hull, Profile, admits};
use crate::{Partition, StateId, Stop, Work};

/// A block is tried with this many of those that follow it in exit rate.
const NEIGHBOURS_TRIED: usize = 16;
/// Profiles worked out or compared, in all trials together and in one.
const TOTAL_EFFORT: usize = 20_000_000;
const TRIAL_EFFORT: usize = 50_000;

/// Merges blocks of a transitive bisimulation so that it stays one. Only blocks within one block
/// of `coarsest` are tried.
///
/// A merge never widens a gap in another block, so only merged blocks need a check. Where one fails
/// for its jumps, the blocks that its states jump to are merged in turn, until all hold or the whole
/// trial is undone.
pub(super) fn merge_blocks(
    conditions: Conditions,
    coarsest: &Partition,
    blocks: &Partition,
    work: &Work,
) -> Result<Partition, Stop> {
    let chain = conditions.chain;
    work.reserve(96 * chain.state_count())?;
    let block_of = chain.states().map(|state| blocks.block(state) as u32).collect();
    let members = blocks.members();
    let mut merger =
        Merger { conditions, coarsest, work, block_of, members, merges: Vec::new(), effort: 0 };
    let mut firsts: Vec<_> = merger.members.iter().map(|members| members[0]).collect();
    firsts.sort_by_key(|&state| (coarsest.block(state), chain.exit_rate(state).to_bits()));
    'trials: for distance in 1..=NEIGHBOURS_TRIED {
        work.report("merging blocks", distance as u64, Some(NEIGHBOURS_TRIED as u64))?;
        for window in firsts.windows(distance + 1) {
            let pair = (window[0], window[distance]);
            if merger.effort > TOTAL_EFFORT {
                break 'trials;
            }
            if merger.may_merge(pair) && !merger.try_merge(pair)? {
                merger.undo();
            }
        }
    }
    Ok(Partition::from_keys(merger.block_of))
}

struct Merger<'a> {
    conditions: Conditions<'a>,
    coarsest: &'a Partition,
    work: &'a Work,
    block_of: Vec<u32>,
    members: Vec<Vec<StateId>>,
    /// Of the current trial: the block kept, the block emptied, and the former's size before.
    merges: Vec<(usize, usize, usize)>,
    effort: usize,
}

impl Merger<'_> {
    fn block(&self, state: StateId) -> usize {
        self.block_of[state.index()] as usize
    }

    fn may_merge(&self, (first, second): Pair) -> bool {
        self.coarsest.block(first) == self.coarsest.block(second)
            && self.block(first) != self.block(second)
            && self.conditions.compatible((first, second))
    }

    fn merge(&mut self, (first, second): Pair) {
        let (mut kept, mut emptied) = (self.block(first), self.block(second));
        if self.members[kept].len() < self.members[emptied].len() {
            std::mem::swap(&mut kept, &mut emptied);
        }
        self.merges.push((kept, emptied, self.members[kept].len()));
        for state in std::mem::take(&mut self.members[emptied]) {
            self.block_of[state.index()] = kept as u32;
            self.members[kept].push(state);
        }
    }

    fn undo(&mut self) {
        while let Some((kept, emptied, size)) = self.merges.pop() {
            self.members[emptied] = self.members[kept].split_off(size);
            for state in &self.members[emptied] {
                self.block_of[state.index()] = emptied as u32;
            }
        }
    }

    fn try_merge(&mut self, pair: Pair) -> Result<bool, Stop> {
        let effort_limit = self.effort + TRIAL_EFFORT;
        self.merges.clear();
        self.merge(pair);
        let mut checked = 0;
        while let Some(&(block, ..)) = self.merges.get(checked) {
            checked += 1;
            while let Some((one, other)) = self.clash(block, effort_limit)? {
                let mendable =
                    self.conditions.tolerance.admits_rate_gap(one.distance(&other).delta);
                match self.best_successors(&one, &other) {
                    Some(next) if mendable && self.effort <= effort_limit => self.merge(next),
                    _ => return Ok(false),
                }
            }
        }
        Ok(true)
    }

    /// The profiles of two members that are not within the tolerance, or that there was no effort
    /// left to compare.
    fn clash(
        &mut self,
        block: usize,
        effort_limit: usize,
    ) -> Result<Option<(Profile, Profile)>, Stop> {
        let Conditions { chain, tolerance, .. } = self.conditions;
        let profile_of = |&state| Profile::of(chain, state, |target| self.block_of[target.index()]);
        // The last member came with a merge, so it is the likeliest to clash with the first.
        let Some((last, others)) = self.members[block].split_last() else { return Ok(None) };
        let mut profiles = vec![profile_of(last)];
        let mut hull = Hull::of(&profiles[0]);
        for profile in others.iter().map(profile_of) {
            self.work.check_cancelled()?;
            self.effort += 4;
            if !admits(tolerance, hull.reach(&profile)) {
                for earlier in &profiles {
                    self.effort += 1;
                    if self.effort > effort_limit || !admits(tolerance, earlier.distance(&profile))
                    {
                        return Ok(Some((earlier.clone(), profile)));
                    }
                }
            }
            hull.add(&profile);
            profiles.push(profile);
        }
        Ok(None)
    }

    /// Members of the two blocks whose merge would narrow the gap between the profiles most.
    fn best_successors(&self, one: &Profile, other: &Profile) -> Option<Pair> {
        let first = |block: u32| self.members[block as usize][0];
        let sources = one.surpluses(other).filter(|&(_, surplus)| surplus > 0.0);
        let options = sources.flat_map(|(source, surplus)| {
            let targets = other.surpluses(one).filter(|&(_, lack)| lack > 0.0);
            targets.map(move |(target, lack)| {
                (surplus.min(lack).to_bits(), (first(source), first(target)))
            })
        });
        options.filter(|&(_, pair)| self.may_merge(pair)).max().map(|(_, pair)| pair)
    }
}
