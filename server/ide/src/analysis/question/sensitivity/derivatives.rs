//! The derivatives of a query's number by every rate and every reward.

use ctmc_lens_chain::Stop;
use ctmc_lens_chain::measure::{Measure, Rewards};
use ctmc_lens_language::property::RewardSource;

use crate::analysis::evaluation::{Instance, Obstacle, Slope};
use crate::analysis::question::envelope::NO_NUMBER;
use crate::analysis::question::solving::ChainSolver;
use crate::analysis::shape::{depends_on_start, quantity_of};
use crate::cache::{Runner, Shared, Stage, Task, weigh};

/// Of a query's number, by all that it depends on.
#[derive(Default)]
pub(crate) struct Derivatives {
    /// By each rate, in the order of the chain's transitions. What a jump earns stays fixed.
    pub rates: Vec<f64>,
    pub(super) rewards: Vec<ByReward>,
}
weigh!(Derivatives: rates, rewards);

/// By what each state earns in a unit of time. It is empty where that is not known.
pub(super) struct ByReward {
    pub structure: usize,
    pub rewards: Shared<Rewards>,
    pub counts_jumps: bool,
    pub per_state: Vec<f64>,
}
weigh!(ByReward: rewards, per_state);

pub(crate) fn derivatives(
    instance: &Instance,
    slopes: &[Slope],
    runner: &Runner,
) -> Result<Derivatives, Obstacle> {
    let chain = &instance.chain.0;
    runner.work.reserve(2 * size_of::<f64>() * chain.transition_count())?;
    let mut all = Derivatives { rates: vec![0.0; chain.transition_count()], rewards: Vec::new() };
    for Slope { measure, rewards, state, slope } in slopes {
        let gradient = measure.gradient(chain, *state, runner.memo(), runner.work)?;
        all.rates.iter_mut().zip(gradient.rates).for_each(|(sum, part)| *sum += slope * part);
        if let Some(source @ RewardSource::Structure(structure)) = *rewards {
            let rewards = instance.rewards_of(source).ok_or(Obstacle::MALFORMED)?.clone();
            let per_state = gradient.earnings.into_iter().map(|part| slope * part).collect();
            let counts_jumps = !matches!(measure, Measure::Instant(_));
            all.rewards.push(ByReward { structure, rewards, counts_jumps, per_state });
        }
    }
    Ok(all)
}

#[derive(Clone, PartialEq)]
pub(super) struct Differentiate(pub Instance);
weigh!(Differentiate: 0);

impl Task for Differentiate {
    type Output = Result<Shared<Derivatives>, Obstacle>;

    const SPARES: usize = 16;

    fn stage(&self) -> Stage {
        Stage::Details
    }

    fn run(&self, runner: &Runner) -> Result<Self::Output, Stop> {
        Obstacle::settle(self.differentiate(runner).map(Shared::new))
    }
}

impl Differentiate {
    fn differentiate(&self, runner: &Runner) -> Result<Derivatives, Obstacle> {
        let instance = &self.0;
        let (quantity, _) =
            quantity_of(&instance.property.0).ok_or(Obstacle::Unavailable(NO_NUMBER))?;
        if instance.initial.len() > 1 && depends_on_start(quantity) {
            return Err(Obstacle::Unavailable("the chain has several initial states"));
        }
        let solver = ChainSolver { instance, variation: None, runner };
        let slopes = solver.evaluator().slopes(quantity, instance.initial[0])?;
        if solver.evaluator().answer()?.amount.is_none_or(|amount| !amount.hull().is_finite()) {
            return Err(Obstacle::Unavailable("the value is not finite"));
        }
        derivatives(instance, &slopes, runner)
    }
}
