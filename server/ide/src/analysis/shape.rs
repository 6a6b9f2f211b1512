//! What can be told of a property from its tree alone.

use std::sync::Arc;

use ctmc_lens_language::property::{FilterOperator, Property, RewardForm};
use ctmc_lens_language::term::{Binary, Type};

/// A comparison, and the term on its right.
pub(crate) type Threshold<'a> = (Binary, &'a Arc<Property>);

/// The number that a property stands for, or that it compares with a threshold.
pub(crate) fn quantity_of(
    property: &Arc<Property>,
) -> Option<(&Arc<Property>, Option<Threshold<'_>>)> {
    use Binary::{Greater, GreaterEqual, Less, LessEqual};
    match &**property {
        _ if property.ty() != Type::Bool => Some((property, None)),
        Property::Binary(
            comparison @ (Less | LessEqual | Greater | GreaterEqual),
            number,
            bound,
        ) if number.as_term().is_none() && bound.as_term().is_some() => {
            Some((number, Some((*comparison, bound))))
        }
        _ => None,
    }
}

/// False for a filter or a constant, which is the same in every state.
pub(crate) fn depends_on_start(property: &Property) -> bool {
    use FilterOperator::{ArgMax, ArgMin, Print};
    match property {
        Property::Term(term) => term.as_constant().is_none(),
        Property::Filter { operator, .. } => matches!(operator, ArgMin | ArgMax | Print),
        Property::Unary(..) | Property::Binary(..) | Property::If(..) => {
            property.operands().into_iter().any(|operand| depends_on_start(operand))
        }
        _ => true,
    }
}

pub(crate) fn is_operator(property: &Property) -> bool {
    matches!(property, Property::Probability(_) | Property::LongRun(_) | Property::Reward(..))
}

/// How many parts of the property meet `test`, itself included.
pub(crate) fn count(property: &Property, test: impl Fn(&Property) -> bool) -> usize {
    let mut count = 0;
    property.walk(&mut |part| count += usize::from(test(part)));
    count
}

/// The `P`, `S` and `R` that stand in no other, and not in the condition of a filter.
pub(crate) fn outer_operators(property: &Property) -> Vec<&Property> {
    match property {
        _ if is_operator(property) => vec![property],
        Property::Exists(_) | Property::ForAll(_) => Vec::new(),
        Property::Filter { property, .. } => outer_operators(property),
        _ => property.operands().into_iter().flat_map(|part| outer_operators(part)).collect(),
    }
}

/// Whether ε > 0 leaves a bound. The mass that it frees may go anywhere and stay, so it bounds the
/// probability of a path, and no reward, long-run value, filter or claim about the graph.
pub(crate) fn admits_epsilon(property: &Property) -> bool {
    let is_lost = |part: &Property| match part {
        Property::LongRun(_) | Property::Reward(..) | Property::Exists(_) | Property::ForAll(_) => {
            true
        }
        Property::Filter { operator, .. } => *operator != FilterOperator::Print,
        _ => false,
    };
    count(property, is_lost) == 0
}

/// Whether the value depends on how many states there are, or on their order.
pub(crate) fn counts_states(property: &Property) -> bool {
    use FilterOperator::{Average, Count, First, Sum};
    count(property, |part| {
        matches!(part, Property::Filter { operator: Count | Sum | Average | First, .. })
    }) > 0
}

/// The last finite bound of an operator, and the least value that this bound may take.
pub(crate) fn horizon(operator: &Property) -> Option<(f64, f64)> {
    let number = |term: &ctmc_lens_language::term::Term| Some(term.as_constant()?.as_real());
    match operator {
        Property::Probability(path) => match (number(&path.from)?, &path.to) {
            (from, None) => (from > 0.0).then_some((from, 0.0)),
            (from, Some(to)) => number(to).map(|to| (to, if from < to { from } else { 0.0 })),
        },
        Property::Reward(_, RewardForm::Instant(time) | RewardForm::Cumulative(Some(time))) => {
            Some((number(time)?, 0.0))
        }
        _ => None,
    }
    .filter(|(last, _)| last.is_finite())
}
