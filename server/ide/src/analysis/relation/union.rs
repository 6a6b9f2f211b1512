//! Chains side by side, with what is observed of their states.

use ctmc_lens_chain::bisimulation::Pair;
use ctmc_lens_chain::{Chain, Limit, Partition, StateId, StateSet, Stop};
use ctmc_lens_language::ast::State;
use ctmc_lens_language::names::ctmc_name;
use ctmc_lens_language::term::Value;
use ctmc_lens_language::{ChainSource, Model, Source};

use super::observation::{Aspect, Observation, Observe};
use crate::analysis::evaluation::edge_of;
use crate::analysis::halt::Halt;
use crate::analysis::session::Analysis;
use crate::cache::{Runner, Shared, Stage, Task, bytes_of, weigh};

/// A chain, and which of its states agree on all that is observed.
#[derive(Clone, PartialEq)]
pub(super) struct Observed {
    pub chain: Shared<Chain>,
    pub partition: Shared<Partition>,
}
weigh!(Observed: chain, partition);

/// The union of some chains, and what is observed of their states.
#[derive(Clone)]
pub struct Union {
    pub models: Vec<Model>,
    /// Their union.
    pub chain: Shared<Chain>,
    pub observed: Shared<Partition>,
    /// The labels that are observed.
    pub labels: Vec<String>,
    offsets: Vec<u32>,
    /// The labels come first.
    aspects: Vec<Aspect>,
    qualifies_names: bool,
}

impl Union {
    pub fn global(&self, model: usize, state: StateId) -> StateId {
        StateId(self.offsets[model] + state.0)
    }

    /// The position of a state's model, and its number there.
    pub fn local(&self, state: StateId) -> (usize, StateId) {
        let model = self.offsets.partition_point(|&offset| offset <= state.0) - 1;
        (model, StateId(state.0 - self.offsets[model]))
    }

    pub fn initial(&self, model: usize) -> Vec<StateId> {
        self.models[model].initial().iter().map(|&state| self.global(model, state)).collect()
    }

    fn qualified(&self, state: StateId, name: impl Fn(&Model, StateId) -> String) -> String {
        let (model, state) = self.local(state);
        let model = &self.models[model];
        if self.qualifies_names {
            format!("{}.{}", model.subject.name, name(model, state))
        } else {
            name(model, state)
        }
    }

    pub fn name(&self, state: StateId) -> String {
        self.qualified(state, Model::name)
    }

    /// The name as a claim spells it.
    pub fn reference(&self, state: StateId) -> String {
        let (model, state) = self.local(state);
        let (chain, name) =
            (ctmc_name(&self.models[model].subject.name), self.models[model].name(state));
        if self.qualifies_names {
            format!("{chain}.{}", ctmc_name(&name))
        } else {
            ctmc_name(&name).to_string()
        }
    }

    pub fn valuation(&self, state: StateId) -> Option<String> {
        let (model, state) = self.local(state);
        self.models[model].valuation(state)
    }

    /// A name that means something outside this tool: for a PRISM state, its valuation.
    pub fn lasting_name(&self, state: StateId) -> String {
        self.qualified(state, |model, state| {
            model
                .subject
                .definition
                .prism()
                .and_then(|_| model.valuation(state))
                .unwrap_or_else(|| model.name(state))
        })
    }

    /// Where the state is declared, if it is in a `.ctmc` file.
    pub fn declaration(&self, state: StateId) -> Option<(&Source, &State)> {
        let (model, state) = self.local(state);
        let definition = &self.models[model].subject.definition;
        Some((&definition.source, definition.written_states().get(state.index())?))
    }

    fn observation(&self, aspect: &Aspect, state: StateId) -> Option<f64> {
        let (model, state) = self.local(state);
        aspect.in_chains[model].of(state)
    }

    pub fn labels_of(&self, state: StateId) -> Vec<String> {
        let holding = self
            .labels
            .iter()
            .zip(&self.aspects)
            .filter(|(_, aspect)| self.observation(aspect, state) == Some(1.0));
        holding.map(|(label, _)| label.clone()).collect()
    }

    /// The first thing observed in which two states differ.
    pub fn difference(&self, (first, second): Pair) -> Option<String> {
        self.aspects.iter().find_map(|aspect| {
            let (what, names) = (&aspect.description, [self.name(first), self.name(second)]);
            let is_reward = aspect.in_chains.iter().any(Observation::is_number);
            Some(match (self.observation(aspect, first), self.observation(aspect, second)) {
                (a, b) if a == b => return None,
                (Some(a), Some(b)) if is_reward => format!(
                    "{what} is {} in {} but {} in {}",
                    Value::Real(a),
                    names[0],
                    Value::Real(b),
                    names[1]
                ),
                (Some(a), Some(_)) => format!(
                    "{what} holds in {} but not in {}",
                    names[usize::from(a == 0.0)],
                    names[usize::from(a != 0.0)]
                ),
                (a, _) => format!("{what} cannot be read in {}", names[usize::from(a.is_some())]),
            })
        })
    }

