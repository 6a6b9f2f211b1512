//! The lenses above a chain.

use ctmc_lens_language::{ChainSource, Code, FileKind, Severity, Span};

use super::collector::Collector;
use super::lens::{Action, Command};
use crate::analysis::{Halt, Question, Union};
use crate::diagnostics;
use crate::generated::DocumentRequest;
use crate::wording::numbers::count;

impl Collector<'_, '_> {
    pub(super) fn chains(&mut self) {
        let (analysis, chains) = (self.analysis, &self.analysis.study.chains);
        let Some(first) = chains.first() else { return };
        if let [only] = &chains[..]
            && self.unlisted(only)
        {
            return;
        }
        let about_pairs = self.place_of_pairs(first.span);
        let joins_pairs = chains.len() == 1 && about_pairs == Some(first.span);
        for (index, chain) in chains.iter().enumerate() {
            let mut parts =
                vec![analysis.model(chain).map(|model| count(model.chain.state_count(), "state"))];
            let dead_ends = analysis.model(chain).map_or(0, |model| model.chain.dead_ends().len());
            parts.extend((dead_ends > 0).then(|| Ok(count(dead_ends, "dead end"))));
            if joins_pairs {
                parts.extend(self.pairs(""));
            }
            let listing = DocumentRequest::StateSpace { chain: index };
            self.lens(chain.span, format!("chain {}", chain.name), parts, listing);
            if dead_ends > 0 && analysis.study.source.kind == FileKind::Prism {
                self.button(
                    chain.span,
                    "Path to a dead end",
                    Command::PathToDeadEnd { chain: index },
                );
            }
            if let Some(span) = about_pairs.filter(|_| index == 0 && !joins_pairs) {
                let parts = self.pairs(&match chains.len() {
                    1 => String::new(),
                    2 => "both chains: ".to_owned(),
                    all => format!("all {all} chains: "),
                });
                self.lens(span, "chains".to_owned(), parts.into(), Action::Graph { state: None });
            }
        }
        if chains.iter().all(|chain| matches!(analysis.model(chain), Ok(_) | Err(Halt::Pending))) {
            self.button(first.span, "Graph", Action::Graph { state: None });
        }
        match analysis.model(first) {
            Err(Halt::Fault(fault)) if fault.code == Code::OutOfRange => {
                self.button(fault.span, "Show a path to this", Command::PathToFault { chain: 0 });
            }
            Err(Halt::Blocked) => {}
            _ if analysis.study.source.kind == FileKind::Properties => {}
            _ => self.button(first.span, "Step", Command::Walk { chain: 0 }),
        }
        match about_pairs.map(|span| diagnostics::near_misses(analysis, span)) {
            Some(Ok(hints)) => self.diagnostics.extend(hints),
            // A hint is not worth a warning of its own.
            Some(Err(halt)) => self.has_pending |= halt == Halt::Pending,
            None => {}
        }
    }

    /// The lens of a model that is too large to list, if it is one. That is a note and no error
    /// while the file's queries get windows.
    fn unlisted(&mut self, chain: &ChainSource) -> bool {
        let analysis = self.analysis;
        let too_large = analysis.model(chain).err().and_then(|halt| halt.diagnostic(chain.span));
        let Some(mut note) = too_large.filter(|found| found.code == Code::TooLarge) else {
            return false;
        };
        let questions =
            (0..analysis.study.queries.len()).filter_map(|query| analysis.ask(query, 0));
        let questions: Vec<_> = questions.collect();
        let has_window = |question: &Question| {
            question.value().is_err_and(|absence| absence.is_pending())
                || question.window().is_some()
        };
        let is_asked = !questions.is_empty() || !analysis.snapshot.property_files().is_empty();
        if !is_asked || !questions.iter().all(has_window) {
            return false;
        }
        note.severity = Severity::Information;
        note.message += "\nqueries are answered on the states that matter to them";
        self.diagnostics.push(note);
        let is_infinite = questions.iter().filter_map(Question::window).any(|own| own.is_infinite);
        let title = if is_infinite { "infinitely many states" } else { "too many states to list" };
        let (key, parts) = (format!("chain {}", chain.name), vec![Ok(title.to_owned())]);
        self.lens(chain.span, key, parts, Command::Walk { chain: 0 });
        self.button(chain.span, "Step", Command::Walk { chain: 0 });
        true
    }

    /// Where to speak of pairs of states. A property file has no place for that, unless it states
    /// a tolerance: its chain stands at its first property, which has nothing to do with them.
    fn place_of_pairs(&self, chain: Span) -> Option<Span> {
        let source = &self.analysis.study.source;
        match source.kind {
            FileKind::Properties => source.ast.tolerances.first().map(|stated| stated.span),
            _ => Some(chain),
        }
    }

    /// The numbers of strong classes and of bisimilar pairs.
    fn pairs(&self, lead: &str) -> [Result<String, Halt>; 2] {
        let (analysis, system) = (self.analysis, self.analysis.whole());
        let classes = |system: Union| match analysis.relation(&system) {
            Err(Halt::TooLarge(..)) => Ok(analysis.strong_classes(&system)?.block_count()),
            relation => Ok(relation?.strong_classes().block_count()),
        };
        let classes = system.clone().and_then(classes);
        let pairs = system.and_then(|system| Ok(analysis.relation(&system)?.pair_count()));
        [
            classes.map(|classes| format!("{lead}{}", count(classes, "strong class"))),
            pairs.map(|pairs| count(pairs, "bisimilar pair")),
        ]
    }
}
