//! Compares two chains or two states.
//!
//! With several initial states, each must be bisimilar to one on the other side.

use ctmc_lens_chain::bisimulation::{
    Comparison, Least, PAIR_BUDGET, Pair, TradeOffPoint, Verdict, refute_in_part,
};
use ctmc_lens_chain::{Limit, StateId, StateSet, Stop, Tolerance, Work};
use ctmc_lens_language::ChainSource;
use ctmc_lens_language::checked::Side;
use rustc_hash::FxHashMap;

use super::union::{Observed, Union};
use crate::analysis::halt::Halt;
use crate::analysis::session::Analysis;
use crate::analysis::states::StatesOf;
use crate::cache::{Runner, Scale, Shared, Stage, Task, Weigh, weigh};

/// Each pair of start states takes a search of its own.
pub(super) const MOST_START_PAIRS: usize = 100;

/// The two sides of a comparison, in one union of chains.
#[derive(Clone)]
pub struct Sides {
    pub system: Union,
    /// The states that each side starts in.
    pub left: Vec<StateId>,
    pub right: Vec<StateId>,
}

/// Whether two sides are bisimilar, and from which ε on.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub verdict: Verdict,
    /// At the δ in force.
    pub least_epsilon: Least,
    /// Pairs of start states that are bisimilar at the least ε, and that cover both sides.
    pub partners: Vec<Pair>,
    /// If it fails: each state's copy on the other side, which shows what was changed.
    pub(crate) copies: FxHashMap<StateId, StateId>,
    /// There were more than 100 pairs of start states, so only each state's copy was tried.
    pub(crate) has_too_many_starts: bool,
}

impl Weigh for Outcome {
    fn weigh(&self, scale: &mut Scale) {
        scale.add(self.copies.capacity() * size_of::<Pair>());
    }
}

impl Sides {
    /// If each side has one start state.
    pub fn pair(&self) -> Option<Pair> {
        only_pair(&self.left, &self.right)
    }

    /// Each state of the left chain with its copy in the right one.
    pub fn matching(&self) -> Vec<Pair> {
        self.search().matching()
    }

    pub(super) fn search(&self) -> Search {
        let chains = [&self.left, &self.right].map(|starts| self.system.local(starts[0]).0);
        let side = |chain| {
            (StatesOf::new(&self.system.models[chain]), self.system.global(chain, StateId(0)))
        };
        Search {
            observed: self.system.as_observed(),
            left: self.left.clone(),
            right: self.right.clone(),
            edge: self.system.edge(),
            chains: (chains[0] != chains[1]).then(|| chains.map(side)),
        }
    }
}

fn only_pair(left: &[StateId], right: &[StateId]) -> Option<Pair> {
    match (left, right) {
        (&[left], &[right]) => Some((left, right)),
        _ => None,
    }
}

/// All that the search for a bisimulation between two sides reads.
#[derive(Clone, PartialEq)]
pub(super) struct Search {
    pub observed: Observed,
    pub left: Vec<StateId>,
    pub right: Vec<StateId>,
    /// If the sides are two chains: their states, whose names tell which is a copy of which, and
    /// the number of each one's first state in the union.
    chains: Option<[(StatesOf, StateId); 2]>,
    /// Where only a part of a model is known, which can refute and never prove.
    edge: Option<StateSet>,
}
weigh!(Search: observed, left, right, chains, edge);

impl Search {
    pub fn pair(&self) -> Option<Pair> {
        only_pair(&self.left, &self.right)
    }

    pub fn matching(&self) -> Vec<Pair> {
        let Some([(left, first_left), (right, first_right)]) = &self.chains else {
            return Vec::new();
        };
        let copies = (first_left.0..).zip(left.copies_in(right));
        copies
            .filter_map(|(state, copy)| Some((StateId(state), StateId(first_right.0 + copy?.0))))
            .collect()
    }

