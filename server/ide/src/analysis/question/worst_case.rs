//! Real chains near the ends of an envelope.

use std::sync::Arc;

use ctmc_lens_chain::measure::{AddedState, Extreme, Measure, Side, Starts, Variation, Wanted};
use ctmc_lens_chain::{Chain, Interval, StateId, Stop, Tolerance};
use ctmc_lens_language::property::Property;

use super::asking::Question;
use super::envelope::NO_NUMBER;
use super::sensitivity::derivatives;
use super::solving::ChainSolver;
use super::value::{Evaluate, each};
use crate::analysis::answer::Answer;
use crate::analysis::evaluation::{Evaluator, Instance, Obstacle, Slope, Solver};
use crate::analysis::halt::{Absence, Part};
use crate::analysis::shape::{count, is_operator, outer_operators, quantity_of};
use crate::cache::{Runner, Stage, Task, weigh};

/// A real chain within a variation. Its states are those of the original, and then at most one more.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WorstChain {
    pub chain: Arc<Chain>,
    /// The initial state that sets this end of the envelope.
    pub start: StateId,
    /// Encloses the query's number in this chain, from `start`.
    pub value: Interval,
    pub added: Option<AddedState>,
    /// The query's operator as it reads on this chain, if it has only one.
    pub measure: Option<Measure>,
    /// Whether a Boolean property holds in all of the original's initial states.
    holds: Option<bool>,
}
weigh!(WorstChain: chain, measure);

#[derive(Clone, PartialEq)]
struct FindWorst {
    instance: Instance,
    variation: Variation,
    side: Side,
}
weigh!(FindWorst: instance);

/// Whether real chains are found on which a Boolean property holds, and on which it fails.
#[derive(Clone, PartialEq)]
struct FindBothVerdicts(Instance, Variation);
weigh!(FindBothVerdicts: 0);

/// Gives the value of a property's only operator on a varied chain.
struct Substitute<'a> {
    original: &'a Measure,
    extreme: &'a Extreme,
    runner: &'a Runner<'a>,
}

impl Solver for Substitute<'_> {
    fn solve(
        &self,
        _: &Property,
        measure: &Measure,
        starts: &Starts,
    ) -> Result<Vec<Interval>, Obstacle> {
        let Extreme { chain, measure: varied, .. } = self.extreme;
        let values =
            varied.evaluate(chain, &Wanted::at(starts.clone()), self.runner.work)?.concat();
        // Any other measure of this operator is its complement.
        let complement = |value| (Interval::ONE - value).max(Interval::ZERO);
        Ok(if measure == self.original {
            values
        } else {
            values.into_iter().map(complement).collect()
        })
    }

    fn keeps_graph(&self) -> bool {
        false
    }
}

fn other(side: Side) -> Side {
    if side == Side::Upper { Side::Lower } else { Side::Upper }
}

fn reach(value: Interval, side: Side) -> f64 {
    if side == Side::Upper { value.high } else { -value.low }
}

/// Keeps the graph, so that the sets and rewards of the original apply to the varied chain.
fn without_epsilon(variation: Variation) -> Variation {
    match variation {
        Variation::Bisimilar(tolerance) => {
            Variation::Bisimilar(Tolerance { epsilon: 0.0, ..tolerance })
        }
        rates => rates,
    }
}

fn answer_on(instance: Instance, runner: &Runner) -> Result<Answer, Obstacle> {
    ChainSolver { instance: &instance, variation: None, runner }.evaluator().answer()
}

impl Task for FindWorst {
    type Output = Result<WorstChain, Obstacle>;

    const SPARES: usize = 4;

    fn stage(&self) -> Stage {
        Stage::Details
    }

    fn run(&self, runner: &Runner) -> Result<Self::Output, Stop> {
        Obstacle::settle(self.find(runner))
    }
}

