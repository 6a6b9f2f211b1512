//! Expansions with a time bound, by uniformization.

use super::Expanded;
use super::rows::{Earning, Expansion, Form};
use crate::ranges::affine::Affine;
use crate::ranges::arithmetic::{Arithmetic, Operator};
use crate::solve::transient::pace::Pace;
use crate::solve::transient::poisson::{OUTSIDE, Poisson};
use crate::{StateId, StateSet};

/// Every state stays put in some steps. Without that, a cycle of fast states makes the slopes
/// swing from step to step, and the rest adds up the swings.
const MARGIN: f64 = 1.2;

impl<const N: usize> Expansion<'_, N> {
    /// The mean of `values` after `length`, and of what is earned until then, while only the
    /// `moving` states move. Each of `times` takes the place of `length`.
    ///
    /// A length that varies becomes a factor of every rate. One step is u + r + Q·u, which is
    /// monotone in u, so the ends of each rest lead to the ends of the next.
    pub(super) fn pass(
        &self,
        moving: &StateSet,
        (mut values, earning): (Vec<Form<N>>, Option<Earning>),
        length: &Affine,
        starts: &[StateId],
        times: &[f64],
    ) -> Expanded<Form<N>> {
        let (region, work) = (self.region, self.region.work);
        let longest = times.iter().copied().reduce(f64::max);
        let length = longest.map_or(length.clone(), Affine::number);
        let shares = match longest {
            Some(longest) if longest > 0.0 => times.iter().map(|time| time / longest).collect(),
            _ => vec![1.0; times.len().max(1)],
        };
        let moving = self.reached_through(moving, starts);
        let exit = |state: StateId| -> f64 {
            let leaving = region.chain.stated(state).filter(|(target, _)| *target != state);
            leaving.map(|(_, position)| region.amount(region.chain.rates[position]).high).sum()
        };
        let fastest = moving.ones().map(StateId::new).map(exit).fold(0.0, f64::max);
        let mean = (MARGIN * fastest * length.hull().high).max(1.0);
        let rows = self.rows(
            moving.ones().map(StateId::new),
            earning,
            &length.binary(Operator::Divide, &Affine::number(mean)),
        );
        let counts = shares.iter().map(|&share| Poisson::within_limit(mean, share, work));
        let counts: Vec<Poisson> = counts.collect::<Result<_, _>>()?;
        let steps = counts.iter().map(|count| count.window().end).max().unwrap_or(0);
        let largest = values.iter().map(Form::size).fold(0.0, f64::max);
        let left_out = 2.0 * OUTSIDE * (largest + rows.most_earned() * (mean + steps as f64 + 1.0));

        let mut sums = vec![vec![(Form::ZERO, 0.0); starts.len()]; counts.len()];
        let (mut next, mut pace) = (values.clone(), Pace::new(work, "bounding a range", steps));
        for step in 0..steps {
            for (count, sums) in
                counts.iter().zip(&mut sums).filter(|(count, _)| count.weight(step) > 0.0)
            {
                let weight = count.weight(step);
                for ((sum, size), start) in sums.iter_mut().zip(starts) {
                    let value = &values[start.index()];
                    (*sum, *size) = (sum.plus(value, weight), *size + weight * value.size());
                }
            }
            for (state, drift) in rows.drifts(&values) {
                next[state.index()] = values[state.index()].plus(&drift, 1.0);
            }
            std::mem::swap(&mut values, &mut next);
            pace.step(rows.effort())?;
        }
        // The weights are rounded, and so are the mean of each and the sums.
        let finish = |(count, sums): (&Poisson, Vec<(Form<N>, f64)>)| {
            let blurred =
                |(sum, size): (Form<N>, f64)| sum.blurred(4.0 * count.rounding() * size + left_out);
            sums.into_iter().map(blurred).collect()
        };
        Ok(Some(counts.iter().zip(sums).map(finish).collect()))
    }

    /// The states of a set that a start reaches without leaving it.
    pub(super) fn reached_through(&self, set: &StateSet, starts: &[StateId]) -> StateSet {
        let (mut reached, mut pending) = (StateSet::with_capacity(set.len()), starts.to_vec());
        while let Some(state) = pending.pop() {
            if set[state.index()] && !reached.put(state.index()) {
                pending.extend(self.region.chain.graph.targets(state));
            }
        }
        reached
    }
}
