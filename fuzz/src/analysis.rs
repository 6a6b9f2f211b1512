//! From text to chain, and on to what is shown of it and written from it.

use ctmc_lens_chain::Work;
use ctmc_lens_ide::actions::{Effect, offers};
use ctmc_lens_ide::analysis::{Analysis, Effort, Parts};
use ctmc_lens_ide::documents::{DocumentRequest, Language, documents, state_space};
use ctmc_lens_ide::editing::{SymbolKind, symbol_at};
use ctmc_lens_ide::hints::hints;
use ctmc_lens_ide::hover::hover;
use ctmc_lens_ide::report::{Action, Report};
use ctmc_lens_ide::{Cache, Settings, Snapshot};
use ctmc_lens_language::checked::{CheckedFile, PropertyKind};
use ctmc_lens_language::{Diagnostic, FileKind, Fix, Model, Source, Span};

use super::assert_within;
use super::project::{Project, limits};
use super::tables::assert_sound;

/// Tells whether the text gives a chain.
pub fn check(snapshot: &Snapshot, offsets: &[usize]) -> bool {
    let (cache, work) = (Cache::default(), Work::new(limits()));
    let analysis = Analysis::new(snapshot, &cache, &work, Effort::Request);
    let report = Report::new(&analysis, None);
    check_report(&analysis, &report);
    let mut requests = Vec::new();
    requests.extend(report.lenses.iter().filter_map(|lens| match &lens.action {
        Action::Documents(request) => Some(request.clone()),
        _ => None,
    }));
    requests.extend(offsets.iter().flat_map(|&offset| check_cursor(&analysis, offset)));
    for (position, request) in requests.iter().enumerate() {
        if !requests[..position].contains(request) {
            check_documents(&analysis, request);
        }
    }
    let mut has_chain = false;
    for (position, subject) in snapshot.study.chains.iter().enumerate() {
        match analysis.model(subject) {
            Ok(model) => {
                check_chain(&analysis, position, &model);
                has_chain = true;
            }
            Err(halt) => assert!(!report.diagnostics.is_empty(), "no reason is given for {halt:?}"),
        }
    }
    has_chain
}

/// Arithmetic that went wrong must not reach the user as a result.
#[track_caller]
fn assert_numbers(analysis: &Analysis, shown: &str) {
    // These are the words of the diagnostics that refuse such a number.
    let results = shown.replace("but this is NaN", "").replace("but this comes to NaN", "");
    assert!(!results.contains("NaN") || analysis.study.source.text.contains("NaN"), "{shown}");
}

fn check_fix(text: &str, fix: &Fix) {
    fix.edits.iter().for_each(|edit| assert_within(text, edit.span));
}

fn check_report(analysis: &Analysis, report: &Report) {
    let text = &analysis.study.source.text;
    for diagnostic in &report.diagnostics {
        assert_within(text, diagnostic.span);
        diagnostic.fixes.iter().for_each(|fix| check_fix(text, fix));
    }
    for lens in &report.lenses {
        assert_within(text, lens.span);
        assert_numbers(analysis, &lens.title);
    }
    for hint in hints(analysis, Span::new(0, text.len())) {
        assert!(text.is_char_boundary(hint.offset));
        // The value of a constant is what the user wrote, and no result.
        assert_numbers(analysis, hint.label.trim_start_matches("= NaN"));
    }
}

/// Returns the documents that are on offer there.
fn check_cursor(analysis: &Analysis, offset: usize) -> Vec<DocumentRequest> {
    let text = &analysis.study.source.text;
    let offset = text.floor_char_boundary(offset);
    if let Some(hover) = hover(analysis, offset) {
        assert_within(text, hover.span);
        let kind = symbol_at(analysis.study, offset).map(|symbol| symbol.kind);
        if !matches!(kind, Some(SymbolKind::Constant | SymbolKind::Formula)) {
            assert_numbers(analysis, &hover.sheet.plain());
        }
    }
    let mut requests = Vec::new();
    for offer in offers(analysis, offset) {
        match offer.effect {
            Effect::Edit(fix) => check_fix(text, &fix),
            Effect::Show { request, .. } => requests.push(request),
        }
    }
    requests
}

fn check_documents(analysis: &Analysis, request: &DocumentRequest) {
    for document in documents(analysis, request, None).unwrap_or_default() {
        match document.language {
            Language::Ctmc => drop(read_back(document.text)),
            Language::Markdown => assert_numbers(analysis, &document.text),
        }
    }
}

/// Whatever we write, we can read.
fn read_back(text: String) -> std::sync::Arc<CheckedFile> {
    let settings = Settings::default();
    let source = Source::new("written.ctmc".into(), FileKind::Ctmc, text, None, &settings.limits);
    let study =
        Snapshot::new(source.into(), &Project { name: "", text: "" }, settings.into()).study;
    let is_clean = !study.diagnostics.iter().any(Diagnostic::is_error);
    assert!(is_clean, "{:?} in\n{}", study.diagnostics, study.source.text);
    study
}

fn check_chain(analysis: &Analysis, position: usize, model: &Model) {
    if let Ok(table) = analysis.table(model) {
        assert_sound(&table);
    }
    if let Ok(document) = state_space(analysis, position) {
        let written = read_back(document.text);
        assert_eq!(written.chains[0].definition.table().unwrap().chain, model.chain);
    }
    for query in 0..analysis.study.queries.len() {
        let Some(question) = analysis.ask(query, position) else { continue };
        let result = question.result(Parts::ALL);
        let Some(amount) = result.value.and_then(|value| value.ok()?.amount) else { continue };
        let (least, greatest) = (amount.least, amount.greatest);
        assert!(least.low <= least.high && least.low <= greatest.high, "{amount:?}");
        if matches!(result.kind, PropertyKind::Probability | PropertyKind::LongRun) {
            assert!(0.0 <= least.low && greatest.high <= 1.0, "{amount:?}");
        }
        for envelope in result.envelope.into_iter().chain(result.rate_envelope) {
            let Ok(range) = envelope.range else { continue };
            let holds = range.low <= least.high && greatest.low <= range.high;
            assert!(holds, "{amount:?} is outside {range:?}");
        }
    }
}
