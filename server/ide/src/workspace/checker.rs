//! Brings what is shown of a document up to date, and decides what to analyse in the background.
//!
//! A view is always made from the present text and the cache. A job only fills the cache, so a
//! result of an old text has no way to the screen.

use std::sync::Arc;
use std::time::Duration;

use ctmc_lens_chain::Work;
use ctmc_lens_language::FileKind;
use ctmc_lens_language::checked::CheckedFile;

use super::document::{Cause, Document};
use super::job::{Job, Scope};
use super::view::{Activity, Memory};
use super::{Event, Revision, View};
use crate::analysis::{Analysis, Effort, Stage};
use crate::annotations::Annotations;
use crate::threads::{ahead, guarded};

/// Verdicts that come this soon are shown together with the syntax errors, so they do not flicker.
const TIME_FOR_CLAIMS: Duration = Duration::from_millis(40);
const TIME_FOR_THE_REST: Duration = Duration::from_millis(5);

#[derive(Default)]
pub(super) struct Checker {
    checked: Option<Arc<Revision>>,
    last_save: Option<Arc<Revision>>,
    /// The last save that had a chain, and the one before it.
    saved: Option<Arc<Revision>>,
    saved_before: Option<Arc<CheckedFile>>,
    /// The last revision for which all results were due.
    requested: Option<Arc<Revision>>,
    memory: Memory,
}

fn is_same<T>(one: Option<&Arc<T>>, other: Option<&Arc<T>>) -> bool {
    one.map(Arc::as_ptr) == other.map(Arc::as_ptr)
}

fn asks_the_same(one: &Revision, other: &Revision) -> bool {
    one.snapshot().asks_the_same_as(other.snapshot())
}

impl Checker {
    pub fn run(&mut self, document: &Arc<Document>) {
        let revision = document.revision();
        let view = guarded(|| self.check(document, &revision)).unwrap_or_else(|message| {
            (document.listener)(Event::Panicked { path: revision.draft.path.clone(), message });
            Some(View::after_panic(revision))
        });
        let Some(view) = view.map(Arc::new) else { return };
        let _sending = document.sending.lock();
        let mut shared = document.shared.lock();
        // Checks that were asked for during a job may all come after its end.
        let has_news = std::mem::take(&mut shared.has_news);
        let is_repeated = shared.view.as_ref().is_some_and(|last| {
            Arc::ptr_eq(&last.revision, &view.revision)
                && (!last.is_busy || (view.is_busy && !has_news))
                && last.report == view.report
        });
        if !shared.is_closed && !is_repeated && Arc::ptr_eq(&shared.revision, &view.revision) {
            // Freeing the last text can wait until this one's results are on their way.
            let _last = shared.view.replace(view.clone());
            drop(shared);
            document.changed.notify_all();
            (document.listener)(Event::Results(view));
        }
    }

