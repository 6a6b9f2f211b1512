//! Hovers, lenses and inlay hints.

use std::time::Duration;

use ctmc_lens_ide::{hints, hover};
use tower_lsp_server::jsonrpc::Result;
use tower_lsp_server::ls_types::*;

use super::{Request, commands, is_analysed};

/// A client that cannot be told to ask again would keep "computing…", so its answer waits.
fn patience(can_refresh: bool) -> Duration {
    Duration::from_secs(if can_refresh { 0 } else { 2 })
}

pub fn hover(request: &Request, offset: usize) -> Result<Option<Hover>> {
    let found = request.moment.glance(request.work, |analysis| hover::hover(analysis, offset));
    Ok(found.map(|found| {
        let (kind, results, rule) = match request.abilities.markdown {
            true => (MarkupKind::Markdown, found.sheet.markdown(), "\n\n---\n\n"),
            false => (MarkupKind::PlainText, found.sheet.plain(), "\n\n"),
        };
        let parts: Vec<String> =
            [results].into_iter().chain(found.help).filter(|part| !part.is_empty()).collect();
        let contents = HoverContents::Markup(MarkupContent { kind, value: parts.join(rule) });
        Hover { contents, range: Some(request.places.range(found.span)) }
    }))
}

pub fn lenses(request: &Request) -> Result<Option<Vec<CodeLens>>> {
    let view = request.view(patience(request.abilities.lens_refresh), is_analysed)?;
    let setup = view.revision.setup_lenses().into_iter();
    let setup =
        setup.map(|lens| (lens.span, commands::asking_for(request, lens.title, lens.asks_for)));
    let results = view.report.lenses.iter().filter_map(|lens| {
        Some((lens.span, commands::offered(request, lens.title.clone(), &lens.command())?))
    });
    let mut lenses: Vec<_> = setup.chain(results).collect();
    lenses.sort_by_key(|(span, _)| span.start);
    let lenses = lenses.into_iter().map(|(span, command)| {
        let Range { start, end } = request.places.range(span);
        // The protocol wants a lens on one line.
        let range = Range::new(start, if start.line == end.line { end } else { start });
        CodeLens { range, command: Some(command), data: None }
    });
    Ok(Some(lenses.collect()))
}

pub fn hints(request: &Request, range: Range) -> Result<Option<Vec<InlayHint>>> {
    // What follows typing is known by then, so that hints do not come and go.
    request.view(patience(request.abilities.hint_refresh), |view| !view.is_busy)?;
    let wanted = request.places.span(range);
    let hints =
        request.moment.look_up(|analysis| hints::hints(analysis, wanted)).into_iter().map(|hint| {
            InlayHint {
                position: request.places.range(ctmc_lens_language::Span::at(hint.offset)).start,
                label: hint.label.into(),
                tooltip: Some(hint.tooltip.into()),
                padding_left: Some(true),
                padding_right: None,
                kind: None,
                text_edits: None,
                data: None,
            }
        });
    Ok(Some(hints.collect()))
}
