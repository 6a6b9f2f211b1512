//! The outline, folding, colours and formatting.

use ctmc_lens_ide::editing::{self, FormatError, OutlineItem, SymbolKind as Symbol};
use ctmc_lens_language::Span;
use tower_lsp_server::jsonrpc::Result;
use tower_lsp_server::ls_types::*;

use super::Request;
use crate::lsp::worker::failure;

pub fn outline(request: &Request) -> Result<Option<DocumentSymbolResponse>> {
    let symbols: Vec<_> =
        editing::outline(request.study()).into_iter().map(|item| symbol(request, item)).collect();
    if request.abilities.nested_symbols {
        return Ok(Some(symbols.into()));
    }
    let mut flat = Vec::new();
    flatten(request.uri, symbols, None, &mut flat);
    Ok(Some(flat.into()))
}

#[expect(deprecated, reason = "the field must be given")]
fn symbol(request: &Request, item: OutlineItem) -> DocumentSymbol {
    let known = request.abilities.symbol_kinds;
    DocumentSymbol {
        name: item.name,
        detail: Some(item.detail).filter(|detail| !detail.is_empty()),
        kind: match item.kind {
            Symbol::Constant => SymbolKind::CONSTANT,
            Symbol::Variable => SymbolKind::VARIABLE,
            Symbol::Formula | Symbol::Function => SymbolKind::FUNCTION,
            Symbol::Module | Symbol::System | Symbol::Chain => SymbolKind::MODULE,
            Symbol::Action => known.choose(SymbolKind::EVENT, SymbolKind::METHOD),
            Symbol::Label | Symbol::Reward => SymbolKind::PROPERTY,
            Symbol::State | Symbol::NamedState => {
                known.choose(SymbolKind::ENUM_MEMBER, SymbolKind::FIELD)
            }
            Symbol::Claim => SymbolKind::INTERFACE,
            Symbol::Query => known.choose(SymbolKind::OPERATOR, SymbolKind::FUNCTION),
        },
        range: request.places.range(item.span),
        selection_range: request.places.range(item.name_span),
        children: Some(item.children.into_iter().map(|child| symbol(request, child)).collect()),
        tags: None,
        deprecated: None,
    }
}

#[expect(deprecated, reason = "the field must be given")]
fn flatten(
    uri: &Uri,
    symbols: Vec<DocumentSymbol>,
    container: Option<&str>,
    flat: &mut Vec<SymbolInformation>,
) {
    for DocumentSymbol { name, kind, range, children, .. } in symbols {
        let (location, container_name) =
            (Location::new(uri.clone(), range), container.map(str::to_owned));
        flat.push(SymbolInformation {
            name: name.clone(),
            kind,
            location,
            container_name,
            tags: None,
            deprecated: None,
        });
        flatten(uri, children.unwrap_or_default(), Some(&name), flat);
    }
}

pub fn folding(request: &Request) -> Result<Option<Vec<FoldingRange>>> {
    let folds = editing::folding(request.study()).into_iter().map(|fold| {
        let Range { start, end } = request.places.range(fold.span);
        FoldingRange {
            start_line: start.line,
            end_line: end.line,
            kind: (fold.is_comment && request.abilities.comment_folds)
                .then_some(FoldingRangeKind::Comment),
            ..Default::default()
        }
    });
    let most = request.abilities.most_folds.map_or(usize::MAX, |most| most as usize);
    Ok(Some(folds.take(most).collect()))
}

pub fn tokens(request: &Request) -> Result<Option<SemanticTokensResult>> {
    let mut previous = Position::default();
    let tokens = editing::semantic_tokens(request.study()).into_iter().map(|token| {
        let Range { start, end } = request.places.range(token.span);
        let before = std::mem::replace(&mut previous, start);
        SemanticToken {
            delta_line: start.line - before.line,
            delta_start: if start.line == before.line {
                start.character - before.character
            } else {
                start.character
            },
            length: end.character.saturating_sub(start.character),
            token_type: token.ty as u32,
            token_modifiers_bitset: u32::from(token.is_declaration)
                | u32::from(token.is_readonly) << 1
                | u32::from(token.is_modification) << 2,
        }
    });
    Ok(Some(SemanticTokens { result_id: None, data: tokens.collect() }.into()))
}

pub fn format(request: &Request) -> Result<Option<Vec<TextEdit>>> {
    let source = request.moment.revision.draft.source();
    match editing::format(source) {
        Ok(text) if text == source.text => Ok(Some(Vec::new())),
        Ok(text) => Ok(Some(vec![TextEdit::new(
            request.places.range(Span::new(0, source.text.len())),
            text,
        )])),
        Err(FormatError::NotCtmc) => Ok(None),
        Err(error) => Err(failure(error)),
    }
}
