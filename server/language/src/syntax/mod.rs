//! Text to syntax tree. Parsing never fails: it gives a tree without errors, and diagnostics.

mod grammar;
pub(crate) mod recovery;
mod reparse;
mod statements;
pub mod tokens;

use ctmc_lens_chain::Limits;
use tree_sitter::{Node, Tree};

#[allow(deprecated)]
pub use crate::compat::place;
pub use grammar::Grammar;
#[deprecated = "use `StatementContext`"]
#[doc(hidden)]
pub use statements::StatementContext as Place;
pub use statements::{MODEL_TYPES, StatementContext, context_at};

use crate::{Code, Diagnostic, Span};
use recovery::{ErrorLocator, PatchedText, Repair, blank_oversized, blanked, repair};
use reparse::{parse_sparse, reparse};
use tokens::{DIRECTIVE_MARK, TokenKind};

/// After this many, the file is more likely of another kind than half-typed.
const MOST_ERRORS: usize = 25;

/// Each repair reads the text again, so a huge file gets fewer.
const MOST_BYTES_REPAIRED: usize = 8 << 20;

#[derive(Clone, Debug)]
pub(crate) struct Parse {
    pub tree: Tree,
    /// Whether the tree covers all of the patched text.
    is_whole: bool,
    pub patched: PatchedText,
    pub diagnostics: Vec<Diagnostic>,
    pub damage: Vec<Span>,
}

impl Parse {
    /// Reuses what `previous` has in common with the text.
    pub fn new(grammar: Grammar, text: String, previous: Option<&Parse>, limits: &Limits) -> Self {
        let most_errors = MOST_ERRORS.min(1 + MOST_BYTES_REPAIRED / (text.len() + 1));
        let mut patched = PatchedText::new(text);
        let mut repairs = Vec::new();
        while let Some(oversized) = blank_oversized(grammar, &mut patched, limits) {
            repairs.push(oversized);
            if repairs.len() >= most_errors {
                patched.blank(repairs[repairs.len() - 1].damage.end as usize..patched.text.len());
            }
        }
        let mut parser = grammar.parser();
        let previous = previous.filter(|parse| parse.is_whole);
        let previous = previous.map(|parse| (&parse.tree, parse.patched.text.as_str()));
        let quick = (grammar == Grammar::Directive).then(|| parse_sparse(grammar, &patched.text));
        let (mut tree, mut is_whole) = match quick.flatten() {
            Some(tree) => (tree, true),
            None => reparse(&mut parser, &patched.text, previous),
        };
        let mut locator = None;
        while tree.root_node().has_error() {
            let (before, earliest) = (patched.text.clone(), first_error(tree.root_node()));
            let locator = locator.get_or_insert_with(|| ErrorLocator::new(grammar));
            match repair(grammar, locator, &mut patched, earliest) {
                Some(repair) if repairs.len() < most_errors && patched.text != before => {
                    repairs.push(repair)
                }
                last => {
                    repairs.push(give_up(grammar, &mut patched, earliest, last));
                    (tree, is_whole) = reparse(&mut parser, &patched.text, None);
                    break;
                }
            }
            // While one statement is being typed, the last text is nearest to the repaired one.
            let latest = is_whole.then_some((&tree, before.as_str()));
            let previous = previous.filter(|_| repairs.len() == 1).or(latest);
            (tree, is_whole) = reparse(&mut parser, &patched.text, previous);
        }
        let (diagnostics, damage) =
            repairs.into_iter().map(|repair| (repair.diagnostic, repair.damage)).unzip();
        Self { tree, is_whole, patched, diagnostics, damage }
    }
}

/// Drops everything from the block with the error on.
fn give_up(
    grammar: Grammar,
    patched: &mut PatchedText,
    earliest: usize,
    last: Option<Repair>,
) -> Repair {
    let context = context_at(grammar, &patched.text, earliest);
    let start = context.header.map_or(context.boundary, |header| header.start as usize);
    let damage = patched.original(start..patched.text.len());
    let mut diagnostic = last.map_or_else(
        || {
            Diagnostic::error(
                Code::Syntax,
                patched.original(earliest..earliest),
                "this cannot be parsed",
            )
        },
        |repair| repair.diagnostic,
    );
    diagnostic.message.push_str("; the rest of the file is not read");
    patched.text.truncate(start);
    Repair { diagnostic, damage }
}

/// The text with everything blanked but the statements of its `//@` comments, if it has any.
pub fn directives(text: &str) -> Option<String> {
    let mut kept = String::new();
    // No token reaches over a line break, so the lines before the first mark have no say.
    let first = tokens::line_start(text, text.find(DIRECTIVE_MARK)?);
    for token in tokens::tokens(text, first).filter(|token| token.kind == TokenKind::Directive) {
        let content = token.span.start as usize + DIRECTIVE_MARK.len();
        kept.push_str(&blanked(&text[kept.len()..content]));
        kept.push_str(&text[content..token.span.end as usize]);
    }
    (!kept.is_empty()).then_some(kept)
}

fn first_error(root: Node) -> usize {
    let mut cursor = root.walk();
    loop {
        let node = cursor.node();
        if node.is_error() || !cursor.goto_first_child() {
            return node.start_byte();
        }
        while !cursor.node().has_error() {
            if !cursor.goto_next_sibling() {
                return node.start_byte();
            }
        }
    }
}
