//! Works out the expression of each rate and reward, and checks it over the ranges.

use std::sync::Arc;

use ctmc_lens_chain::ranges::{
    Expression, Expressions, Operator, ParametricChain, ParametricRewards, find_violation,
};
use ctmc_lens_chain::{ChainBuilder, StateId, StateSet, Stop, Work};
use rustc_hash::FxHashSet;

use super::description::{Description, Rates};
use super::fault::{Origin, ParametricError, RangeFault};
use super::template::{Template, is_same_everywhere};
use crate::earnings::{Earnings, WrittenState};
use crate::prism::explore::{StateSpace, Tracer};
use crate::prism::program::Program;
use crate::property::{Property, RewardForm};
use crate::term::Term;
use crate::{Model, States, Table};

/// A property's symbolic terms and bounds, each with one expression or one for each state.
type Terms = Vec<(Arc<Term>, Vec<Expression>)>;

/// A chain and all numbers of one property, as expressions of the varied constants.
#[derive(Debug)]
pub struct Parametric {
    pub chain: ParametricChain,
    /// By the positions of their structures.
    pub rewards: Vec<(usize, ParametricRewards)>,
    terms: Terms,
}

impl Parametric {
    /// `None` for a term that no varied constant stands in.
    pub fn expression(&self, term: &Term, state: StateId) -> Option<Expression> {
        let (_, each) = self.terms.iter().find(|(known, _)| **known == *term)?;
        each.get(state.index()).or(each.first()).copied()
    }

    /// Whether the chain or the property depends on this constant.
    pub fn uses(&self, constant: usize) -> bool {
        let mut all =
            self.chain.quantities.iter().chain(self.terms.iter().flat_map(|(_, each)| each));
        all.any(|&expression| self.chain.expressions.uses(expression, constant))
    }

    pub fn bytes(&self) -> usize {
        let graph = &self.chain.graph;
        let (per_structure, terms) =
            (2 * graph.state_count() + graph.transition_count(), self.terms.iter());
        let count = graph.transition_count() + self.rewards.len() * per_structure;
        size_of::<Expression>() * terms.fold(count, |sum, (_, each)| sum + each.len())
            + self.chain.expressions.bytes()
    }
}

/// One way to leave a state.
struct Firing {
    target: StateId,
    rate: Expression,
    /// What the jump earns under each structure.
    earns: Vec<Expression>,
}

struct Builder<'a> {
    description: &'a Description,
    work: &'a Work,
    table: Expressions,
    /// What must not be negative, with the first place where it stands.
    quantities: Vec<(Expression, Origin, Option<StateId>)>,
    seen: FxHashSet<Expression>,
    factor: Expression,
    graph: ChainBuilder,
    rates: Vec<Expression>,
    rewards: Vec<ParametricRewards>,
}

impl Description {
    /// `model` has the states of the chain, and `program` is the one that they were explored from.
    pub fn build(
        &self,
        model: &Model,
        program: Option<&Program>,
        work: &Work,
    ) -> Result<Parametric, ParametricError> {
        work.reserve((24 + 8 * self.earnings.len()) * model.chain.transition_count())?;
        let none = ParametricRewards {
            per_state: Vec::new(),
            by_jumps: Some(Vec::new()),
            earnings: Vec::new(),
        };
        let mut builder = Builder {
            description: self,
            work,
            table: Expressions::default(),
            quantities: Vec::new(),
            seen: FxHashSet::default(),
            factor: Expression::ONE,
            graph: ChainBuilder::default(),
            rates: Vec::new(),
            rewards: vec![none; self.earnings.len()],
        };
        builder.factor = builder.fixed(&self.factor, Origin::Factor, None);
        match (&self.rates, &model.states, program) {
            (Rates::Commands(symbolic), States::Explored(space), Some(program)) => {
                builder.add_explored(symbolic, program, space)?;
            }
            (Rates::Written(states), ..) => builder.add_written(states)?,
            (_, States::Listed(table), _) => builder.add_listed(table)?,
            (_, States::Explored(_), _) => unreachable!("explored states come with their program"),
        }
        let terms = builder.terms(model)?;
        builder.check()?;
        let Builder { table, quantities, graph, rates, mut rewards, .. } = builder;
        for rewards in &mut rewards {
            rewards.by_jumps.take_if(|all| all.iter().all(|one| *one == Expression::ZERO));
        }
        let quantities = quantities.into_iter().map(|(quantity, ..)| quantity);
        let quantities =
            quantities.filter(|&quantity| table.as_number(quantity).is_none()).collect();
        Ok(Parametric {
            chain: ParametricChain {
                graph: Arc::new(graph.finish()),
                rates,
                expressions: table,
                quantities,
            },
            rewards: self.earnings.iter().map(|(structure, _)| *structure).zip(rewards).collect(),
            terms,
        })
    }
}

