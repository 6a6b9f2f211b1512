//! What is known of the thing under the cursor.

mod names;
mod pair;
mod sets;
mod state;

use ctmc_lens_chain::StateId;
use ctmc_lens_language::explicit::state_at;
use ctmc_lens_language::{FileKind, Span};

use crate::analysis::{Analysis, Halt};
use crate::editing::{SymbolKind, keyword_help, symbol_at};
use crate::wording::words::absence;
use crate::wording::{RichText, claim_text, full_text, unanswered};

/// What is shown for a span of the text.
#[derive(Clone, Debug, PartialEq)]
pub struct Hover {
    pub span: Span,
    pub sheet: RichText,
    /// What a keyword means, in Markdown.
    pub help: Option<String>,
}

pub fn hover(analysis: &Analysis, offset: usize) -> Option<Hover> {
    let help = keyword_help(analysis.study, offset);
    let (span, sheet) = match subject(analysis, offset) {
        Some((span, sheet)) => (span, sheet.unwrap_or_else(|halt| note(analysis, &halt))),
        None => (help.as_ref()?.span, RichText::default()),
    };
    let hover = Hover {
        span: help.as_ref().map_or(span, |help| help.span),
        sheet,
        help: help.map(|help| help.markdown),
    };
    (!hover.sheet.is_empty() || hover.help.is_some()).then_some(hover)
}

/// Computes what hovers need beyond the lenses.
pub(crate) fn prepare(analysis: &Analysis) {
    let questions = (0..analysis.study.queries.len()).flat_map(|query| analysis.ask_all(query));
    for (_, question) in questions {
        full_text(&question, false);
        // A property file has no states to point at.
        if analysis.study.source.kind != FileKind::Properties {
            drop(state::from_here(&question, StateId(0)));
        }
    }
}

fn subject(analysis: &Analysis, offset: usize) -> Option<(Span, Result<RichText, Halt>)> {
    let (study, source) = (analysis.study, &analysis.study.source);
    if source.kind == FileKind::Explicit {
        let (state, span) = state_at(source.explicit_format()?, &source.text, offset)?;
        return Some((span, state::numbered(analysis, state)));
    }
    if let Some(found) = pair::at(analysis, offset) {
        return Some(found);
    }
    if let Some(keyword) =
        source.ast.model_types.iter().find(|keyword| keyword.span.touches(offset))
    {
        return Some((keyword.span, state::initial(analysis, 0)));
    }
    let is_statement =
        |kind| matches!(kind, SymbolKind::Claim | SymbolKind::Query | SymbolKind::Action);
    if let Some(symbol) = symbol_at(study, offset).filter(|symbol| !is_statement(symbol.kind)) {
        return Some((symbol.span, names::describe(analysis, &symbol)));
    }
    if let Some(query) = study.queries.iter().position(|query| query.span.touches(offset)) {
        return Some((study.queries[query].span, Ok(of_query(analysis, query))));
    }
    if let Some(claim) = study.claims.iter().find(|claim| claim.span.touches(offset)) {
        return Some((
            claim.span,
            claim
                .kind
                .as_ref()
                .map_or(Ok(RichText::default()), |kind| claim_text(analysis, kind, false)),
        ));
    }
    let mut commands = source.ast.modules.iter().flat_map(|module| &module.commands);
    let command = commands.find(|command| command.span.touches(offset))?;
    Some((command.span, sets::command(analysis, command.span)))
}

fn of_query(analysis: &Analysis, query: usize) -> RichText {
    let mut sheet = RichText::default();
    if let Some(reason) = unanswered(analysis.study.properties()[query].status()) {
        sheet.text(reason);
    }
    for (_, question) in analysis.ask_all(query) {
        if analysis.study.chains.len() > 1 {
            sheet.heading(format!("On {}", question.subject.name));
        }
        sheet.append(full_text(&question, false));
    }
    sheet
}

/// Says why there is no result.
fn note(analysis: &Analysis, halt: &Halt) -> RichText {
    let mut sheet = RichText::default();
    sheet.text(format!("No result: {}", absence(analysis, halt)));
    sheet
}
