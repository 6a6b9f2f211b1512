//! Carries a file's labels, rewards and queries into `.ctmc`, where states have no variables.

use std::sync::Arc;

use ctmc_lens_language::checked::{CheckedProperty, Query};
use ctmc_lens_language::names::quoted;
use ctmc_lens_language::property::FilterOperator;
use ctmc_lens_language::term::{Term, Value};
use ctmc_lens_language::{Model, RewardTable, Table};

use super::document::LEFT_OUT;
use super::property_text::Template;
use super::tables::{Written, distinct_names};
use crate::analysis::{Analysis, Halt};

/// What a generated chain has in common with its source.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Likeness {
    /// It is the same chain.
    States,
    /// Each of its jumps stands for jumps of the source.
    Jumps,
    /// Each of its states stands for a state of the source.
    Labels,
}

/// Some models as tables, with the same labels, and the queries in terms of those.
pub(super) struct Carried {
    pub chains: Vec<Written>,
    pub queries: Vec<CarriedQuery>,
    /// On what had to stay behind.
    pub notes: Vec<String>,
}

pub(super) struct CarriedQuery {
    original: Query,
    text: String,
    within: Option<f64>,
    /// The position of the label for each of its conditions, with the condition's role.
    pub labels: Vec<(&'static str, usize)>,
}

/// A name, and its condition in each model.
type Label = (String, Vec<Arc<Term>>);

/// The labels and the reward that the queries so far need.
struct Needs<'r> {
    analysis: &'r Analysis<'r>,
    models: &'r [Model],
    likeness: Likeness,
    labels: Vec<Label>,
    /// One for each model.
    structures: Option<Vec<usize>>,
}

impl Needs<'_> {
    /// The inner error says why the query stays behind.
    fn carry(
        &mut self,
        query: &Query,
        checked: &CheckedProperty,
    ) -> Result<Result<CarriedQuery, String>, Halt> {
        let templates = match self.templates(checked) {
            Ok(templates) => templates,
            Err(reason) => return Ok(Err(reason)),
        };
        let structures = templates.iter().map(|one| one.structures.first().copied());
        if let Some(structures) = structures.collect::<Option<Vec<_>>>()
            && let Err(reason) = self.take_reward(structures)?
        {
            return Ok(Err(reason));
        }
        let (mut text, mut labels) = (templates[0].texts[0].clone(), Vec::new());
        for (index, &(role, _)) in templates[0].conditions.iter().enumerate() {
            let terms: Vec<_> =
                templates.iter().map(|one| one.conditions[index].1.clone()).collect();
            if terms.iter().all(|term| **term == Term::TRUE) {
                text += "true";
            } else {
                let label = self.label_for(role, terms);
                text += &quoted(&self.labels[label].0);
                labels.push((role, label));
            }
            text += &templates[0].texts[index + 1];
        }
        let within = checked.within().map(|(theta, _)| theta);
        Ok(Ok(CarriedQuery { original: query.clone(), text, within, labels }))
    }

    /// One for each model, and all with the same text.
    fn templates(&self, checked: &CheckedProperty) -> Result<Vec<Template>, String> {
        if let Some(reason) = checked.status().reason() {
            return Err(reason);
        }
        let on_chains = self.models.iter().map(|model| checked.on(&model.subject.definition));
        let on_chains = on_chains.collect::<Option<Vec<_>>>();
        let on_chains = on_chains.filter(|all| all.iter().any(|one| one.applies));
        let on_chains = on_chains.ok_or("a chain lacks something that it names")?;
        let templates = on_chains.iter().map(|one| Template::of(&one.property));
        let templates = templates.collect::<Result<Vec<_>, _>>()?;
        let first = &templates[0];
        let has =
            |operators: &[FilterOperator]| first.filters.iter().any(|own| operators.contains(own));
        use FilterOperator::{Average, Count, First, Sum};
        Err(match () {
            _ if templates.iter().any(|one| one.texts != first.texts) => {
                "it reads differently on each chain"
            }
            _ if first.structures.len() > 1 => ONE_REWARD,
            _ if has(&[First]) && !self.models[0].variables().is_empty() => {
                "`first` goes by valuations, and a written chain has none"
            }
            _ if self.likeness != Likeness::States && has(&[Average, Count, First, Sum]) => {
                "its filter depends on the number or order of states"
            }
            _ => return Ok(templates),
        }
        .to_owned())
    }

    fn take_reward(&mut self, structures: Vec<usize>) -> Result<Result<(), String>, Halt> {
        for (model, &structure) in self.models.iter().zip(&structures) {
            match self.analysis.rewards_of(model, structure) {
                Err(halt @ Halt::Fault(_)) => return Ok(Err(self.analysis.cause(&halt))),
                Err(halt) => return Err(halt),
                Ok(rewards) if rewards.per_jump.is_some() && self.likeness == Likeness::Labels => {
                    return Ok(Err(
                        "its rewards are on jumps, and these chains have others".to_owned()
                    ));
                }
                Ok(_) => {}
            }
        }
        let is_the_one = *self.structures.get_or_insert_with(|| structures.clone()) == structures;
        Ok(if is_the_one { Ok(()) } else { Err(ONE_REWARD.to_owned()) })
    }

    /// The position of the label with these conditions, which is added if there is none.
    fn label_for(&mut self, stem: &str, terms: Vec<Arc<Term>>) -> usize {
        let labels = &mut self.labels;
        labels.iter().position(|(_, known)| *known == terms).unwrap_or_else(|| {
            let names = labels.iter().map(|(name, _)| name.clone()).chain([stem.to_owned()]);
            labels.push((distinct_names(names).pop().unwrap_or_default(), terms));
            labels.len() - 1
        })
    }

    fn written(&self, index: usize) -> Result<Written, Halt> {
        let (analysis, model) = (self.analysis, &self.models[index]);
        let sets = self.labels.iter().map(|(name, terms)| {
            let set = analysis.satisfying(model, &terms[index], model.subject.span)?;
            Ok((name.clone(), (*set).clone()))
        });
        let labels = sets.collect::<Result<_, Halt>>()?;
        let table = Table { labels, rewards: Vec::new(), ..analysis.table(model)? };
        let mut written = Written { table, per_jump: None };
        if let Some(structure) = self.structures.as_ref().map(|all| all[index]) {
            let rewards = analysis.rewards_of(model, structure)?;
            written.table.rewards.push(RewardTable {
                name: model.subject.definition.rewards[structure].name.clone(),
                per_state: rewards.per_state.clone(),
                has_transition_rewards: rewards.per_jump.is_some(),
            });
            written.per_jump = rewards.per_jump.clone();
        }
        Ok(written)
    }
}

