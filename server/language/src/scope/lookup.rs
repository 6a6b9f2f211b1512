//! What a name stands for, and what to say if it stands for nothing.

use super::{Key, Meaning, Scope, Slot, Typed, Vocabulary};
use crate::names::{MOST_SUGGESTIONS, quoted, undefined};
use crate::term::{Type, Value};
use crate::{Code, Diagnostic, Fix, Span};

/// The grammar reads an operator that lacks a part as a name.
fn operator_example(name: &str) -> Option<&'static str> {
    Some(match name {
        "P" | "F" => "P=? [ F<=10 \"down\" ]",
        "G" => "P=? [ G<=10 \"up\" ]",
        "X" => "P=? [ X \"down\" ]",
        "S" => "S=? [ \"up\" ]",
        "R" => "R=? [ F \"down\" ]",
        _ => return None,
    })
}

impl<'a> Scope<'a> {
    pub(super) fn name(&mut self, name: &'a str, span: Span) -> Option<Typed> {
        let is_formula =
            matches!(self.declared.get(&Key::Name(name)), Some((_, Meaning::Formula(_))));
        match self.renaming.get(name).filter(|_| !is_formula) {
            Some(&new) => self.look_up(Key::Name(&new.text), new.span),
            None => self.look_up(Key::Name(name), span),
        }
    }

    pub(super) fn look_up(&mut self, key: Key<'a>, span: Span) -> Option<Typed> {
        self.used.insert(key.name());
        let typed = self.meaning(key, span);
        if typed.is_none() {
            self.unusable_name.get_or_insert(key.name());
        }
        typed
    }

    fn meaning(&mut self, key: Key<'a>, span: Span) -> Option<Typed> {
        let name = key.name();
        if self.declared.contains_key(&key) {
            return self.definition(key, span);
        }
        let is_label = matches!(key, Key::Label(_));
        let table = |outer: &&'a Vocabulary| if is_label { &outer.labels } else { &outer.names };
        let mut found = self.outer.iter().filter_map(|outer| table(outer).get(name));
        // The arithmetic of a `.ctmc` file prefers its own constants to those of a loaded model.
        if let Some(typed) = if self.all_real { found.next_back() } else { found.next() } {
            let is_whole = |typed: &Typed| self.all_real && typed.ty == Type::Int;
            return typed
                .clone()
                .map(|typed| if is_whole(&typed) { typed.to_real() } else { typed });
        }
        if key == Key::Name("x")
            && let Some(number) = self.outer.iter().find_map(|outer| outer.state_number.clone())
        {
            return Some(number);
        }
        if is_label && !self.properties_named(name).is_empty() {
            return self.named_property(name, span);
        }
        if is_label && self.assumes_labels {
            self.assumed_a_label = true;
            return Some(Typed::constant(Value::Bool(false)));
        }
        if self.is_excused(name) {
            return None;
        }
        let own = self.declared.keys().filter_map(|other| match (other, is_label) {
            (Key::Label(other), true) | (Key::Name(other), false) => Some(*other),
            _ => None,
        });
        let candidates =
            own.chain(self.outer.iter().flat_map(|outer| table(outer).keys().map(String::as_str)));
        let properties = self.source.ast.queries.iter().filter_map(|query| query.name.as_ref());
        let properties = properties.filter(|_| is_label && self.rewards.is_some());
        let candidates = candidates.chain(properties.map(|name| name.text.as_str()));
        let candidates = candidates.take_while(|_| self.diagnostics.len() < MOST_SUGGESTIONS);
        let diagnostic = if is_label {
            undefined(span, "label", name, candidates, quoted)
        } else if self.has_label(name) || !self.properties_named(name).is_empty() {
            let what = if self.has_label(name) { "a label" } else { "a property" };
            let message = format!("`{name}` is {what}, so it needs double quotes");
            Diagnostic::error(Code::Undefined, span, message).with_fix(Fix::replace(
                "Add the quotes",
                span,
                quoted(name),
            ))
        } else if let Some(example) = operator_example(name).filter(|_| self.rewards.is_some()) {
            let message = format!(
                "the operator `{name}` is not complete here, and no variable has that name; \
                 it is written as in `{example}`"
            );
            Diagnostic::error(Code::Syntax, span, message)
        } else {
            let what = if self.all_real { "constant" } else { "constant, formula or variable" };
            undefined(span, what, name, candidates, str::to_owned)
        };
        self.diagnostics.push(diagnostic);
        None
    }

    pub(super) fn definition(&mut self, key: Key<'a>, used_at: Span) -> Option<Typed> {
        let (declared_at, meaning) = *self.declared.get(&key)?;
        let is_renamed = matches!((key, meaning), (Key::Name(_), Meaning::Formula(_)))
            && !self.renaming.is_empty();
        let slot = (key, if is_renamed { self.renamings_seen } else { 0 });
        let name = key.name();
        match self.resolved.get(&slot) {
            Some(Slot::Done(typed)) => return typed.clone(),
            Some(Slot::InProgress) => {
                return self.error(
                    Code::Cycle,
                    used_at,
                    format!("`{name}` is defined in terms of itself"),
                );
            }
            None => self.resolved.insert(slot, Slot::InProgress),
        };
        // Constants and labels mean the same in every module.
        let renaming = (!is_renamed).then(|| std::mem::take(&mut self.renaming));
        let typed = match meaning {
            Meaning::Variable(index, ty) => Some(Typed::variable(index, ty)),
            Meaning::Formula(value) if matches!(key, Key::Label(_)) => {
                self.expect(value, Type::Bool)
            }
            Meaning::Formula(value) => self.resolve(value),
            Meaning::Constant { ty, value, overridden } => match (self.supplied.get(name), value) {
                (Some(given), _) => self.convert(given.clone(), ty, true, declared_at),
                (None, Some(value)) => self
                    .fixed(value)
                    .and_then(|typed| self.convert(typed, ty, overridden, value.span)),
                (None, None) => Some(Typed::missing(name, ty.unwrap_or(Type::Real))),
            },
        };
        if let Some(renaming) = renaming {
            self.renaming = renaming;
        }
        self.resolved.insert(slot, Slot::Done(typed.clone()));
        typed
    }
}
