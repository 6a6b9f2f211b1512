//! How far a query's values differ between bisimilar states, beside the bound on that.

use ctmc_lens_chain::bisimulation::{Comparison, Pair};
use ctmc_lens_chain::measure::Variation;
use ctmc_lens_chain::paper::{combined_bound, erlang_bound, uniformization_bound};
use ctmc_lens_chain::{Chain, Interval, Partition, StateId, Stop, Tolerance};
use ctmc_lens_language::checked::PropertyKind;
use ctmc_lens_language::checked::Query;

use super::comparison::pair_budget;
use super::union::Union;
use crate::analysis::halt::{Absence, Halt, Part};
use crate::analysis::question::{BoundedUntil, NamedBound, Paper, Question};
use crate::analysis::session::Analysis;
use crate::cache::{Runner, Shared, Stage, Task, weigh};

/// One query on the two sides of a comparison.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Difference {
    pub query: Query,
    /// The kind of the values. For a threshold they are the numbers that it is on. Where it is
    /// Boolean they are 0, 1, or both if undecided.
    pub kind: PropertyKind,
    /// On both sides, for the pair in which they differ most. They may be infinite.
    pub values: Part<[Interval; 2]>,
    /// On the difference. `None` if the states are not known to be bisimilar, or ε > 0 bounds
    /// nothing for this kind.
    pub bound: Option<NamedBound>,
    /// The ε that the bound is for, if states without reward were eliminated.
    pub epsilon_after_elimination: Option<f64>,
    /// The bound holds, but a smaller one may still come.
    pub may_improve: bool,
}

/// Encloses the first value less the second. Equal infinities do not differ.
fn gap([left, right]: [Interval; 2]) -> Interval {
    if left.is_point() && left == right { Interval::ZERO } else { left - right }
}

impl Difference {
    /// Encloses the first value less the second.
    pub fn gap(&self) -> Option<Interval> {
        self.values.clone().ok().map(gap).filter(|gap| !gap.is_undefined())
    }
}

fn best_bound(tolerance: Tolerance, max_rate: f64, time: f64) -> NamedBound {
    let other = match tolerance.epsilon == 0.0 {
        true => (erlang_bound(tolerance.delta, max_rate, time), "Erlang"),
        false => (combined_bound(tolerance, max_rate, time), "combined"),
    };
    NamedBound::least([(uniformization_bound(tolerance, max_rate, time), "uniformization"), other])
}

impl Analysis<'_> {
    /// One for each query that both sides can answer. All `pairs` are bisimilar at `proven`, and
    /// their first states lie in one chain, as do their second.
    pub fn differences(
        &self,
        system: &Union,
        pairs: &[Pair],
        proven: Option<Tolerance>,
    ) -> Result<Vec<Difference>, Halt> {
        self.differences_by(system, pairs, proven, true)
    }

    /// A kind that the paper does not bound takes an envelope, which may be left out for its cost.
    pub(super) fn differences_by(
        &self,
        system: &Union,
        pairs: &[Pair],
        proven: Option<Tolerance>,
        uses_envelopes: bool,
    ) -> Result<Vec<Difference>, Halt> {
        let Some(&(left, right)) = pairs.first() else { return Ok(Vec::new()) };
        let subjects = [left, right].map(|state| &system.models[system.local(state).0].subject);
        let (lefts, rights): (Vec<_>, Vec<_>) = pairs
            .iter()
            .map(|&(left, right)| (system.local(left).1, system.local(right).1))
            .unzip();
        let mut all: Vec<Difference> = Vec::new();
        for asked in self.all_queries() {
            let [Some(left), Some(right)] = subjects.map(|subject| self.ask_of(asked, subject))
            else {
                continue;
            };
            if !(left.1 || right.1) || all.iter().any(|known| known.query.text == asked.0.text) {
                continue;
            }
            let (left, right) = (left.0, right.0);
            let values = left.each_of(&lefts, None).and_then(|own| {
                let size = |pair: &[Interval; 2]| gap(*pair).midpoint().abs();
                let both = own.into_iter().zip(right.each_of(&rights, None)?).map(<[_; 2]>::from);
                both.max_by(|a, b| size(a).total_cmp(&size(b))).ok_or(Halt::Blocked.into())
            });
            if let Err(Absence::Halt(halt @ (Halt::Pending | Halt::Blocked))) = values {
                return Err(halt);
            }
            let mut difference = Difference {
                query: asked.0.clone(),
                kind: left.quantity().unwrap_or(PropertyKind::Boolean),
                values,
                bound: None,
                epsilon_after_elimination: None,
                may_improve: false,
            };
            match (proven.filter(|_| difference.values.is_ok()), left.paper(), right.paper()) {
                (None, ..) => {}
                (Some(proven), Ok(left), Ok(right)) => {
                    self.bound_a_priori(&mut difference, (system, pairs), proven, [left, right])?;
                }
                (_, Err(Absence::Halt(halt)), _) | (_, _, Err(Absence::Halt(halt))) => {
                    return Err(halt);
                }
                (Some(proven), ..) if uses_envelopes && left.quantity().is_some() => {
                    match bound_by_envelope(&left, &lefts, proven) {
                        Ok(value) => {
                            difference.bound =
                                value.is_finite().then_some(NamedBound { value, name: "envelope" })
                        }
                        Err(absence) => difference.may_improve = absence.is_pending(),
                    }
                }
                _ => {}
            }
            all.push(difference);
        }
        Ok(all)
    }

    fn bound_a_priori(
        &self,
        difference: &mut Difference,
        (system, pairs): (&Union, &[Pair]),
        proven: Tolerance,
        [left, right]: [Paper; 2],
    ) -> Result<(), Halt> {
        let (max_rate, time) = (left.max_rate()?.max(right.max_rate()?), left.question.bound);
        if !left.has_free_states() && !right.has_free_states() {
            let general = best_bound(proven, max_rate, time);
            // At ε = 0 the Markov and spectral bounds of one side hold for the pair. They are used
            // where the query's own results have them: from initial states, at the file's δ.
            let applies = proven == Tolerance::new(0.0, self.tolerance.delta)
                && proven.delta > 0.0
                && pairs.iter().all(|pair| left.question.initial.contains(&system.local(pair.0).1));
            let own = applies.then(|| left.rate_change_bound());
            difference.may_improve =
                matches!(own, Some(Err(Halt::Pending))) || (applies && left.awaits_spectra());
            let own = own.and_then(Result::ok).filter(|own| own.value < general.value);
            difference.bound = own.or(Some(general));
        } else if let &[(first, second)] = pairs {
            let sides = [(first, left), (second, right)].map(|(state, paper)| {
                let (chain, start) = system.local(state);
                EliminatedSide {
                    question: paper.question,
                    offset: system.global(chain, StateId(0)),
                    start,
                }
            });
            // The runs may already part on the way to the first state with a reward.
            let may_part = sides.iter().any(|side| side.kept_start().is_none());
            let task =
                CompareEliminated { sides, observed: system.observed.clone(), delta: proven.delta };
            difference.epsilon_after_elimination = *self.run(task)?;
            difference.bound = difference.epsilon_after_elimination.map(|epsilon| {
                let later = best_bound(Tolerance::new(epsilon, proven.delta), max_rate, time);
                let at_start = if may_part { epsilon } else { 0.0 };
                NamedBound { value: later.value + at_start * (1.0 - later.value).max(0.0), ..later }
            });
        }
        Ok(())
    }
}

