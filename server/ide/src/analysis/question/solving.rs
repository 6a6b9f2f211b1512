//! The numbers of one operator, through the cache.

use ctmc_lens_chain::measure::{Enclosures, Failure, Measure, Starts, Variation, Wanted};
use ctmc_lens_chain::windows::Edge;
use ctmc_lens_chain::{Chain, Interval, Stop};
use ctmc_lens_language::property::Property;

use crate::analysis::evaluation::{Evaluator, Instance, Obstacle, Solver};
use crate::analysis::shape::outer_operators;
use crate::cache::{Runner, Shared, Stage, Task, weigh};

/// One measure on one chain. Queries that share an operator share this.
#[derive(Clone, PartialEq)]
struct Solve {
    chain: Shared<Chain>,
    starts: Starts,
    times: Vec<f64>,
    variation: Option<Variation>,
    measure: Measure,
    edge: Option<Edge>,
    is_rough: bool,
}
weigh!(Solve: chain, starts, times, measure);

impl Task for Solve {
    type Output = Result<Enclosures, &'static str>;

    fn stage(&self) -> Stage {
        Stage::Probability
    }

    fn run(&self, runner: &Runner) -> Result<Self::Output, Stop> {
        let wanted = Wanted::at(self.starts.clone())
            .over(self.times.clone())
            .under(self.variation.map(Into::into))
            .remembering(runner.memo());
        let wanted = if self.is_rough { wanted.roughly() } else { wanted };
        let outcome = match &self.edge {
            Some(edge) => self.measure.evaluate_cut(&self.chain.0, edge, &wanted, runner.work),
            None => self.measure.evaluate(&self.chain.0, &wanted, runner.work),
        };
        match outcome {
            Ok(enclosures) => Ok(Ok(enclosures)),
            Err(Failure::Unavailable(reason)) => Ok(Err(reason)),
            Err(Failure::Stop(stop)) => Err(stop),
        }
    }
}

/// Solves on an instance's own chain, or over a variation of it.
#[derive(Clone, Copy)]
pub(crate) struct ChainSolver<'a> {
    pub instance: &'a Instance,
    pub variation: Option<Variation>,
    pub runner: &'a Runner<'a>,
}

impl ChainSolver<'_> {
    fn task(&self, measure: &Measure, starts: &Starts, times: Vec<f64>) -> Solve {
        Solve {
            chain: self.instance.chain.clone(),
            starts: starts.clone(),
            times,
            variation: self.variation,
            measure: measure.clone(),
            edge: self.instance.edge_for(measure),
            is_rough: false,
        }
    }

    fn read(
        &self,
        (task, row): (Solve, usize),
        pick: impl FnOnce(&[Interval]) -> Vec<Interval>,
    ) -> Result<Vec<Interval>, Obstacle> {
        match &*self.runner.run(task)? {
            Ok(enclosures) => Ok(pick(&enclosures[row])),
            Err(reason) => Err(Obstacle::Unavailable(reason)),
        }
    }

    /// The intervals at the time with the position `row`. One pass serves all `times`.
    pub fn solve_at(
        &self,
        measure: &Measure,
        starts: &Starts,
        (times, row): (&[f64], usize),
        pick: impl FnOnce(&[Interval]) -> Vec<Interval>,
    ) -> Result<Vec<Interval>, Obstacle> {
        self.read((self.task(measure, starts, times.to_vec()), row), pick)
    }

    /// Solves measures that differ only in their last time in one pass, and leaves each in the
    /// cache. If that fails, each is solved on its own when it is asked for.
    pub fn solve_together(&self, members: &[(f64, Measure)], starts: &Starts) {
        let task = |measure: &Measure, times| self.task(measure, starts, times);
        let alone = members.iter().map(|(time, measure)| (*time, task(measure, Vec::new())));
        let mut open: Vec<_> =
            alone.filter(|(_, task)| self.runner.known(task).is_none()).collect();
        open.sort_by(|a, b| a.0.total_cmp(&b.0));
        let Some((_, last)) = open.last() else { return };
        let together = task(&last.measure, open.iter().map(|(time, _)| *time).collect());
        if let Ok(Ok(rows)) = together.run(self.runner) {
            open.into_iter()
                .zip(rows)
                .for_each(|((_, task), row)| self.runner.keep(task, Ok(vec![row])));
        }
    }

    pub fn evaluator(&self) -> Evaluator<'_> {
        self.evaluator_with(self)
    }

    /// With a solver that builds on this one.
    pub fn evaluator_with<'s>(&'s self, solver: &'s dyn Solver) -> Evaluator<'s> {
        Evaluator { instance: self.instance, solver, work: self.runner.work }
    }
}

impl Solver for ChainSolver<'_> {
    fn solve(
        &self,
        _: &Property,
        measure: &Measure,
        starts: &Starts,
    ) -> Result<Vec<Interval>, Obstacle> {
        self.solve_at(measure, starts, (&[], 0), <[Interval]>::to_vec)
    }

    fn keeps_graph(&self) -> bool {
        match self.variation {
            _ if self.instance.edge.is_some() => false,
            None => true,
            Some(Variation::Bisimilar(tolerance)) => tolerance.epsilon == 0.0,
            Some(Variation::Rates(spread)) => spread < 1.0,
        }
    }
}

/// Solves for every state at once, so that the next state costs a look-up.
pub(super) struct Everywhere<'a>(pub ChainSolver<'a>);

impl Solver for Everywhere<'_> {
    fn solve(
        &self,
        _: &Property,
        measure: &Measure,
        starts: &Starts,
    ) -> Result<Vec<Interval>, Obstacle> {
        self.0.solve_at(measure, &Starts::All, (&[], 0), |all| match starts {
            Starts::All => all.to_vec(),
            Starts::These(states) => states.iter().map(|state| all[state.index()]).collect(),
        })
    }

    fn keeps_graph(&self) -> bool {
        self.0.keeps_graph()
    }
}

/// Is content with three digits where that saves time. Inner operators keep all of theirs, since
/// thresholds on them decide what the outer ones are asked.
pub(super) struct Roughly<'a>(pub ChainSolver<'a>);

impl Solver for Roughly<'_> {
    fn solve(
        &self,
        operator: &Property,
        measure: &Measure,
        starts: &Starts,
    ) -> Result<Vec<Interval>, Obstacle> {
        let outer = outer_operators(&self.0.instance.property);
        let task = self.0.task(measure, starts, Vec::new());
        let is_rough = measure.is_linear()
            && outer.into_iter().any(|one| std::ptr::eq(one, operator))
            && self.0.runner.known(&task).is_none();
        self.0.read((Solve { is_rough, ..task }, 0), <[Interval]>::to_vec)
    }

    fn keeps_graph(&self) -> bool {
        self.0.keeps_graph()
    }
}
