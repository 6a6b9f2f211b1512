//! Carries a file's labels and queries into `.ctmc`, where states have no variables.

use std::sync::Arc;

use ctmc_lens_language::names::ctmc_name;
use ctmc_lens_language::study::{Predicates, Query, QueryKind, UntilQuery};
use ctmc_lens_language::term::{Binary, Term, Value};
use ctmc_lens_language::{Model, RewardTable, Span, Table};

use super::tables::distinct_names;
use crate::analysis::{Analysis, Halt};

/// Some models as tables, with the same labels, and the queries in terms of those.
pub(super) struct Carried {
    pub tables: Vec<Table>,
    pub queries: Vec<CarriedQuery>,
    /// On what had to stay behind.
    pub notes: Vec<String>,
}

pub(super) struct CarriedQuery {
    original: String,
    pub until: UntilQuery,
    /// Positions among the labels.
    pub allowed: Option<usize>,
    pub goal: usize,
}

/// A name, and its condition in each model.
type Label = (String, Vec<Arc<Term>>);

impl Carried {
    /// Takes the queries that all models can answer, and that apply to one of them.
    pub fn new<'q>(
        analysis: &Analysis,
        models: &[Model],
        labels: &[String],
        queries: impl IntoIterator<Item = &'q Query>,
    ) -> Result<Self, Halt> {
        let definitions = || models.iter().map(|model| &*model.subject.definition);
        let labels = labels.iter().map(|name| {
            let terms = definitions().map(|chain| analysis.study.context.label(name, chain));
            Some((name.clone(), terms.collect::<Option<_>>()?))
        });
        let mut labels: Vec<Label> = labels.collect::<Option<_>>().ok_or(Halt::Blocked)?;
        let mut carried = Self { tables: Vec::new(), queries: Vec::new(), notes: Vec::new() };
        let mut structures: Option<Vec<usize>> = None;
        for query in queries {
            let QueryKind::Until(until) = &query.kind else { continue };
            let parts: Option<Vec<Predicates>> = definitions().map(|one| until.on(one)).collect();
            let is_new = carried.queries.iter().all(|known| known.original != query.text);
            let Some(parts) = parts.filter(|parts| is_new && parts.iter().any(|one| one.applies))
            else {
                continue;
            };
            if let Some(own) = parts.iter().map(|one| one.reward).collect::<Option<Vec<_>>>() {
                let obstacle = match rewards(analysis, models, &own) {
                    Err(halt @ Halt::Fault(_)) => Some(analysis.cause(&halt)),
                    Err(halt) => return Err(halt),
                    Ok(_) if *structures.get_or_insert_with(|| own.clone()) == own => None,
                    Ok(_) => Some("a written chain has only one reward".to_owned()),
                };
                if let Some(obstacle) = obstacle {
                    carried.notes.push(format!("Left out: {} ({obstacle}).", query.text));
                    continue;
                }
            }
            let (allowed, goal): (Vec<_>, Vec<_>) =
                parts.into_iter().map(|one| (one.allowed, one.goal)).unzip();
            let is_restricted = allowed.iter().any(|term| **term != Term::TRUE);
            carried.queries.push(CarriedQuery {
                original: query.text.clone(),
                until: until.clone(),
                allowed: is_restricted.then(|| label_for(&mut labels, "allowed", allowed)),
                goal: label_for(&mut labels, "goal", goal),
            });
        }
        let mut rewards = rewards(analysis, models, &structures.unwrap_or_default())?.into_iter();
        for (index, model) in models.iter().enumerate() {
            let sets = labels.iter().map(|(name, terms)| {
                let set = analysis.satisfying(model, &terms[index], model.subject.span)?;
                Ok((name.clone(), (*set).clone()))
            });
            let labels = sets.collect::<Result<_, Halt>>()?;
            let rewards = rewards.next().into_iter().collect();
            carried.tables.push(Table { labels, rewards, ..analysis.table(model)? });
        }
        Ok(carried)
    }

    /// Each query as a statement. A budget is left out unless the chain stands for the original.
    pub fn statements(&self, with_budgets: bool) -> Vec<String> {
        let label = |position: usize| quoted(&self.tables[0].labels[position].0);
        let statements = self.queries.iter().map(|query| {
            let UntilQuery { bound, is_reward_bounded, threshold, within, .. } = query.until;
            let question = threshold.map_or("=?".to_owned(), |(comparison, value)| {
                format!("{}{}", symbol(comparison), Value::Real(value))
            });
            let path = query.allowed.map_or("F".to_owned(), |set| format!("{} U", label(set)));
            let reward = if is_reward_bounded { "{\"reward\"}" } else { "" };
            let (bound, goal) = (Value::Real(bound), label(query.goal));
            let property = format!("P{question} [ {path}{reward}<={bound} {goal} ]");
            let budget = within.filter(|_| with_budgets);
            let budget = budget.map(|(theta, _)| format!(" within {}", Value::Real(theta)));
            let origin = (property != query.original).then(|| format!(" // {}", query.original));
            format!("query {property}{};{}", budget.unwrap_or_default(), origin.unwrap_or_default())
        });
        statements.collect()
    }
}

/// One for each model and its structure.
pub(super) fn rewards(
    analysis: &Analysis,
    models: &[Model],
    structures: &[usize],
) -> Result<Vec<RewardTable>, Halt> {
    let tables = models.iter().zip(structures).map(|(model, &structure)| {
        Ok(RewardTable {
            name: model.subject.definition.rewards[structure].name.clone(),
            per_state: analysis.rewards(model, structure, Span::default())?.to_vec(),
            has_transition_rewards: false,
        })
    });
    tables.collect()
}

/// The position of the label with these conditions, which is added if there is none.
fn label_for(labels: &mut Vec<Label>, stem: &str, terms: Vec<Arc<Term>>) -> usize {
    labels.iter().position(|(_, known)| *known == terms).unwrap_or_else(|| {
        let names = labels.iter().map(|(name, _)| name.clone()).chain([stem.to_owned()]);
        labels.push((distinct_names(names).pop().unwrap_or_default(), terms));
        labels.len() - 1
    })
}

fn quoted(label: &str) -> String {
    let name = ctmc_name(label).to_string();
    if name.starts_with('"') { name } else { format!("\"{name}\"") }
}

fn symbol(comparison: Binary) -> &'static str {
    match comparison {
        Binary::Less => "<",
        Binary::LessEqual => "<=",
        Binary::Greater => ">",
        _ => ">=",
    }
}
