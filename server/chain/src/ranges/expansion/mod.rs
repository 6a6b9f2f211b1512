//! The bound that keeps the constants shared: a value as a linear function of them, and a rest.
//!
//! Each state's value is written a + Σ bᵢ·ξᵢ + e(ξ), in the coordinates of [`Affine`]. The
//! equations of the chain at the centre give a and b. What they leave over is a product of two
//! deviations from the centre, and e is what the chain earns from it. Only that small amount is
//! bounded by letting each state choose its rates.

mod rows;
mod transient;
mod unbounded;

use super::affine::Affine;
use super::arithmetic::{Arithmetic, Function, Operator};
use super::expression::Expression;
use super::parametric::ParametricMeasure;
use super::region::Region;
use super::statewise::moments;
use crate::graph::complement;
use crate::measure::{Failure, Measure, Next, Rewards, Until};
use crate::{Interval, StateId, StateSet};
use rows::{Expansion, Form};

/// For each time, a form for each start. `None` where the method does not apply.
type Expanded<T> = Result<Option<Vec<Vec<T>>>, Failure>;

impl Region<'_> {
    /// A measure as a function of the constants, for each of `times` and `starts`.
    ///
    /// There is none for a bound on a reward, for more than 16 constants, for an infinite value,
    /// and without a time bound where the graph may change.
    pub fn expand(
        &self,
        asked: &ParametricMeasure,
        starts: &[StateId],
        times: &[f64],
    ) -> Expanded<Affine> {
        if !self.is_bounded() {
            return Ok(None);
        }
        if let Some(edge) = asked.edge {
            return self.expand_part(asked, edge, starts, times);
        }
        if let Measure::Next(next) = asked.measure {
            let each = starts.iter().map(|&state| self.first_jump(next, asked, state));
            return Ok(times.is_empty().then(|| vec![each.collect()]));
        }
        let wide: Vec<_> =
            (0..self.bounds.len()).filter(|&index| !self.bounds[index].is_point()).collect();
        match wide.len() {
            0..=2 => Expansion::<2> { region: self, wide }.measure(asked, starts, times),
            3..=4 => Expansion::<4> { region: self, wide }.measure(asked, starts, times),
            5..=8 => Expansion::<8> { region: self, wide }.measure(asked, starts, times),
            9..=16 => Expansion::<16> { region: self, wide }.measure(asked, starts, times),
            _ => Ok(None),
        }
    }

    /// The value lies between those that the edge gives as a failure and as a success.
    fn expand_part(
        &self,
        asked: &ParametricMeasure,
        edge: &StateSet,
        starts: &[StateId],
        times: &[f64],
    ) -> Expanded<Affine> {
        // Which states at the edge are decided depends on whether the path may end at once.
        let is_clear = asked.from.is_none_or(|from| self.amount(from).low > 0.0);
        let Some([one, other]) = asked.measure.bracketed(edge).filter(|_| is_clear) else {
            return Ok(None);
        };
        let expand = |measure| {
            self.expand(&ParametricMeasure { measure, edge: None, ..*asked }, starts, times)
        };
        let Some((mut forms, others)) = expand(&one)?.zip(expand(&other)?) else { return Ok(None) };
        for (form, other) in forms.iter_mut().flatten().zip(others.iter().flatten()) {
            let gap = other.binary(Operator::Subtract, form).hull().hull(Interval::ZERO);
            *form = form.binary(Operator::Add, &gap.into());
        }
        Ok(Some(forms))
    }

    /// The first and the last moment.
    fn moments(&self, asked: &ParametricMeasure) -> [Affine; 2] {
        let own = moments(asked.measure);
        let bound = |varied: Option<Expression>, own| {
            varied.map_or(Affine::number(own), |at| self.form(at).clone())
        };
        [bound(asked.from, own.low), bound(asked.to, own.high)]
    }

    /// P(s, goal)·(exp(−E·t₁) − exp(−E·t₂)), which is unknown if the state may be a dead end.
    fn first_jump(&self, next: &Next, asked: &ParametricMeasure, state: StateId) -> Affine {
        let graph = &self.chain.graph;
        let rate_into = |is_counted: &dyn Fn(StateId) -> bool| {
            let jumps = graph.targets(state).iter().zip(&self.chain.rates[graph.row(state)]);
            let rates =
                jumps.filter(|(target, _)| is_counted(**target)).map(|(_, &rate)| self.form(rate));
            rates.fold(Affine::number(0.0), |sum, rate| sum.binary(Operator::Add, rate))
        };
        let exit = rate_into(&|_| true);
        let [first, last] = (self.moments(asked)).map(|time| {
            exit.binary(Operator::Multiply, &time).unary(Function::Negate).unary(Function::Exp)
        });
        let share = rate_into(&|target| next.goal[target.index()]).binary(Operator::Divide, &exit);
        let value = share.binary(Operator::Multiply, &first.binary(Operator::Subtract, &last));
        if next.is_negated { value.unary(Function::Not) } else { value }
    }
}