    /// The states whose transitions are not known, if it has only a part of some model.
    pub(super) fn edge(&self) -> Option<StateSet> {
        let mut all = None;
        for (model, offset) in self.models.iter().zip(&self.offsets) {
            if let Some(edge) = edge_of(model) {
                let all =
                    all.get_or_insert_with(|| StateSet::with_capacity(self.chain.state_count()));
                all.extend(edge.ones().map(|state| *offset as usize + state));
            }
        }
        all
    }

    pub(super) fn as_observed(&self) -> Observed {
        Observed { chain: self.chain.clone(), partition: self.observed.clone() }
    }
}

/// Puts chains side by side.
#[derive(Clone, PartialEq)]
struct Unite(Vec<Shared<Chain>>);
weigh!(Unite: 0);

impl Task for Unite {
    type Output = Chain;

    const SPARES: usize = 8;

    fn stage(&self) -> Stage {
        Stage::Claims
    }

    fn size_while_typing(&self) -> Option<usize> {
        Some(self.0.iter().map(|chain| chain.state_count()).sum())
    }

    fn run(&self, runner: &Runner) -> Result<Chain, Stop> {
        let transitions = self.0.iter().map(|chain| chain.transition_count() as u64).sum();
        runner.work.limits.check(Limit::Transitions, transitions)?;
        runner.work.reserve(self.0.iter().map(|chain| bytes_of(&**chain)).sum())?;
        Ok(Chain::union(self.0.iter().map(|chain| &**chain)))
    }
}

impl Analysis<'_> {
    /// All chains of the file.
    pub fn whole(&self) -> Result<Union, Halt> {
        self.union(&self.study.chains.iter().collect::<Vec<_>>(), false)
    }

    /// For a comparison, the chains are observed only in the queries that all of them can answer.
    pub fn union(&self, subjects: &[&ChainSource], is_comparison: bool) -> Result<Union, Halt> {
        self.union_of(
            subjects,
            subjects.iter().map(|subject| self.model(subject)).collect(),
            is_comparison,
        )
    }

    /// Like [`Self::union`], with the states [nearby](Self::nearby) for a model too large to list.
    pub(super) fn union_nearby(
        &self,
        subjects: &[&ChainSource],
        is_comparison: bool,
    ) -> Result<Union, Halt> {
        self.union_of(
            subjects,
            subjects.iter().map(|subject| self.nearby(subject)).collect(),
            is_comparison,
        )
    }

    /// Fails if the system has only a part of some model.
    pub(super) fn require_whole(&self, system: &Union) -> Result<(), Halt> {
        let partial = system.models.iter().find(|model| edge_of(model).is_some());
        partial.map_or(Ok(()), |model| Err(self.too_large(&model.subject)))
    }

    fn union_of(
        &self,
        subjects: &[&ChainSource],
        models: Vec<Result<Model, Halt>>,
        is_comparison: bool,
    ) -> Result<Union, Halt> {
        let models: Vec<Model> = models.into_iter().collect::<Result<_, _>>()?;
        let chain = match &models[..] {
            [] => return Err(Halt::Blocked),
            [only] => Shared(only.chain.clone()),
            _ => {
                self.run(Unite(models.iter().map(|model| Shared(model.chain.clone())).collect()))?
            }
        };
        let mut labels = self.observe.clone().unwrap_or_else(|| {
            let of_chains = subjects.iter().flat_map(|subject| subject.definition.labels.clone());
            self.study.labels().into_iter().chain(of_chains).collect()
        });
        let mut seen = rustc_hash::FxHashSet::default();
        labels.retain(|label| seen.insert(label.clone()));
        let aspects = labels.iter().map(|label| self.label_aspect(&models, label));
        let mut aspects = aspects.collect::<Result<Vec<_>, _>>()?;
        for query in self.all_queries() {
            aspects.extend(self.query_aspects(&models, query, is_comparison)?);
        }
        let sizes: Vec<_> = models.iter().map(|model| model.chain.state_count()).collect();
        let offsets =
            sizes.iter().scan(0, |next, &size| Some(std::mem::replace(next, *next + size as u32)));
        let offsets = offsets.collect();
        let in_chains = aspects.iter().map(|aspect| aspect.in_chains.clone()).collect();
        let observed = self.run(Observe { sizes, aspects: in_chains })?;
        Ok(Union {
            offsets,
            qualifies_names: self.study.chains.len().max(models.len()) > 1,
            observed: self.runner().intern(observed.0),
            models,
            chain,
            labels,
            aspects,
        })
    }
}
