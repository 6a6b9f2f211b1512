//! Results, each stored under the [`Task`] that computed it.
//!
//! Nothing is ever invalidated. An entry is in use while a text that asked for it is alive. The
//! others are spares, which serve an undo or a warm start and are dropped first.

mod keys;
mod task;
#[cfg(test)]
mod tests;
mod weight;

use std::any::{Any, TypeId};
use std::cmp::Reverse;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Weak};

use ctmc_lens_chain::measure::Memo;
use ctmc_lens_chain::{Limits, Stop};
use parking_lot::Mutex;
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use keys::Equal;
pub use keys::Shared;
pub use task::Stage;
pub(crate) use task::{Runner, Task};
pub(crate) use weight::{Scale, Weigh, bytes_of, weigh};

const DEFAULT_BUDGET: usize = 4 << 30;
const MOST_SPARE_BYTES: usize = 128 << 20;
const MOST_MEMO_BYTES: usize = 512 << 20;
/// Small results are weighed against the budget only after this many.
const STORES_PER_TRIM: u64 = 32;
const LARGE_ENTRY: usize = 1 << 20;

/// Keeps the results that were asked for under it in use.
#[derive(Clone, Debug, Default)]
pub(crate) struct Lease(Arc<()>);

/// The results of analyses, within a budget in bytes.
pub struct Cache {
    shelves: Mutex<Shelves>,
    generation: AtomicU64,
    memo: Memo,
    budget: usize,
}

#[derive(Default)]
struct Shelves {
    by_task: FxHashMap<TypeId, Vec<Entry>>,
    running: Vec<Arc<dyn Any + Send + Sync>>,
    clock: u64,
}

struct Entry {
    /// A [`Stored`].
    stored: Box<dyn Any + Send + Sync>,
    limits: Limits,
    weight: Scale,
    spares: usize,
    last_use: u64,
    leases: Vec<Weak<()>>,
}

struct Stored<T: Task> {
    task: T,
    found: Found<T>,
}

struct Found<T: Task> {
    outcome: Result<Shared<T::Output>, Stop>,
    is_final: bool,
}

/// Tells other threads that a task is being computed, until it is dropped.
struct Claim<'a>(&'a Cache, Arc<dyn Any + Send + Sync>);

impl Drop for Claim<'_> {
    fn drop(&mut self) {
        self.0.shelves.lock().running.retain(|task| !Arc::ptr_eq(task, &self.1));
    }
}

impl Entry {
    fn is_for<T: Task>(&self, task: &T, limits: Limits) -> bool {
        self.limits == limits && self.as_stored::<T>().is_some_and(|stored| stored.task == *task)
    }

    fn as_stored<T: Task>(&self) -> Option<&Stored<T>> {
        self.stored.downcast_ref()
    }

    fn is_in_use(&self) -> bool {
        self.leases.iter().any(|lease| lease.strong_count() > 0)
    }

    fn touch(&mut self, Lease(lease): &Lease, now: u64) {
        self.last_use = now;
        self.leases.retain(|other| other.strong_count() > 0 && other.as_ptr() != &**lease);
        self.leases.push(Arc::downgrade(lease));
    }
}

impl Shelves {
    fn entry<T: Task>(&mut self, task: &T, runner: &Runner) -> Option<&mut Entry> {
        self.clock += 1;
        let mut entries = self.by_task.get_mut(&TypeId::of::<T>())?.iter_mut().rev();
        let entry = entries.find(|entry| entry.is_for(task, runner.work.limits))?;
        entry.touch(runner.lease, self.clock);
        Some(entry)
    }

    /// Keeps the entries in use before the spares, and the latest first. What several entries
    /// share counts once. Returns those that are dropped, to be freed outside the lock.
    fn trim(&mut self, budget: usize, spare_budget: usize) -> Vec<Entry> {
        let mut ranked: Vec<_> = (self.by_task.iter())
            .flat_map(|(kind, entries)| {
                entries.iter().map(move |one| (one.is_in_use(), *kind, one))
            })
            .collect();
        ranked.sort_by_key(|(is_in_use, _, entry)| Reverse((*is_in_use, entry.last_use)));
        let (mut left, mut spare_left) = (budget, spare_budget);
        let (mut counted, mut spares) = (FxHashSet::default(), FxHashMap::<_, usize>::default());
        let mut dropped = FxHashSet::default();
        for (is_in_use, kind, entry) in ranked {
            let new = entry.weight.shared.iter().filter(|(address, _)| !counted.contains(*address));
            let bytes = entry.weight.owned + new.map(|(_, bytes)| bytes).sum::<usize>();
            let spares = spares.entry(kind).or_default();
            if bytes > left || (!is_in_use && (bytes > spare_left || *spares >= entry.spares)) {
                dropped.insert(entry.last_use);
                continue;
            }
            left -= bytes;
            if !is_in_use {
                (spare_left, *spares) = (spare_left - bytes, *spares + 1);
            }
            counted.extend(entry.weight.shared.keys().copied());
        }
        let shelves = self.by_task.values_mut();
        shelves.flat_map(|all| all.extract_if(.., |one| dropped.contains(&one.last_use))).collect()
    }
}

