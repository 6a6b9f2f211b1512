//! Everything that a file asks to have analysed, with its names resolved.

mod chains;
mod claims;
mod constants;
mod environment;
mod explicit;
mod files;
mod flags;
mod labels;
mod properties;
mod property_files;
mod queries;
mod ranges;
mod settings;
mod sharing;
mod statements;
mod symbolic;

use std::cell::RefCell;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use ctmc_lens_chain::Limits;

pub use claims::{Claim, ClaimKind, ClaimedPair, Side, StateRef};
pub use constants::MissingConstant;
pub use files::{FileError, Files, fault_elsewhere};
pub use flags::{parse_constant_flags, parse_constants, parse_vary};
pub use properties::{CheckedProperty, PropertyKind, PropertyOnChain, Status};
pub use property_files::{models_of, property_files_of};
pub use queries::{Predicates, Query, QueryKind, UntilQuery};
pub use ranges::{Ranges, Sweep, Varied, VaryFlag};
pub use settings::Stated;
pub(crate) use sharing::SharedChecks;

use crate::definition::{ChainSource, Definition};
use crate::scope::{Given, Supplied, Vocabulary, supplied};
use crate::term::Term;
use crate::{Diagnostic, FileKind, Source, Span, prism};
use environment::Environment;
use ranges::StatedRanges;
use symbolic::Refusal;

/// How to read a file.
pub struct Request<'a> {
    pub files: &'a dyn Files,
    pub limits: Limits,
    /// Values from the command line, for each file that has the name.
    pub flags: &'a Given,
    /// Values for the studied model alone. They win over `flags`.
    pub with: &'a Given,
    /// The model of a property file, in place of the one that it would find.
    pub model: Option<&'a Arc<Source>>,
}

/// A checked file.
#[derive(Debug)]
pub struct CheckedFile {
    pub source: Arc<Source>,
    /// What can be told without exploring or analysing a chain.
    pub diagnostics: Vec<Diagnostic>,
    /// Other files and folders that were read or looked for.
    pub dependencies: Vec<PathBuf>,
    /// The models that this file names, each with its path as written.
    pub named_files: Vec<(String, Arc<Source>)>,
    /// The constants that this file and those it reads declare.
    pub known_constants: Vec<String>,
    /// The file's own constants, and the way to read its queries.
    pub context: Arc<Context>,
    pub stated: Stated,
    /// Whether every statement that bears on all results, such as `tolerance`, is in order.
    pub is_sound: bool,
    pub chains: Vec<ChainSource>,
    pub queries: Vec<Query>,
    pub claims: Vec<Claim>,
    /// The model of a property file.
    pub model: Option<Arc<CheckedFile>>,
}

/// What is needed to read a file's labels and queries on any chain.
#[derive(Debug)]
pub struct Context {
    pub constants: Vocabulary,
    environment: Arc<Environment>,
    /// Its constants with the types that ranges go by.
    declared: Vocabulary,
    properties: Vec<CheckedProperty>,
    ranges: StatedRanges,
    factors: Vec<Arc<Term>>,
    symbolic: OnceLock<Box<CheckedFile>>,
}

impl Context {
    fn new(environment: Arc<Environment>) -> Self {
        Self {
            constants: environment.constants.clone(),
            environment,
            declared: Vocabulary::default(),
            properties: Vec::new(),
            ranges: StatedRanges::default(),
            factors: Vec::new(),
            symbolic: OnceLock::new(),
        }
    }

    /// A label of this file or of the chain. One that neither defines holds nowhere.
    pub fn label(&self, name: &str, chain: &Definition) -> Option<Arc<Term>> {
        let mut scope = self.environment.scope(chain);
        (scope.assumes_labels, scope.rewards) = (true, None);
        scope.label(name)?.known()
    }
}

impl CheckedFile {
    pub fn new(source: Arc<Source>, request: &Request) -> Self {
        Self::with_ranges(source, request, &Ranges::default())
    }

    pub fn with_ranges(source: Arc<Source>, request: &Request, ranges: &Ranges) -> Self {
        let reader = Reader { request, ranges, trail: RefCell::default() };
        let mut given = supplied(request.flags);
        given.extend(supplied(request.with));
        let mut study = reader.study(&source, &given, Role::Main);
        given.extend(supplied(&study.context.ranges.defaults));
        if let Some(symbolic) = reader.symbolic(&mut study, &given) {
            study.context.symbolic.get_or_init(|| Box::new(symbolic));
        }
        study.sort_diagnostics();
        let Trail { dependencies, named_files, constants, .. } = reader.trail.into_inner();
        study.dependencies = dependencies;
        study.named_files = named_files;
        study.known_constants = constants;
        study
    }

    /// One for each of `queries`.
    pub fn properties(&self) -> &[CheckedProperty] {
        &self.context.properties
    }

