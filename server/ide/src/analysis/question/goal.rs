//! The states that a query is about.

use std::sync::Arc;

use ctmc_lens_language::property::{PathStep, Property, RewardForm};
use ctmc_lens_language::term::Term;

use super::asking::Question;
use crate::analysis::halt::Halt;
use crate::analysis::shape::outer_operators;

/// Where the paths that a query measures end, and what they pass through.
pub(crate) struct Goal {
    pub allowed: Arc<Term>,
    pub goal: Arc<Term>,
    /// The query asks for the share of time spent there.
    pub is_lasting: bool,
}

fn goal_of(operator: &Property) -> Option<Goal> {
    let (allowed, goal) = match operator {
        Property::Probability(path) | Property::Exists(path) | Property::ForAll(path) => {
            match &path.step {
                PathStep::Until { allowed, goal } => (allowed.as_term()?.clone(), goal),
                PathStep::Next { goal } => (Arc::new(Term::TRUE), goal),
            }
        }
        Property::LongRun(goal) | Property::Reward(_, RewardForm::ToReach(goal)) => {
            (Arc::new(Term::TRUE), goal)
        }
        _ => return None,
    };
    let is_lasting = matches!(operator, Property::LongRun(_));
    Some(Goal { allowed, goal: goal.as_term()?.clone(), is_lasting })
}

impl Question<'_> {
    /// That of the first operator whose sets hold no further operator. For `G a` it is `!a`.
    pub(crate) fn goal(&self) -> Option<Goal> {
        goal_of(&self.property)
            .or_else(|| outer_operators(&self.property).into_iter().find_map(goal_of))
    }

    /// Whether a path to its goal can be shown.
    pub fn has_goal(&self) -> bool {
        self.goal().is_some()
    }

    /// Whether no reachable state meets the goal. That takes the whole chain, listed.
    ///
    /// It is false for an invariant, whose very claim is that no state breaks it.
    pub(crate) fn has_unmet_goal(&self) -> Result<bool, Halt> {
        let is_wanted = |operator: &&Property| !matches!(operator, Property::Probability(path) if path.is_negated);
        let operators = outer_operators(&self.property).into_iter().filter(is_wanted);
        let goals = operators.filter_map(goal_of).filter(|one| one.goal.as_constant().is_none());
        for Goal { goal, .. } in goals {
            let model = self.analysis.model(&self.subject)?;
            if self.analysis.satisfying(&model, &goal, self.query.span)?.is_clear() {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
