//! A computation as a value, and what it may use while it runs.

use std::sync::Arc;
use std::time::Duration;

use ctmc_lens_chain::measure::Memo;
use ctmc_lens_chain::{Stop, Work};

use super::{Cache, Equal, Lease, Scale, Shared, Weigh};

/// How often a thread that waits for another's result looks whether it was cancelled.
const WAIT: Duration = Duration::from_millis(2);

/// In the order in which results appear.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    Nothing,
    States,
    Claims,
    /// The value of each query, of any kind.
    Probability,
    Relation,
    Envelopes,
    Details,
    /// Last, so that a slow decomposition delays nothing else.
    Spectral,
}

impl Stage {
    pub const ALL: [Self; 7] = [
        Self::States,
        Self::Claims,
        Self::Probability,
        Self::Relation,
        Self::Envelopes,
        Self::Details,
        Self::Spectral,
    ];
}

/// A computation that holds all that it reads, and is the key of its own result.
///
/// It holds no source position, so its result is found again after any edit that leaves its
/// inputs alone, and never for other inputs.
pub(crate) trait Task: Clone + PartialEq + Weigh + Send + Sync + 'static {
    type Output: Weigh + Send + Sync + 'static;

    /// How many results are kept once no text uses them.
    const SPARES: usize = 64;

    fn stage(&self) -> Stage;

    /// The number of states that it works on, if on few states it is quick enough to follow typing.
    fn size_while_typing(&self) -> Option<usize> {
        None
    }

    fn run(&self, runner: &Runner) -> Result<Self::Output, Stop>;
}

/// Runs tasks through the cache. It gives a task nothing that could change its result.
#[derive(Clone, Copy)]
pub(crate) struct Runner<'a> {
    pub work: &'a Work,
    pub(super) cache: &'a Cache,
    pub(super) lease: &'a Lease,
}

impl<'a> Runner<'a> {
    pub fn new(cache: &'a Cache, lease: &'a Lease, work: &'a Work) -> Self {
        Self { work, cache, lease }
    }

    pub fn with_work<'b>(self, work: &'b Work) -> Runner<'b>
    where
        'a: 'b,
    {
        Runner { work, ..self }
    }

    pub fn memo(&self) -> &'a Memo {
        &self.cache.memo
    }

    /// The result, if it is stored and final.
    pub fn known<T: Task>(&self, task: &T) -> Option<Result<Shared<T::Output>, Stop>> {
        self.cache.find(task, self).filter(|found| found.is_final).map(|found| found.outcome)
    }

    /// What the task has last [published](Self::publish), while it has no final result.
    pub fn so_far<T: Task>(&self, task: &T) -> Option<Shared<T::Output>> {
        self.cache.find(task, self).filter(|found| !found.is_final)?.outcome.ok()
    }

    /// Every outcome but a cancellation is stored, failures too.
    pub fn run<T: Task>(&self, task: T) -> Result<Shared<T::Output>, Stop> {
        let _claim = loop {
            if let Some(outcome) = self.known(&task) {
                return outcome;
            }
            self.work.check_cancelled()?;
            match self.cache.claim(&task) {
                // A thread of a pool may be the one that the other computation is waiting for.
                None if rayon::current_thread_index().is_none() => std::thread::sleep(WAIT),
                claim => break claim,
            }
        };
        if let Some(outcome) = self.known(&task) {
            return outcome;
        }
        let outcome = match task.run(self) {
            Err(stop) if stop.memory_allowed().is_some() && self.cache.shed() => task.run(self),
            outcome => outcome,
        };
        match outcome {
            Err(Stop::Cancelled) => Err(Stop::Cancelled),
            _ if self.work.has_given_up() => Err(Stop::Cancelled),
            outcome => self.cache.store(task, outcome.map(Shared::new), true, self),
        }
    }

    /// Stores the result of a task that was computed along with others.
    pub fn keep<T: Task>(&self, task: T, output: T::Output) {
        drop(self.cache.store(task, Ok(Shared::new(output)), true, self));
    }

    /// Shows a result that is sound, but that the running task will still narrow.
    pub fn publish<T: Task>(&self, task: &T, output: T::Output) -> Result<(), Stop> {
        drop(self.cache.store(task.clone(), Ok(Shared::new(output)), false, self));
        self.work.report("narrowing", 0, None)
    }

    /// The one address of all values equal to this one, so that tasks can compare it by address.
    pub fn intern<T: PartialEq + Weigh + Send + Sync + 'static>(&self, value: Arc<T>) -> Shared<T> {
        let (task, own) = (Intern(Equal(value.clone())), Shared(value));
        let store = || self.cache.store(task.clone(), Ok(Shared::new(own.clone())), true, self);
        self.known(&task)
            .unwrap_or_else(store)
            .map_or(own.clone(), |first| Shared::clone(&*first.0))
    }

    /// Finished tasks of one type, newest first, that a computation may start from. Those under
    /// other limits are left out, since they could carry it past its own.
    pub fn earlier<T: Task>(&self) -> Vec<(T, Shared<T::Output>)> {
        self.cache.finished(self.work.limits)
    }
}

#[derive(PartialEq)]
struct Intern<T>(Equal<T>);

impl<T> Clone for Intern<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: Weigh> Weigh for Intern<T> {
    fn weigh(&self, scale: &mut Scale) {
        self.0.weigh(scale);
    }
}

impl<T: PartialEq + Weigh + Send + Sync + 'static> Task for Intern<T> {
    type Output = Shared<T>;

    // A new value is compared with each of them in full.
    const SPARES: usize = 12;

    fn stage(&self) -> Stage {
        Stage::Nothing
    }

    fn run(&self, _: &Runner) -> Result<Shared<T>, Stop> {
        Ok(Shared(self.0.0.clone()))
    }
}
