//! Checks a chain that a `.ctmc` file writes state by state.

use std::sync::Arc;

use ctmc_lens_chain::{Chain, Limit, Limits, StateId, StateSet};
use rustc_hash::FxHashMap;

use crate::ast::{self, ChainBody, Expr, Name, NameList, State};
use crate::definition::{Body, Definition, RewardStructure};
use crate::earnings::{Earnings, WrittenState};
use crate::names::{MOST_SUGGESTIONS, WRITTEN_REWARD, ctmc_name, duplicate, undefined};
use crate::scope::{Scope, Typed, Vocabulary};
use crate::syntax::tokens::{line_break, line_end, line_start};
use crate::table::jump_rewards_of;
use crate::term::{Binary, Term, Type, Value};
use crate::{Code, Diagnostic, Edit, Fix, RewardTable, Source, Span, Table};

/// How far from 1 the probabilities of a state may sum: rounding, but no dropped digits.
const DISTRIBUTION_SLACK: f64 = 1e-9;

struct Checker<'s, 'a> {
    scope: &'s mut Scope<'a>,
    source: &'a Source,
    chain: &'a ast::Chain,
    states: &'a [State],
    numbers: FxHashMap<&'a str, StateId>,
    is_valid: bool,
}

pub(crate) fn check<'a>(
    scope: &mut Scope<'a>,
    source: &'a Arc<Source>,
    index: usize,
    limits: &Limits,
    wants_terms: bool,
) -> Definition {
    let chain = &source.ast.chains[index];
    let ChainBody::Written { initial, labels, states } = &chain.body else {
        return Definition::unknown(source.clone());
    };
    let is_valid = !source.is_damaged(chain.span);
    let mut checker =
        Checker { scope, source, chain, states, numbers: FxHashMap::default(), is_valid };
    checker.number_states(limits);
    let initial = checker.initial(initial);
    let rows: Vec<_> =
        states.iter().enumerate().map(|(index, state)| checker.row(index, state)).collect();
    let per_state: Vec<_> =
        states.iter().map(|state| checker.reward(state.reward.as_ref())).collect();
    let earned = states
        .iter()
        .flat_map(|state| &state.transitions)
        .map(|transition| checker.reward(source.additions.earnings.get(&transition.span)));
    let earned: Vec<_> = earned.collect();
    let has_transition_rewards = earned.iter().any(|&reward| reward != Some(0.0));

    let sets = label_sets(labels, states);
    let mut vocabulary =
        Vocabulary { doubtful: source.doubtful_names.clone(), ..Vocabulary::default() };
    vocabulary.add_state_sets(0, sets.iter().map(|(name, _)| name.as_str()));
    let labels = sets
        .iter()
        .map(|(name, _)| name.clone())
        .filter(|name| name != "init" && name != "deadlock");
    let labels = labels.collect();
    let body = (|| {
        let transitions: Vec<Vec<(StateId, f64)>> = rows.into_iter().collect::<Option<_>>()?;
        let per_state =
            per_state.into_iter().collect::<Option<_>>().filter(|_| checker.is_valid)?;
        let rows =
            transitions.iter().map(|row| row.iter().map(|&(target, rate)| (target.index(), rate)));
        let chain = Arc::new(Chain::from_rows(rows));
        let mut earned = earned.into_iter().collect::<Option<Vec<_>>>()?.into_iter();
        let written =
            states.iter().zip(&transitions).enumerate().flat_map(|(index, (text, row))| {
                row.iter()
                    .take(text.transitions.len())
                    .map(move |&jump| (StateId::new(index), jump))
            });
        let written = written
            .map(|(from, (target, rate))| (from, target, rate, earned.next().unwrap_or_default()));
        let per_jump = jump_rewards_of(&chain, written).map(Arc::from);
        vocabulary.rewards = vec![Ok(Earnings::Listed(per_jump))];
        if wants_terms {
            let terms = states.iter().zip(&transitions).map(|(text, row)| checker.terms(text, row));
            vocabulary.written_terms = terms.collect::<Option<_>>()?;
        }
        let table = Table {
            chain,
            initial: initial?,
            names: states.iter().map(|state| state.name.text.clone()).collect(),
            labels: sets,
            rewards: vec![RewardTable {
                name: WRITTEN_REWARD.to_owned(),
                per_state,
                has_transition_rewards,
            }],
            variables: Vec::new(),
            values: Vec::new(),
        };
        Some(Body::Written(Arc::new(table), transitions))
    })();
    let rewards = vec![RewardStructure { name: WRITTEN_REWARD.to_owned(), has_transition_rewards }];
    Definition {
        source: source.clone(),
        vocabulary,
        labels,
        rewards,
        written_at: Some(index),
        body,
    }
}

