//! Routes each message: a notification to the session, and a request to a worker.
//!
//! Handlers start in the order of their messages but end in any order. So each one applies its
//! change, or takes its view of the document, before its first `await`.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use ctmc_lens_ide::threads::guarded;
use serde_json::{Value, json};
use tower_lsp_server::jsonrpc::{Error, ErrorCode, Result};
use tower_lsp_server::ls_types::*;
use tower_lsp_server::{Client, LanguageServer};

use super::capabilities::{Abilities, file_watcher};
use super::framing::Refusal;
use super::places::Places;
use super::requests::commands::{self, Change, Handler, Target};
use super::requests::{Request, actions, completion, navigation, results, structure};
use super::session::Session;
use super::{events, lifetime, settings, verbatim, worker};

pub struct Server {
    client: Client,
    session: OnceLock<Arc<Session>>,
    first_settings: OnceLock<Value>,
    was_shut_down: Arc<AtomicBool>,
}

impl Server {
    pub fn new(client: Client, was_shut_down: Arc<AtomicBool>) -> Self {
        Self { client, session: OnceLock::new(), first_settings: OnceLock::new(), was_shut_down }
    }

    /// The router lets nothing through before `initialize`, which sets the abilities.
    fn session(&self) -> &Arc<Session> {
        self.start(Abilities::default())
    }

    fn start(&self, abilities: Abilities) -> &Arc<Session> {
        self.session.get_or_init(|| Arc::new(Session::new(self.client.clone(), abilities)))
    }

    /// A document that is not open has no answer.
    pub(super) async fn answer<T: Send + 'static>(
        &self,
        uri: &Uri,
        answer: impl FnOnce(&Request) -> Result<Option<T>> + Send + 'static,
    ) -> Result<Option<T>> {
        let session = self.session();
        let Some(moment) = session.workspace.lock().moment(&session.uris.path(uri)) else {
            return Ok(None);
        };
        let (uri, uris, abilities) = (uri.clone(), session.uris.clone(), session.abilities);
        let outcome = worker::run(moment.work(), move |work| {
            answer(&Request {
                uri: &uri,
                moment: &moment,
                places: Places::new(&moment.revision, &uris),
                work,
                abilities,
            })
        });
        outcome.await.inspect_err(|error| {
            if error.code == ErrorCode::InternalError {
                session.outbox.report_panic(&error.message);
            }
        })
    }

    async fn answer_at<T: Send + 'static>(
        &self,
        at: TextDocumentPositionParams,
        answer: impl FnOnce(&Request, usize) -> Result<Option<T>> + Send + 'static,
    ) -> Result<Option<T>> {
        self.answer(&at.text_document.uri, move |request| {
            answer(request, request.places.offset(at.position))
        })
        .await
    }

    fn pull_settings(&self) {
        let (client, session) = (self.client.clone(), self.session().clone());
        let item =
            ConfigurationItem { scope_uri: None, section: Some(settings::SECTION.to_owned()) };
        let turn = session.next_settings();
        tokio::spawn(async move {
            let sections = client.configuration(vec![item]).await.unwrap_or_default();
            if let Some(section) = sections.first().filter(|section| settings::are_ours(section)) {
                session.configure(section, turn);
            }
        });
    }

    /// The result says what the client has to store, or the edit that it was asked to make.
    async fn carry_out(&self, change: Change) -> Result<Value> {
        let session = self.session();
        match change {
            Change::Remember(path, choices) => {
                let result = json!({ "remembered": { path.to_string_lossy(): choices } });
                session.workspace.lock().remember(path, choices);
                Ok(result)
            }
            Change::Edit(edit) if session.abilities.applies_edits => {
                let outcome = self.client.apply_edit(edit.clone()).await?;
                let cause = outcome.failure_reason.as_deref().unwrap_or("it gave no reason");
                match outcome.applied {
                    true => Ok(json!({ "edit": edit, "applied": true })),
                    false => Err(worker::failure(format!("the editor made no edit: {cause}"))),
                }
            }
            Change::Edit(edit) => Ok(json!({ "edit": edit, "applied": false })),
        }
    }

    pub async fn cancel_progress(&self, params: WorkDoneProgressCancelParams) {
        events::job_of(&params.token).inspect(|&job| self.session().workspace.lock().cancel(job));
    }

    pub async fn refuse(&self, Refusal { error }: Refusal) -> Result<()> {
        Err(error)
    }

    /// A panic here would end the protocol's thread, and with it the server.
    pub(super) fn take_note(&self, note: impl FnOnce(&Session)) {
        if let Err(panic) = guarded(|| note(self.session())) {
            self.session().outbox.report_panic(&format!("internal error: {panic}"));
        }
    }
}

