//! Modelling slips, which come up beside the lenses.

use super::collector::Collector;
use crate::analysis::Halt;
use crate::diagnostics;

impl Collector<'_, '_> {
    /// Whatever keeps a chain from being listed is reported by its own lens.
    pub(super) fn slips(&mut self) {
        let (analysis, study) = (self.analysis, self.analysis.study);
        let commands = study
            .chains
            .iter()
            .map(|chain| diagnostics::idle_commands(analysis, &analysis.model(chain)?));
        let questions = (0..study.queries.len()).flat_map(|query| analysis.ask_all(query));
        let goals =
            questions.map(|(_, question)| diagnostics::unmet_goal(&question).map(Vec::from_iter));
        for found in commands.chain(goals) {
            self.has_pending |= found == Err(Halt::Pending);
            self.diagnostics.extend(found.unwrap_or_default());
        }
    }
}
