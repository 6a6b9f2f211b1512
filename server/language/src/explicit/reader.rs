//! What every reader shares: the list of diagnostics, limits and cancellation.

use ctmc_lens_chain::{Limit, Stop, Work};

use super::format::Part;
use super::numbers::natural;
use super::piece::Piece;
use crate::{Code, Diagnostic, Fix, JumpRewards, Severity, Span, Table};

/// Reading ends after this many diagnostics.
const MOST_DIAGNOSTICS: usize = 20;
const LINES_PER_REPORT: usize = 1 << 14;

/// Reading has ended. The reason is among the diagnostics, or is cancellation.
pub(super) struct Halt;

/// What a model's files hold.
#[derive(Debug, Default)]
pub(crate) struct Contents {
    /// `None` if there is an error, or if the model says that it is no CTMC.
    pub model: Option<(Table, JumpRewards)>,
    /// Each with the position of the file that its span is in.
    pub diagnostics: Vec<(usize, Diagnostic)>,
}

pub(super) struct Reader<'a> {
    pub work: &'a Work,
    /// The position of the file that diagnostics belong to.
    pub file: usize,
    diagnostics: Vec<(usize, Diagnostic)>,
}

impl<'a> Reader<'a> {
    pub fn run(
        parts: &[Part],
        work: &'a Work,
        read: impl FnOnce(&mut Self) -> Result<(Table, JumpRewards), Halt>,
    ) -> Result<Contents, Stop> {
        let mut reader = Self { work, file: 0, diagnostics: Vec::new() };
        let sizes = parts.iter().enumerate().rev().try_for_each(|(file, part)| {
            reader.file = file;
            reader.require(within(work, Limit::FileSize, part.text.len() as u64, Span::default()))
        });
        let model = sizes.and_then(|()| read(&mut reader)).ok();
        work.check_cancelled()?;
        let model = model.filter(|_| reader.error_count() == 0);
        Ok(Contents { model, diagnostics: reader.diagnostics })
    }

    pub fn error_count(&self) -> usize {
        self.diagnostics.iter().filter(|(_, diagnostic)| diagnostic.is_error()).count()
    }

    /// Goes on unless a limit has been passed or there are too many diagnostics.
    pub fn report(&mut self, mut diagnostic: Diagnostic) -> Result<(), Halt> {
        let is_last = diagnostic.is_error() && self.diagnostics.len() + 1 >= MOST_DIAGNOSTICS;
        if is_last {
            diagnostic.message.push_str("; the rest was not read");
        }
        if is_last || diagnostic.code == Code::TooLarge {
            return Err(self.halt(diagnostic));
        }
        self.diagnostics.push((self.file, diagnostic));
        Ok(())
    }

    pub fn halt(&mut self, diagnostic: Diagnostic) -> Halt {
        self.diagnostics.push((self.file, diagnostic));
        Halt
    }

    /// For what the rest cannot be read without.
    pub fn require<T>(&mut self, result: Result<T, Diagnostic>) -> Result<T, Halt> {
        result.map_err(|diagnostic| self.halt(diagnostic))
    }

    /// Reports each line that `read` rejects, and tells whether there was none.
    #[inline]
    pub fn each_line<'t>(
        &mut self,
        body: Piece<'t>,
        mut read: impl FnMut(Piece<'t>) -> Result<(), Diagnostic>,
    ) -> Result<bool, Halt> {
        let mut is_clean = true;
        for (index, line) in body.lines().enumerate() {
            if index % LINES_PER_REPORT == 0 {
                let (done, total) = ((line.start - body.start) as u64, body.text.len() as u64);
                self.work.report("reading", done, Some(total)).map_err(|_| Halt)?;
            }
            if let Err(diagnostic) = read(line) {
                is_clean = false;
                self.report(diagnostic)?;
            }
        }
        Ok(is_clean)
    }

    /// Holds a count in a header against what follows it.
    pub fn check_count(&mut self, claim: Piece<'_>, found: usize, what: &str) -> Result<(), Halt> {
        if natural(claim) == Some(found as u64) {
            return Ok(());
        }
        let message = format!("the header gives {} {what}, but there are {found}", claim.shown());
        let fix = Fix::replace(format!("Change to {found}"), claim.span(), found.to_string());
        self.report(claim.error(Code::BadFile, message).with_fix(fix))
    }

    /// The number of states that a header claims.
    pub fn state_count(&mut self, word: Piece<'_>) -> Result<usize, Halt> {
        let count = natural(word).filter(|&count| count > 0);
        let count =
            self.require(count.ok_or_else(|| word.expected("a positive number of states")))?;
        self.require(within(self.work, Limit::States, count, word.span()))?;
        Ok(count as usize)
    }
}

#[inline]
pub(super) fn within(work: &Work, limit: Limit, amount: u64, span: Span) -> Result<(), Diagnostic> {
    let too_large = |_| Diagnostic::too_large(span, limit, work.limits.get(limit));
    work.limits.check(limit, amount).map_err(too_large)
}

pub(super) fn not_ctmc(span: Span, kind: &str) -> Diagnostic {
    let message = format!("this model is of type {kind}; only CTMCs are analysed");
    Diagnostic::new(Severity::Information, Code::NotCtmc, span, message)
}

/// The types of model that PRISM and Storm name in their files, as they are shown.
const OTHER_TYPES: [&str; 18] = [
    "DTMC",
    "MDP",
    "CTMDP",
    "MA",
    "Markov Automaton",
    "MarkovAutomaton",
    "POMDP",
    "PTA",
    "POPTA",
    "LTS",
    "IDTMC",
    "IMDP",
    "IPOMDP",
    "SMG",
    "STPG",
    "CSG",
    "S2PG",
    "TPTG",
];

/// Passes only a CTMC.
pub(super) fn check_type(name: Piece<'_>) -> Result<(), Diagnostic> {
    match OTHER_TYPES.iter().find(|kind| kind.eq_ignore_ascii_case(name.text)) {
        Some(kind) => Err(not_ctmc(name.span(), kind)),
        None if name.text.eq_ignore_ascii_case("ctmc") => Ok(()),
        None => Err(name.expected("a type of model such as `CTMC`")),
    }
}
