//! Between states and transitions, and their places in the text.

use std::sync::Arc;

use ctmc_lens_chain::StateId;
use ctmc_lens_language::explicit::{first_mention, state_at};
use ctmc_lens_language::{Source, Span};

use crate::analysis::{Analysis, Union};
use crate::diagnostics::commands_behind;

/// A span of some file.
pub(crate) type Location = (Arc<Source>, Span);

/// The state that the studied text names at a byte offset. `system` has all its chains.
pub(super) fn state_at_offset(
    analysis: &Analysis,
    system: &Union,
    offset: usize,
) -> Option<StateId> {
    let (study, source) = (analysis.study, &analysis.study.source);
    let claimed = study.claims.iter().flat_map(|claim| &claim.kind).flat_map(|kind| kind.states());
    if let Some(state) = claimed.into_iter().find(|state| state.span.touches(offset)) {
        let states = analysis.states_of(&system.models[state.chain], state).ok()?;
        return Some(system.global(state.chain, states[0]));
    }
    system.models.iter().enumerate().find_map(|(position, model)| {
        let definition = &model.subject.definition;
        let state = if let Some(format) = source.explicit_format() {
            state_at(format, &source.text, offset)?.0
        } else if !Arc::ptr_eq(&definition.source, source) || model.subject.factor != 1.0 {
            return None;
        } else {
            let mut written = definition.written_states().iter();
            let written = written.find(|state| state.span.touches(offset)).map(|state| {
                let mut targets = state.transitions.iter().map(|transition| &transition.name);
                targets.find(|target| target.span.touches(offset)).unwrap_or(&state.name)
            });
            let named = source.ast.named_states.iter().find(|named| named.span.touches(offset));
            let name = written.or(named.map(|named| &named.name))?;
            *model.states_named(&name.text, analysis.work).ok()?.first()?
        };
        (state.index() < model.chain.state_count()).then(|| system.global(position, state))
    })
}

pub(super) fn of_state(system: &Union, state: StateId) -> Option<Location> {
    let (model, own) = system.local(state);
    let (model, declaration) = (&system.models[model], system.declaration(state));
    let definition = &model.subject.definition;
    let span = match (declaration, definition.prism()) {
        (Some((_, declaration)), _) => declaration.name.span,
        (_, Some(prism)) => prism.named_states.iter().find(|(_, is)| model.holds(is, own))?.0.span,
        _ => first_mention(definition.source.explicit_format()?, &definition.source.text, own)?,
    };
    Some((definition.source.clone(), span))
}

pub(super) fn of_transition(system: &Union, from: StateId, to: StateId) -> Option<Location> {
    let Some((_, declaration)) = system.declaration(from) else {
        return commands_behind(system, from, to).into_iter().next();
    };
    let (model, target) = system.local(to);
    let (model, transitions) = (&system.models[model], &declaration.transitions);
    let target = model.name(target);
    let written = transitions.iter().find(|transition| transition.name.text == target);
    let span = written.map_or(declaration.span, |transition| transition.span);
    Some((model.subject.definition.source.clone(), span))
}
