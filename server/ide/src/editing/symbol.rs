//! What a name stands for, as plain data.

use std::path::PathBuf;

use ctmc_lens_language::Span;

/// What a name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SymbolKind {
    Constant,
    Formula,
    Variable,
    Module,
    Action,
    Label,
    Reward,
    /// A `system … endsystem`.
    System,
    Chain,
    /// A state of a written chain, or one that goes by its number, as `s12` does.
    State,
    /// The name that `//@ state` gives.
    NamedState,
    /// A `relation`, `partition` or `compare`.
    Claim,
    Query,
    Function,
}

impl SymbolKind {
    pub fn noun(self) -> &'static str {
        match self {
            Self::Constant => "constant",
            Self::Formula => "formula",
            Self::Variable => "variable",
            Self::Module => "module",
            Self::Action => "action",
            Self::Label => "label",
            Self::Reward => "reward",
            Self::System => "system",
            Self::Chain => "chain",
            Self::State | Self::NamedState => "state",
            Self::Claim => "claim",
            Self::Query => "query",
            Self::Function => "function",
        }
    }
}

/// A stretch of a file.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Location {
    pub path: PathBuf,
    pub span: Span,
}

/// One mention of a symbol.
#[derive(Clone, Debug, PartialEq)]
pub struct Occurrence {
    pub kind: SymbolKind,
    /// Without quotes.
    pub name: String,
    /// With its quotes, if it has any.
    pub span: Span,
    /// For a chain or a state, the chain's position in `CheckedFile::chains`, if the study has it.
    pub chain: Option<usize>,
    /// `None` for what is built in. In an explicit file, it is the start of the file.
    pub definition: Option<Location>,
}
