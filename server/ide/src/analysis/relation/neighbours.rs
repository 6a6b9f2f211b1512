//! One state: finding it by what a user calls it, and the states that are bisimilar to it.

use ctmc_lens_chain::bisimulation::{Verdict, check_pair, rate_gap};
use ctmc_lens_chain::{Limit, StateId};
use ctmc_lens_language::Span;
use ctmc_lens_language::names::unquoted;

use super::union::Union;
use crate::analysis::halt::Halt;
use crate::analysis::session::Analysis;
use crate::analysis::states::term_fault;

/// Each takes a search of its own.
const MOST_CANDIDATES: usize = 200;

impl Analysis<'_> {
    /// The states that go by a name, a number or a valuation, with or without the chain's name.
    pub fn states_called(&self, system: &Union, name: &str) -> Result<Vec<StateId>, Halt> {
        let mut found = Vec::new();
        for (position, model) in system.models.iter().enumerate() {
            let unqualified =
                name.strip_prefix(&model.subject.name).and_then(|rest| rest.strip_prefix('.'));
            let own = unquoted(unqualified.unwrap_or(name).trim());
            let is_bare_valuation =
                own.contains('=') && !own.starts_with('(') && !model.variables().is_empty();
            let own = if is_bare_valuation { format!("({own})").into() } else { own };
            let states = model
                .states_named(&own, self.work)
                .map_err(|error| term_fault(model, Span::default(), error))?;
            found.extend(states.into_iter().map(|state| system.global(position, state)));
        }
        Ok(found)
    }

    /// The other states that are bisimilar to one. Where the whole relation is past the limit on
    /// pairs, a state that few others resemble is compared with each of them.
    pub fn related_to(&self, system: &Union, state: StateId) -> Result<Vec<StateId>, Halt> {
        let too_large = match self.relation(system) {
            Err(halt @ Halt::TooLarge(Limit::CandidatePairs, _)) => halt,
            relation => return Ok(relation?.related_to(state)),
        };
        let (chain, observed) = (&*system.chain, &*system.observed);
        let candidates = chain.states().filter(|&other| {
            other != state
                && observed.block(other) == observed.block(state)
                && self.tolerance.admits_rate_gap(rate_gap(chain, (state, other)))
        });
        if candidates.clone().nth(MOST_CANDIDATES).is_some() {
            return Err(too_large);
        }
        let mut related = Vec::new();
        for other in candidates {
            match check_pair(
                chain,
                observed,
                (state, other),
                self.tolerance,
                super::comparison::pair_budget(self.work),
                self.work,
            )? {
                Verdict::Bisimilar => related.push(other),
                Verdict::NotBisimilar(_) => {}
                Verdict::Undecided => return Err(too_large),
            }
        }
        Ok(related)
    }
}
