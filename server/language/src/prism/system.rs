//! Works out which modules move together, with or without `system … endsystem`.

use std::collections::BTreeSet;

use ctmc_lens_chain::{Limit, Limits};

use super::program::Move;
use crate::ast::{Name, Process, Synchronization};
use crate::names::{duplicate, quoted, undefined};
use crate::scope::Scope;
use crate::{Code, Diagnostic, Source, Span};

/// A module, or several composed.
#[derive(Default)]
pub struct Component<'a> {
    /// An action stays here even when no move can take it, since it then blocks others.
    alphabet: BTreeSet<&'a str>,
    moves: Vec<(Option<&'a str>, Move)>,
}

impl<'a> Component<'a> {
    /// From the action and the index of each of a module's commands.
    pub fn module(commands: impl IntoIterator<Item = (Option<&'a str>, usize)>) -> Self {
        let mut module = Self::default();
        for (action, command) in commands {
            module.alphabet.extend(action);
            match module.moves.iter_mut().find(|(other, _)| *other == action) {
                Some((_, existing)) => existing.participants[0].push(command),
                None => module.moves.push((action, Move { participants: vec![vec![command]] })),
            }
        }
        module
    }

    /// `None` if that makes more than `most` moves.
    fn beside(mut self, other: Self, together: Option<&[Name]>, most: u64) -> Option<Self> {
        let together: BTreeSet<&str> = match together {
            Some(actions) => actions.iter().map(|action| action.text.as_str()).collect(),
            None => self.alphabet.intersection(&other.alphabet).copied().collect(),
        };
        let is_alone =
            |action: &Option<&str>| action.is_none_or(|action| !together.contains(action));
        let mut moves = Vec::new();
        for (action, left) in self.moves {
            if is_alone(&action) {
                moves.push((action, left));
                continue;
            }
            for (_, right) in other.moves.iter().filter(|(other, _)| *other == action) {
                moves.push((
                    action,
                    Move { participants: [&left.participants[..], &right.participants].concat() },
                ));
            }
            if moves.len() as u64 > most {
                return None;
            }
        }
        moves.extend(other.moves.into_iter().filter(|(action, _)| is_alone(action)));
        self.alphabet.extend(other.alphabet);
        Some(Self { alphabet: self.alphabet, moves })
    }

    /// An action that maps to `None` is hidden.
    fn relabelled(self, new_name: impl Fn(&'a str) -> Option<&'a str>) -> Self {
        Self {
            alphabet: self.alphabet.into_iter().filter_map(&new_name).collect(),
            moves: self
                .moves
                .into_iter()
                .map(|(action, moved)| (action.and_then(&new_name), moved))
                .collect(),
        }
    }
}

/// The moves of the whole model.
pub struct Composition<'a> {
    /// Each with what its action is called in the end.
    pub moves: Vec<(Option<&'a str>, Move)>,
    /// Those of every command, and the new names that `system` gives.
    pub actions: BTreeSet<&'a str>,
}

struct Composer<'s, 'a> {
    source: &'a Source,
    scope: &'s mut Scope<'a>,
    limits: Limits,
    /// Each is taken when the system names it.
    modules: Vec<Result<Component<'a>, Span>>,
    actions: BTreeSet<&'a str>,
    entered_systems: Vec<&'a str>,
    depth: u64,
}

/// `modules` has one component for each module of the file.
pub fn compose<'a>(
    source: &'a Source,
    scope: &mut Scope<'a>,
    modules: Vec<Component<'a>>,
    limits: Limits,
) -> Option<Composition<'a>> {
    let actions = modules.iter().flat_map(|module| &module.alphabet).copied().collect();
    let Some((system, others)) = source.ast.systems.split_first() else {
        let whole = modules
            .into_iter()
            .try_fold(Component::default(), |all, module| all.beside(module, None, u64::MAX));
        return Some(Composition { moves: whole?.moves, actions });
    };
    for unnamed in others.iter().filter(|other| other.name.is_none()) {
        scope.diagnostics.push(duplicate(unnamed.span, system.span, "`system`"));
    }
    let modules = modules.into_iter().map(Ok).collect();
    let mut composer =
        Composer { source, scope, limits, modules, actions, entered_systems: Vec::new(), depth: 0 };
    let whole = composer.process(&system.process, system.span)?;
    if let Some(index) = composer.modules.iter().position(Result::is_ok) {
        let message = format!(
            "the system must name every module, and lacks `{}`",
            source.ast.modules[index].name.text
        );
        return composer.scope.error(Code::Undefined, system.span, message);
    }
    Some(Composition { moves: whole.moves, actions: composer.actions })
}

