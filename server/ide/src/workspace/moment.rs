//! A document as a request sees it.

use std::sync::Arc;
use std::time::{Duration, Instant};

use ctmc_lens_chain::{Tolerance, Work};
use ctmc_lens_language::checked::CheckedFile;

use super::document::Document;
use super::job::compute_value;
use super::{Revision, View};
use crate::analysis::{Analysis, Effort};
use crate::threads::ahead;

/// How long a hover may compute what is not known yet.
const GLANCE_WHILE_BUSY: Duration = Duration::from_millis(8);
const GLANCE_WHILE_IDLE: Duration = Duration::from_millis(400);

/// Fresh memory of this size takes a good part of a glance to fill.
const BYTES_WHILE_BUSY: usize = 4 << 20;

/// A decomposition that takes longer is left to the analysis in the background.
const SPECTRAL_PATIENCE: Duration = Duration::from_millis(250);

/// A document as it was when a request came. Its methods may wait, so they are for worker threads.
#[derive(Clone)]
pub struct Moment {
    pub revision: Arc<Revision>,
    document: Arc<Document>,
}

impl Moment {
    pub(super) fn of(document: &Arc<Document>) -> Self {
        Self { revision: document.revision(), document: document.clone() }
    }

    /// For results of a property file's model, open or not. It has no views.
    pub fn of_model(&self) -> Option<Self> {
        Some(Self { revision: self.revision.of_model()?, document: self.document.clone() })
    }

    /// The latest results for this text, once there are any. `None` if the text has changed since.
    pub fn view(&self) -> Option<Arc<View>> {
        let mut shared = self.document.shared.lock();
        while !shared.is_closed && shared.revision.draft.version == self.revision.draft.version {
            match &shared.view {
                Some(view) if Arc::ptr_eq(&view.revision, &shared.revision) => {
                    return Some(view.clone());
                }
                _ => self.document.changed.wait(&mut shared),
            }
        }
        None
    }

    /// As [`view`](Self::view), but waits a while for one that is final.
    pub fn view_within(
        &self,
        patience: Duration,
        is_final: fn(&View) -> bool,
    ) -> Option<Arc<View>> {
        let deadline = Instant::now() + patience;
        loop {
            let view = self.view()?;
            if is_final(&view) || Instant::now() >= deadline {
                return Some(view);
            }
            let mut shared = self.document.shared.lock();
            if shared.view.as_ref().is_some_and(|latest| Arc::ptr_eq(latest, &view)) {
                self.document.changed.wait_until(&mut shared, deadline);
            }
        }
    }

    /// The version saved before this one, if the text still says what it said when it was saved.
    pub fn before(&self) -> Option<Arc<CheckedFile>> {
        self.view()?.before.clone()
    }

    /// A fresh token to cancel a request with.
    pub fn work(&self) -> Work {
        Work::new(self.revision.environment.settings.limits)
    }

    /// From the results that are there.
    pub fn look_up<T>(&self, answer: impl FnOnce(&Analysis) -> T) -> T {
        answer(&Analysis::new(
            self.revision.snapshot(),
            &self.revision.environment.cache,
            &self.work(),
            Effort::LOOK_UP,
        ))
    }

    /// From the results that are there, and those that take only a moment.
    pub fn glance<T: Send>(&self, work: &Work, answer: impl FnOnce(&Analysis) -> T + Send) -> T {
        let (snapshot, cache) = (self.revision.snapshot(), &self.revision.environment.cache);
        let shared = self.document.shared.lock();
        let is_busy = shared.job.as_ref().is_some_and(|job| job.is_long());
        drop(shared);
        let work = match is_busy {
            // With a flag of its own, since giving up does not cancel the request.
            true => {
                Work::new(work.limits).within(GLANCE_WHILE_BUSY).giving_up_above(BYTES_WHILE_BUSY)
            }
            false => work.clone().within(GLANCE_WHILE_IDLE),
        };
        ahead(|| answer(&Analysis::new(snapshot, cache, &work, Effort::Request)))
    }

    /// Computes the value of each query, its property files' too, ahead of what takes longer.
    pub fn compute_values(&self, work: &Work) {
        let cache = &self.revision.environment.cache;
        let own = Analysis::new(self.revision.snapshot(), cache, work, Effort::Request);
        for file in [own.clone()].into_iter().chain(own.property_files()) {
            (0..file.study.queries.len()).for_each(|query| compute_value(&file, query));
        }
    }

    /// Computes all that the answer needs, at the tolerance that `vary` makes of the file's.
    pub fn compute<T>(
        &self,
        work: &Work,
        vary: impl FnOnce(Tolerance) -> Tolerance,
        answer: impl FnOnce(&Analysis) -> T,
    ) -> T {
        let mut analysis = Analysis::new(
            self.revision.snapshot(),
            &self.revision.environment.cache,
            work,
            Effort::Request,
        );
        analysis.tolerance = vary(analysis.tolerance);
        analysis.spectral_patience = Some(SPECTRAL_PATIENCE);
        answer(&analysis)
    }
}
