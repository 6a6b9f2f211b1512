//! What solvers keep between calls: orderings, factors, distributions and last solutions.

use std::any::Any;
use std::collections::VecDeque;
use std::fmt;
use std::sync::Arc;

use parking_lot::Mutex;

const DEFAULT_BYTES: usize = 256 << 20;

/// Saves time and decides nothing: a solver checks that an entry fits its problem, or uses it only
/// as a first guess. Clones share their entries.
#[derive(Clone)]
pub struct Memo(Arc<Mutex<Entries>>);

struct Entries {
    newest_first: VecDeque<(Arc<dyn Any + Send + Sync>, usize)>,
    budget: usize,
}

impl Memo {
    /// The oldest entries are dropped to stay within `bytes`.
    pub fn with_budget(bytes: usize) -> Self {
        Self(Arc::new(Mutex::new(Entries { newest_first: VecDeque::new(), budget: bytes })))
    }

    /// Returns the bytes that were kept.
    pub fn clear(&self) -> usize {
        let entries = std::mem::take(&mut self.0.lock().newest_first);
        entries.iter().map(|(_, bytes)| bytes).sum()
    }

    /// The newest entry of this type that `fits`.
    pub(crate) fn find<T: Any + Send + Sync>(&self, fits: impl Fn(&T) -> bool) -> Option<Arc<T>> {
        let entries = self.0.lock();
        let all =
            entries.newest_first.iter().filter_map(|(entry, _)| entry.clone().downcast().ok());
        let all: Vec<Arc<T>> = all.collect();
        drop(entries);
        all.into_iter().find(|entry| fits(entry))
    }

    /// `bytes` counts all that `entry` keeps alive.
    pub(crate) fn keep<T: Any + Send + Sync>(&self, entry: Arc<T>, bytes: usize) {
        const MOST_ENTRIES: usize = 64;
        let mut entries = self.0.lock();
        let mut left = entries.budget;
        entries.newest_first.push_front((entry, bytes));
        entries.newest_first.truncate(MOST_ENTRIES);
        entries
            .newest_first
            .retain(|&(_, bytes)| left.checked_sub(bytes).map(|rest| left = rest).is_some());
    }
}

impl Default for Memo {
    fn default() -> Self {
        Self::with_budget(DEFAULT_BYTES)
    }
}

impl fmt::Debug for Memo {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("Memo")
    }
}