fn bound_by_envelope(question: &Question, starts: &[StateId], proven: Tolerance) -> Part<f64> {
    let envelopes = question.each_of(starts, Some(Variation::Bisimilar(proven)))?;
    Ok(crate::analysis::question::largest_move(&question.each_of(starts, None)?, &envelopes))
}

#[derive(Clone, PartialEq)]
struct EliminatedSide {
    question: BoundedUntil,
    /// The number of its chain's first state in the union.
    offset: StateId,
    start: StateId,
}
weigh!(EliminatedSide: question);

impl EliminatedSide {
    fn kept_start(&self) -> Option<StateId> {
        self.question.by_reward.as_ref()?.state_of(self.start)
    }
}

/// The least ε after states without reward are eliminated. Bisimilarity before that bounds
/// nothing, since a small gap can repeat at no cost.
#[derive(Clone, PartialEq)]
struct CompareEliminated {
    sides: [EliminatedSide; 2],
    observed: Shared<Partition>,
    delta: f64,
}
weigh!(CompareEliminated: sides, observed);

impl Task for CompareEliminated {
    type Output = Option<f64>;

    fn stage(&self) -> Stage {
        Stage::Details
    }

    fn run(&self, runner: &Runner) -> Result<Option<f64>, Stop> {
        let (mut rows, mut observed, mut roots) =
            (Vec::<Vec<(usize, f64)>>::new(), Vec::new(), Vec::new());
        let are_kept = self.sides.iter().all(|side| side.kept_start().is_some());
        for side in &self.sides {
            let (chain, first) = (side.question.until().chain, rows.len());
            let shifted = |(target, rate): (StateId, f64)| (first + target.index(), rate);
            rows.extend(
                chain.states().map(|source| chain.transitions(source).map(shifted).collect()),
            );
            let origins = side.question.by_reward.iter().flat_map(|problem| problem.origins());
            observed.extend(
                origins.map(|origin| Some(self.observed.block(StateId(side.offset.0 + origin.0)))),
            );
            // A further state, which jumps as the start does, stands for an eliminated start.
            let kept = side.kept_start().filter(|_| are_kept);
            roots.push(StateId::new(kept.map_or(rows.len(), |start| first + start.index())));
            rows.push(
                side.question.start(side.start).masses().iter().copied().map(shifted).collect(),
            );
            observed.push(None);
        }
        let (chain, observed, work) =
            (Chain::from_rows(rows), Partition::from_keys(observed), runner.work);
        let comparison =
            Comparison::new(&chain, &observed, (roots[0], roots[1]), &[], pair_budget(work), work)?;
        Ok(comparison.least_epsilon(self.delta, work)?.value)
    }
}
