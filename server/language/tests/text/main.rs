//! From text to chain, on files held in memory.

mod ctmc;
mod meanings;
mod prism;
mod properties;
mod ranges;
mod recovery;
mod rewards;
mod slips;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use ctmc_lens_chain::{Limits, Work};
use ctmc_lens_language::checked::{CheckedFile, FileError, Files, Request};
use ctmc_lens_language::prism::explore::explore;
use ctmc_lens_language::{Diagnostic, FileKind, Given, Model, Source, States};

struct Memory<'a>(&'a [(&'a str, &'a str)]);

impl Files for Memory<'_> {
    fn read(&self, path: &Path) -> Result<Arc<Source>, FileError> {
        let (_, text) =
            self.0.iter().find(|(name, _)| Path::new(name) == path).ok_or(FileError::NotFound)?;
        let kind = FileKind::of(path).ok_or(FileError::UnknownKind)?;
        Ok(Arc::new(Source::new(
            path.to_owned(),
            kind,
            (*text).to_owned(),
            None,
            &Limits::default(),
        )))
    }

    fn list(&self, _: &Path) -> Vec<PathBuf> {
        self.0.iter().map(|(name, _)| name.into()).collect()
    }
}

/// Studies the first file.
fn study(files: &[(&str, &str)]) -> CheckedFile {
    let (memory, none) = (Memory(files), Given::default());
    let request = Request {
        files: &memory,
        limits: Limits::default(),
        flags: &none,
        with: &none,
        model: None,
    };
    CheckedFile::new(memory.read(Path::new(files[0].0)).unwrap(), &request)
}

fn shown(study: &CheckedFile, diagnostic: &Diagnostic) -> String {
    format!(
        "{} at `{}`: {}",
        diagnostic.code.as_str(),
        diagnostic.span.of(&study.source.text),
        diagnostic.message
    )
}

fn diagnostics(name: &str, text: &str) -> Vec<String> {
    let study = study(&[(name, text)]);
    study.diagnostics.iter().map(|diagnostic| shown(&study, diagnostic)).collect()
}

/// Asserts that there is one diagnostic, and how it starts.
#[track_caller]
fn assert_only(name: &str, text: &str, expected: &str) {
    let found = diagnostics(name, text);
    assert!(
        found.len() == 1 && found[0].starts_with(expected),
        "expected {expected:?} in\n{text}\nfound {found:#?}"
    );
}

/// The first file after the first fix of its first diagnostic.
fn fixed(files: &[(&str, &str)]) -> String {
    let mut text = files[0].1.to_owned();
    for edit in study(files).diagnostics[0].fixes[0].edits.iter().rev() {
        text.replace_range(edit.span.range(), &edit.text);
    }
    text
}

/// The last chain of the first file, or the diagnostic of its exploration.
fn model(files: &[(&str, &str)]) -> Result<Model, String> {
    let study = study(files);
    assert!(!study.diagnostics.iter().any(Diagnostic::is_error), "{:#?}", study.diagnostics);
    let subject = study.chains.last().unwrap().clone();
    let states = match subject.definition.prism() {
        Some(prism) => match explore(&prism.program, &Work::default()) {
            Ok(space) => States::Explored(Arc::new(space)),
            Err(error) => {
                return Err(shown(&study, &prism.explain(&study.source, &error).unwrap()));
            }
        },
        None => States::Listed(subject.definition.table().unwrap().clone()),
    };
    Ok(Model { chain: Arc::new(states.chain().scaled(subject.factor)), subject, states })
}

/// Each transition as `source -rate-> target`, sorted.
fn transitions(model: &Model) -> Vec<String> {
    let name = |state| model.valuation(state).unwrap_or_else(|| model.name(state));
    let rows = model.chain.states().flat_map(|source| {
        model
            .chain
            .stated_transitions(source)
            .map(move |(target, rate)| format!("{} -{rate}-> {}", name(source), name(target)))
    });
    let mut rows: Vec<_> = rows.collect();
    rows.sort();
    rows
}
