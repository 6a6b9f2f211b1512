//! One pass for all points that differ only in a bound on time.

use std::cell::RefCell;

use ctmc_lens_chain::Interval;
use ctmc_lens_chain::measure::Variation;
use ctmc_lens_chain::measure::{Measure, Starts};
use ctmc_lens_language::property::Property;
use rayon::prelude::*;

use super::grid::Grid;
use crate::analysis::evaluation::{Instance, Obstacle, Solver};
use crate::analysis::question::{ChainSolver, Parts, Question};
use crate::analysis::session::Analysis;
use crate::analysis::shape::{horizon, outer_operators};
use crate::cache::Stage;

/// Measures that are the same but for their last time, and so can share a pass.
struct Pass {
    instance: Instance,
    variation: Option<Variation>,
    starts: Starts,
    /// With a fixed time in the place of the last.
    pattern: Measure,
    members: Vec<(f64, Measure)>,
}

/// The last time of a measure, and the measure with a time there that is the same for all.
fn split_off_time(measure: &Measure) -> Option<(f64, Measure)> {
    const ANY: f64 = f64::MAX;
    let mut pattern = measure.clone();
    let time = match &mut pattern {
        Measure::Until(until) => match until.during {
            Interval { low, high: f64::INFINITY } if low > 0.0 => {
                std::mem::replace(&mut until.during.low, ANY)
            }
            // At time 0, `U[t,t]` does not ask whether the goal is allowed.
            Interval { low, high } if low == high && low > 0.0 => {
                std::mem::replace(&mut until.during, Interval::point(ANY)).low
            }
            _ => std::mem::replace(&mut until.during.high, ANY),
        },
        Measure::Instant(instant) => std::mem::replace(&mut instant.time, ANY),
        Measure::Cumulative(cumulative) => std::mem::replace(&mut cumulative.time, ANY),
        _ => return None,
    };
    time.is_finite().then_some((time, pattern))
}

/// Notes what the outer operators with a bound ask for, and solves only what is inside them.
struct Listener<'a> {
    solver: ChainSolver<'a>,
    timed: Vec<&'a Property>,
    passes: &'a RefCell<Vec<Pass>>,
}

impl Solver for Listener<'_> {
    fn solve(
        &self,
        operator: &Property,
        measure: &Measure,
        starts: &Starts,
    ) -> Result<Vec<Interval>, Obstacle> {
        let ChainSolver { instance, variation, .. } = self.solver;
        if !self.timed.iter().any(|one| std::ptr::eq(*one, operator)) {
            return self.solver.solve(operator, measure, starts);
        }
        if let Some((time, pattern)) = split_off_time(measure) {
            let mut passes = self.passes.borrow_mut();
            let is_same = |pass: &&mut Pass| {
                (&pass.instance.chain, pass.variation, &pass.starts, &pass.pattern)
                    == (&instance.chain, variation, starts, &pattern)
            };
            let member = (time, measure.clone());
            match passes.iter_mut().find(is_same) {
                Some(pass) => pass.members.push(member),
                None => {
                    let (instance, starts) = (instance.clone(), starts.clone());
                    passes.push(Pass {
                        instance,
                        variation,
                        starts,
                        pattern,
                        members: vec![member],
                    });
                }
            }
        }
        let count = match starts {
            Starts::All => instance.chain.state_count(),
            Starts::These(states) => states.len(),
        };
        // Nothing reads the answer that this leads to.
        Ok(vec![Interval::point(0.5); count])
    }

    fn keeps_graph(&self) -> bool {
        self.solver.keeps_graph()
    }
}

impl Question<'_> {
    fn listen(&self, parts: Parts, passes: &RefCell<Vec<Pass>>) {
        let (Ok(instance), runner) = (self.instance(), &self.analysis.runner()) else { return };
        let rates = self.analysis.spread.filter(|_| parts.rate_envelope).map(Variation::Rates);
        let envelopes = parts.envelope.then(|| self.bisimilar()).into_iter().chain(rates);
        for variation in envelopes.map(Some).chain(parts.value.then_some(None)) {
            let solver = ChainSolver { instance: &instance, variation, runner };
            let timed = outer_operators(&instance.property)
                .into_iter()
                .filter(|one| horizon(one).is_some());
            // Whatever fails here fails again when the point is analysed, and is told then.
            drop(
                solver
                    .evaluator_with(&Listener { solver, timed: timed.collect(), passes })
                    .answer(),
            );
        }
    }
}

impl Analysis<'_> {
    /// A swept constant that changes a bound on time and leaves the chains alone. Of several, the
    /// last.
    pub(super) fn time_axis(&self, grid: &Grid, asked: &[(usize, usize)]) -> Option<usize> {
        let is_time = |&axis: &usize| {
            let [.., before, last] = grid.line(axis, 0)[..] else { return false };
            let snapshots = [before, last].map(|point| self.snapshot.giving(&grid.given(point)));
            let differ_in_time = |&(query, chain): &(usize, usize)| {
                let [before, last] = snapshots
                    .each_ref()
                    .map(|snapshot| self.carried_to(snapshot).ask(query, chain));
                let (before, last) = (before?, last?);
                let rates = [&before, &last].map(|question| {
                    let (subject, definition) = (&question.subject, &question.subject.definition);
                    let listed = definition.table().map(|table| &table.chain);
                    (subject.factor, definition.prism().map(|model| &model.program), listed)
                });
                let bounds = [&before, &last].map(|question| {
                    outer_operators(&question.property).into_iter().map(horizon).collect::<Vec<_>>()
                });
                Some(rates[0] == rates[1] && bounds[0] != bounds[1])
            };
            asked.iter().any(|place| differ_in_time(place) == Some(true))
        };
        (0..grid.names.len()).rev().find(is_time)
    }

    /// Leaves in the cache what each point would otherwise take a pass of its own for.
    pub(super) fn solve_together(
        &self,
        points: &[Analysis],
        asked: &[(usize, usize)],
        parts: Parts,
    ) {
        let Some(first) = points.first().filter(|_| self.allows(Stage::Details)) else { return };
        let passes = RefCell::default();
        for question in points
            .iter()
            .flat_map(|point| asked.iter().filter_map(|&(query, chain)| point.ask(query, chain)))
        {
            question.listen(parts, &passes);
        }
        let runner = &first.runner();
        passes.into_inner().into_par_iter().filter(|pass| pass.members.len() > 1).for_each(
            |pass| {
                let solver =
                    ChainSolver { instance: &pass.instance, variation: pass.variation, runner };
                solver.solve_together(&pass.members, &pass.starts);
            },
        );
    }
}
