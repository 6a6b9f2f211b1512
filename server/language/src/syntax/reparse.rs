//! Runs tree-sitter on a text, from the tree of an earlier one.

use std::cell::Cell;
use std::ops::ControlFlow;

use tree_sitter::{InputEdit, ParseOptions, ParseState, Parser, Point, Range, Tree};

use super::Grammar;

/// Only the first error of a tree is used, and recovering from the others is slow. So the text ends
/// early once the parser has reported this often that it is recovering, every hundred steps.
const MOST_REPORTS_OF_ERRORS: usize = 20;

const BYTES_PER_READ: usize = 1024;

/// Also tells whether the tree covers the whole text. If it does not, it has an error.
pub fn reparse(parser: &mut Parser, text: &str, previous: Option<(&Tree, &str)>) -> (Tree, bool) {
    let edited = previous.map(|(tree, old)| {
        let mut tree = tree.clone();
        tree.edit(&difference(old.as_bytes(), text.as_bytes()));
        tree
    });
    let (reports, mut end) = (Cell::new(0), 0);
    let mut read = |offset: usize, _| {
        let wanted = text.ceil_char_boundary(offset + BYTES_PER_READ);
        if reports.get() < MOST_REPORTS_OF_ERRORS {
            end = end.max(wanted);
        }
        text.as_bytes().get(offset..end.min(wanted)).unwrap_or_default()
    };
    let mut count = |state: &ParseState| {
        reports.set(reports.get() + usize::from(state.has_error()));
        ControlFlow::Continue(())
    };
    let options = ParseOptions::new().progress_callback(&mut count);
    let tree = parser.parse_with_options(&mut read, edited.as_ref(), Some(options));
    let tree = tree.expect("a parser with a language gives a tree unless it is stopped");
    (tree, reports.get() < MOST_REPORTS_OF_ERRORS)
}

/// The tree of a text whose lines are mostly blank, without reading those. `None` if it has an error.
pub fn parse_sparse(grammar: Grammar, text: &str) -> Option<Tree> {
    let (mut ranges, mut start_byte) = (Vec::new(), 0);
    for (row, line) in text.split_inclusive('\n').enumerate() {
        let end_byte = start_byte + line.len();
        if !line.trim_ascii().is_empty() {
            let [start_point, end_point] = [row, row + 1].map(|row| Point { row, column: 0 });
            ranges.push(Range { start_byte, end_byte, start_point, end_point });
        }
        start_byte = end_byte;
    }
    let mut parser = grammar.parser();
    parser.set_included_ranges(&ranges).ok()?;
    let (tree, is_whole) = reparse(&mut parser, text, None);
    (is_whole && !tree.root_node().has_error()).then_some(tree)
}

/// One edit that turns `old` into `new`.
fn difference(old: &[u8], new: &[u8]) -> InputEdit {
    let start = old.iter().zip(new).take_while(|(a, b)| a == b).count();
    let tails = old[start..].iter().rev().zip(new[start..].iter().rev());
    let common_tail = tails.take_while(|(a, b)| a == b).count();
    let (old_end, new_end) = (old.len() - common_tail, new.len() - common_tail);
    let rows = |part: &[u8]| part.iter().filter(|&&byte| byte == b'\n').count();
    let first_row = rows(&old[..start]);
    let point = |before: &[u8]| Point {
        row: first_row + rows(&before[start..]),
        column: before.iter().rev().take_while(|&&byte| byte != b'\n').count(),
    };
    InputEdit {
        start_byte: start,
        old_end_byte: old_end,
        new_end_byte: new_end,
        start_position: point(&old[..start]),
        old_end_position: point(&old[..old_end]),
        new_end_position: point(&new[..new_end]),
    }
}
