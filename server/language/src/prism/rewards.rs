//! Checks `rewards … endrewards`.

use std::sync::Arc;

use super::system::Composition;
use crate::ast::{self, Name};
use crate::earnings::{Earnings, RewardItem};
use crate::names::{duplicate, undefined};
use crate::scope::{Scope, Typed};
use crate::term::{Term, Type};
use crate::{Code, Diagnostic, Source};

/// The guard and the value of each item of one structure.
pub struct Items<'a> {
    text: &'a ast::Rewards,
    checked: Vec<Option<(Typed, Typed)>>,
}

impl<'a> Items<'a> {
    pub fn check(source: &'a Source, scope: &mut Scope<'a>, text: &'a ast::Rewards) -> Self {
        let earlier = source.ast.rewards.iter().filter(|other| other.span < text.span);
        if let Some(name) = &text.name
            && let Some(first) =
                earlier.filter_map(|other| other.name.as_ref()).find(|one| one.text == name.text)
        {
            let what = format!("the reward `{}`", name.text);
            scope.diagnostics.push(duplicate(name.span, first.span, &what));
        }
        let checked = text.items.iter().map(|item| {
            let guard = scope.expect(&item.guard, Type::Bool).and_then(|guard| {
                scope.refuse_varied(guard, item.guard.span, "the guard of a reward")
            });
            guard.zip(scope.expect(&item.value, Type::Real))
        });
        Self { text, checked: checked.collect() }
    }

    pub fn of_states(&self) -> Option<Vec<(Arc<Term>, Arc<Term>)>> {
        let items = self.text.items.iter().zip(&self.checked);
        let of_states = items.filter(|(text, _)| !text.on_transitions);
        of_states
            .map(|(_, item)| item.as_ref().and_then(|(a, b)| a.known().zip(b.known())))
            .collect()
    }

    /// The error is a stand-in for the constants that it lacks, if that is all that is wrong.
    pub fn earnings(
        &self,
        scope: &mut Scope,
        composition: Option<&Composition>,
    ) -> Result<Earnings, Option<Typed>> {
        let composition = composition.ok_or(None)?;
        let items = self.text.items.iter().zip(&self.checked).map(|(text, checked)| {
            let moves = match text.on_transitions {
                true => Some(moves_with(text.action.as_ref(), composition, scope)?),
                false => None,
            };
            let (guard, value) = checked.as_ref()?;
            Some(RewardItem { moves, guard: guard.term.clone(), value: value.term.clone() })
        });
        let items: Vec<_> = items.collect();
        let items: Arc<[_]> = items.into_iter().collect::<Option<_>>().ok_or(None)?;
        let parts: Vec<_> = self.checked.iter().flatten().flat_map(|(a, b)| [a, b]).collect();
        let needs = Typed::lacking(&parts);
        if needs.is_missing { Err(Some(needs)) } else { Ok(Earnings::Items(items)) }
    }
}

/// Rewards go by what an action is called once `system` has renamed or hidden it.
fn moves_with(action: Option<&Name>, whole: &Composition, scope: &mut Scope) -> Option<Vec<usize>> {
    let wanted = action.map(|name| name.text.as_str());
    let moves: Vec<_> =
        (0..whole.moves.len()).filter(|&one| whole.moves[one].0 == wanted).collect();
    let Some(Name { text, span }) = action.filter(|_| moves.is_empty()) else { return Some(moves) };
    if whole.actions.contains(text.as_str()) {
        let message =
            format!("this earns nothing, since `system` renames, hides or blocks `{text}`");
        scope.diagnostics.push(Diagnostic::warning(Code::Unreachable, *span, message));
        return Some(moves);
    }
    if !scope.is_excused(text) {
        let known = whole.actions.iter().copied();
        scope.diagnostics.push(undefined(
            *span,
            "command with the action",
            text,
            known,
            str::to_owned,
        ));
    }
    None
}
