//! Puts a query to a chain.

use std::sync::Arc;

use ctmc_lens_chain::measure::Rewards;
use ctmc_lens_chain::{Chain, Stop};
use ctmc_lens_language::checked::{CheckedProperty, PropertyKind, Query};
use ctmc_lens_language::property::{Property, RewardSource};
use ctmc_lens_language::term::{Binary, Type};
use ctmc_lens_language::{ChainSource, Code, Diagnostic, Model, Span};

use crate::analysis::evaluation::{Atom, Instance, Obstacle, reward_sources};
use crate::analysis::halt::{Absence, Halt, Part};
use crate::analysis::session::Analysis;
use crate::analysis::shape::{outer_operators, quantity_of};
use crate::cache::{Equal, Runner, Shared, Stage, Task, weigh};

/// One query on one chain. Making one computes nothing.
#[derive(Clone)]
pub struct Question<'a> {
    pub analysis: Analysis<'a>,
    pub query: Query,
    pub subject: ChainSource,
    pub property: Arc<Property>,
    /// The change that the query accepts, and where that is written.
    pub within: Option<(f64, Span)>,
    /// The position of the query in the checked file, if it is that file's own.
    pub(crate) index: Option<usize>,
    /// The position of the chain, likewise.
    pub(crate) chain: Option<usize>,
}

/// 1 for each unit of time, in every state.
#[derive(Clone, PartialEq)]
struct Clock(Shared<Chain>);
weigh!(Clock: 0);

impl Task for Clock {
    type Output = Rewards;

    fn stage(&self) -> Stage {
        Stage::States
    }

    fn size_while_typing(&self) -> Option<usize> {
        Some(self.0.state_count())
    }

    fn run(&self, _: &Runner) -> Result<Rewards, Stop> {
        Ok(Rewards { per_state: vec![1.0; self.0.state_count()], per_jump: None })
    }
}

impl<'a> Analysis<'a> {
    /// By their positions in the checked file. `None` unless the query is ready and the chain has
    /// all that it names.
    pub fn ask(&self, query: usize, chain: usize) -> Option<Question<'a>> {
        let asked = (self.study.queries.get(query)?, self.study.properties().get(query)?);
        let (question, applies) = self.ask_of(asked, self.study.chains.get(chain)?)?;
        applies.then_some(Question { index: Some(query), chain: Some(chain), ..question })
    }

    /// The query on each chain that it applies to, with the chain's position.
    pub fn ask_all(&self, query: usize) -> Vec<(usize, Question<'a>)> {
        let chains = 0..self.study.chains.len();
        chains.filter_map(|chain| Some((chain, self.ask(query, chain)?))).collect()
    }

    /// A label that the chain lacks holds nowhere. The flag says that it lacks none.
    pub(crate) fn ask_of(
        &self,
        (query, checked): (&Query, &CheckedProperty),
        subject: &ChainSource,
    ) -> Option<(Question<'a>, bool)> {
        let on_chain = checked.on(&subject.definition)?;
        let question = Question {
            analysis: self.clone(),
            query: query.clone(),
            subject: subject.clone(),
            property: on_chain.property,
            within: checked.within(),
            index: None,
            chain: None,
        };
        Some((question, on_chain.applies))
    }
}

fn is_chance(property: &Property) -> bool {
    match property {
        Property::If(_, then, otherwise) => is_chance(then) && is_chance(otherwise),
        Property::Term(term) => {
            term.as_constant().is_some_and(|one| [0.0, 1.0].contains(&one.as_real()))
        }
        _ => matches!(property, Property::Probability(_)),
    }
}

fn kind_of(property: &Property) -> PropertyKind {
    match property {
        Property::Probability(_) => PropertyKind::Probability,
        Property::LongRun(_) => PropertyKind::LongRun,
        Property::Reward(..) => PropertyKind::Reward,
        _ if property.ty() == Type::Bool => PropertyKind::Boolean,
        // A path that is joined with state formulas.
        Property::If(..) if is_chance(property) && !outer_operators(property).is_empty() => {
            PropertyKind::Probability
        }
        _ => PropertyKind::Number,
    }
}

impl Question<'_> {
    /// A threshold is Boolean.
    pub fn kind(&self) -> PropertyKind {
        kind_of(&self.property)
    }

    /// The kind of the number that the property is, or that its threshold is on.
    pub fn quantity(&self) -> Option<PropertyKind> {
        quantity_of(&self.property).map(|(quantity, _)| kind_of(quantity))
    }

    /// The comparison and the number, as in `P>=0.9`.
    pub fn threshold(&self) -> Option<(Binary, f64)> {
        let (comparison, bound) = quantity_of(&self.property)?.1?;
        Some((comparison, bound.as_term()?.as_constant()?.as_real()))
    }

    /// The chain with all its states listed, or if they are too many, with those that matter to
    /// this query. Its state space then has an edge.
    pub fn model(&self) -> Result<Model, Halt> {
        match self.analysis.unlisted(&self.subject) {
            Some(prism) => self.part(prism),
            None => self.analysis.model(&self.subject),
        }
    }

    pub(crate) fn instance(&self) -> Result<Instance, Halt> {
        self.instance_on(&self.model()?)
    }

    pub(crate) fn instance_on(&self, model: &Model) -> Result<Instance, Halt> {
        let (analysis, mut instance) = (&self.analysis, self.atoms_of(&self.property, model)?);
        for source in reward_sources(&self.property) {
            let rewards = match source {
                RewardSource::Structure(structure) => analysis.rewards_of(model, structure)?,
                RewardSource::Time => analysis.run(Clock(instance.chain.clone()))?,
            };
            instance.rewards.push((source, rewards));
        }
        Ok(instance)
    }

    /// An instance that lacks its rewards, and the terms that a varied constant stands in.
    pub(crate) fn atoms_of(
        &self,
        property: &Arc<Property>,
        model: &Model,
    ) -> Result<Instance, Halt> {
        let (analysis, span) = (&self.analysis, self.query.span);
        let mut instance = Instance::bare(property, model);
        let mut terms = Vec::new();
        property.walk(&mut |part| terms.extend(part.as_term()));
        for term in
            terms.into_iter().filter(|term| term.as_constant().is_none() && !term.is_symbolic())
        {
            if instance.atom(term).is_none() {
                let atom = match term.ty() {
                    Type::Bool => Atom::Set(analysis.satisfying(model, term, span)?),
                    _ => Atom::Numbers(analysis.numbers(model, term, span)?),
                };
                instance.atoms.push((Equal(term.clone()), atom));
            }
        }
        Ok(instance)
    }

    /// Runs a task that evaluates the property, and places a fault at the query.
    pub(crate) fn run<T, V>(&self, task: T) -> Part<V>
    where
        T: Task<Output = Result<V, Obstacle>>,
        V: Clone,
    {
        Result::clone(&*self.analysis.run(task)?).map_err(|obstacle| self.absence(obstacle))
    }

    pub(crate) fn absence(&self, obstacle: Obstacle) -> Absence {
        match obstacle {
            Obstacle::Stop(stop) => Halt::from(stop).into(),
            Obstacle::Unavailable(reason) => Absence::Unavailable(reason),
            Obstacle::Fault(message) => {
                Halt::from(Diagnostic::error(Code::OutOfRange, self.query.span, message)).into()
            }
        }
    }
}
