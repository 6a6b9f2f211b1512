//! Reads a file's labels and properties on any chain.

use std::sync::Arc;

use ctmc_lens_chain::Limits;

use crate::definition::Definition;
use crate::scope::{Scope, Vocabulary};
use crate::{FileKind, Source};

/// The names that a file gives to its own queries.
#[derive(Debug)]
pub(super) struct Environment {
    pub source: Arc<Source>,
    pub constants: Vocabulary,
    /// That of a property file's model.
    pub inherited: Option<Arc<Environment>>,
    pub limits: Limits,
}

impl Environment {
    pub fn scope<'a>(&'a self, chain: &'a Definition) -> Scope<'a> {
        let mut outer = vec![&chain.vocabulary, &self.constants];
        if self.source.kind == FileKind::Properties {
            outer.reverse();
        }
        outer.extend(self.inherited.as_ref().map(|inherited| &inherited.constants));
        let mut scope = Scope::new(&self.source, self.limits, outer);
        scope.all_real = false;
        scope.rewards = Some(chain.reward_names());
        if self.source.kind == FileKind::Properties {
            scope.declare_formulas_and_labels();
        }
        scope
    }
}
