//! What an edit did to a chain.

use ctmc_lens_chain::bisimulation::{Pair, matching_tolerance};
use ctmc_lens_chain::{Stop, Tolerance};
use ctmc_lens_language::ChainSource;
use ctmc_lens_language::checked::Side;

use super::comparison::Search;
use super::differences::Difference;
use super::union::Observed;
use crate::analysis::halt::Halt;
use crate::analysis::session::Analysis;
use crate::cache::{Runner, Stage, Task, weigh};

/// Beyond this, the states' copies are poor partners, and a search may find better ones.
const EPSILON_WORTH_A_SEARCH: f64 = 0.5;

/// How a chain and its answers differ from those of an earlier version.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Change {
    /// One at which both versions are bisimilar. `None` if their initial states do not match.
    pub tolerance: Option<Tolerance>,
    /// The present queries, on the chain now and on the chain before.
    pub queries: Vec<Difference>,
}

/// A tolerance at which the start states are bisimilar to their copies, and those pairs.
#[derive(Clone, PartialEq)]
struct MeasureDrift(Search);
weigh!(MeasureDrift: 0);
weigh!(Tolerance);

impl Task for MeasureDrift {
    type Output = (Option<Tolerance>, Vec<Pair>);

    const SPARES: usize = 4;

    fn stage(&self) -> Stage {
        Stage::Details
    }

    fn run(&self, runner: &Runner) -> Result<Self::Output, Stop> {
        let (search, work) = (&self.0, runner.work);
        let (Observed { chain, partition }, matching) = (&search.observed, search.matching());
        let pairs =
            search.pair().map_or_else(|| search.matched_starts(&matching), |pair| vec![pair]);
        let mut widest =
            (pairs.len() == search.left.len().max(search.right.len())).then_some(Tolerance::EXACT);
        for &pair in &pairs {
            let mut proven = matching_tolerance(chain, partition, pair, &matching, work)?;
            if let Some(proven) =
                proven.as_mut().filter(|proven| proven.epsilon > EPSILON_WORTH_A_SEARCH)
            {
                let least =
                    search.from(pair, &matching, work)?.least_epsilon(proven.delta, work)?;
                proven.epsilon =
                    least.value.map_or(proven.epsilon, |least| least.min(proven.epsilon));
            }
            widest = widest
                .zip(proven)
                .map(|(a, b)| Tolerance::new(a.epsilon.max(b.epsilon), a.delta.max(b.delta)));
        }
        Ok((widest, pairs))
    }
}

impl Analysis<'_> {
    /// It covers the file's queries and those of [`Self::also_asking`].
    pub fn change_since(&self, chain: usize, before: &ChainSource) -> Result<Change, Halt> {
        self.model(&self.study.chains[chain])?;
        let sides = self.sides(&Side::Chain(chain), &Side::Other(before.clone()))?;
        self.require_whole(&sides.system)?;
        let (tolerance, pairs) = &*self.run(MeasureDrift(sides.search()))?;
        Ok(Change {
            tolerance: *tolerance,
            queries: self.differences_by(&sides.system, pairs, *tolerance, false)?,
        })
    }
}
