//! Solves with σ − Q for many σ, as the implicit steps of a stiff chain need.

use super::elimination::{Factors, Pinned};
use super::matrix::{Matrix, Numbering, Region};
use super::ordering::{Fronts, Order};
use crate::graph::Components;
use crate::{Chain, StateId, StateSet, Stop, Work};

/// Some states of a chain, in an order of elimination. Vectors go by [`Self::states`].
pub(crate) struct Shifted {
    region: Region,
    matrix: Matrix,
    fronts: Fronts,
    factors: Option<Factors<f64>>,
    /// The products that one factorization takes.
    pub products: f64,
}

impl Shifted {
    /// `None` unless there is room, and it `is_affordable` to factor with so many products and to
    /// solve with so many.
    pub fn new(
        chain: &Chain,
        set: &StateSet,
        is_affordable: impl Fn(f64, f64) -> bool,
        work: &Work,
    ) -> Result<Option<Self>, Stop> {
        let (mut states, mut blocks) = (Vec::new(), vec![0]);
        for component in Components::of(chain, set.ones().map(StateId::new), set, work)?.iter() {
            states.extend_from_slice(component);
            blocks.push(states.len() as u32);
        }
        let region = Numbering::new(chain).region(chain, states, blocks);
        if work.reserve(8 * region.bytes()).is_err() {
            return Ok(None);
        }
        let order = Order::find(&region, work)?.filter(|order| {
            is_affordable(order.products, 2.0 * order.fill)
                && work.reserve((32.0 * order.fill) as usize).is_ok()
        });
        let Some(order) = order else { return Ok(None) };
        let (fronts, matrix) = (Fronts::new(&region, &order, work)?, Matrix::of(chain, &region));
        Ok(Some(Self { region, matrix, fronts, factors: None, products: order.products }))
    }

    pub fn states(&self) -> &[StateId] {
        &self.region.states
    }

    /// The targets and rates of a row, without its self-loop. A target beyond the last row lies
    /// outside the set.
    pub fn moves(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        self.matrix.moves(&self.region, row)
    }

    /// The products that one solve takes.
    pub fn size(&self) -> usize {
        self.fronts.factor_size() + self.region.targets.len()
    }

    /// Bounds the error of a solution in roundings, entry by entry, as a share of the solution for
    /// the absolute values of the right-hand side. Underflow in the factors is not counted.
    pub fn roundings(&self) -> f64 {
        self.fronts.roundings
    }

    /// Factors σ − Q.
    pub fn shift_to(&mut self, shift: f64, work: &Work) -> Result<(), Stop> {
        (self.factors, self.matrix.escapes) = (None, vec![shift; self.region.len()]);
        self.factors = Some(Factors::new(self.system(), work)?);
        Ok(())
    }

    /// Solves (σ − Q) x = `right`, or else x (σ − Q) = `right`, for the last σ.
    pub fn solve(&self, right: &[f64], is_transposed: bool, work: &Work) -> Result<Vec<f64>, Stop> {
        let factors = self.factors.as_ref().expect("a shift comes before the first solve");
        match is_transposed {
            true => factors.solve_transposed(self.system(), right, work),
            false => factors.solve(self.system(), right, work),
        }
    }

    fn system(&self) -> Pinned<'_> {
        Pinned { region: &self.region, fronts: &self.fronts, matrix: &self.matrix, pin: None }
    }
}