    /// `None` if there is a later revision.
    fn check(&mut self, document: &Arc<Document>, revision: &Arc<Revision>) -> Option<View> {
        let snapshot = revision.snapshot();
        let mut shared = document.shared.lock();
        for (path, cause) in std::mem::take(&mut shared.suspects) {
            if shared.notice(&path, cause) {
                document.check();
            }
        }
        if shared.is_closed || !Arc::ptr_eq(&shared.revision, revision) {
            return None;
        }
        let (saves, due, cause) =
            (std::mem::take(&mut shared.saves), shared.due.clone(), shared.cause);
        let mut job = shared.job.clone();
        drop(shared);

        for save in saves {
            self.follow_choices(&save);
            self.note_save(save);
        }
        self.follow_choices(revision);
        let is_as_saved = self
            .saved
            .as_ref()
            .is_some_and(|saved| saved.snapshot().meaning() == snapshot.meaning());
        let before = self.saved_before.clone().filter(|_| is_as_saved);
        let report = |effort, time| {
            let work = Work::new(snapshot.settings.limits).within(time);
            Annotations::new(
                &Analysis::new(snapshot, &revision.environment.cache, &work, effort),
                before.as_deref(),
            )
        };
        let is_new = !is_same(self.checked.replace(revision.clone()).as_ref(), Some(revision));
        if !is_new {
            let activity = match job {
                Some(job) if job.is_running() => Activity::Busy,
                Some(job) if job.work.check_cancelled().is_err() => Activity::Stopped,
                _ => Activity::Idle,
            };
            return Some(View::new(
                revision.clone(),
                report(Effort::LOOK_UP, Duration::ZERO),
                before.clone(),
                activity,
                &mut self.memory,
            ));
        }

        let scope = match &due {
            Some(due) if asks_the_same(due, revision) => Scope::Everything,
            _ if cause == Cause::EditElsewhere => Scope::Brief,
            _ => Scope::Cheap,
        };
        let is_requested_anew =
            !is_same(std::mem::replace(&mut self.requested, due.clone()).as_ref(), due.as_ref());
        let serves = |job: &Job| {
            let was_stopped = job.work.check_cancelled().is_err() || !job.is_running();
            job.scope >= scope
                && !(was_stopped && (is_requested_anew || scope == Scope::Cheap))
                && is_same(job.before.as_ref(), before.as_ref())
                && asks_the_same(&job.revision, revision)
        };
        job.take_if(|job| !serves(job)).inspect(|outdated| outdated.work.cancel());

        let follows_typing = snapshot.study.source.kind == FileKind::Ctmc;
        let mut is_busy = job.as_ref().is_some_and(|job| job.is_running());
        let report = if follows_typing {
            ahead(|| {
                let claims = report(Effort::Typing(Stage::Claims), TIME_FOR_CLAIMS);
                if claims.has_pending {
                    report(Effort::Typing(Stage::Details), TIME_FOR_THE_REST)
                } else {
                    claims
                }
            })
        } else {
            report(Effort::LOOK_UP, Duration::ZERO)
        };
        let mut shared = document.shared.lock();
        if job.is_none()
            && !shared.is_closed
            && (scope > Scope::Cheap || (follows_typing && report.has_pending))
        {
            job = Some(Job::start(document, revision.clone(), before.clone(), scope));
            is_busy = true;
        }
        shared.job = job;
        drop(shared);
        let activity = if is_busy { Activity::Busy } else { Activity::Idle };
        Some(View::new(revision.clone(), report, before, activity, &mut self.memory))
    }

    /// Saves are compared under the same remembered constants, so other ones start afresh.
    fn follow_choices(&mut self, revision: &Revision) {
        let Some(last) = self.last_save.clone() else { return };
        if Arc::ptr_eq(&last.environment.remembered, &revision.environment.remembered) {
            return;
        }
        let renewed = revision.next(last.draft.clone());
        let is_unchanged = renewed.snapshot().settings.constants
            == last.snapshot().settings.constants
            && renewed.model().source.path == last.model().source.path;
        if !is_unchanged {
            (self.saved, self.saved_before) = (None, None);
        }
        self.last_save = Some(renewed.clone());
        if self.saved.is_none() {
            self.note_save(renewed);
        }
    }

    /// A save that changes no text, or that has no chain, leaves the comparison as it is.
    fn note_save(&mut self, save: Arc<Revision>) {
        self.last_save = Some(save.clone());
        let study = save.study();
        let has_chain =
            study.is_sound && study.chains.iter().any(|chain| chain.definition.body.is_some());
        let is_repeated = self.saved.as_ref().is_some_and(|saved| {
            saved.draft.text == save.draft.text
                && saved.snapshot().meaning() == save.snapshot().meaning()
        });
        if has_chain && !is_repeated {
            self.saved_before =
                self.saved.replace(save).map(|earlier| earlier.snapshot().study.clone());
        }
    }
}
