//! What is known of the thing under the cursor.

mod names;
mod pair;
mod sets;
mod state;

use ctmc_lens_language::explicit::state_at;
use ctmc_lens_language::study::{Query, QueryKind};
use ctmc_lens_language::{FileKind, Span};

use crate::analysis::{Analysis, Halt, Problem};
use crate::editing::{SymbolKind, keyword_help, symbol_at};
use crate::wording::words::{NOT_ANALYSED, absence};
use crate::wording::{Depth, RichText, budget_sheet, claim_text, query_sheet};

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
    for query in &analysis.study.queries {
        for problem in problems(analysis, query).filter_map(|(_, problem)| problem.ok()) {
            drop((
                analysis.all_probabilities(&problem),
                query_sheet(analysis, &problem, Depth::ALL),
            ));
            for variation in
                [analysis.bisimilar()].into_iter().chain(analysis.rate_variation(&problem))
            {
                drop(analysis.envelopes(&problem, variation));
            }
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
        return Some((symbol.span, names::sheet(analysis, &symbol)));
    }
    if let Some(query) = study.queries.iter().find(|query| query.span.touches(offset)) {
        return Some((query.span, of_query(analysis, query)));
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

/// The query on each chain that has its labels, with that chain's name.
fn problems<'a>(
    analysis: &'a Analysis,
    query: &'a Query,
) -> impl Iterator<Item = (&'a str, Result<Problem, Halt>)> {
    analysis.chains_of(query).into_iter().map(move |chain| {
        let subject = &analysis.study.chains[chain];
        (
            subject.name.as_str(),
            analysis.model(subject).and_then(|model| analysis.problem(query, &model)),
        )
    })
}

fn of_query(analysis: &Analysis, query: &Query) -> Result<RichText, Halt> {
    let mut sheet = RichText::default();
    if matches!(query.kind, QueryKind::NotAnalysed) {
        sheet.text(NOT_ANALYSED);
    }
    for (name, problem) in problems(analysis, query) {
        let problem = problem?;
        if analysis.study.chains.len() > 1 {
            sheet.heading(format!("On {name}"));
        }
        sheet.append(query_sheet(analysis, &problem, Depth::ALL));
        if let Some((theta, _)) = problem.query.within {
            sheet.append(budget_sheet(analysis, &problem, theta));
        }
    }
    Ok(sheet)
}

/// Says why there is no result.
fn note(analysis: &Analysis, halt: &Halt) -> RichText {
    let mut sheet = RichText::default();
    sheet.text(format!("No result: {}", absence(analysis, halt)));
    sheet
}
