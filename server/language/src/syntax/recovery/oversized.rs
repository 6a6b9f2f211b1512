//! Keeps statements from the parser that would cost it too much memory.

use ctmc_lens_chain::{Limit, Limits};

use super::patched::PatchedText;
use super::repair::Repair;
use crate::Diagnostic;
use crate::syntax::grammar::Grammar;
use crate::syntax::statements::context_at;
use crate::syntax::tokens::code_tokens;

/// Blanks the first statement that is too deep or too long.
pub fn blank_oversized(
    grammar: Grammar,
    patched: &mut PatchedText,
    limits: &Limits,
) -> Option<Repair> {
    let (mut depth, mut terms) = (0u64, 0u64);
    let mut tokens = code_tokens(&patched.text, 0);
    let (token, limit) = tokens.find_map(|token| {
        match token.text {
            ";" => (depth, terms) = (0, 0),
            "," | "]" if depth == 0 => terms = 0,
            "(" => depth += 1,
            ")" => depth = depth.saturating_sub(1),
            _ => terms += 1,
        }
        let amounts = [(Limit::NestingDepth, depth), (Limit::FormulaSize, terms / 2)];
        let passed = amounts.into_iter().find(|&(limit, amount)| amount > limits.get(limit));
        passed.map(|(limit, _)| (token, limit))
    })?;
    let end = tokens
        .find(|token| token.text == ";")
        .map_or(patched.text.len(), |end| end.span.end as usize);
    let boundary = context_at(grammar, &patched.text, token.span.start as usize).boundary;
    let first = code_tokens(&patched.text, boundary).next().unwrap_or(token).span;
    drop(tokens);
    let statement = first.start as usize..end;
    patched.blank(statement.clone());
    let diagnostic = Diagnostic::too_large(first, limit, limits.get(limit));
    Some(Repair { diagnostic, damage: statement.into() })
}
