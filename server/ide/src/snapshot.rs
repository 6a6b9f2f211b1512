//! A file and all that it depends on, at one moment.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use ctmc_lens_language::checked::{CheckedFile, FileError, Files, Request};
use ctmc_lens_language::syntax::tokens::{TokenKind, tokens};
use ctmc_lens_language::{FileKind, Given, Source};
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use crate::cache::{Lease, Scale, Weigh};
use crate::settings::{Options, Settings};

/// A checked file, with the files that it read and the settings that it was checked under.
#[derive(Debug)]
pub struct Snapshot {
    pub study: Arc<CheckedFile>,
    pub settings: Arc<Settings>,
    pub(crate) texts: Texts,
    pub(crate) lease: Lease,
    property_files: Vec<Arc<Snapshot>>,
    followed: Option<usize>,
}

/// All that checking a file reads, so that a task can check it again with other constants.
/// Texts that differ only in comments and layout are equal.
#[derive(Clone, Debug)]
pub(crate) struct Texts {
    source: Arc<Source>,
    forced_model: Option<Arc<Source>>,
    settings: Arc<Settings>,
    options: Arc<Options>,
    /// Values that win over all others.
    with: Given,
    seen: Arc<Seen>,
    meaning: Arc<OnceLock<u64>>,
}

/// What the files gave when they were asked.
#[derive(Debug, Default)]
struct Seen {
    files: Vec<(PathBuf, Result<Arc<Source>, FileError>)>,
    folders: FxHashMap<PathBuf, Vec<PathBuf>>,
}

struct Recorder<'a>(&'a dyn Files, Mutex<Seen>);

impl Files for Recorder<'_> {
    fn read(&self, path: &Path) -> Result<Arc<Source>, FileError> {
        let source = self.0.read(path);
        self.1.lock().files.push((path.to_owned(), source.clone()));
        source
    }

    fn list(&self, folder: &Path) -> Vec<PathBuf> {
        let paths = self.0.list(folder);
        self.1.lock().folders.insert(folder.to_owned(), paths.clone());
        paths
    }
}

impl Files for Seen {
    fn read(&self, path: &Path) -> Result<Arc<Source>, FileError> {
        self.files
            .iter()
            .find(|(known, _)| known == path)
            .map_or(Err(FileError::NotFound), |(_, source)| source.clone())
    }

    fn list(&self, folder: &Path) -> Vec<PathBuf> {
        self.folders.get(folder).cloned().unwrap_or_default()
    }
}

impl Texts {
    /// The same texts with other values for some constants.
    pub fn giving(&self, values: &Given) -> Self {
        let mut with = self.with.clone();
        with.extend(values.clone());
        Self { with, ..self.clone() }
    }

    pub fn check(&self) -> CheckedFile {
        self.check_in(&*self.seen)
    }

    fn check_in(&self, files: &dyn Files) -> CheckedFile {
        let (limits, flags) = (self.settings.limits, &self.settings.constants);
        let request =
            Request { files, limits, flags, with: &self.with, model: self.forced_model.as_ref() };
        CheckedFile::with_ranges(self.source.clone(), &request, &self.options.ranges)
    }

    fn sources(&self) -> impl Iterator<Item = &Arc<Source>> {
        let read = self.seen.files.iter().filter_map(|(_, source)| source.as_ref().ok());
        [&self.source].into_iter().chain(&self.forced_model).chain(read)
    }

    fn meaning(&self) -> u64 {
        *self.meaning.get_or_init(|| {
            let mut hasher = DefaultHasher::new();
            for source in self.sources() {
                if source.kind == FileKind::Explicit {
                    source.text.hash(&mut hasher);
                } else {
                    let code =
                        tokens(&source.text, 0).filter(|token| token.kind != TokenKind::Comment);
                    code.for_each(|token| token.text.hash(&mut hasher));
                }
            }
            hasher.finish()
        })
    }
}

impl PartialEq for Texts {
    fn eq(&self, other: &Self) -> bool {
        (&self.settings.constants, &self.options, &self.with)
            == (&other.settings.constants, &other.options, &other.with)
            && self.settings.limits == other.settings.limits
            && self.meaning() == other.meaning()
    }
}

impl Weigh for Texts {
    fn weigh(&self, scale: &mut Scale) {
        self.sources().for_each(|source| source.weigh(scale));
    }
}

impl Snapshot {
    pub fn new(source: Arc<Source>, files: &dyn Files, settings: Arc<Settings>) -> Self {
        Self::of_properties(source, None, files, settings)
    }

    /// `model` takes the place of the one that the property file would find.
    pub fn of_properties(
        source: Arc<Source>,
        model: Option<Arc<Source>>,
        files: &dyn Files,
        settings: Arc<Settings>,
    ) -> Self {
        Self::with_options(source, model, files, settings, Arc::default())
    }

    /// Like [`Self::of_properties`], with what flags ask for beyond the settings.
    pub fn with_options(
        source: Arc<Source>,
        forced_model: Option<Arc<Source>>,
        files: &dyn Files,
        settings: Arc<Settings>,
        options: Arc<Options>,
    ) -> Self {
        let (with, seen, meaning) = Default::default();
        let mut texts = Texts { source, forced_model, settings, options, with, seen, meaning };
        let recorder = Recorder(files, Mutex::default());
        let study = texts.check_in(&recorder);
        texts.seen = Arc::new(recorder.1.into_inner());
        Self::of(study, texts)
    }

    fn of(study: CheckedFile, texts: Texts) -> Self {
        let (study, settings) = (Arc::new(study), texts.settings.clone());
        Self {
            study,
            settings,
            texts,
            lease: Lease::default(),
            property_files: Vec::new(),
            followed: None,
        }
    }

    /// For a model: the property files that belong to it, and the query that its hints follow,
    /// counted through its own queries and then through those of each file.
    pub(crate) fn with_property_files(
        self,
        files: Vec<Arc<Snapshot>>,
        followed: Option<usize>,
    ) -> Self {
        Self { property_files: files, followed, ..self }
    }

    pub(crate) fn property_files(&self) -> &[Arc<Snapshot>] {
        &self.property_files
    }

    pub(crate) fn followed(&self) -> Option<usize> {
        self.followed
    }

    pub fn options(&self) -> &Options {
        &self.texts.options
    }

    /// The same texts with other values for some constants.
    pub fn with_constants(&self, with: &Given) -> CheckedFile {
        self.texts.giving(with).check()
    }

    /// Like [`Self::with_constants`], ready for an analysis of its own.
    pub fn giving(&self, values: &Given) -> Self {
        let texts = self.texts.giving(values);
        Self::of(texts.check(), texts)
    }

    pub fn sources(&self) -> impl Iterator<Item = &Arc<Source>> {
        self.texts.sources()
    }

    /// A hash of all texts without their comments and layout.
    pub fn meaning(&self) -> u64 {
        self.texts.meaning()
    }

    pub fn asks_the_same_as(&self, other: &Self) -> bool {
        let (files, others) = (&self.property_files, &other.property_files);
        (&self.settings, &self.texts, self.followed, files.len())
            == (&other.settings, &other.texts, other.followed, others.len())
            && files.iter().zip(others).all(|(file, other)| file.asks_the_same_as(other))
    }
}
