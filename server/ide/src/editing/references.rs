//! Every mention of a symbol, in one file or across several.

use std::path::Path;
use std::sync::Arc;

use ctmc_lens_language::checked::CheckedFile;
use ctmc_lens_language::{Source, Span};
use rustc_hash::FxHashSet;

use super::Location;
use super::index::{Index, OWN, Target};
use super::reading::{Reading, Role};

/// What a mention does with its symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Declaration,
    /// An update of a variable, or a value given to a constant from outside.
    Write,
    Read,
}

/// One mention of a symbol.
#[derive(Clone, Debug, PartialEq)]
pub struct Reference {
    pub location: Location,
    pub access: Access,
}

/// The mentions in this file, in order.
pub fn highlights(study: &CheckedFile, offset: usize) -> Vec<(Span, Access)> {
    let search = Search::new(vec![Index::new(study)], offset);
    let found = search.map(|search| search.references()).unwrap_or_default();
    found.into_iter().map(|found| (found.location.span, found.access)).collect()
}

/// The mentions in this file, in those that it reads and in `others`, file by file and in order.
pub fn references(
    study: &CheckedFile,
    offset: usize,
    others: &[Arc<CheckedFile>],
) -> Vec<Reference> {
    Search::across(study, offset, others).map(|search| search.references()).unwrap_or_default()
}

/// The mentions of one symbol.
pub struct Search<'a> {
    /// One for each file, starting with that of the cursor.
    pub indexes: Vec<Index<'a>>,
    pub name: String,
    /// Positions in `indexes`, and among the words of that file.
    pub mentions: Vec<(usize, usize)>,
    declarations: FxHashSet<(&'a Path, Span)>,
}

impl<'a> Search<'a> {
    pub fn across(
        study: &'a CheckedFile,
        offset: usize,
        others: &'a [Arc<CheckedFile>],
    ) -> Option<Self> {
        let mut seen = FxHashSet::default();
        let studies = [study].into_iter().chain(others.iter().map(|other| &**other));
        let models = studies.clone().filter_map(|study| study.model.as_deref());
        let studies = studies.chain(models).filter(|study| seen.insert(&study.source.path));
        let mut indexes: Vec<_> = studies.map(Index::new).collect();
        let read = indexes.iter().flat_map(|index| &index.files).map(|file| file.source);
        let unstudied: Vec<&Source> = read.filter(|source| seen.insert(&source.path)).collect();
        indexes.extend(unstudied.into_iter().map(|source| Index::alone(Reading::new(source))));
        Self::new(indexes, offset)
    }

    /// A mention that refers to several declarations makes them one symbol.
    fn new(indexes: Vec<Index<'a>>, offset: usize) -> Option<Self> {
        let position = indexes[0].reading().name_at(offset)?;
        let name = indexes[0].reading().words[position].name().into_owned();
        let declarations = FxHashSet::default();
        let mut search = Self { indexes, name, mentions: Vec::new(), declarations };
        let mut pending: Vec<_> = (search.spelt(&search.name))
            .map(|(file, position)| (file, position, search.indexes[file].targets(position)))
            .collect();
        let first = search.indexes[0].targets(position);
        search.join(0, &first);
        loop {
            let known = search.declarations.len();
            pending.retain(|(file, position, targets)| {
                let is_found = targets.iter().any(|target| search.is_sought(*file, target));
                if is_found {
                    search.join(*file, targets);
                    search.mentions.push((*file, *position));
                }
                !is_found
            });
            if search.declarations.len() == known {
                break;
            }
        }
        let Self { indexes, mentions, .. } = &mut search;
        mentions.sort_by_key(|&(file, word)| (file, indexes[file].reading().words[word].span));
        Some(search)
    }

    /// The words of all files that spell `name`.
    pub fn spelt(&self, name: &str) -> impl Iterator<Item = (usize, usize)> {
        self.indexes.iter().enumerate().flat_map(move |(file, index)| {
            let words = index.reading().words.iter().enumerate();
            let words = words.filter(move |(_, word)| word.is_name() && word.name() == name);
            words.map(move |(position, _)| (file, position))
        })
    }

    fn key(&self, file: usize, target: &Target) -> (&'a Path, Span) {
        (&self.indexes[file].files[target.file].source.path, target.declared.span)
    }

    pub fn is_sought(&self, file: usize, target: &Target) -> bool {
        self.declarations.contains(&self.key(file, target))
    }

    fn join(&mut self, file: usize, targets: &[Target]) {
        for target in targets {
            self.declarations.insert(self.key(file, target));
        }
    }

    fn references(&self) -> Vec<Reference> {
        let references = self.mentions.iter().map(|&(file, position)| {
            let index = &self.indexes[file];
            let (word, path) = (&index.reading().words[position], &index.files[OWN].source.path);
            let access = match word.role {
                _ if self.declarations.contains(&(path, word.span)) => Access::Declaration,
                Role::Update | Role::Given | Role::Foreign => Access::Write,
                _ => Access::Read,
            };
            Reference { location: Location { path: path.clone(), span: word.span }, access }
        });
        references.collect()
    }
}