/// In the order of their first mention.
fn label_sets(declared: &[Name], states: &[State]) -> Vec<(String, StateSet)> {
    let mut sets: Vec<(String, StateSet)> = Vec::new();
    let mut positions = FxHashMap::default();
    let uses = states
        .iter()
        .enumerate()
        .flat_map(|(index, state)| state.labels.iter().map(move |label| (label, Some(index))));
    for (label, state) in declared.iter().map(|label| (label, None)).chain(uses) {
        let position = *positions.entry(label.text.as_str()).or_insert_with(|| {
            sets.push((label.text.clone(), StateSet::with_capacity(states.len())));
            sets.len() - 1
        });
        sets[position].1.extend(state);
    }
    sets
}

impl<'a> Checker<'_, 'a> {
    fn reject(&mut self, diagnostic: Diagnostic) {
        self.scope.diagnostics.push(diagnostic);
        self.is_valid = false;
    }

    fn number_states(&mut self, limits: &Limits) {
        let name = self.chain.name.span;
        if self.states.is_empty() && self.is_valid {
            self.reject(Diagnostic::error(
                Code::Undefined,
                name,
                "a chain needs at least one `state`",
            ));
        }
        let transitions = self.states.iter().map(|state| state.transitions.len()).sum();
        for (limit, amount) in
            [(Limit::States, self.states.len()), (Limit::Transitions, transitions)]
        {
            if limits.check(limit, amount as u64).is_err() {
                self.reject(Diagnostic::too_large(name, limit, limits.get(limit)));
            }
        }
        for (index, state) in self.states.iter().enumerate() {
            let first = *self.numbers.entry(&state.name.text).or_insert(StateId::new(index));
            if first.index() != index {
                let what = format!("the state `{}`", state.name.text);
                self.reject(duplicate(
                    state.name.span,
                    self.states[first.index()].name.span,
                    &what,
                ));
            }
        }
    }

    fn state(&mut self, name: &Name) -> Option<StateId> {
        let found = self.numbers.get(name.text.as_str()).copied();
        if found.is_none()
            && !self.source.doubtful_names.contains(&name.text)
            && !name.span.range().is_empty()
        {
            let considered =
                if self.scope.diagnostics.len() < MOST_SUGGESTIONS { self.states } else { &[] };
            let candidates = considered.iter().map(|state| state.name.text.as_str());
            let diagnostic = undefined(name.span, "state", &name.text, candidates, |name| {
                ctmc_name(name).into()
            });
            self.reject(diagnostic.with_fix(self.declaration(name)));
        }
        found
    }

    fn declaration(&self, name: &Name) -> Fix {
        let text = &self.source.text;
        let (after, indent) = match self.states.last() {
            Some(last) => {
                let before =
                    &text[line_start(text, last.span.start as usize)..last.span.start as usize];
                (last.span.end, if before.trim().is_empty() { before } else { "  " })
            }
            None => (self.chain.span.end.saturating_sub(1), "  "),
        };
        // A comment that ends the line stays with its state.
        let rest = &text[after as usize..line_end(text, after as usize)];
        let after =
            after as usize + if rest.trim_start().starts_with("//") { rest.len() } else { 0 };
        let declaration = format!("{}{indent}state {};", line_break(text), ctmc_name(&name.text));
        Fix::replace(format!("Declare the state `{}`", name.text), Span::at(after), declaration)
    }

    fn initial(&mut self, statements: &[NameList]) -> Option<Vec<StateId>> {
        let Some((first, others)) = statements.split_first() else {
            self.warn_of_init_label();
            return Some(vec![StateId(0)]);
        };
        for other in others {
            self.reject(duplicate(other.span, first.span, "`init`"));
        }
        let states: Vec<_> = first.names.iter().map(|name| self.state(name)).collect();
        let mut states: Vec<_> = states.into_iter().collect::<Option<_>>()?;
        states.sort();
        states.dedup();
        Some(states)
    }

    /// In explicit files that label is what makes a state initial.
    fn warn_of_init_label(&mut self) {
        let later = self.states.iter().skip(1);
        let mut labels =
            later.flat_map(|state| state.labels.iter().map(move |label| (state, label)));
        if let Some((state, label)) = labels.find(|(_, label)| label.text == "init") {
            let message = format!(
                "this label makes no state initial, so the first one is; write `init {};`",
                ctmc_name(&state.name.text)
            );
            self.scope.diagnostics.push(Diagnostic::warning(
                Code::AssumedInitial,
                label.span,
                message,
            ));
        }
    }

    fn reward(&mut self, written: Option<&'a Expr>) -> Option<f64> {
        written.map_or(Some(0.0), |reward| {
            let demand = "a reward must be finite and not negative";
            self.scope.number_where(reward, Code::BadReward, demand, |reward| {
                reward.is_finite() && reward >= 0.0
            })
        })
    }

    fn row(&mut self, index: usize, state: &'a State) -> Option<Vec<(StateId, f64)>> {
        let (code, demand) = match state.exit {
            Some(_) => (Code::BadDistribution, "a probability must be finite and not negative"),
            None => (Code::BadRate, "a rate must be finite and not negative"),
        };
        let mut row = Vec::with_capacity(state.transitions.len());
        for transition in &state.transitions {
            let is_fit = |value: f64| value.is_finite() && value >= 0.0;
            let value = self.scope.number_where(&transition.value, code, demand, is_fit);
            row.push(self.state(&transition.name).zip(value));
        }
        let exit = state.exit.as_ref().map(|exit| {
            let demand = "an exit rate must be finite and above 0";
            self.scope
                .number_where(exit, Code::BadRate, demand, |rate| rate.is_finite() && rate > 0.0)
        });
        let mut row: Vec<_> = row.into_iter().collect::<Option<_>>()?;
        let sum: f64 = row.iter().map(|&(_, value)| value).sum();
        match exit {
            _ if sum.is_infinite() => {
                return self.scope.error(
                    code,
                    state.name.span,
                    "the sum of these numbers overflows",
                );
            }
            Some(exit) if row.is_empty() => row.push((StateId::new(index), exit?)),
            Some(_) if (sum - 1.0).abs() > DISTRIBUTION_SLACK => {
                if !self.source.is_damaged(state.span) {
                    self.reject(self.bad_distribution(state, sum));
                }
                return None;
            }
            Some(exit) => {
                let scale = exit? / sum;
                row.iter_mut().for_each(|(_, value)| *value *= scale);
            }
            None if sum == 0.0 && !row.is_empty() => {
                let message = "every rate of this state is 0, so it is a dead end";
                self.scope.diagnostics.push(Diagnostic::warning(
                    Code::BadRate,
                    state.name.span,
                    message,
                ));
            }
            None => {}
        }
        Some(row)
    }

    /// `row` is what [`Self::row`] gave.
    fn terms(&mut self, state: &'a State, row: &[(StateId, f64)]) -> Option<WrittenState> {
        let mut term = |written: Option<&'a Expr>| match written {
            Some(expr) => {
                self.scope.fixed_as(expr, Some(Type::Real)).as_ref().and_then(Typed::known)
            }
            None => Some(Term::real(0.0)),
        };
        let apply = |operator, left, right| Term::Binary(operator, left, right).folded();
        let (mut rates, mut earned) = (Vec::new(), Vec::new());
        for transition in &state.transitions {
            rates.push(term(Some(&transition.value))?);
            earned.push(term(self.source.additions.earnings.get(&transition.span))?);
        }
        if let Some(exit) = &state.exit {
            let exit = term(Some(exit))?;
            match rates.iter().cloned().reduce(|sum, share| apply(Binary::Add, sum, share)) {
                Some(sum) => {
                    let scale = apply(Binary::Divide, exit, sum);
                    for rate in &mut rates {
                        *rate = apply(Binary::Multiply, rate.clone(), scale.clone());
                    }
                }
                None => (rates, earned) = (vec![exit], vec![term(None)?]),
            }
        }
        let transitions = row.iter().zip(rates).zip(earned);
        Some(WrittenState {
            reward: term(state.reward.as_ref())?,
            transitions: transitions.map(|((jump, rate), earns)| (jump.0, rate, earns)).collect(),
        })
    }

    fn bad_distribution(&self, state: &State, sum: f64) -> Diagnostic {
        let span = state.transitions.iter().map(|transition| transition.span).reduce(Span::cover);
        // Twelve digits hide the noise of adding decimals.
        let shown = Value::Real(format!("{sum:.11e}").parse().unwrap_or(sum));
        let message =
            format!("with `exit`, these are probabilities, but they sum to {shown} and not to 1");
        let mut diagnostic =
            Diagnostic::error(Code::BadDistribution, span.unwrap_or(state.span), message);
        if sum > 0.0 {
            let edits = state.transitions.iter().map(|transition| {
                let value = &transition.value;
                let is_compound = matches!(value.kind, ast::ExprKind::Binary(..));
                let text = value.span.of(&self.source.text);
                let text = if is_compound {
                    format!("({text})/{shown}")
                } else {
                    format!("{text}/{shown}")
                };
                Edit { span: value.span, text }
            });
            diagnostic.fixes.push(Fix {
                title: "Normalize the distribution".to_owned(),
                edits: edits.collect(),
            });
        }
        diagnostic
    }
}
