//! The whole relation on a union of chains.

use ctmc_lens_chain::bisimulation::{NearMiss, Relation, strong_classes};
use ctmc_lens_chain::{Partition, Stop, Tolerance};

use super::union::{Observed, Union};
use crate::analysis::halt::Halt;
use crate::analysis::session::Analysis;
use crate::cache::{Runner, Shared, Stage, Task, weigh};

const NEAR_MISSES: usize = 3;

#[derive(Clone, PartialEq)]
struct Lump(Observed);
weigh!(Lump: 0);

impl Task for Lump {
    type Output = Partition;

    fn stage(&self) -> Stage {
        Stage::Relation
    }

    fn size_while_typing(&self) -> Option<usize> {
        Some(self.0.chain.state_count())
    }

    fn run(&self, runner: &Runner) -> Result<Partition, Stop> {
        strong_classes(&self.0.chain, &self.0.partition, runner.work)
    }
}

#[derive(Clone, PartialEq)]
struct Relate(Observed, Tolerance);
weigh!(Relate: 0);

impl Task for Relate {
    type Output = Relation;

    const SPARES: usize = 8;

    fn stage(&self) -> Stage {
        Stage::Relation
    }

    fn size_while_typing(&self) -> Option<usize> {
        Some(self.0.chain.state_count())
    }

    fn run(&self, runner: &Runner) -> Result<Relation, Stop> {
        let (Self(observed, tolerance), work) = (self, runner.work);
        let earlier = runner.earlier::<Self>().into_iter().min_by_key(|(task, relation)| {
            (task.0 != *observed, !tolerance.is_within(relation.tolerance()))
        });
        match earlier {
            Some((task, relation)) if task.0 == *observed => {
                relation.with_tolerance(*tolerance, work)
            }
            Some((_, relation)) => {
                relation.updated(&observed.chain, &observed.partition, *tolerance, work)
            }
            None => Relation::new(&observed.chain, &observed.partition, *tolerance, work),
        }
    }
}

#[derive(Clone, PartialEq)]
struct FindNearMisses(Shared<Relation>);
weigh!(FindNearMisses: 0);
weigh!(NearMiss);

impl Task for FindNearMisses {
    type Output = Vec<NearMiss>;

    const SPARES: usize = 8;

    fn stage(&self) -> Stage {
        Stage::Details
    }

    fn size_while_typing(&self) -> Option<usize> {
        Some(self.0.strong_classes().state_count())
    }

    fn run(&self, runner: &Runner) -> Result<Self::Output, Stop> {
        self.0.near_misses(NEAR_MISSES, runner.work)
    }
}

impl Analysis<'_> {
    /// For when the relation is not needed, or is too large.
    pub fn strong_classes(&self, system: &Union) -> Result<Shared<Partition>, Halt> {
        self.run(Lump(system.as_observed()))
    }

    pub fn relation(&self, system: &Union) -> Result<Shared<Relation>, Halt> {
        self.run(Relate(system.as_observed(), self.tolerance))
    }

    pub fn near_misses(&self, system: &Union) -> Result<Shared<Vec<NearMiss>>, Halt> {
        self.run(FindNearMisses(self.relation(system)?))
    }
}
