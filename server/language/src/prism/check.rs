//! Checks a PRISM model and compiles it into a [`Program`].

use std::sync::Arc;

use ctmc_lens_chain::Limits;
use rustc_hash::FxHashMap;

use super::lone_actions::lone_actions;
use super::modules::{Instance, instances};
use super::portability::range_of_one;
use super::program::{Branch, Command, Initial, Program, Update, Variable};
use super::rewards::Items;
use super::system::{Component, Composition, compose};
use super::{CommandOrigin, PrismModel};
use crate::ast::{self, Expr, Name};
use crate::names::{duplicate, undefined};
use crate::scope::{Renaming, Scope, Vocabulary};
use crate::syntax::tokens::{code_tokens, line_break, line_start};
use crate::term::{Term, Type, Value};
use crate::{Code, Diagnostic, Fix, Severity, Source, Span};

struct Declared<'a> {
    name: &'a Name,
    text: &'a ast::Variable,
    /// The module that it belongs to, unless it is global.
    owner: Option<usize>,
}

struct Checker<'s, 'a> {
    source: &'a Source,
    scope: &'s mut Scope<'a>,
    variables: Vec<Declared<'a>>,
    numbers: FxHashMap<&'a str, usize>,
    composition: Option<Composition<'a>>,
}

/// The one note that a model of another type gets.
pub fn model_type_note(source: &Source) -> Option<Diagnostic> {
    let note = |span, message: String| {
        Diagnostic::new(Severity::Information, Code::NotCtmc, span, message)
    };
    match source.ast.model_types.first() {
        Some(name) if matches!(name.text.as_str(), "ctmc" | "stochastic") => None,
        Some(name) => Some(note(
            name.span,
            format!("only CTMCs are analysed, and this model is of type `{}`", name.text),
        )),
        None if source.doubtful_names.contains("ctmc") => None,
        None => {
            let first =
                code_tokens(&source.text, 0).next().map_or(Span::default(), |token| token.span);
            let line = Span::at(line_start(&source.text, first.start as usize));
            let fix =
                Fix::replace("Add `ctmc`", line, format!("ctmc{0}{0}", line_break(&source.text)));
            let message = "only CTMCs are analysed, and without the keyword `ctmc` PRISM reads this as an MDP";
            Some(note(first, message.to_owned()).with_fix(fix))
        }
    }
}

/// The model's names, and the model unless it has an error or lacks a constant.
/// `scope` has the file's constants declared.
pub fn check<'a>(
    source: &'a Source,
    scope: &mut Scope<'a>,
    limits: Limits,
) -> (Vocabulary, Option<PrismModel>) {
    let ast = &source.ast;
    for other in ast.model_types.iter().skip(1) {
        scope.diagnostics.push(duplicate(other.span, ast.model_types[0].span, "the model type"));
    }
    scope.declare_formulas_and_labels();
    let instances = instances(source, scope);
    scope.diagnostics.extend(lone_actions(source, &instances));
    let mut checker = Checker {
        source,
        scope,
        variables: Vec::new(),
        numbers: FxHashMap::default(),
        composition: None,
    };
    checker.declare_variables(&instances);
    let mut vocabulary = checker.scope.vocabulary();
    vocabulary.add_state_sets(checker.variables.len(), []);

    let program = checker.program(&instances, limits);
    let items: Vec<_> =
        ast.rewards.iter().map(|text| Items::check(source, checker.scope, text)).collect();
    let is_sound = source.damage.is_empty()
        && model_type_note(source).is_none()
        && !checker.scope.diagnostics.iter().any(Diagnostic::is_error)
        && ast.labels.iter().all(|label| {
            vocabulary.labels[&label.name.text].as_ref().is_some_and(|typed| !typed.is_missing)
        });
    // An unknown action costs only its own structure.
    let composition =
        checker.composition.as_ref().filter(|_| instances.iter().all(Option::is_some));
    vocabulary.rewards = items.iter().map(|one| one.earnings(checker.scope, composition)).collect();
    let named_states = checker.named_states();
    let state_rewards = items.iter().map(Items::of_states).collect::<Option<_>>();
    let model = program.zip(state_rewards).filter(|_| is_sound).map(
        |((program, origins), state_rewards)| PrismModel {
            program: Arc::new(program),
            origins,
            state_rewards,
            named_states,
        },
    );
    (vocabulary, model)
}

