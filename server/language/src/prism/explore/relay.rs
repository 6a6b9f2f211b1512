//! Shares a breadth-first search among threads.
//!
//! One thread, the leader, cuts the queue into batches and numbers their targets in order. So the
//! result is that of one thread, and the index stays in the cache of one core. Any thread may
//! expand a batch, and then writes its rows when their turn has come.

use std::collections::VecDeque;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize};

use parking_lot::Mutex;

use super::ExploreError;
use super::batch::Batch;
use super::rules::Scratch;
use super::search::{Listing, Queue, Setting};

/// With fewer states waiting, handing work to another thread does not pay.
pub(super) const LEAST_FRONTIER: usize = 256;

/// Numbering keeps no more threads busy.
const MOST_THREADS: usize = 3;

/// The most batches on their way.
const RING: usize = 12;

/// The frontier is cut into so many batches, so that each stage has one.
const SHARES: usize = 5;

/// A thread with nothing to do looks so often before it lets others run.
const SPINS: u32 = 500;

/// Keeps a value in a cache line of its own, so that watching it slows no neighbour.
#[derive(Default)]
#[repr(align(128))]
struct Apart<T>(T);

/// A number of batches, from the first.
type Count = Apart<AtomicUsize>;

impl Count {
    fn get(&self) -> usize {
        self.0.load(Acquire)
    }

    fn set(&self, count: usize) {
        self.0.store(count, Release);
    }
}

#[derive(Default)]
struct Relay {
    batches: [Apart<Mutex<Batch>>; RING],
    /// For each place of the ring, the count up to the last batch that was expanded there.
    expanded: [Count; RING],
    loaded: Count,
    claimed: Count,
    numbered: Count,
    written: Count,
    /// No further batch counts.
    end: Count,
    has_failed: Apart<AtomicBool>,
}

/// One thread's part in a relay.
struct Runner<'a, 'l> {
    relay: &'a Relay,
    setting: Setting<'a>,
    listing: &'a Mutex<&'l mut Listing>,
    /// The batches that it has expanded and not yet written.
    own: VecDeque<usize>,
    scratch: Scratch,
    idle: u32,
}

/// Keeps the other threads from waiting for ever if this one panics.
impl Drop for Runner<'_, '_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.relay.has_failed.0.store(true, Relaxed);
        }
    }
}

/// Searches until the queue is short, or a batch is too large. A thread that the pool cannot spare
/// holds nobody up.
pub(super) fn run<const WIDTH: usize>(
    setting: Setting,
    queue: &mut Queue,
    listing: &mut Listing,
) -> Result<(), ExploreError> {
    let (relay, listing, error) = (Relay::default(), Mutex::new(listing), Mutex::new(None));
    relay.end.set(usize::MAX);
    let take_part = |queue| {
        let (own, scratch, idle) = Default::default();
        let mut runner = Runner { relay: &relay, setting, listing: &listing, own, scratch, idle };
        if let Err(cause) = runner.run::<WIDTH>(queue) {
            *error.lock() = Some(cause);
            relay.has_failed.0.store(true, Relaxed);
        }
    };
    rayon::scope(|scope| {
        (1..rayon::current_num_threads().min(MOST_THREADS))
            .for_each(|_| scope.spawn(|_| take_part(None)));
        take_part(Some(queue));
    });
    error.into_inner().map_or(Ok(()), Err)
}

impl Relay {
    fn batch(&self, ticket: usize) -> &Mutex<Batch> {
        &self.batches[ticket % RING].0
    }

    /// Fills the ring as far as whole shares are waiting, and ends the relay if they grow small.
    fn load(&self, queue: &mut Queue) {
        while self.end.get() == usize::MAX {
            let (loaded, share) = (self.loaded.get(), queue.frontier() / SHARES);
            if queue.frontier() < LEAST_FRONTIER {
                return self.end.set(loaded);
            } else if queue.waiting() < share || loaded - self.written.get() == RING {
                return;
            }
            queue.take(share, &mut self.batch(loaded).lock());
            self.loaded.set(loaded + 1);
        }
    }

    /// Tells whether the batch that is due was ready.
    fn number<const WIDTH: usize>(&self, queue: &mut Queue, setting: Setting) -> bool {
        let due = self.numbered.get();
        let is_ready = due < self.end.get() && self.expanded[due % RING].get() > due;
        if is_ready {
            if !queue.number::<WIDTH>(&mut self.batch(due).lock(), setting) {
                self.end.set(due + 1);
            }
            self.numbered.set(due + 1);
        }
        is_ready
    }
}

impl Runner<'_, '_> {
    /// The leader has the queue.
    fn run<const WIDTH: usize>(
        &mut self,
        mut queue: Option<&mut Queue>,
    ) -> Result<(), ExploreError> {
        let relay = self.relay;
        while !relay.has_failed.0.load(Relaxed) {
            queue.iter_mut().for_each(|queue| relay.load(queue));
            if self.write()?
                || queue.as_mut().is_some_and(|queue| relay.number::<WIDTH>(queue, self.setting))
                || self.expand::<WIDTH>()
            {
                self.idle = 0;
            } else if relay.written.get() >= relay.end.get() {
                break;
            } else if self.idle < SPINS {
                self.idle += 1;
                std::hint::spin_loop();
            } else {
                std::thread::yield_now();
            }
        }
        Ok(())
    }

    /// Tells whether one of its batches had its turn.
    fn write(&mut self) -> Result<bool, ExploreError> {
        let relay = self.relay;
        let is_due = |own: &mut usize| *own < relay.numbered.get() && *own == relay.written.get();
        let Some(ticket) = self.own.pop_front_if(is_due) else { return Ok(false) };
        self.listing.lock().write(&mut relay.batch(ticket).lock(), self.setting)?;
        relay.written.set(ticket + 1);
        Ok(true)
    }

    /// Tells whether there was a batch to claim.
    fn expand<const WIDTH: usize>(&mut self) -> bool {
        let (relay, Setting { rules, work, .. }) = (self.relay, self.setting);
        let next =
            |claimed| (claimed < relay.loaded.get().min(relay.end.get())).then_some(claimed + 1);
        let Ok(ticket) = relay.claimed.0.fetch_update(Relaxed, Relaxed, next) else { return false };
        relay.batch(ticket).lock().expand::<WIDTH>(rules, &mut self.scratch, work);
        relay.expanded[ticket % RING].set(ticket + 1);
        self.own.push_back(ticket);
        true
    }
}
