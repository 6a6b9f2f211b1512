//! Everything that a file asks to have analysed, with its names resolved.

mod chains;
mod claims;
mod constants;
mod environment;
mod explicit;
mod files;
mod flags;
mod properties;
mod property_files;
mod queries;
mod ranges;
mod settings;
mod symbolic;

use std::cell::RefCell;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use ctmc_lens_chain::Limits;

pub use claims::{Claim, ClaimKind, ClaimedPair, Side, StateRef};
pub use constants::MissingConstant;
pub(crate) use explicit::Remembered;
pub use files::{FileError, Files, fault_elsewhere};
pub use flags::{parse_constant_flags, parse_constants, parse_vary};
pub use properties::{CheckedProperty, PropertyKind, PropertyOnChain, Status};
pub use property_files::{models_of, property_files_of};
pub use queries::{Predicates, Query, QueryKind, UntilQuery};
pub use ranges::{Ranges, Sweep, Varied, VaryFlag};
pub use settings::Stated;

use crate::ast::{Expr, ExprKind};
use crate::definition::{Definition, Subject};
use crate::scope::{Given, Scope, Supplied, Vocabulary, supplied};
use crate::term::{Term, Value};
use crate::{Code, Diagnostic, FileKind, Source, Span, prism};
use environment::Environment;
use ranges::{RangeChecker, StatedRanges};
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
pub struct Study {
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
    pub chains: Vec<Subject>,
    pub queries: Vec<Query>,
    pub claims: Vec<Claim>,
    /// The model of a property file.
    pub model: Option<Arc<Study>>,
}

/// What is needed to read a file's labels and queries on any chain.
#[derive(Debug)]
pub struct Context {
    pub constants: Vocabulary,
    environment: Arc<Environment>,
    /// Its constants with their types as declared, which ranges go by.
    declared: Vocabulary,
    properties: Vec<CheckedProperty>,
    ranges: StatedRanges,
    factors: Vec<Arc<Term>>,
    symbolic: OnceLock<Box<Study>>,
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

impl Study {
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
    pub fn symbolic(&self) -> Option<&Study> {
        self.context.symbolic.get().map(Box::as_ref)
    }

    /// The `factor` of the chain at this position, as a term of the symbolic constants.
    pub fn factor_term(&self, chain: usize) -> Arc<Term> {
        let stated = || Arc::new(Term::Constant(Value::Real(self.chains[chain].factor)));
        self.context.factors.get(chain).cloned().unwrap_or_else(stated)
    }

    fn sort_diagnostics(&mut self) {
        let diagnostics = &mut self.diagnostics;
        diagnostics.sort_by(|a, b| (a.span, a.code, &a.message).cmp(&(b.span, b.code, &b.message)));
        diagnostics.dedup_by(|a, b| (a.span, a.code, &a.message) == (b.span, b.code, &b.message));
    }

