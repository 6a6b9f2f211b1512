//! The notifications that change what the server knows. None of them waits.

use std::sync::atomic::{AtomicU64, Ordering};

use ctmc_lens_ide::Settings;
use ctmc_lens_ide::text::Text;
use ctmc_lens_ide::workspace::{Choices, Workspace};
use ctmc_lens_language::FileKind;
use parking_lot::Mutex;
use serde::Deserialize;
use serde_json::Value;
use tower_lsp_server::Client;
use tower_lsp_server::ls_types::{DidChangeTextDocumentParams, TextDocumentItem, Uri};

use super::capabilities::Abilities;
use super::events::Outbox;
use super::places::{Uris, place};
use super::settings;

pub struct Session {
    pub abilities: Abilities,
    pub uris: Uris,
    pub outbox: Outbox,
    pub workspace: Mutex<Workspace>,
    /// Clients send the same settings several times, and need to hear of a fault once.
    complaints: Mutex<Vec<String>>,
    /// Counts the changes of settings, since an answer about one may come after the next.
    turns: AtomicU64,
}

impl Session {
    pub fn new(client: Client, abilities: Abilities) -> Self {
        let uris = Uris::default();
        let outbox = Outbox::new(client, abilities, uris.clone());
        let listener = outbox.clone();
        let workspace = Mutex::new(Workspace::new(Settings::for_editor(), move |event| {
            listener.announce(event)
        }));
        Self {
            abilities,
            uris,
            outbox,
            workspace,
            complaints: Mutex::default(),
            turns: AtomicU64::new(0),
        }
    }

    /// Takes back what the client has stored for us. What cannot be read is asked for again.
    pub fn recall(&self, remembered: &Value) {
        for (path, choices) in remembered.as_object().into_iter().flatten() {
            if let Ok(choices) = Choices::deserialize(choices) {
                self.workspace.lock().remember(path.into(), choices);
            }
        }
    }

    pub fn next_settings(&self) -> u64 {
        self.turns.fetch_add(1, Ordering::Relaxed) + 1
    }

    /// Does nothing if later settings have been announced since `turn`.
    pub fn configure(&self, given: &Value, turn: u64) {
        if turn != self.turns.load(Ordering::Relaxed) {
            return;
        }
        let (settings, complaints) = settings::read(given);
        let earlier = std::mem::replace(&mut *self.complaints.lock(), complaints.clone());
        complaints
            .into_iter()
            .filter(|complaint| !earlier.contains(complaint))
            .for_each(|complaint| self.outbox.warn(complaint));
        self.workspace.lock().configure(settings);
    }

    pub fn open(&self, document: TextDocumentItem) {
        let by_language = match document.language_id.as_str() {
            "ctmc" => Some(FileKind::Ctmc),
            "prism" => Some(FileKind::Prism),
            "prism-properties" => Some(FileKind::Properties),
            "ctmc-explicit" => Some(FileKind::Explicit),
            _ => None,
        };
        if let Some(kind) = FileKind::of(&self.uris.path(&document.uri)).or(by_language) {
            let text = Text::new(&document.text, self.abilities.encoding);
            self.workspace.lock().open(self.uris.open(&document.uri), kind, document.version, text);
        }
    }

    pub fn change(
        &self,
        DidChangeTextDocumentParams { text_document, content_changes }: DidChangeTextDocumentParams,
    ) {
        self.workspace.lock().edit(
            &self.uris.path(&text_document.uri),
            text_document.version,
            |text| {
                for change in content_changes {
                    match change.range {
                        Some(range) => {
                            text.replace(place(range.start), place(range.end), &change.text)
                        }
                        None => *text = Text::new(&change.text, self.abilities.encoding),
                    }
                }
            },
        );
    }

    pub fn close(&self, uri: Uri) {
        let path = self.uris.path(&uri);
        self.workspace.lock().close(&path);
        self.uris.close(&path);
        self.outbox.clear(uri);
    }
}
