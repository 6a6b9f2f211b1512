//! The features that work on the text alone.

use ctmc_lens_ide::editing::{
    OutlineItem, completion, definition, folding, format, highlights, outline, query_for_label,
    rename, semantic_tokens, symbol_at,
};
use ctmc_lens_language::checked::CheckedFile;
use ctmc_lens_language::syntax::tokens::{is_blank, tokens};
use ctmc_lens_language::{FileKind, Source, Span};

use super::project::{Project, limits};

const LINE_BREAKS: [char; 2] = ['\n', '\r'];

pub fn check(project: Project, study: &CheckedFile, offsets: &[usize]) {
    if study.source.kind == FileKind::Explicit {
        return;
    }
    check_incremental_parse(project, &study.source);
    check_structure(study);
    check_formatting(project, &study.source);
    offsets.iter().for_each(|&offset| check_cursor(project, study, offset));
}

fn check_incremental_parse(project: Project, fresh: &Source) {
    let (path, text, before) =
        (fresh.path.clone(), fresh.text.clone(), project.original().source());
    let edited = Source::new(path, fresh.kind, text, Some(&before), &limits());
    assert_eq!((&edited.diagnostics, &edited.ast), (&fresh.diagnostics, &fresh.ast));
}

fn check_structure(study: &CheckedFile) {
    let (text, mut done) = (&study.source.text, 0);
    for token in semantic_tokens(study) {
        assert!(text[done..token.span.start as usize].chars().all(is_blank));
        assert!(!token.span.of(text).contains(LINE_BREAKS) && !token.span.range().is_empty());
        done = token.span.end as usize;
    }
    assert!(text[done..].chars().all(is_blank));
    check_outline(&outline(study), Span::new(0, text.len()));
    assert!(folding(study).iter().all(|fold| fold.span.of(text).contains(LINE_BREAKS)));
}

fn check_outline(items: &[OutlineItem], outer: Span) {
    for item in items {
        assert!(outer.contains(item.span) && item.span.contains(item.name_span), "{item:?}");
        assert!(!item.name.trim().is_empty(), "{item:?}");
        check_outline(&item.children, item.span);
    }
}

/// It changes only blanks, and has nothing left to do a second time.
fn check_formatting(project: Project, source: &Source) {
    let Ok(formatted) = format(source) else { return };
    let words = |text| tokens(text, 0).map(|token| token.text.trim_end_matches(is_blank));
    assert!(words(&source.text).eq(words(&formatted)), "{formatted}");
    assert_eq!(format(&Project { text: &formatted, ..project }.source()).as_ref(), Ok(&formatted));
}

fn check_cursor(project: Project, study: &CheckedFile, offset: usize) {
    let found = completion(study, offset, &project);
    assert!(found.items.is_empty() || found.span.touches(offset));
    assert!(!found.span.of(&study.source.text).contains(LINE_BREAKS));
    if let Some(symbol) = symbol_at(study, offset).filter(|symbol| symbol.definition.is_some()) {
        assert!(highlights(study, offset).iter().any(|(span, _)| *span == symbol.span));
        assert!(definition(study, offset).is_some());
    }
    drop((query_for_label(study, offset), rename(study, offset, "fresh", &[])));
}
