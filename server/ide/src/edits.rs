//! Edits that change what a file states.

use ctmc_lens_chain::Tolerance;
use ctmc_lens_language::syntax::tokens::{code_tokens, line_break, line_end, line_start};
use ctmc_lens_language::{Edit, FileKind, Fix, Source, Span};

use crate::analysis::Analysis;
use crate::wording::numbers::{digits, sufficient};

/// Inserts a statement of ours on a new line after the one that holds `offset`.
pub(crate) fn statement_after(source: &Source, offset: usize, statement: &str) -> Edit {
    let text = format!("{}{}{statement}", line_break(&source.text), source.kind.statement_prefix());
    Edit { span: Span::at(line_end(&source.text, offset)), text }
}

/// Inserts a statement of ours after the model's type, or else before all code.
pub(crate) fn statement_at_top(source: &Source, statement: &str) -> Edit {
    if let Some(keyword) = source.ast.model_types.first() {
        return statement_after(source, keyword.span.end as usize, statement);
    }
    let first = code_tokens(&source.text, 0).next();
    let first = first.map_or(0, |token| line_start(&source.text, token.span.start as usize));
    let text = format!("{}{statement}{}", source.kind.statement_prefix(), line_break(&source.text));
    Edit { span: Span::at(first), text }
}

/// Raises whichever of ε and δ is below `needed`.
pub(crate) fn raise(analysis: &Analysis, needed: Tolerance) -> Option<Fix> {
    let now = analysis.tolerance;
    let parts = [
        ("epsilon", needed.epsilon, now.admits_jump_gap(needed.epsilon)),
        ("delta", needed.delta, now.admits_rate_gap(needed.delta)),
    ];
    let raised: Vec<_> = parts
        .into_iter()
        .filter(|&(_, _, is_enough)| !is_enough)
        .map(|(name, value, _)| (name, sufficient(value)))
        .collect();
    // At ε = 1 the condition says nothing.
    if needed.epsilon >= 1.0 - 1e-9 && now.epsilon < 1.0 {
        return None;
    }
    state_tolerance(&analysis.study.source, "Raise", &raised)
}

/// Makes the file state this tolerance, whether that raises or lowers it. `None` if it states that
/// already, or is a kind of file that can state none.
pub fn set_tolerance(analysis: &Analysis, wanted: Tolerance) -> Option<Fix> {
    let stated = &analysis.study.stated;
    let parts =
        [("epsilon", wanted.epsilon, stated.epsilon), ("delta", wanted.delta, stated.delta)];
    let changed = parts.into_iter().filter(|&(_, value, stated)| stated != Some(value));
    let changed: Vec<_> = changed.map(|(name, value, _)| (name, digits(value, 17))).collect();
    state_tolerance(&analysis.study.source, "Set", &changed)
}

fn state_tolerance(source: &Source, verb: &str, parts: &[(&str, String)]) -> Option<Fix> {
    if parts.is_empty() || source.kind == FileKind::Explicit {
        return None;
    }
    let (mut edits, mut unstated) = (Vec::new(), Vec::new());
    let stated = source.ast.tolerances.iter().flat_map(|statement| &statement.parts);
    for (name, value) in parts {
        match stated.clone().find(|part| part.name.text == *name) {
            Some(part) => edits.push(Edit { span: part.value.span, text: value.clone() }),
            None => unstated.push(format!("{name} = {value}")),
        }
    }
    let addition = unstated.join(", ");
    match stated.clone().next_back() {
        _ if unstated.is_empty() => {}
        Some(last) => edits
            .push(Edit { span: Span::at(last.span.end as usize), text: format!(", {addition}") }),
        None => edits.push(statement_at_top(source, &format!("tolerance {addition};"))),
    }
    edits.sort_by_key(|edit| edit.span);
    let changes: Vec<_> = parts.iter().map(|(name, value)| format!("{name} to {value}")).collect();
    Some(Fix { title: format!("{verb} {}", changes.join(" and ")), edits })
}
