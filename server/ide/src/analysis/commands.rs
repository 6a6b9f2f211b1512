//! The commands of a PRISM model that do not do what they seem to.

use ctmc_lens_chain::{StateId, Stop};
use ctmc_lens_language::prism::explore::{Coverage, StateSpace, coverage};
use ctmc_lens_language::prism::program::Program;
use ctmc_lens_language::{Model, States};

use super::halt::Halt;
use super::session::Analysis;
use crate::cache::{Equal, Runner, Shared, Stage, Task, weigh};

/// What is wrong with one command.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Idleness {
    /// Its guard holds in no reachable state.
    Guard,
    /// Wherever its guard holds, a partner cannot take part. These are one command of each such
    /// module, or none if `system` gives it no way to move.
    Partners(Vec<usize>),
    /// It is enabled in this state, where its rates total 0. It may fire elsewhere.
    ZeroRates(StateId),
}

#[derive(Clone, PartialEq)]
struct Cover(Shared<StateSpace>, Equal<Program>);
weigh!(Cover: 0);
weigh!(Coverage);

impl Task for Cover {
    type Output = Vec<Coverage>;

    const SPARES: usize = 8;

    fn stage(&self) -> Stage {
        Stage::Relation
    }

    fn run(&self, runner: &Runner) -> Result<Vec<Coverage>, Stop> {
        coverage(&self.1, &self.0, runner.work)
    }
}

impl Analysis<'_> {
    /// One entry for each command. It takes a model with all its states, so it is never wrong for
    /// a state that was not looked at.
    pub(crate) fn idle_commands(&self, model: &Model) -> Result<Vec<Option<Idleness>>, Halt> {
        let (Some(prism), States::Explored(space)) =
            (model.subject.definition.prism(), &model.states)
        else {
            return Ok(Vec::new());
        };
        let all = self.run(Cover(Shared(space.clone()), Equal(prism.program.clone())))?;
        let idleness = |(command, own): (usize, &Coverage)| match own.zero_rates_in {
            Some(state) => Some(Idleness::ZeroRates(state)),
            None if own.fires => None,
            None if own.is_enabled => {
                Some(Idleness::Partners(blockers(&prism.program, &all, command)))
            }
            None => Some(Idleness::Guard),
        };
        Ok(all.iter().enumerate().map(idleness).collect())
    }
}

/// The partners that are never enabled, if there are any, and else all of them.
fn blockers(program: &Program, coverage: &[Coverage], command: usize) -> Vec<usize> {
    let moves = program.moves.iter().map(|one| &one.participants);
    let own = moves.filter(|participants| participants.iter().any(|one| one.contains(&command)));
    let mut partners: Vec<_> = own.flatten().filter(|one| !one.contains(&command)).collect();
    let is_silent =
        |partner: &&Vec<usize>| partner.iter().all(|&other| !coverage[other].is_enabled);
    if partners.iter().any(is_silent) {
        partners.retain(is_silent);
    }
    partners.into_iter().filter_map(|partner| partner.first().copied()).collect()
}
