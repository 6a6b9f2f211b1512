//! A colour for every token.

use ctmc_lens_language::checked::CheckedFile;
use ctmc_lens_language::syntax::tokens::{TokenKind, line_end, tokens};
use ctmc_lens_language::{FileKind, Span};

use super::SymbolKind;
use super::index::{Index, OWN};
use super::reading::Role;

macro_rules! token_types {
    ($($(#[$doc:meta])* $variant:ident = $name:literal,)*) => {
        /// As a number, each is its position in [`TokenType::ALL`].
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum TokenType { $($(#[$doc])* $variant,)* }

        impl TokenType {
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            /// The name of the standard token type that editors have a colour for.
            pub fn standard_name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }
        }
    };
}

token_types! {
    Keyword = "keyword",
    Type = "type",
    Number = "number",
    String = "string",
    Comment = "comment",
    /// Also brackets and separators.
    Operator = "operator",
    /// The mark `//@`.
    Directive = "decorator",
    /// `epsilon` and `delta`.
    Setting = "parameter",
    /// Also constants, and names that nothing declares.
    Variable = "variable",
    Formula = "macro",
    Function = "function",
    Module = "namespace",
    Action = "method",
    Chain = "class",
    State = "enumMember",
    /// The name of a claim.
    Claim = "struct",
}

/// A token with its colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SemanticToken {
    pub span: Span,
    pub ty: TokenType,
    pub is_declaration: bool,
    /// A constant.
    pub is_readonly: bool,
    /// The variable of an update.
    pub is_modification: bool,
}

fn plain(span: Span, ty: TokenType) -> SemanticToken {
    SemanticToken { span, ty, is_declaration: false, is_readonly: false, is_modification: false }
}

/// Sorted and apart from each other, and each within one line.
pub fn semantic_tokens(study: &CheckedFile) -> Vec<SemanticToken> {
    if study.source.kind == FileKind::Explicit {
        return explicit(&study.source.text);
    }
    let index = Index::new(study);
    let words = (0..index.reading().words.len()).map(|position| token(&index, position));
    let comments = index.reading().comments.iter().map(|comment| match comment.kind {
        TokenKind::Directive => plain(comment.span, TokenType::Directive),
        _ => plain(comment.span, TokenType::Comment),
    });
    let mut tokens: Vec<_> = words.chain(comments).collect();
    tokens.sort_by_key(|token| token.span.start);
    tokens
}

fn token(index: &Index, position: usize) -> SemanticToken {
    let word = &index.reading().words[position];
    let target = index.targets(position).first().copied();
    let kind = target.map(|target| target.declared.kind);
    let ty = match word.role {
        _ if let Some(kind) = kind => of_symbol(kind),
        Role::Keyword | Role::Boolean => TokenType::Keyword,
        Role::Type => TokenType::Type,
        Role::Setting => TokenType::Setting,
        Role::Number => TokenType::Number,
        Role::Operator | Role::Punctuation => TokenType::Operator,
        Role::Function => TokenType::Function,
        Role::State | Role::Member => TokenType::State,
        Role::Chain => TokenType::Chain,
        _ if word.kind == TokenKind::String => TokenType::String,
        _ => TokenType::Variable,
    };
    SemanticToken {
        is_declaration: target.is_some_and(|it| it.file == OWN && it.declared.span == word.span),
        is_readonly: kind == Some(SymbolKind::Constant),
        is_modification: word.role == Role::Update,
        ..plain(word.span, ty)
    }
}

fn of_symbol(kind: SymbolKind) -> TokenType {
    match kind {
        SymbolKind::Constant | SymbolKind::Variable => TokenType::Variable,
        SymbolKind::Formula => TokenType::Formula,
        SymbolKind::Module => TokenType::Module,
        SymbolKind::Action => TokenType::Action,
        // Labels look alike with and without their quotes.
        SymbolKind::Label | SymbolKind::Reward | SymbolKind::System | SymbolKind::Query => {
            TokenType::String
        }
        SymbolKind::Chain => TokenType::Chain,
        SymbolKind::State | SymbolKind::NamedState => TokenType::State,
        SymbolKind::Claim => TokenType::Claim,
        SymbolKind::Function => TokenType::Function,
    }
}

fn explicit(text: &str) -> Vec<SemanticToken> {
    let (mut found, mut done, mut previous) = (Vec::new(), 0, "");
    for token in tokens(text, 0) {
        let start = token.span.start as usize;
        if start < done {
            continue;
        }
        let ty = match (token.kind, token.text) {
            (_, "#") => {
                done = line_end(text, start);
                found.push(plain(Span::new(start, done), TokenType::Comment));
                continue;
            }
            (TokenKind::Comment | TokenKind::Directive, _) => TokenType::Comment,
            (TokenKind::Number, _) => TokenType::Number,
            (TokenKind::String, _) => TokenType::String,
            (_, "@" | "state" | "action" | "true" | "false") => TokenType::Keyword,
            (TokenKind::Word, _) if previous == "@" => TokenType::Keyword,
            (TokenKind::Word, _) => TokenType::Variable,
            (TokenKind::Symbol, _) => TokenType::Operator,
        };
        previous = token.text;
        found.push(plain(token.span, ty));
    }
    found
}