    pub fn from(&self, pair: Pair, matching: &[Pair], work: &Work) -> Result<Comparison<'_>, Stop> {
        let Observed { chain, partition } = &self.observed;
        Comparison::new(chain, partition, pair, matching, pair_budget(work), work)
    }

    /// The matched pairs of start states.
    pub fn matched_starts(&self, matching: &[Pair]) -> Vec<Pair> {
        let are_starts = |(left, right): &&Pair| {
            self.left.binary_search(left).is_ok() && self.right.binary_search(right).is_ok()
        };
        matching.iter().filter(are_starts).take(MOST_START_PAIRS).copied().collect()
    }

    /// The pairs to try, and whether they are all that there are.
    fn start_pairs(&self, matching: &[Pair]) -> (Vec<Pair>, bool) {
        if self.left.len() * self.right.len() <= MOST_START_PAIRS {
            return (
                self.left
                    .iter()
                    .flat_map(|&left| self.right.iter().map(move |&right| (left, right)))
                    .collect(),
                true,
            );
        }
        (self.matched_starts(matching), false)
    }

    /// For each start state, the result that `rank` puts first among those of its pairs.
    fn best_for_each<'r, T>(
        &self,
        results: &'r [(Pair, T)],
        rank: impl Fn(&T) -> f64,
    ) -> Vec<Option<&'r (Pair, T)>> {
        let best = |is_its: &dyn Fn(Pair) -> bool| {
            results
                .iter()
                .filter(|(pair, _)| is_its(*pair))
                .min_by(|a, b| rank(&a.1).total_cmp(&rank(&b.1)))
        };
        let left = self.left.iter().map(|&state| best(&|pair| pair.0 == state));
        left.chain(self.right.iter().map(|&state| best(&|pair| pair.1 == state))).collect()
    }
}

/// Raising the limit on whole relations raises this too.
pub(crate) fn pair_budget(work: &Work) -> u64 {
    let limit = work.limits.get(Limit::CandidatePairs);
    limit.min(PAIR_BUDGET).max(limit / 100)
}

#[derive(Clone, PartialEq)]
struct Compare(Search, Tolerance);
weigh!(Compare: 0);

impl Task for Compare {
    type Output = Outcome;

    const SPARES: usize = 16;

    fn stage(&self) -> Stage {
        Stage::Claims
    }

    fn size_while_typing(&self) -> Option<usize> {
        Some(self.0.observed.chain.state_count())
    }

    fn run(&self, runner: &Runner) -> Result<Outcome, Stop> {
        let (Self(search, tolerance), work) = (self, runner.work);
        let matching = search.matching();
        let (pairs, is_exhaustive) = search.start_pairs(&matching);
        let results = pairs.into_iter().map(|pair| {
            if let Some(edge) = &search.edge {
                let (Observed { chain, partition }, budget) = (&search.observed, pair_budget(work));
                let verdict =
                    refute_in_part((chain, edge), partition, pair, *tolerance, budget, work)?;
                return Ok((pair, (verdict, Least { value: None, exact: false })));
            }
            let comparison = search.from(pair, &matching, work)?;
            let least = comparison.least_epsilon(tolerance.delta, work)?;
            let verdict = match least.value {
                Some(epsilon) if tolerance.admits_jump_gap(epsilon) => Verdict::Bisimilar,
                _ => comparison.verdict(*tolerance, work)?,
            };
            Ok((pair, (verdict, least)))
        });
        Ok(summary(search, &results.collect::<Result<Vec<_>, Stop>>()?, is_exhaustive, &matching))
    }
}

/// At this ε. `None` if there are several start states.
#[derive(Clone, PartialEq)]
struct FindLeastDelta(Search, f64);
weigh!(FindLeastDelta: 0);

impl Task for FindLeastDelta {
    type Output = Option<f64>;

    const SPARES: usize = 16;

    fn stage(&self) -> Stage {
        Stage::Relation
    }

    fn size_while_typing(&self) -> Option<usize> {
        Some(self.0.observed.chain.state_count())
    }

    fn run(&self, runner: &Runner) -> Result<Option<f64>, Stop> {
        let Some(pair) = self.0.pair() else { return Ok(None) };
        Ok(self
            .0
            .from(pair, &self.0.matching(), runner.work)?
            .least_delta(self.1, runner.work)?
            .value)
    }
}

#[derive(Clone, PartialEq)]
struct TradeOff(Search);
weigh!(TradeOff: 0);
weigh!(TradeOffPoint);

impl Task for TradeOff {
    type Output = Vec<TradeOffPoint>;

    fn stage(&self) -> Stage {
        Stage::Details
    }

    fn run(&self, runner: &Runner) -> Result<Self::Output, Stop> {
        let Some(pair) = self.0.pair() else { return Ok(Vec::new()) };
        self.0.from(pair, &self.0.matching(), runner.work)?.trade_off(runner.work)
    }
}

