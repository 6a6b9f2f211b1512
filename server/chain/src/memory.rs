//! The memory that the process uses, as the program around this crate measures it.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};

/// Requests add up to this many bytes before the gauge is read, so that small work never fails.
const UNMEASURED: u64 = 1 << 20;

/// Enough for the deepest nesting that a limit can allow. Only the pages in use take memory.
const FULL_STACK: usize = 64 << 20;
/// Enough for the default limit on nesting.
const LEAST_STACK: usize = 8 << 20;

static STACK: AtomicUsize = AtomicUsize::new(FULL_STACK);
static GAUGE: OnceLock<fn() -> Reading> = OnceLock::new();
static REQUESTED: AtomicU64 = AtomicU64::new(0);

/// What a gauge says at one moment, in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reading {
    pub used: u64,
    /// How much more the system will give.
    pub free: u64,
}

/// Memory belongs to the process, so one gauge serves every [`Work`](crate::Work), and only the
/// first call counts. Without a gauge, each request is held against the limit on its own.
pub fn set_gauge(gauge: fn() -> Reading) {
    GAUGE.get_or_init(|| gauge);
}

/// Fits stacks into a small address space, which counts them whether they are used or not.
/// Returns the most threads that a pool should have.
pub fn confine(address_space: u64) -> usize {
    let space = usize::try_from(address_space).unwrap_or(usize::MAX);
    STACK.store((space / 128).clamp(LEAST_STACK, FULL_STACK), Ordering::Relaxed);
    (space / 16 / stack_size()).max(1)
}

/// The bytes of stack for each thread that may walk an expression.
pub fn stack_size() -> usize {
    STACK.load(Ordering::Relaxed)
}

/// As many of these levels of nesting as the stacks hold.
pub(crate) fn levels_that_fit(on_a_full_stack: u64) -> u64 {
    on_a_full_stack * stack_size() as u64 / FULL_STACK as u64
}

/// The bytes in use, and the most that may be under a `limit`.
pub(crate) fn used_and_allowed(limit: u64) -> (u64, u64) {
    let Reading { used, free } =
        GAUGE.get().map_or(Reading { used: 0, free: limit }, |read| read());
    (used, limit.min(used.saturating_add(free)))
}

/// Fails with the most that may be in use, if so many more `bytes` would pass it.
pub(crate) fn check(bytes: u64, limit: u64) -> Result<(), u64> {
    if !is_due(bytes) {
        return Ok(());
    }
    let (used, allowed) = used_and_allowed(limit);
    // A small file is not refused because a large one has gone up to the limit.
    let grace = if bytes < UNMEASURED / 4 { allowed / 16 + 8 * UNMEASURED } else { 0 };
    if used.saturating_add(bytes) <= allowed.saturating_add(grace) { Ok(()) } else { Err(allowed) }
}

/// Whether enough has been asked for, with these `bytes`, to read the gauge again.
fn is_due(bytes: u64) -> bool {
    let before = REQUESTED.fetch_add(bytes.min(UNMEASURED), Ordering::Relaxed);
    bytes >= UNMEASURED || before / UNMEASURED != (before + bytes) / UNMEASURED
}
