use ctmc_lens_ide::editing::{self, CompletionKind, SymbolKind as Symbol};
use tower_lsp_server::jsonrpc::Result;
use tower_lsp_server::ls_types::*;

use super::Request;
use crate::lsp::capabilities::Kinds;

pub fn completion(request: &Request, offset: usize) -> Result<Option<CompletionResponse>> {
    let found = editing::completion(request.study(), offset, request.moment.revision.files());
    let range = request.places.range(found.span);
    let items = found.items.into_iter().enumerate().map(|(rank, item)| {
        let snippet = item.snippet.filter(|_| request.abilities.snippets);
        CompletionItem {
            label: item.label,
            kind: Some(kind(item.kind, request.abilities.completion_kinds)),
            detail: Some(item.detail).filter(|detail| !detail.is_empty()),
            sort_text: Some(format!("{rank:05}")),
            filter_text: Some(item.text.clone()),
            insert_text_format: snippet.is_some().then_some(InsertTextFormat::SNIPPET),
            text_edit: Some(TextEdit::new(range, snippet.unwrap_or(item.text)).into()),
            ..Default::default()
        }
    });
    Ok(Some(CompletionList { is_incomplete: found.is_incomplete, items: items.collect() }.into()))
}

fn kind(kind: CompletionKind, known: Kinds) -> CompletionItemKind {
    match kind {
        CompletionKind::Keyword => CompletionItemKind::KEYWORD,
        CompletionKind::File => CompletionItemKind::FILE,
        CompletionKind::Folder => {
            known.choose(CompletionItemKind::FOLDER, CompletionItemKind::FILE)
        }
        CompletionKind::Symbol(Symbol::Constant) => {
            known.choose(CompletionItemKind::CONSTANT, CompletionItemKind::VALUE)
        }
        CompletionKind::Symbol(Symbol::Variable) => CompletionItemKind::VARIABLE,
        CompletionKind::Symbol(Symbol::Formula | Symbol::Function) => CompletionItemKind::FUNCTION,
        CompletionKind::Symbol(Symbol::Module | Symbol::System | Symbol::Chain) => {
            CompletionItemKind::MODULE
        }
        CompletionKind::Symbol(Symbol::Action) => {
            known.choose(CompletionItemKind::EVENT, CompletionItemKind::METHOD)
        }
        CompletionKind::Symbol(Symbol::Label | Symbol::Reward) => CompletionItemKind::PROPERTY,
        CompletionKind::Symbol(Symbol::State | Symbol::NamedState) => {
            known.choose(CompletionItemKind::ENUM_MEMBER, CompletionItemKind::FIELD)
        }
        CompletionKind::Symbol(Symbol::Claim | Symbol::Query) => CompletionItemKind::REFERENCE,
    }
}
