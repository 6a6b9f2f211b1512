//! The symbol under the cursor, and where it is defined.

use ctmc_lens_language::Span;
use ctmc_lens_language::checked::CheckedFile;
use ctmc_lens_language::names::WRITTEN_REWARD;
use ctmc_lens_language::names::is_numbered;

use super::index::Index;
use super::reading::{Role, Space};
use super::{Location, Occurrence, SymbolKind};

pub const BUILT_IN_LABELS: [&str; 2] = ["init", "deadlock"];

/// `None` on a name that nothing declares, and in explicit files.
pub fn symbol_at(study: &CheckedFile, offset: usize) -> Option<Occurrence> {
    let index = Index::new(study);
    let mut occurrence = index.occurrence(index.reading().name_at(offset)?)?;
    occurrence.chain = occurrence.chain.filter(|&chain| chain < study.chains.len());
    Some(occurrence)
}

/// A path leads to the start of its file. The new name in a module's renaming leads on to the
/// definition of the old one, if the renaming is what declares it.
pub fn definition(study: &CheckedFile, offset: usize) -> Option<Location> {
    let index = Index::new(study);
    let position = index.reading().name_at(offset)?;
    let word = &index.reading().words[position];
    if word.role == Role::Path {
        let file = &index.files[index.named_file(&word.name())?];
        return Some(Location { path: file.source.path.clone(), span: Span::default() });
    }
    let mut target = *index.targets(position).first()?;
    if word.role == Role::NewName && target.declared.word == Some(position) {
        target = index.targets(position - 2).first().copied().unwrap_or(target);
    }
    Some(index.location(&target))
}

impl Index<'_> {
    pub(super) fn occurrence(&self, position: usize) -> Option<Occurrence> {
        let word = &self.reading().words[position];
        let (name, target) = (word.name(), self.targets(position).first().copied());
        let (kind, chain) = match target {
            Some(target) => (target.declared.kind, target.chain),
            None => self.built_in(position, &name)?,
        };
        let chain = chain.or_else(|| match kind {
            SymbolKind::Chain => self.chain_named(&name),
            SymbolKind::State => self.chain_of(position),
            SymbolKind::NamedState => Some(0),
            _ => None,
        });
        let definition = target.map(|target| self.location(&target));
        Some(Occurrence { kind, name: name.into_owned(), span: word.span, chain, definition })
    }

    /// The kind and chain of a name that needs no declaration.
    fn built_in(&self, position: usize, name: &str) -> Option<(SymbolKind, Option<usize>)> {
        Some(match self.reading().words[position].role {
            Role::Function => (SymbolKind::Function, None),
            Role::Label if BUILT_IN_LABELS.contains(&name) => (SymbolKind::Label, None),
            Role::Reward if name == WRITTEN_REWARD => (SymbolKind::Reward, None),
            Role::Chain | Role::Member if let Some(chain) = self.chain_named(name) => {
                (SymbolKind::Chain, Some(chain))
            }
            Role::Member if is_numbered(name) => {
                let mut chains = self.chains_for(position);
                let chain = chains.find(|&chain| self.chains[chain].space == Space::NamedState)?;
                (SymbolKind::State, Some(chain))
            }
            _ => return None,
        })
    }
}
