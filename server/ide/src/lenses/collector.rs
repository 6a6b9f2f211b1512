//! Gathers lenses, and notes why results are missing.

use ctmc_lens_language::{Diagnostic, Severity, Span};

use super::lens::{Command, Lens, LensProgress, Mark};
use crate::analysis::{Analysis, Halt};
use crate::wording::words::some_of;
use unicode_width::UnicodeWidthStr;

/// The most characters in a title, unless the file asks for more than fits.
pub(super) const LINE: usize = 110;

/// As many of the items as fit in `room`, at least one, and how many are left.
pub(super) fn listing(items: Vec<String>, room: usize) -> String {
    let ends = items.iter().scan(0, |used, item| {
        *used += item.width() + 2;
        Some(*used)
    });
    let ends: Vec<_> = ends.collect();
    let room =
        if ends.last() <= Some(&room) { room } else { room.saturating_sub(" and 10 more".len()) };
    some_of(items.into_iter(), ends.partition_point(|&end| end <= room).max(1))
}

pub(crate) struct Collector<'r, 'a> {
    pub analysis: &'r Analysis<'a>,
    pub diagnostics: Vec<Diagnostic>,
    pub lenses: Vec<Lens>,
    pub marks: Vec<(Span, Mark)>,
    pub has_pending: bool,
    pub has_blocked: bool,
}

impl<'r, 'a> Collector<'r, 'a> {
    pub(super) fn new(analysis: &'r Analysis<'a>) -> Self {
        Self {
            analysis,
            diagnostics: analysis.study.diagnostics.clone(),
            lenses: Vec::new(),
            marks: Vec::new(),
            has_pending: false,
            has_blocked: analysis.study.chains.is_empty(),
        }
    }

    /// Notes why a result is missing. `span` is the place of whatever asked for it.
    pub(super) fn note<T>(&mut self, span: Span, result: Result<T, Halt>) -> Option<T> {
        let halt = match result {
            Ok(value) => return Some(value),
            Err(halt) => halt,
        };
        self.has_pending |= halt == Halt::Pending;
        self.has_blocked |= matches!(halt, Halt::Blocked | Halt::Fault(_));
        self.diagnostics.extend(halt.diagnostic(span).map(|mut diagnostic| {
            // The model is in order; only this one result is out of reach.
            if matches!(halt, Halt::TooLarge(..)) {
                diagnostic.severity = Severity::Warning;
            }
            diagnostic
        }));
        None
    }

    /// A part that is empty, or past a limit, is left out.
    pub(super) fn lens(
        &mut self,
        span: Span,
        key: String,
        parts: Vec<Result<String, Halt>>,
        command: impl Into<Command>,
    ) {
        let halts = || parts.iter().filter_map(|part| part.as_ref().err());
        let progress = if halts().any(|halt| matches!(halt, Halt::Blocked | Halt::Fault(_))) {
            LensProgress::Blocked
        } else if halts().any(|halt| *halt == Halt::Pending) {
            LensProgress::Pending
        } else {
            LensProgress::Complete
        };
        let known: Vec<String> = parts
            .into_iter()
            .filter_map(|part| self.note(span, part))
            .filter(|part| !part.is_empty())
            .collect();
        if !known.is_empty() || progress != LensProgress::Complete {
            let mut lens = Lens::button(span, known.join(" · "), command.into());
            (lens.progress, lens.key) = (progress, key);
            self.lenses.push(lens);
        }
    }

    pub(super) fn button(&mut self, span: Span, title: &str, command: impl Into<Command>) {
        self.lenses.push(Lens::button(span, title, command.into()));
    }
}
