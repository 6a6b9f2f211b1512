//! What is said of long work: a progress bar on a terminal, and elsewhere a line now and then.

use std::io::{IsTerminal, Write};
use std::sync::Arc;
use std::time::{Duration, Instant};

use ctmc_lens_chain::{Limits, Progress, Work};
use ctmc_lens_ide::wording::numbers::{count, grouped};
use indicatif::{ProgressBar, ProgressStyle};
use parking_lot::Mutex;

use super::page::printable;

/// Work that ends sooner shows no bar. The pace of a pass is taken over this time too.
const DELAY: Duration = Duration::from_millis(500);
const REDRAW: Duration = Duration::from_millis(100);
/// A log is told of a pass that will take this long, and at most once in this time.
const LONG: Duration = Duration::from_secs(4);

/// One run of one stage.
struct Pass {
    first: Progress,
    started: Instant,
    furthest: u64,
    is_announced: bool,
}

/// Decides what to write to a standard error that is no terminal.
struct Log {
    passes: Vec<Pass>,
    /// When the user last heard anything.
    last_word: Instant,
    last_forecast: Option<Instant>,
    /// How long a silence may last. It grows, so that a run of hours writes few lines.
    patience: Duration,
    subject: String,
    states: Option<usize>,
}

fn roughly(seconds: f64) -> String {
    match seconds {
        ..90.0 => format!("{seconds:.0} s"),
        ..5400.0 => format!("{:.0} min", seconds / 60.0),
        _ => format!("{:.1} h", seconds / 3600.0),
    }
}

impl Log {
    fn new(now: Instant) -> Self {
        let (passes, last_forecast, subject, states) = Default::default();
        Self { passes, last_word: now, last_forecast, patience: 2 * LONG, subject, states }
    }

    /// Several passes may run at once, and report in turn.
    fn pass(&mut self, progress: Progress, now: Instant) -> &mut Pass {
        let fresh = Pass { first: progress, started: now, furthest: 0, is_announced: false };
        let is_same =
            |pass: &Pass| (pass.first.stage, pass.first.total) == (progress.stage, progress.total);
        let index = self.passes.iter().position(is_same).unwrap_or_else(|| {
            self.passes.truncate(7);
            self.passes.insert(0, Pass { furthest: u64::MAX, ..fresh });
            0
        });
        let pass = &mut self.passes[index];
        // The count falls back when the next pass of this size begins.
        if progress.done < pass.furthest / 2 || progress.done <= pass.first.done {
            *pass = fresh;
        }
        pass.furthest = pass.furthest.max(progress.done);
        pass
    }

    fn line(&mut self, progress: Progress, now: Instant) -> Option<String> {
        let Progress { stage, done, total } = progress;
        let is_overdue = now - self.last_word >= self.patience;
        let may_forecast = self.last_forecast.is_none_or(|last| now - last >= LONG);
        let pass = self.pass(progress, now);
        let (elapsed, advance) = (now - pass.started, done - pass.first.done);
        let left = total.filter(|_| elapsed >= DELAY && advance > 0).map(|total| {
            (total, elapsed.as_secs_f64() * total.saturating_sub(done) as f64 / advance as f64)
        });
        let extent = match left {
            Some((total, left))
                if !pass.is_announced && may_forecast && left >= LONG.as_secs_f64() =>
            {
                pass.is_announced = true;
                self.last_forecast = Some(now);
                let states = self
                    .states
                    .map_or(String::new(), |states| format!(" on {}", count(states, "state")));
                format!("{}{states}, about {}", count(total, "step"), roughly(left))
            }
            _ if !is_overdue => return None,
            Some((total, left)) => {
                format!("{} of {}, about {} more", grouped(done), grouped(total), roughly(left))
            }
            None if done == 0 => "still under way".to_owned(),
            None => format!("{} so far", grouped(done)),
        };
        self.last_word = now;
        self.patience *= if is_overdue { 2 } else { 1 };
        Some(format!("working: {}{stage}: {extent}", self.subject))
    }
}

struct State {
    next_draw: Instant,
    bar: Option<ProgressBar>,
    log: Log,
    last_output: Instant,
}

/// Shows the progress of a command's work on standard error.
#[derive(Clone)]
pub struct ProgressDisplay(Arc<Mutex<State>>);