impl LanguageServer for Server {
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        let session = self.start(Abilities::of(&params.capabilities));
        self.first_settings.get_or_init(|| params.initialization_options.unwrap_or_default());
        params.process_id.into_iter().for_each(lifetime::exit_with);
        let server_info = ServerInfo {
            name: "ctmc-lens".to_owned(),
            version: Some(env!("CARGO_PKG_VERSION").to_owned()),
        };
        Ok(InitializeResult {
            capabilities: session
                .abilities
                .server(commands::ALL.iter().map(|(name, _)| name.to_string()).collect()),
            server_info: Some(server_info),
            ..Default::default()
        })
    }

    async fn initialized(&self, _: InitializedParams) {
        let (session, client) = (self.session(), self.client.clone());
        if let Some(given) = self.first_settings.get() {
            session.configure(given, session.next_settings());
            session.recall(&given["remembered"]);
        }
        if session.abilities.configuration {
            self.pull_settings();
        }
        if session.abilities.file_watchers {
            tokio::spawn(async move { client.register_capability(vec![file_watcher()]).await });
        }
    }

    async fn shutdown(&self) -> Result<()> {
        self.was_shut_down.store(true, Ordering::Relaxed);
        Ok(())
    }

    async fn did_change_configuration(&self, params: DidChangeConfigurationParams) {
        if settings::are_ours(&params.settings) {
            self.take_note(|session| session.configure(&params.settings, session.next_settings()));
        } else if self.session().abilities.configuration {
            self.pull_settings();
        }
    }

    async fn did_open(&self, params: DidOpenTextDocumentParams) {
        self.take_note(|session| session.open(params.text_document));
    }

    async fn did_change(&self, params: DidChangeTextDocumentParams) {
        self.take_note(|session| session.change(params));
    }

    async fn did_save(&self, params: DidSaveTextDocumentParams) {
        let path = self.session().uris.path(&params.text_document.uri);
        self.take_note(|session| session.workspace.lock().save(&path));
    }

    async fn did_close(&self, params: DidCloseTextDocumentParams) {
        self.take_note(|session| session.close(params.text_document.uri));
    }

    async fn did_change_watched_files(&self, params: DidChangeWatchedFilesParams) {
        for change in params.changes {
            let path = self.session().uris.path(&change.uri);
            self.take_note(|session| session.workspace.lock().changed_on_disk(&path));
        }
    }

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        self.answer_at(params.text_document_position_params, results::hover).await
    }

    async fn code_lens(&self, params: CodeLensParams) -> Result<Option<Vec<CodeLens>>> {
        self.answer(&params.text_document.uri, results::lenses).await
    }

    async fn inlay_hint(&self, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        self.answer(&params.text_document.uri, move |request| results::hints(request, params.range))
            .await
    }

    async fn code_action(&self, params: CodeActionParams) -> Result<Option<CodeActionResponse>> {
        self.answer(&params.text_document.uri, move |request| {
            actions::actions(request, params.range, params.context.only)
        })
        .await
    }

    async fn completion(&self, params: CompletionParams) -> Result<Option<CompletionResponse>> {
        self.answer_at(params.text_document_position, completion::completion).await
    }

    async fn goto_definition(
        &self,
        params: GotoDefinitionParams,
    ) -> Result<Option<GotoDefinitionResponse>> {
        self.answer_at(params.text_document_position_params, navigation::definition).await
    }

    async fn references(&self, params: ReferenceParams) -> Result<Option<Vec<Location>>> {
        let with_declaration = params.context.include_declaration;
        self.answer_at(params.text_document_position, move |request, offset| {
            navigation::references(request, offset, with_declaration)
        })
        .await
    }

    async fn document_highlight(
        &self,
        params: DocumentHighlightParams,
    ) -> Result<Option<Vec<DocumentHighlight>>> {
        self.answer_at(params.text_document_position_params, navigation::highlights).await
    }

    async fn prepare_rename(
        &self,
        params: TextDocumentPositionParams,
    ) -> Result<Option<PrepareRenameResponse>> {
        self.answer_at(params, navigation::prepare_rename).await
    }

    async fn rename(&self, params: RenameParams) -> Result<Option<WorkspaceEdit>> {
        self.answer_at(params.text_document_position, move |request, offset| {
            navigation::rename(request, offset, &params.new_name)
        })
        .await
    }

    async fn document_symbol(
        &self,
        params: DocumentSymbolParams,
    ) -> Result<Option<DocumentSymbolResponse>> {
        self.answer(&params.text_document.uri, structure::outline).await
    }

    async fn folding_range(&self, params: FoldingRangeParams) -> Result<Option<Vec<FoldingRange>>> {
        self.answer(&params.text_document.uri, structure::folding).await
    }

    async fn semantic_tokens_full(
        &self,
        params: SemanticTokensParams,
    ) -> Result<Option<SemanticTokensResult>> {
        self.answer(&params.text_document.uri, structure::tokens).await
    }

    async fn formatting(&self, params: DocumentFormattingParams) -> Result<Option<Vec<TextEdit>>> {
        self.answer(&params.text_document.uri, structure::format).await
    }

    async fn execute_command(&self, params: ExecuteCommandParams) -> Result<Option<Value>> {
        let Some(&(_, handler)) = commands::ALL.iter().find(|(name, _)| *name == params.command)
        else {
            return Err(Error::invalid_params(format!("there is no command `{}`", params.command)));
        };
        let (target, session) = (Target::of(&params.arguments)?, self.session());
        let (uri, path) = (target.uri.clone(), session.uris.path(&target.uri));
        if session.workspace.lock().moment(&path).is_none() {
            return Err(Error::invalid_params(format!("{} is not open", verbatim::spelling(&uri))));
        }
        match handler {
            Handler::Control(control) => {
                control(&mut session.workspace.lock(), &path);
                Ok(None)
            }
            Handler::Answer(answer) => {
                self.answer(&uri, move |request| answer(request, &target).map(Some)).await
            }
            Handler::Change(change) => {
                let is_meant = !target.check;
                let change = self.answer(&uri, move |request| change(request, &target).map(Some));
                match change.await?.filter(|_| is_meant) {
                    Some(change) => self.carry_out(change).await.map(Some),
                    None => Ok(None),
                }
            }
        }
    }
}