/// Unlike collecting into an `Option`, this goes on past a fault, so that every fault is reported.
fn all<T>(items: impl IntoIterator<Item = Option<T>>) -> Option<Vec<T>> {
    items.into_iter().collect::<Vec<_>>().into_iter().collect()
}

impl<'a> Checker<'_, 'a> {
    fn declare_variables(&mut self, instances: &[Option<Instance<'a>>]) {
        let globals = self.source.ast.globals.iter().map(|text| Declared {
            name: &text.name,
            text,
            owner: None,
        });
        self.variables.extend(globals);
        for (module, instance) in self.source.ast.modules.iter().zip(instances) {
            let Some(instance) = instance else {
                self.scope
                    .excuse(module.renamings.iter().map(|renaming| renaming.to.text.as_str()));
                continue;
            };
            let owner = Some(instance.module);
            let locals = instance.text.variables.iter();
            self.variables.extend(locals.map(|text| Declared {
                name: instance.renamed(&text.name),
                text,
                owner,
            }));
            if self.source.is_damaged(instance.text.span) {
                self.scope.excuse(instance.renaming.values().map(|name| name.text.as_str()));
            }
        }
        for (index, variable) in self.variables.iter().enumerate() {
            self.scope.declare_variable(variable.name, index, variable.text.ty);
            self.numbers.entry(&variable.name.text).or_insert(index);
        }
    }

    fn program(
        &mut self,
        instances: &[Option<Instance<'a>>],
        limits: Limits,
    ) -> Option<(Program, Vec<CommandOrigin>)> {
        let mut variables: Vec<_> =
            (0..self.source.ast.globals.len()).map(|index| self.variable(index)).collect();
        let (mut commands, mut origins, mut components) = (Vec::new(), Vec::new(), Vec::new());
        for instance in instances {
            let Some(instance @ Instance { module, base, .. }) = instance else {
                commands.push(None);
                components.push(Component::default());
                continue;
            };
            self.scope.rename(instance.renaming.clone());
            for _ in &instance.text.variables {
                variables.push(self.variable(variables.len()));
            }
            let first = commands.len();
            for (command, text) in instance.text.commands.iter().enumerate() {
                commands.push(self.command(text, *module));
                origins.push(CommandOrigin { module: *module, base: *base, command });
            }
            let action = |text: &'a ast::Command| {
                Some(instance.renamed(text.action.as_ref()?).text.as_str())
            };
            components
                .push(Component::module(instance.text.commands.iter().map(action).zip(first..)));
        }
        self.scope.rename(Renaming::default());
        if instances.is_empty() && self.source.damage.is_empty() {
            let span = self.source.ast.model_types.first()?.span;
            return self.scope.error(Code::Undefined, span, "a model needs at least one `module`");
        }
        self.composition = compose(self.source, self.scope, components, limits);
        let condition = self.initial_condition();
        let moves = self.composition.as_ref()?.moves.iter().map(|(_, one)| one.clone()).collect();
        let (variables, start): (Vec<_>, Vec<_>) = all(variables)?.into_iter().unzip();
        let initial = condition?.map_or(Initial::State(start), Initial::Satisfying);
        Some((Program { variables, commands: all(commands)?, moves, initial }, origins))
    }

    /// A term that decides `what`, so that no varied constant may stand in it.
    fn term(&mut self, expr: &'a Expr, ty: Type, what: &'static str) -> Option<Term> {
        let typed = self.scope.expect(expr, ty)?;
        self.scope.refuse_varied(typed, expr.span, what)?.known().map(Arc::unwrap_or_clone)
    }

    fn rate(&mut self, expr: &'a Expr) -> Option<Term> {
        self.scope.expect(expr, Type::Real)?.known().map(Arc::unwrap_or_clone)
    }

    fn integer(&mut self, expr: &'a Expr, ty: Type) -> Option<i32> {
        let typed = self.scope.fixed_as(expr, Some(ty))?;
        let typed = self.scope.refuse_varied(typed, expr.span, "the values of a variable")?;
        typed.value().map(|value| value.as_real() as i32)
    }

    /// With its initial value.
    fn variable(&mut self, index: usize) -> Option<(Variable, i32)> {
        let Declared { name, text, .. } = self.variables[index];
        let initial = text.initial.as_ref().map(|initial| self.integer(initial, text.ty));
        let (low, high) = match (&text.range, text.ty) {
            (Some((low, high)), _) => {
                self.integer(low, Type::Int).zip(self.integer(high, Type::Int))?
            }
            (None, Type::Bool) => (0, 1),
            (None, _) => (i32::MIN, i32::MAX),
        };
        if low > high {
            return self.scope.error(
                Code::OutOfRange,
                text.span,
                format!("the range [{low}..{high}] of `{}` is empty", name.text),
            );
        }
        if low == high {
            self.scope.diagnostics.extend(range_of_one(self.source, text, low));
        }
        let start = initial.unwrap_or(Some(if text.range.is_some() { low } else { 0 }))?;
        if let Some(initial) = text.initial.as_ref().filter(|_| !(low..=high).contains(&start)) {
            let message =
                format!("`{}` starts at {start}, outside its range [{low}..{high}]", name.text);
            return self.scope.error(Code::OutOfRange, initial.span, message);
        }
        Some((Variable { name: name.text.clone(), ty: text.ty, low, high }, start))
    }

    /// The inner `None` is for a model without `init … endinit`.
    fn initial_condition(&mut self) -> Option<Option<Term>> {
        let Some((condition, others)) = self.source.ast.initial_conditions.split_first() else {
            return Some(None);
        };
        for other in others {
            self.scope.diagnostics.push(duplicate(other.span, condition.span, "`init … endinit`"));
        }
        for initial in self.variables.iter().filter_map(|variable| variable.text.initial.as_ref()) {
            let message =
                "a variable cannot have an initial value in a model with `init … endinit`";
            let diagnostic = Diagnostic::error(Code::Duplicate, initial.span, message);
            self.scope
                .diagnostics
                .push(diagnostic.with_related(condition.span, "the initial states are given here"));
        }
        self.term(condition, Type::Bool, "the initial states").map(Some)
    }

    fn command(&mut self, text: &'a ast::Command, module: usize) -> Option<Command> {
        let guard = self.term(&text.guard, Type::Bool, "a guard");
        let branches = all(text.branches.iter().map(|branch| {
            let one = Some(Term::Constant(Value::Real(1.0)));
            let rate = branch.rate.as_ref().map_or(one, |rate| self.rate(rate));
            let updates = all(
                (0..branch.updates.len()).map(|index| self.update(text, branch, index, module))
            );
            Some(Branch { rate: rate?, updates: updates? })
        }));
        Some(Command { guard: guard?, branches: branches? })
    }

    fn update(
        &mut self,
        command: &ast::Command,
        branch: &'a ast::Branch,
        index: usize,
        module: usize,
    ) -> Option<Update> {
        let text = &branch.updates[index];
        let name = self.scope.renamed(&text.name);
        let Some(&variable) = self.numbers.get(name.text.as_str()) else {
            self.scope.resolve(&text.value);
            if !self.scope.is_excused(&name.text) {
                let candidates = self.numbers.keys().copied();
                self.scope.diagnostics.push(undefined(
                    name.span,
                    "variable",
                    &name.text,
                    candidates,
                    str::to_owned,
                ));
            }
            return None;
        };
        let Declared { text: declaration, owner, .. } = self.variables[variable];
        let value = self.term(&text.value, declaration.ty, "where a command leads");
        if let Some(first) = branch.updates[..index]
            .iter()
            .find(|other| self.scope.renamed(&other.name).text == name.text)
        {
            self.scope.diagnostics.push(duplicate(
                text.name.span,
                first.name.span,
                &format!("a new value for `{}`", name.text),
            ));
        }
        let forbidden = match owner {
            Some(owner) if owner != module => {
                format!("only the module `{}` can", self.source.ast.modules[owner].name.text)
            }
            None if command.action.is_some() => {
                "it is global, so only a command without an action can".to_owned()
            }
            _ => return Some(Update { variable, value: value? }),
        };
        self.scope.error(
            Code::Type,
            name.span,
            format!("this command cannot update `{}`: {forbidden}", name.text),
        )
    }

    fn named_states(&mut self) -> Vec<(Name, Arc<Term>)> {
        let mut named: Vec<(Name, Arc<Term>)> = Vec::new();
        for state in &self.source.ast.named_states {
            if let Some((first, _)) = named.iter().find(|(other, _)| other.text == state.name.text)
            {
                self.scope.diagnostics.push(duplicate(
                    state.name.span,
                    first.span,
                    &format!("the state `{}`", first.text),
                ));
            } else if let Some(term) =
                self.scope.expect(&state.value, Type::Bool).and_then(|typed| typed.known())
            {
                named.push((state.name.clone(), term));
            }
        }
        named
    }
}
