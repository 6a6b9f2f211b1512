//! What the client can do, and what the server offers.

use ctmc_lens_ide::editing::TokenType;
use ctmc_lens_ide::text::Encoding;
use ctmc_lens_language::FileKind;
use serde::Serialize;
use serde_json::{Value, json};
use tower_lsp_server::ls_types::*;

/// What a client has offered. The server relies on nothing else.
#[derive(Clone, Copy, Debug, Default)]
pub struct Abilities {
    pub encoding: Encoding,
    pub markdown: bool,
    pub snippets: bool,
    pub nested_symbols: bool,
    pub completion_kinds: Kinds,
    pub symbol_kinds: Kinds,
    pub related_places: bool,
    /// Without them, a code action can only be a command.
    pub action_literals: bool,
    pub preferred_actions: bool,
    pub applies_edits: bool,
    pub prepares_renames: bool,
    pub comment_folds: bool,
    pub most_folds: Option<u64>,
    pub status: bool,
    pub progress: bool,
    pub lens_refresh: bool,
    pub hint_refresh: bool,
    pub configuration: bool,
    pub file_watchers: bool,
}

/// The kinds of completion or symbol that a client knows, as a bit for each number.
#[derive(Clone, Copy, Debug, Default)]
pub struct Kinds(u64);

impl Kinds {
    /// A client that names none knows those of the protocol's first version.
    fn of(named: Option<&Value>) -> Self {
        let numbers: Vec<u64> = match named.and_then(Value::as_array) {
            Some(named) => named.iter().filter_map(Value::as_u64).collect(),
            None => (1..=18).collect(),
        };
        Self(numbers.iter().filter(|&&number| number < 64).fold(0, |set, number| set | 1 << number))
    }

    /// `best` if the client knows it, and else `old`, which is of the first version.
    pub fn choose<Kind: Serialize>(self, best: Kind, old: Kind) -> Kind {
        let is_known = |number| number < 64 && self.0 >> number & 1 == 1;
        if json!(best).as_u64().is_some_and(is_known) { best } else { old }
    }
}

impl Abilities {
    pub fn of(client: &ClientCapabilities) -> Self {
        let client = json!(client);
        let has = |path: &str| client.pointer(path) == Some(&Value::Bool(true));
        let offers = |path: &str, wanted: &str| {
            Some(client.pointer(path)?.as_array()?.iter().any(|item| item == wanted))
        };
        Self {
            encoding: if offers("/general/positionEncodings", "utf-8") == Some(true) {
                Encoding::Utf8
            } else {
                Encoding::Utf16
            },
            // The client lists the formats in the order that it prefers.
            markdown: client.pointer("/textDocument/hover/contentFormat/0")
                == Some(&json!("markdown")),
            completion_kinds: Kinds::of(
                client.pointer("/textDocument/completion/completionItemKind/valueSet"),
            ),
            symbol_kinds: Kinds::of(
                client.pointer("/textDocument/documentSymbol/symbolKind/valueSet"),
            ),
            related_places: has("/textDocument/publishDiagnostics/relatedInformation"),
            action_literals: client
                .pointer("/textDocument/codeAction/codeActionLiteralSupport")
                .is_some(),
            preferred_actions: has("/textDocument/codeAction/isPreferredSupport"),
            applies_edits: has("/workspace/applyEdit"),
            prepares_renames: has("/textDocument/rename/prepareSupport"),
            comment_folds: offers(
                "/textDocument/foldingRange/foldingRangeKind/valueSet",
                "comment",
            )
            .unwrap_or(true),
            most_folds: client
                .pointer("/textDocument/foldingRange/rangeLimit")
                .and_then(Value::as_u64),
            snippets: has("/textDocument/completion/completionItem/snippetSupport"),
            nested_symbols: has("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport"),
            status: has("/experimental/ctmcLensStatus"),
            progress: has("/window/workDoneProgress"),
            lens_refresh: has("/workspace/codeLens/refreshSupport"),
            hint_refresh: has("/workspace/inlayHint/refreshSupport"),
            configuration: has("/workspace/configuration"),
            file_watchers: has("/workspace/didChangeWatchedFiles/dynamicRegistration"),
        }
    }

    pub fn server(&self, commands: Vec<String>) -> ServerCapabilities {
        let sync = TextDocumentSyncOptions {
            open_close: Some(true),
            change: Some(TextDocumentSyncKind::INCREMENTAL),
            save: Some(TextDocumentSyncSaveOptions::Supported(true)),
            ..Default::default()
        };
        let tokens = SemanticTokensOptions {
            legend: legend(),
            full: Some(SemanticTokensFullOptions::Bool(true)),
            ..Default::default()
        };
        let action_kinds =
            vec![CodeActionKind::QUICKFIX, CodeActionKind::REFACTOR, CodeActionKind::SOURCE];
        ServerCapabilities {
            position_encoding: Some(match self.encoding {
                Encoding::Utf8 => PositionEncodingKind::UTF8,
                Encoding::Utf16 => PositionEncodingKind::UTF16,
            }),
            text_document_sync: Some(sync.into()),
            hover_provider: Some(true.into()),
            completion_provider: Some(CompletionOptions {
                trigger_characters: Some("\".[({/~>".chars().map(String::from).collect()),
                ..Default::default()
            }),
            definition_provider: Some(OneOf::Left(true)),
            references_provider: Some(OneOf::Left(true)),
            document_highlight_provider: Some(OneOf::Left(true)),
            document_symbol_provider: Some(OneOf::Left(true)),
            document_formatting_provider: Some(OneOf::Left(true)),
            inlay_hint_provider: Some(OneOf::Left(true)),
            folding_range_provider: Some(true.into()),
            semantic_tokens_provider: Some(tokens.into()),
            rename_provider: Some(match self.prepares_renames {
                true => OneOf::Right(RenameOptions {
                    prepare_provider: Some(true),
                    work_done_progress_options: Default::default(),
                }),
                false => OneOf::Left(true),
            }),
            code_action_provider: Some(match self.action_literals {
                true => CodeActionOptions {
                    code_action_kinds: Some(action_kinds),
                    ..Default::default()
                }
                .into(),
                false => true.into(),
            }),
            code_lens_provider: Some(CodeLensOptions { resolve_provider: Some(false) }),
            execute_command_provider: Some(ExecuteCommandOptions {
                commands,
                ..Default::default()
            }),
            ..Default::default()
        }
    }
}

/// The modifiers are in the order of their bits.
fn legend() -> SemanticTokensLegend {
    SemanticTokensLegend {
        token_types: TokenType::ALL
            .iter()
            .map(|ty| SemanticTokenType::new(ty.standard_name()))
            .collect(),
        token_modifiers: vec![
            SemanticTokenModifier::DECLARATION,
            SemanticTokenModifier::READONLY,
            SemanticTokenModifier::MODIFICATION,
        ],
    }
}

/// Asks to hear of every file that a model may read.
pub fn file_watcher() -> Registration {
    let extensions = FileKind::EXTENSIONS.iter().flat_map(|(_, extensions)| *extensions);
    let spellings: Vec<String> = extensions
        .flat_map(|extension| [extension.to_string(), extension.to_uppercase()])
        .collect();
    Registration {
        id: "models".to_owned(),
        method: "workspace/didChangeWatchedFiles".to_owned(),
        register_options: Some(
            json!({ "watchers": [{ "globPattern": format!("**/*.{{{}}}", spellings.join(",")) }] }),
        ),
    }
}