impl ProgressDisplay {
    pub fn new() -> Self {
        let now = Instant::now();
        Self(Arc::new(Mutex::new(State {
            next_draw: now + DELAY,
            bar: None,
            log: Log::new(now),
            last_output: now,
        })))
    }

    pub fn work(&self, limits: Limits) -> Work {
        let (work, display) = (Work::new(limits), self.clone());
        match std::io::stderr().is_terminal() {
            true => work.with_listener(move |progress| display.draw(progress)),
            false => work.with_listener(move |progress| display.log(progress)),
        }
    }

    /// Names what is worked on from now on, and the size of its chain if that is known.
    pub fn turn_to(&self, subject: &str, states: Option<usize>) {
        let log = &mut self.0.lock().log;
        (log.subject, log.states) = (format!("{}: ", printable(subject)), states);
    }

    /// Tells of a result that is printed later with others, if the user has had to wait for it.
    pub fn preview(&self, result: &str) {
        let has_waited = self.0.lock().last_output.elapsed() >= LONG / 2;
        if has_waited {
            self.make_room();
            // There is nowhere left to report a failure of standard error.
            let _ = writeln!(std::io::stderr(), "working: {}", printable(result));
        }
    }

    fn log(&self, progress: Progress) {
        let line = self.0.try_lock().and_then(|mut state| state.log.line(progress, Instant::now()));
        if let Some(line) = line {
            // There is nowhere left to report a failure of standard error.
            let _ = writeln!(std::io::stderr(), "{line}");
        }
    }

    fn draw(&self, Progress { stage, done, total }: Progress) {
        let now = Instant::now();
        let Some(mut state) = self.0.try_lock().filter(|state| now >= state.next_draw) else {
            return;
        };
        state.next_draw = now + REDRAW;
        let bar = state.bar.get_or_insert_with(|| {
            let bar = ProgressBar::new_spinner();
            bar.enable_steady_tick(REDRAW);
            bar
        });
        let (template, message) = match total {
            Some(_) => ("{spinner} {msg} {bar:30} {percent}%", stage.to_owned()),
            None => ("{spinner} {msg}", format!("{stage}: {}", grouped(done))),
        };
        if let Ok(style) = ProgressStyle::with_template(template) {
            bar.set_style(style);
        }
        bar.set_length(total.unwrap_or(u64::MAX));
        bar.set_position(done);
        bar.set_message(message);
    }

    /// Makes room for output.
    pub fn clear(&self) {
        self.0.lock().last_output = Instant::now();
        self.make_room();
    }

    fn make_room(&self) {
        let (mut state, now) = (self.0.lock(), Instant::now());
        (state.next_draw, state.log.last_word) = (now + DELAY, now);
        if let Some(bar) = state.bar.take() {
            bar.finish_and_clear();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What is logged of passes that report a step every 100 ms, each with the tenth of a second.
    fn logged(passes: &[(u64, Option<u64>)]) -> Vec<(u32, String)> {
        let start = Instant::now();
        let mut log = Log { states: Some(1200), ..Log::new(start) };
        let reports = passes.iter().flat_map(|&(steps, total)| {
            (0..steps).map(move |done| Progress { stage: "stepping", done, total })
        });
        let line = |(progress, tick)| Some((tick, log.line(progress, start + REDRAW * tick)?));
        reports.zip(0..).filter_map(line).collect()
    }

    #[test]
    fn a_long_pass_is_announced_near_its_start_and_a_short_one_is_not() {
        assert_eq!(logged(&[(30, Some(30)), (30, Some(30))]), []);
        let lines = logged(&[(30, Some(30)), (3000, Some(3000))]);
        let first = "working: stepping: 3,000 steps on 1,200 states, about 5 min";
        assert_eq!(lines[0], (35, first.to_owned()));
        assert!(lines.len() < 8 && lines[1].1.ends_with("more"), "{lines:?}");
    }

    #[test]
    fn many_short_passes_are_not_taken_for_one_long_one() {
        let passes = [vec![(1, Some(900)); 60], vec![(2, Some(900))]].concat();
        assert_eq!(logged(&passes), []);
    }

    #[test]
    fn work_of_unknown_length_is_not_silent() {
        assert_eq!(logged(&[(100, None)]), [(80, "working: stepping: 80 so far".to_owned())]);
    }
}
