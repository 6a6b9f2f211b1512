//! Expansions without a time bound, by linear systems.
//!
//! The solutions are guesses. Let d(ξ) = r + Q·ũ be what a guess ũ leaves over. Its error is what
//! the chain at ξ earns from d before absorption, and in a closed class the long-run mean of d.

use std::sync::Arc;

use super::rows::{Earning, Expansion, Form, Rows};
use crate::graph::{closed_classes, complement, decide_until};
use crate::measure::{
    ChoicesBuilder, Failure, LongRun, Measure, Rewards, Starts, ToReach, Uncertainty, Until, Wanted,
};
use crate::ranges::affine::Affine;
use crate::ranges::arithmetic::Arithmetic;
use crate::solve::linear::Equations;
use crate::{Interval, StateId, StateSet};

/// A form for each start, or `None` where the method does not apply.
type Solved<const N: usize> = Result<Option<Vec<Form<N>>>, Failure>;

/// The second round moves each value to the middle of its rest, and refines the first.
const ROUNDS: usize = 2;

impl<const N: usize> Form<N> {
    /// Part 0 is the value, and the others are the slopes.
    fn part(&mut self, part: usize) -> &mut f64 {
        if part == 0 { &mut self.value } else { &mut self.slopes[part - 1] }
    }

    /// The same enclosure, up to rounding, with its rest around 0.
    fn centred(self) -> Self {
        let middle = (self.low + self.high) / 2.0;
        Self {
            value: self.value + middle,
            low: self.low - middle,
            high: self.high - middle,
            ..self
        }
    }
}