impl<'a> Composer<'_, 'a> {
    fn too_large<T>(&mut self, span: Span, limit: Limit) -> Option<T> {
        self.scope.diagnostics.push(Diagnostic::too_large(span, limit, self.limits.get(limit)));
        None
    }

    fn process(&mut self, process: &'a Process, span: Span) -> Option<Component<'a>> {
        if self.depth >= self.limits.get(Limit::NestingDepth) {
            return self.too_large(span, Limit::NestingDepth);
        }
        self.depth += 1;
        let component = self.operator(process, span);
        self.depth -= 1;
        component
    }

    fn operator(&mut self, process: &'a Process, span: Span) -> Option<Component<'a>> {
        match process {
            Process::Module(name) => self.module(name),
            Process::System(name) => self.system(name),
            Process::Parallel(left, synchronization, right) => {
                let (left, right) = self.process(left, span).zip(self.process(right, span))?;
                let together = match synchronization {
                    Synchronization::Shared => None,
                    Synchronization::On(actions) => Some(&actions[..]),
                };
                self.check_actions(together.unwrap_or_default());
                let most = self.limits.get(Limit::FormulaSize);
                left.beside(right, together, most)
                    .or_else(|| self.too_large(span, Limit::FormulaSize))
            }
            Process::Hide(inner, hidden) => {
                let inner = self.process(inner, span)?;
                self.check_actions(hidden);
                Some(inner.relabelled(|action| {
                    hidden.iter().all(|name| name.text != action).then_some(action)
                }))
            }
            Process::Rename(inner, renamings) => {
                let inner = self.process(inner, span)?;
                self.check_actions(renamings.iter().map(|renaming| &renaming.from));
                self.actions.extend(renamings.iter().map(|renaming| renaming.to.text.as_str()));
                Some(inner.relabelled(|action| {
                    let renaming = renamings.iter().find(|renaming| renaming.from.text == action);
                    Some(renaming.map_or(action, |renaming| &renaming.to.text))
                }))
            }
        }
    }

    fn check_actions(&mut self, names: impl IntoIterator<Item = &'a Name>) {
        for name in names {
            if !self.actions.contains(name.text.as_str())
                && !self.source.doubtful_names.contains(&name.text)
            {
                let candidates = self.actions.iter().copied();
                self.scope.diagnostics.push(undefined(
                    name.span,
                    "action",
                    &name.text,
                    candidates,
                    str::to_owned,
                ));
            }
        }
    }

    fn module(&mut self, name: &Name) -> Option<Component<'a>> {
        let names = self.source.ast.modules.iter().map(|module| module.name.text.as_str());
        let diagnostic = match names.clone().position(|other| other == name.text) {
            Some(index) => match std::mem::replace(&mut self.modules[index], Err(name.span)) {
                Ok(component) => return Some(component),
                Err(first) => duplicate(name.span, first, &format!("the module `{}`", name.text)),
            },
            None if self.source.doubtful_names.contains(&name.text) => return None,
            None => undefined(name.span, "module", &name.text, names, str::to_owned),
        };
        self.scope.diagnostics.push(diagnostic);
        None
    }

    fn system(&mut self, name: &'a Name) -> Option<Component<'a>> {
        if self.entered_systems.contains(&name.text.as_str()) {
            return self.scope.error(
                Code::Cycle,
                name.span,
                "this system is used twice, or in itself",
            );
        }
        self.entered_systems.push(&name.text);
        let named = self
            .source
            .ast
            .systems
            .iter()
            .filter_map(|system| Some((system.name.as_ref()?.text.as_str(), system)));
        let Some((_, system)) = named.clone().find(|(other, _)| *other == name.text) else {
            self.scope.diagnostics.push(undefined(
                name.span,
                "system",
                &name.text,
                named.map(|(name, _)| name),
                quoted,
            ));
            return None;
        };
        self.process(&system.process, system.span)
    }
}
