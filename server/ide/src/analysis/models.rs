//! From a chain's definition to its states.

use std::sync::Arc;

use ctmc_lens_chain::{Chain, Limit, Stop};
use ctmc_lens_language::checked::fault_elsewhere;
use ctmc_lens_language::prism::PrismModel;
use ctmc_lens_language::prism::explore::{ExploreError, StateSpace, explore, rerate};
use ctmc_lens_language::prism::program::Program;
use ctmc_lens_language::{ChainSource, Code, Diagnostic, Model, States};

use super::halt::Halt;
use super::session::Analysis;
use crate::cache::{Equal, Runner, Shared, Stage, Task, weigh};

/// The reachable states of a program.
#[derive(Clone, PartialEq)]
struct Explore(Equal<Program>);
weigh!(Explore);

impl Task for Explore {
    type Output = Result<Arc<StateSpace>, ExploreError>;

    const SPARES: usize = 8;

    fn stage(&self) -> Stage {
        Stage::States
    }

    fn run(&self, runner: &Runner) -> Result<Self::Output, Stop> {
        match self.space(runner) {
            Err(ExploreError::Stop(stop)) => Err(stop),
            outcome => Ok(outcome.map(Arc::new)),
        }
    }
}

impl Explore {
    fn space(&self, runner: &Runner) -> Result<StateSpace, ExploreError> {
        let (program, work) = (&self.0, runner.work);
        for (Self(earlier), outcome) in runner.earlier::<Self>() {
            if let Ok(space) = &*outcome
                && let Some(rerated) = rerate(program, &earlier, space, work)?
            {
                return Ok(rerated);
            }
        }
        let (allowed, weight) = (work.limits.get(Limit::States), state_weight(program));
        match explore(program, &work.with_limit(Limit::States, allowed / weight)) {
            Err(ExploreError::Stop(stop @ Stop::TooLarge { limit: limit @ Limit::States, .. }))
                if stop.memory_allowed().is_none() =>
            {
                Err(Stop::TooLarge { limit, allowed }.into())
            }
            outcome => outcome,
        }
    }
}

/// How many times a state counts against the limit: once for every 1,024 bits of its variables.
/// Otherwise a model with thousands of variables would run out of memory first.
fn state_weight(program: &Program) -> u64 {
    let spreads = program.variables.iter().map(|variable| variable.high.abs_diff(variable.low));
    let bits: u64 = spreads.map(|spread| u64::from(u32::BITS - spread.leading_zeros())).sum();
    bits.div_ceil(1024).max(1)
}

/// A chain with every rate multiplied by a factor, unless one would overflow or vanish.
#[derive(Clone, PartialEq)]
struct ScaleRates(Shared<Chain>, f64);
weigh!(ScaleRates: 0);

impl Task for ScaleRates {
    type Output = Option<Arc<Chain>>;

    fn stage(&self) -> Stage {
        Stage::States
    }

    fn size_while_typing(&self) -> Option<usize> {
        Some(self.0.state_count())
    }

    fn run(&self, runner: &Runner) -> Result<Self::Output, Stop> {
        let Self(chain, factor) = self;
        runner.work.reserve(crate::cache::bytes_of(&**chain))?;
        let scaled = chain.scaled(*factor);
        let is_faithful = scaled.max_exit_rate().is_finite()
            && scaled.transition_count() == chain.transition_count()
            && scaled.dead_ends() == chain.dead_ends();
        Ok(is_faithful.then(|| Arc::new(scaled)))
    }
}

impl Analysis<'_> {
    /// The chain with all its states listed.
    pub fn model(&self, subject: &ChainSource) -> Result<Model, Halt> {
        let (definition, runner) = (&subject.definition, self.runner());
        let states = match (definition.table(), definition.prism()) {
            _ if !self.study.is_sound => return Err(Halt::Blocked),
            (Some(table), _) => States::Listed(runner.intern(table.clone()).0),
            (_, Some(prism)) => States::Explored(self.explored(subject, prism)?),
            _ => return Err(Halt::Blocked),
        };
        let chain = match &states {
            // Renaming a state makes a new table, but no new chain.
            States::Listed(table) => runner.intern(table.chain.clone()).0,
            States::Explored(space) => space.chain.clone(),
        };
        self.scaled(subject, states, chain)
    }

    /// The model of these states, with the subject's factor applied to their chain.
    pub(super) fn scaled(
        &self,
        subject: &ChainSource,
        states: States,
        mut chain: Arc<Chain>,
    ) -> Result<Model, Halt> {
        if subject.factor != 1.0 {
            let message = "this factor makes a rate overflow or vanish";
            chain = Option::clone(&*self.run(ScaleRates(Shared(chain), subject.factor))?)
                .ok_or_else(|| Diagnostic::error(Code::BadRate, subject.span, message))?;
        }
        Ok(Model { chain, subject: subject.clone(), states })
    }

    /// What exploring gave, with a fault as the state in which it arises.
    pub(crate) fn exploration(
        &self,
        prism: &PrismModel,
    ) -> Result<Result<Arc<StateSpace>, ExploreError>, Halt> {
        Ok(Result::clone(&*self.run(Explore(Equal(prism.program.clone())))?))
    }

    pub(super) fn explored(
        &self,
        subject: &ChainSource,
        prism: &PrismModel,
    ) -> Result<Arc<StateSpace>, Halt> {
        let error = match self.exploration(prism) {
            Ok(Ok(space)) => return Ok(space),
            Ok(Err(error)) => error,
            Err(Halt::TooLarge(limit, allowed)) => Stop::TooLarge { limit, allowed }.into(),
            Err(halt) => return Err(halt),
        };
        let fault = prism.explain(&subject.definition.source, &error).ok_or(Halt::Pending)?;
        Err(self.fault_in(subject, fault))
    }

    /// A fault in the text of a chain, placed in the checked file.
    pub(super) fn fault_in(&self, subject: &ChainSource, fault: Diagnostic) -> Halt {
        let source = &subject.definition.source;
        let is_own = |chain: &ChainSource| Arc::ptr_eq(&chain.definition, &subject.definition);
        if Arc::ptr_eq(source, &self.study.source) && self.study.chains.iter().any(is_own) {
            fault.into()
        } else {
            fault_elsewhere(subject.span, source, &fault).into()
        }
    }
}