impl<const N: usize> Expansion<'_, N> {
    /// `allowed U goal`.
    pub(super) fn ever(&self, until: &Until, starts: &[StateId]) -> Solved<N> {
        let graph = &*self.region.chain.graph;
        let decided = decide_until(graph, &until.allowed, &until.goal, self.region.work)?;
        let counted = if until.is_negated { &decided.never } else { &decided.surely };
        let values = graph.states().map(|state| Form::flat(f64::from(counted[state.index()])));
        self.absorbed(
            &complement(&(&decided.never | &decided.surely)),
            (values.collect(), None),
            starts,
        )
    }

    /// What is earned before `goal`.
    pub(super) fn before(
        &self,
        goal: &StateSet,
        earning: Earning,
        starts: &[StateId],
    ) -> Solved<N> {
        let others = complement(goal);
        let finite =
            decide_until(&*self.region.chain.graph, &others, goal, self.region.work)?.surely;
        if starts.iter().any(|start| !finite[start.index()]) {
            return Ok(None);
        }
        self.absorbed(&others, (vec![Form::ZERO; goal.len()], Some(earning)), starts)
    }

    /// What is earned in all time.
    pub(super) fn total(&self, earning: Earning, starts: &[StateId]) -> Solved<N> {
        let (classes, passing) = self.classes(starts)?;
        if classes.iter().flatten().any(|&state| earning(state).hull() != Interval::ZERO) {
            return Ok(None);
        }
        self.absorbed(&passing, (vec![Form::ZERO; passing.len()], Some(earning)), starts)
    }

    /// What is earned in a unit of time, in the long run.
    pub(super) fn long_run(&self, earning: Earning, starts: &[StateId]) -> Solved<N> {
        if !self.region.keeps_transitions() {
            return Ok(None);
        }
        let (classes, passing) = self.classes(starts)?;
        let count = passing.len();
        let (mut means, mut biases, mut left_over) =
            (vec![Form::ZERO; count], vec![Form::ZERO; count], vec![0.0; count]);
        for class in &classes {
            let rows = self.rows(class.iter().copied(), Some(earning), &Affine::number(1.0));
            let mean = match class[..] {
                [only] => Some(Form { low: 0.0, high: 0.0, ..self.form(&earning(only)) }),
                _ => self.solve(&rows, class, &mut biases)?,
            };
            let Some(mean) = mean else { return Ok(None) };
            for (state, drift) in rows.drifts(&biases) {
                (means[state.index()], left_over[state.index()]) =
                    (mean, drift.plus(&mean, -1.0).size());
            }
        }
        let measure = |rewards| Measure::LongRun(LongRun { rewards, is_probability: false });
        let forms = self.absorbed(&passing, (means, None), starts)?;
        forms.map_or(Ok(None), |forms| self.with_errors(forms, measure, left_over, starts))
    }

    /// The closed classes that a start reaches, and the other states that it reaches.
    fn classes(&self, starts: &[StateId]) -> Result<(Vec<Vec<StateId>>, StateSet), Failure> {
        let graph = &*self.region.chain.graph;
        let mut passing = graph.reachable_from(starts);
        let classes = closed_classes(graph, &passing, self.region.work)?;
        classes.iter().flatten().for_each(|state| passing.remove(state.index()));
        Ok((classes, passing))
    }

    /// The mean of `values` on leaving the `passing` states, and of what is earned until then.
    /// Every start leaves them almost surely.
    fn absorbed(
        &self,
        passing: &StateSet,
        (mut values, earning): (Vec<Form<N>>, Option<Earning>),
        starts: &[StateId],
    ) -> Solved<N> {
        let region = self.region;
        if !region.keeps_transitions() {
            return Ok(None);
        }
        let passing = self.reached_through(passing, starts);
        let states: Vec<_> = passing.ones().map(StateId::new).collect();
        let mut left_over = vec![0.0; values.len()];
        if !states.is_empty() {
            let rows = self.rows(states.iter().copied(), earning, &Affine::number(1.0));
            if self.solve(&rows, &states, &mut values)?.is_none() {
                return Ok(None);
            }
            rows.drifts(&values).for_each(|(state, drift)| left_over[state.index()] = drift.size());
        }
        let goal = Arc::new(complement(&passing));
        let forms = starts.iter().map(|start| values[start.index()]).collect();
        self.with_errors(
            forms,
            |rewards| Measure::ToReach(ToReach { rewards, goal }),
            left_over,
            starts,
        )
    }

    /// Changes the `values` of the `states` so that each one's drift comes close to the same mean,
    /// and returns that. It is 0 unless the states are a closed class.
    fn solve(
        &self,
        rows: &Rows<N>,
        states: &[StateId],
        values: &mut [Form<N>],
    ) -> Result<Option<Form<N>>, Failure> {
        let (region, mut set) = (self.region, StateSet::with_capacity(values.len()));
        set.extend(states.iter().map(|state| state.index()));
        let mut equations = Equations::new(region.centre(), &set, region.memo, region.work)?;
        let (mut mean, mut gains) = (Form::ZERO, vec![0.0; values.len()]);
        for part in (0..ROUNDS).flat_map(|_| 0..=self.wide.len()) {
            for (state, drift) in rows.drifts(values) {
                gains[state.index()] = *drift.centred().part(part) - *mean.part(part);
            }
            let Some((steps, more)) = equations.solve(&gains)? else { return Ok(None) };
            *mean.part(part) += more;
            states
                .iter()
                .for_each(|state| *values[state.index()].part(part) += steps[state.index()]);
        }
        Ok(Some(mean))
    }

    /// Widens each form by the most that any chain of the region earns from `left_over`.
    fn with_errors(
        &self,
        forms: Vec<Form<N>>,
        measure: impl FnOnce(Arc<Rewards>) -> Measure,
        left_over: Vec<f64>,
        starts: &[StateId],
    ) -> Solved<N> {
        /// Covers the rounding of a size.
        const MARGIN: f64 = 1.0 + 1e-12;
        if left_over.iter().any(|amount| !amount.is_finite()) {
            return Ok(None);
        }
        if left_over.iter().all(|amount| *amount == 0.0) {
            return Ok(Some(forms));
        }
        let (region, mut choices) = (self.region, ChoicesBuilder::default());
        for (state, amount) in region.chain.graph.states().zip(&left_over) {
            let rates = region.chain.rates[region.chain.graph.row(state)].iter();
            choices.push(rates.map(|&rate| region.amount(rate)), Some(Interval::new(0.0, *amount)));
            choices.next_state();
        }
        let choices = Uncertainty::Choices(Arc::new(choices.finish(region.centre())));
        let wanted = Wanted::at(Starts::These(starts.to_vec()))
            .under(Some(choices))
            .remembering(region.memo);
        let measure = measure(Arc::new(Rewards { per_state: left_over, per_jump: None }));
        let errors = measure.evaluate(region.centre(), &wanted, region.work)?;
        let widened = |(form, error): (Form<N>, &Interval)| {
            form.blurred(MARGIN * error.high + 2.0 * f64::EPSILON * form.high)
        };
        Ok(Some(forms.into_iter().zip(&errors[0]).map(widened).collect()))
    }
}
