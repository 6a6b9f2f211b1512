//! What the editor's thread, the checker and the analyser share of one document.

use std::path::Path;
use std::sync::Arc;

use parking_lot::{Condvar, Mutex};

use super::checker::Checker;
use super::job::Job;
use super::{Listener, Revision, View};
use crate::threads::Lane;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Cause {
    Edit,
    /// In the buffer of a file that this one reads.
    EditElsewhere,
    /// Opening counts as the first one.
    Save,
    /// Anything else after which all results are due.
    Request,
}

pub(super) struct Shared {
    pub revision: Arc<Revision>,
    pub cause: Cause,
    /// All results are due for this revision, and for any that asks the same.
    pub due: Option<Arc<Revision>>,
    /// Saves that the checker has not seen.
    pub saves: Vec<Arc<Revision>>,
    /// Files that changed while the revision was being checked, which may or may not be read by it.
    pub suspects: Vec<(Box<Path>, Cause)>,
    pub job: Option<Arc<Job>>,
    pub view: Option<Arc<View>>,
    /// Hints or hovers may have changed, even if the view has not.
    pub has_news: bool,
    pub is_closed: bool,
}

pub(super) struct Document {
    pub shared: Mutex<Shared>,
    /// Signals a new view, a new revision or the closing.
    pub changed: Condvar,
    /// Held while results go out, so that none follows the closing.
    pub sending: Mutex<()>,
    pub listener: Listener,
    pub analyser: Lane,
    checker: Mutex<Checker>,
    checks: Lane,
}

impl Document {
    pub fn open(revision: Arc<Revision>, listener: Listener) -> Arc<Self> {
        let shared = Shared {
            revision: revision.clone(),
            cause: Cause::Save,
            due: None,
            saves: Vec::new(),
            suspects: Vec::new(),
            job: None,
            view: None,
            has_news: false,
            is_closed: false,
        };
        let document = Arc::new(Self {
            shared: Mutex::new(shared),
            changed: Condvar::new(),
            sending: Mutex::default(),
            listener,
            analyser: Lane::default(),
            checker: Mutex::default(),
            checks: Lane::default(),
        });
        document.revise(revision, Cause::Save);
        document
    }

    pub fn revision(&self) -> Arc<Revision> {
        self.shared.lock().revision.clone()
    }

    pub fn revise(self: &Arc<Self>, revision: Arc<Revision>, cause: Cause) {
        self.shared.lock().revise(revision, cause);
        self.changed.notify_all();
        self.check();
    }

    /// Reads again the files that the text names.
    pub fn refresh(self: &Arc<Self>, cause: Cause) {
        self.shared.lock().refresh(cause);
        self.check();
    }

    /// Another file has changed.
    pub fn notice(self: &Arc<Self>, path: &Path, cause: Cause) {
        if self.shared.lock().notice(path, cause) {
            self.check();
        }
    }

    pub fn check(self: &Arc<Self>) {
        let document = self.clone();
        self.checks.run(move || document.checker.lock().run(&document));
    }

    /// Checks, and sends the view even if it is the same.
    pub fn announce(self: &Arc<Self>) {
        self.shared.lock().has_news = true;
        self.check();
    }

    /// Without an `id`, whatever job there is.
    pub fn cancel(&self, id: Option<u64>) {
        let mut shared = self.shared.lock();
        if let Some(job) =
            shared.job.as_ref().filter(|job| id.is_none_or(|id| job.id == id) && job.is_running())
        {
            job.work.cancel();
            shared.due = None;
        }
    }

    pub fn close(&self) {
        let _sending = self.sending.lock();
        let mut shared = self.shared.lock();
        shared.is_closed = true;
        shared.job.take().inspect(|job| job.work.cancel());
        self.changed.notify_all();
    }
}

impl Shared {
    fn revise(&mut self, revision: Arc<Revision>, cause: Cause) {
        if cause == Cause::Save {
            self.saves.push(revision.clone());
        }
        if matches!(cause, Cause::Save | Cause::Request) {
            self.due = Some(revision.clone());
        }
        (self.revision, self.cause) = (revision, cause);
    }

    fn refresh(&mut self, cause: Cause) {
        self.revise(self.revision.next(self.revision.draft.clone()), cause);
    }

    /// Returns whether the checker has something to do.
    pub fn notice(&mut self, path: &Path, cause: Cause) -> bool {
        let is_affected = self.revision.depends_on(path, cause != Cause::EditElsewhere);
        match is_affected {
            Some(true) => self.refresh(cause),
            None if !self.suspects.iter().any(|(known, why)| (&**known, *why) == (path, cause)) => {
                self.suspects.push((path.into(), cause));
            }
            _ => {}
        }
        is_affected != Some(false)
    }
}
