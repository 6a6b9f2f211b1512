//! The lenses above a chain.

use ctmc_lens_language::{Code, FileKind, Span};

use super::collector::Collector;
use super::lens::{Action, Command};
use crate::analysis::{Halt, System};
use crate::diagnostics;
use crate::generated::DocumentRequest;
use crate::wording::numbers::count;

impl Collector<'_, '_> {
    pub(super) fn chains(&mut self) {
        let (analysis, chains) = (self.analysis, &self.analysis.study.chains);
        let Some(first) = chains.first() else { return };
        let about_pairs = self.place_of_pairs(first.span);
        let joins_pairs = chains.len() == 1 && about_pairs == Some(first.span);
        for (index, chain) in chains.iter().enumerate() {
            let mut parts =
                vec![analysis.model(chain).map(|model| count(model.chain.state_count(), "state"))];
            let dead_ends = analysis.model(chain).map_or(0, |model| model.chain.dead_ends().len());
            parts.extend((dead_ends > 0).then(|| Ok(count(dead_ends, "dead end"))));
            if dead_ends > 0 && analysis.study.source.kind == FileKind::Prism {
                self.button(
                    chain.span,
                    "Path to a dead end",
                    Command::PathToDeadEnd { chain: index },
                );
            }
            if joins_pairs {
                parts.extend(self.pairs(""));
            }
            let listing = DocumentRequest::StateSpace { chain: index };
            self.lens(chain.span, format!("chain {}", chain.name), parts, listing);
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
        let classes = |system: System| match analysis.relation(&system) {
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
