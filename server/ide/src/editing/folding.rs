//! Blocks, long statements and runs of comments.

use ctmc_lens_language::Span;
use ctmc_lens_language::checked::CheckedFile;
use ctmc_lens_language::syntax::tokens::{TokenKind, is_blank, line_start};

use super::reading::{Form, Reading};

/// A stretch that an editor can fold away.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fold {
    /// Covers at least two lines. It stops before a line that only closes the block.
    pub span: Span,
    pub is_comment: bool,
}

/// Sorted by their starts.
pub fn folding(study: &CheckedFile) -> Vec<Fold> {
    let (reading, text) = (Reading::new(&study.source), &study.source.text);
    let mut folds = Vec::new();
    for statement in &reading.statements {
        let mut span = statement.span;
        let later = &reading.words[statement.words.start..];
        let last = match statement.form.is_block() {
            true => later.iter().position(|word| word.span.end == span.end).unwrap_or(0),
            false => statement.words.len() - 1,
        };
        let is_closer = reading.statement_of(&later[last]).form == Form::Close
            || matches!(later[last].text, "endmodule" | "endinit" | "endsystem");
        if last > 0 && is_closer && later[last].starts_line {
            span.end = later[last - 1].span.end;
        }
        folds.push(Fold { span, is_comment: false });
    }
    let mut run: Option<Span> = None;
    for comment in reading.comments.iter().filter(|comment| comment.kind == TokenKind::Comment) {
        let start = comment.span.start as usize;
        let line = line_start(text, start);
        if !text[line..start].chars().all(is_blank) {
            continue;
        }
        match &mut run {
            Some(run) if matches!(&text[run.end as usize..line], "\n" | "\r" | "\r\n") => {
                run.end = comment.span.end;
            }
            _ => folds.extend(run.replace(comment.span).map(comment_fold)),
        }
    }
    folds.extend(run.map(comment_fold));
    folds.retain(|fold| fold.span.of(text).contains(['\r', '\n']));
    folds.sort_by_key(|fold| fold.span.start);
    folds
}

fn comment_fold(span: Span) -> Fold {
    Fold { span, is_comment: true }
}
