//! How a property changes with each operator in it: the chain rule, from the outside in.

use ctmc_lens_chain::StateId;
use ctmc_lens_chain::measure::{Measure, Starts};
use ctmc_lens_language::property::{FilterOperator, Property, RewardSource};

use super::filter::Member;
use super::number::{binary_slopes, unary_slope};
use super::{Evaluator, Obstacle};

/// Each takes a solve of its own.
const MOST_SLOPES: usize = 32;

/// The derivative of a property by the value of one operator in one state.
pub(crate) struct Slope {
    pub measure: Measure,
    /// What the measure adds up, or is bounded by.
    pub rewards: Option<RewardSource>,
    pub state: StateId,
    pub slope: f64,
}

impl Evaluator<'_> {
    /// The sets of states inside an operator count as fixed.
    pub fn slopes(&self, property: &Property, state: StateId) -> Result<Vec<Slope>, Obstacle> {
        let mut slopes = Vec::new();
        self.add_slopes(property, state, 1.0, &mut slopes)?;
        Ok(slopes)
    }

    fn add_slopes(
        &self,
        property: &Property,
        state: StateId,
        slope: f64,
        slopes: &mut Vec<Slope>,
    ) -> Result<(), Obstacle> {
        if slope == 0.0 {
            return Ok(());
        }
        let here = Starts::These(vec![state]);
        let at = |operand| Ok::<_, Obstacle>(self.values(operand, &here)?[0].range.midpoint());
        match property {
            Property::Term(_) | Property::Exists(_) | Property::ForAll(_) => Ok(()),
            Property::Unary(operator, operand) => self.add_slopes(
                operand,
                state,
                slope * unary_slope(*operator, at(operand)?),
                slopes,
            ),
            Property::Binary(operator, left, right) => {
                let [by_left, by_right] = binary_slopes(*operator, at(left)?, at(right)?);
                self.add_slopes(left, state, slope * by_left, slopes)?;
                self.add_slopes(right, state, slope * by_right, slopes)
            }
            Property::If(condition, then, otherwise) => {
                match self.values(condition, &here)?[0].truth() {
                    Some(holds) => {
                        self.add_slopes(if holds { then } else { otherwise }, state, slope, slopes)
                    }
                    None => Err(Obstacle::Unavailable("a condition in the property is undecided")),
                }
            }
            Property::Filter { operator: FilterOperator::Print, property, .. } => {
                self.add_slopes(property, state, slope, slopes)
            }
            Property::Filter { operator, property, states } => {
                let shares = self.shares(*operator, &self.members(property, states)?)?;
                shares.into_iter().try_for_each(|(state, share)| {
                    self.add_slopes(property, state, slope * share, slopes)
                })
            }
            Property::Probability(_) | Property::LongRun(_) | Property::Reward(..) => {
                if slopes.len() == MOST_SLOPES {
                    return Err(Obstacle::Unavailable(
                        "the value is made of those of too many states",
                    ));
                }
                let measure = self.measures(property, false)?.ok_or(Obstacle::MALFORMED)?.least;
                slopes.push(Slope { measure, rewards: super::rewards_of(property), state, slope });
                Ok(())
            }
        }
    }

    /// The states whose values a filter's value follows, each with its derivative.
    fn shares(
        &self,
        operator: FilterOperator,
        members: &[Member],
    ) -> Result<Vec<(StateId, f64)>, Obstacle> {
        use FilterOperator::*;
        let order = |a: &&Member, b: &&Member| {
            a.value.range.midpoint().total_cmp(&b.value.range.midpoint())
        };
        let one =
            |member: Option<&Member>| member.map(|one| (one.state, 1.0)).into_iter().collect();
        let all = |share| members.iter().map(|member| (member.state, share)).collect();
        Ok(match operator {
            Min => one(members.iter().min_by(order)),
            Max => one(members.iter().max_by(order)),
            First | State => one(self.first(members).first()),
            Sum => all(1.0),
            Average => all((members.len() as f64).recip()),
            ArgMin | ArgMax | Count | ForAll | Exists | Print => Vec::new(),
            Range => return Err(Obstacle::Unavailable("the value is a range, and not one number")),
        })
    }
}
