//! Tells the client of results and progress, in the order in which they came about.

use std::sync::Arc;
use std::time::Duration;

use ctmc_lens_ide::annotations::Mark;
use ctmc_lens_ide::workspace::{Event, State, View};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};
use tokio::sync::Notify;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tower_lsp_server::Client;
use tower_lsp_server::ls_types::notification::{Notification, PublishDiagnostics};
use tower_lsp_server::ls_types::{MessageType, ProgressToken, PublishDiagnosticsParams, Uri};

use super::capabilities::Abilities;
use super::places::{Places, Uris};

/// Results that come within this time after a refresh share the next one.
const REFRESH_PAUSE: Duration = Duration::from_millis(30);

/// A client that never answers a refresh still gets the next one.
const PATIENCE: Duration = Duration::from_secs(1);

const TOKEN_PREFIX: &str = "ctmc-lens/";

enum Status {}

impl Notification for Status {
    type Params = Value;
    const METHOD: &'static str = "ctmcLens/status";
}

enum Message {
    Results(PublishDiagnosticsParams, Option<Value>),
    Progress(u64, Step),
    Finished(u64),
    Show(MessageType, String),
}

struct Step {
    title: String,
    message: String,
    percentage: u32,
}

#[derive(Clone)]
pub struct Outbox {
    messages: UnboundedSender<Message>,
    abilities: Abilities,
    uris: Uris,
}

pub fn job_of(token: &ProgressToken) -> Option<u64> {
    let ProgressToken::String(token) = token else { return None };
    token.strip_prefix(TOKEN_PREFIX)?.parse().ok()
}

impl Outbox {
    pub fn new(client: Client, abilities: Abilities, uris: Uris) -> Self {
        let (messages, queue) = unbounded_channel();
        tokio::spawn(deliver(client, abilities, queue));
        Self { messages, abilities, uris }
    }

    /// Called on the thread that found the results.
    pub fn announce(&self, event: Event) {
        match event {
            Event::Results(view) => self.results(&view),
            Event::Progress { job, title, message, percentage } => {
                self.send(Message::Progress(
                    job,
                    Step { title, message, percentage: percentage.unwrap_or(0) },
                ));
            }
            Event::Finished { job } => self.send(Message::Finished(job)),
            Event::Panicked { path, message } => {
                self.report_panic(&format!("internal error in {}: {message}", path.display()))
            }
        }
    }

    pub fn clear(&self, uri: Uri) {
        self.send(Message::Results(PublishDiagnosticsParams::new(uri, Vec::new(), None), None));
    }

    pub fn warn(&self, message: String) {
        self.send(Message::Show(MessageType::WARNING, message));
    }

    pub fn report_panic(&self, message: &str) {
        self.send(Message::Show(
            MessageType::ERROR,
            format!("ctmc-lens: {message}. The server goes on; please report this with the file."),
        ));
    }

    fn send(&self, message: Message) {
        // It fails only once the server is closing.
        drop(self.messages.send(message));
    }

    fn results(&self, view: &View) {
        let (draft, report, places) =
            (&view.revision.draft, &view.report, Places::new(&view.revision, &self.uris));
        let Some(uri) = self.uris.uri(&draft.path) else { return };
        let claims = report.marks.iter().map(|&(span, mark)| {
            let verdict = match mark {
                Mark::Holds => "holds",
                Mark::Fails => "fails",
                Mark::Pending => "pending",
                Mark::Undecided => "undecided",
            };
            json!({ "range": places.range(span), "verdict": verdict })
        });
        let status = json!({
            "uri": uri,
            "version": draft.version,
            "epsilon": report.tolerance.epsilon,
            "delta": report.tolerance.delta,
            "state": match view.state {
                State::Analysing => "analysing",
                State::Current => "current",
                State::Stale => "stale",
                State::Blocked => "blocked",
            },
            "busy": view.is_busy,
            "message": view.message,
            "claims": claims.collect::<Vec<_>>(),
        });
        let diagnostics = report
            .diagnostics
            .iter()
            .map(|diagnostic| places.diagnostic(diagnostic, self.abilities))
            .collect();
        self.send(Message::Results(
            PublishDiagnosticsParams::new(uri, diagnostics, Some(draft.version)),
            Some(status),
        ));
    }
}

/// Never waits for the client's reply to anything.
async fn deliver(client: Client, abilities: Abilities, mut queue: UnboundedReceiver<Message>) {
    let outdated = Arc::new(Notify::new());
    tokio::spawn(refresh(client.clone(), abilities, outdated.clone()));
    let mut jobs: FxHashMap<u64, UnboundedSender<Step>> = FxHashMap::default();
    while let Some(message) = queue.recv().await {
        match message {
            Message::Results(diagnostics, status) => {
                client.send_notification::<PublishDiagnostics>(diagnostics).await;
                if let Some(status) = status.filter(|_| abilities.status) {
                    client.send_notification::<Status>(status).await;
                }
                outdated.notify_one();
            }
            Message::Progress(job, step) if abilities.progress => {
                let steps = jobs.entry(job).or_insert_with(|| {
                    let (steps, queue) = unbounded_channel();
                    tokio::spawn(show_progress(client.clone(), job, queue));
                    steps
                });
                drop(steps.send(step));
            }
            Message::Progress(..) => {}
            Message::Finished(job) => drop(jobs.remove(&job)),
            Message::Show(kind, text) => client.show_message(kind, text).await,
        }
    }
}

async fn refresh(client: Client, abilities: Abilities, outdated: Arc<Notify>) {
    loop {
        outdated.notified().await;
        let lenses = async { abilities.lens_refresh && client.code_lens_refresh().await.is_ok() };
        let hints = async { abilities.hint_refresh && client.inlay_hint_refresh().await.is_ok() };
        let _ = tokio::time::timeout(PATIENCE, async { tokio::join!(lenses, hints) }).await;
        tokio::time::sleep(REFRESH_PAUSE).await;
    }
}

async fn show_progress(client: Client, job: u64, mut steps: UnboundedReceiver<Step>) {
    let token = ProgressToken::String(format!("{TOKEN_PREFIX}{job}"));
    let Some(first) = steps.recv().await else { return };
    if client.create_work_done_progress(token.clone()).await.is_err() {
        return;
    }
    let progress = client.progress(token, first.title).with_message(first.message);
    let progress = progress.with_percentage(first.percentage).with_cancel_button().begin().await;
    while let Some(step) = steps.recv().await {
        progress.report_with_message(step.message, step.percentage, Some(true)).await;
    }
    progress.finish().await;
}
