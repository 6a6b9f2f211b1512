//! The threads that work runs on.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::thread::Builder;
use std::time::Duration;

use ctmc_lens_chain::memory::stack_size;
use parking_lot::{Condvar, Mutex};
use rayon::{ThreadPool, ThreadPoolBuilder};

#[deprecated = "use `ctmc_lens_chain::memory::stack_size`, which fits a small address space"]
#[doc(hidden)]
pub const STACK_SIZE: usize = 64 << 20;

static ARE_ANALYSES_BEHIND: AtomicBool = AtomicBool::new(false);

/// Starts a thread with a stack for the deepest nesting that the limits allow.
pub fn spawn(task: impl FnOnce() + Send + 'static) -> std::io::Result<()> {
    Builder::new().stack_size(stack_size()).spawn(task).map(drop)
}

/// Lets typing and hovers go first on a busy machine: lowers the priority of rayon's threads, and
/// of the analyses in the background from now on.
pub fn put_analyses_behind() {
    if !ARE_ANALYSES_BEHIND.swap(true, Ordering::Relaxed) {
        rayon::spawn_broadcast(|_| fall_behind());
    }
}

/// There is no way back, and the threads that this one starts inherit it.
fn fall_behind() {
    if ARE_ANALYSES_BEHIND.load(Ordering::Relaxed) {
        // Only Linux keeps it for each thread. At 5, a thread gets a third of another's time.
        #[cfg(target_os = "linux")]
        let _ = rustix::process::nice(5);
    }
}

/// Runs `task` on a thread that is behind the others, and `meanwhile` on this one.
pub(crate) fn behind(task: impl FnOnce() + Send, meanwhile: impl FnOnce()) -> Result<(), String> {
    std::thread::scope(|scope| {
        let thread = Builder::new().stack_size(stack_size()).spawn_scoped(scope, || {
            fall_behind();
            guarded(task)
        });
        meanwhile();
        let thread = thread.map_err(|error| format!("cannot start a thread: {error}"))?;
        thread.join().unwrap_or(Ok(()))
    })
}

/// Turns a panic into its message.
pub fn guarded<T>(task: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(task)).map_err(|panic| {
        let text = panic.downcast_ref::<&str>().copied();
        let text = text.or(panic.downcast_ref::<String>().map(String::as_str));
        text.unwrap_or("no message").to_owned()
    })
}

/// Runs a short task whose parallel parts must not queue behind those of a long analysis.
pub(crate) fn ahead<T: Send>(task: impl FnOnce() -> T + Send) -> T {
    static POOL: LazyLock<Option<ThreadPool>> = LazyLock::new(|| {
        ThreadPoolBuilder::new().num_threads(4).stack_size(stack_size()).build().ok()
    });
    match &*POOL {
        Some(pool) => pool.install(task),
        None => task(),
    }
}

/// A new thread costs a good part of what a keystroke may take, so one waits this long for more.
const LINGERING: Duration = Duration::from_secs(2);

/// Runs one task at a time. Of those that arrive meanwhile, only the last is run.
#[derive(Default)]
pub(crate) struct Lane(Arc<(Mutex<Queue>, Condvar)>);

#[derive(Default)]
struct Queue {
    next: Option<Box<dyn FnOnce() + Send>>,
    has_thread: bool,
}

impl Lane {
    pub fn run(&self, task: impl FnOnce() + Send + 'static) {
        let mut queue = self.0.0.lock();
        queue.next = Some(Box::new(task));
        if queue.has_thread {
            self.0.1.notify_one();
            return;
        }
        let shared = self.0.clone();
        let next = move || {
            let (mut queue, arrival) = (shared.0.lock(), &shared.1);
            arrival.wait_while_for(&mut queue, |queue| queue.next.is_none(), LINGERING);
            queue.has_thread = queue.next.is_some();
            queue.next.take()
        };
        let drain = || std::iter::from_fn(next).for_each(|task| drop(guarded(task)));
        queue.has_thread = spawn(drain).is_ok();
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::channel;

    use super::*;

    #[test]
    fn a_lane_outlives_a_panic_and_skips_to_the_last_task() {
        let (lane, (report, reports), (release, released)) =
            (Lane::default(), channel(), channel());
        let started = report.clone();
        lane.run(move || {
            started.send("first").unwrap();
            released.recv().unwrap();
            panic!("on purpose");
        });
        assert_eq!(reports.recv(), Ok("first"));
        for name in ["second", "third"] {
            let report = report.clone();
            lane.run(move || report.send(name).unwrap());
        }
        release.send(()).unwrap();
        assert_eq!(reports.recv(), Ok("third"));
    }
}
