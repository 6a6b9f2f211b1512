//! What every long computation is handed: a cancel flag, limits, and places to report to.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::{Duration, Instant};

use crate::memory;

/// A quantity that the user may bound. Memory has [`Limits::with_memory`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Limit {
    /// Bytes in one file.
    FileSize,
    /// Levels of brackets and operators in one expression.
    NestingDepth,
    /// Terms in one expression once its formulas are written out.
    FormulaSize,
    States,
    Transitions,
    /// Pairs of states held while a relation is computed.
    CandidatePairs,
    /// Steps of one uniformization pass.
    Iterations,
}

impl Limit {
    pub const ALL: [Self; 7] = [
        Self::FileSize,
        Self::NestingDepth,
        Self::FormulaSize,
        Self::States,
        Self::Transitions,
        Self::CandidatePairs,
        Self::Iterations,
    ];

    /// The most that indices and stacks can hold, whatever the user asks for.
    pub fn ceiling(self) -> u64 {
        match self {
            Self::NestingDepth => memory::levels_that_fit(5_000),
            Self::Iterations => u64::MAX,
            _ => i32::MAX as u64,
        }
    }
}

/// The value of each [`Limit`], and of the limit on memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Limits([u64; Limit::ALL.len()], Option<u64>);

impl Default for Limits {
    fn default() -> Self {
        let counts = Limit::ALL.map(|limit| match limit {
            Limit::FileSize => 512 << 20,
            Limit::NestingDepth => 500,
            Limit::FormulaSize => 200_000,
            Limit::States => 10_000_000,
            Limit::Transitions => 200_000_000,
            Limit::CandidatePairs => 100_000_000,
            Limit::Iterations => 100_000_000,
        });
        Self(counts, None)
    }
}

impl Limits {
    #[inline]
    pub fn get(&self, limit: Limit) -> u64 {
        self.0[limit as usize]
    }

    pub fn with(mut self, limit: Limit, value: u64) -> Self {
        self.0[limit as usize] = value.min(limit.ceiling());
        self
    }

    /// The bytes that the process may use. With `None`, it may use what the system will give.
    pub fn memory(&self) -> Option<u64> {
        self.1
    }

    pub fn with_memory(self, bytes: u64) -> Self {
        Self(self.0, Some(bytes))
    }

    #[inline]
    pub fn check(&self, limit: Limit, amount: u64) -> Result<(), Stop> {
        let allowed = self.get(limit);
        if amount > allowed { Err(Stop::TooLarge { limit, allowed }) } else { Ok(()) }
    }
}

/// Why a computation ended without an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Cancelled,
    /// It may also stand for a lack of memory, which [`Stop::memory_allowed`] tells.
    TooLarge {
        limit: Limit,
        allowed: u64,
    },
}

impl Stop {
    /// Marks a number of bytes as memory. No limit on a file's size is this large.
    const MEMORY: u64 = 1 << 63;

    pub fn out_of_memory(allowed: u64) -> Self {
        Self::TooLarge { limit: Limit::FileSize, allowed: allowed | Self::MEMORY }
    }

    /// The bytes that were allowed, if it was memory that ran out.
    pub fn memory_allowed(self) -> Option<u64> {
        match self {
            Self::TooLarge { limit: Limit::FileSize, allowed } => allowed.checked_sub(Self::MEMORY),
            _ => None,
        }
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self, self.memory_allowed()) {
            (Self::Cancelled, _) => out.write_str("cancelled"),
            (_, Some(bytes)) => write!(out, "memory exceeds its limit of {bytes} bytes"),
            (Self::TooLarge { limit, allowed }, _) => {
                write!(out, "{limit:?} exceeds its limit of {allowed}")
            }
        }
    }
}

impl std::error::Error for Stop {}

/// Units of work, so that tests of incremental analysis count and do not time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Counter {
    /// States whose successors were searched for and entered in the state table.
    StatesExplored,
    /// States whose rates were worked out again on a known graph.
    StatesRerated,
    /// Tests of the ε-condition on one pair.
    PairChecks,
    /// Steps of uniformization passes.
    Steps,
}

/// The work done so far, by [`Counter`].
#[derive(Debug, Default)]
pub struct Counters([AtomicU64; 4]);

