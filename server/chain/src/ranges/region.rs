//! A parametric chain over a box of constants.

use std::sync::{Arc, OnceLock};

use super::affine::Affine;
use super::expression::Expression;
use super::parametric::ParametricChain;
use crate::measure::Memo;
use crate::{Chain, Interval, Work};

/// All chains that a box of constants gives.
pub struct Region<'a> {
    pub(super) chain: &'a ParametricChain,
    /// An interval for each constant.
    pub(super) bounds: &'a [Interval],
    pub(super) memo: &'a Memo,
    pub(super) work: &'a Work,
    forms: Vec<Affine>,
    centre: OnceLock<Arc<Chain>>,
}

pub(super) fn constants_over(bounds: &[Interval]) -> Vec<Affine> {
    bounds.iter().enumerate().map(|(index, &range)| Affine::constant(index, range)).collect()
}

/// Of a rate, a reward or a time, which is known not to be negative.
pub(super) fn not_negative(range: Interval) -> Interval {
    if range.is_finite() { range.max(Interval::ZERO) } else { Interval::new(0.0, f64::INFINITY) }
}

impl<'a> Region<'a> {
    pub fn new(
        chain: &'a ParametricChain,
        bounds: &'a [Interval],
        memo: &'a Memo,
        work: &'a Work,
    ) -> Self {
        let forms = chain.expressions.evaluate_all(&constants_over(bounds));
        Self { chain, bounds, memo, work, forms, centre: OnceLock::new() }
    }

    pub fn form(&self, expression: Expression) -> &Affine {
        &self.forms[expression.index()]
    }

    /// Whether every rate, reward and time has a finite bound. If not, only a smaller box helps.
    pub fn is_bounded(&self) -> bool {
        self.chain.quantities.iter().all(|&quantity| self.form(quantity).hull().is_finite())
    }

    /// Whether nothing that varies reaches 0, so that the graph decides the same in all chains.
    pub fn keeps_graph(&self) -> bool {
        self.chain.quantities.iter().all(|&quantity| self.form(quantity).hull().low > 0.0)
    }

    /// Whether every choice has every transition.
    pub(super) fn keeps_transitions(&self) -> bool {
        self.chain.rates.iter().all(|&rate| self.amount(rate).low > 0.0)
    }

    /// The chain with just the transitions that no choice takes away.
    pub fn slowest(&self) -> Chain {
        self.chain.rated(|position| self.amount(self.chain.rates[position]).low)
    }

    /// Of a rate, a reward or a time.
    pub(super) fn amount(&self, expression: Expression) -> Interval {
        not_negative(self.form(expression).hull())
    }

    /// A chain with the whole graph, and with the rates around which the forms are linear.
    pub(super) fn centre(&self) -> &Arc<Chain> {
        self.centre.get_or_init(|| {
            Arc::new(self.chain.rated(|position| {
                let rate = self.chain.rates[position];
                let middles = [self.form(rate).rest().midpoint(), self.amount(rate).midpoint()];
                middles.into_iter().find(|rate| *rate > 0.0 && rate.is_finite()).unwrap_or(1.0)
            }))
        })
    }
}