impl<const N: usize> Expansion<'_, N> {
    fn measure(
        &self,
        asked: &ParametricMeasure,
        starts: &[StateId],
        times: &[f64],
    ) -> Expanded<Affine> {
        let graph = &self.region.chain.graph;
        self.region.work.reserve(
            3 * size_of::<Form<N>>() * graph.state_count() + 64 * graph.transition_count(),
        )?;
        let all = complement(&StateSet::with_capacity(graph.state_count()));
        let [_, last] = self.region.moments(asked);
        let is_endless = last.hull().low == f64::INFINITY;
        let once = |forms: Option<Vec<Form<N>>>| forms.map(|forms| vec![forms]);
        let forms = match asked.measure {
            Measure::Until(until) => self.until(until, asked, starts, times)?,
            Measure::Instant(instant) => {
                let earning = self.earning(asked, &instant.rewards);
                let values = graph.states().map(|state| self.form(&earning(state))).collect();
                self.pass(&all, (values, None), &last, starts, times)?
            }
            Measure::Cumulative(total) if is_endless => {
                once(self.total(&self.earning(asked, &total.rewards), starts)?)
            }
            Measure::Cumulative(cumulative) => {
                let (values, earning) =
                    (vec![Form::ZERO; all.len()], self.earning(asked, &cumulative.rewards));
                self.pass(&all, (values, Some(&earning)), &last, starts, times)?
            }
            Measure::ToReach(reach) => {
                once(self.before(&reach.goal, &self.earning(asked, &reach.rewards), starts)?)
            }
            Measure::LongRun(mean) => {
                once(self.long_run(&self.earning(asked, &mean.rewards), starts)?)
            }
            Measure::Next(_) => None,
        };
        let each = |forms: Vec<Form<N>>| forms.iter().map(|form| self.affine(form)).collect();
        Ok(forms.map(|forms| forms.into_iter().map(each).collect()))
    }

    fn earning<'s>(
        &'s self,
        asked: &ParametricMeasure<'s>,
        own: &'s Rewards,
    ) -> impl Fn(StateId) -> Affine + 's {
        let earnings = asked.earnings();
        move |state| match earnings {
            Some(earnings) => self.region.form(earnings[state.index()]).clone(),
            None => Affine::number(own.per_state[state.index()]),
        }
    }

    fn until(
        &self,
        until: &Until,
        asked: &ParametricMeasure,
        starts: &[StateId],
        times: &[f64],
    ) -> Expanded<Form<N>> {
        let Until { allowed, goal, is_negated, .. } = until;
        let graph = &self.region.chain.graph;
        let [first, last] = self.region.moments(asked);
        let truth = |holds: bool| Form::flat(f64::from(holds != *is_negated));
        let is_one_moment = asked.from == asked.to && first == last;
        let is_at_once = first.hull() == Interval::ZERO && !is_one_moment;
        // A goal that is not allowed counts only if the path may end at once.
        let may_jump = !is_at_once && first.hull().low <= 0.0 && !goal.is_subset(allowed);
        if until.bounded_by.is_some() || may_jump {
            return Ok(None);
        }
        let at_goal = || graph.states().map(|state| truth(goal[state.index()])).collect();
        let within = |starts: &[StateId], times: &[f64]| match last.hull().is_finite() {
            true => {
                let (undecided, length) =
                    (&**allowed & &complement(goal), last.binary(Operator::Subtract, &first));
                self.pass(&undecided, (at_goal(), None), &length, starts, times)
            }
            false => Ok(self.ever(until, starts)?.map(|forms| vec![forms])),
        };
        if is_at_once {
            return within(starts, times);
        }
        let later = match is_one_moment {
            true => Some(at_goal()),
            false if last.hull().is_finite() && !times.is_empty() => None,
            false => {
                within(&graph.states().collect::<Vec<_>>(), &[])?.and_then(|mut forms| forms.pop())
            }
        };
        let Some(mut values): Option<Vec<_>> = later else { return Ok(None) };
        allowed.zeroes().for_each(|state| values[state] = truth(false));
        self.pass(allowed, (values, None), &first, starts, times)
    }
}
