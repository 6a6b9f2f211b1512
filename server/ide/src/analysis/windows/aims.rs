//! Which paths a property depends on.

use std::sync::Arc;

use ctmc_lens_chain::Interval;
use ctmc_lens_chain::windows::Aim;
use ctmc_lens_language::prism::explore::Target;
use ctmc_lens_language::property::{PathStep, Property, RewardForm};
use ctmc_lens_language::term::{Term, Value};
use ctmc_lens_language::{ChainSource, Earnings};

use crate::analysis::shape::outer_operators;

const FALSE: Term = Term::Constant(Value::Bool(false));

/// One for each outer operator. Its times are those of the subject's program, before any factor.
pub(super) fn aims(property: &Property, subject: &ChainSource) -> Vec<(Aim, Target)> {
    let aim = |operator| {
        let (Aim { during, is_negated }, target) =
            own_paths(operator, subject).unwrap_or_else(|| {
                let aim = Aim { during: Interval::new(0.0, reach(operator)), is_negated: true };
                (aim, Target { allowed: Arc::new(Term::TRUE), goal: Arc::new(FALSE), pace: None })
            });
        let during = Interval::new(during.low * subject.factor, during.high * subject.factor);
        (Aim { during, is_negated }, target)
    };
    outer_operators(property).into_iter().map(aim).collect()
}

fn number(bound: &Term) -> f64 {
    bound.as_constant().map_or(f64::INFINITY, Value::as_real)
}

/// For an operator whose paths end in states that a term tells.
fn own_paths(operator: &Property, subject: &ChainSource) -> Option<(Aim, Target)> {
    match operator {
        Property::Probability(path) => {
            let PathStep::Until { allowed, goal } = &path.step else { return None };
            let during =
                Interval::new(number(&path.from), path.to.as_deref().map_or(f64::INFINITY, number));
            let pace = match path
                .reward
                .and_then(|structure| subject.definition.earnings(structure))
            {
                Some(Earnings::Items(items)) => {
                    let of_states = items.iter().filter(|item| item.moves.is_none());
                    Some(of_states.map(|item| (item.guard.clone(), item.value.clone())).collect())
                }
                _ => None,
            };
            let (allowed, goal) = (allowed.as_term()?.clone(), goal.as_term()?.clone());
            Some((Aim { during, is_negated: path.is_negated }, Target { allowed, goal, pace }))
        }
        Property::Reward(_, RewardForm::ToReach(goal)) => {
            let aim = Aim { during: Interval::new(0.0, f64::INFINITY), is_negated: false };
            Some((
                aim,
                Target { allowed: Arc::new(Term::TRUE), goal: goal.as_term()?.clone(), pace: None },
            ))
        }
        _ => None,
    }
}

/// How far into the future a property looks. One jump counts as no time.
fn reach(property: &Property) -> f64 {
    let own = match property {
        Property::Probability(path) => match (&path.step, &path.to, path.reward) {
            (PathStep::Next { .. }, ..) => 0.0,
            (_, Some(to), None) => number(to),
            _ => f64::INFINITY,
        },
        Property::Reward(_, RewardForm::Instant(time) | RewardForm::Cumulative(Some(time))) => {
            number(time)
        }
        Property::Reward(..) => f64::INFINITY,
        _ => 0.0,
    };
    own + property.operands().into_iter().map(|operand| reach(operand)).fold(0.0, f64::max)
}
