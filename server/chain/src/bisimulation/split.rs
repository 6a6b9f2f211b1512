//! Splitting (ε,δ)-bisimilarity into a change of probabilities and a change of rates.

use rustc_hash::FxHashMap;

use super::comparison::Comparison;
use super::conditions::Pair;
use super::search::Search;
use crate::{Chain, ChainBuilder, Limit, StateId, Stop, Tolerance, Work};

/// The paper's product is built while it has no more unrelated pairs than this.
const UNRELATED_PAIRS: usize = 1_000;

/// Chains M' and N' with M ~(ε,0) M' ~(0,δ) N' ~ N. They have the same states and jump
/// probabilities, start in state 0, and have no dead ends: every self-loop is stated.
#[derive(Clone, Debug, PartialEq)]
pub struct Split {
    /// M'.
    pub first: Chain,
    /// N'.
    pub second: Chain,
    /// The states of M and of N behind each state. It has the labels of the one of N.
    pub pairs: Vec<Pair>,
    /// Whether each state follows both chains, which takes a bisimilar pair, or N alone.
    pub related: Vec<bool>,
}

impl Comparison<'_> {
    /// The split on the reachable product, with M starting in the pair's first state and N in its
    /// second. `None` if they are not bisimilar.
    ///
    /// From an unrelated pair on, both chains behave as N does, whatever the state of M. So where
    /// the paper's product would be large, the unrelated pairs become one copy of N, in which each
    /// state names the state of M at which it was first reached.
    pub fn split(&self, tolerance: Tolerance, work: &Work) -> Result<Option<Split>, Stop> {
        self.search(tolerance, work, |search| {
            if !search.decide(self.lumped.class_pair(self.pair))? {
                return Ok(None);
            }
            match self.product(search, false, work)? {
                None => self.product(search, true, work),
                split => Ok(split),
            }
        })
    }

    /// `None` if there are too many unrelated pairs not to be `compact`.
    fn product(
        &self,
        search: &mut Search,
        compact: bool,
        work: &Work,
    ) -> Result<Option<Split>, Stop> {
        let chain = self.chain;
        let (mut pairs, mut related) = (vec![self.pair], vec![true]);
        let mut numbers = FxHashMap::from_iter([((Some(self.pair.0), self.pair.1), StateId(0))]);
        let mut builders = [ChainBuilder::default(), ChainBuilder::default()];
        let mut unrelated_count = 0;
        while let Some(&(first, second)) = pairs.get(builders[0].state_count()) {
            let done = builders[0].state_count();
            work.report("building the product", done as u64, None)?;
            let mut jumps = Vec::new();
            if related[done] {
                let weights = self.weights(search, (first, second), work)?;
                jumps.extend(weights.iter().map(|w| ((w.from, w.to), w.mass, w.related)));
            } else if compact {
                jumps.extend(chain.jumps(second).map(|(to, mass)| ((first, to), mass, false)));
            } else {
                unrelated_count += 1;
                for (from, sent) in chain.jumps(first) {
                    work.check_cancelled()?;
                    for (to, received) in chain.jumps(second) {
                        let bisimilar = search.decide(self.lumped.class_pair((from, to)))?;
                        jumps.push(((from, to), sent * received, bisimilar));
                    }
                }
            }
            if unrelated_count > UNRELATED_PAIRS {
                return Ok(None);
            }
            if numbers.len() + jumps.len() > numbers.capacity() {
                work.reserve(64 * numbers.len())?;
            }
            work.grow(&mut pairs, jumps.len())?;
            let mut row = Vec::with_capacity(jumps.len());
            for (pair, mass, bisimilar) in jumps {
                let key = ((bisimilar || !compact).then_some(pair.0), pair.1);
                let number = *numbers.entry(key).or_insert_with(|| {
                    pairs.push(pair);
                    related.push(bisimilar);
                    StateId::new(pairs.len() - 1)
                });
                row.push((number, mass));
            }
            work.limits.check(Limit::States, pairs.len() as u64)?;
            work.limits
                .check(Limit::Transitions, (builders[0].transition_count() + row.len()) as u64)?;
            let total: f64 = row.iter().map(|&(_, mass)| mass).sum();
            let timed_as = [if related[done] { first } else { second }, second];
            for (builder, state) in builders.iter_mut().zip(timed_as) {
                let rate = |&(target, mass)| (target, mass / total * chain.exit_rate(state));
                builder.reserve(1, row.len() + 1, work)?;
                builder.push_row(&mut row.iter().map(rate).collect::<Vec<_>>());
            }
        }
        let [first, second] = builders.map(ChainBuilder::finish);
        Ok(Some(Split { first, second, pairs, related }))
    }
}
