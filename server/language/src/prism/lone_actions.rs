//! Warns of an action that was likely meant to be a shared one. Misspelt, it moves on its own.

use std::collections::BTreeMap;

use super::modules::Instance;
use crate::ast::Name;
use crate::syntax::tokens::code_tokens;
use crate::{Code, Diagnostic, Edit, Fix, Source};

/// Shorter names are one letter apart on purpose.
const SHORTEST: usize = 4;

/// Comparing is quadratic, and a model with more actions than this was not typed.
const MOST_ACTIONS: usize = 500;

#[derive(Default)]
struct Uses<'a> {
    modules: Vec<usize>,
    names: Vec<&'a Name>,
}

#[derive(Clone, Copy, PartialEq)]
enum Slip {
    /// Swapped letters, another case, or a letter more or less inside the word.
    Telling,
    /// Another letter, or one more or less at an end, as related actions also differ.
    Possible,
}

pub fn lone_actions(source: &Source, instances: &[Option<Instance>]) -> Vec<Diagnostic> {
    let mut uses: BTreeMap<&str, Uses> = BTreeMap::new();
    for instance in instances.iter().flatten() {
        for action in instance.text.commands.iter().filter_map(|command| command.action.as_ref()) {
            let name = instance.renamed(action);
            let entry = uses.entry(&name.text).or_default();
            entry.modules.push(instance.module);
            entry.modules.dedup();
            entry.names.push(name);
        }
    }
    if uses.len() > MOST_ACTIONS
        || !source.damage.is_empty()
        || instances.iter().any(Option::is_none)
    {
        return Vec::new();
    }
    let ast = &source.ast;
    // An action that is also named outside the modules is meant as it is.
    let rewarded = ast.rewards.iter().flat_map(|rewards| &rewards.items);
    let mut meant: Vec<&str> =
        rewarded.filter_map(|item| Some(&*item.action.as_ref()?.text)).collect();
    let composed =
        ast.systems.iter().flat_map(|system| code_tokens(system.span.of(&source.text), 0));
    meant.extend(composed.map(|token| token.text));

    let lone = uses.iter().filter(|(name, own)| own.modules.len() == 1 && !meant.contains(name));
    let warnings = lone.filter_map(|(name, own)| {
        let (other, theirs) = uses.iter().find(|(other, theirs)| {
            // Of two modules that should share an action, each is left with its own spelling.
            let is_partner = theirs.modules != own.modules
                && (meant.contains(other) || theirs.names[0].span < own.names[0].span);
            match slip(name, other) {
                Some(_) if theirs.modules.len() > 1 => true,
                slip => slip == Some(Slip::Telling) && is_partner,
            }
        })?;
        let module = |index: usize| &ast.modules[index].name.text;
        let partner = theirs.modules.iter().find(|&&one| one != own.modules[0])?;
        let message = format!(
            "only `{}` has the action `{name}`, so it moves alone; did you mean `{other}`, which `{}` has?",
            module(own.modules[0]),
            module(*partner),
        );
        let mut edits: Vec<_> =
            own.names.iter().map(|one| Edit { span: one.span, text: other.to_string() }).collect();
        edits.sort_by_key(|edit| edit.span);
        edits.dedup();
        let warning = Diagnostic::warning(Code::Undefined, own.names[0].span, message)
            .with_related(theirs.names[0].span, format!("`{other}` is used here"));
        Some(warning.with_fix(Fix { title: format!("Change to `{other}`"), edits }))
    });
    warnings.collect()
}

/// How one name comes from the other by one slip, if it does. Digits and capitals that tell the
/// members of a family apart are no slip.
fn slip(one: &str, other: &str) -> Option<Slip> {
    if one == other || one.len().abs_diff(other.len()) > 4 {
        return None;
    }
    let (a, b): (Vec<char>, Vec<char>) = (one.chars().collect(), other.chars().collect());
    let head = a.iter().zip(&b).take_while(|(a, b)| a == b).count();
    let tails = a[head..].iter().rev().zip(b[head..].iter().rev());
    let tail = tails.take_while(|(a, b)| a == b).count();
    let (own, theirs) = (&a[head..a.len() - tail], &b[head..b.len() - tail]);
    let is_suffix = |word: &[char]| tail == 0 && word[..head].ends_with(&['_']);
    if a.len().max(b.len()) < SHORTEST
        || own.iter().chain(theirs).any(|c| c.is_numeric())
        || is_suffix(&a)
    {
        return None;
    }
    match (own, theirs) {
        _ if one.to_lowercase() == other.to_lowercase() => Some(Slip::Telling),
        ([a, b], [c, d]) if (a, b) == (d, c) && !(a.is_uppercase() && b.is_uppercase()) => {
            Some(Slip::Telling)
        }
        _ if own.iter().chain(theirs).any(|c| c.is_uppercase()) => None,
        ([_], []) | ([], [_]) if head > 0 && tail > 0 => Some(Slip::Telling),
        ([_], [] | [_]) | ([], [_]) => Some(Slip::Possible),
        _ => None,
    }
}