impl Analysis<'_> {
    /// With a model that is too large to list, it fails unless the states near the start tell the
    /// sides apart.
    pub fn sides(&self, left: &Side, right: &Side) -> Result<Sides, Halt> {
        let subjects = [left, right].map(|side| match side {
            Side::Chain(chain) => &self.study.chains[*chain],
            Side::State(state) => &self.study.chains[state.chain],
            Side::Other(subject) => subject,
        });
        let distinct: &[&ChainSource] =
            if std::ptr::eq(subjects[0], subjects[1]) { &subjects[..1] } else { &subjects };
        let system = self.union_nearby(distinct, true)?;
        let starts = |side: &Side, model: usize| match side {
            Side::State(state) => Ok(self
                .states_of(&system.models[model], state)?
                .into_iter()
                .map(|state| system.global(model, state))
                .collect()),
            _ => Ok::<_, Halt>(system.initial(model)),
        };
        let (mut left, mut right): (Vec<_>, Vec<_>) =
            (starts(left, 0)?, starts(right, distinct.len() - 1)?);
        left.sort();
        right.sort();
        let contest = Sides { system, left, right };
        if let Err(too_large) = self.require_whole(&contest.system)
            && !matches!(self.outcome(&contest)?.verdict, Verdict::NotBisimilar(_))
        {
            return Err(too_large);
        }
        Ok(contest)
    }

    pub(crate) fn pair_budget(&self) -> u64 {
        pair_budget(self.work)
    }

    pub fn comparison<'c>(
        &self,
        system: &'c Union,
        pair: Pair,
        matching: &[Pair],
    ) -> Result<Comparison<'c>, Stop> {
        if system.edge().is_some() {
            return Err(Stop::TooLarge {
                limit: Limit::States,
                allowed: self.work.limits.get(Limit::States),
            });
        }
        Comparison::new(
            &system.chain,
            &system.observed,
            pair,
            matching,
            self.pair_budget(),
            self.work,
        )
    }

    pub fn outcome(&self, contest: &Sides) -> Result<Shared<Outcome>, Halt> {
        self.run(Compare(contest.search(), self.tolerance))
    }

    /// The least δ at the ε in force.
    pub fn least_delta(&self, contest: &Sides) -> Result<Option<f64>, Halt> {
        if contest.pair().is_none() || contest.system.edge().is_some() {
            return Ok(None);
        }
        Ok(*self.run(FindLeastDelta(contest.search(), self.tolerance.epsilon))?)
    }

    /// Empty if there are several start states.
    pub fn trade_off(&self, contest: &Sides) -> Result<Shared<Vec<TradeOffPoint>>, Halt> {
        if contest.system.edge().is_some() {
            return Ok(Shared::new(Vec::new()));
        }
        self.run(TradeOff(contest.search()))
    }

    /// The tolerance that bounds on a comparison use: the least ε, at the δ in force.
    pub fn proven_tolerance(&self, outcome: &Outcome) -> Option<Tolerance> {
        let in_force =
            matches!(outcome.verdict, Verdict::Bisimilar).then_some(self.tolerance.epsilon);
        let epsilon = outcome.least_epsilon.value.into_iter().chain(in_force).reduce(f64::min)?;
        Some(Tolerance::new(epsilon, self.tolerance.delta))
    }
}

fn summary(
    search: &Search,
    results: &[(Pair, (Verdict, Least))],
    is_exhaustive: bool,
    matching: &[Pair],
) -> Outcome {
    let badness = |verdict: &Verdict| match verdict {
        Verdict::Bisimilar => 0,
        Verdict::Undecided => 1,
        Verdict::NotBisimilar(_) => 2,
    };
    let verdicts = search
        .best_for_each(results, |(verdict, _)| f64::from(badness(verdict)))
        .into_iter()
        .map(|best| match best {
            Some((_, (verdict, _))) if is_exhaustive || matches!(verdict, Verdict::Bisimilar) => {
                verdict.clone()
            }
            _ => Verdict::Undecided,
        });
    let closest = search.best_for_each(results, |(_, least)| least.value.unwrap_or(f64::INFINITY));
    let values: Option<Vec<f64>> = closest.iter().map(|&best| best?.1.1.value).collect();
    let mut partners: Vec<Pair> = closest.iter().flatten().map(|(pair, _)| *pair).collect();
    partners.sort();
    partners.dedup();
    let verdict = verdicts.rev().max_by_key(badness).unwrap_or(Verdict::Undecided);
    let matching = if matches!(verdict, Verdict::NotBisimilar(_)) { matching } else { &[] };
    Outcome {
        verdict,
        copies: matching.iter().flat_map(|&(left, right)| [(left, right), (right, left)]).collect(),
        least_epsilon: Least {
            value: values.map(|values| values.into_iter().fold(0.0, f64::max)),
            exact: is_exhaustive && results.iter().all(|(_, (_, least))| least.exact),
        },
        partners,
        has_too_many_starts: !is_exhaustive,
    }
}
