//! The lens that says what the last save changed.

use ctmc_lens_chain::Tolerance;
use ctmc_lens_language::study::Study;

use super::collector::Collector;
use super::lens::Action;
use crate::analysis::{Drift, Halt, PairBound};
use crate::generated::DocumentRequest;
use crate::wording::numbers::signed;
use crate::wording::words;

impl Collector<'_, '_> {
    pub(super) fn drift(&mut self, before: &Study) {
        for (index, chain) in self.analysis.study.chains.iter().enumerate() {
            let Some(earlier) = before.chains.iter().find(|earlier| earlier.name == chain.name)
            else {
                continue;
            };
            let title = match self.analysis.drift(index, earlier) {
                // What went wrong in either version has been reported, or is past.
                Err(Halt::Blocked | Halt::Fault(_) | Halt::TooLarge(..)) => continue,
                drift => drift.map(|drift| drift_title(&drift)),
            };
            if self.analysis.study.chains.len() == 1 || title.as_deref() != Ok(UNCHANGED) {
                self.lens(
                    chain.span,
                    format!("drift {}", chain.name),
                    vec![title],
                    Action::Documents(DocumentRequest::Drift),
                );
            }
        }
    }
}

const UNCHANGED: &str = "since the last save: the chain behaves the same";

fn drift_title(drift: &Drift) -> String {
    let moved = |pair: &PairBound| match pair.values {
        _ if pair.difference().value <= pair.difference().error => "P unchanged".to_owned(),
        [now, before] if before.value > 100.0 * before.error => {
            format!("P {}%", signed(100.0 * (now.value / before.value - 1.0), 3))
        }
        [now, before] => format!("P {}", signed(now.value - before.value, 3)),
    };
    let tolerance = match drift.tolerance {
        Some(Tolerance::EXACT) => return UNCHANGED.to_owned(),
        Some(tolerance) => words::proven(tolerance),
        None => "the initial states do not match".to_owned(),
    };
    let parts: Vec<_> = [tolerance].into_iter().chain(drift.queries.iter().map(moved)).collect();
    format!("since the last save: {}", parts.join(", "))
}
