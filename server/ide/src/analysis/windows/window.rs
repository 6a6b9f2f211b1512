//! What a user is told of a query on a model that is too large to list.

use ctmc_lens_chain::Interval;
use ctmc_lens_chain::windows::Ending;
use ctmc_lens_language::prism::explore::endless_variable;

use crate::analysis::halt::Absence;
use crate::analysis::question::Question;

const NO_BOUND: &str =
    "no bound on the reward is known beyond the states used, so only its lower end is proven";

/// What is proven of a query on a model that is too large to list.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Window {
    /// Contains the property's number, if it has one. For a reward with no known bound its upper
    /// end is infinite, and it is then no window.
    pub range: Option<Interval>,
    /// The number of states used.
    pub explored: usize,
    /// Whether it is as narrow as asked.
    pub converged: bool,
    /// What stopped it, if it is final and not converged.
    pub reason: Option<String>,
    /// Where only the lower end is proven: the probability of leaving the states used.
    pub unknown_mass: Option<f64>,
    /// The model provably has infinitely many states.
    pub is_infinite: bool,
    /// If not, it is sound and still narrows.
    pub is_final: bool,
}

impl Question<'_> {
    /// `None` for a model that is listed, and for a query that has no window, or none yet.
    pub fn window(&self) -> Option<Window> {
        let prism = self.analysis.unlisted(&self.subject)?;
        let task = self.growth_for_value(prism).ok()?;
        let (grown, is_final) = self.analysis.run_so_far(task).ok()?;
        let grown = Result::as_ref(&grown).ok()?;
        let reason = match grown.ending {
            Some(Ending::Narrow) if grown.unknown_mass.is_some() => Some(NO_BOUND.to_owned()),
            ending => ending.and_then(|ending| self.why(ending)),
        };
        Some(Window {
            range: grown
                .answer?
                .amount
                .map(|amount| amount.hull())
                .filter(|all| !all.is_undefined()),
            explored: grown.space.chain.state_count(),
            converged: is_final && reason.is_none(),
            reason,
            unknown_mass: grown.unknown_mass,
            is_infinite: endless_variable(&prism.program).is_some(),
            is_final,
        })
    }

    /// Why there is no value, if that is because a reward has only a lower end.
    pub(in crate::analysis) fn lack_of_bound(&self) -> Option<Absence> {
        self.window()?.unknown_mass.map(|_| Absence::Unavailable(NO_BOUND))
    }

    fn why(&self, ending: Ending) -> Option<String> {
        let reason = match ending {
            Ending::Narrow => return None,
            Ending::Limit(stop) => {
                return Some(format!("more states would be {}", self.analysis.cause(&stop.into())));
            }
            Ending::Time => {
                "more states would take too long; a higher --max-iterations or \
                 ctmcLens.limits.iterations allows more"
            }
            Ending::Explosion => {
                "the rates grow so fast that the chain seems to explode, making infinitely many \
                 jumps in finite time"
            }
            Ending::NothingFound => "no path that counts was found, so the value may be 0",
            _ => {
                "more states did not narrow it: mass leaves for good, or the error of the solver remains"
            }
        };
        Some(reason.to_owned())
    }
}
