//! Plain solves, for callers that check the result themselves.

use super::layout::Layout;
use super::matrix::{Matrix, Numbering};
use super::solver::Solver;
use crate::graph::Components;
use crate::solve::memo::Memo;
use crate::{Chain, StateId, StateSet, Stop, Work};

/// b + Q x = g on a set of states. Either the set is one closed class, and g is the long-run mean
/// of b. Or the chain leaves it almost surely, and g is 0, as is x outside it.
pub(crate) struct Equations<'a>(Solver<'a>);

impl<'a> Equations<'a> {
    pub fn new(
        chain: &Chain,
        set: &StateSet,
        memo: &'a Memo,
        work: &'a Work,
    ) -> Result<Self, Stop> {
        let components = Components::of(chain, set.ones().map(StateId::new), set, work)?;
        let (mut states, mut blocks) = (Vec::new(), vec![0]);
        for members in components.iter() {
            states.extend_from_slice(members);
            blocks.push(states.len() as u32);
        }
        let layout = Layout::of(chain, (states, blocks), &mut Numbering::new(chain), memo);
        let is_closed = layout.region.exits.is_empty() && !set.is_clear();
        let matrix = Matrix::of(chain, &layout.region);
        Ok(Self(Solver::new(layout, matrix, is_closed, None, Some(memo), work)?))
    }

    /// Estimates x and g. `gains` and x have an entry for each state of the chain. `None` if the
    /// solver failed.
    pub fn solve(&mut self, gains: &[f64]) -> Result<Option<(Vec<f64>, f64)>, Stop> {
        let layout = self.0.layout.clone();
        let own: Vec<f64> = layout.region.states.iter().map(|state| gains[state.index()]).collect();
        let step = loop {
            let engine = self.0.method.engine;
            match self.0.solve(&own, (1e-12, &[]))? {
                Some(step) => break step,
                None if self.0.method.engine == engine => return Ok(None),
                None => {}
            }
        };
        let (level, mean) = if self.0.is_closed { (0.0, step.theta) } else { (step.theta, 0.0) };
        let mut values = vec![0.0; gains.len()];
        for (state, offset) in layout.region.states.iter().zip(step.x) {
            values[state.index()] = level + offset;
        }
        Ok(Some((values, mean)))
    }
}
