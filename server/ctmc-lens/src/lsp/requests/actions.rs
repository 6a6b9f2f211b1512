//! Quick fixes and other code actions.

use std::time::Duration;

use ctmc_lens_ide::actions::{self as ide, Effect};
use ctmc_lens_ide::lenses::Command as Offered;
use ctmc_lens_language::Fix;
use tower_lsp_server::jsonrpc::Result;
use tower_lsp_server::ls_types::*;

use super::{Request, commands, is_analysed};

/// Some fixes need a result that is still being computed, and a menu is not refreshed.
const PATIENCE: Duration = Duration::from_millis(300);

pub fn actions(
    request: &Request,
    range: Range,
    only: Option<Vec<CodeActionKind>>,
) -> Result<Option<CodeActionResponse>> {
    let (view, places) = (request.view(PATIENCE, is_analysed)?, &request.places);
    let (span, lines) = (places.span(range), range.start.line..=range.end.line);
    let abilities = request.abilities;
    let command = |title: String, command: &Offered, kind| {
        let command = Some(commands::offered(request, title.clone(), command)?);
        Some(CodeAction { title, kind: Some(kind), command, ..Default::default() })
    };
    let edit = |fix: &Fix, kind| {
        if !abilities.action_literals {
            return command(fix.title.clone(), &Offered::Edit(fix.clone()), kind);
        }
        let edits = places.edits(&view.revision.draft.path, &fix.edits)?;
        let edit = Some(WorkspaceEdit::new([edits].into()));
        Some(CodeAction { title: fix.title.clone(), kind: Some(kind), edit, ..Default::default() })
    };

    // Those under the cursor come first, but anywhere on the line will do.
    let mut nearby: Vec<_> =
        view.report.diagnostics.iter().filter(|diagnostic| !diagnostic.fixes.is_empty()).collect();
    nearby.retain(|diagnostic| {
        let range = places.range(diagnostic.span);
        range.start.line <= *lines.end() && *lines.start() <= range.end.line
    });
    nearby.sort_by_key(|diagnostic| {
        (diagnostic.span.end < span.start || span.end < diagnostic.span.start, diagnostic.severity)
    });
    let (mut fixes, mut actions): (Vec<&Fix>, Vec<CodeAction>) = (Vec::new(), Vec::new());
    for (diagnostic, fix) in nearby
        .iter()
        .flat_map(|diagnostic| diagnostic.fixes.iter().map(move |fix| (diagnostic, fix)))
    {
        if !fixes.contains(&fix)
            && let Some(action) = edit(fix, CodeActionKind::QUICKFIX)
        {
            fixes.push(fix);
            let is_preferred = abilities.preferred_actions.then_some(actions.is_empty());
            actions.push(CodeAction { is_preferred, ..action });
        }
        if let Some(position) = fixes.iter().position(|known| *known == fix) {
            let mended = actions[position].diagnostics.get_or_insert_default();
            mended.push(places.diagnostic(diagnostic, abilities));
        }
    }

    let offset = span.start as usize;
    let (offers, commands) = request
        .moment
        .look_up(|analysis| (ide::offers(analysis, offset), ide::commands(analysis, offset)));
    for offer in offers {
        // Editors show no light bulb for a source action.
        let kind = if offer.is_local { CodeActionKind::REFACTOR } else { CodeActionKind::SOURCE };
        actions.extend(match offer.effect {
            Effect::Edit(fix) => edit(&fix, kind),
            Effect::Show { title, request: wanted } => command(title, &wanted.into(), kind),
        });
    }
    for (title, offered) in commands {
        actions.extend(match &offered {
            Offered::Edit(fix) => edit(fix, CodeActionKind::QUICKFIX),
            _ => command(title, &offered, CodeActionKind::REFACTOR),
        });
    }
    actions.retain(|action| {
        only.as_ref()
            .zip(action.kind.as_ref())
            .is_none_or(|(only, kind)| only.contains(kind) || only.contains(&CodeActionKind::EMPTY))
    });
    let answer = |action: CodeAction| match abilities.action_literals {
        true => Some(action.into()),
        false => action.command.map(Into::into),
    };
    Ok(Some(actions.into_iter().filter_map(answer).collect()))
}