impl Counters {
    pub fn get(&self, counter: Counter) -> u64 {
        self.0[counter as usize].load(Ordering::Relaxed)
    }
}

/// How far a long computation has come.
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    /// What is being done, such as "exploring states".
    pub stage: &'static str,
    pub done: u64,
    pub total: Option<u64>,
}

/// The limits, cancel flag and listener of a computation. Clones share the cancel flag and the counters.
#[derive(Clone, Default)]
pub struct Work {
    pub limits: Limits,
    cancelled: Arc<AtomicBool>,
    deadline: Option<Instant>,
    most_bytes_at_once: Option<usize>,
    counters: Arc<Counters>,
    listener: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
}

impl Work {
    pub fn new(limits: Limits) -> Self {
        Self { limits, ..Self::default() }
    }

    /// The listener is called often, so it does its own throttling.
    pub fn with_listener(mut self, listener: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.listener = Some(Arc::new(listener));
        self
    }

    pub fn with_limit(&self, limit: Limit, value: u64) -> Self {
        Self { limits: self.limits.with(limit, value), ..self.clone() }
    }

    /// Counts as cancelled once `time` has passed, or an earlier deadline.
    pub fn within(mut self, time: Duration) -> Self {
        self.deadline = self.deadline.into_iter().chain([Instant::now() + time]).min();
        self
    }

    /// Cancels itself ahead of an allocation of more than `bytes`. Filling fresh memory cannot be
    /// interrupted, and would carry a short computation far past its deadline.
    pub fn giving_up_above(self, bytes: usize) -> Self {
        Self { most_bytes_at_once: Some(bytes), ..self }
    }

    /// Whether it [gave up](Self::giving_up_above), or could have. What was computed since may have
    /// made do with a poorer method.
    pub fn has_given_up(&self) -> bool {
        self.most_bytes_at_once.is_some() && self.cancelled.load(Ordering::Relaxed)
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    /// Long loops call this every few milliseconds at the least.
    #[inline]
    pub fn check_cancelled(&self) -> Result<(), Stop> {
        let is_late = self.deadline.is_some_and(|deadline| Instant::now() > deadline);
        if is_late || self.cancelled.load(Ordering::Relaxed) {
            Err(Stop::Cancelled)
        } else {
            Ok(())
        }
    }

    /// Call this before allocating `bytes` more. It holds nothing, so there is nothing to release.
    pub fn reserve(&self, bytes: usize) -> Result<(), Stop> {
        if self.most_bytes_at_once.is_some_and(|most| bytes > most) {
            self.cancel();
            return Err(Stop::Cancelled);
        }
        memory::check(bytes as u64, self.limits.1.unwrap_or(u64::MAX)).map_err(Stop::out_of_memory)
    }

    /// Makes room for `more` items in a list that keeps growing, if memory allows.
    #[inline]
    pub fn grow<T>(&self, list: &mut Vec<T>, more: usize) -> Result<(), Stop> {
        if list.capacity() - list.len() >= more { Ok(()) } else { self.enlarge(list, more) }
    }

    #[cold]
    fn enlarge<T>(&self, list: &mut Vec<T>, more: usize) -> Result<(), Stop> {
        // The system moves a large list without a copy, so small steps cost little.
        let is_large = size_of_val(list.as_slice()) > 32 << 20;
        let more = more.max(if is_large { list.len() / 8 } else { list.len() });
        self.reserve(more.saturating_mul(size_of::<T>()))?;
        list.try_reserve_exact(more).map_err(|_| Stop::out_of_memory(self.memory_allowed()))
    }

    /// The most bytes that the process may use. A cache takes a share of it.
    pub fn memory_allowed(&self) -> u64 {
        memory::used_and_allowed(self.limits.1.unwrap_or(u64::MAX)).1
    }

    /// Reports progress and checks for cancellation.
    pub fn report(&self, stage: &'static str, done: u64, total: Option<u64>) -> Result<(), Stop> {
        if let Some(listener) = &self.listener {
            listener(Progress { stage, done, total });
        }
        self.check_cancelled()
    }

    pub fn count(&self, counter: Counter, amount: u64) {
        self.counters.0[counter as usize].fetch_add(amount, Ordering::Relaxed);
    }

    pub fn counters(&self) -> &Counters {
        &self.counters
    }
}
