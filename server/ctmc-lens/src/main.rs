//! A language server and command-line tool that shows how far a CTMC's answers can move.

mod cli;
mod lsp;
mod memory;

use std::process::ExitCode;

use ctmc_lens_chain::memory::{confine, stack_size};

fn main() -> ExitCode {
    let mut pool = rayon::ThreadPoolBuilder::new();
    if let Some(space) = memory::install() {
        let most = confine(space);
        if std::thread::available_parallelism().is_ok_and(|cores| cores.get() > most) {
            pool = pool.num_threads(most);
        }
    }
    let stack_size = stack_size();
    let pool = pool.stack_size(stack_size).build_global();
    let worker = pool
        .map_err(std::io::Error::other)
        .and_then(|()| std::thread::Builder::new().stack_size(stack_size).spawn(cli::run));
    match worker {
        // A panic has printed its own message.
        Ok(worker) => worker.join().unwrap_or(cli::Status::Failed.into()),
        Err(error) => {
            eprintln!("error: cannot start a thread: {error}");
            cli::Status::Failed.into()
        }
    }
}
