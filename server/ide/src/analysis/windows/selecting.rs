//! The task that lists a part of a program's states for no query in particular.

use std::sync::Arc;

use ctmc_lens_chain::Stop;
use ctmc_lens_chain::windows::{Interruption, Successors, select};
use ctmc_lens_language::prism::explore::{ExploreError, Region, StateSpace};
use ctmc_lens_language::prism::program::Program;
use ctmc_lens_language::term::{Term, Type};

use crate::cache::{Equal, Runner, Shared, Stage, Task, weigh};

const MOST_NEARBY: usize = 20_000;
const MOST_VALUES: usize = 2_000_000;

/// The states near the start, or those inside any of some other parts.
#[derive(Clone, PartialEq)]
pub(super) struct Select {
    pub program: Equal<Program>,
    pub within: Option<Vec<Shared<StateSpace>>>,
}
weigh!(Select: within);

impl Task for Select {
    type Output = Result<Arc<StateSpace>, ExploreError>;

    const SPARES: usize = 8;

    fn stage(&self) -> Stage {
        Stage::States
    }

    fn run(&self, runner: &Runner) -> Result<Self::Output, Stop> {
        // Any label may be asked of these states.
        let deadlock = Term::Variable(self.program.variables.len() + 1, Type::Bool);
        let wanted = |region: &Region, state| match &self.within {
            Some(parts) => parts.iter().any(|part| region.is_inside(state, part)),
            None => {
                region.found() < MOST_NEARBY.min(MOST_VALUES / self.program.variables.len().max(1))
            }
        };
        let explore = || {
            let mut region = Region::new(&self.program, Vec::new(), [&deadlock], runner.work)?;
            let cut = select(&mut region, wanted, runner.work)?;
            Ok(Arc::new(region.space(cut, runner.work)?))
        };
        match explore() {
            Ok(space) => Ok(Ok(space)),
            Err(Interruption::Fault(fault)) => Ok(Err(fault)),
            Err(Interruption::Stop(stop)) => Err(stop),
        }
    }
}