const ONE_REWARD: &str = "a written chain has only one reward";

impl Carried {
    /// Takes each query that can be written, and notes why the others cannot.
    pub fn new<'q>(
        analysis: &Analysis,
        (models, likeness): (&[Model], Likeness),
        labels: &[String],
        queries: impl IntoIterator<Item = (&'q Query, &'q CheckedProperty)>,
    ) -> Result<Self, Halt> {
        let labels = labels.iter().map(|name| {
            let on = |model: &Model| analysis.study.context.label(name, &model.subject.definition);
            Some((name.clone(), models.iter().map(on).collect::<Option<_>>()?))
        });
        let labels = labels.collect::<Option<_>>().ok_or(Halt::Blocked)?;
        let mut needs = Needs { analysis, models, likeness, labels, structures: None };
        let (mut carried, mut notes, mut seen) = (Vec::new(), Vec::new(), Vec::new());
        for (query, checked) in queries {
            if !seen.contains(&&query.text) {
                seen.push(&query.text);
                match needs.carry(query, checked)? {
                    Ok(query) => carried.push(query),
                    Err(reason) => notes.push(format!("{LEFT_OUT}{} ({reason}).", query.text)),
                }
            }
        }
        if let ([model], Likeness::States | Likeness::Jumps) = (models, likeness) {
            let structures = &model.subject.definition.rewards;
            let is_whole = likeness == Likeness::States && !structures.is_empty();
            if is_whole && needs.structures.is_none() {
                let refusal = needs.take_reward(vec![0])?.err();
                notes.extend(refusal.map(|reason| format!("{LEFT_OUT}the rewards ({reason}).")));
            }
            let kept = needs.structures.as_ref().map(|all| all[0]).or(is_whole.then_some(0));
            let reason = if kept.is_some() { ONE_REWARD } else { "no query here uses them" };
            let others = structures.iter().enumerate().filter(|&(at, _)| Some(at) != kept);
            notes.extend(others.map(|(_, other)| {
                format!("{LEFT_OUT}the rewards {} ({reason}).", quoted(&other.name))
            }));
        }
        let chains = (0..models.len()).map(|index| needs.written(index));
        Ok(Self { chains: chains.collect::<Result<_, _>>()?, queries: carried, notes })
    }

    /// Each query as a statement. A budget is left out unless the chain stands for the original.
    pub fn statements(&self, with_budgets: bool) -> Vec<String> {
        let mut names = Vec::new();
        let statements =
            self.queries.iter().map(|CarriedQuery { original, text, within, .. }| {
                let name = original.name.as_ref().filter(|name| !names.contains(name));
                names.extend(name);
                let name = name.map(|name| format!("{}: ", quoted(name))).unwrap_or_default();
                let budget = within.filter(|_| with_budgets);
                let budget = budget.map(|theta| format!(" within {}", Value::Real(theta)));
                let origin = (*text != original.text).then(|| format!(" // {}", original.text));
                format!(
                    "query {name}{text}{};{}",
                    budget.unwrap_or_default(),
                    origin.unwrap_or_default()
                )
            });
        statements.collect()
    }
}
