//! Checks a file again, with its varied constants as symbols.

use std::sync::Arc;

use super::ranges::sweep_advice;
use super::{CheckedFile, Reader, Role, Status};
use crate::scope::{Supplied, Typed};
use crate::term::Value;
use crate::{Code, Diagnostic, Related, Severity, Source, Span};

/// A place where a varied constant decides what must stay fixed.
pub(super) struct Refusal {
    pub source: Arc<Source>,
    pub constant: String,
    pub span: Span,
    pub what: &'static str,
}

impl Reader<'_> {
    /// Adds to `study` why there is none, if a constant cannot vary.
    pub(super) fn symbolic(
        &self,
        study: &mut CheckedFile,
        given: &Supplied,
    ) -> Option<CheckedFile> {
        let varied = study.varied().to_vec();
        if varied.is_empty() {
            return None;
        }
        let nominal: Vec<_> = varied.iter().map(|one| one.nominal).collect();
        let mut given = given.clone();
        for (index, one) in varied.iter().enumerate() {
            given.insert(one.name.clone(), Typed::symbol(&one.name, index, &nominal));
        }
        let mut trail = self.trail.borrow_mut();
        (trail.reads, trail.is_symbolic) = (0, true);
        drop(trail);
        let symbolic = self.study(&study.source, &given, Role::Symbolic);
        let refusals = std::mem::take(&mut self.trail.borrow_mut().refusals);
        for one in &varied {
            let Some(refusal) = refusals.iter().find(|refusal| refusal.constant == one.name) else {
                continue;
            };
            let advice = sweep_advice(&study.source, &one.name, Some(Value::Real(one.nominal)));
            let message =
                format!("`{}` cannot vary, since it decides {}; {advice}", one.name, refusal.what);
            let is_here = refusal.source.path == study.source.path;
            let span = if one.span == Span::default() && is_here { refusal.span } else { one.span };
            let mut diagnostic = Diagnostic::error(Code::Type, span, message);
            diagnostic.related.push(Related {
                file: (!is_here).then(|| refusal.source.path.clone()),
                span: refusal.span,
                message: "it is used here".to_owned(),
            });
            study.diagnostics.push(diagnostic);
        }
        if !refusals.is_empty() {
            return None;
        }
        let pairs = study.properties().iter().zip(symbolic.properties());
        let lost = pairs.filter_map(|(plain, other)| match (plain.status(), other.status()) {
            (Status::Ready, Status::Faulty(cause)) => Some(Diagnostic {
                severity: Severity::Warning,
                message: format!(
                    "this property has no range: {}; a sweep can change it",
                    cause.message
                ),
                ..cause.clone()
            }),
            _ => None,
        });
        let lost: Vec<_> = lost.collect();
        study.diagnostics.extend(lost);
        Some(symbolic)
    }
}
