//! Editor features on files held in memory. In a text, `‸` marks the cursor.

mod completion;
mod format;
mod navigation;
mod rename;
mod samples;
mod structure;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use ctmc_lens_chain::Limits;
use ctmc_lens_language::checked::{CheckedFile, FileError, Files, Request};
use ctmc_lens_language::{Edit, FileKind, Given, Source, Span};

const CURSOR: char = '‸';

#[derive(Clone, Debug)]
struct Project {
    files: Vec<(PathBuf, String)>,
    /// In the first file.
    cursor: usize,
}

impl Project {
    fn new(files: &[(&str, &str)]) -> Self {
        let cursor = files[0].1.find(CURSOR).unwrap_or(0);
        let files = files.iter().map(|(path, text)| (path.into(), text.replace(CURSOR, "")));
        Self { files: files.collect(), cursor }
    }

    fn study_of(&self, path: &Path) -> CheckedFile {
        let (none, limits) = (Given::default(), Limits::default());
        let request = Request { files: self, limits, flags: &none, with: &none, model: None };
        CheckedFile::new(self.read(path).unwrap(), &request)
    }

    fn study(&self) -> CheckedFile {
        self.study_of(&self.files[0].0)
    }

    fn studies(&self) -> Vec<Arc<CheckedFile>> {
        self.files.iter().map(|(path, _)| Arc::new(self.study_of(path))).collect()
    }

    fn text(&self, path: &Path) -> &str {
        &self.files.iter().find(|(other, _)| other == path).unwrap().1
    }

    /// The file's name and the line, with the span in `«»`.
    fn show(&self, path: &Path, span: Span) -> String {
        let text = self.text(path);
        let before = text[..span.start as usize].rsplit('\n').next().unwrap().trim_start();
        let after = text[span.end as usize..].split('\n').next().unwrap();
        format!("{}: {before}«{}»{after}", path.display(), span.of(text))
    }

    fn apply(&mut self, path: &Path, edits: &[Edit]) {
        let (_, text) = self.files.iter_mut().find(|(other, _)| other == path).unwrap();
        for edit in edits.iter().rev() {
            text.replace_range(edit.span.range(), &edit.text);
        }
    }
}

impl Files for Project {
    fn read(&self, path: &Path) -> Result<Arc<Source>, FileError> {
        let found = self.files.iter().find(|(other, _)| other == path);
        let (path, text) = found.ok_or(FileError::NotFound)?.clone();
        let kind = FileKind::of(&path).ok_or(FileError::UnknownKind)?;
        Ok(Arc::new(Source::new(path, kind, text, None, &Limits::default())))
    }

    fn list(&self, folder: &Path) -> Vec<PathBuf> {
        let inside = self.files.iter().filter_map(|(path, _)| path.strip_prefix(folder).ok());
        let mut paths: Vec<_> =
            inside.filter_map(|path| Some(folder.join(path.components().next()?))).collect();
        paths.dedup();
        paths
    }
}
