//! Questions about one pair of states, such as the initial states of two models.

use rustc_hash::FxHashSet;

use super::causes::{Cause, causes};
use super::conditions::{Conditions, Pair, ordered};
use super::coupling::{Weight, weight_function};
use super::search::{Hint, Search, within_budget};
use super::sieve::Sieve;
use super::strong::Lumped;
use crate::{Chain, Partition, StateId, StateSet, Stop, Tolerance, Work};

/// Up to this many pairs, a search is cheaper than a pass over a large chain.
const LOCAL_BUDGET: u64 = 4_000;

#[derive(Clone, Debug, PartialEq)]
pub enum Verdict {
    Bisimilar,
    /// With the chain of causes, which starts at the pair in question.
    NotBisimilar(Vec<Cause>),
    /// The search ran out of its budget.
    Undecided,
}

/// Whether one pair is bisimilar, from at most `budget` of the pairs reachable from it.
///
/// The rest of the chain is not looked at unless the search grows long.
pub fn check_pair(
    chain: &Chain,
    observed: &Partition,
    pair: Pair,
    tolerance: Tolerance,
    budget: u64,
    work: &Work,
) -> Result<Verdict, Stop> {
    let conditions = Conditions { chain, observed, tolerance };
    let mut search =
        Search::new(conditions, None, &|_| Hint::Unknown, budget.min(LOCAL_BUDGET), work);
    match within_budget(search.decide(pair))? {
        Some(true) => Ok(Verdict::Bisimilar),
        Some(false) => causes(conditions, pair, |pair| search.refuted_at(pair), work)
            .map(Verdict::NotBisimilar),
        None => Comparison::new(chain, observed, pair, &[], budget, work)?.verdict(tolerance, work),
    }
}

/// Looks for a refutation in a part of a chain, which holds whatever lies beyond its `edge`.
/// The verdict is never [`Verdict::Bisimilar`].
pub fn refute_in_part(
    (chain, edge): (&Chain, &StateSet),
    observed: &Partition,
    pair: Pair,
    tolerance: Tolerance,
    budget: u64,
    work: &Work,
) -> Result<Verdict, Stop> {
    // The exit rates of their successors are not known, so their jumps are taken to match.
    let is_outermost = |state: StateId| chain.targets(state).iter().any(|next| edge[next.index()]);
    let hint = |(first, second): Pair| match is_outermost(first) || is_outermost(second) {
        true => Hint::Bisimilar,
        false => Hint::Unknown,
    };
    let conditions = Conditions { chain, observed, tolerance };
    let mut search = Search::new(conditions, None, &hint, budget, work);
    if edge[pair.0.index()]
        || edge[pair.1.index()]
        || within_budget(search.decide(pair))? != Some(false)
    {
        return Ok(Verdict::Undecided);
    }
    causes(conditions, pair, |pair| search.refuted_at(pair), work).map(Verdict::NotBisimilar)
}

/// A pair of states, prepared for questions at any tolerance. Searches run on the strong quotient.
pub struct Comparison<'a> {
    pub(super) chain: &'a Chain,
    observed: &'a Partition,
    pub(super) pair: Pair,
    pub(super) lumped: Lumped,
    /// Pairs of classes, the lower one first.
    pub(super) matching: FxHashSet<Pair>,
    pub(super) budget: u64,
}

impl<'a> Comparison<'a> {
    /// `matching` lists pairs that are expected to be bisimilar, such as each state with its copy in
    /// an edited model. It may be partial, empty or wrong: it changes how soon answers are found,
    /// and how good they are when a search is cut short.
    ///
    /// One search holds at most `budget` pairs; see [`PAIR_BUDGET`](super::PAIR_BUDGET).
    pub fn new(
        chain: &'a Chain,
        observed: &'a Partition,
        pair: Pair,
        matching: &[Pair],
        budget: u64,
        work: &Work,
    ) -> Result<Self, Stop> {
        let lumped = Lumped::new(chain, observed, work)?;
        let matching = matching.iter().map(|&pair| ordered(lumped.class_pair(pair))).collect();
        Ok(Self { chain, observed, pair, lumped, matching, budget })
    }

    /// Hands `task` a search over the strong classes.
    pub(super) fn search<T>(
        &self,
        tolerance: Tolerance,
        work: &Work,
        task: impl FnOnce(&mut Search) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let conditions = self.lumped.at(tolerance);
        let sieve = Sieve::new(conditions, work)?;
        let hint =
            |pair| if self.matching.contains(&pair) { Hint::Preferred } else { Hint::Unknown };
        task(&mut Search::new(conditions, Some(&sieve), &hint, self.budget, work))
    }

    pub fn verdict(&self, tolerance: Tolerance, work: &Work) -> Result<Verdict, Stop> {
        self.search(tolerance, work, |search| {
            match within_budget(search.decide(self.lumped.class_pair(self.pair)))? {
                Some(true) => Ok(Verdict::Bisimilar),
                Some(false) => {
                    let conditions =
                        Conditions { chain: self.chain, observed: self.observed, tolerance };
                    let refuted_at = |pair| search.refuted_at(self.lumped.class_pair(pair));
                    causes(conditions, self.pair, refuted_at, work).map(Verdict::NotBisimilar)
                }
                None if self.matching_proves(tolerance, work)? => Ok(Verdict::Bisimilar),
                None => Ok(Verdict::Undecided),
            }
        })
    }

    /// The pair's [`weight_function`] under bisimilarity, whether or not the pair is bisimilar.
    /// Stops with [`Stop::TooLarge`] if the budget runs out.
    pub fn weight_function(&self, tolerance: Tolerance, work: &Work) -> Result<Vec<Weight>, Stop> {
        self.search(tolerance, work, |search| self.weights(search, self.pair, work))
    }

    pub(super) fn weights(
        &self,
        search: &mut Search,
        pair: Pair,
        work: &Work,
    ) -> Result<Vec<Weight>, Stop> {
        let mut bisimilar = Vec::new();
        for &from in self.chain.targets(pair.0) {
            work.check_cancelled()?;
            for &to in self.chain.targets(pair.1) {
                if search.decide(self.lumped.class_pair((from, to)))? {
                    bisimilar.push((from, to));
                }
            }
        }
        weight_function(
            self.chain,
            pair,
            |from, to| bisimilar.binary_search(&(from, to)).is_ok(),
            work,
        )
    }
}
