//! Why a command cannot do its job.

use annotate_snippets::{Group, Level};
use ctmc_lens_ide::generated::Refusal;

use super::finding::{Finding, renderer};

/// The first few say what is wrong, and `check` lists the rest.
const MOST_FINDINGS_SHOWN: usize = 10;

/// A message, or the diagnostics that stand in the way.
pub enum Failure {
    Message(String),
    /// There is at least one.
    Findings(Vec<Finding>),
    /// Its cause has been told.
    Told,
}

impl From<String> for Failure {
    fn from(message: String) -> Self {
        Self::Message(message)
    }
}

impl From<&str> for Failure {
    fn from(message: &str) -> Self {
        Self::Message(message.to_owned())
    }
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Self {
        Self::Message(refusal.to_string())
    }
}

impl Failure {
    pub fn findings(&self) -> &[Finding] {
        match self {
            Self::Message(_) | Self::Told => &[],
            Self::Findings(findings) => findings,
        }
    }

    pub fn summary(&self) -> &str {
        match self {
            Self::Message(message) => message,
            Self::Told => "",
            Self::Findings(findings) => &findings[0].diagnostic.message,
        }
    }

    pub fn rendered(&self, in_colour: bool) -> String {
        let plain = |message: String| {
            renderer(in_colour).render(&[Group::with_title(Level::ERROR.primary_title(message))])
        };
        let Self::Findings(findings) = self else { return plain(self.summary().to_owned()) };
        let shown = findings.iter().take(MOST_FINDINGS_SHOWN);
        let mut parts: Vec<_> = shown.map(|finding| finding.rendered(in_colour)).collect();
        if findings.len() > parts.len() {
            let left_out = findings.len() - parts.len();
            parts.push(plain(format!("{left_out} more, which `ctmc-lens check` lists")));
        }
        parts.join("\n\n")
    }
}
