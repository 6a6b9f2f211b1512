//! The language server: the protocol on one thread, and all work on others.

mod capabilities;
mod events;
mod framing;
mod lifetime;
mod places;
mod requests;
mod server;
mod session;
mod settings;
mod verbatim;
mod worker;

use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWrite};
use tower_lsp_server::{ClientSocket, LspService, LspServiceBuilder};

use self::server::Server;

/// Requests wait for worker threads. With few places, long ones would hold up the edits behind them.
const REQUESTS_AT_ONCE: usize = 1_024;

/// The time that the last replies get once the client's input has ended.
const LAST_WORDS: Duration = Duration::from_millis(500);

/// Serves on standard input and output until the client is done or gone.
pub fn serve() -> ExitCode {
    let runtime = match tokio::runtime::Builder::new_current_thread().enable_time().build() {
        Ok(runtime) => runtime,
        Err(error) => {
            eprintln!("error: cannot start the server: {error}");
            return ExitCode::from(2);
        }
    };
    ctmc_lens_ide::threads::put_analyses_behind();
    let was_shut_down = Arc::new(AtomicBool::new(false));
    let service = service(was_shut_down.clone()).finish();
    runtime.block_on(converse(tokio::io::stdin(), tokio::io::stdout(), service));
    // A thread may still be waiting for input.
    runtime.shutdown_background();
    if was_shut_down.load(Ordering::Relaxed) { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

fn service(was_shut_down: Arc<AtomicBool>) -> LspServiceBuilder<Server> {
    LspService::build(|client| Server::new(client, was_shut_down))
        .custom_method("window/workDoneProgress/cancel", Server::cancel_progress)
        .custom_method(framing::REFUSED, Server::refuse)
}

async fn converse(
    input: impl AsyncRead + Unpin,
    output: impl AsyncWrite + Unpin,
    (service, socket): (LspService<Server>, ClientSocket),
) {
    let (to_server, requests) = tokio::io::duplex(1 << 16);
    let (replies, from_server) = tokio::io::duplex(1 << 16);
    let transport = tower_lsp_server::Server::new(requests, replies, socket);
    let serving = transport.concurrency_level(REQUESTS_AT_ONCE).serve(service);
    // An error here means that one side is closed, which ends the session as well.
    let writing = framing::forward(from_server, output, framing::to_client);
    let reading = async {
        drop(framing::forward(input, to_server, framing::from_client).await);
        tokio::time::sleep(LAST_WORDS).await;
    };
    tokio::select! {
        _ = async { tokio::join!(serving, writing) } => {}
        () = reading => {}
    }
}

#[cfg(test)]
mod tests;
