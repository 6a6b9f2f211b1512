//! A document at one moment, from which requests are answered.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use ctmc_lens_language::FileKind;
use ctmc_lens_language::checked::{CheckedFile, Files};

use super::family::{Environment, Family};
use super::overlay::Draft;
use crate::Snapshot;

/// Renaming looks no further than this among files that are not open.
const MOST_NEIGHBOURS: usize = 200;

/// There is a new one for each change to the text, to a file that it reads, or to the settings.
pub struct Revision {
    pub draft: Arc<Draft>,
    pub(super) environment: Environment,
    family: OnceLock<Family>,
}

impl Revision {
    pub(super) fn new(draft: Arc<Draft>, environment: Environment) -> Arc<Self> {
        Arc::new(Self { draft, environment, family: OnceLock::new() })
    }

    pub(super) fn next(&self, draft: Arc<Draft>) -> Arc<Self> {
        Self::new(draft, self.environment.clone())
    }

    pub(super) fn family(&self) -> &Family {
        self.family.get_or_init(|| self.environment.family(self.draft.source().clone()))
    }

    /// The first call parses and checks the text.
    pub fn snapshot(&self) -> &Arc<Snapshot> {
        &self.family().snapshot
    }

    /// The model of a property file, open or not, with all of its property files.
    pub(super) fn of_model(&self) -> Option<Arc<Self>> {
        let source = self.study().model.as_ref()?.source.clone();
        Some(self.next(self.draft.beside(source)))
    }

    pub fn study(&self) -> &CheckedFile {
        &self.snapshot().study
    }

    pub fn files(&self) -> &dyn Files {
        &*self.environment.files
    }

    /// `None` until the text has been checked. A file that comes or goes changes its folder.
    pub(super) fn depends_on(&self, path: &Path, comes_or_goes: bool) -> Option<bool> {
        let Family { snapshot, models, beside } = self.family.get()?;
        let is_affected = |read: &PathBuf| {
            read == path
                || read.file_name() == path.file_name()
                || (comes_or_goes && Some(&**read) == path.parent())
        };
        // A property file may come to belong to this model, or to another one.
        let may_change_the_family = path.parent() == self.draft.path.parent()
            && match FileKind::of(path) {
                Some(FileKind::Properties) => snapshot.study.source.kind != FileKind::Properties,
                Some(_) => comes_or_goes && (models.len() > 1 || !beside.is_empty()),
                None => false,
            };
        let snapshots = [snapshot].into_iter().chain(snapshot.property_files());
        let read = snapshots.flat_map(|snapshot| &snapshot.study.dependencies);
        Some(
            may_change_the_family
                || read
                    .chain(snapshot.study.model.iter().map(|model| &model.source.path))
                    .any(is_affected),
        )
    }

    /// Another file, under the same settings.
    pub fn study_of(&self, path: &Path) -> Result<Arc<CheckedFile>, String> {
        let source = self.files().read(path);
        let source = source.map_err(|error| format!("cannot read {}: {error}", path.display()))?;
        Ok(self.environment.alone(source).study.clone())
    }

    /// The files that may mention this one's names: the open ones, and those beside it and its models.
    pub fn neighbours(&self) -> Vec<Arc<CheckedFile>> {
        let mut folders: Vec<&Path> =
            self.snapshot().sources().filter_map(|source| source.path.parent()).collect();
        folders.sort();
        folders.dedup();
        let has_names =
            |path: &PathBuf| FileKind::of(path).is_some_and(|kind| kind != FileKind::Explicit);
        let beside = folders.into_iter().flat_map(|folder| self.files().list(folder));
        let mut paths: Vec<PathBuf> =
            self.environment.files.drafts.lock().keys().cloned().collect();
        paths.extend(beside.filter(has_names).take(MOST_NEIGHBOURS));
        paths.sort();
        paths.dedup();
        paths
            .iter()
            .filter(|path| **path != self.draft.path)
            .filter_map(|path| self.study_of(path).ok())
            .collect()
    }
}
