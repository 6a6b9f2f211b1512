//! Finds the declarations that a name refers to, in its own file and in those that it reads.

use std::borrow::Cow;
use std::cell::OnceCell;

use ctmc_lens_language::ast::ExprKind;
use ctmc_lens_language::checked::{CheckedFile, ClaimKind, Side};
use ctmc_lens_language::{Definition, FileKind, Source, Span};

use super::reading::{Declarations, Declared, Form, Reading, Role, Space};
use super::{Location, SymbolKind};

/// The position of the indexed file among the files.
pub const OWN: usize = 0;

/// A declaration that a name refers to.
#[derive(Clone, Copy)]
pub struct Target {
    /// A position in `Index::files`.
    pub file: usize,
    pub declared: Declared,
    /// For a state, the position in `Index::chains` of the chain that it was found in.
    pub chain: Option<usize>,
}

pub struct File<'a> {
    pub source: &'a Source,
    definition: Option<&'a Definition>,
    reading: OnceCell<Reading<'a>>,
    declarations: OnceCell<Declarations<'a>>,
}

impl<'a> File<'a> {
    pub fn reading(&self) -> &Reading<'a> {
        self.reading.get_or_init(|| Reading::new(self.source))
    }

    pub fn declarations(&self) -> &Declarations<'a> {
        self.declarations.get_or_init(|| match self.definition {
            Some(definition) if self.source.kind == FileKind::Explicit => {
                Declarations::explicit(definition)
            }
            _ => Declarations::new(self.reading()),
        })
    }
}

/// Where the states of a chain are declared. A scaled chain has those of its base.
pub struct ChainStates<'a> {
    pub name: Cow<'a, str>,
    file: usize,
    pub space: Space,
}

pub struct Index<'a> {
    pub files: Vec<File<'a>>,
    /// Those of the study in order, then those that a syntax error keeps out of it.
    pub chains: Vec<ChainStates<'a>>,
    /// The file of a property file's model.
    pub model: Option<usize>,
    /// Paths as written, with their files.
    named: Vec<(&'a str, usize)>,
}

impl<'a> Index<'a> {
    pub fn new(study: &'a CheckedFile) -> Self {
        Self::with_reading(study, Reading::new(&study.source))
    }

    /// Knows nothing of the files that this one reads.
    pub fn alone(reading: Reading<'a>) -> Self {
        let (source, reading) = (reading.source, reading.into());
        let own = File { source, definition: None, reading, declarations: OnceCell::new() };
        let mut index =
            Self { files: vec![own], chains: Vec::new(), model: None, named: Vec::new() };
        index.add_unstudied_chains();
        index
    }

    pub fn with_reading(study: &'a CheckedFile, reading: Reading<'a>) -> Self {
        let mut index = Self::alone(reading);
        index.model = study.model.as_ref().map(|model| index.file(&model.source, None));
        index.chains.clear();
        for chain in &study.chains {
            let Definition { source, written_at, .. } = &*chain.definition;
            let file = index.file(source, Some(&chain.definition));
            let space = written_at
                .map_or(Space::NamedState, |at| Space::States(source.ast.chains[at].span.start));
            index.chains.push(ChainStates { name: chain.name.as_str().into(), file, space });
        }
        index.add_unstudied_chains();
        for claim in &study.claims {
            if let Some(ClaimKind::Compare { right: Side::Other(other), .. }) = &claim.kind {
                index.file(&other.definition.source, Some(&other.definition));
            }
        }
        for (path, source) in &study.named_files {
            index.name_file(path, source);
        }
        index
    }

    pub fn name_file(&mut self, path: &'a str, source: &'a Source) {
        let file = self.file(source, None);
        self.named.push((path, file));
    }

    fn file(&mut self, source: &'a Source, definition: Option<&'a Definition>) -> usize {
        let known = self.files.iter().position(|file| file.source.path == source.path);
        let file = known.unwrap_or_else(|| {
            let (reading, declarations) = Default::default();
            self.files.push(File { source, definition, reading, declarations });
            self.files.len() - 1
        });
        self.files[file].definition = self.files[file].definition.or(definition);
        file
    }

    fn add_unstudied_chains(&mut self) {
        let reading = self.files[OWN].reading();
        let known: rustc_hash::FxHashSet<_> =
            self.chains.iter().map(|it| it.name.clone()).collect();
        for chain in reading.statements.iter().filter(|it| it.form == Form::Chain) {
            let name = reading.name_of(chain).map(|name| name.name());
            if let Some(name) = name.filter(|name| !known.contains(name)) {
                let space = Space::States(chain.span.start);
                self.chains.push(ChainStates { name, file: OWN, space });
            }
        }
    }

