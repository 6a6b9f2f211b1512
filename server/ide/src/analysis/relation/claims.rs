//! Checks a `relation` or a `partition`.

use ctmc_lens_chain::bisimulation::{
    ClaimCheck, Pair, check_partition, check_relation, missing_pairs, quasi_lumpability,
};
use ctmc_lens_chain::{Chain, Partition, StateId, Stop, Tolerance};
use ctmc_lens_language::checked::{ClaimKind, StateRef};
use ctmc_lens_language::{Code, Diagnostic};
use rustc_hash::{FxHashMap, FxHashSet};

use super::union::{Observed, Union};
use crate::analysis::halt::Halt;
use crate::analysis::session::Analysis;
use crate::cache::{Runner, Scale, Shared, Stage, Task, Weigh, weigh};

/// A quick fix that adds more pairs than could come from this many is of no use.
const PAIRS_SEARCHED_FOR_A_FIX: u64 = 20_000;

/// The relation that a claim states.
#[derive(Clone, PartialEq)]
pub enum Claimed {
    /// In the order of the text.
    Pairs(Vec<Pair>),
    Blocks(Partition),
}

/// A `relation` or a `partition`, with its verdict.
pub struct CheckedClaim<'a> {
    /// Of the chains that the claim names.
    pub system: Union,
    pub claimed: Claimed,
    /// Each mention of a state, in the order of the text.
    pub mentions: Vec<(StateId, &'a StateRef)>,
    pub check: Shared<ClaimCheck>,
}

impl Claimed {
    /// The claimed relation, closed under symmetry.
    pub fn relation(&self) -> impl Fn(StateId, StateId) -> bool + '_ {
        let pairs: FxHashSet<Pair> = match self {
            Self::Pairs(pairs) => {
                pairs.iter().flat_map(|&(left, right)| [(left, right), (right, left)]).collect()
            }
            Self::Blocks(_) => FxHashSet::default(),
        };
        move |left, right| match self {
            Self::Pairs(_) => left == right || pairs.contains(&(left, right)),
            Self::Blocks(partition) => partition.block(left) == partition.block(right),
        }
    }
}

impl Analysis<'_> {
    /// For a relation or a partition.
    pub fn checked_claim<'c>(&self, kind: &'c ClaimKind) -> Result<CheckedClaim<'c>, Halt> {
        let references = kind.states();
        let mut chains: Vec<usize> = references.iter().map(|state| state.chain).collect();
        chains.sort();
        chains.dedup();
        let system = match chains.is_empty() {
            true => self.whole()?,
            // A relation or a partition is a claim about the jumps of the states that it names.
            false => self.union_nearby(
                &chains.iter().map(|&chain| &self.study.chains[chain]).collect::<Vec<_>>(),
                false,
            )?,
        };
        let mentions = references.into_iter().map(|state| {
            let model = chains.partition_point(|&chain| chain < state.chain);
            match self.states_of(&system.models[model], state)?[..] {
                [only] => Ok((system.global(model, only), state)),
                ref several => {
                    let message = format!(
                        "`{}` names {} states, and here it must name one",
                        state.name,
                        several.len()
                    );
                    Err(Diagnostic::error(Code::Type, state.span, message).into())
                }
            }
        });
        let mentions = mentions.collect::<Result<Vec<_>, Halt>>()?;
        let claimed = match kind {
            ClaimKind::Partition(blocks) => Claimed::Blocks(partition(&system, blocks, &mentions)?),
            _ => Claimed::Pairs(
                mentions.chunks_exact(2).map(|pair| (pair[0].0, pair[1].0)).collect(),
            ),
        };
        let check = self.run(CheckClaim(system.as_observed(), claimed.clone(), self.tolerance))?;
        Ok(CheckedClaim { system, claimed, mentions, check })
    }

    /// The pairs that would make a failing relation hold.
    pub fn missing_pairs(&self, claim: &CheckedClaim) -> Option<Vec<Pair>> {
        let Claimed::Pairs(pairs) = &claim.claimed else { return None };
        self.require_whole(&claim.system).ok()?;
        let missing = self.run(Complete(claim.system.as_observed(), pairs.clone(), self.tolerance));
        Option::clone(&*missing.ok()?)
    }

    /// A partition's actual τ.
    pub fn quasi_lumpability(&self, claim: &CheckedClaim) -> Result<f64, Halt> {
        let Claimed::Blocks(partition) = &claim.claimed else { return Err(Halt::Blocked) };
        Ok(*self.run(MeasureLumpability(claim.system.chain.clone(), partition.clone()))?)
    }
}

impl Weigh for Claimed {
    fn weigh(&self, scale: &mut Scale) {
        match self {
            Self::Pairs(pairs) => pairs.weigh(scale),
            Self::Blocks(partition) => partition.weigh(scale),
        }
    }
}

#[derive(Clone, PartialEq)]
struct CheckClaim(Observed, Claimed, Tolerance);
weigh!(CheckClaim: 0, 1);
weigh!(ClaimCheck);

impl Task for CheckClaim {
    type Output = ClaimCheck;

    fn stage(&self) -> Stage {
        Stage::Claims
    }

    fn size_while_typing(&self) -> Option<usize> {
        Some(self.0.chain.state_count())
    }

    fn run(&self, runner: &Runner) -> Result<ClaimCheck, Stop> {
        let Self(Observed { chain, partition: observed }, claimed, tolerance) = self;
        match claimed {
            Claimed::Pairs(pairs) => {
                check_relation(chain, observed, pairs, *tolerance, runner.work)
            }
            Claimed::Blocks(blocks) => {
                check_partition(chain, observed, blocks, *tolerance, runner.work)
            }
        }
    }
}

#[derive(Clone, PartialEq)]
struct Complete(Observed, Vec<Pair>, Tolerance);
weigh!(Complete: 0, 1);

impl Task for Complete {
    type Output = Option<Vec<Pair>>;

    fn stage(&self) -> Stage {
        Stage::Claims
    }

    fn size_while_typing(&self) -> Option<usize> {
        Some(self.0.chain.state_count())
    }

    fn run(&self, runner: &Runner) -> Result<Self::Output, Stop> {
        let Self(Observed { chain, partition }, pairs, tolerance) = self;
        missing_pairs(chain, partition, pairs, *tolerance, PAIRS_SEARCHED_FOR_A_FIX, runner.work)
    }
}

#[derive(Clone, PartialEq)]
struct MeasureLumpability(Shared<Chain>, Partition);
weigh!(MeasureLumpability: 0, 1);

impl Task for MeasureLumpability {
    type Output = f64;

    fn stage(&self) -> Stage {
        Stage::Claims
    }

    fn size_while_typing(&self) -> Option<usize> {
        Some(self.0.state_count())
    }

    fn run(&self, runner: &Runner) -> Result<f64, Stop> {
        quasi_lumpability(&self.0, &self.1, runner.work)
    }
}

fn partition(
    system: &Union,
    blocks: &[Vec<StateRef>],
    mentions: &[(StateId, &StateRef)],
) -> Result<Partition, Halt> {
    let numbers = blocks
        .iter()
        .enumerate()
        .flat_map(|(number, block)| std::iter::repeat_n(number, block.len()));
    let mut listed = FxHashMap::default();
    for ((state, mention), number) in mentions.iter().zip(numbers) {
        if listed.insert(*state, number).is_some_and(|other| other != number) {
            return Err(Diagnostic::error(
                Code::Duplicate,
                mention.span,
                "this state is in another block under another name",
            )
            .into());
        }
    }
    Ok(Partition::from_keys(system.chain.states().map(|state| listed.get(&state).ok_or(state))))
}
