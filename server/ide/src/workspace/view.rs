//! What an editor shows of a document, with what is missing marked as stale.

use std::sync::Arc;

use ctmc_lens_language::checked::CheckedFile;
use rustc_hash::FxHashMap;

use super::Revision;
use crate::annotations::Annotations;
use crate::lenses::{Action, Lens, LensProgress};
use crate::wording::words;

/// A lens that is gone for this many views, as while its line is half typed, is forgotten.
const VIEWS_REMEMBERED: u64 = 200;

/// What the analyser is doing for a text.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Activity {
    Busy,
    /// By the user.
    Stopped,
    Idle,
}

/// How far a document's results can be trusted to be all there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    Analysing,
    Current,
    /// Until the next save.
    Stale,
    /// By an error or a missing constant.
    Blocked,
}

/// What is shown of one revision.
pub struct View {
    pub revision: Arc<Revision>,
    pub report: Annotations,
    pub state: State,
    /// The state in one line.
    pub message: String,
    /// Whether an analysis is under way, if only for hovers and hints.
    pub is_busy: bool,
    pub(super) before: Option<Arc<CheckedFile>>,
}

/// The last complete title of each lens, and the view in which the lens was last seen.
#[derive(Default)]
pub(super) struct Memory {
    titles: FxHashMap<String, (String, u64)>,
    views: u64,
}

impl Memory {
    fn complete(&mut self, lens: &mut Lens, activity: Activity) {
        let is_busy = activity == Activity::Busy;
        if lens.progress == LensProgress::Complete {
            self.titles.insert(lens.key.clone(), (lens.title.clone(), self.views));
            return;
        }
        let earlier = self.titles.get_mut(&lens.key).map(|(title, seen)| {
            *seen = self.views;
            title.as_str()
        });
        let known =
            if lens.title.is_empty() { String::new() } else { format!("{} · ", lens.title) };
        let is_pending = lens.progress == LensProgress::Pending;
        // What a range or a window had come to is worth more than the result for an older text.
        let earlier = earlier.filter(|_| activity != Activity::Stopped || known.is_empty());
        lens.title = match earlier {
            Some(earlier) if is_pending && is_busy && known.is_empty() => {
                format!("stale, computing… · was {earlier}")
            }
            _ if is_pending && is_busy => format!("{known}computing…"),
            Some(earlier) if is_pending => format!("stale, save to update · was {earlier}"),
            None if is_pending => format!("{known}stale, save to compute"),
            Some(earlier) => format!("stale · was {earlier}"),
            None => return,
        };
        if is_pending && !is_busy {
            lens.action = Action::Analyse;
        }
    }
}

impl View {
    pub(super) fn new(
        revision: Arc<Revision>,
        mut report: Annotations,
        before: Option<Arc<CheckedFile>>,
        activity: Activity,
        memory: &mut Memory,
    ) -> Self {
        let is_busy = activity == Activity::Busy;
        memory.views += 1;
        report.lenses.iter_mut().for_each(|lens| memory.complete(lens, activity));
        report.lenses.retain(|lens| !lens.title.is_empty());
        memory.titles.retain(|_, (_, seen)| *seen + VIEWS_REMEMBERED > memory.views);

        let error = || report.diagnostics.iter().find(|diagnostic| diagnostic.is_error());
        let (state, message) = if report.has_pending && is_busy {
            (State::Analysing, "Analysing…".to_owned())
        } else if report.has_blocked {
            let obstacle =
                revision.study().obstacle().or_else(error).or(report.diagnostics.first());
            let cause = obstacle.and_then(|obstacle| obstacle.message.lines().next());
            (State::Blocked, format!("Not analysed: {}", cause.unwrap_or("the file has no chain")))
        } else if report.has_pending {
            (State::Stale, "Some results are stale. Save to compute them.".to_owned())
        } else {
            (
                State::Current,
                format!("All results are current, at {}.", words::tolerance(report.tolerance)),
            )
        };
        Self { revision, report, state, message, is_busy, before }
    }

    pub(super) fn after_panic(revision: Arc<Revision>) -> Self {
        let (report, message) = (
            Annotations::empty(revision.environment.settings.tolerance),
            "Not analysed: an internal error".to_owned(),
        );
        Self { revision, report, state: State::Blocked, message, is_busy: false, before: None }
    }
}