    /// The labels that the file declares, itself or through its chains.
    pub fn labels(&self) -> Vec<String> {
        declared_labels(&self.source, &self.chains)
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

fn declared_labels(source: &Source, chains: &[Subject]) -> Vec<String> {
    let of_properties = names_of_properties(source);
    let own = source.ast.labels.iter().map(|label| &label.name.text);
    let own = own.filter(|name| !of_properties.contains(name));
    let mut seen = rustc_hash::FxHashSet::default();
    let all = chains.iter().flat_map(|chain| &chain.definition.labels).chain(own);
    all.filter(|label| seen.insert(*label)).cloned().collect()
}

/// The labels and formulas that hold a property, so that no single state settles them.
fn names_of_properties(source: &Source) -> Vec<&String> {
    let ast = &source.ast;
    let mut open: Vec<_> = ast.labels.iter().chain(&ast.formulas).collect();
    let named = ast.queries.iter().filter_map(|query| Some(&query.name.as_ref()?.text));
    let mut found: Vec<_> =
        named.filter(|name| open.iter().all(|one| one.name.text != **name)).collect();
    let holds_one = |value: &Expr, found: &[&String]| {
        let mut holds = false;
        value.walk(&mut |part| {
            holds |= match &part.kind {
                ExprKind::Until(_) | ExprKind::Unanalysed(_) => true,
                ExprKind::Name(name) | ExprKind::Label(name) => found.contains(&name),
                _ => false,
            }
        });
        holds
    };
    while source.kind == FileKind::Properties
        && let Some(next) = open.iter().position(|one| holds_one(&one.value, &found))
    {
        found.push(&open.swap_remove(next).name.text);
    }
    found
}

/// Models and property files share the grammar of `//@`, but not all of its statements.
fn misplaced(source: &Source) -> Vec<Diagnostic> {
    let (spans, rule): (Vec<_>, _) = match source.kind {
        FileKind::Properties => (
            source.ast.named_states.iter().map(|state| state.name.span).collect(),
            "states are named in the model, and not in a property file",
        ),
        _ => (
            source.ast.models.iter().map(|path| path.span).collect(),
            "only a property file names its model; `compare` names another model",
        ),
    };
    let warn =
        |span| Diagnostic::warning(Code::Syntax, span, format!("this has no effect: {rule}"));
    spans.into_iter().map(warn).collect()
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
    fn study(&self, source: &Arc<Source>, given: &Supplied, role: Role) -> Study {
        let study = self.study_once(source, given, role);
        let defaults = &study.context.ranges.defaults;
        if defaults.is_empty() {
            return study;
        }
        let mut given = given.clone();
        given.extend(supplied(defaults));
        let mut again = self.study_once(source, &given, role);
        if let Some(context) = Arc::get_mut(&mut again.context) {
            context.ranges.defaults = defaults.clone();
        }
        again
    }

    fn study_once(&self, source: &Arc<Source>, given: &Supplied, role: Role) -> Study {
        let limits = self.request.limits;
        let mut study = Study::empty(source, limits);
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
        let constants = source.ast.constants.iter().chain(&source.ast.given_constants);
        for constant in constants {
            let known = &mut self.trail.borrow_mut().constants;
            if !known.contains(&constant.name.text) {
                known.push(constant.name.text.clone());
            }
        }
        match source.kind {
            FileKind::Explicit => self.explicit(&mut study),
            _ => self.statements(&mut study, given, role),
        }
        study.sort_diagnostics();
        study
    }

    fn statements(&self, study: &mut Study, given: &Supplied, role: Role) {
        let (source, limits) = (study.source.clone(), self.request.limits);
        study.diagnostics.extend(misplaced(&source));
        let mut model_given = given.clone();
        let model = (source.kind == FileKind::Properties)
            .then(|| self.model_of(study, &mut model_given))
            .flatten();
        let unknown = Vocabulary::unknown();
        let outer = match &model {
            Some(model) => model
                .chains
                .iter()
                .map(|chain| &chain.definition.vocabulary)
                .chain([&model.context.constants])
                .collect(),
            None if source.kind == FileKind::Properties => vec![&unknown],
            None => Vec::new(),
        };
        let mut scope = Scope::new(&source, limits, outer);
        scope.declare_constants(given, |name| {
            model.as_ref().is_some_and(|model| model.declares_constant(name))
        });
        let mut factors = Vec::new();
        study.chains = match (source.kind, &model) {
            (FileKind::Ctmc, _) => {
                let chains;
                (chains, factors) = self.chains(&source, &mut scope);
                chains
            }
            (FileKind::Prism, _) => {
                let definition = Arc::new(prism::check(&source, &mut scope, limits));
                let span =
                    source.ast.model_types.first().map_or(Span::default(), |keyword| keyword.span);
                vec![Subject { name: source.stem(), span, definition, factor: 1.0 }]
            }
            (_, model) => {
                scope.declare_formulas_and_labels();
                let first = model.as_ref().and_then(|model| model.chains.first());
                scope.rewards =
                    Some(first.map(|one| one.definition.reward_names()).unwrap_or_default());
                factors.extend(model.iter().flat_map(|model| model.context.factors.clone()));
                model
                    .iter()
                    .flat_map(|model| property_files::inherited_chains(&source, model, &mut scope))
                    .collect()
            }
        };
        let declared = constants::own(&source, &mut scope);
        let refusals = scope.refusals.drain(..).filter(|_| source.kind != FileKind::Properties);
        self.trail.borrow_mut().refusals.extend(refusals.map(|(constant, span, what)| Refusal {
            source: source.clone(),
            constant,
            span,
            what,
        }));
        let environment = Arc::new(Environment {
            source: source.clone(),
            constants: constants::for_queries(&source, declared.clone()),
            inherited: model.as_ref().map(|model| model.context.environment.clone()),
            limits,
        });

        let stated = settings::stated(&source, &mut scope, &study.chains);
        study.is_sound &= stated.is_some() && model.as_ref().is_none_or(|model| model.is_sound);
        study.stated = stated.unwrap_or_default().or(model.as_ref().map(|model| &model.stated));
        let inherited = model.as_ref().map(|model| &*model.context);
        let ranges = RangeChecker {
            source: &source,
            scope: &mut scope,
            constants: [&declared].into_iter().chain(inherited.map(|one| &one.declared)).collect(),
            knows_all: source.kind != FileKind::Properties || model.is_some(),
        }
        .check(
            if role == Role::Dependency { const { &Ranges::NONE } } else { self.ranges },
            inherited.map(|inherited| &inherited.ranges),
        );
        study.diagnostics.append(&mut scope.diagnostics);
        let obstacle = study.obstacle().cloned();
        let properties =
            properties::check(&environment, &source, &mut scope, &study.chains, obstacle.as_ref());
        study.queries = properties.iter().map(|checked| queries::query(&source, checked)).collect();
        study.context = Arc::new(Context {
            declared,
            properties,
            ranges,
            factors,
            ..Context::new(environment)
        });
        if role == Role::Main {
            let model_source = model.as_ref().map_or(&source, |model| &model.source);
            study.claims =
                self.claims(&source, &mut scope, &study.chains, (model_source, &model_given));
            study.warn_of_guesses();
            claims::warn_of_unreachable(study, &mut scope);
            study.is_sound &=
                constants::check_given_are_used(&source, &mut scope, model.as_deref());
        }
        study.diagnostics.append(&mut scope.diagnostics);
        study.model = model.clone();
        study.withdraw_needless_requests();
    }
}
