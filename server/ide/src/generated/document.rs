//! A generated file, and the request for one.

use ctmc_lens_chain::measure::Side;

pub(super) const LEFT_OUT: &str = "Left out: ";

/// Which file to generate. Chains, queries and claims go by their positions in the study.
#[derive(Clone, Debug, PartialEq)]
pub enum DocumentRequest {
    StateSpace { chain: usize },
    Quotient { chain: usize },
    WorstCase { query: usize, chain: usize, side: Side, envelope: EnvelopeKind },
    Split { claim: usize },
    Uniformized { claim: usize },
    Query { query: usize, chain: usize },
    Claim { claim: usize },
    Drift,
}

/// The chains among which a worst case is sought.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EnvelopeKind {
    Bisimulation,
    Rates,
}

/// A generated file.
#[derive(Clone, Debug, PartialEq)]
pub struct Document {
    /// A file name, with its extension and without a folder.
    pub name: String,
    pub language: Language,
    pub text: String,
}

/// What a generated file is written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    Ctmc,
    Markdown,
}

impl Language {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Ctmc => "ctmc",
            Self::Markdown => "markdown",
        }
    }
}

impl Document {
    /// What the file could not take from its source, and why, as its first comments say.
    pub fn left_out(&self) -> Vec<String> {
        let comments = self.text.lines().map_while(|line| line.strip_prefix("// "));
        comments.filter(|comment| comment.starts_with(LEFT_OUT)).map(str::to_owned).collect()
    }

    /// A model's names may hold anything, so only their plain characters go into a file name.
    pub(super) fn new(stem: &str, language: Language, text: String) -> Self {
        let is_plain = |c: char| c.is_alphanumeric() || matches!(c, '_' | '-');
        let stem: String =
            stem.chars().take(80).map(|c| if is_plain(c) { c } else { '_' }).collect();
        let extension = if language == Language::Ctmc { "ctmc" } else { "md" };
        Self { name: format!("{stem}.{extension}"), language, text }
    }
}
