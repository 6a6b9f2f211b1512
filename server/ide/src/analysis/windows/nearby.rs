//! The states near the start of a model that is too large to list.

use std::sync::Arc;

use ctmc_lens_chain::Limit;
use ctmc_lens_language::prism::PrismModel;
use ctmc_lens_language::prism::explore::Generator;
use ctmc_lens_language::prism::program::{Initial, Program, Variable};
use ctmc_lens_language::term::Term;
use ctmc_lens_language::{ChainSource, Model, Span, States};

use super::selecting::Select;
use crate::analysis::evaluation::edge_of;
use crate::analysis::halt::Halt;
use crate::analysis::session::Analysis;
use crate::cache::Equal;

/// A condition is known to hold nowhere else only if it holds in at most this many valuations.
const MOST_NAMED: u64 = 1000;

impl Analysis<'_> {
    /// The subject's model, if it has too many states to list, so that only parts of it are known.
    pub(in crate::analysis) fn unlisted<'s>(
        &self,
        subject: &'s ChainSource,
    ) -> Option<&'s PrismModel> {
        let prism = subject.definition.prism().filter(|_| self.study.is_sound)?;
        let is_unbounded = || prism.program.variables.iter().any(Variable::is_unbounded);
        match self.exploration(prism) {
            Err(Halt::TooLarge(limit, _)) if limit == Limit::States || is_unbounded() => {
                Some(prism)
            }
            _ => None,
        }
    }

    /// Like [`Self::model`], but of a model that is too large to list it gives the states near the
    /// start, with the numbers that they would have in the whole. Their space then has an edge.
    pub fn nearby(&self, subject: &ChainSource) -> Result<Model, Halt> {
        let Some(prism) = self.unlisted(subject) else { return self.model(subject) };
        match self.run(Select { program: Equal(prism.program.clone()), within: None }).as_deref() {
            Ok(Ok(space)) => {
                self.scaled(subject, States::Explored(space.clone()), space.chain.clone())
            }
            Err(Halt::Pending) => Err(Halt::Pending),
            _ => self.model(subject),
        }
    }

    /// Whether a model has every state in which a condition holds, with its transitions.
    pub(in crate::analysis) fn has_all(
        &self,
        model: &Model,
        condition: &Arc<Term>,
        span: Span,
    ) -> Result<bool, Halt> {
        let Some((edge, prism)) = edge_of(model).zip(model.subject.definition.prism()) else {
            return Ok(true);
        };
        let (found, mut names_label) = (self.satisfying(model, condition, span)?, false);
        condition.for_each_variable(&mut |index, _| {
            names_label |= index >= prism.program.variables.len()
        });
        if names_label || !found.is_disjoint(edge) {
            return Ok(false);
        }
        let (variables, initial) =
            (prism.program.variables.clone(), Initial::Satisfying(Term::clone(condition)));
        let valuations = Program { variables, initial, commands: Vec::new(), moves: Vec::new() };
        let all =
            Generator::new(&valuations).initial(&self.work.with_limit(Limit::States, MOST_NAMED));
        self.work.check_cancelled()?;
        Ok(all.is_ok_and(|all| all.len() == found.count_ones(..)))
    }

    /// Why a model is not listed, for what needs every state of it.
    pub(crate) fn too_large(&self, subject: &ChainSource) -> Halt {
        self.model(subject).err().unwrap_or(Halt::Blocked)
    }
}
