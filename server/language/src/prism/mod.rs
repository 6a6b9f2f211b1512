//! The PRISM language for CTMCs.

mod check;
pub mod explore;
mod faults;
mod lone_actions;
mod modules;
mod portability;
pub mod program;
mod rewards;
mod system;

use std::sync::Arc;

pub(crate) use check::{check, model_type_note};
pub use faults::valuation;
pub(crate) use portability::refused_by_prism;

use crate::Source;
use crate::ast::{self, Name};
use crate::syntax::tokens::code_tokens;
use crate::term::Term;
use program::Program;

/// A model without errors, with the way back to its text.
#[derive(Debug)]
pub struct PrismModel {
    pub program: Arc<Program>,
    /// One for each command of the program.
    pub origins: Vec<CommandOrigin>,
    /// For each reward structure, the guard and value of its state rewards.
    pub state_rewards: Vec<Vec<(Arc<Term>, Arc<Term>)>>,
    pub named_states: Vec<(Name, Arc<Term>)>,
}

/// Positions in `Ast::modules`, and among the commands of a module.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CommandOrigin {
    pub module: usize,
    /// The module whose text holds the command. It differs for a renamed module.
    pub base: usize,
    pub command: usize,
}

impl CommandOrigin {
    pub fn text(self, ast: &ast::Ast) -> &ast::Command {
        &ast.modules[self.base].commands[self.command]
    }

    /// The action and the guard on one line, with the names that the module gives them.
    pub fn heading(self, source: &Source) -> String {
        let command = self.text(&source.ast);
        let (mut heading, mut end) = (String::new(), 0);
        for token in code_tokens(command.head.cover(command.guard.span).of(&source.text), 0) {
            heading.push_str(if token.span.start > end { " " } else { "" });
            heading.push_str(renamed(&source.ast, self.module, token.text));
            end = token.span.end;
        }
        heading
    }
}

/// What a name in the text of a module's base is called in the module.
fn renamed<'a>(ast: &'a ast::Ast, module: usize, name: &'a str) -> &'a str {
    let ast::Module { base, renamings, .. } = &ast.modules[module];
    let base = base
        .as_ref()
        .and_then(|base| ast.modules.iter().position(|other| other.name.text == base.text));
    let name = base.map_or(name, |base| renamed(ast, base, name));
    renamings.iter().find(|one| one.from.text == name).map_or(name, |one| &one.to.text)
}
