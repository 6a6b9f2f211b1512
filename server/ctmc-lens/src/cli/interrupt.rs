//! Ctrl-C, for work whose finished part is worth having.

use ctmc_lens_chain::Work;

/// What a shell reports for a process that Ctrl-C has ended.
const INTERRUPTED: i32 = 130;

/// The first Ctrl-C cancels the work, so that the command can print what it has. A second one
/// ends the process.
pub fn cancel_on_interrupt(work: &Work) {
    let work = work.clone();
    let handler = move || match work.check_cancelled() {
        Ok(()) => work.cancel(),
        Err(_) => std::process::exit(INTERRUPTED),
    };
    // Without the handler Ctrl-C ends the process, and what has been printed stays.
    let _ = ctrlc::set_handler(handler);
}
