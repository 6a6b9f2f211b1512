//! Evaluates a tree of properties with intervals.
//!
//! The numbers of each operator come from a [`Solver`]. So one walk of the tree gives a value, an
//! envelope, a window or the bound over a box of constants, by the solver that it is handed.

mod filter;
mod instance;
mod number;
mod operator;
mod slopes;

use std::sync::Arc;

use ctmc_lens_chain::graph::Quantifier;
use ctmc_lens_chain::measure::{Failure, Measure, Starts};
use ctmc_lens_chain::{Interval, StateId, StateSet, Stop, Work};
use ctmc_lens_language::property::{FilterOperator, Property, RewardSource};
use ctmc_lens_language::term::{Binary, Term, Type, Unary};

pub(crate) use instance::{Atom, Instance, edge_of};
pub(crate) use number::Number;
pub(crate) use slopes::Slope;

use super::answer::{Amount, Answer};
use super::shape::quantity_of;

/// Gives the numbers of the operators in a property.
pub(crate) trait Solver {
    /// One interval for each start. `measure` is what `operator` asks of the instance's chain.
    fn solve(
        &self,
        operator: &Property,
        measure: &Measure,
        starts: &Starts,
    ) -> Result<Vec<Interval>, Obstacle>;

    /// Whether all chains that the intervals cover have the graph of the instance's chain.
    fn keeps_graph(&self) -> bool;

    /// A bound on a path or a reward.
    fn time(&self, bound: &Term) -> Result<f64, Obstacle> {
        Ok(bound.as_constant().ok_or(Obstacle::MALFORMED)?.as_real())
    }

    /// The values of a term that is neither a constant nor one of the instance's atoms.
    fn symbolic(&self, _term: &Arc<Term>, _starts: &Starts) -> Result<Vec<Interval>, Obstacle> {
        Err(Obstacle::MALFORMED)
    }
}

/// Why a property has no value.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Obstacle {
    Stop(Stop),
    /// The question has no meaning here, or cannot be decided.
    Unavailable(&'static str),
    /// The property is at fault.
    Fault(String),
}

impl Obstacle {
    /// Checking lets no such property through.
    pub const MALFORMED: Self = Self::Unavailable("a part of the property stands where it cannot");

    /// Splits off what ends a task from what is its result.
    pub fn settle<T>(outcome: Result<T, Self>) -> Result<Result<T, Self>, Stop> {
        match outcome {
            Err(Self::Stop(stop)) => Err(stop),
            outcome => Ok(outcome),
        }
    }
}

impl From<Stop> for Obstacle {
    fn from(stop: Stop) -> Self {
        Self::Stop(stop)
    }
}

impl From<Failure> for Obstacle {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Stop(stop) => Self::Stop(stop),
            Failure::Unavailable(reason) => Self::Unavailable(reason),
        }
    }
}

/// The states in which a formula must hold, and those in which it may.
#[derive(Clone)]
pub(crate) struct Truths {
    pub must: Arc<StateSet>,
    pub may: Arc<StateSet>,
}

impl Truths {
    fn decided(set: Arc<StateSet>) -> Self {
        Self { must: set.clone(), may: set }
    }

    fn is_decided(&self) -> bool {
        self.must == self.may
    }

    fn side(&self, may: bool) -> Arc<StateSet> {
        if may { self.may.clone() } else { self.must.clone() }
    }

    fn negated(&self) -> Self {
        let others = |set: &StateSet| {
            let mut others = set.clone();
            others.toggle_range(..);
            Arc::new(others)
        };
        Self { must: others(&self.may), may: others(&self.must) }
    }
}

/// What an operator adds up, or is bounded by.
pub(crate) fn rewards_of(operator: &Property) -> Option<RewardSource> {
    match operator {
        Property::Reward(source, _) => Some(*source),
        Property::Probability(path) => path.reward.map(RewardSource::Structure),
        _ => None,
    }
}

/// What the operators of a property add up or are bounded by, each once.
pub(crate) fn reward_sources(property: &Property) -> Vec<RewardSource> {
    let mut sources = Vec::new();
    property.walk(&mut |part| {
        if let Some(source) = rewards_of(part).filter(|source| !sources.contains(source)) {
            sources.push(source);
        }
    });
    sources
}

