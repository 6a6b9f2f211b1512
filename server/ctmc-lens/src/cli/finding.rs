//! A diagnostic with the texts that it points into, shown as a compiler shows it.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer};
use ctmc_lens_language::{Diagnostic, Severity};

use super::json;
use super::page::{Mark, Page, printable};

/// A diagnostic, ready to be shown.
pub struct Finding {
    pub page: Page,
    pub diagnostic: Diagnostic,
    /// One for each of the diagnostic's related places.
    pub related: Vec<Page>,
}

pub fn renderer(in_colour: bool) -> Renderer {
    if in_colour { Renderer::styled() } else { Renderer::plain() }
}

impl Finding {
    pub fn json(&self) -> json::Diagnostic {
        let Diagnostic { span, severity, code, message, related, fixes } = &self.diagnostic;
        let related = related.iter().zip(&self.related);
        json::Diagnostic {
            remark: self.page.remark(*span, message),
            severity: severity.as_str(),
            code: code.as_str(),
            related: related.map(|(place, page)| page.remark(place.span, &place.message)).collect(),
            fixes: fixes.iter().map(|fix| fix.title.clone()).collect(),
        }
    }

    pub fn rendered(&self, in_colour: bool) -> String {
        let Diagnostic { span, severity, code, message, related, fixes } = &self.diagnostic;
        let level = match severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
            Severity::Information => Level::INFO,
            Severity::Hint => Level::HELP.with_name("hint"),
        };
        let primary = Mark { kind: AnnotationKind::Primary, span: *span, label: None };
        let mut pages = vec![(&self.page, vec![primary])];
        for (place, page) in related.iter().zip(&self.related) {
            let label = Some(printable(&place.message));
            let mark = Mark { kind: AnnotationKind::Context, span: place.span, label };
            match pages.iter_mut().find(|(known, _)| known.name == page.name) {
                Some((_, marks)) => marks.push(mark),
                None => pages.push((page, vec![mark])),
            }
        }
        let mut lines = message.lines();
        let title = level.primary_title(lines.next().unwrap_or_default()).id(code.as_str());
        let fix = |title| Level::HELP.with_name("fix").message(printable(title));
        let group = Group::with_title(title)
            .elements(pages.iter().map(|(page, marks)| page.snippet(marks)))
            .elements(lines.map(|line| Level::NOTE.no_name().message(printable(line))))
            .elements(fixes.iter().map(|known| fix(&known.title)));
        renderer(in_colour).render(&[group])
    }
}
