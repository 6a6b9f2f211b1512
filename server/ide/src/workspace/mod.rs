//! The open documents of an editor, and their analysis in the background.
//!
//! No method here waits for parsing or analysis. Results arrive as [`Event`]s, on other threads.

mod checker;
mod document;
mod family;
mod job;
mod moment;
mod overlay;
mod remembered;
mod revision;
mod setup;
mod view;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use ctmc_lens_chain::Work;
use ctmc_lens_language::FileKind;
use rustc_hash::FxHashMap;

pub use moment::Moment;
pub use overlay::Draft;
pub use remembered::Choices;
pub use revision::Revision;
pub use setup::{Answer, Need, OpenConstant, SetupLens};
pub use view::{State, View};

use self::document::{Cause, Document};
use self::family::Environment;
use self::overlay::Overlay;
use crate::disk::Disk;
use crate::text::Text;
use crate::threads::spawn;
use crate::{Cache, Settings};

/// What the threads of a workspace have to tell.
pub enum Event {
    /// A document's results. They come in order, and none comes after it is closed.
    Results(Arc<View>),
    /// A long analysis goes on. `job` can be passed to [`Workspace::cancel`].
    Progress {
        job: u64,
        title: String,
        message: String,
        percentage: Option<u32>,
    },
    /// It follows the last `Progress` of a job.
    Finished {
        job: u64,
    },
    Panicked {
        path: PathBuf,
        message: String,
    },
}

type Listener = Arc<dyn Fn(Event) + Send + Sync>;

/// The documents that an editor has open. They share one cache.
pub struct Workspace {
    documents: FxHashMap<PathBuf, Arc<Document>>,
    environment: Environment,
    listener: Listener,
}

/// Half of the memory is left for the computations themselves.
fn cache_for(settings: &Settings) -> Arc<Cache> {
    let allowed = Work::new(settings.limits).memory_allowed();
    Arc::new(Cache::with_budget(usize::try_from(allowed / 2).unwrap_or(usize::MAX)))
}

impl Workspace {
    pub fn new(settings: Settings, listener: impl Fn(Event) + Send + Sync + 'static) -> Self {
        let files = Arc::new(Overlay::default());
        *files.disk.lock() = Arc::new(Disk::new(settings.limits));
        let (cache, settings, remembered) =
            (cache_for(&settings), Arc::new(settings), Arc::default());
        let environment = Environment { settings, remembered, cache, files };
        Self { documents: FxHashMap::default(), environment, listener: Arc::new(listener) }
    }

    /// Here and below, the path of a file is its [`canonical`](crate::disk::canonical) one.
    pub fn open(&mut self, path: PathBuf, kind: FileKind, version: i32, text: Text) {
        self.documents.remove(&path).inspect(|document| document.close());
        let draft = Draft::new(path.clone(), kind, version, text, self.environment.settings.limits);
        self.environment.files.drafts.lock().insert(path.clone(), draft.clone());
        let revision = Revision::new(draft, self.environment.clone());
        self.documents.insert(path.clone(), Document::open(revision, self.listener.clone()));
        self.refresh_dependents(&path, Cause::Request);
    }

    pub fn edit(&mut self, path: &Path, version: i32, change: impl FnOnce(&mut Text)) {
        let Some(document) = self.documents.get(path) else { return };
        let revision = document.revision();
        let mut text = revision.draft.text.clone();
        change(&mut text);
        let draft = revision.draft.edited(version, text);
        self.environment.files.drafts.lock().insert(path.to_owned(), draft.clone());
        document.revise(revision.next(draft), Cause::Edit);
        self.refresh_dependents(path, Cause::EditElsewhere);
    }

    pub fn save(&mut self, path: &Path) {
        self.documents.get(path).inspect(|document| document.refresh(Cause::Save));
        self.refresh_dependents(path, Cause::Request);
    }

    /// Computes the costly results, as a save would.
    pub fn analyse(&mut self, path: &Path) {
        self.documents.get(path).inspect(|document| document.refresh(Cause::Request));
    }

    pub fn close(&mut self, path: &Path) {
        self.documents.remove(path).inspect(|document| document.close());
        self.environment.files.drafts.lock().remove(path);
        self.changed_on_disk(path);
        // Freeing a large chain takes a while.
        let cache = self.environment.cache.clone();
        drop(spawn(move || cache.trim()));
    }

    pub fn changed_on_disk(&mut self, path: &Path) {
        self.environment.files.disk.lock().forget(path);
        if !self.documents.contains_key(path) {
            self.refresh_dependents(path, Cause::Request);
        }
    }

    pub fn configure(&mut self, settings: Settings) {
        let Environment { settings: own, files, cache, .. } = &mut self.environment;
        if settings == **own {
            return;
        }
        // What was read or refused under the old limits says nothing under the new ones.
        if settings.limits != own.limits {
            *cache = cache_for(&settings);
            *files.disk.lock() = Arc::new(Disk::new(settings.limits));
            let mut drafts = files.drafts.lock();
            drafts.values_mut().for_each(|draft| *draft = draft.with_limits(settings.limits));
        }
        *own = Arc::new(settings);
        self.renew(|_| true);
    }

    /// Replaces the choices for a model or a folder. It is for the editor to store them.
    pub fn remember(&mut self, path: PathBuf, choices: Choices) {
        Arc::make_mut(&mut self.environment.remembered).set(path.clone(), choices);
        self.renew(|revision| {
            let own = &revision.draft.path;
            *own == path
                || own.parent() == Some(&path)
                || revision.depends_on(&path, false) != Some(false)
        });
    }

    /// Gives every document the present environment, and analyses those that it may change.
    fn renew(&self, is_affected: impl Fn(&Revision) -> bool) {
        for (path, document) in &self.documents {
            let draft = self.environment.files.drafts.lock()[path].clone();
            let cause =
                if is_affected(&document.revision()) { Cause::Request } else { Cause::Edit };
            document.revise(Revision::new(draft, self.environment.clone()), cause);
        }
    }

    /// The results that the job has not reached stay stale until the next save.
    pub fn cancel(&self, job: u64) {
        self.documents.values().for_each(|document| document.cancel(Some(job)));
    }

    /// Like [`cancel`](Self::cancel), for whatever job a document has.
    pub fn stop(&self, path: &Path) {
        self.documents.get(path).inspect(|document| document.cancel(None));
    }

    pub fn moment(&self, path: &Path) -> Option<Moment> {
        self.documents.get(path).map(Moment::of)
    }

    fn refresh_dependents(&self, path: &Path, cause: Cause) {
        for (_, document) in self.documents.iter().filter(|(own, _)| *own != path) {
            document.notice(path, cause);
        }
    }
}

impl Drop for Workspace {
    fn drop(&mut self) {
        self.documents.values().for_each(|document| document.close());
    }
}
