//! Looks names up, in any order of declaration, and turns expressions into terms.

mod lookup;
mod numbers;
mod operands;
mod operators;
mod paths;
mod properties;
mod typed;

use ctmc_lens_chain::{Limit, Limits};
use rustc_hash::{FxHashMap, FxHashSet};

use operands::Operands;
pub use typed::{Typed, Vocabulary};

use crate::ast::{Binding, Constant, Expr, ExprKind, Name};
use crate::names::duplicate;
use crate::term::{Type, Value};
use crate::{Code, Diagnostic, FileKind, Source, Span};

/// Values for constants that come from outside their file.
pub type Given = FxHashMap<String, Value>;

/// Like [`Given`], where a value may also be symbolic.
pub(crate) type Supplied = FxHashMap<String, Typed>;

pub(crate) fn supplied(given: &Given) -> Supplied {
    given.iter().map(|(name, value)| (name.clone(), Typed::constant(*value))).collect()
}

/// What each name stands for inside a renamed module.
pub(crate) type Renaming<'a> = FxHashMap<&'a str, &'a Name>;

#[derive(Clone, Copy)]
enum Meaning<'a> {
    Constant { ty: Option<Type>, value: Option<&'a Expr>, overridden: bool },
    Formula(&'a Expr),
    Variable(usize, Type),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key<'a> {
    Name(&'a str),
    Label(&'a str),
    Property(&'a str),
}

impl<'a> Key<'a> {
    fn name(self) -> &'a str {
        let (Self::Name(name) | Self::Label(name) | Self::Property(name)) = self;
        name
    }
}

enum Slot {
    InProgress,
    Done(Option<Typed>),
}

pub(crate) struct Scope<'a> {
    source: &'a Source,
    limits: Limits,
    declared: FxHashMap<Key<'a>, (Span, Meaning<'a>)>,
    supplied: Supplied,
    /// Consulted in order for what the file does not declare.
    outer: Vec<&'a Vocabulary>,
    /// Formulas are written out before a module is renamed, so each renaming has its own.
    resolved: FxHashMap<(Key<'a>, usize), Slot>,
    renaming: Renaming<'a>,
    renamings_seen: usize,
    depth: u64,
    used: FxHashSet<&'a str>,
    excused: FxHashSet<&'a str>,
    operands: Operands,
    /// The chain's reward structures, each with a stand-in for the constants that it lacks, unless
    /// it is faulty. `None` where no property may stand.
    pub rewards: Option<Vec<(&'a str, Option<Typed>)>>,
    /// The first part of a property that is valid but not analysed, and why.
    pub unanalysed: Option<(Span, &'static str)>,
    /// The first name that was used, and whose definition is faulty or was not read.
    pub unusable_name: Option<&'a str>,
    /// Each place where a symbolic constant decides what must stay fixed.
    pub refusals: Vec<(String, Span, &'static str)>,
    /// In `.ctmc` arithmetic every number is real, so that no product overflows.
    pub all_real: bool,
    /// Whether a label that nothing defines holds nowhere, and is no error.
    pub assumes_labels: bool,
    pub assumed_a_label: bool,
    pub diagnostics: Vec<Diagnostic>,
}

impl<'a> Scope<'a> {
    pub fn new(source: &'a Source, limits: Limits, outer: Vec<&'a Vocabulary>) -> Self {
        Self {
            source,
            limits,
            declared: FxHashMap::default(),
            supplied: Supplied::default(),
            outer,
            resolved: FxHashMap::default(),
            renaming: Renaming::default(),
            renamings_seen: 0,
            depth: 0,
            used: FxHashSet::default(),
            excused: FxHashSet::default(),
            operands: Operands::default(),
            rewards: None,
            unanalysed: None,
            unusable_name: None,
            refusals: Vec::new(),
            all_real: source.kind == FileKind::Ctmc,
            assumes_labels: false,
            assumed_a_label: false,
            diagnostics: Vec::new(),
        }
    }

    pub fn error<T>(&mut self, code: Code, span: Span, message: impl Into<String>) -> Option<T> {
        self.diagnostics.push(Diagnostic::error(code, span, message));
        None
    }

    fn declare(&mut self, key: Key<'a>, span: Span, meaning: Meaning<'a>) {
        match self.declared.get(&key) {
            Some(&(first, _)) => {
                let what = format!("`{}`", key.name());
                self.diagnostics.push(duplicate(span.max(first), span.min(first), &what));
            }
            None => drop(self.declared.insert(key, (span, meaning))),
        }
    }

    /// Declares the file's constants. `given` wins over `//@ const`, which wins over `const`.
    /// A `//@ const` for which `is_foreign` holds belongs to another file.
    pub fn declare_constants(&mut self, given: &Supplied, is_foreign: impl Fn(&str) -> bool) {
        self.supplied = given.clone();
        let ast = &self.source.ast;
        let mut overrides: FxHashMap<&str, &Constant> = FxHashMap::default();
        for constant in &ast.given_constants {
            if let Some(first) = overrides.insert(&constant.name.text, constant) {
                let what = format!("`{}`", constant.name.text);
                self.diagnostics.push(duplicate(constant.name.span, first.name.span, &what));
            }
        }
        let is_own = |added: &&Constant| {
            !is_foreign(&added.name.text)
                && ast.constants.iter().all(|own| own.name.text != added.name.text)
        };
        let additions = ast.given_constants.iter().filter(is_own).map(|constant| (constant, None));
        let default_type = (self.source.kind != FileKind::Ctmc).then_some(Type::Int);
        for (constant, default_type) in
            ast.constants.iter().map(|constant| (constant, default_type)).chain(additions)
        {
            let name = constant.name.text.as_str();
            let replacement =
                overrides.get(name).and_then(|replacement| replacement.value.as_ref());
            let meaning = Meaning::Constant {
                ty: constant.ty.or(default_type),
                value: replacement.or(constant.value.as_ref()),
                overridden: replacement.is_some(),
            };
            self.declare(Key::Name(name), constant.name.span, meaning);
        }
    }

    pub fn declare_formulas_and_labels(&mut self) {
        let ast = &self.source.ast;
        for Binding { name, value, .. } in &ast.formulas {
            self.declare(Key::Name(&name.text), name.span, Meaning::Formula(value));
        }
        for Binding { name, value, .. } in &ast.labels {
            if matches!(name.text.as_str(), "init" | "deadlock") {
                self.error::<()>(
                    Code::Duplicate,
                    name.span,
                    format!("the label `{}` is built in", name.text),
                );
            }
            self.declare(Key::Label(&name.text), name.span, Meaning::Formula(value));
        }
    }

    pub fn declare_variable(&mut self, name: &'a Name, index: usize, ty: Type) {
        self.declare(Key::Name(&name.text), name.span, Meaning::Variable(index, ty));
    }

    /// Applies to every name until the next call.
    pub fn rename(&mut self, renaming: Renaming<'a>) {
        self.renamings_seen += 1;
        self.renaming = renaming;
    }

    pub fn renamed(&self, name: &'a Name) -> &'a Name {
        self.renaming.get(name.text.as_str()).copied().unwrap_or(name)
    }

    /// Names that faulty text may declare, so that their uses are not errors as well.
    pub fn excuse(&mut self, names: impl IntoIterator<Item = &'a str>) {
        self.excused.extend(names);
    }

    pub fn is_excused(&self, name: &str) -> bool {
        self.excused.contains(name)
            || self.source.doubtful_names.contains(name)
            || self.outer.iter().any(|outer| outer.may_define(name))
    }

    pub fn is_used(&self, name: &str) -> bool {
        self.used.contains(name)
    }

    /// Resolves everything that is declared, in the order of the text.
    pub fn vocabulary(&mut self) -> Vocabulary {
        let mut keys: Vec<_> = self.declared.iter().map(|(&key, &(span, _))| (span, key)).collect();
        keys.sort_by_key(|&(span, _)| span);
        let mut vocabulary =
            Vocabulary { doubtful: self.source.doubtful_names.clone(), ..Vocabulary::default() };
        for (span, key) in keys {
            let typed = self.definition(key, span);
            let is_label = matches!(key, Key::Label(_));
            let table = if is_label { &mut vocabulary.labels } else { &mut vocabulary.names };
            table.insert(key.name().to_owned(), typed);
        }
        vocabulary
    }

    /// Fits a value to the type of its constant. One from outside PRISM may be a whole double.
    fn convert(
        &mut self,
        typed: Typed,
        ty: Option<Type>,
        from_outside: bool,
        span: Span,
    ) -> Option<Typed> {
        match ty {
            None => Some(typed),
            Some(Type::Int) if from_outside || self.all_real => {
                self.coerce(typed.whole_as_int(), Type::Int, span)
            }
            Some(ty) => self.coerce(typed, ty, span),
        }
    }

    /// `None` means that an error has been reported, here or where a name in it is defined.
    pub fn resolve(&mut self, expr: &'a Expr) -> Option<Typed> {
        if matches!(expr.kind, ExprKind::Invalid) {
            return None;
        }
        self.depth += 1;
        let typed = self.allows_depth(self.depth, expr.span).and_then(|()| self.resolve_kind(expr));
        self.depth -= 1;
        match typed.as_ref().and_then(|typed| typed.passed_limit(&self.limits)) {
            Some(limit) => self.too_large(expr.span, limit),
            None => typed,
        }
    }

    pub fn allows_depth(&mut self, depth: u64, span: Span) -> Option<()> {
        let allowed = self.limits.check(Limit::NestingDepth, depth).ok();
        allowed.or_else(|| self.too_large(span, Limit::NestingDepth))
    }

    fn too_large<T>(&mut self, span: Span, limit: Limit) -> Option<T> {
        if self.diagnostics.last().is_none_or(|last| last.code != Code::TooLarge) {
            self.diagnostics.push(Diagnostic::too_large(span, limit, self.limits.get(limit)));
        }
        None
    }

    pub fn expect(&mut self, expr: &'a Expr, ty: Type) -> Option<Typed> {
        let typed = self.resolve(expr)?;
        self.coerce(typed, ty, expr.span)
    }

    fn coerce(&mut self, typed: Typed, ty: Type, span: Span) -> Option<Typed> {
        match (typed.ty, ty) {
            (found, wanted) if found == wanted => Some(typed),
            (Type::Int, Type::Real) => Some(typed.to_real()),
            (Type::Real, Type::Int) if typed.is_varied() => {
                self.refuse_varied(typed, span, "a whole number")
            }
            (Type::Real, Type::Int) => self.error(
                Code::Type,
                span,
                "expected an int, found a double; `floor`, `ceil` and `round` give an int",
            ),
            (_, Type::Bool) => {
                self.error(Code::Type, span, "expected true or false, found a number")
            }
            _ => self.error(Code::Type, span, "expected a number, found a truth value"),
        }
    }

    fn has_name(&self, name: &'a str) -> bool {
        self.declared.contains_key(&Key::Name(name))
            || self.outer.iter().any(|outer| outer.names.contains_key(name))
    }

    pub fn has_label(&self, name: &'a str) -> bool {
        self.declared.contains_key(&Key::Label(name))
            || self.outer.iter().any(|outer| outer.labels.contains_key(name))
    }

    pub fn label(&mut self, name: &'a str) -> Option<Typed> {
        self.look_up(Key::Label(name), Span::default())
    }
}
