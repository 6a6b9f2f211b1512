//! What a parametric chain is made from.

use std::sync::Arc;

use ctmc_lens_chain::Interval;

use super::support::Support;
use crate::checked::CheckedFile;
use crate::earnings::{Earnings, WrittenState};
use crate::prism::program::Program;
use crate::property::{Property, RewardSource};
use crate::term::Term;

/// One chain and one property, with the varied constants as symbols. It holds no source position.
#[derive(Clone, Debug, PartialEq)]
pub struct Description {
    pub property: Arc<Property>,
    /// The range of each varied constant.
    pub bounds: Vec<Interval>,
    /// The value of each in the file's chains, which may lie outside its range.
    pub nominal: Vec<f64>,
    pub(super) rates: Rates,
    /// What every rate is multiplied by.
    pub(super) factor: Arc<Term>,
    /// The structures that the property uses, by their positions.
    pub(super) earnings: Vec<(usize, Earnings)>,
}

/// Where the rates of a chain come from.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Rates {
    Commands(Arc<Program>),
    Written(Arc<[WrittenState]>),
    /// They are the numbers in its table.
    Listed,
}

impl Description {
    /// By their positions in `study`. `None` if no constant varies, or if a diagnostic says why
    /// the query has no range.
    pub fn new(study: &CheckedFile, query: usize, chain: usize) -> Option<Self> {
        let symbolic = study.symbolic()?;
        let definition = &symbolic.chains.get(chain)?.definition;
        let property = symbolic.properties().get(query)?.on(definition)?.property;
        let rates = match (definition.prism(), definition.written_terms()) {
            (Some(model), _) => Rates::Commands(model.program.clone()),
            (None, []) => definition.table().map(|_| Rates::Listed)?,
            (None, states) => Rates::Written(states.into()),
        };
        let mut structures = Vec::new();
        property.walk(&mut |part| match part {
            Property::Reward(RewardSource::Structure(structure), _) => structures.push(*structure),
            Property::Probability(path) => structures.extend(path.reward),
            _ => {}
        });
        structures.sort_unstable();
        structures.dedup();
        let earnings =
            structures.into_iter().map(|at| Some((at, definition.earnings(at)?.clone())));
        Some(Self {
            bounds: study.varied().iter().map(|one| Interval::new(one.low, one.high)).collect(),
            nominal: study.varied().iter().map(|one| one.nominal).collect(),
            rates,
            factor: symbolic.factor_term(chain),
            earnings: earnings.collect::<Option<_>>()?,
            property,
        })
    }

    /// A program with every transition that some choice of the constants gives, if the `nominal`
    /// one may lack some. Its rates mean nothing.
    pub fn wider_program(&self, nominal: &Program) -> Option<Program> {
        let Rates::Commands(symbolic) = &self.rates else { return None };
        let support = Support { bounds: &self.bounds, nominal: &self.nominal };
        let mut wider = None;
        for (index, command) in symbolic.commands.iter().enumerate() {
            for (position, branch) in command.branches.iter().enumerate() {
                if !support.is_that_of_nominal(&branch.rate) {
                    let wider = wider.get_or_insert_with(|| nominal.clone());
                    wider.commands[index].branches[position].rate = support.indicator(&branch.rate);
                }
            }
        }
        wider
    }
}
