//! One analysis in the background, stage by stage.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

use ctmc_lens_chain::{Progress, Work};
use ctmc_lens_language::checked::CheckedFile;
use parking_lot::Mutex;

use super::document::Document;
use super::{Event, Listener, Revision};
use crate::analysis::{Analysis, Effort, Stage};
use crate::annotations::Annotations;
use crate::threads::behind;
use crate::wording::numbers::grouped;
use crate::{hints, hover};

/// A job that ends sooner than this shows no progress. It is also the time between two reports.
const PROGRESS_INTERVAL: Duration = Duration::from_millis(150);

/// How soon a result that comes within a step is shown.
const REFRESH_INTERVAL: Duration = Duration::from_millis(100);

/// Typing in one file keeps the results of those that read it current, if that takes no longer.
const TIME_TO_FOLLOW: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) enum Scope {
    /// What follows typing.
    Cheap,
    Brief,
    Everything,
}

pub(super) struct Job {
    pub id: u64,
    pub revision: Arc<Revision>,
    pub before: Option<Arc<CheckedFile>>,
    pub scope: Scope,
    pub work: Work,
    is_over: AtomicBool,
    meter: Arc<Meter>,
}

struct Meter {
    job: u64,
    title: String,
    listener: Listener,
    /// The time of the last report, or of the start, and whether there has been a report.
    last: Mutex<(Instant, bool)>,
}

impl Meter {
    fn report(&self, Progress { stage, done, total }: Progress) {
        let Some(mut last) =
            self.last.try_lock().filter(|last| last.0.elapsed() >= PROGRESS_INTERVAL)
        else {
            return;
        };
        *last = (Instant::now(), true);
        let percentage =
            total.map(|total| (100.0 * done as f64 / total.max(1) as f64).min(100.0) as u32);
        let message = if total.is_some() || done == 0 {
            stage.to_owned()
        } else {
            format!("{stage}: {}", grouped(done))
        };
        (self.listener)(Event::Progress {
            job: self.job,
            title: self.title.clone(),
            message,
            percentage,
        });
    }

    fn has_reported(&self) -> bool {
        self.last.lock().1
    }
}

impl Job {
    pub fn start(
        document: &Arc<Document>,
        revision: Arc<Revision>,
        before: Option<Arc<CheckedFile>>,
        scope: Scope,
    ) -> Arc<Self> {
        static NEXT_ID: AtomicU64 = AtomicU64::new(1);
        let id = NEXT_ID.fetch_add(1, Ordering::Relaxed);
        let title = format!("Analysing {}", revision.draft.source().file_name());
        let meter = Arc::new(Meter {
            job: id,
            title,
            listener: document.listener.clone(),
            last: Mutex::new((Instant::now(), false)),
        });
        let reporter = meter.clone();
        let work = Work::new(revision.environment.settings.limits)
            .with_listener(move |progress| reporter.report(progress));
        let job = Arc::new(Self {
            id,
            revision,
            before,
            scope,
            work,
            is_over: AtomicBool::new(false),
            meter,
        });
        let (running, owner) = (job.clone(), document.clone());
        document.analyser.run(move || running.run(&owner));
        job
    }

    pub fn is_running(&self) -> bool {
        !self.is_over.load(Ordering::Acquire)
    }

    pub fn is_long(&self) -> bool {
        self.is_running() && self.meter.has_reported()
    }

    /// Shows the results as they come, those that are still narrowing too.
    fn run(&self, document: &Arc<Document>) {
        let (cache, (step_is_done, steps)) = (&self.revision.environment.cache, channel());
        let mut shown = cache.generation();
        let mut shown_after_step = shown;
        let show_results = || loop {
            let step = steps.recv_timeout(REFRESH_INTERVAL);
            let generation = cache.generation();
            match step {
                Err(RecvTimeoutError::Disconnected) => break,
                Ok(()) if generation != shown_after_step => {
                    shown_after_step = generation;
                    document.announce();
                }
                _ if generation != shown => document.check(),
                _ => {}
            }
            shown = generation;
        };
        if let Err(message) = behind(move || self.analyse(step_is_done), show_results) {
            let path = self.revision.draft.path.clone();
            (document.listener)(Event::Panicked { path, message });
        }
        self.is_over.store(true, Ordering::Release);
        if self.meter.has_reported() {
            (document.listener)(Event::Finished { job: self.id });
        }
        document.check();
    }

    fn analyse(&self, step_is_done: Sender<()>) {
        let (snapshot, cache) = (self.revision.snapshot(), &self.revision.environment.cache);
        let work = match self.scope {
            Scope::Brief => self.work.clone().within(TIME_TO_FOLLOW),
            _ => self.work.clone(),
        };
        let effort = |stage| match self.scope {
            Scope::Cheap => Effort::Typing(stage),
            Scope::Brief | Scope::Everything => Effort::Saved(stage),
        };
        let step = |stage, compute: &dyn Fn(&Analysis)| {
            if work.check_cancelled().is_ok() {
                compute(&Analysis::new(snapshot, cache, &work, effort(stage)));
                let _ = step_is_done.send(());
            }
        };
        // What was asked comes before all that was not.
        for query in 0..snapshot.study.queries.len() {
            step(Stage::Probability, &|analysis| {
                analysis.ask_all(query).iter().for_each(|(_, asked)| _ = asked.first_digits());
            });
            step(Stage::Probability, &|analysis| compute_value(analysis, query));
        }
        let annotate =
            |analysis: &Analysis| drop(Annotations::new(analysis, self.before.as_deref()));
        for stage in Stage::ALL.into_iter().filter(|&stage| stage != Stage::Spectral) {
            step(stage, &annotate);
        }
        if self.scope != Scope::Cheap {
            step(Stage::Details, &hints::prepare);
            step(Stage::Details, &hover::prepare);
            step(Stage::Spectral, &annotate);
            step(Stage::Spectral, &hover::prepare);
        }
        cache.trim();
    }
}

pub(super) fn compute_value(analysis: &Analysis, query: usize) {
    analysis.ask_all(query).iter().for_each(|(_, question)| drop(question.value()));
}
