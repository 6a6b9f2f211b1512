//! One look at one text: what it may compute, and at which tolerance.

use std::time::Duration;

use ctmc_lens_chain::{Tolerance, Work};
use ctmc_lens_language::checked::{CheckedFile, CheckedProperty, Query, Stated};
use ctmc_lens_language::{FileKind, Span};

use super::halt::{Absence, Halt};
use crate::cache::{Cache, Runner, Shared, Stage, Task};
use crate::settings::Settings;
use crate::snapshot::Snapshot;

/// Up to this size, a `.ctmc` file's claims and relation follow typing.
const MOST_STATES_WHILE_TYPING: usize = 20_000;

/// How much an analysis may compute.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Effort {
    /// Claims and the relation, up to this stage, on chains that are small and written out.
    Typing(Stage),
    /// Everything up to this stage, for a text that was opened or saved.
    Saved(Stage),
    /// Whatever a request needs.
    Request,
}

impl Effort {
    pub const LOOK_UP: Self = Self::Typing(Stage::Nothing);
}

/// The way from a checked file to its results.
#[derive(Clone)]
pub struct Analysis<'a> {
    pub snapshot: &'a Snapshot,
    pub study: &'a CheckedFile,
    pub settings: &'a Settings,
    pub tolerance: Tolerance,
    pub spread: Option<f64>,
    pub work: &'a Work,
    /// The longest that a decomposition may hold up the other results.
    pub(crate) spectral_patience: Option<Duration>,
    pub(super) observe: Option<Vec<String>>,
    /// Queries of other files, which comparisons observe and answer too.
    pub(crate) more_queries: Vec<(Query, CheckedProperty)>,
    cache: &'a Cache,
    effort: Effort,
}

impl<'a> Analysis<'a> {
    pub fn new(snapshot: &'a Snapshot, cache: &'a Cache, work: &'a Work, effort: Effort) -> Self {
        let (study, settings) = (&*snapshot.study, &*snapshot.settings);
        let Stated { epsilon, delta, spread, observe } =
            settings.flags.clone().or(Some(&study.stated));
        let tolerance = Tolerance::new(
            epsilon.unwrap_or(settings.tolerance.epsilon),
            delta.unwrap_or(settings.tolerance.delta),
        );
        Self {
            snapshot,
            study,
            settings,
            tolerance,
            spread,
            work,
            spectral_patience: None,
            observe,
            more_queries: Vec::new(),
            cache,
            effort,
        }
    }

    /// Of another text, with the same cache, work and effort.
    pub fn of<'b>(&self, snapshot: &'b Snapshot) -> Analysis<'b>
    where
        'a: 'b,
    {
        let fresh = Analysis::new(snapshot, self.cache, self.work, self.effort);
        Analysis { spectral_patience: self.spectral_patience, ..fresh }
    }

    /// Like [`Self::of`], but a tolerance or spread that was set on this analysis holds there too.
    pub(super) fn carried_to<'b>(&self, snapshot: &'b Snapshot) -> Analysis<'b>
    where
        'a: 'b,
    {
        let (mut other, as_stated) = (self.of(snapshot), self.of(self.snapshot));
        if self.tolerance != as_stated.tolerance {
            other.tolerance = self.tolerance;
        }
        if self.spread != as_stated.spread {
            other.spread = self.spread;
        }
        other
    }

    /// One for each property file of a model.
    pub(crate) fn property_files(&self) -> Vec<Self> {
        self.snapshot.property_files().iter().map(|file| self.carried_to(file)).collect()
    }

    /// Makes comparisons and drift observe and answer the queries of other files too.
    pub fn also_asking<'s>(&self, others: impl IntoIterator<Item = &'s CheckedFile>) -> Self {
        let mut wider = self.clone();
        for other in others {
            let elsewhere = |query: &Query| Query { span: Span::default(), ..query.clone() };
            let queries = other.queries.iter().map(elsewhere);
            wider.more_queries.extend(queries.zip(other.properties().iter().cloned()));
        }
        wider
    }

    /// The file's own queries, and then those of [`Self::also_asking`].
    pub(crate) fn all_queries(&self) -> impl Iterator<Item = (&Query, &CheckedProperty)> {
        let more = self.more_queries.iter().map(|(query, checked)| (query, checked));
        self.study.queries.iter().zip(self.study.properties()).chain(more)
    }

    /// The cause of a halt, in one line.
    pub fn cause(&self, halt: &Halt) -> String {
        match (halt, halt.diagnostic(Span::default())) {
            (_, Some(diagnostic)) => diagnostic.message,
            (Halt::Pending, _) => "not computed yet".to_owned(),
            _ => self
                .study
                .obstacle()
                .map_or("the file has no chain".to_owned(), |obstacle| obstacle.message.clone()),
        }
    }

    /// Why a part of a result is missing, in one line.
    pub fn reason(&self, absence: &Absence) -> String {
        match absence {
            Absence::Halt(halt) => self.cause(halt),
            Absence::Unavailable(reason) => (*reason).to_owned(),
        }
    }

    pub(crate) fn runner(&self) -> Runner<'a> {
        Runner::new(self.cache, &self.snapshot.lease, self.work)
    }

    /// The task's result, from the cache, or computed now if the effort allows that.
    pub(crate) fn run<T: Task>(&self, task: T) -> Result<Shared<T::Output>, Halt> {
        let follows_typing = || {
            let is_small =
                task.size_while_typing().is_some_and(|size| size <= MOST_STATES_WHILE_TYPING);
            is_small && self.study.source.kind == FileKind::Ctmc
        };
        let is_allowed = match self.effort {
            Effort::Typing(most) => task.stage() <= most && follows_typing(),
            _ => self.allows(task.stage()),
        };
        if is_allowed {
            Ok(self.runner().run(task)?)
        } else {
            Ok(self.runner().known(&task).ok_or(Halt::Pending)??)
        }
    }

    /// Whether the effort covers every task of this stage.
    pub(super) fn allows(&self, stage: Stage) -> bool {
        match self.effort {
            Effort::Typing(_) => false,
            Effort::Saved(most) => stage <= most,
            Effort::Request => true,
        }
    }

    /// Like [`Self::run`], but while the task is pending it gives what the task has published.
    /// The flag says whether the result is final.
    pub(crate) fn run_so_far<T: Task>(&self, task: T) -> Result<(Shared<T::Output>, bool), Halt> {
        match self.run(task.clone()) {
            Err(Halt::Pending) => Ok((self.runner().so_far(&task).ok_or(Halt::Pending)?, false)),
            outcome => Ok((outcome?, true)),
        }
    }
}