impl Default for Cache {
    fn default() -> Self {
        Self::with_budget(DEFAULT_BUDGET)
    }
}

impl Cache {
    /// `bytes` covers the results, the inputs that they keep alive, and what solvers keep.
    pub fn with_budget(bytes: usize) -> Self {
        let for_solvers = (bytes / 4).min(MOST_MEMO_BYTES);
        Self {
            shelves: Mutex::default(),
            generation: AtomicU64::new(0),
            memo: Memo::with_budget(for_solvers),
            budget: bytes - for_solvers,
        }
    }

    pub fn entry_count(&self) -> usize {
        self.shelves.lock().by_task.values().map(Vec::len).sum()
    }

    /// Rises with each result that is stored, final or not.
    pub(crate) fn generation(&self) -> u64 {
        self.generation.load(Ordering::Acquire)
    }

    /// Drops what the budget has no room for, as when a text has gone.
    pub(crate) fn trim(&self) {
        let dropped = self.shelves.lock().trim(self.budget, MOST_SPARE_BYTES.min(self.budget / 4));
        drop(dropped);
    }

    /// Drops all that is not in use. Returns whether that freed enough to matter.
    fn shed(&self) -> bool {
        let dropped = self.shelves.lock().trim(self.budget, 0);
        dropped.iter().map(|entry| entry.weight.total()).sum::<usize>() + self.memo.clear()
            >= LARGE_ENTRY
    }

    fn find<T: Task>(&self, task: &T, runner: &Runner) -> Option<Found<T>> {
        let mut shelves = self.shelves.lock();
        let found = &shelves.entry(task, runner)?.as_stored::<T>()?.found;
        Some(Found { outcome: found.outcome.clone(), is_final: found.is_final })
    }

    /// `None` if another thread is computing the same.
    fn claim<T: Task>(&self, task: &T) -> Option<Claim<'_>> {
        let running = &mut self.shelves.lock().running;
        if running.iter().any(|other| other.downcast_ref() == Some(task)) {
            return None;
        }
        let claimed: Arc<dyn Any + Send + Sync> = Arc::new(task.clone());
        running.push(claimed.clone());
        Some(Claim(self, claimed))
    }

    /// If another thread was first, its outcome is returned, so that one task has one address.
    fn store<T: Task>(
        &self,
        task: T,
        outcome: Result<Shared<T::Output>, Stop>,
        is_final: bool,
        runner: &Runner,
    ) -> Result<Shared<T::Output>, Stop> {
        let mut weight = Scale::default();
        weight.add(size_of::<Entry>() + size_of::<Stored<T>>());
        task.weigh(&mut weight);
        outcome.weigh(&mut weight);
        let is_large = weight.total() >= LARGE_ENTRY;
        let found = Found { outcome: outcome.clone(), is_final };
        let mut shelves = self.shelves.lock();
        if let Some(entry) = shelves.entry(&task, runner) {
            if let Some(first) = entry.as_stored::<T>().filter(|first| first.found.is_final) {
                return first.found.outcome.clone();
            }
            (entry.stored, entry.weight) = (Box::new(Stored { task, found }), weight);
        } else {
            let entry = Entry {
                stored: Box::new(Stored { task, found }),
                limits: runner.work.limits,
                weight,
                spares: T::SPARES,
                last_use: shelves.clock,
                leases: vec![Arc::downgrade(&runner.lease.0)],
            };
            shelves.by_task.entry(TypeId::of::<T>()).or_default().push(entry);
        }
        drop(shelves);
        let generation = self.generation.fetch_add(1, Ordering::AcqRel);
        if is_large || generation.is_multiple_of(STORES_PER_TRIM) {
            self.trim();
        }
        outcome
    }

    fn finished<T: Task>(&self, limits: Limits) -> Vec<(T, Shared<T::Output>)> {
        let shelves = self.shelves.lock();
        let entries = shelves.by_task.get(&TypeId::of::<T>()).into_iter().flatten().rev();
        let entries = entries.filter(|entry| entry.limits == limits);
        let stored = entries.filter_map(Entry::as_stored::<T>).filter(|one| one.found.is_final);
        stored.filter_map(|one| Some((one.task.clone(), one.found.outcome.clone().ok()?))).collect()
    }
}
