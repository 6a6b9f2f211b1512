//! A property's number as a linear function of the constants, through its arithmetic and filters.
//!
//! Intervals would forget that both sides of `P=? [ a ] / P=? [ b ]` share their constants.

use ctmc_lens_chain::StateId;
use ctmc_lens_chain::measure::Starts;
use ctmc_lens_chain::ranges::{Affine, Arithmetic, Operator, Region};
use ctmc_lens_language::parametric::{function_of, operator_of};
use ctmc_lens_language::property::{FilterOperator, Property};

use super::solving::{Choice, ChoiceSolver, Solved};
use crate::analysis::evaluation::Obstacle;
use crate::analysis::shape::quantity_of;

const NO_FORM: Obstacle = Obstacle::Unavailable("the property has no expansion");

/// Expands the parts of one property over one box.
pub(super) struct Expander<'a> {
    solver: &'a ChoiceSolver<'a>,
    region: &'a Region<'a>,
    solved: Solved<Affine>,
}

/// What has no expansion still has its other bound, so only a stop is an error.
fn if_any<T>(outcome: Result<T, Obstacle>) -> Result<Option<T>, Obstacle> {
    Ok(Obstacle::settle(outcome)?.ok())
}

fn fold(forms: Vec<Affine>, operator: Operator) -> Result<Affine, Obstacle> {
    forms.into_iter().reduce(|all, one| all.binary(operator, &one)).ok_or(NO_FORM)
}

impl<'a> Expander<'a> {
    pub fn new(solver: &'a ChoiceSolver<'a>) -> Option<Self> {
        let Choice::Box(region) = &solver.choice else { return None };
        Some(Self { solver, region, solved: Solved::new() })
    }

    /// The least and the greatest of the property's numbers over the initial states.
    pub fn ends(&self) -> Result<Option<[Affine; 2]>, Obstacle> {
        let instance = self.solver.evaluator().instance;
        let Some((quantity, _)) = quantity_of(&instance.property.0) else { return Ok(None) };
        let forms = match &**quantity {
            Property::Filter { operator: FilterOperator::Range, property, states } => {
                self.members(property, states)
            }
            quantity => self.forms(quantity, &instance.initial),
        };
        if_any(forms.and_then(|forms| {
            Ok([fold(forms.clone(), Operator::Min)?, fold(forms, Operator::Max)?])
        }))
    }

    /// Whether a Boolean property holds in all initial states, if the expansion decides that.
    pub fn truth(&self) -> Result<Option<bool>, Obstacle> {
        let instance = self.solver.evaluator().instance;
        let truths = self.forms(&instance.property, &instance.initial);
        let truth = if_any(truths.and_then(|truths| fold(truths, Operator::Min)))?
            .map(|truth| truth.hull());
        Ok(truth.filter(|truth| truth.is_point()).map(|truth| truth.low != 0.0))
    }

    fn forms(&self, property: &Property, starts: &[StateId]) -> Result<Vec<Affine>, Obstacle> {
        let evaluator = self.solver.evaluator();
        let flat = || {
            let values = evaluator.values(property, &Starts::These(starts.to_vec()))?;
            Ok(values.into_iter().map(|value| value.range.into()).collect())
        };
        match property {
            Property::Term(term) if term.is_symbolic() => starts
                .iter()
                .map(|&state| Ok(self.region.form(self.solver.expression(term, state)?).clone()))
                .collect(),
            Property::Term(_) | Property::Exists(_) | Property::ForAll(_) => flat(),
            Property::Unary(operator, operand) => {
                let forms = self.forms(operand, starts)?;
                let Some(function) = function_of(*operator) else { return Ok(forms) };
                Ok(forms.iter().map(|form| form.unary(function)).collect())
            }
            Property::Binary(operator, left, right) => {
                let pairs = self.forms(left, starts)?.into_iter().zip(self.forms(right, starts)?);
                Ok(pairs.map(|(left, right)| left.binary(operator_of(*operator), &right)).collect())
            }
            Property::If(condition, then, otherwise) => {
                let branches =
                    self.forms(then, starts)?.into_iter().zip(self.forms(otherwise, starts)?);
                let pick = |(condition, (then, otherwise)): (Affine, _)| {
                    condition.branch(&then, &otherwise)
                };
                Ok(self.forms(condition, starts)?.into_iter().zip(branches).map(pick).collect())
            }
            Property::Probability(_) | Property::LongRun(_) | Property::Reward(..) => {
                self.operator(property, starts)
            }
            Property::Filter { operator, property: inner, states } => {
                use FilterOperator::*;
                let one = match operator {
                    Print => return self.forms(inner, starts),
                    Min | ForAll => fold(self.members(inner, states)?, Operator::Min)?,
                    Max | Exists => fold(self.members(inner, states)?, Operator::Max)?,
                    Sum | Count => fold(self.members(inner, states)?, Operator::Add)?,
                    Average => {
                        let members = self.members(inner, states)?;
                        let count = Affine::number(members.len() as f64);
                        fold(members, Operator::Add)?.binary(Operator::Divide, &count)
                    }
                    State | First => <[Affine; 1]>::try_from(self.members(inner, states)?)
                        .map_err(|_| NO_FORM)?[0]
                        .clone(),
                    ArgMin | ArgMax => return flat(),
                    Range => return Err(NO_FORM),
                };
                Ok(vec![one; starts.len()])
            }
        }
    }

    fn members(&self, property: &Property, states: &Property) -> Result<Vec<Affine>, Obstacle> {
        let covered = self.solver.evaluator().truths(states)?;
        if covered.must != covered.may {
            return Err(NO_FORM);
        }
        self.forms(property, &covered.must.ones().map(StateId::new).collect::<Vec<_>>())
    }

    fn operator(&self, operator: &Property, starts: &[StateId]) -> Result<Vec<Affine>, Obstacle> {
        let bracket = self.solver.evaluator().measures(operator, false)?.ok_or(NO_FORM)?;
        if bracket.least != bracket.greatest {
            return Err(NO_FORM);
        }
        let asked = self.solver.parametric(operator, &bracket.least);
        let expand = || {
            let forms = self.region.expand(&asked, starts, self.solver.times_of(operator));
            forms?.ok_or(NO_FORM)
        };
        self.solved.row(
            (operator, asked.measure, &Starts::These(starts.to_vec())),
            self.solver.row.get(),
            expand,
        )
    }
}