impl Builder<'_> {
    fn add_explored(
        &mut self,
        symbolic: &Program,
        explored: &Program,
        space: &StateSpace,
    ) -> Result<(), Stop> {
        let table = &mut self.table;
        let branches = symbolic.commands.iter().map(|command| &command.branches);
        let rates: Vec<Vec<_>> = branches
            .map(|all| all.iter().map(|branch| Template::new(&branch.rate, table)).collect())
            .collect();
        let mut items = Vec::new();
        for (position, (structure, earnings)) in self.description.earnings.iter().enumerate() {
            let Earnings::Items(all) = earnings else { continue };
            for (index, item) in all.iter().enumerate() {
                let zero = Arc::new(Term::Constant(crate::term::Value::Real(0.0)));
                let value =
                    Template::new(&Term::If(item.guard.clone(), item.value.clone(), zero), table);
                items.push((
                    position,
                    item,
                    value,
                    Origin::Reward { structure: *structure, item: Some(index) },
                ));
            }
        }
        let (mut tracer, mut values) = (Tracer::new(explored), Vec::new());
        for state in space.chain.states() {
            values.clear();
            values.extend(space.valuations.iter(state));
            let earned = |this: &mut Self, moved: Option<usize>| {
                let mut sums = vec![Expression::ZERO; this.rewards.len()];
                for (position, item, value, origin) in &items {
                    let applies = match (&item.moves, moved) {
                        (Some(moves), Some(moved)) => moves.contains(&moved),
                        (moves, moved) => moves.is_none() && moved.is_none(),
                    };
                    if applies {
                        let reward = this.quantity(value, &values, *origin, Some(state));
                        sums[*position] = this.table.binary(Operator::Add, sums[*position], reward);
                    }
                }
                sums
            };
            let mut firings = Vec::new();
            tracer.moves(space, state, |target, _, moved, parts| {
                let rate = parts.iter().fold(Expression::ONE, |product, &(command, branch)| {
                    let origin = Origin::Branch { command, branch };
                    let rate = self.quantity(&rates[command][branch], &values, origin, Some(state));
                    self.table.binary(Operator::Multiply, product, rate)
                });
                firings.push(Firing { target, rate, earns: earned(self, Some(moved)) });
            });
            let own = earned(self, None);
            self.add_state(firings, &own)?;
        }
        Ok(())
    }

    fn add_written(&mut self, states: &[WrittenState]) -> Result<(), Stop> {
        for (index, WrittenState { reward, transitions }) in states.iter().enumerate() {
            let state = Some(StateId::new(index));
            let earned = |this: &mut Self, reward: &Term| -> Vec<_> {
                let structures = this.description.earnings.iter();
                structures
                    .map(|&(structure, _)| {
                        this.fixed(reward, Origin::Reward { structure, item: None }, state)
                    })
                    .collect()
            };
            let firing =
                |(position, (target, rate, earns)): (usize, &(StateId, Arc<Term>, Arc<Term>))| {
                    let rate = self.fixed(rate, Origin::Transition(position), state);
                    Firing { target: *target, rate, earns: earned(self, earns) }
                };
            let firings = transitions.iter().enumerate().map(firing).collect();
            let own = earned(self, reward);
            self.add_state(firings, &own)?;
        }
        Ok(())
    }

    fn add_listed(&mut self, table: &Table) -> Result<(), Stop> {
        let (chain, earnings) = (&table.chain, &self.description.earnings);
        for state in chain.states() {
            let mut firings = Vec::new();
            for ((target, rate), position) in chain.stated_transitions(state).zip(chain.row(state))
            {
                let earns = earnings.iter().map(|(_, earnings)| match earnings {
                    Earnings::Listed(Some(per_jump)) => self.table.number(per_jump[position]),
                    _ => Expression::ZERO,
                });
                firings.push(Firing {
                    target,
                    earns: earns.collect(),
                    rate: self.table.number(rate),
                });
            }
            let own = earnings
                .iter()
                .map(|(at, _)| self.table.number(table.rewards[*at].per_state[state.index()]));
            let own: Vec<_> = own.collect();
            self.add_state(firings, &own)?;
        }
        Ok(())
    }

    /// `own` is the state's reward under each structure.
    fn add_state(&mut self, mut firings: Vec<Firing>, own: &[Expression]) -> Result<(), Stop> {
        const POLL_INTERVAL: usize = 1024;
        let (table, first) = (&mut self.table, self.rates.len());
        if self.graph.state_count().is_multiple_of(POLL_INTERVAL) {
            self.work.report(
                "finding how rates depend on the constants",
                self.graph.state_count() as u64,
                None,
            )?;
            self.work.reserve(table.bytes())?;
        }
        firings.iter_mut().for_each(|firing| {
            firing.rate = table.binary(Operator::Multiply, firing.rate, self.factor)
        });
        firings.retain(|firing| firing.rate != Expression::ZERO);
        firings.sort_by_key(|firing| firing.target);
        let mut row = Vec::new();
        for same in firings.chunk_by(|a, b| a.target == b.target) {
            row.push((same[0].target, 1.0));
            self.rates.push(table.sum(&same.iter().map(|firing| firing.rate).collect::<Vec<_>>()));
            for (position, rewards) in self.rewards.iter_mut().enumerate() {
                let each = same.iter().map(|firing| {
                    table.binary(Operator::Multiply, firing.rate, firing.earns[position])
                });
                let each: Vec<_> = each.collect();
                rewards.by_jumps.get_or_insert_default().push(table.sum(&each));
            }
        }
        self.graph.push_row(&mut row);
        self.rates.resize(self.graph.transition_count(), Expression::ONE);
        for (rewards, &own) in self.rewards.iter_mut().zip(own) {
            let by_jumps = rewards.by_jumps.get_or_insert_default();
            by_jumps.resize(self.rates.len(), Expression::ZERO);
            let jumps = table.sum(&by_jumps[first..]);
            rewards.per_state.push(own);
            rewards.earnings.push(table.binary(Operator::Add, own, jumps));
        }
        Ok(())
    }

    fn terms(&mut self, model: &Model) -> Result<Terms, Stop> {
        let (mut parts, mut terms) = (Vec::new(), Vec::new());
        self.description.property.walk(&mut |part| parts.push(part));
        for part in parts {
            let bounds = match part {
                Property::Term(term) if term.is_symbolic() => {
                    terms.push((term.clone(), self.in_each_state(term, model)?));
                    continue;
                }
                Property::Probability(path) => [&path.from].into_iter().chain(&path.to).collect(),
                Property::Reward(
                    _,
                    RewardForm::Instant(time) | RewardForm::Cumulative(Some(time)),
                ) => vec![time],
                _ => Vec::new(),
            };
            if bounds.iter().any(|bound| bound.is_symbolic()) {
                let times: Vec<_> =
                    bounds.iter().map(|bound| self.fixed(bound, Origin::Time, None)).collect();
                if let [from, to] = times[..] {
                    let length = Template::Fixed(self.table.binary(Operator::Subtract, to, from));
                    self.quantity(&length, &[], Origin::Length, None);
                }
                let each = bounds.into_iter().zip(times).filter(|(bound, _)| bound.is_symbolic());
                terms.extend(each.map(|(bound, time)| (bound.clone(), vec![time])));
            }
        }
        Ok(terms)
    }

    fn in_each_state(&mut self, term: &Term, model: &Model) -> Result<Vec<Expression>, Stop> {
        let template = Template::new(term, &mut self.table);
        let count = if is_same_everywhere(term) { 1 } else { model.chain.state_count() };
        let (mut initial, mut environment) =
            (StateSet::with_capacity(model.chain.state_count()), Vec::new());
        initial.extend(model.initial().iter().map(|state| state.index()));
        let each = model.chain.states().take(count).map(|state| {
            self.work.check_cancelled()?;
            model.environment(state, &initial, &mut environment);
            Ok(template.in_state(&environment, &mut self.table))
        });
        each.collect()
    }

    /// A rate, a reward or a time that names no variable.
    fn fixed(&mut self, term: &Term, origin: Origin, state: Option<StateId>) -> Expression {
        let template = Template::new(term, &mut self.table);
        self.quantity(&template, &[], origin, state)
    }

    /// A rate, a reward or a time, which will be checked.
    fn quantity(
        &mut self,
        template: &Template,
        variables: &[i32],
        origin: Origin,
        state: Option<StateId>,
    ) -> Expression {
        let expression = template.in_state(variables, &mut self.table);
        if self.seen.insert(expression) {
            self.quantities.push((expression, origin, state));
        }
        expression
    }

    fn check(&self) -> Result<(), ParametricError> {
        let Description { bounds, nominal, .. } = self.description;
        for &(quantity, origin, state) in &self.quantities {
            if let Some(violation) =
                find_violation(&self.table, quantity, (bounds, nominal), self.work)?
            {
                let constants =
                    (0..bounds.len()).filter(|&index| self.table.uses(quantity, index)).collect();
                return Err(ParametricError::Fault(RangeFault {
                    origin,
                    state,
                    violation,
                    constants,
                }));
            }
        }
        Ok(())
    }
}
