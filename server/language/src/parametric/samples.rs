//! A program and its property at some choices of the constants.

use std::sync::Arc;

use super::description::{Description, Rates};
use crate::prism::program::Program;
use crate::property::{Path, PathStep, Property, RewardForm};
use crate::term::Term;

/// With more constants than this, there are too many corners.
const MOST_FOR_CORNERS: usize = 4;

impl Description {
    /// The program and the property at each corner of the ranges. With many constants: with each
    /// one at its ends, and with all at their low and at their high ends.
    pub fn samples(&self) -> Vec<(Program, Arc<Property>)> {
        let Rates::Commands(symbolic) = &self.rates else { return Vec::new() };
        let count = self.bounds.len();
        let end = |index: usize, is_high| {
            if is_high { self.bounds[index].high } else { self.bounds[index].low }
        };
        let corner =
            |highs: u64| (0..count).map(|index| end(index, highs >> index & 1 == 1)).collect();
        let alone = |(own, is_high)| {
            (0..count)
                .map(|index| if index == own { end(index, is_high) } else { self.nominal[index] })
                .collect()
        };
        let points: Vec<Vec<f64>> = match count <= MOST_FOR_CORNERS {
            true => (0..1 << count).map(corner).collect(),
            false => {
                let axes = (0..count).flat_map(|index| [(index, false), (index, true)]);
                axes.map(alone).chain([0, u64::MAX].map(corner)).collect()
            }
        };
        let sample = |point: &Vec<f64>| {
            let mut program = Program::clone(symbolic);
            for branch in program.commands.iter_mut().flat_map(|command| &mut command.branches) {
                branch.rate = Term::clone(&branch.rate.with_constants(point));
            }
            (program, with_constants(&self.property, point))
        };
        points.iter().map(sample).collect()
    }
}

fn with_constants(property: &Property, point: &[f64]) -> Arc<Property> {
    let (part, term) = (
        |part: &Arc<Property>| with_constants(part, point),
        |term: &Arc<Term>| term.with_constants(point),
    );
    let path = |path: &Path| Path {
        step: match &path.step {
            PathStep::Next { goal } => PathStep::Next { goal: part(goal) },
            PathStep::Until { allowed, goal } => {
                PathStep::Until { allowed: part(allowed), goal: part(goal) }
            }
        },
        from: term(&path.from),
        to: path.to.as_ref().map(term),
        ..*path
    };
    Arc::new(match property {
        Property::Term(own) => Property::Term(term(own)),
        Property::Unary(operator, operand) => Property::Unary(*operator, part(operand)),
        Property::Binary(operator, left, right) => {
            Property::Binary(*operator, part(left), part(right))
        }
        Property::If(condition, then, otherwise) => {
            Property::If(part(condition), part(then), part(otherwise))
        }
        Property::Probability(own) => Property::Probability(path(own)),
        Property::Exists(own) => Property::Exists(path(own)),
        Property::ForAll(own) => Property::ForAll(path(own)),
        Property::LongRun(set) => Property::LongRun(part(set)),
        Property::Reward(source, form) => {
            let form = match form {
                RewardForm::Instant(time) => RewardForm::Instant(term(time)),
                RewardForm::Cumulative(time) => RewardForm::Cumulative(time.as_ref().map(term)),
                RewardForm::ToReach(goal) => RewardForm::ToReach(part(goal)),
                RewardForm::LongRun => RewardForm::LongRun,
            };
            Property::Reward(*source, form)
        }
        Property::Filter { operator, property, states } => {
            Property::Filter { operator: *operator, property: part(property), states: part(states) }
        }
    })
}
