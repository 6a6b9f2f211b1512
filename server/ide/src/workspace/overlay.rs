//! Files as the editor sees them: open ones by their buffers, and others by the disk.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use ctmc_lens_chain::Limits;
use ctmc_lens_language::checked::{FileError, Files};
use ctmc_lens_language::{FileKind, Source};
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use crate::disk::{Disk, canonical};
use crate::text::Text;

/// One version of a buffer. It is parsed when it is first needed, so that typing never waits.
pub struct Draft {
    pub path: PathBuf,
    pub version: i32,
    pub text: Text,
    kind: FileKind,
    limits: Limits,
    source: OnceLock<Arc<Source>>,
    /// The last version that was parsed, until this one is.
    previous: Mutex<Option<Arc<Source>>>,
}

impl Draft {
    pub(super) fn new(
        path: PathBuf,
        kind: FileKind,
        version: i32,
        text: Text,
        limits: Limits,
    ) -> Arc<Self> {
        Arc::new(Self {
            path,
            version,
            text,
            kind,
            limits,
            source: OnceLock::new(),
            previous: Mutex::default(),
        })
    }

    pub(super) fn edited(&self, version: i32, text: Text) -> Arc<Self> {
        let next = Self::new(self.path.clone(), self.kind, version, text, self.limits);
        *next.previous.lock() = self.source.get().cloned().or_else(|| self.previous.lock().clone());
        next
    }

    /// Another file that has been parsed, with columns counted as in this one.
    pub(super) fn beside(&self, source: Arc<Source>) -> Arc<Self> {
        let text = Text::new(&source.text, self.text.encoding());
        let other = Self::new(source.path.clone(), source.kind, 0, text, self.limits);
        other.source.get_or_init(|| source);
        other
    }

    pub(super) fn with_limits(&self, limits: Limits) -> Arc<Self> {
        Self::new(self.path.clone(), self.kind, self.version, self.text.clone(), limits)
    }

    pub fn source(&self) -> &Arc<Source> {
        self.source.get_or_init(|| {
            let (path, previous) = (self.path.clone(), self.previous.lock().take());
            Arc::new(Source::new(
                path,
                self.kind,
                self.text.contents(),
                previous.as_deref(),
                &self.limits,
            ))
        })
    }
}

#[derive(Default)]
pub(super) struct Overlay {
    pub drafts: Mutex<FxHashMap<PathBuf, Arc<Draft>>>,
    pub disk: Mutex<Arc<Disk>>,
}

impl Files for Overlay {
    fn read(&self, path: &Path) -> Result<Arc<Source>, FileError> {
        let path = canonical(path);
        let (draft, disk) = (self.drafts.lock().get(&path).cloned(), self.disk.lock().clone());
        draft.map_or_else(|| disk.read(&path), |draft| Ok(draft.source().clone()))
    }

    fn list(&self, folder: &Path) -> Vec<PathBuf> {
        let disk = self.disk.lock().clone();
        let mut paths = disk.list(folder);
        // A buffer may not have been saved yet, or its file may be gone.
        let is_here = |path: &&PathBuf| path.is_absolute() && path.parent() == Some(folder);
        paths.extend(self.drafts.lock().keys().filter(is_here).cloned());
        paths.sort();
        paths.dedup();
        paths
    }
}
