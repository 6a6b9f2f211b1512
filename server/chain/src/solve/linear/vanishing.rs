//! Envelopes in which rates may reach 0, so that the graph changes.

use super::pass::Pass;
use super::problem::Freedom;
use crate::{Interval, StateId, Stop};

pub(super) fn enclose(pass: &Pass, starts: &[StateId]) -> Result<Vec<Interval>, Stop> {
    let may_vanish = match pass.freedom {
        Freedom::Spread(spread) => spread >= 1.0,
        Freedom::Choices(choices) => pass.problem.chain.states().any(|state| {
            choices.of(state).any(|choice| choice.rates.iter().any(|rate| rate.low <= 0.0))
        }),
        _ => false,
    };
    if !may_vanish {
        return pass.enclose(starts);
    }
    let high = if pass.problem.is_probability { 1.0 } else { f64::INFINITY };
    Ok(vec![Interval { low: 0.0, high }; starts.len()])
}