/// Evaluates the parts of one instance's property.
pub(crate) struct Evaluator<'a> {
    pub instance: &'a Instance,
    pub solver: &'a dyn Solver,
    pub work: &'a Work,
}

impl Evaluator<'_> {
    /// The whole property, over the initial states.
    pub fn answer(&self) -> Result<Answer, Obstacle> {
        let (property, initial) = (&self.instance.property.0, &self.instance.initial);
        if let Property::Filter { operator: FilterOperator::Range, property, states } = &**property
        {
            let members = self.members(property, states)?;
            let [least, greatest] =
                [Binary::Min, Binary::Max].map(|which| filter::extreme(&members, which).range);
            return Ok(Answer::number(Amount { least, greatest, is_range: true }));
        }
        let starts = Starts::These(initial.to_vec());
        let amount = |quantity: &Property, values: &[Number]| {
            let is_range = initial.len() > 1 && super::shape::depends_on_start(quantity);
            Amount::over(values.iter().map(|value| value.range), is_range)
        };
        let in_all = |truths: Vec<Number>| {
            truths.into_iter().reduce(|a, b| a.binary(Binary::And, b)).and_then(Number::truth)
        };
        let Some((quantity, threshold)) = quantity_of(property) else {
            return Ok(Answer::truth(in_all(self.values(property, &starts)?), None));
        };
        let values = self.values(quantity, &starts)?;
        let amount = amount(quantity, &values);
        let Some((comparison, bound)) = threshold else { return Ok(Answer::number(amount)) };
        let mut verdicts = self.combined(&values, comparison, &self.values(bound, &starts)?);
        if let Some(again) = self.compared_by_complement(property, &verdicts, &starts)? {
            verdicts = again;
        }
        Ok(Answer::truth(in_all(verdicts), Some(amount)))
    }

    /// One for each start.
    pub fn values(&self, property: &Property, starts: &Starts) -> Result<Vec<Number>, Obstacle> {
        self.work.check_cancelled()?;
        match property {
            Property::Term(term) => self.term(term, starts),
            Property::Unary(operator, operand) => {
                let values = self.values(operand, starts)?.into_iter();
                Ok(values.map(|value| value.unary(*operator)).collect())
            }
            // The complement is computed directly, since 1 − x loses the digits of a small value.
            Property::Binary(Binary::Subtract, one, share) if is_one(one) && is_share(share) => {
                self.operator(share, true, starts)
            }
            Property::Binary(operator, left, right) => {
                let left = self.values(left, starts)?;
                let settling = match operator {
                    Binary::And => Some(false),
                    Binary::Or => Some(true),
                    _ => None,
                };
                if settling.is_some() && left.iter().all(|value| value.truth() == settling) {
                    return Ok(left);
                }
                let values = self.combined(&left, *operator, &self.values(right, starts)?);
                Ok(self.compared_by_complement(property, &values, starts)?.unwrap_or(values))
            }
            Property::If(condition, then, otherwise) => {
                self.branch([condition, then, otherwise], starts)
            }
            Property::Probability(_) | Property::LongRun(_) | Property::Reward(..) => {
                self.operator(property, false, starts)
            }
            Property::Exists(_) | Property::ForAll(_) => {
                let Truths { must, may } = self.truths(property)?;
                let truth = |at| (must[at] == may[at]).then(|| must[at]).into();
                Ok(self.each(starts).map(StateId::index).map(truth).collect())
            }
            Property::Filter { operator, property, states } => {
                self.filtered(*operator, (property, states), starts)
            }
        }
    }

    /// Of a formula that is true or false in each state.
    pub fn truths(&self, formula: &Property) -> Result<Truths, Obstacle> {
        match formula {
            Property::Term(term) if let Some(Atom::Set(set)) = self.instance.atom(term) => {
                return Ok(Truths::decided(set.0.clone()));
            }
            Property::Term(term) if let Some(value) = term.as_constant() => {
                let mut set = StateSet::with_capacity(self.instance.chain.state_count());
                set.set_range(.., value.is_true());
                return Ok(Truths::decided(Arc::new(set)));
            }
            Property::Unary(Unary::Not, operand) => return Ok(self.truths(operand)?.negated()),
            Property::Exists(path) => return self.quantified(Quantifier::Exists, path),
            Property::ForAll(path) => return self.quantified(Quantifier::ForAll, path),
            _ => {}
        }
        let values = self.values(formula, &Starts::All)?;
        let set = |undecided| {
            let mut set = StateSet::with_capacity(values.len());
            set.extend((0..values.len()).filter(|&at| values[at].truth().unwrap_or(undecided)));
            Arc::new(set)
        };
        Ok(Truths { must: set(false), may: set(true) })
    }

    fn each<'s>(&self, starts: &'s Starts) -> Box<dyn Iterator<Item = StateId> + 's> {
        match starts {
            Starts::All => Box::new(self.instance.chain.states()),
            Starts::These(states) => Box::new(states.iter().copied()),
        }
    }

    fn term(&self, term: &Arc<Term>, starts: &Starts) -> Result<Vec<Number>, Obstacle> {
        let point = |value: f64| Number::from(Interval::point(value));
        Ok(match (term.as_constant(), self.instance.atom(term)) {
            (Some(value), _) => self.each(starts).map(|_| point(value.as_real())).collect(),
            (_, Some(atom)) => self.each(starts).map(|state| point(atom.at(state))).collect(),
            _ => self.solver.symbolic(term, starts)?.into_iter().map(Number::from).collect(),
        })
    }

    fn combined(&self, left: &[Number], operator: Binary, right: &[Number]) -> Vec<Number> {
        left.iter().zip(right).map(|(left, right)| left.binary(operator, *right)).collect()
    }

    /// Decides a threshold near 1 that the error of the value left open, if the complement can.
    fn compared_by_complement(
        &self,
        comparison: &Property,
        verdicts: &[Number],
        starts: &Starts,
    ) -> Result<Option<Vec<Number>>, Obstacle> {
        const NEAR_ONE: f64 = 1.0 - 1e-6;
        let Property::Binary(operator, share, bound) = comparison else { return Ok(None) };
        let bound = bound.as_term().and_then(|bound| bound.as_constant());
        let Some(bound) =
            bound.map(|bound| bound.as_real()).filter(|bound| (NEAR_ONE..1.0).contains(bound))
        else {
            return Ok(None);
        };
        let is_open = verdicts.iter().any(|verdict| verdict.truth().is_none());
        if comparison.ty() != Type::Bool || !is_share(share) || !is_open {
            return Ok(None);
        }
        let rest = Number::from(Interval::ONE - Interval::point(bound));
        let others = self.operator(share, true, starts)?.into_iter();
        let better = |(other, known): (Number, &Number)| match known.truth() {
            Some(_) => *known,
            None => rest.binary(*operator, other),
        };
        Ok(Some(others.zip(verdicts).map(better).collect()))
    }

    fn branch(
        &self,
        [condition, then, otherwise]: [&Property; 3],
        starts: &Starts,
    ) -> Result<Vec<Number>, Obstacle> {
        let conditions = self.values(condition, starts)?;
        for (verdict, branch) in [(true, then), (false, otherwise)] {
            if conditions.iter().all(|condition| condition.truth() == Some(verdict)) {
                return self.values(branch, starts);
            }
        }
        let branches = self.values(then, starts)?.into_iter().zip(self.values(otherwise, starts)?);
        let pick = |(condition, (then, otherwise)): (Number, (Number, Number))| {
            condition
                .truth()
                .map_or(then.hull(otherwise), |holds| if holds { then } else { otherwise })
        };
        Ok(conditions.into_iter().zip(branches).map(pick).collect())
    }
}

fn is_one(property: &Property) -> bool {
    property.as_term().and_then(|term| term.as_constant()).is_some_and(|one| one.as_real() == 1.0)
}

fn is_share(property: &Property) -> bool {
    matches!(property, Property::Probability(_) | Property::LongRun(_))
}
