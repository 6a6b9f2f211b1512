//! The action that adds a query for a label.

use ctmc_lens_language::checked::{CheckedFile, QueryKind};
use ctmc_lens_language::names::quoted;
use ctmc_lens_language::syntax::tokens::{line_break, line_end};
use ctmc_lens_language::term::Value;
use ctmc_lens_language::{FileKind, Fix, Span};

use super::SymbolKind;
use super::index::Index;
use super::reading::Form;

/// Asks for the probability of reaching the label, within the time of the file's first query.
pub fn query_for_label(study: &CheckedFile, offset: usize) -> Option<Fix> {
    let index = Index::new(study);
    let (reading, text) = (index.reading(), &study.source.text);
    let position = reading.name_at(offset)?;
    let label = index.occurrence(position).filter(|found| found.kind == SymbolKind::Label)?;
    let time = study.queries.iter().find_map(|query| match &query.kind {
        QueryKind::Until(until) if !until.is_reward_bounded => Some(until.bound),
        _ => None,
    });
    let lead = match study.source.kind {
        FileKind::Properties => String::new(),
        kind => format!("{}query ", kind.statement_prefix()),
    };
    let (time, label) = (Value::Real(time.unwrap_or(1.0)), quoted(&label.name));
    let query = format!("{lead}P=? [ F<={time} {label} ];");

    let statement = reading.statement_of(&reading.words[position]);
    let ends_line = reading.words.get(statement.words.end).is_none_or(|next| next.starts_line);
    let newline = line_break(text);
    let (at, addition) = if statement.form == Form::Label && ends_line {
        (line_end(text, statement.span.end as usize), format!("{newline}{query}"))
    } else {
        let before = if text.ends_with(['\r', '\n']) { "" } else { newline };
        (text.len(), format!("{before}{query}{newline}"))
    };
    Some(Fix::replace(format!("Add a query for {label}"), Span::at(at), addition))
}
