//! Strong bisimilarity and lumping.

use super::conditions::{Conditions, Pair};
use super::refinement::{Refinement, Run};
use crate::{Chain, ChainBuilder, Partition, StateId, Stop, Tolerance, Work};

/// Probabilities that differ by more than this share of their size differ by more than rounding.
///
/// The slack alone would merge a jump of probability 1e-13 with none at all, and a long time bound
/// tells those apart.
pub(super) const ROUNDING_SHARE: f64 = 1e-9;

/// The classes of strong bisimilarity: the coarsest refinement of `observed` whose blocks agree on
/// the exit rate and on the probability of jumping into each block. Self-loops count.
///
/// This is (0,0)-bisimilarity, except that probabilities below the slack are still told apart, so
/// that lumping by these classes preserves small reachability probabilities.
pub fn strong_classes(chain: &Chain, observed: &Partition, work: &Work) -> Result<Partition, Stop> {
    strong_classes_up_to(chain.state_count(), chain, observed, work)
}

/// The strong classes if there are at most `most`, and otherwise some partition with more blocks.
pub(crate) fn strong_classes_up_to(
    most: usize,
    chain: &Chain,
    observed: &Partition,
    work: &Work,
) -> Result<Partition, Stop> {
    let mut refinement = Refinement::new(chain, observed, work)?;
    refinement.enough_blocks = chain.state_count().min(most + 1);
    refinement
        .split_by_rates(|run: Run| !Tolerance::EXACT.admits_rate_gap(run.next - run.first))?;
    let differ = |run: Run| {
        let gap = run.next - run.first;
        run.next > run.last
            && (!Tolerance::EXACT.admits_jump_gap(gap) || gap > ROUNDING_SHARE * run.next)
    };
    // A pass infers the probability of each block's largest part by subtraction, which can hide a
    // small one. The last pass splits nothing, and so has compared every block directly.
    loop {
        let before = refinement.block_count();
        refinement.split_by_jumps("finding strong classes", differ)?;
        if refinement.block_count() == before {
            return Ok(refinement.partition());
        }
    }
}

/// The chain whose state `i` is block `i` and moves as that block's first member does.
///
/// For strong classes, each state is strongly bisimilar to its block. A block is a dead end iff its
/// first member is one.
pub fn lump(chain: &Chain, partition: &Partition, work: &Work) -> Result<Chain, Stop> {
    let mut builder = ChainBuilder::default();
    let mut row = Vec::new();
    for state in chain.states() {
        if partition.block(state) == builder.state_count() {
            work.check_cancelled()?;
            row.clear();
            row.extend(
                chain
                    .stated_transitions(state)
                    .map(|(target, rate)| (StateId::new(partition.block(target)), rate)),
            );
            builder.reserve(1, row.len() + 1, work)?;
            builder.push_row(&mut row);
        }
    }
    Ok(builder.finish())
}

/// The strong quotient with the ways to and from it. States of the quotient are called classes.
pub(super) struct Lumped {
    pub classes: Partition,
    pub chain: Chain,
    pub observed: Partition,
    member_starts: Vec<u32>,
    members: Vec<StateId>,
}

impl Lumped {
    pub fn new(chain: &Chain, observed: &Partition, work: &Work) -> Result<Self, Stop> {
        let classes = strong_classes(chain, observed, work)?;
        work.reserve(16 * chain.state_count())?;
        let mut member_starts = vec![0; classes.block_count() + 1];
        for state in chain.states() {
            member_starts[classes.block(state)] += 1;
        }
        for class in 1..member_starts.len() {
            member_starts[class] += member_starts[class - 1];
        }
        let mut members = vec![StateId(0); chain.state_count()];
        for state in chain.states().rev() {
            let slot = &mut member_starts[classes.block(state)];
            *slot -= 1;
            members[*slot as usize] = state;
        }
        work.check_cancelled()?;
        let firsts = member_starts[..classes.block_count()].iter();
        let observed = Partition::from_keys(firsts.map(|&at| observed.block(members[at as usize])));
        Ok(Self { chain: lump(chain, &classes, work)?, observed, classes, member_starts, members })
    }

    pub fn class(&self, state: StateId) -> StateId {
        StateId::new(self.classes.block(state))
    }

    pub fn class_pair(&self, (first, second): Pair) -> Pair {
        (self.class(first), self.class(second))
    }

    /// In ascending order.
    pub fn members(&self, class: StateId) -> &[StateId] {
        let starts = &self.member_starts[class.index()..];
        &self.members[starts[0] as usize..starts[1] as usize]
    }

    pub fn at(&self, tolerance: Tolerance) -> Conditions<'_> {
        Conditions { chain: &self.chain, observed: &self.observed, tolerance }
    }
}
