//! Reads a file together with those that belong to it: a model's property files, or their model.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use ctmc_lens_language::checked::{Files, models_of};
use ctmc_lens_language::{Code, FileKind, Source};

use super::overlay::Overlay;
use super::remembered::Remembered;
use crate::disk::canonical;
use crate::{Cache, Settings, Snapshot};

/// Each is checked again at every keystroke in its model.
const MOST_PROPERTY_FILES: usize = 64;
const MOST_LOOKED_AT: usize = 512;

/// What all documents of a workspace are read and analysed with.
#[derive(Clone)]
pub(super) struct Environment {
    pub settings: Arc<Settings>,
    pub remembered: Arc<Remembered>,
    pub cache: Arc<Cache>,
    pub files: Arc<Overlay>,
}

pub(super) struct Family {
    pub snapshot: Arc<Snapshot>,
    /// The models that a property file may belong to.
    pub models: Vec<PathBuf>,
    /// The property files beside a model. While they are held, they are not parsed again.
    pub beside: Vec<Arc<Source>>,
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new(""))
}

/// A query's text without its layout, by which it is found again after edits.
pub(super) fn query_texts(snapshot: &Snapshot) -> impl Iterator<Item = String> {
    let study = &snapshot.study;
    study.queries.iter().map(|query| {
        let text = study.source.text.get(query.span.range()).unwrap_or_default();
        text.trim_end_matches(';').split_whitespace().collect::<Vec<_>>().join(" ")
    })
}

impl Environment {
    pub fn family(&self, source: Arc<Source>) -> Family {
        if source.kind == FileKind::Properties {
            let (snapshot, models) = self.with_its_model(source);
            return Family { snapshot: Arc::new(snapshot), models, beside: Vec::new() };
        }
        let (own, beside) = (self.of_model(source.clone()), self.property_files_beside(&source));
        let files = beside.iter().filter_map(|file| self.belonging_to(&source, file));
        let files: Vec<_> = files.take(MOST_PROPERTY_FILES).map(Arc::new).collect();
        let followed = self.remembered.get(&source.path).and_then(|choices| {
            let snapshots = [&own].into_iter().chain(files.iter().map(|file| &**file));
            snapshots.flat_map(query_texts).position(|text| Some(text) == choices.followed)
        });
        let snapshot = Arc::new(own.with_property_files(files, followed));
        Family { snapshot, models: Vec::new(), beside }
    }

    /// Without a model's property files.
    pub fn alone(&self, source: Arc<Source>) -> Snapshot {
        match source.kind {
            FileKind::Properties => self.with_its_model(source).0,
            _ => self.of_model(source),
        }
    }

    fn of_model(&self, model: Arc<Source>) -> Snapshot {
        let settings = self.settings_for(&model, &model);
        Snapshot::new(model, &*self.files, settings)
    }

    fn with_its_model(&self, file: Arc<Source>) -> (Snapshot, Vec<PathBuf>) {
        let models = models_of(&file, &*self.files);
        let chosen = self.remembered.get(folder_of(&file.path)).and_then(|own| own.model.as_ref());
        let is_chosen = |path: &&PathBuf| {
            models.len() == 1 || chosen.is_some_and(|name| path.file_name() == Some(name.as_ref()))
        };
        let model = models.iter().find(is_chosen).and_then(|path| self.files.read(path).ok());
        let settings =
            model.as_ref().map_or(self.settings.clone(), |model| self.settings_for(model, &file));
        let forced = model.filter(|_| models.len() > 1);
        (Snapshot::of_properties(file, forced, &*self.files, settings), models)
    }

    fn property_files_beside(&self, model: &Source) -> Vec<Arc<Source>> {
        if !model.path.is_absolute() {
            return Vec::new();
        }
        let paths = self.files.list(folder_of(&model.path)).into_iter();
        let paths = paths.filter(|path| FileKind::of(path) == Some(FileKind::Properties));
        paths.take(MOST_LOOKED_AT).filter_map(|path| self.files.read(&path).ok()).collect()
    }

    /// A file that could be for several models belongs to each one that has the names it uses.
    fn belonging_to(&self, model: &Arc<Source>, file: &Arc<Source>) -> Option<Snapshot> {
        // Other tools keep XML under the same extensions.
        if file.ast.queries.is_empty() || file.text.trim_start().starts_with('<') {
            return None;
        }
        let models = models_of(file, &*self.files);
        models.iter().find(|path| canonical(path) == model.path)?;
        let settings = self.settings_for(model, file);
        let snapshot =
            Snapshot::of_properties(file.clone(), Some(model.clone()), &*self.files, settings);
        let is_misfit = || {
            let mut diagnostics = snapshot.study.diagnostics.iter();
            diagnostics.any(|found| found.code == Code::Undefined)
        };
        (models.len() == 1 || !is_misfit()).then_some(snapshot)
    }

    fn settings_for(&self, model: &Source, file: &Source) -> Arc<Settings> {
        let mut constants = self.remembered.constants(model, file);
        if constants.is_empty() {
            return self.settings.clone();
        }
        constants.extend(self.settings.constants.clone());
        Arc::new(Settings { constants, ..Settings::clone(&self.settings) })
    }
}
