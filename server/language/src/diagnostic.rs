use std::path::PathBuf;

use ctmc_lens_chain::{Limit, Stop};

use crate::Span;

/// How much a diagnostic matters, the gravest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    Error,
    Warning,
    Information,
    Hint,
}

impl Severity {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Information => "information",
            Self::Hint => "hint",
        }
    }
}

macro_rules! codes {
    ($($variant:ident = $name:literal,)*) => {
        /// The kind of a diagnostic, which `docs/diagnostics.md` lists.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Code { $($variant,)* }

        impl Code {
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            pub fn as_str(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }
        }
    };
}

codes! {
    LabelCondition = "label-condition",
    DeltaCondition = "delta-condition",
    EpsilonCondition = "epsilon-condition",
    NotBisimilar = "not-bisimilar",
    NearMiss = "near-miss",
    BudgetExceeded = "budget-exceeded",
    Syntax = "syntax",
    Undefined = "undefined",
    Duplicate = "duplicate",
    Type = "type",
    BadRate = "bad-rate",
    BadDistribution = "bad-distribution",
    BadReward = "bad-reward",
    OutOfRange = "out-of-range",
    Unreachable = "unreachable",
    MissingConstant = "missing-constant",
    TooLarge = "too-large",
    Cycle = "cycle",
    BadFile = "bad-file",
    NotCtmc = "not-ctmc",
    AssumedInitial = "assumed-initial",
    MissingModel = "missing-model",
}

/// A message about a stretch of one file.
#[derive(Clone, Debug, PartialEq)]
pub struct Diagnostic {
    pub span: Span,
    pub severity: Severity,
    pub code: Code,
    pub message: String,
    pub related: Vec<Related>,
    pub fixes: Vec<Fix>,
}

/// Another place that explains a diagnostic.
#[derive(Clone, Debug, PartialEq)]
pub struct Related {
    /// `None` for the diagnostic's own file.
    pub file: Option<PathBuf>,
    pub span: Span,
    pub message: String,
}

/// A quick fix: edits to the diagnostic's own file.
#[derive(Clone, Debug, PartialEq)]
pub struct Fix {
    pub title: String,
    pub edits: Vec<Edit>,
}

/// The text that takes the place of a span.
#[derive(Clone, Debug, PartialEq)]
pub struct Edit {
    pub span: Span,
    pub text: String,
}

impl Fix {
    pub fn replace(title: impl Into<String>, span: Span, text: impl Into<String>) -> Self {
        Self { title: title.into(), edits: vec![Edit { span, text: text.into() }] }
    }

    pub(crate) fn brackets(around: Span) -> Self {
        let edits = [(around.start, "("), (around.end, ")")].map(|(offset, bracket)| Edit {
            span: Span::at(offset as usize),
            text: bracket.to_owned(),
        });
        Self { title: "Add brackets".to_owned(), edits: edits.into() }
    }
}

impl Diagnostic {
    pub fn new(severity: Severity, code: Code, span: Span, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { span, severity, code, message, related: Vec::new(), fixes: Vec::new() }
    }

    pub fn error(code: Code, span: Span, message: impl Into<String>) -> Self {
        Self::new(Severity::Error, code, span, message)
    }

    pub fn warning(code: Code, span: Span, message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, code, span, message)
    }

    /// Names the limit that was passed, and how to raise it.
    pub fn too_large(span: Span, limit: Limit, allowed: u64) -> Self {
        if let Some(bytes) = (Stop::TooLarge { limit, allowed }).memory_allowed() {
            let message = format!(
                "past the limit of {} MB of memory; --max-memory or the setting \
                 ctmcLens.limits.memory sets it, up to what the system gives",
                bytes >> 20
            );
            return Self::error(Code::TooLarge, span, message);
        }
        let LimitNames { what, flag, setting } = limit_names(limit);
        let way_out = if allowed < limit.ceiling() {
            format!("raise it with --max-{flag} or the setting ctmcLens.limits.{setting}")
        } else {
            "it cannot be raised further".to_owned()
        };
        Self::error(Code::TooLarge, span, format!("past the limit of {allowed} {what}; {way_out}"))
    }

    pub fn with_related(mut self, span: Span, message: impl Into<String>) -> Self {
        self.related.push(Related { file: None, span, message: message.into() });
        self
    }

    pub fn with_fix(mut self, fix: Fix) -> Self {
        self.fixes.push(fix);
        self
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}

/// What a limit is called in messages, flags and settings.
pub struct LimitNames {
    pub what: &'static str,
    /// After `--max-`.
    pub flag: &'static str,
    /// After `ctmcLens.limits.`.
    pub setting: &'static str,
}

pub fn limit_names(limit: Limit) -> LimitNames {
    let (what, flag, setting) = match limit {
        Limit::FileSize => ("bytes in a file", "file-size", "fileSize"),
        Limit::NestingDepth => ("levels of nesting", "nesting-depth", "nestingDepth"),
        Limit::FormulaSize => ("terms in an expression", "formula-size", "formulaSize"),
        Limit::States => ("states", "states", "states"),
        Limit::Transitions => ("transitions", "transitions", "transitions"),
        Limit::CandidatePairs => ("candidate pairs", "pairs", "pairs"),
        Limit::Iterations => ("iterations", "iterations", "iterations"),
    };
    LimitNames { what, flag, setting }
}
