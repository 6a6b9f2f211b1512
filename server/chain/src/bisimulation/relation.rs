//! The whole relation.

use std::fmt;
use std::sync::Arc;

use super::conditions::Pair;
use super::edits::Snapshot;
use super::fixpoint::Fixpoint;
use super::sieve::Sieve;
use super::strong::Lumped;
use crate::{Chain, Partition, StateId, Stop, Tolerance, Work};

/// (ε,δ)-bisimilarity on all states of a chain. It is reflexive and symmetric, but need not be
/// transitive.
pub struct Relation {
    tolerance: Tolerance,
    pub(super) snapshot: Arc<Snapshot>,
    pub(super) lumped: Arc<Lumped>,
    /// Both are over the strong classes.
    pub(super) sieve: Sieve,
    pub(super) fixpoint: Fixpoint,
    pair_count: u64,
    /// For each strong class, whether its connected component is a clique.
    in_clique: Vec<bool>,
}

impl Relation {
    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        const FOR_A_STATE: usize = 24;
        const FOR_A_TRANSITION: usize = 12;
        let Lumped { classes, chain, .. } = &*self.lumped;
        FOR_A_STATE * (classes.state_count() + chain.state_count())
            + FOR_A_TRANSITION * chain.transition_count()
            + self.fixpoint.bytes()
    }

    /// The largest (ε,δ)-bisimulation.
    ///
    /// [`Limit::CandidatePairs`](crate::Limit) bounds the pairs of strong classes that are left
    /// once unlike states have been separated.
    pub fn new(
        chain: &Chain,
        observed: &Partition,
        tolerance: Tolerance,
        work: &Work,
    ) -> Result<Self, Stop> {
        let snapshot = Arc::new(Snapshot::new(chain, observed, work)?);
        let lumped = Arc::new(Lumped::new(chain, observed, work)?);
        Self::solve(snapshot, lumped, tolerance, |_| None, None, work)
    }

    /// What [`Self::new`] gives for any chain and tolerance, with the checks left out that this
    /// relation settles. States are taken to be the same if their numbers are.
    ///
    /// Among states that reach no edited state, a pair that was bisimilar stays so unless the
    /// tolerance is tighter, and one that was not stays so unless the tolerance is looser.
    pub fn updated(
        &self,
        chain: &Chain,
        observed: &Partition,
        tolerance: Tolerance,
        work: &Work,
    ) -> Result<Self, Stop> {
        let snapshot = Snapshot::new(chain, observed, work)?;
        if snapshot == *self.snapshot {
            return self.with_tolerance(tolerance, work);
        }
        let affected = snapshot.affected_since(&self.snapshot, chain, work)?;
        let lumped = Arc::new(Lumped::new(chain, observed, work)?);
        let former_class = |class| {
            let unaffected = lumped.members(class).iter().find(|state| !affected[state.index()]);
            unaffected.map(|&state| self.lumped.class(state))
        };
        let former: Vec<_> = lumped.chain.states().map(former_class).collect();
        let known =
            |(a, b): Pair| self.settles((former[a.index()]?, former[b.index()]?), tolerance);
        Self::solve(Arc::new(snapshot), lumped, tolerance, known, None, work)
    }

    /// The relation on the same chain at another tolerance, starting from this one.
    pub fn with_tolerance(&self, tolerance: Tolerance, work: &Work) -> Result<Self, Stop> {
        let known = |classes| self.settles(classes, tolerance);
        Self::solve(
            self.snapshot.clone(),
            self.lumped.clone(),
            tolerance,
            known,
            Some(&self.fixpoint),
            work,
        )
    }

    /// Bisimilarity grows with the tolerance.
    fn settles(&self, classes: Pair, tolerance: Tolerance) -> Option<bool> {
        if self.fixpoint.contains(classes) {
            self.tolerance.is_within(tolerance).then_some(true)
        } else {
            tolerance.is_within(self.tolerance).then_some(false)
        }
    }

    fn solve(
        snapshot: Arc<Snapshot>,
        lumped: Arc<Lumped>,
        tolerance: Tolerance,
        known: impl Fn(Pair) -> Option<bool>,
        earlier: Option<&Fixpoint>,
        work: &Work,
    ) -> Result<Self, Stop> {
        let sieve = Sieve::new(lumped.at(tolerance), work)?;
        let fixpoint = Fixpoint::new(lumped.at(tolerance), &sieve, known, earlier, work)?;

        let components = fixpoint.components(work)?;
        work.reserve(8 * lumped.chain.state_count())?;
        let mut component_sizes = vec![0; components.block_count()];
        for class in lumped.chain.states() {
            component_sizes[components.block(class)] += 1;
        }
        let size = |class| lumped.members(class).len() as u64;
        let mut ordered_pairs = 0;
        let mut is_clique = vec![true; components.block_count()];
        for class in lumped.chain.states() {
            work.check_cancelled()?;
            ordered_pairs += size(class) * fixpoint.neighbours(class).map(size).sum::<u64>();
            let component = components.block(class);
            is_clique[component] &=
                fixpoint.neighbours(class).count() == component_sizes[component];
        }
        let in_clique =
            lumped.chain.states().map(|class| is_clique[components.block(class)]).collect();
        let pair_count = (ordered_pairs - lumped.classes.state_count() as u64) / 2;
        Ok(Self { tolerance, snapshot, lumped, sieve, fixpoint, pair_count, in_clique })
    }

    pub fn tolerance(&self) -> Tolerance {
        self.tolerance
    }

    pub fn strong_classes(&self) -> &Partition {
        &self.lumped.classes
    }

    /// The states strongly bisimilar to one, itself among them, in ascending order.
    pub fn strong_class(&self, state: StateId) -> &[StateId] {
        self.lumped.members(self.lumped.class(state))
    }

    /// The number of unordered pairs of distinct bisimilar states.
    pub fn pair_count(&self) -> u64 {
        self.pair_count
    }

    pub fn related(&self, first: StateId, second: StateId) -> bool {
        self.fixpoint.contains(self.lumped.class_pair((first, second)))
    }

    /// The other states that are bisimilar to one, in ascending order.
    pub fn related_to(&self, state: StateId) -> Vec<StateId> {
        let classes = self.fixpoint.neighbours(self.lumped.class(state));
        let members = classes.flat_map(|class| self.lumped.members(class)).copied();
        let mut related: Vec<_> = members.filter(|&other| other != state).collect();
        related.sort_unstable();
        related
    }

    /// Each unordered pair of distinct bisimilar states, lower state first, in ascending order.
    pub fn pairs(&self) -> impl Iterator<Item = Pair> {
        (0..self.lumped.classes.state_count()).map(StateId::new).flat_map(|state| {
            let later = self.related_to(state).into_iter().filter(move |&other| other > state);
            later.map(move |other| (state, other))
        })
    }

    pub fn is_transitive(&self) -> bool {
        !self.in_clique.contains(&false)
    }

    /// Whether a state and those bisimilar to it are all bisimilar to each other and to no others.
    pub fn forms_class(&self, state: StateId) -> bool {
        self.in_clique[self.lumped.class(state).index()]
    }
}

impl fmt::Debug for Relation {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("Relation")
            .field("tolerance", &self.tolerance)
            .field("pair_count", &self.pair_count)
            .finish_non_exhaustive()
    }
}
