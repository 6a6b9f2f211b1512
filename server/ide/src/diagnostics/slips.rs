//! Slips in a model that only its reachable states show.

use std::collections::BTreeMap;

use ctmc_lens_language::prism::PrismModel;
use ctmc_lens_language::{Code, Diagnostic, Model, Related, Severity, Source};

use crate::analysis::{Analysis, Halt, Idleness, Question};
use crate::wording::words::some_of;

/// For the checked file's own model: the commands that never fire, and those that PRISM refuses.
pub(crate) fn idle_commands(analysis: &Analysis, model: &Model) -> Result<Vec<Diagnostic>, Halt> {
    let (definition, source) = (&model.subject.definition, &analysis.study.source);
    let Some(prism) = definition.prism().filter(|_| definition.source.path == source.path) else {
        return Ok(Vec::new());
    };
    // A renamed module shares the text of its commands with its base.
    let mut by_text = BTreeMap::<_, Vec<_>>::new();
    for (command, idleness) in analysis.idle_commands(model)?.into_iter().enumerate() {
        let origin = prism.origins[command];
        by_text.entry((origin.base, origin.command)).or_default().push((command, idleness));
    }
    let text = Text { prism, source };
    Ok(by_text.values().filter_map(|copies| text.idle(model, copies)).collect())
}

struct Text<'a> {
    prism: &'a PrismModel,
    source: &'a Source,
}

impl Text<'_> {
    fn module(&self, command: usize) -> String {
        format!("`{}`", self.source.ast.modules[self.prism.origins[command].module].name.text)
    }

    fn idle(&self, model: &Model, copies: &[(usize, Option<Idleness>)]) -> Option<Diagnostic> {
        let idle: Vec<_> =
            copies.iter().filter_map(|(command, why)| Some((*command, why.as_ref()?))).collect();
        let is_refused = |(_, why): &&(usize, &Idleness)| matches!(why, Idleness::ZeroRates(_));
        let &(command, why) = idle.iter().find(is_refused).or(idle.first())?;
        let text = self.prism.origins[command].text(&self.source.ast);
        let (span, mut related) = (text.head.cover(text.guard.span), Vec::new());
        let cause = match why {
            Idleness::ZeroRates(state) => {
                let message = format!(
                    "this command of {} is enabled in the state {}, where its rates total 0\n\
                     PRISM refuses such a model. Make the guard false there.",
                    self.module(command),
                    model.valuation(*state).unwrap_or_default(),
                );
                return Some(Diagnostic::warning(Code::BadRate, span, message));
            }
            Idleness::Guard => "its guard holds in no reachable state".to_owned(),
            Idleness::Partners(partners) if partners.is_empty() => {
                "`system` gives its action no partner".to_owned()
            }
            Idleness::Partners(partners) => {
                related.extend(partners.iter().map(|&partner| Related {
                    file: None,
                    span: self.prism.origins[partner].text(&self.source.ast).head,
                    message: format!("its partner in {}", self.module(partner)),
                }));
                let modules = some_of(partners.iter().map(|&partner| self.module(partner)), 4);
                format!("wherever its guard holds, a partner blocks it: {modules}")
            }
        };
        // In a copy of a module, such as the last of a row, a command may be idle by design.
        let (severity, place) = match idle.len() == copies.len() {
            true => (Severity::Warning, String::new()),
            false => {
                let modules = some_of(idle.iter().map(|(command, _)| self.module(*command)), 4);
                (Severity::Information, format!(" in {modules}"))
            }
        };
        let message = format!("this command never fires{place}: {cause}");
        Some(Diagnostic { related, ..Diagnostic::new(severity, Code::Unreachable, span, message) })
    }
}

pub(crate) fn unmet_goal(question: &Question) -> Result<Option<Diagnostic>, Halt> {
    let message =
        format!("no reachable state of `{}` meets the goal of this query", question.subject.name);
    let note =
        || Diagnostic::new(Severity::Information, Code::Unreachable, question.query.span, message);
    Ok(question.has_unmet_goal()?.then(note))
}