    pub fn reading(&self) -> &Reading<'a> {
        self.files[OWN].reading()
    }

    pub fn location(&self, target: &Target) -> Location {
        Location { path: self.files[target.file].source.path.clone(), span: target.declared.span }
    }

    pub fn named_file(&self, path: &str) -> Option<usize> {
        self.named.iter().find(|(other, _)| *other == path).map(|&(_, file)| file)
    }

    pub fn chain_named(&self, name: &str) -> Option<usize> {
        self.chains.iter().position(|chain| chain.name == name)
    }

    /// The chains that the state named at `position` may belong to.
    pub fn chains_for(&self, position: usize) -> std::ops::Range<usize> {
        match self.reading().before(position, 2).filter(|word| word.role == Role::Chain) {
            Some(chain) => self.chain_named(&chain.name()).map_or(0..0, |it| it..it + 1),
            None => 0..self.chains.len(),
        }
    }

    pub fn targets(&self, position: usize) -> Vec<Target> {
        let word = &self.reading().words[position];
        if word.is_name() { self.targets_as(position, &word.name()) } else { Vec::new() }
    }

    /// What `name` would refer to in place of the word at `position`, the nearest first.
    ///
    /// Chains are compared by their labels, and a query is read on each chain. So such a name
    /// refers to a declaration in every file that has one.
    pub fn targets_as(&self, position: usize, name: &str) -> Vec<Target> {
        let reading = self.reading();
        let word = &reading.words[position];
        let statement = reading.statement_of(word);
        let find = |file: usize, space| {
            let declared = self.files[file].declarations().get(space, name)?;
            Some(Target { file, declared, chain: None })
        };
        let own = |space| find(OWN, space);
        let near = |space| own(space).or_else(|| find(self.model?, space));
        let everywhere = |space| (0..self.files.len()).filter_map(move |file| find(file, space));
        let value = || {
            let given = own(Space::Value).filter(|target| {
                target.declared.word.is_some_and(|word| reading.words[word].role == Role::Given)
            });
            given.and_then(|_| find(self.model?, Space::Value)).or_else(|| near(Space::Value))
        };
        let one = match word.role {
            Role::Label | Role::Declares(SymbolKind::Label) => {
                let labels: Vec<_> = everywhere(Space::Label).collect();
                if !labels.is_empty() || word.role != Role::Label {
                    return labels;
                }
                own(Space::Query)
            }
            Role::Reward => return everywhere(Space::Reward).collect(),
            Role::Value if self.is_read_on_chains(position) => {
                let others = everywhere(Space::Value).filter(|target| {
                    target.file != OWN && self.files[target.file].source.kind != FileKind::Ctmc
                });
                let others = others.filter(|target| Some(target.file) != self.model);
                return value().into_iter().chain(others).collect();
            }
            Role::Declares(kind) => match reading.space(position, kind) {
                Space::Value => value(),
                space => own(space),
            },
            Role::Value | Role::Given | Role::Update => value(),
            Role::Factor => own(Space::Chain).or_else(value),
            Role::Foreign => {
                let mut head = reading.words_of(statement).iter().take(5);
                let file = match head.find(|word| word.role == Role::Path) {
                    Some(path) => self.named_file(&path.name()),
                    None => self.model.or(Some(OWN)),
                };
                file.and_then(|file| find(file, Space::Value))
            }
            Role::Action => own(Space::Action),
            Role::Module => own(Space::Module),
            Role::System => own(Space::System),
            Role::OldName | Role::NewName => {
                return own(Space::Value).into_iter().chain(own(Space::Action)).collect();
            }
            Role::State => own(reading.space(position, SymbolKind::State)),
            Role::Chain => near(Space::Chain),
            Role::Member => {
                let is_bare = reading.before(position, 1).is_none_or(|word| word.text != ".");
                let chain =
                    near(Space::Chain).filter(|_| is_bare && statement.form == Form::Compare);
                if chain.is_none() {
                    let states = self.chains_for(position).filter_map(|chain| {
                        let ChainStates { file, space, .. } = self.chains[chain];
                        Some(Target { chain: Some(chain), ..find(file, space)? })
                    });
                    return states.collect();
                }
                chain
            }
            _ => None,
        };
        one.into_iter().collect()
    }

    /// The chain that declares a state of the indexed file, as a position in `chains`.
    pub fn chain_of(&self, position: usize) -> Option<usize> {
        let reading = self.reading();
        let chain = &reading.statements[reading.statement_of(&reading.words[position]).parent?];
        self.chain_named(&reading.name_of(chain)?.name())
    }

    /// Bounds and thresholds are worked out once, and the rest of a query on each chain.
    fn is_read_on_chains(&self, position: usize) -> bool {
        let reading = self.reading();
        let word = &reading.words[position];
        match reading.statement_of(word).form {
            Form::Query | Form::Property => {}
            Form::Formula | Form::Label => return reading.source.kind == FileKind::Properties,
            _ => return false,
        }
        let queries = &reading.source.ast.queries;
        let next = queries.partition_point(|query| query.span.end < word.span.end);
        let query = queries.get(next).filter(|query| query.span.contains(word.span));
        let holds = |span: Span| span.contains(word.span);
        match query.map(|query| &query.property.without_brackets().kind) {
            Some(ExprKind::Until(until)) => {
                until.allowed.iter().chain([&until.goal]).any(|part| holds(part.span))
                    || word.text.is_empty()
            }
            _ => true,
        }
    }
}