impl FindWorst {
    fn find(&self, runner: &Runner) -> Result<WorstChain, Obstacle> {
        let Self { instance, variation, side } = self;
        let property = &instance.property.0;
        let (quantity, _) = quantity_of(property).ok_or(Obstacle::Unavailable(NO_NUMBER))?;
        let envelopes = each(ChainSolver { instance, variation: Some(*variation), runner })?;
        let starts = instance.initial.iter().zip(envelopes);
        let start = starts.max_by(|a, b| reach(a.1, *side).total_cmp(&reach(b.1, *side)));
        let start = *start.ok_or(Obstacle::MALFORMED)?.0;
        let slopes = ChainSolver { instance, variation: None, runner }
            .evaluator()
            .slopes(quantity, start)?;
        let extreme = |one: &Slope, variation: Variation| {
            let side = if one.slope < 0.0 { other(*side) } else { *side };
            one.measure.extreme(
                &instance.chain.0,
                one.state,
                (&variation.into(), side),
                runner.work,
            )
        };
        let is_filter = |part: &Property| matches!(part, Property::Filter { .. });
        if let ([only], 1, 0, None) =
            (&slopes[..], count(property, is_operator), count(property, is_filter), &instance.edge)
        {
            let extreme = extreme(only, *variation)?;
            let solver = Substitute { original: &only.measure, extreme: &extreme, runner };
            let evaluator = Evaluator { instance, solver: &solver, work: runner.work };
            let value = evaluator.values(quantity, &Starts::These(vec![start]))?[0].range;
            let holds =
                if Arc::ptr_eq(quantity, property) { None } else { evaluator.answer()?.holds };
            let Extreme { chain, added, measure, .. } = extreme;
            let (measure, holds) = (Some(measure), holds.flatten());
            return Ok(WorstChain { chain, start, value, added, measure, holds });
        }
        // Operators pull in different directions, so each one's extreme is tried, and the chain
        // that follows their joint gradient.
        let variation = without_epsilon(*variation);
        let gradient = derivatives(instance, &slopes, runner)?.rates;
        let mut chains = vec![Arc::new(pushed(&instance.chain, &gradient, variation, *side))];
        for one in slopes.iter().take(4) {
            chains.push(extreme(one, variation)?.chain);
        }
        let mut found = Vec::new();
        for chain in chains.into_iter().filter(|chain| chain.has_graph_of(&instance.chain)) {
            let varied = instance.on(chain.clone());
            let amount = answer_on(varied.starting_in(vec![start]), runner)?.amount;
            let (value, holds) =
                (amount.ok_or(Obstacle::MALFORMED)?.hull(), answer_on(varied, runner)?.holds);
            found.push(WorstChain {
                chain,
                start,
                value,
                added: None,
                measure: None,
                holds: holds.flatten(),
            });
        }
        let best = found
            .into_iter()
            .max_by(|a, b| reach(a.value, *side).total_cmp(&reach(b.value, *side)));
        best.ok_or(Obstacle::Unavailable("at this spread a transition may vanish"))
    }
}

/// Each rate, or for δ each state's speed, at the end toward which the gradient points.
fn pushed(chain: &Chain, gradient: &[f64], variation: Variation, side: Side) -> Chain {
    let direction = |slope: f64| {
        let sign = f64::from(slope > 0.0) - f64::from(slope < 0.0);
        if side == Side::Upper { sign } else { -sign }
    };
    Chain::from_rows(chain.states().map(|state| {
        let slopes = &gradient[chain.row(state)];
        let by_speed: f64 =
            slopes.iter().zip(chain.row_rates(state)).map(|(slope, rate)| slope * rate).sum();
        chain.stated_transitions(state).zip(slopes).map(move |((target, rate), &slope)| {
            let factor = match variation {
                Variation::Rates(spread) => 1.0 + direction(slope) * spread,
                Variation::Bisimilar(tolerance) => (direction(by_speed) * tolerance.delta).exp(),
            };
            (target.index(), rate * factor)
        })
    }))
}

impl Task for FindBothVerdicts {
    type Output = Result<bool, Obstacle>;

    fn stage(&self) -> Stage {
        Stage::Details
    }

    fn run(&self, runner: &Runner) -> Result<Self::Output, Stop> {
        Obstacle::settle(match self.search(runner) {
            Err(Obstacle::Unavailable(_)) => Ok(false),
            outcome => outcome,
        })
    }
}

impl FindBothVerdicts {
    fn search(&self, runner: &Runner) -> Result<bool, Obstacle> {
        let Self(instance, variation) = self;
        let own =
            Evaluate { instance: instance.clone(), variation: None, solves_everywhere: false };
        let mut verdicts = vec![Result::clone(&*runner.run(own)?)?.holds.flatten()];
        let mut is_settled_by = |verdict| {
            verdicts.push(verdict);
            verdicts.contains(&Some(true)) && verdicts.contains(&Some(false))
        };
        let solver = ChainSolver { instance, variation: None, runner };
        for side in [Side::Lower, Side::Upper] {
            if quantity_of(&instance.property.0).is_some() {
                let worst = FindWorst { instance: instance.clone(), variation: *variation, side };
                if is_settled_by(Result::clone(&*runner.run(worst)?)?.holds) {
                    return Ok(true);
                }
                continue;
            }
            for operator in outer_operators(&instance.property) {
                for one in solver.evaluator().slopes(operator, instance.initial[0])? {
                    let toward = (&without_epsilon(*variation).into(), side);
                    let chain = one
                        .measure
                        .extreme(&instance.chain.0, one.state, toward, runner.work)?
                        .chain;
                    if chain.has_graph_of(&instance.chain)
                        && is_settled_by(answer_on(instance.on(chain), runner)?.holds.flatten())
                    {
                        return Ok(true);
                    }
                }
            }
        }
        Ok(false)
    }
}

impl Question<'_> {
    /// The varied chain found closest to one end of the envelope.
    pub fn worst_case(&self, variation: Variation, side: Side) -> Part<WorstChain> {
        self.quantity().ok_or(Absence::Unavailable(NO_NUMBER))?;
        self.run(FindWorst {
            instance: self.instance_on(&self.analysis.model(&self.subject)?)?,
            variation: self.covered(variation)?,
            side,
        })
    }

    pub(super) fn has_both_verdicts(&self, variation: Variation) -> Part<bool> {
        self.run(FindBothVerdicts(self.instance()?, variation))
    }
}