    /// The constants that vary, by flag, in the file or in its model. None if one is faulty.
    pub fn varied(&self) -> &[Varied] {
        let ranges = &self.context.ranges;
        if ranges.is_vary_faulty { &[] } else { &ranges.varied }
    }

    /// Like [`Self::varied`].
    pub fn sweeps(&self) -> &[Sweep] {
        let ranges = &self.context.ranges;
        if ranges.is_sweep_faulty { &[] } else { &ranges.sweeps }
    }

    /// The same file, where `Term::Variable(i, Type::Real)` is the i-th of [`Self::varied`]: in
    /// rates, rewards, factors and properties. Its tables are those of the stated values.
    ///
    /// `None` if nothing varies, or if a diagnostic says that a constant cannot.
    pub fn symbolic(&self) -> Option<&CheckedFile> {
        self.context.symbolic.get().map(Box::as_ref)
    }

    /// The `factor` of the chain at this position, as a term of the symbolic constants.
    pub fn factor_term(&self, chain: usize) -> Arc<Term> {
        let stated = || Term::real(self.chains[chain].factor);
        self.context.factors.get(chain).cloned().unwrap_or_else(stated)
    }

    fn sort_diagnostics(&mut self) {
        let diagnostics = &mut self.diagnostics;
        diagnostics.sort_by(|a, b| (a.span, a.code, &a.message).cmp(&(b.span, b.code, &b.message)));
        diagnostics.dedup_by(|a, b| (a.span, a.code, &a.message) == (b.span, b.code, &b.message));
    }

    /// The labels that the file declares, itself or through its chains.
    pub fn labels(&self) -> Vec<String> {
        labels::declared_labels(&self.source, &self.chains)
    }

    fn empty(source: &Arc<Source>, limits: Limits) -> Self {
        let constants = Vocabulary::default();
        let environment =
            Environment { source: source.clone(), constants, inherited: None, limits };
        Self {
            source: source.clone(),
            diagnostics: source.diagnostics.clone(),
            dependencies: Vec::new(),
            named_files: Vec::new(),
            known_constants: Vec::new(),
            context: Arc::new(Context::new(Arc::new(environment))),
            stated: Stated::default(),
            is_sound: true,
            chains: Vec::new(),
            queries: Vec::new(),
            claims: Vec::new(),
            model: None,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Main,
    /// Read for its chains. Its claims are its own affair, so two models may compare each other.
    Dependency,
    /// The main file again, with its varied constants as symbols.
    Symbolic,
}

#[derive(Default)]
struct Trail {
    /// The files that are being read, outermost first.
    open: Vec<PathBuf>,
    reads: usize,
    dependencies: Vec<PathBuf>,
    named_files: Vec<(String, Arc<Source>)>,
    constants: Vec<String>,
    is_symbolic: bool,
    refusals: Vec<Refusal>,
}

struct Reader<'a> {
    request: &'a Request<'a>,
    ranges: &'a Ranges,
    trail: RefCell<Trail>,
}

impl Reader<'_> {
    /// A constant that takes its value from its range may settle another range, so this repeats.
    fn study(&self, source: &Arc<Source>, given: &Supplied, role: Role) -> CheckedFile {
        let (mut given, mut defaults) = (given.clone(), Given::default());
        loop {
            let mut study = self.study_once(source, &given, role);
            let found = &study.context.ranges.defaults;
            if found.keys().all(|name| given.contains_key(name)) {
                if let Some(context) = Arc::get_mut(&mut study.context) {
                    context.ranges.defaults = defaults;
                }
                return study;
            }
            given.extend(supplied(found));
            defaults.extend(found.clone());
        }
    }

    fn note_constants(&self, source: &Source) {
        let known = &mut self.trail.borrow_mut().constants;
        for constant in source.ast.constants.iter().chain(&source.ast.given_constants) {
            if !known.contains(&constant.name.text) {
                known.push(constant.name.text.clone());
            }
        }
    }

    fn study_once(&self, source: &Arc<Source>, given: &Supplied, role: Role) -> CheckedFile {
        let limits = self.request.limits;
        let mut study = CheckedFile::empty(source, limits);
        let is_unread = source.damage.first() == Some(&Span::new(0, source.text.len()))
            && source.ast.model_types.is_empty();
        let note = (source.kind == FileKind::Prism && !is_unread)
            .then(|| prism::model_type_note(source))
            .flatten();
        if let Some(note) = &note
            && !source.ast.model_types.is_empty()
        {
            study.diagnostics = vec![note.clone()];
            return study;
        }
        study.diagnostics.extend(note);
        self.note_constants(source);
        match source.kind {
            FileKind::Explicit => self.explicit(&mut study),
            _ => self.statements(&mut study, given, role),
        }
        study.sort_diagnostics();
        study
    }
}
